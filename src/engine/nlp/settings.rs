//! The limits and tolerances of the local solvers.

/// A step of SLSQP costs about variables² · (variables + constraints). Up to this cost, SLSQP is
/// tried before the sparse solver.
pub const CHEAP_DENSE_STEP: f64 = 3e5;

/// Above this cost SLSQP is never run, since a step cannot be interrupted.
pub const LARGEST_DENSE_STEP: f64 = 1.5e8;

/// A variable's initial and smallest move limits, as fractions of its size. A variable that appears
/// only linearly gets `LINEAR_MOVES` times the largest limit of the others.
pub const FIRST_MOVE: f64 = 0.3;
pub const LEAST_MOVE: f64 = 1e-11;
pub const LINEAR_MOVES: f64 = 1e3;

/// An SLP step is accepted if it achieves this fraction of its predicted decrease in the merit
/// function. SLP has converged once the prediction is below `CONVERGED` times the merit.
pub const ACCEPTED: f64 = 0.05;
pub const CONVERGED: f64 = 1e-9;

/// The most SLP steps that minimise, and the most that then restore feasibility.
pub const MOST_STEPS: u32 = 150;
pub const MOST_RESTORATIONS: u32 = 10;

/// The penalty on a violation, with the objective and the rows scaled to gradients of 1.
pub const FIRST_PENALTY: f64 = 100.0;

/// The penalty to use if SLP converges to an infeasible point under `FIRST_PENALTY`.
pub const RAISED_PENALTY: f64 = 1e6;

/// If SLP ends with violations no larger than this, SLSQP is run to remove them.
pub const NEARLY_FEASIBLE: f64 = 1e-3;

/// SLP's linear programs may always take this much work, so that a search that has begun can reach
/// feasibility.
pub const LEAST_WORK: u64 = 10_000_000;

/// Checking a point in compensated arithmetic takes as long as this many plain evaluations.
pub const CHECK_WORK: u64 = 50;

/// Extracting a model's smooth piece at a point costs about this many evaluations of the model.
pub const PIECE_WORK: u64 = 100;
