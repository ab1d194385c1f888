//! What can be learnt of a model from its expressions and bounds, without solving anything.

pub(crate) mod atoms;
pub(crate) mod convexity;
pub(crate) mod finite_box;
pub(crate) mod propagation;
pub(crate) mod usage;
pub(crate) mod valid_cut;
