//! The files that polybound writes, the MILP solvers that it runs, and their solution files.

pub(crate) mod sidecar;
pub(crate) mod solution;
pub(crate) mod solver;
pub(crate) mod write;
