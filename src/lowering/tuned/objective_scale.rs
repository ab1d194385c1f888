//! The power of two by which tuned files multiply the objective. People read a solver's objective as the
//! model's, so it is 1 unless a solver could not honour the objective as it is.

use crate::analysis::atoms::Target;
use crate::analysis::finite_box::BoxedModel;
use crate::lowering::milp::LARGEST;
use crate::math::{Interval, Monomial, power_of_two};

/// The absolute gap at which HiGHS stops.
const SOLVERS_GAP: f64 = 1e-6;

/// An objective of at least this size is never scaled up, however small the gap.
const SMALL: f64 = 1e-3;

/// A scaled objective gets about this size, as far as that leaves each cost below `LARGEST_COST`.
const SCALED_SIZE: f64 = 256.0;
const LARGEST_COST: f64 = 1e7;

/// For an objective of this size, which is wanted to within this relative gap.
pub(super) fn objective_scale(boxed: &BoxedModel<'_>, size: f64, gap: f64) -> f64 {
    // A nonlinear term's column is scaled to its range.
    let cost = |(term, c): &(Monomial, Interval)| {
        let is_variable =
            term.as_atom().is_some_and(|atom| boxed.factored.variable(atom).is_some());
        let width = Some(term.range(&boxed.region.bounds).width())
            .filter(|own| own.is_finite() && !is_variable);
        c.magnitude() * width.unwrap_or(1.0)
    };
    let largest = boxed.factored.body(Target::Objective).terms.iter().map(cost).fold(0.0, f64::max);
    let (by_size, by_costs) = (SCALED_SIZE / size, LARGEST_COST / largest);
    if !size.is_normal() {
        1.0
    } else if gap * size < SOLVERS_GAP && size < SMALL {
        power_of_two(by_size.min(by_costs).max(1.0))
    } else if largest > LARGEST {
        power_of_two(by_size.max(by_costs).min(1.0))
    } else {
        1.0
    }
}
