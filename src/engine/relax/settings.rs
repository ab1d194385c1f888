//! How far the relaxation goes.

use crate::statistics::Work;

/// A cut must be violated by this share of its largest term, which is ten times what the simplex sees.
pub const VIOLATION: f64 = 1e-8;

/// Rounds of cuts go on until this many in a row have each closed less than `WORTHWHILE` of the gap.
pub const STALLED_ROUNDS: [u32; 2] = [4, 1];
pub const WORTHWHILE: f64 = 0.02;

/// The most rounds of cuts on the first box, and on any other.
pub const MOST_ROUNDS: [u32; 2] = [200, 12];

/// A cut is dropped once it has been slack at the end of this many solves in a row.
pub const MOST_IDLE: u8 = 6;

/// With no more envelopes than this, the first program has all their faces, and saves the rounds.
pub const EAGER_ENVELOPES: usize = 500;

/// The most ways of cutting one monomial in two that are looked at, and that get an envelope.
pub const MOST_DIVISORS: usize = 64;
pub const MOST_FACTORISATIONS: usize = 4;

/// The most pivots for one program, for each of its rows and columns. Past that it is cycling.
pub const PIVOTS_PER_LINE: u64 = 20;

/// OBBT leaves a bound alone if some point of the relaxation is within this share of its range.
pub const REACHED: f64 = 0.02;

/// OBBT gives up after this much work in a row has moved no bound by that share.
pub const MOST_IN_VAIN: Work = 20_000_000;

/// OBBT lets the objective pass the cutoff by this share, so that the best point stays well inside.
pub const CUTOFF_SLACK: f64 = 1e-9;

/// A continuous range is taken from reduced costs only if it is at most this share of the old one.
pub const NOTABLY_NARROWER: f64 = 0.9;

/// No range is tightened or split once it is narrower than this share of its size, or of `TINY`.
pub const LEAST_SPLIT_WIDTH: f64 = 3e-8;
pub const TINY: f64 = 1e-5;

/// A range that lacks an end is not split once it starts beyond this.
pub const FARTHEST: f64 = 1e12;

/// The most work for factorising quadratic forms, each of which takes about its size cubed.
pub const FORMS_WORK: Work = 1_000_000_000;

/// A diagonal shift replaces a form's products if its envelope errs by less than this share of theirs.
pub const SHIFT_REPLACES: f64 = 0.05;

/// Up to this share, the shifted form is added as a cut and the products stay.
pub const SHIFT_HELPS: f64 = 0.9;

/// A group of k binaries takes 2ᵏ RLT rows. With more than this in all, branching is cheaper. It also ends
/// the products of constraints.
pub const MOST_RLT_ROWS: usize = 1500;

/// An odd cycle must be violated by this much, and one round adds no more than so many.
pub const CYCLE_VIOLATION: f64 = 0.02;
pub const MOST_CYCLES: usize = 200;

/// Eigenvector cuts are on cliques of at most this many atoms, and need an eigenvalue below minus this, with
/// each range scaled to 1.
pub const CLIQUE: usize = 7;
pub const EIGEN_VIOLATION: f64 = 0.005;

/// Bound-factor rows are for monomials up to this degree, while their divisors take no more than so many new
/// columns for each that there is. A row must be violated by this share of the box's volume.
pub const MOST_FACTORS: u32 = 6;
pub const NEW_DIVISORS: f64 = 1.5;
pub const FACTOR_VIOLATION: f64 = 1e-4;

/// A row is rounded only if its side is this far from a whole number. Nearer, the cut magnifies errors.
pub const LEAST_FRACTION: f64 = 0.01;

/// Rounding cuts are made in at most so many rounds, of at most so many each. Later ones are ever denser.
pub const ROUNDING_ROUNDS: u32 = 15;
pub const MOST_ROUNDINGS: usize = 30;

/// Such a cut must be this far from the point, and its terms must be within this ratio.
pub const LEAST_EFFICACY: f64 = 1e-4;
pub const WIDEST_CUT: f64 = 1e5;

/// Its most terms, in a program of so many columns. Long rows slow every pivot.
pub fn longest_cut(columns: usize) -> usize {
    40 + columns / 10
}

/// A cut leaves the pool once it has held at this many points in a row.
pub const POOL_AGE: u32 = 2000;
