//! Settings of the primal heuristics.

/// A neighbour counts as better if it gains this share of the objective.
pub const IMPROVEMENT: f64 = 1e-7;

/// The search among a point's discrete neighbours may take this share of a local search's work, and go
/// through them this often.
pub const NEIGHBOUR_SHARE: f64 = 0.1;
pub const NEIGHBOUR_SWEEPS: usize = 10;

/// Focusing narrows each range to `FOCUS_SHARE` of its width on either side of the relaxation's
/// point, at most `MOST_FOCUSES` times.
pub const FOCUS_SHARE: f64 = 1.0 / 6.0;
pub const MOST_FOCUSES: usize = 12;

/// A random start is drawn from the whole of a range only if that is narrower than this.
pub const SAMPLED_WHOLE: f64 = 1e5;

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
