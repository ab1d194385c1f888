//! Dual bounds from linear relaxations: an LP that moves from node to node, rounds of cuts on it, and
//! the tightening of a box that its solutions allow.

pub(crate) mod export;
mod lagrangian;
mod node_lp;
mod obbt;
mod pool;
mod prices;
mod problem;
mod reduced_costs;
mod relaxation;
mod settings;

pub(crate) use lagrangian::lagrangian_bound;
pub(crate) use node_lp::{NodeLp, WarmStart};
pub(crate) use obbt::Obbt;
pub(crate) use pool::Pool;
pub(crate) use prices::prices;
pub(crate) use problem::{Goal, Problem, Subproblem};
pub(crate) use reduced_costs::tighten_by_reduced_costs;
pub(crate) use relaxation::{Relaxation, Rounds};
