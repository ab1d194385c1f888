//! The driver of `compile`: from a model and its options to a [`Reformulation`].

mod compiled;
mod files;
#[cfg(test)]
mod invariant;
#[cfg(feature = "lp-modeler")]
mod lp_modeler;
mod plain_box;
mod reformulation;
mod tuned;

pub(crate) use compiled::{Compiled, extreme_warning, lower_within_limit};
pub(crate) use plain_box::plain_box;
pub use reformulation::Reformulation;
pub use tuned::{Trial, Tuning};
