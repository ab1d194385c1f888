//! What can be learnt of a model from its expressions and bounds, without solving anything.
//!
//! Each module uses only those above it.

// Expression trees as polynomials over atoms.
pub(crate) mod atoms;

// Which atoms are in use, and which of them need bounds.
pub(crate) mod usage;

// Convex quadratic forms, as sums of squares.
pub(crate) mod convexity;

// Quadratic forms that are convex only once their sums are multiplied out.
pub(crate) mod shifted_forms;

// Second-order cones.
pub(crate) mod cones;

// Permutations of the variables that leave the model as it is.
pub(crate) mod symmetry;

// A cut as a polynomial inequality, which is how the engine hands it to lowering.
pub(crate) mod valid_cut;

// Bounds that the constraints imply, by interval arithmetic.
pub(crate) mod propagation;

// Subexpressions as functions of a few arguments.
pub(crate) mod blocks;

// A finite box, or an error that names the variables which lack a bound.
pub(crate) mod finite_box;
