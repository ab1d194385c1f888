//! The LPs that prove a search's bound.

use std::sync::Arc;

use crate::engine::lp::Statement;

/// A node's relaxation as it was last solved. A node with none of its own shares its parent's.
#[derive(Clone)]
pub(crate) struct NodeProof {
    pub program: Arc<Statement>,
    pub bound: f64,
}
