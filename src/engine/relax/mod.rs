//! The linear relaxation of a box. Every atom and every monomial has a column, which it keeps from box
//! to box. The model's rows are linear in those, and envelopes that tie a monomial to its factors are
//! added as they are violated.

mod cuts;
mod export;
pub(crate) mod node_lp;
mod obbt;
mod problem;
mod separate;
pub(crate) mod settings;

pub(crate) use node_lp::{Goal, Relaxation, Rounds, WarmStart};
pub(crate) use problem::{Presolved, Problem, Subproblem};
pub(crate) use separate::Pool;
