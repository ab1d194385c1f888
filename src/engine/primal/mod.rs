//! Feasible points: finding them, and checking them on the model.

mod digits;
mod dive;
mod heuristics;
mod incumbent;
pub(crate) mod ray;
mod settings;
mod window;

pub(crate) use heuristics::Heuristics;
pub(crate) use incumbent::{Incumbent, Verified};
