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
