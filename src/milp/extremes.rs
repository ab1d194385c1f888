//! Numbers that solvers' tolerances cannot honour. Given one, a solver may report a wrong optimum, or
//! call a feasible program infeasible.

use serde::{Deserialize, Serialize};

use super::{ColumnId, Milp};
use crate::math::Interval;

/// HiGHS drops a coefficient at or below 1e-9.
const SMALLEST_COEFFICIENT: f64 = 2e-9;

/// Past this, a solver's tolerance on costs is worth whole units of the objective, and its tolerance
/// on a column's value is below that value's last digits.
const LARGEST: f64 = 1e9;

/// A column that stays below this is all within a solver's tolerance on its bounds.
const SMALLEST_BOX: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Part {
    Bound,
    Cost,
    Coefficient,
    /// A kind that a later release has recorded.
    #[serde(other)]
    Number,
}

impl Part {
    pub fn name(self) -> &'static str {
        match self {
            Self::Bound => "bound",
            Self::Cost => "cost",
            Self::Coefficient => "coefficient",
            Self::Number => "number",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Extreme {
    pub part: Part,
    pub column: ColumnId,
    pub value: f64,
}

/// The end of a column's bounds that is extreme, if one is. A tiny box counts only if the column's
/// `unit` is tiny too: tightening leaves one around a variable that is as good as fixed at zero.
pub(crate) fn extreme_bound(bounds: Interval, unit: impl FnOnce() -> f64) -> Option<f64> {
    let ends = [bounds.lo, bounds.hi].into_iter().filter(|end| end.is_finite());
    let farthest = ends.max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
    let is_tiny = || bounds.magnitude() < SMALLEST_BOX && unit() < SMALLEST_BOX;
    (!bounds.is_point() && (farthest.abs() > LARGEST || is_tiny())).then_some(farthest)
}

impl Milp {
    /// The first extreme bound, cost and coefficient.
    pub fn extremes(&self, unit: impl Fn(ColumnId) -> f64) -> Vec<Extreme> {
        let bound = self
            .columns
            .entries()
            .find_map(|(id, column)| Some((id, extreme_bound(column.bounds, || unit(id))?)));
        let cost = (self.columns.entries().map(|(id, column)| (id, column.cost)))
            .find(|(_, cost)| cost.abs() > LARGEST);
        let coefficient =
            (self.entry_columns.iter().copied().zip(self.entry_values.iter().copied()))
                .find(|(_, c)| *c != 0.0 && !(SMALLEST_COEFFICIENT..=LARGEST).contains(&c.abs()));
        [(Part::Bound, bound), (Part::Cost, cost), (Part::Coefficient, coefficient)]
            .into_iter()
            .filter_map(|(part, found)| {
                found.map(|(column, value)| Extreme { part, column, value })
            })
            .collect()
    }
}
