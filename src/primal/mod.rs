//! Feasible points: finding them, and checking them on the model.

pub(crate) mod digits;
mod local;
pub(crate) mod ray;

pub(crate) use local::Local;
