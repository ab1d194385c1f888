//! Local search with exact derivatives. It only proposes points: the incumbent checks each one.

mod dense;

use basin::{Executor, Slsqp, State, StepOutcome};

use self::dense::Problem;
use crate::factor::{Bounds, Factored};
use crate::model::Violation;
use crate::solver::Limits;
use crate::statistics::{Tally, Work};
use crate::tolerance::CLEAN_POINT;

/// SLSQP is dense, and one of its steps cannot be interrupted. This keeps a step, which takes
/// about variables² · (variables + constraints) operations, to a fraction of a second.
const MOST_WORK_A_STEP: f64 = 1.5e8;

pub(crate) struct Local<'a> {
    factored: &'a Factored<'a>,
    terms: usize,
    pub tally: Tally,
}

impl<'a> Local<'a> {
    pub fn new(factored: &'a Factored<'a>) -> Self {
        let inner =
            factored.auxiliaries().map(|(_, auxiliary)| auxiliary.definition.atoms().count());
        let terms = factored.targets().map(|(_, body)| body.atoms().count()).chain(inner).sum();
        Self { factored, terms, tally: Tally::default() }
    }

    /// What it takes to evaluate the whole model once.
    pub fn evaluation_work(&self) -> Work {
        (200 + 5 * (self.terms + self.factored.atom_count())) as Work
    }

    /// A local optimum near `start`, with the discrete variables fixed where they are. None if the
    /// model is too large, nothing is free to move, or the search diverges.
    pub fn minimize(
        &mut self,
        start: &[f64],
        bounds: &Bounds,
        most_work: Work,
        limits: &Limits,
    ) -> Option<Vec<f64>> {
        let reached = self.descend(start, bounds, Some(most_work), limits)?;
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
    pub fn project(&mut self, start: &[f64], bounds: &Bounds, limits: &Limits) -> Option<Vec<f64>> {
        self.descend(start, bounds, None, limits)
    }

    /// Minimises within `most_work`, or with none only looks for a feasible point.
    fn descend(
        &mut self,
        start: &[f64],
        bounds: &Bounds,
        most_work: Option<Work>,
        limits: &Limits,
    ) -> Option<Vec<f64>> {
        let has_objective = most_work.is_some();
        self.tally.work += self.evaluation_work();
        let problem = Problem::new(self.factored, start, bounds, has_objective, MOST_WORK_A_STEP)?;
        let solver = Slsqp::new().with_absolute_accuracy_tolerance(if has_objective {
            1e-11
        } else {
            1e-14
        });
        let (size, rows) = (problem.size() as u64, self.factored.model.constraints.len() as u64);
        let a_step = 2000
            + 2 * size * size * (size + rows)
            + 4 * self.evaluation_work()
            + 3 * (rows + 1) * self.factored.atom_count() as u64;
        let steps = most_work.map_or(12, |most| (100 + 2 * size).min(most / a_step + 3));
        let mut stepper = Executor::from_start(&problem, solver, vec![0.0; problem.size()])
            .max_iter(steps)
            .into_stepper()
            .ok()?;
        loop {
            self.tally.evaluations += 1;
            self.tally.work += a_step;
            if limits.has_run_out() || !matches!(stepper.step(), Ok(StepOutcome::Continue)) {
                return Some(problem.point(stepper.state().param()));
            }
        }
    }
}
