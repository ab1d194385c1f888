//! How a gap is shared out, and how large tuned programs get.

use crate::statistics::Work;

/// The root's work at an effort of 1, which takes about half a second.
pub const ROOT_WORK: Work = 220_000_000;

/// Beside that effort, this share of it may go to a local search from the user's point.
pub const GIVEN_POINT_SHARE: f64 = 0.5;

/// The last solve on the file's box may take the first share for the simplex. Its rounds of cuts end
/// after the second, which is also what the solve near the known point may take.
pub const LAST_LP_SHARE: f64 = 0.5;
pub const LAST_ROUNDS_SHARE: f64 = 0.2;

/// The root stops once it has closed this share of the gap, which leaves some for a solver's rounding.
pub const ROOT_SHARE: f64 = 0.5;

/// Each range is widened by the first share of its width plus the second of its size. A solver's
/// tolerances then cannot leave the box empty.
pub const BOX_MARGIN: f64 = 1e-4;
pub const SIZE_MARGIN: f64 = 1e-7;

/// No range gets narrower than this share of its size.
pub const LEAST_RELATIVE_WIDTH: f64 = 1e-4;

/// Nor does it get narrower than this, which is a hundred times a solver's absolute tolerance.
pub const LEAST_WIDTH: f64 = 1e-5;

/// A variable that is only linear takes an inferred bound only up to this size.
pub const LARGEST_BOUND: f64 = 1e7;

/// The duals near the known point are those of a box of this share of the ranges.
pub const NEIGHBOURHOOD: f64 = 0.02;

/// The errors that no dual prices are priced so that their ranges come to this many times the open gap.
/// An envelope errs by a quarter of its range or less.
pub const UNPRICED: f64 = 2.0;

/// The shares of the gap for the errors of convex terms, and for those that bits reduce. The first is cheap
/// to reduce. The second is a worst case, which no solver meets in every term at once.
pub const CONVEX_SHARE: f64 = 0.1;
pub const BITS_SHARE: f64 = 0.8;

/// The most teeth under a square, which leave 1e-6 of its range, and the most tangents under another curve.
pub const MOST_SAWTOOTH_DEPTH: u32 = 8;
pub const MOST_TANGENTS: f64 = 48.0;

/// Bits add at most this many rows at an effort of 1. Solvers close few larger programs.
pub const MORE_ROWS: f64 = 4000.0;

/// A binary makes a program as much harder as this many rows do.
pub const ROWS_PER_BINARY: f64 = 10.0;

/// If presolve has derived no more cuts than this, all are written. Otherwise only those in the root's LP are.
pub const MOST_DERIVED: usize = 400;

/// In LP⁺, a variable of the cover has this many bits, unless the products would take more rows than this.
pub const GRID_BITS: u32 = 3;
pub const MOST_GRID_ROWS: usize = 2000;

/// The most bits that a function is asked for, to which a logarithmic chart adds some, and the rows that each takes.
pub const MOST_CURVE_BITS: u32 = 8;
pub const ROWS_PER_CURVE_BIT: f64 = 8.0;
