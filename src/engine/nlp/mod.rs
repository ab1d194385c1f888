//! Local search with exact derivatives, dense for small models and sparse for the others. It only proposes points: the incumbent checks each one.

mod dense;
mod settings;
mod slp;

pub(crate) use settings::CHECK_WORK;

use basin::{Executor, Slsqp, State, StepOutcome};

use self::dense::Problem;
use self::settings::{CHEAP_DENSE_STEP, LARGEST_DENSE_STEP, NEARLY_FEASIBLE, PIECE_WORK};
use self::slp::Slp;
use crate::analysis::atoms::{Bounds, Defined, Factored, Style, Target};
use crate::analysis::usage::Usage;
use crate::limits::Limits;
use crate::model::Violation;
use crate::statistics::{Tally, Work};
use crate::tolerance::CLEAN_POINT;

pub(crate) struct Local<'a> {
    factored: &'a Factored<'a>,
    usage: Usage,
    defined: Vec<Defined>,
    terms: usize,
    pub tally: Tally,
}

impl<'a> Local<'a> {
    pub fn new(factored: &'a Factored<'a>) -> Self {
        let inner =
            factored.auxiliaries().map(|(_, auxiliary)| auxiliary.definition.atoms().count());
        let terms = factored.targets().map(|(_, body)| body.atoms().count()).chain(inner).sum();
        Self {
            factored,
            defined: factored.defined_variables(),
            usage: Usage::new(factored, []),
            terms,
            tally: Tally::default(),
        }
    }

    /// The work of one evaluation of the whole model.
    pub fn evaluation_work(&self) -> Work {
        (200 + 5 * (self.terms + self.factored.atom_count())) as Work
    }

    /// A local optimum near `start`, with the discrete variables fixed where they are. None if the search diverges.
    pub fn minimize(
        &mut self,
        start: &[f64],
        bounds: &Bounds,
        most_work: Work,
        limits: &Limits,
    ) -> Option<Vec<f64>> {
        if !self.factored.has_functions {
            return self.minimize_smooth(start, bounds, most_work, limits);
        }
        let model = self.factored.model;
        let mut start = model
            .repaired(start.iter().zip(bounds.iter()).map(|(&value, range)| range.clamp(value)));
        self.factored.set_defined(&self.defined, &mut start);
        let piece = model.piece_at(&start);
        let written = Factored::new(&piece, Style::Written).ok()?;
        let mut local = Local::new(&written);
        let reached = local.minimize_smooth(&start, bounds, most_work, limits);
        self.tally = self.tally.plus(&local.tally, 1);
        self.tally.work += PIECE_WORK * self.evaluation_work();
        reached
    }

    fn minimize_smooth(
        &mut self,
        start: &[f64],
        bounds: &Bounds,
        most_work: Work,
        limits: &Limits,
    ) -> Option<Vec<f64>> {
        let mut start = start.to_vec();
        self.factored.set_defined(&self.defined, &mut start);
        self.tally.work += self.evaluation_work();
        let Some(step) = self.dense_step(bounds) else {
            start = self.factored.model.repaired(start);
            self.factored.set_defined(&self.defined, &mut start);
            return Some(start);
        };
        let start = &start[..];
        // On an unbounded model a search runs off to where no digit means anything.
        let is_near = |reached: &Vec<f64>| {
            reached.iter().zip(start).all(|(end, start)| end.abs() <= 1e12 * start.abs().max(1.0))
        };
        let end = self.tally.work.saturating_add(most_work);
        if step <= CHEAP_DENSE_STEP
            && let Some(reached) =
                self.descend(start, bounds, Some(most_work), limits).filter(is_near)
        {
            let projected = if self.is_clean(&reached) {
                Some(reached)
            } else {
                self.descend(&reached, bounds, None, limits)
            };
            if let Some(point) = projected.filter(|point| self.is_clean(point)) {
                return Some(point);
            }
        }
        let mut slp = Slp::new(self.factored, &self.usage, start, bounds, self.evaluation_work())?;
        slp.minimize(most_work, limits);
        slp.restore(limits);
        let reached = Some(slp.point().to_vec()).filter(is_near);
        self.tally = self.tally.plus(&slp.tally(), 1);
        let is_affordable =
            step <= LARGEST_DENSE_STEP && 20.0 * step < end.saturating_sub(self.tally.work) as f64;
        match reached {
            Some(point)
                if is_affordable
                    && !self.is_clean(&point)
                    && self.is_within(&point, NEARLY_FEASIBLE) =>
            {
                self.descend(&point, bounds, None, limits).or(Some(point))
            }
            reached => reached,
        }
    }

    /// The objective in plain floating point.
    pub fn objective(&mut self, point: &[f64]) -> f64 {
        self.tally.work += self.evaluation_work();
        self.factored.body(Target::Objective).value(&self.factored.values(point))
    }

    fn is_clean(&mut self, point: &[f64]) -> bool {
        self.tally.work += CHECK_WORK * self.evaluation_work();
        let is_clean =
            |violation: Violation| violation.absolute.max(violation.relative) <= CLEAN_POINT;
        self.factored.model.violations(point).all(is_clean)
    }

    fn is_within(&self, point: &[f64], tolerance: f64) -> bool {
        self.factored
            .model
            .violations(point)
            .all(|violation| violation.absolute.min(violation.relative) <= tolerance)
    }

    /// The cost of one SLSQP step. None if the only free variables are [`Defined`] ones.
    fn dense_step(&self, bounds: &Bounds) -> Option<f64> {
        let model = self.factored.model;
        let free = model
            .variables
            .iter()
            .zip(bounds.iter())
            .filter(|(variable, range)| !variable.domain.is_discrete() && !range.is_point());
        let free = Some(free.count()).filter(|&free| free > self.defined.len())? as f64;
        Some(free * free * (free + model.constraints.len() as f64))
    }

    /// Runs SLSQP. It minimises within `most_work` or, if that is `None`, only seeks a feasible
    /// point.
    fn descend(
        &mut self,
        start: &[f64],
        bounds: &Bounds,
        most_work: Option<Work>,
        limits: &Limits,
    ) -> Option<Vec<f64>> {
        let has_objective = most_work.is_some();
        self.tally.work += self.evaluation_work();
        let problem = Problem::new(self.factored, start, bounds, has_objective)?;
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
