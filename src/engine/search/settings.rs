//! How the search spends its effort. Shares are of the work so far, never of the time.

use std::time::Duration;

use crate::statistics::Work;

/// The most work on the first box.
pub const ROOT_WORK: Work = 500_000_000;

/// The heuristics' share of the work while no feasible point is known, and once one is.
pub const SHARE_FOR_A_FIRST_POINT: f64 = 0.4;
pub const SHARE_FOR_BETTER_POINTS: f64 = 0.1;

/// The most work for one call of a heuristic.
pub const HEURISTIC_WORK: Work = 200_000_000;

/// The most work for polishing the best point once the search is over.
pub const LAST_POLISH_WORK: Work = 5_000_000;

/// The most work for the dense simplex on a box that cannot be split.
pub const REFINING_WORK: Work = 100_000_000;

/// Of a node's calls of the heuristics, every so many start from a random point, and dive if need be.
pub const RANDOM_EVERY: u64 = 4;

/// A thread with no node to work on tries no more random starts than this.
pub const IDLE_STARTS: u32 = 30;

/// The share of the work for OBBT, the atoms that it tightens at a node, and how often it may follow
/// itself there while they keep less than `WORTH_RELAXING` of their ranges.
pub const OBBT_SHARE: f64 = 0.3;
pub const OBBT_ATOMS: usize = 4;
pub const MOST_PASSES: u32 = 3;
pub const WORTH_RELAXING: f64 = 0.7;

/// A plunge goes on while the child's bound is within this share of the gap from the least bound. It
/// saves restoring a basis, and comes sooner to feasible points.
pub const PLUNGE: f64 = 0.3;

/// A continuous range is cut this share of the way from its middle to the relaxation's point: near
/// that point, where the envelopes become exact, but never near an end.
pub const TOWARDS_POINT: f64 = 0.6;

/// An atom that has not been branched on is taken to close this share of the gap, so that it is tried.
pub const UNTRIED_GAIN: f64 = 0.3;

/// An error that no dual prices counts this much beside those that one does.
pub const UNPRICED: f64 = 0.05;

/// An error that a tangent would remove counts this much beside one that only branching does.
pub const CONVEX_ERROR: f64 = 0.01;

/// The least gain that a branch is credited with, so that a product of gains tells its other factor.
pub const LEAST_GAIN: f64 = 1e-6;

/// The time between two lines of the log while no better point turns up.
pub const LOG_PERIOD: Duration = Duration::from_secs(1);

/// A range that lacks an end is cut at least this many times as far out as it starts.
pub const OUTWARD: f64 = 10.0;

/// Pseudocosts are reliable after this many branches each way. Until then a branch is tried for so many pivots,
/// within this share of the work, and until so many candidates in a row have been no better.
pub const RELIABLE: f64 = 4.0;
pub const TRIAL_PIVOTS: u64 = 40;
pub const STRONG_SHARE: f64 = 0.4;
pub const LOOKAHEAD: u32 = 8;

/// The root's probing may take this share of the work before it.
pub const PROBING_SHARE: f64 = 0.3;
