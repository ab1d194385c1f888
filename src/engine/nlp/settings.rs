//! The limits and tolerances of the local solvers.

/// A step of SLSQP costs about variables² · (variables + constraints). Up to this cost, SLSQP is
/// tried before the sparse solver.
pub const CHEAP_DENSE_STEP: f64 = 3e5;

/// Above this cost SLSQP is never run, since a step cannot be interrupted.
pub const LARGEST_DENSE_STEP: f64 = 1.5e8;

/// A variable's first move limit and its least, as shares of its size. One that is only linear may move
/// this many times as far as any other.
pub const FIRST_MOVE: f64 = 0.3;
pub const LEAST_MOVE: f64 = 1e-11;
pub const LINEAR_MOVES: f64 = 1e3;

/// A linear step is taken if it achieves this share of what it has predicted, and is the last if it
/// predicts less than `CONVERGED` of the merit.
pub const ACCEPTED: f64 = 0.05;
pub const CONVERGED: f64 = 1e-9;

/// The most linear steps towards an optimum, and then towards the constraints.
pub const MOST_STEPS: u32 = 150;
pub const MOST_RESTORATIONS: u32 = 10;

/// The penalty on a violation, with the objective and the rows scaled to gradients of 1.
pub const FIRST_PENALTY: f64 = 100.0;

/// The penalty once the first has left the point infeasible.
pub const RAISED_PENALTY: f64 = 1e6;

/// A point that linear steps have left this near to the constraints is worth dense steps too.
pub const NEARLY_FEASIBLE: f64 = 1e-3;

/// The linear steps may always take this much work, so that a search that has begun can reach the constraints.
pub const LEAST_WORK: u64 = 10_000_000;

/// Checking a point in compensated arithmetic takes as long as this many plain evaluations.
pub const CHECK_WORK: u64 = 50;

/// Cutting the smooth piece out of a model takes about as long as this many evaluations of it.
pub const PIECE_WORK: u64 = 100;
