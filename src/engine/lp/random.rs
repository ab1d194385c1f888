//! Seeded linear programs, and edits to them, for tests.

use fastrand::Rng;

use super::{Column, LinearProgram, Row, StopRule};
use crate::math::{ColumnId, Id, Interval};

pub(crate) const FREELY: StopRule<'_> =
    StopRule { cutoff: f64::INFINITY, pivots: 100_000, is_late: &|| false };

/// Small whole numbers make for degenerate programs, and a planted point for mostly feasible ones.
pub(crate) struct Maker {
    pub random: Rng,
    point: Vec<f64>,
    is_whole: bool,
    is_boxed: bool,
}

impl Maker {
    pub fn program(seed: u64, most_columns: usize) -> (Self, LinearProgram) {
        let mut maker = Self {
            random: Rng::with_seed(seed),
            point: Vec::new(),
            is_whole: seed.is_multiple_of(2),
            is_boxed: seed.is_multiple_of(3),
        };
        let count = maker.random.usize(1..=most_columns);
        maker.point = (0..count).map(|_| maker.number()).collect();
        let boxes: Vec<Interval> =
            (0..count).map(|column| maker.range(maker.point[column], !maker.is_boxed)).collect();
        let mut program = LinearProgram::new(boxes.into_iter().map(|bounds| Column {
            bounds,
            cost: Interval::ZERO,
            has_tight_box: false,
        }));
        (0..maker.random.usize(..2 * count + 2)).for_each(|_| program.add_row(maker.row()));
        maker.objective(&mut program);
        (maker, program)
    }

    fn number(&mut self) -> f64 {
        if self.is_whole {
            f64::from(self.random.i8(-3..=3))
        } else {
            6.0 * self.random.f64() - 3.0
        }
    }

    fn range(&mut self, around: f64, may_be_open: bool) -> Interval {
        let (below, above) = (around - self.number().abs(), around + self.number().abs());
        match self.random.u8(..12) {
            0 => Interval::point(around),
            1..=3 if may_be_open => Interval::at_least(below),
            4..=5 if may_be_open => Interval::at_most(above),
            6 if may_be_open => Interval::ALL,
            _ => Interval::new(below, above),
        }
    }

    fn row(&mut self) -> Row {
        let (count, mut row) = (self.point.len(), Row::default());
        for column in (0..count).map(ColumnId::at) {
            let coefficient = self.number();
            if self.random.usize(..count) < 4 && coefficient != 0.0 {
                row.terms.push((column, coefficient.into()));
            }
        }
        let miss = if self.random.u8(..25) == 0 { 4.0 * self.number() } else { 0.0 };
        row.range = self.range(row.activity(&self.point) + miss, true);
        row
    }

    fn objective(&mut self, program: &mut LinearProgram) {
        let costs: Vec<_> =
            program.columns().ids().map(|column| (column, self.number().into())).collect();
        program.set_objective(&costs, Interval::ZERO);
    }

    pub fn edit(&mut self, program: &mut LinearProgram) {
        let (column, row) =
            (self.random.usize(..self.point.len()), self.random.usize(..=program.rows().len()));
        match self.random.u8(..5) {
            0 => self.objective(program),
            1 => program
                .set_bounds(ColumnId::at(column), self.range(self.point[column], !self.is_boxed)),
            2 => program.retain_rows(|other| other != row),
            3 if row < program.rows().len() => program.replace_row(row, self.row()),
            _ => program.add_row(self.row()),
        }
    }
}
