//! Bounds that hold whatever the simplex did (Neumaier and Shcherbina 2004).
//!
//! For any multipliers y, `cᵀx = yᵀAx + (c − Aᵀy)ᵀx`. The rows' ranges bound the first part and the
//! box the second, and intervals take care of the rounding. With no costs, a positive bound shows
//! that there is no point.

use super::tuning::LEAK;
use super::{LinearProgram, Stop, Termination};
use crate::math::{Id, IdVec, Interval};
use crate::milp::ColumnId;

/// What some multipliers show of a program.
#[derive(Clone, Debug)]
pub(crate) struct Certificate {
    pub termination: Termination,
    /// No point costs less, but for any leaks. Infinite if there is no point.
    pub bound: f64,
    reduced: IdVec<ColumnId, Interval>,
    /// The columns whose reduced cost may lower the bound along an infinite side, and by how much for
    /// each step. All are as small as rounding.
    pub(super) leaks: Vec<(ColumnId, f64)>,
}

impl Certificate {
    /// Whether the bound holds with no exception.
    pub fn is_rigorous(&self) -> bool {
        self.leaks.is_empty()
    }

    /// Gives up the bound if it leaks along a column, and by a step, for which `matters` holds.
    pub fn refuse_leaks(&mut self, matters: impl Fn(ColumnId, f64) -> bool) {
        if self.leaks.iter().any(|&(column, leak)| matters(column, leak)) {
            self.bound = f64::NEG_INFINITY;
        }
    }

    /// The part of a column's `bounds`, as they were when this was made, in which a point can cost at
    /// most `cutoff`. That must not be below the bound.
    pub fn tightened(&self, column: ColumnId, bounds: Interval, cutoff: f64) -> Interval {
        let reduced = self.reduced.get(column.position()).copied().unwrap_or_default();
        if reduced.contains(0.0)
            || !self.bound.is_finite()
            || reduced.mignitude() * (bounds.hi - bounds.lo) <= cutoff - self.bound
        {
            return bounds;
        }
        let reach = ((Interval::point(cutoff) - self.bound.into()) / reduced.mignitude().into()).hi;
        let end = if reduced.lo > 0.0 { bounds.lo } else { bounds.hi };
        if end.is_finite() { Interval::point(end).widened(reach).meet(bounds) } else { bounds }
    }
}

impl LinearProgram {
    /// Solves the program, and checks the result.
    pub fn solve_safely(&mut self, stop: &Stop<'_>) -> Certificate {
        let mut certificate = self.attempt(stop);
        if certificate.termination == Termination::Cutoff && certificate.bound < stop.cutoff {
            certificate = self.attempt(&Stop { cutoff: f64::INFINITY, ..*stop });
        }
        let has_one_bound =
            |&(column, _): &(ColumnId, f64)| self.columns[column].bounds != Interval::ALL;
        match (self.nudges, certificate.termination) {
            (None, Termination::Optimal | Termination::Cutoff)
                if certificate.leaks.iter().any(has_one_bound) =>
            {
                self.nudges = Some(true);
                self.solve_safely(stop)
            }
            // Along a direction that costs nothing, any nudge is one too many.
            (Some(true), Termination::Unbounded) => {
                self.nudges = Some(false);
                let plain = self.solve_safely(stop);
                self.nudges = Some(plain.termination == Termination::Unbounded);
                plain
            }
            _ => certificate,
        }
    }

    fn attempt(&mut self, stop: &Stop<'_>) -> Certificate {
        let termination = self.solve(stop);
        if termination != Termination::Infeasible {
            return self.certify(
                termination,
                self.columns.iter().map(|column| column.cost).collect(),
                self.constant,
            );
        }
        let ray = self.certify(
            termination,
            IdVec::filled(self.columns.len(), Interval::ZERO),
            Interval::ZERO,
        );
        let bound = if ray.bound > 0.0 { f64::INFINITY } else { f64::NEG_INFINITY };
        Certificate { bound, reduced: IdVec::default(), ..ray }
    }

    fn certify(
        &mut self,
        termination: Termination,
        mut reduced: IdVec<ColumnId, Interval>,
        constant: Interval,
    ) -> Certificate {
        let (mut bound, mut entries) = (constant, self.columns.len());
        for (row, dual) in self.rows.iter().zip(self.duals()) {
            let side = if dual > 0.0 { row.range.lo } else { row.range.hi };
            if dual != 0.0 && dual.is_finite() && side.is_finite() {
                bound += Interval::point(side) * dual;
                row.terms.iter().for_each(|&(column, c)| reduced[column] += c * -dual);
                entries += 1 + row.terms.len();
            }
        }
        let mut leaks = Vec::new();
        for (id, column) in self.columns.entries().filter(|(id, _)| reduced[*id] != Interval::ZERO)
        {
            let (cost, mut bounds) = (reduced[id], column.bounds);
            let up = if bounds.hi.is_infinite() { -cost.lo } else { 0.0 };
            let leak = up.max(if bounds.lo.is_infinite() { cost.hi } else { 0.0 });
            if leak > 0.0 && leak * self.unit(id) <= LEAK * self.cost_unit {
                leaks.push((id, leak));
                bounds = anchor(bounds).into();
            }
            bound += cost * bounds;
        }
        self.simplex.counts.work += 15 * entries as u64;
        let bound = if bound.lo.is_nan() { f64::NEG_INFINITY } else { bound.lo };
        Certificate { termination, bound, reduced, leaks }
    }
}

/// The point from which a column's way along an infinite side is measured.
pub(super) fn anchor(bounds: Interval) -> f64 {
    [bounds.lo, bounds.hi].into_iter().find(|end| end.is_finite()).unwrap_or(0.0)
}
