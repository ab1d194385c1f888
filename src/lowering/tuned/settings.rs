//! Settings of tuned programs: how the gap is shared out, and how large the programs get.

use crate::statistics::Work;

/// The root's work at an effort of 1, which takes about half a second.
pub const ROOT_WORK: Work = 220_000_000;

/// A local search from the user's point may take this share of the root's work, in addition to it.
pub const GIVEN_POINT_SHARE: f64 = 0.5;

/// Shares of the root's work for the last solve, on the file's box. `LAST_LP_SHARE` limits the
/// simplex. `LAST_ROUNDS_SHARE` limits the rounds of cuts, and also the solve near the known point.
pub const LAST_LP_SHARE: f64 = 0.5;
pub const LAST_ROUNDS_SHARE: f64 = 0.2;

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

/// The most bits that are requested for a function, and the rows that each bit takes. A logarithmic
/// chart adds some bits of its own.
pub const MOST_CURVE_BITS: u32 = 8;
pub const ROWS_PER_CURVE_BIT: f64 = 8.0;
