//! The linear relaxation of a box. Every atom and every monomial has a column, which it keeps from box
//! to box. The model's rows are linear in those, and envelopes that tie a monomial to its factors are
//! added as they are violated.

mod bernstein;
mod big_m;
mod cone;
mod convex;
mod cuts;
mod cycle;
mod disjunctions;
mod eigen;
mod ends;
mod envelope;
mod export;
mod lifted;
mod mir;
mod obbt;
mod problem;
mod program;
mod rlt;
mod separate;
mod settings;
mod surface;

pub(crate) use ends::move_to_ends;
pub(crate) use problem::{Presolved, Problem, Subproblem};
pub(crate) use program::{Goal, Relaxation, Rounds, WarmStart};
pub(crate) use separate::Pool;
