//! How hard points are looked for.

/// A neighbour counts as better if it gains this share of the objective.
pub const IMPROVEMENT: f64 = 1e-7;

/// The search among a point's discrete neighbours may take this share of a local search's work, and go
/// through them this often.
pub const NEIGHBOUR_SHARE: f64 = 0.1;
pub const NEIGHBOUR_SWEEPS: usize = 10;

/// A dive narrows each range to twice this share of itself, at most so many times.
pub const FOCUS_SHARE: f64 = 1.0 / 6.0;
pub const MOST_FOCUSES: usize = 12;

/// A random start is drawn from the whole of a range only if that is narrower than this.
pub const SAMPLED_WHOLE: f64 = 1e5;

/// A dive gives up after going back this often.
pub const MOST_BACKTRACKS: u32 = 60;

/// The relaxation agrees with the best point on a discrete variable if it is this near.
pub const AGREED: f64 = 0.05;

/// Clearing some ties may make others. That is done at most this often for one point.
pub const MOST_CLEARINGS: u32 = 8;

/// The size of a comparison is looked for through this many levels of sums and maxima.
pub const MOST_REACH_DEPTH: u32 = 3;

/// The most work for clearing the ties of one point.
pub const CLEARING_WORK: u64 = 20_000_000;
