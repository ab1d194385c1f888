//! One program, as a solver sees it.

use super::{Milp, RowSense, Side};
use crate::math::{ColumnId, Id, Interval};

/// A mixed-integer linear minimisation. The objective's constant is the cost of a column that is
/// fixed at 1, so there is nothing to add to an optimum.
#[derive(Clone, Copy, Debug)]
pub struct Program<'a> {
    pub(crate) milp: &'a Milp,
    pub(crate) side: Side,
}

/// A column of a [`Program`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// Its lower and upper bound.
    pub bounds: Interval,
    /// Whether it takes whole values only.
    pub is_integer: bool,
    /// Its coefficient in the objective.
    pub cost: f64,
}

/// A row of a [`Program`].
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    pub(super) columns: &'a [ColumnId],
    pub(super) values: &'a [f64],
    pub(super) sense: RowSense,
    pub(super) rhs: f64,
}

impl<'a> Row<'a> {
    /// The columns and their coefficients. No column appears twice.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (ColumnId, f64)> + Clone + use<'a> {
        self.columns.iter().copied().zip(self.values.iter().copied())
    }

    /// How the sum compares with the right side.
    pub fn sense(&self) -> RowSense {
        self.sense
    }

    /// The right side.
    pub fn rhs(&self) -> f64 {
        self.rhs
    }
}

impl<'a> Program<'a> {
    /// The columns, in the order of [`ColumnId::index`].
    pub fn columns(self) -> impl ExactSizeIterator<Item = Column> + use<'a> {
        self.milp.columns.ids().map(move |id| self.column(id))
    }

    /// The rows.
    pub fn rows(self) -> impl ExactSizeIterator<Item = Row<'a>> + use<'a> {
        self.milp.row_ids().map(move |id| self.milp.row(id, self.side))
    }

    pub(crate) fn column(self, id: ColumnId) -> Column {
        let column = self.milp.columns[id];
        match (&self.milp.constant, &self.milp.stamp) {
            (Some((carrier, constant)), _) if *carrier == id => {
                Column { cost: constant[self.side], ..column }
            }
            (_, Some((carrier, stamp))) if *carrier == id => {
                Column { bounds: stamp[self.side].into(), ..column }
            }
            _ => column,
        }
    }

    pub(crate) fn has_integers(self) -> bool {
        self.milp.columns.iter().any(|column| column.is_integer)
    }

    pub(crate) fn objective_at(self, values: &[f64]) -> f64 {
        self.columns().zip(values).map(|(column, value)| column.cost * value).sum()
    }

    /// The largest violation of a row or a bound, each as a share of the size of its terms.
    pub(crate) fn violation_at(self, values: &[f64]) -> f64 {
        let of_columns = self.columns().zip(values).map(|(column, &value)| {
            column.bounds.distance(value) / value.abs().clamp(1.0, f64::MAX)
        });
        let of_rows = self.rows().map(|row| {
            let size = row
                .terms()
                .map(|(column, c)| c.abs() * values[column.position()].abs().max(1.0))
                .fold(1.0, f64::max);
            row.sense
                .range(row.rhs)
                .distance(row.terms().map(|(column, c)| c * values[column.position()]).sum())
                / size.min(f64::MAX)
        });
        of_columns.chain(of_rows).fold(0.0, f64::max)
    }
}
