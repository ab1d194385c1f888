//! The global solver, which finds verified points and proves bounds. It knows nothing of bits, MILPs,
//! files or other solvers.
//!
//! Each module uses only those above it.

// The simplex, and safe bounds from its duals.
pub(crate) mod lp;

// Local solvers for smooth models.
pub(crate) mod nlp;

// The model as linear rows over a column for each monomial.
pub(crate) mod lifted;

// The families of cuts.
pub(crate) mod cuts;

// Rewriting a model before it is relaxed.
pub(crate) mod presolve;

// A node's dual bound, and the tightening of its box.
pub(crate) mod relax;

// The incumbent, and the primal heuristics.
pub(crate) mod primal;

// The interval between the dual bound and the incumbent.
pub(crate) mod bracket;

// Everything up to the first branching.
pub(crate) mod root;

// Branch and bound.
pub(crate) mod search;
