//! Bounds that the constraints imply. No feasible point is ever cut off: all arithmetic is rounded
//! outward, and bounds that cross by less than a solver's tolerance do not count as crossed.

mod coercive;
mod enclosures;
mod propagate;
mod row;
mod rule;
mod squares;
#[cfg(test)]
mod tests;
mod trail;
mod widen;

pub(crate) use coercive::{bound_by_growth, restate_definite_forms};
pub(crate) use enclosures::{Signing, enclosures};
pub(crate) use propagate::{Effort, Propagator};
pub(crate) use trail::{Mark, Trail};
pub(crate) use widen::widen_narrow_ranges;

use crate::analysis::atoms::{Bounds, Target};
use crate::math::{AtomId, IdVec, Interval};

/// Where one end of an atom's range comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    Declared,
    Implied(Target),
    /// The ranges of the atoms in its definition.
    Definition,
    LinearProgram,
    Assumed,
    /// No point beyond it is better than the known one, or than a symmetric one within it.
    Cutoff,
    /// A tuned LP⁺ has fixed some variables. It says nothing of the model's other points.
    Restriction,
}

/// A proof that no point of the box satisfies the constraints.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Infeasible(pub Reason);

/// The ranges of all atoms, and the reason for each end.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub bounds: Bounds,
    /// The reasons for each lower and upper end. Empty if reasons are not being tracked.
    pub reasons: IdVec<AtomId, [Reason; 2]>,
}

impl Region {
    pub fn explained(bounds: Bounds) -> Self {
        Self { reasons: IdVec::filled(bounds.len(), [Reason::Declared; 2]), bounds }
    }

    pub fn unexplained(bounds: Bounds) -> Self {
        Self { bounds, reasons: IdVec::default() }
    }

    pub fn set(&mut self, atom: AtomId, range: Interval, reason: Reason) {
        let old = std::mem::replace(&mut self.bounds[atom], range);
        if !self.reasons.is_empty() {
            let [lower, upper] = self.reasons[atom];
            self.reasons[atom] = [
                if old.lo == range.lo { lower } else { reason },
                if old.hi == range.hi { upper } else { reason },
            ];
        }
    }
}
