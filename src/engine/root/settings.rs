//! Settings of the work on the root.

use crate::statistics::Work;

/// The most passes of cuts, points and OBBT.
pub const MOST_PASSES: u32 = 30;

/// Another pass follows if OBBT leaves the atoms less than this share of their ranges, on average.
pub const MOST_KEPT_FOR_A_PASS: f64 = 0.9;

/// Another pass also follows if probing, or fixing variables, makes this much progress.
pub const LEAST_GAIN_FOR_A_PASS: f64 = 1.0 - MOST_KEPT_FOR_A_PASS;

/// One pass of OBBT may take this share of the effort that is left.
pub const OBBT_SHARE: f64 = 0.6;

/// The dives of the first pass, one for each way of rounding.
pub const DIVES: u32 = 3;

/// The local searches of the first pass from the initial values and from random points.
pub const RANDOM_STARTS: u32 = 3;

/// Where the constraints leave a variable unbounded, local searches look for a point whose objective
/// bounds it. There are at least this many, and more while they find no point, within `SETUP_WORK`.
pub const FEWEST_CUTOFF_STARTS: u64 = 3;
pub const MOST_CUTOFF_STARTS: u64 = 20;
/// The work for each step of finding a box: the LPs of one attempt, and each way to a point.
pub const SETUP_WORK: Work = 200_000_000;
/// Presolve without its LPs takes about as long as this many evaluations of the model.
pub const PRESOLVE_EVALUATIONS: Work = 1000;
/// A large model gets about this much work for a first point before presolve.
pub const FIRST_POINT_WORK: Work = 500_000_000;

/// Where local searches find no point, a dive looks for one within this distance of zero. Unbounded
/// ranges are also clipped to it for a cone's first planes.
pub const ARTIFICIAL_BOUND: f64 = 1e3;

/// The cutoff for bounding variables is this share above the point's objective, which keeps the box
/// around a point that uses the feasibility tolerance.
pub const CUTOFF_MARGIN: f64 = 1e-6;

/// Probing tries a slice of `FIRST_SLICE` of a range, and then thinner ones down to `LEAST_SLICE`.
pub const FIRST_SLICE: f64 = 0.4;
pub const LEAST_SLICE: f64 = 0.03;
