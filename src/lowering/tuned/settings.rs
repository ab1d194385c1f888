//! Settings of tuned programs: how the gap is shared out, and how large the programs get.

use crate::math::Interval;
use crate::statistics::Work;

/// The root's work at an effort of 1, which takes about half a second.
pub const ROOT_WORK: Work = 500_000_000;

/// It grows with a model whose evaluation takes more work than `USUAL_SIZE`, which is some 2,000 terms, up to
/// `MOST_GROWTH` times.
pub const USUAL_SIZE: f64 = 12_000.0;
pub const MOST_GROWTH: f64 = 3.0;
/// The root's LPs may take this share of its work, so that the first can finish.
pub const FIRST_LP_SHARE: f64 = 2.0;
/// Rounds of cuts that have ended for want of work go on for at least this share of it.
pub const MORE_CUTS_SHARE: f64 = 0.6;
/// Shares of the root's work for the last solve, on the file's box. `LAST_LP_SHARE` limits the
/// simplex. `LAST_ROUNDS_SHARE` limits the rounds of cuts, and also the solve near the known point.
pub const LAST_LP_SHARE: f64 = 0.3;
pub const LAST_ROUNDS_SHARE: f64 = 0.15;

/// The root stops once its gap is this share of the requested one, which leaves a margin for a
/// solver's rounding.
pub const ROOT_SHARE: f64 = 0.5;

/// Each range is widened by `BOX_MARGIN` of its width plus `SIZE_MARGIN` of its size. A solver's
/// tolerances then cannot leave the box empty.
pub const BOX_MARGIN: f64 = 1e-4;
pub const SIZE_MARGIN: f64 = 1e-7;

/// No range gets narrower than this share of its size.
pub const LEAST_RELATIVE_WIDTH: f64 = 1e-4;

/// No range gets narrower than this, which is a hundred times a solver's absolute tolerance.
pub const LEAST_WIDTH: f64 = 1e-5;

/// A variable that is only linear takes an inferred bound only up to this size.
pub const LARGEST_BOUND: f64 = 1e7;

/// The duals near the known point come from a box that reaches this share of each range from it.
pub const NEIGHBOURHOOD: f64 = 0.02;

/// Every term gets a least price, even with no dual. At those prices, the terms' ranges add up to
/// this many times the open gap. An envelope errs by a quarter of its term's range or less.
pub const PRICE_FLOOR: f64 = 2.0;

/// The shares of the gap for the errors of convex terms, and for the errors that bits reduce.
/// Convex errors are cheap to reduce. The others are worst cases, which no solution attains in
/// every term at once.
pub const CONVEX_SHARE: f64 = 0.1;
pub const BITS_SHARE: f64 = 0.8;

/// The greatest sawtooth depth for a square, which leaves an error of 1e-6 of its range, and the
/// most tangents for another curve.
pub const MOST_SAWTOOTH_DEPTH: u32 = 8;
pub const MOST_TANGENTS: f64 = 48.0;

/// Where rows are too few for evenly spaced perspective cuts, they keep at least this share of the even
/// spacing apart. A variable is in use from `LEAST_SHARE_IN_USE` of its upper bound.
pub const TANGENT_SPACING: f64 = 0.1;
pub const LEAST_SHARE_IN_USE: f64 = 1e-6;

/// Bits add at most this many rows at an effort of 1. Solvers close few larger programs.
pub const MORE_ROWS: f64 = 4000.0;

/// In choosing bits, a binary is taken to cost as much as this many rows.
pub const ROWS_PER_BINARY: f64 = 10.0;

/// If presolve has derived no more cuts than this, all are written. Otherwise only those in the root's LP are.
pub const MOST_DERIVED: usize = 400;

/// In LP⁺, each variable of the cover gets `GRID_BITS` bits. If the products would then take more
/// than `MOST_GRID_ROWS` rows, those variables are fixed instead.
pub const GRID_BITS: u32 = 3;
pub const MOST_GRID_ROWS: usize = 2000;

/// In LP⁺, a nonlinear variable that lacks a bound stays within this many times its size of the point.
pub const OPEN_REACH: f64 = 10.0;
/// The most bits that are requested for a function, and the rows that each bit takes. A logarithmic
/// chart adds some bits of its own.
pub const MOST_CURVE_BITS: u32 = 8;
pub const ROWS_PER_CURVE_BIT: f64 = 8.0;

/// The search for a better point may take this share of the root's work, in addition to it.
pub const SCOUT_SHARE: f64 = 0.8;

/// The optimum of LP⁻ should be within this share of the gap from the known point. The rest is left for
/// the gap at which a solver stops.
pub const TARGET_SHARE: f64 = 0.9;

/// In narrowing, the objective may pass the known point's by this share, which covers its tolerance.
pub const CUTOFF_SLACK: f64 = 1e-5;

/// The work of all trials at an effort of 1, which takes about a second.
pub const TRIAL_WORK: Work = 1_000_000_000;

/// Shares of that work: for the paper's expansion, for finding blocks, and for the first of two grids.
/// No second grid is tried if the first closes the gap within `EASY_SHARE`.
pub const EXPANSION_SHARE: f64 = 0.1;
pub const FINDING_SHARE: f64 = 0.1;
pub const FIRST_GRID_SHARE: f64 = 0.45;
pub const EASY_SHARE: f64 = 0.1;

/// A bound that is below the root's by less than this share of the gap counts as equal to it.
pub const WEAKER_SHARE: f64 = 0.2;

/// A trial that has a solution to refine at ends after this share of the work that is left, or once it
/// has `MOST_LEAVES` of them. The last trial gets at least `LAST_TRIAL_SHARE` of its candidate's work.
pub const PATIENCE_SHARE: f64 = 0.1;
pub const MOST_LEAVES: usize = 32;
pub const LAST_TRIAL_SHARE: f64 = 0.1;

/// After these rounds the arguments of grids are narrowed, each time within `NARROWING_SHARE` of the
/// candidate's work. An end is left alone if some solution is within `REACHED` of the range from it.
pub const NARROWING_ROUNDS: [u32; 6] = [0, 1, 3, 6, 10, 16];
pub const NARROWING_SHARE: f64 = 0.06;
pub const REACHED: f64 = 0.05;

/// The blocks are made again if the arguments lose at least this share of their ranges on average, or one
/// loses half. They then keep their breakpoints, but for those within `END_SHARE` of a new end.
pub const LEAST_NARROWING: f64 = 0.05;
pub const END_SHARE: f64 = 0.02;

/// A trial first looks near this many of the latest solutions, for this many nodes each.
pub const MOST_GUIDES: usize = 6;
pub const GUIDED_NODES: u64 = 30;

/// The most rounds of trying and refining one candidate.
pub const MOST_ROUNDS: u32 = 60;

/// The work of lowering, for each nonzero, and that of a pass over a column, a row or a nonzero.
pub const LOWERING_WORK: Work = 300;
pub const ENTRY_WORK: Work = 15;

/// The work of lifting a point, for each column.
pub const LIFT_WORK: Work = 80;

/// At a node of a trial, strong branching tries this many choices that have no pseudocosts yet, for this
/// many pivots each way.
pub const STRONG_CANDIDATES: usize = 4;
pub const STRONG_PIVOTS: u64 = 25;

/// A block that misses by less than this share of its range is within the simplex's tolerance.
pub const LEAST_MISS: f64 = 1e-8;

/// A miss of a block's whole range, in a row that has no dual, is priced at this share of the objective.
pub const UNPRICED_SHARE: f64 = 0.05;

/// A solution whose misses cost less than this share of the gap is as good as feasible.
pub const LEAST_COST: f64 = 0.01;

/// Of each solution's misses, the largest are refined that make up this share of their cost.
pub const MARKED_SHARE: f64 = 0.95;

/// If the blocks' misses cost less than this share of a solution's distance from the target, the other
/// terms get `FINER` times their error, down to `LEAST_FINENESS` of the gap.
pub const EXPLAINED_SHARE: f64 = 0.3;
pub const FINER: f64 = 0.25;
pub const LEAST_FINENESS: f64 = 0.01;

/// A miss gets no tangent of its own if others leave less than this share of it.
pub const KEPT_MISS: f64 = 0.5;

/// A segment is split at the solution, but within these shares of its width, and at a multiple of about
/// a `SPLIT_STEPS`th of that width.
pub const SPLIT_SHARES: Interval = Interval::new(0.3, 0.7);
pub const SPLIT_STEPS: f64 = 16.0;

/// An argument's first bit is taken to cost as much as this many weights.
pub const FIRST_BIT_COST: f64 = 4.0;

/// Spare codes are used only if a breakpoint adds at most this many corners to each grid.
pub const MOST_ACROSS: usize = 4;

/// They are used up to this many segments, and where the priced error is this share of the gap.
pub const MOST_SPARE: usize = 16;
pub const SPARE_COST: f64 = 0.5;

/// A segment below this share of its argument's range or size is not split: solvers could not tell its
/// ends apart.
pub const LEAST_SEGMENT: f64 = 1e-5;

/// The most breakpoints of an argument, which takes seven bits, and the most weights of all grids at an
/// effort of 1.
pub const MOST_BREAKPOINTS: usize = 129;
pub const MOST_WEIGHTS: f64 = 20_000.0;

/// A model with more long products than this is a dense polynomial, whose cuts need them as they are.
pub const MOST_LONG_PRODUCTS: usize = 30;

/// With more such cuts than this, the root's eigenvector cuts serve better.
pub const MOST_SQUARE_CUTS: usize = 60;

/// A discrete argument with at most this many values starts with all of them as breakpoints.
pub const MOST_FIRST_VALUES: usize = 9;

/// A convex block in one, two or three arguments starts with tangents at this many values of each. It
/// gets no more than `MOST_PLANES`.
pub const FIRST_TANGENTS: [usize; 3] = [9, 3, 2];
pub const MOST_PLANES: usize = 200;
