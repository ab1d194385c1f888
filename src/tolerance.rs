//! The tolerances that decide what counts as equal, each with its reason. How much work a step may do
//! is in its own module's `settings`.

/// A point counts as feasible when it violates nothing by more than this, neither in absolute terms
/// nor as a share of the terms that are compared.
pub const FEASIBILITY_TOLERANCE: f64 = 1e-6;

/// A local search aims at this violation, so that a point gains nothing from the tolerance.
pub(crate) const CLEAN_POINT: f64 = 1e-9;

/// A bound or a value this close to a member of a discrete domain, as a share of the step or of 1 if
/// that is less, counts as that member: `0.3 / 0.1` is just under 3 in doubles, and must not become 2.
pub(crate) const INTEGRALITY: f64 = 1e-6;

/// In tightening, ranges that miss each other by less than this share of their size are taken to
/// touch. Decimal constants miss by rounding, and a solver would not see it either.
pub(crate) const TOUCHING: f64 = 1e-7;

/// A denominator that is within this share of its terms of zero is zero, as `1 - x/10` is meant to be at 10.
pub(crate) const ROUNDED_POLE: f64 = 8.0 * f64::EPSILON;

/// A condition, or a function's argument, that misses zero by less than this share of its terms has
/// been rounded there: `0.1*n <= 0.3` holds for n = 3.
pub(crate) const ROUNDED_TIE: f64 = 1e-13;

/// The most of an argument's range that may be taken for such a tie.
pub(crate) const TIED_SHARE: f64 = 1e-3;

/// By how much a sum whose terms have this `size` may miss zero through rounding. Where it moves in steps of `grain`, as
/// in `n < 1e13 + 1`, that is far less than a step, unless the `inexact` terms alone round by more.
pub(crate) fn rounded_tie(size: f64, inexact: f64, grain: f64) -> f64 {
    (ROUNDED_TIE * size).min((0.01 * grain).max(2.0 * f64::EPSILON * inexact))
}

/// A point is used only if each comparison of continuous values that fails there, and whose failing counts,
/// fails by this share of its terms. Otherwise the tolerance could make it both hold and fail.
pub(crate) const CLEAR_FAILURE: f64 = 4.0 * FEASIBILITY_TOLERANCE;

/// In LP⁺ such a comparison fails by this share of its big M, which is twice what solvers' tolerance on
/// a binary can hide.
pub(crate) const STRICT_MARGIN: f64 = 2e-5;

/// A smaller gain than this share of a bound's size is rounding, and is not taken.
pub(crate) const BOUND_NOISE: f64 = 1e-9;

/// An implied bound this close to zero is taken as zero, since a root would magnify it.
pub(crate) const ROUNDED_ZERO: f64 = 1e-12;

/// An implied bound beyond this is as good as none, and would only spoil the numbers.
pub(crate) const HUGE_BOUND: f64 = 1e18;

/// An inferred range is left at least this wide in a compiled program, as a share of its size. A
/// narrower one, scaled to [0, 1], would blow a rounding error up into an infeasibility.
pub(crate) const NARROWEST_COMPILED: f64 = 1e-6;

/// A bound from a MILP solver is believed to this share, which is ten times its usual tolerance.
pub(crate) const SOLVER_MARGIN: f64 = 1e-6;

/// A solver's point may violate its program by this much. Solvers hold rows to 1e-7 after scaling,
/// and a file may have as few as 6 digits.
pub(crate) const SOLVER_POINT: f64 = 1e-4;

/// A solver's bound may pass a point by this share before that counts as a contradiction.
pub(crate) const CONTRADICTION: f64 = 1e-5;

/// A pivot or a square's weight below this share of the largest counts as zero.
pub(crate) const RANK: f64 = 1e-11;

/// An objective whose terms are below this has been written in large units. Its optimum is often far
/// below its largest term, so the floor is this share of that term.
const SMALL: f64 = 0.01;

/// The size below which an objective whose terms have this size counts as zero in a gap.
pub(crate) fn gap_floor(objective_unit: f64) -> f64 {
    if objective_unit < SMALL { SMALL * objective_unit } else { objective_unit.min(1.0) }
}
