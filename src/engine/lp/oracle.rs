//! The simplex against other solvers, on seeded programs that are edited and solved again.

use fastrand::Rng;

use super::{Column, LinearProgram, Row, StopRule, Termination};
use crate::backend::solver::{Microlp, Outcome, Solver};
use crate::limits::Limits;
use crate::lowering::milp::Side;
use crate::math::{ColumnId, Id, Interval};

const FREELY: StopRule<'_> =
    StopRule { cutoff: f64::INFINITY, pivots: 100_000, is_late: &|| false };

/// Small whole numbers make for degenerate programs, and a planted point for mostly feasible ones.
struct Maker {
    random: Rng,
    point: Vec<f64>,
    is_whole: bool,
    is_boxed: bool,
}

impl Maker {
    fn program(seed: u64, most_columns: usize) -> (Self, LinearProgram) {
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

    fn edit(&mut self, program: &mut LinearProgram) {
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

/// Gives how many programs were optimal, infeasible and unbounded.
fn agrees_with(solver: &dyn Solver, seeds: u64, most_columns: usize) -> [u32; 3] {
    let mut counts = [0; 3];
    for seed in 0..seeds {
        let (mut maker, mut program) = Maker::program(seed, most_columns);
        for step in 0..6 {
            let found = program.solve_safely(&FREELY);
            let wanted =
                solver.solve(program.to_milp().program(Side::Minus), &Limits::default()).unwrap();
            let context = format!("seed {seed}, step {step}: {found:?} against {wanted:?}");
            match (found.termination, &wanted) {
                (Termination::Optimal, &Outcome::Optimal { dual_bound, .. }) => {
                    assert!(
                        (found.bound - dual_bound).abs() <= 1e-5 * dual_bound.abs().max(1.0),
                        "{context}"
                    );
                    let values = program.values();
                    assert!(
                        program
                            .rows()
                            .iter()
                            .all(|row| row.range.distance(row.activity(&values)) < 1e-6),
                        "{context}"
                    );
                    counts[0] += 1;
                }
                // HiGHS may leave it open which of the two a program is.
                (Termination::Infeasible, Outcome::Infeasible | Outcome::Unbounded) => {
                    assert_eq!(found.bound, f64::INFINITY, "{context}");
                    counts[1] += 1;
                }
                (Termination::Unbounded, Outcome::Unbounded) => counts[2] += 1,
                _ => panic!("{context}"),
            }
            maker.edit(&mut program);
        }
    }
    counts
}

#[test]
fn the_simplex_agrees_with_microlp() {
    assert!(agrees_with(&Microlp::new(), 150, 15).iter().all(|&count| count > 20));
}

#[test]
#[cfg(feature = "highs")]
fn the_simplex_agrees_with_highs() {
    assert!(
        agrees_with(&crate::backend::solver::Highs::new(), 1000, 60)
            .iter()
            .all(|&count| count > 100)
    );
}

#[test]
fn free_columns_are_enclosed_together() {
    let free = Column { bounds: Interval::ALL, cost: Interval::ZERO, has_tight_box: false };
    let mut program =
        LinearProgram::new([free, free, Column { bounds: Interval::NONNEGATIVE, ..free }]);
    let [x, y, z] = [0, 1, 2].map(ColumnId::at);
    for terms in [[(x, 0.1), (y, 0.3)], [(x, 0.7), (y, -0.3)], [(z, 0.3), (y, -0.1)]] {
        let terms = terms.into_iter().map(|(column, c)| (column, c.into())).collect();
        program.add_row(Row { terms, range: Interval::new(-1.0, 1.0) });
    }
    assert!(program.bound_open_columns(&|column| column == x, u64::MAX, &FREELY));
    assert!(program.columns().iter().all(|column| column.bounds.is_bounded()));
    let bounds = program.columns()[x].bounds;
    assert!(bounds.lo <= -2.5 && (2.5..2.500_001).contains(&bounds.hi), "{bounds}");
    program.set_objective(&[(z, -Interval::ONE)], Interval::ZERO);
    assert!(program.solve_plainly(&FREELY).bound.is_finite());
}

/// Its matrix has entries of all sizes from 1e-12 to 1e12, and it has the same optimum.
fn rescaled(program: &LinearProgram, random: &mut Rng) -> LinearProgram {
    let mut factor = || 2f64.powi(random.i32(-20..=20));
    let units: Vec<f64> = program.columns().iter().map(|_| factor()).collect();
    let columns = program.columns().iter().zip(&units).map(|(column, unit)| Column {
        bounds: column.bounds * unit.recip(),
        cost: column.cost * *unit,
        ..*column
    });
    let mut scaled = LinearProgram::new(columns);
    for row in program.rows() {
        let own = factor();
        let terms =
            row.terms.iter().map(|&(column, c)| (column, c * (own * units[column.position()])));
        scaled.add_row(Row { terms: terms.collect(), range: row.range * own });
    }
    scaled
}

#[test]
fn the_dense_simplex_is_blind_to_scaling() {
    let mut counts = [0; 2];
    for seed in 0..600 {
        let (mut maker, mut program) = Maker::program(seed, 15);
        let mut scaled = rescaled(&program, &mut maker.random);
        let (wanted, sparse) = (program.solve_safely(&FREELY), scaled.solve_safely(&FREELY));
        let dense = scaled.refine(u64::MAX, &FREELY).unwrap();
        let context = format!("seed {seed}: {dense:?} against {wanted:?}");
        assert_eq!(dense.termination, wanted.termination, "{context}");
        let slack = 1e-6 * wanted.bound.abs().clamp(1.0, f64::MAX);
        assert!(sparse.bound <= wanted.bound + slack, "{context}");
        assert!(
            dense.bound == wanted.bound || (dense.bound - wanted.bound).abs() <= slack,
            "{context}"
        );
        counts[usize::from(wanted.bound.is_finite())] += 1;
    }
    assert!(counts.iter().all(|&count| count > 100));
}

/// min x + y with `rows`, over two free columns and any others that are not negative.
fn bound_of(columns: usize, rows: &[(&[Interval], Interval)]) -> f64 {
    let column = |index| Column {
        bounds: if index < 2 { Interval::ALL } else { Interval::NONNEGATIVE },
        cost: f64::from(index < 2).into(),
        has_tight_box: false,
    };
    let mut program = LinearProgram::new((0..columns).map(column));
    for &(coefficients, range) in rows {
        let terms = (0..).map(ColumnId::at).zip(coefficients.iter().copied());
        program.add_row(Row { terms: terms.collect(), range });
    }
    assert_eq!(program.solve_plainly(&FREELY).bound, f64::NEG_INFINITY);
    program.solve_safely(&FREELY).bound
}

#[test]
fn corrected_duals_bound_free_columns() {
    let [a, b, c] = [0.3, 0.7, 0.1].map(Interval::point);
    let above = Interval::at_least(1.0);
    // The optimum is at x = y = 1.
    let exact = bound_of(2, &[(&[a, b], above), (&[b, a], above)]);
    assert!((2.0 - 1e-12..=2.0 + 1e-15).contains(&exact), "{exact}");
    // A wide coefficient counts with its worst value.
    let wide = bound_of(2, &[(&[a.widened(1e-10), b], above), (&[b, a], above)]);
    assert!((2.0 - 1e-8..2.0 - 9e-11).contains(&wide), "{wide}");
    // Both free columns give the same equation, and so do p and q in p − q.
    let dependent = bound_of(
        4,
        &[(&[a, a, c, -c], Interval::ZERO), (&[Interval::ZERO, Interval::ZERO, -b, b], above)],
    );
    assert!((dependent - 0.1 / 0.21).abs() < 1e-12, "{dependent}");
}
