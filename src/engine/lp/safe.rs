//! Bounds that hold whatever the simplex did (Neumaier and Shcherbina 2004).
//!
//! For any multipliers y, `cᵀx = yᵀAx + (c − Aᵀy)ᵀx`. The rows' ranges bound the first part and the
//! box the second, and intervals take care of the rounding. With no costs, a positive bound shows
//! that there is no point.
//!
//! A reduced cost that may point along an infinite side is a *dual infeasibility*. However small it is,
//! the multipliers then prove nothing until they have been [repaired](super::repair).

use super::settings::SMALL_INFEASIBILITY;
use super::{LinearProgram, Termination};
use crate::math::{ColumnId, Id, IdVec, Interval};

/// What has been proved of a program.
#[derive(Clone, Debug)]
pub(crate) struct Certificate {
    pub termination: Termination,
    /// No point costs less. It is +∞ if there is no point, and −∞ if nothing has been proved.
    pub bound: f64,
    pub estimate: Estimate,
    pub(super) reduced: IdVec<ColumnId, Interval>,
}

/// What the bound would be if small dual infeasibilities were zero. It may steer a search. It gives
/// out no number, so that it cannot prune a node, tighten a range or set a status.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate(f64);

/// The multipliers of one solve, and what follows from them.
pub(super) struct Lagrangian {
    pub termination: Termination,
    /// One for each row. It is zero where its sign would need a side that the row lacks.
    pub duals: Vec<f64>,
    /// `c − Aᵀy`, with no costs after [`Termination::Infeasible`].
    pub reduced: IdVec<ColumnId, Interval>,
    /// The bound that holds if each column in `infeasibilities` is fixed at its [`anchor`].
    pub anchored: f64,
    /// The small dual infeasibilities: for each such column, how much `anchored` may fall for each
    /// unit that the column moves from its anchor.
    pub infeasibilities: Vec<(ColumnId, f64)>,
}

impl Estimate {
    pub const NONE: Self = Self(f64::NEG_INFINITY);

    /// Whether the estimate has risen from `earlier` by at most `share` of the gap left to
    /// `target`. That gap is capped at `max(|estimate|, 1)`.
    pub fn has_stalled(self, earlier: Self, target: f64, share: f64) -> bool {
        let way = (target - self.0).min(self.0.abs().max(1.0));
        self.0.is_finite() && self.0 - earlier.0 <= share * way
    }
}

impl Certificate {
    /// Reduced-cost tightening: the part of a column's `bounds` in which a point can cost at most
    /// `cutoff`. `bounds` must be those of the solve, and `cutoff` must not be below the bound.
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

impl Lagrangian {
    pub fn is_ray(&self) -> bool {
        self.termination == Termination::Infeasible
    }

    /// What the multipliers prove as they are.
    pub fn certificate(self) -> Certificate {
        let least = if self.infeasibilities.is_empty() { self.anchored } else { f64::NEG_INFINITY };
        self.with_least(least)
    }

    /// The certificate where `least` is a proved bound on the sum in the module's formula.
    pub fn with_least(self, least: f64) -> Certificate {
        let is_ray = self.is_ray();
        let as_bound = |least: f64| match is_ray {
            true if least > 0.0 => f64::INFINITY,
            true => f64::NEG_INFINITY,
            false => least,
        };
        Certificate {
            termination: self.termination,
            bound: as_bound(least),
            estimate: Estimate(as_bound(self.anchored)),
            reduced: if is_ray { IdVec::default() } else { self.reduced },
        }
    }
}

impl LinearProgram {
    /// Prices the columns with `duals`, which may be any numbers at all.
    pub(super) fn lagrangian(
        &mut self,
        termination: Termination,
        mut duals: Vec<f64>,
    ) -> Lagrangian {
        let (mut reduced, mut bound): (IdVec<ColumnId, Interval>, _) =
            if termination == Termination::Infeasible {
                (IdVec::filled(self.columns.len(), Interval::ZERO), Interval::ZERO)
            } else {
                (self.columns.iter().map(|column| column.cost).collect(), self.constant)
            };
        let mut entries = self.columns.len();
        for (row, dual) in self.rows.iter().zip(&mut duals) {
            let side = if *dual > 0.0 { row.range.lo } else { row.range.hi };
            if *dual != 0.0 && dual.is_finite() && side.is_finite() {
                bound += Interval::point(side) * *dual;
                row.terms.iter().for_each(|&(column, c)| reduced[column] += c * -*dual);
                entries += 1 + row.terms.len();
            } else {
                *dual = 0.0;
            }
        }
        let mut infeasibilities = Vec::new();
        for (id, column) in self.columns.entries().filter(|(id, _)| reduced[*id] != Interval::ZERO)
        {
            let (cost, mut bounds) = (reduced[id], column.bounds);
            let size = infeasibility(cost, bounds);
            if size > 0.0 && size * self.unit(id) <= SMALL_INFEASIBILITY * self.cost_unit {
                infeasibilities.push((id, size));
                bounds = anchor(bounds).into();
            }
            bound += cost * bounds;
        }
        self.simplex.counts.work += 15 * entries as u64;
        let anchored = if bound.lo.is_nan() { f64::NEG_INFINITY } else { bound.lo };
        Lagrangian { termination, duals, reduced, anchored, infeasibilities }
    }
}

/// A column's dual infeasibility: the fastest that `reduced · x` may fall as x moves towards an
/// infinite bound. A negative result is the margin of safety, and finite bounds give −∞.
pub(super) fn infeasibility(reduced: Interval, bounds: Interval) -> f64 {
    let along = |end: f64, slope: f64| if end.is_infinite() { slope } else { f64::NEG_INFINITY };
    along(bounds.hi, -reduced.lo).max(along(bounds.lo, reduced.hi))
}

/// A column's finite bound, or zero if it is free. Moves towards infinity are measured from here.
pub(super) fn anchor(bounds: Interval) -> f64 {
    [bounds.lo, bounds.hi].into_iter().find(|end| end.is_finite()).unwrap_or(0.0)
}
