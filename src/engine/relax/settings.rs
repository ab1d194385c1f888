//! Settings of the rounds of cuts and of bound tightening.

use crate::statistics::Work;

/// When rounds of cuts end.
#[derive(Clone, Copy)]
pub struct RoundLimits {
    pub most: u32,
    /// The rounds also end once this many in a row have each closed less than `WORTHWHILE` of the
    /// gap.
    pub stalled: u32,
}

pub const AT_ROOT: RoundLimits = RoundLimits { most: 200, stalled: 4 };
pub const AT_NODE: RoundLimits = RoundLimits { most: 12, stalled: 1 };
pub const WORTHWHILE: f64 = 0.02;

/// A cut leaves the LP once it has been slack at the end of this many solves in a row.
pub const MOST_IDLE: u8 = 6;
/// With more than `MANY_CUTS`, slack rows are most of the cost of a pivot, and leave sooner.
pub const MANY_CUTS: usize = 500;
pub const MOST_IDLE_OF_MANY: u8 = 2;
/// Dropping a row costs a new factorisation, so cuts wait until they are this share of the rows.
pub const LEAST_DROPPED: f64 = 0.03;

/// A cut leaves the pool once this many consecutive LP solutions have satisfied it.
pub const POOL_AGE: u32 = 2000;

/// An LP may take `PIVOTS_PER_LINE · (rows + columns + SPARE_LINES)` pivots. Past that it is taken
/// to be cycling.
pub const PIVOTS_PER_LINE: u64 = 20;
pub const SPARE_LINES: usize = 50;

/// OBBT leaves a bound alone if some solution of the LP is within this share of the range from it.
pub const REACHED: f64 = 0.02;

/// OBBT gives up once this much work has gone by without moving a bound by `REACHED` of its range.
pub const MOST_IN_VAIN: Work = 20_000_000;

/// OBBT lets the objective pass the cutoff by this share, so that the best point stays well inside.
pub const CUTOFF_SLACK: f64 = 1e-9;

/// A continuous range is taken from reduced costs only if it is at most this share of the old one.
pub const NOTABLY_NARROWER: f64 = 0.9;

/// No range is tightened or split once it is narrower than this share of its size, or of `TINY`.
pub const LEAST_SPLIT_WIDTH: f64 = 3e-8;
pub const TINY: f64 = 1e-5;

/// An unbounded range is not split once all its values are larger than this in magnitude.
pub const FARTHEST: f64 = 1e12;
