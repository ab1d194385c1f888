//! A linear program of the engine as a [`Milp`], for a file or another solver.

use super::milp::{BySide, Milp, RowSense};
use crate::engine::lp::Statement;
use crate::math::{ColumnId, Interval};

impl Milp {
    /// The program at the midpoints of its coefficients. The first columns are multiplied by `units`,
    /// and the objective by `objective_unit`. One more column carries the objective's constant.
    pub fn of_statement(program: &Statement, units: &[f64], objective_unit: f64) -> Self {
        let mut milp = Self::default();
        let unit = |column: ColumnId| units.get(column.index()).copied().unwrap_or(1.0);
        for (id, column) in program.columns.entries() {
            milp.add_column(column.bounds * unit(id), false);
            milp.columns[id].cost = column.cost.mid() * objective_unit / unit(id);
        }
        let one = milp.add_column(Interval::ONE, false);
        milp.constant = Some((one, BySide([program.constant.lo * objective_unit; 3])));
        // Some readers refuse a program with no row.
        milp.add_row([(one, 1.0)], RowSense::AtMost, 1.0);
        for row in &program.rows {
            let terms = row.terms.iter().map(|&(column, c)| (column, c.mid() / unit(column)));
            for (sense, side) in
                [(RowSense::AtLeast, row.range.lo), (RowSense::AtMost, row.range.hi)]
            {
                if side.is_finite() {
                    milp.add_row(terms.clone(), sense, side);
                }
            }
        }
        milp
    }
}
