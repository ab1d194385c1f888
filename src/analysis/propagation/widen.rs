//! Keeping inferred ranges from being too narrow to lower.
//!
//! A constraint such as `3 + 1/(1 + y²) = 3.1` holds exactly at `y = 3`, but misses by a rounding
//! error in doubles. Scaling a range of that width to [0, 1] would magnify the error until a solver
//! called the program infeasible. Any wider range is also valid, so narrow ones are widened.

use crate::analysis::atoms::{Bounds, Definition, Factored};
use crate::math::{AtomId, Interval};

/// Widens each continuous range that is narrower than `share` of its size, within `limits` for a
/// variable. A variable that is a single point stays one.
pub(crate) fn widen_narrow_ranges(
    factored: &Factored<'_>,
    bounds: &mut Bounds,
    share: f64,
    limits: impl Fn(AtomId) -> Interval,
) {
    for atom in bounds.ids().filter(|&atom| !factored.domain(atom).is_discrete()) {
        let (range, definition) = (bounds[atom], factored.definition(atom));
        let constant =
            definition.and_then(Definition::as_sum).map_or(0.0, |sum| sum.constant.magnitude());
        let margin = share * range.magnitude().max(constant);
        if range.hi - range.lo < margin && range.is_bounded() {
            // A denominator must keep its sign.
            let signed = Interval::new(
                if range.lo > 0.0 { range.lo / 2.0 } else { f64::NEG_INFINITY },
                if range.hi < 0.0 { range.hi / 2.0 } else { f64::INFINITY },
            );
            let allowed = match definition {
                Some(_) => signed,
                None if range.is_point() => range,
                None => limits(atom).hull(range),
            };
            bounds[atom] = range.widened(margin).meet(allowed);
            debug_assert!(range.is_empty() || bounds[atom].meet(range) == range);
        }
    }
}
