//! Settings of the primal heuristics.

/// A neighbour counts as better if it gains this share of the objective.
pub const IMPROVEMENT: f64 = 1e-7;

/// A local search's point is not checked if it is worse than the best by this share.
pub const CLEARLY_WORSE: f64 = 1e-3;
/// A local search may always take the work of this many evaluations of the model, within these limits. One
/// that is cut short is wasted.
pub const USUAL_EVALUATIONS: u64 = 3000;
pub const LEAST_LOCAL_WORK: u64 = 5_000_000;
pub const MOST_USUAL_WORK: u64 = 1_000_000_000;
/// Checking a point ends at its first violated row. That takes about as long as this many evaluations.
pub const REJECTION_WORK: u64 = 3;
/// A model is large if one evaluation takes this much work, which is some 500 terms.
pub const LARGE_MODEL: u64 = 3000;
/// A search near the best point draws one of these shares of its variables anew.
pub const KICKED_SHARES: [f64; 4] = [0.03, 0.1, 0.3, 0.6];
/// A dive on the model rounds this share of the fractional variables at once, and gives up after
/// `MOST_FAILED_BATCHES` steps that fail. A value within `WHOLE` of a step from a member counts as that member.
pub const BATCH_SHARE: f64 = 0.2;
pub const MOST_FAILED_BATCHES: u32 = 10;
pub const WHOLE: f64 = 1e-3;
/// Focusing narrows each range to `FOCUS_SHARE` of its width on either side of the relaxation's
/// point, at most `MOST_FOCUSES` times.
pub const FOCUS_SHARE: f64 = 1.0 / 6.0;
pub const MOST_FOCUSES: usize = 12;

/// A random start is drawn from the whole of a range only if that is narrower than this.
pub const SAMPLED_WHOLE: f64 = 1e5;

/// A value is near a bound within this share of its unit, or of its range if that is less.
pub const NEAR_A_BOUND: f64 = 1e-2;

/// A dive gives up after this many backtracks.
pub const MOST_BACKTRACKS: u32 = 60;

/// The relaxation agrees with the best point on a discrete variable if it is this near.
pub const AGREED: f64 = 0.05;

/// Moving a point off some ties may create others. One point gets at most this many rounds of it.
pub const MOST_CLEARINGS: u32 = 8;

/// The size of a comparison's terms is measured through this many levels of sums and maxima.
pub const MOST_REACH_DEPTH: u32 = 3;

/// The most work for clearing the ties of one point.
pub const CLEARING_WORK: u64 = 20_000_000;
