//! The families of cuts.

pub(crate) mod big_m;
pub(crate) mod bound_factor;
pub(crate) mod cone;
pub(crate) mod diagonal_shift;
pub(crate) mod eigenvector;
pub(crate) mod envelope;
pub(crate) mod mir;
pub(crate) mod odd_cycle;
pub(crate) mod rlt;
pub(crate) mod surface;
