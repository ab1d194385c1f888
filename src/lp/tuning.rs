//! The simplex's tolerances and limits. All apply to the scaled program, whose numbers are near 1. None
//! of them can make a bound false, since [`safe`](super::safe) checks each one.

/// A bound may be violated by this much. The usual 1e-7 would hide the error of an envelope on a box
/// of a thousandth of its size.
pub const PRIMAL: f64 = 1e-9;

/// A reduced cost may have the wrong sign by this much.
pub const DUAL: f64 = 1e-9;

/// A smaller entry is never a pivot of the simplex.
pub const PIVOT: f64 = 1e-8;

/// A ratio test takes a shorter step rather than a pivot below this share of one that it has passed.
pub const PIVOT_SHARE: f64 = 1e-3;

/// A smaller entry of a solved vector is rounding, and is dropped to keep the vector sparse.
pub const DROP: f64 = 1e-14;

/// A pivot of the factorisation is at least this share of its column's largest entry (Markowitz's
/// threshold), and at least `SINGULAR`.
pub const THRESHOLD: f64 = 0.1;
pub const SINGULAR: f64 = 1e-10;

/// The columns that Markowitz's search looks at for each pivot.
pub const SEARCHED_COLUMNS: usize = 4;

/// The pivot's values from its row and from its column may differ by this share before the basis is
/// factorised afresh.
pub const DRIFT: f64 = 1e-7;

/// The most updates to one factorisation.
pub const MOST_UPDATES: usize = 100;

/// After this many pivots in a row that gain nothing, the costs or bounds are perturbed by about
/// `PERTURBATION`, which breaks the ties.
pub const STALL: u32 = 25;
pub const PERTURBATION: f64 = 1e-6;

/// How often the dual and the primal simplex may hand over to each other in one solve.
pub const MOST_ROUNDS: usize = 6;

/// The pivots between looks at the cutoff and at the limits.
pub const PIVOTS_PER_LOOK: u64 = 8;

/// A steepest-edge weight is at least this, so that rounding cannot make a row look infinitely good.
pub const LEAST_WEIGHT: f64 = 1e-4;

/// A box up to this size gives its column's scale. A wider one may stand for no bound.
pub const ORDINARY_BOX: f64 = 1e4;

/// What is taken off the cost of a column with one infinite bound, so that its true reduced cost has
/// the safe sign with ten tolerances to spare.
pub const NUDGE: f64 = 1e-8;

/// A reduced cost of the unsafe sign up to this size is rounding. A bound that overlooks it is very
/// likely true, and is not rigorous.
pub const LEAK: f64 = 1e-7;

/// A smaller dual is rounding. It is taken as zero, since it would leak along its row's unbounded columns.
pub const NOISY_DUAL: f64 = 1e-14;
