//! The box of a tuned LP⁻: the root's, widened so that a solver's tolerances cannot leave it empty.

use super::settings::{BOX_MARGIN, LARGEST_BOUND, LEAST_RELATIVE_WIDTH, LEAST_WIDTH, SIZE_MARGIN};
use crate::analysis::atoms::{Bounds, Unscaled, Values};
use crate::analysis::propagation::widen_narrow_ranges;
use crate::engine::relax::Problem;
use crate::math::{AtomId, Interval};

/// `tight`, extended to hold the known point `start` and then widened by a margin. The box is in
/// the scaled model's units, but `LARGEST_BOUND` and `LEAST_WIDTH` apply in the file's.
pub(super) fn widened(
    problem: &Problem<'_>,
    unscaled: &Unscaled<'_>,
    tight: &Bounds,
    start: Option<&Values>,
) -> Bounds {
    let factored = problem.factored;
    let widened = |(atom, &range): (AtomId, &Interval)| {
        let (first, factor) = (problem.bounds[atom], unscaled.factor(atom));
        let mut range = if range.is_empty() { first } else { range };
        if !problem.usage[atom].is_nonlinear {
            let kept = |end: f64, declared: f64| {
                if end.abs() <= LARGEST_BOUND * factor { end } else { declared }
            };
            range = Interval::new(kept(range.lo, first.lo), kept(range.hi, first.hi));
        }
        range = start.map_or(range, |start| range.hull(first.clamp(start[atom]).into()));
        if factored.domain(atom).is_discrete() {
            return range;
        }
        with_margin(range, LEAST_WIDTH * factor).meet(first)
    };
    let mut bounds: Bounds = tight.entries().map(widened).collect();
    widen_narrow_ranges(factored, &mut bounds, LEAST_RELATIVE_WIDTH, |atom| problem.bounds[atom]);
    bounds
}

/// A range with a margin at each end. One that is narrower than `least` gets at least that margin.
pub(super) fn with_margin(range: Interval, least: f64) -> Interval {
    let width = range.width();
    let margin =
        BOX_MARGIN * if width.is_finite() { width } else { 0.0 } + SIZE_MARGIN * range.mignitude();
    range.widened(if width < least { margin.max(least) } else { margin })
}
