//! Feasible points: finding them, and checking them on the model.

mod digits;
mod incumbent;
mod local;
pub(crate) mod ray;

pub(crate) use incumbent::{Incumbent, Verified};
pub(crate) use local::Local;
