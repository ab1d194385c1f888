//! What the engine does to a model before it relaxes it.

pub(crate) mod disjunctions;
pub(crate) mod ends;
pub(crate) mod lp_bounds;
