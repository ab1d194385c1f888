//! Mixed-integer linear programs. One matrix serves LP⁻, LP⁺ and the single program, which differ
//! only in some right sides and in the objective's constant.

mod extremes;
mod program;
mod scaling;

use std::ops::Index;

use rustc_hash::FxHashMap;

pub(crate) use extremes::{Extreme, LARGEST, NumberKind, Place, extreme_bound};
pub use program::{Column, Program, Row};
pub(crate) use scaling::Scaled;

use crate::math::{ColumnId, Id, IdVec, Interval, id_type};

id_type! {
    pub(crate) RowId
}

/// One of the programs of a reformulation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Side {
    /// LP⁻, the relaxation. Its optimum is at most the model's.
    Minus,
    /// LP⁺, the restriction. Its optimum is at least the model's.
    Plus,
    /// The single program of the paper's section 3.4. Its points violate each constraint by at
    /// most that constraint's τ, and its optimum is at least the objective there.
    Tolerance,
}

impl Side {
    pub(crate) const ALL: [Self; 3] = [Self::Minus, Self::Plus, Self::Tolerance];

    /// `minus`, `plus` or `tolerance`, as in file names.
    pub fn name(self) -> &'static str {
        match self {
            Self::Minus => "minus",
            Self::Plus => "plus",
            Self::Tolerance => "tolerance",
        }
    }
}

/// A number for each [`Side`], in the order of [`Side::ALL`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BySide(pub [f64; 3]);

impl Index<Side> for BySide {
    type Output = f64;

    fn index(&self, side: Side) -> &f64 {
        &self.0[side as usize]
    }
}

/// How a row's sum compares with its right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowSense {
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
    /// `=`
    Equal,
}

impl RowSense {
    /// `<=`, `>=` or `=`.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::AtMost => "<=",
            Self::AtLeast => ">=",
            Self::Equal => "=",
        }
    }

    /// The sums that satisfy a row with this right side.
    pub(crate) fn range(self, rhs: f64) -> Interval {
        match self {
            Self::AtMost => Interval::at_most(rhs),
            Self::AtLeast => Interval::at_least(rhs),
            Self::Equal => Interval::point(rhs),
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct RowHead {
    /// One past the row's last entry.
    end: u32,
    /// The right side in LP⁻.
    rhs: f64,
    sense: RowSense,
    /// Whether the right side differs in the other programs.
    varies: bool,
}

/// A minimisation, stored by rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Milp {
    pub columns: IdVec<ColumnId, Column>,
    rows: IdVec<RowId, RowHead>,
    entry_columns: Vec<ColumnId>,
    entry_values: Vec<f64>,
    varying: FxHashMap<RowId, BySide>,
    /// The column fixed at 1 whose cost is the objective's constant. Solvers disagree on any other
    /// way to write one.
    pub constant: Option<(ColumnId, BySide)>,
    /// The column fixed at a number that identifies the program. It shows in any solution file.
    pub stamp: Option<(ColumnId, BySide)>,
}

impl Milp {
    pub fn add_column(&mut self, bounds: Interval, is_integer: bool) -> ColumnId {
        self.columns.push(Column { bounds, is_integer, cost: 0.0 })
    }

    /// Each column may appear once in `terms`.
    pub fn add_row(
        &mut self,
        terms: impl IntoIterator<Item = (ColumnId, f64)>,
        sense: RowSense,
        rhs: f64,
    ) -> RowId {
        for (column, value) in terms {
            self.entry_columns.push(column);
            self.entry_values.push(value);
        }
        self.rows.push(RowHead {
            end: self.entry_values.len() as u32,
            rhs: rhs + 0.0,
            sense,
            varies: false,
        })
    }

    pub fn set_rhs(&mut self, row: RowId, rhs: BySide) {
        let head = &mut self.rows[row];
        (head.rhs, head.varies) =
            (rhs[Side::Minus], rhs.0.iter().any(|&other| other != rhs[Side::Minus]));
        if head.varies {
            self.varying.insert(row, rhs);
        }
    }

    pub fn row_ids(&self) -> impl ExactSizeIterator<Item = RowId> + DoubleEndedIterator + use<> {
        self.rows.ids()
    }

    #[inline]
    pub fn row(&self, id: RowId, side: Side) -> Row<'_> {
        let head = self.rows[id];
        let start = id
            .position()
            .checked_sub(1)
            .map_or(0, |before| self.rows[RowId::at(before)].end as usize);
        let rhs = if head.varies { self.varying[&id][side] } else { head.rhs };
        Row {
            columns: &self.entry_columns[start..head.end as usize],
            values: &self.entry_values[start..head.end as usize],
            sense: head.sense,
            rhs,
        }
    }

    pub fn varies(&self, id: RowId) -> bool {
        self.rows[id].varies
    }

    pub fn nonzeros(&self) -> usize {
        self.entry_values.len()
    }

    pub fn program(&self, side: Side) -> Program<'_> {
        Program { milp: self, side }
    }

    /// A hash of every number in every program.
    pub fn fingerprint(&self, seed: u64) -> u64 {
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let of_numbers =
            |hash, numbers: [f64; 3]| numbers.map(f64::to_bits).into_iter().fold(hash, mix);
        let mut hash =
            self.constant.iter().fold(seed, |hash, (_, constant)| of_numbers(hash, constant.0));
        for column in self.columns.iter() {
            hash = of_numbers(
                hash ^ u64::from(column.is_integer),
                [column.bounds.lo, column.bounds.hi, column.cost],
            );
        }
        for (id, head) in self.rows.entries() {
            hash = mix(hash ^ (u64::from(head.end) * 3 + head.sense as u64), head.rhs.to_bits());
            if head.varies {
                hash = of_numbers(hash, self.varying[&id].0);
            }
        }
        let entries = self.entry_columns.iter().zip(&self.entry_values);
        entries.fold(hash, |hash, (column, value)| {
            mix(hash, value.to_bits() ^ column.position() as u64)
        }) >> 16
    }

    /// Every coefficient with its column, row by row, and where each row ends among them.
    pub fn entries(&self) -> (&[ColumnId], &[f64], impl Iterator<Item = usize>) {
        (&self.entry_columns, &self.entry_values, self.rows.iter().map(|head| head.end as usize))
    }

    /// A copy whose objective is multiplied by a power of two.
    pub fn with_objective_times(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        self.columns.ids().for_each(|column| scaled.columns[column].cost *= factor);
        scaled.constant =
            self.constant.map(|(column, own)| (column, BySide(own.0.map(|c| c * factor))));
        scaled
    }

    /// Replaces the objective.
    pub fn set_objective(&mut self, terms: &[(ColumnId, f64)], constant: BySide) {
        self.columns.ids().for_each(|column| self.columns[column].cost = 0.0);
        for &(column, cost) in terms {
            self.columns[column].cost = cost;
        }
        self.constant = self.constant.map(|(column, _)| (column, constant));
    }
}
