//! Local search with exact derivatives. It only proposes points: the bracket checks each one.

mod problem;

use basin::{Executor, Slsqp, State, StepOutcome};

use self::problem::Problem;
use crate::factor::{Bounds, Factored};
use crate::model::Violation;
use crate::solver::Limits;
use crate::tolerance::CLEAN_POINT;

/// SLSQP is dense, and one of its steps cannot be interrupted. This keeps a step, which takes
/// about variables² · (variables + constraints) operations, to a fraction of a second.
const MOST_WORK_A_STEP: f64 = 1.5e8;

pub(crate) struct Local<'a> {
    factored: &'a Factored<'a>,
}

impl<'a> Local<'a> {
    pub fn new(factored: &'a Factored<'a>) -> Self {
        Self { factored }
    }

    /// A local optimum near `start`, with the discrete variables fixed where they are. None if the
    /// model is too large, nothing is free to move, or the search diverges.
    pub fn minimize(&self, start: &[f64], bounds: &Bounds, limits: &Limits) -> Option<Vec<f64>> {
        let reached = self.descend(start, bounds, true, limits)?;
        // On an unbounded model the search runs off to where no digit means anything.
        if reached
            .iter()
            .zip(start)
            .any(|(end, start)| end.is_nan() || end.abs() > 1e12 * start.abs().max(1.0))
        {
            return None;
        }
        let is_clean =
            |violation: Violation| violation.absolute.max(violation.relative) <= CLEAN_POINT;
        if self.factored.model.violations(&reached).all(is_clean) {
            return Some(reached);
        }
        Some(self.project(&reached, bounds, limits).unwrap_or(reached))
    }

    /// A feasible point near `start`, by Newton steps of least length.
    pub fn project(&self, start: &[f64], bounds: &Bounds, limits: &Limits) -> Option<Vec<f64>> {
        self.descend(start, bounds, false, limits)
    }

    fn descend(
        &self,
        start: &[f64],
        bounds: &Bounds,
        has_objective: bool,
        limits: &Limits,
    ) -> Option<Vec<f64>> {
        let problem = Problem::new(self.factored, start, bounds, has_objective, MOST_WORK_A_STEP)?;
        let solver = Slsqp::new().with_absolute_accuracy_tolerance(if has_objective {
            1e-11
        } else {
            1e-14
        });
        let steps = if has_objective { 100 + 2 * problem.size() as u64 } else { 12 };
        let mut stepper = Executor::from_start(&problem, solver, vec![0.0; problem.size()])
            .max_iter(steps)
            .into_stepper()
            .ok()?;
        while !limits.has_run_out() && matches!(stepper.step(), Ok(StepOutcome::Continue)) {}
        Some(problem.point(stepper.state().param()))
    }
}
