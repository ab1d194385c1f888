//! Between the solvers and everything else: an answer that does not hold up never gets past here.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::bracket::Bracket;
use crate::diagnostic::{Diagnostic, Error};
use crate::milp::{BySide, Program};
use crate::primal::ray;
use crate::solver::{Limits, Microlp, Outcome, Solver, consult, vetted};

/// A linear program with more rows than this is worth starting a process for.
const LARGE: usize = 3000;

pub(crate) struct Referee<'a> {
    chosen: &'a dyn Solver,
    bracket: &'a Bracket<'a>,
    has_answered: AtomicBool,
    has_had_help: AtomicBool,
    has_ray: OnceLock<bool>,
}

impl<'a> Referee<'a> {
    pub fn new(chosen: &'a dyn Solver, bracket: &'a Bracket<'a>) -> Self {
        Self {
            chosen,
            bracket,
            has_answered: false.into(),
            has_had_help: false.into(),
            has_ray: OnceLock::new(),
        }
    }

    pub fn is_external(&self) -> bool {
        self.chosen.is_external()
    }

    /// The solvers that have been used.
    pub fn names(&self) -> Vec<String> {
        let helper = Some(Microlp::USUAL.name()).filter(|&name| {
            self.has_had_help.load(Ordering::Relaxed) && name != self.chosen.name()
        });
        std::iter::once(self.chosen.name()).chain(helper).map(str::to_owned).collect()
    }

    /// One of many programs, where the chosen solver need not be the one to solve it.
    pub fn solve_routine(&self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error> {
        let is_small = !program.has_integers() && program.rows().len() <= LARGE;
        if self.is_external() && is_small && self.has_answered.load(Ordering::Relaxed) {
            self.has_had_help.store(true, Ordering::Relaxed);
            return Ok(self
                .embedded(Microlp::USUAL, program, limits)
                .unwrap_or_else(|cause| self.try_again(program, limits, &cause)));
        }
        self.solve(program, limits)
    }

    /// Fails only if the chosen solver has never worked. After any other failure the program goes
    /// to the embedded solver with another scaling, and at worst proves nothing.
    pub fn solve(&self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error> {
        if limits.has_run_out() {
            return Ok(Outcome::NOTHING);
        }
        let is_embedded = self.chosen.name() == Microlp::USUAL.name();
        let cause = match consult(self.chosen, program, limits) {
            Err(error) if !is_embedded && !self.has_answered.load(Ordering::Relaxed) => {
                return Err(error);
            }
            Err(error) => error.message().to_owned(),
            Ok(verdict) => {
                self.has_answered.store(true, Ordering::Relaxed);
                match verdict {
                    Ok(Outcome::Unbounded) if !self.has_ray(limits) => {
                        format!(
                            "{} called it unbounded, and the model has no ray",
                            self.chosen.name()
                        )
                    }
                    Ok(outcome) => return Ok(self.confirmed(outcome, program, limits)),
                    Err(flaw) => flaw,
                }
            }
        };
        Ok(self.try_again(program, limits, &cause))
    }

    /// An external solver's "infeasible" comes with nothing to check, and bad scaling is known to
    /// cause false ones. The embedded solver gets a moment to find a point.
    fn confirmed(&self, outcome: Outcome, program: Program<'_>, limits: &Limits) -> Outcome {
        if outcome != Outcome::Infeasible || !self.is_external() {
            return outcome;
        }
        let mut costless = program.milp.clone();
        costless.set_objective(&[], BySide::default());
        let any = vetted(
            &Microlp::USUAL,
            costless.program(program.side),
            &limits.within(Duration::from_millis(200)),
        );
        if any
            .is_ok_and(|any| any.values().is_some_and(|values| program.violation_at(values) < 1e-9))
        {
            return self.try_again(
                program,
                limits,
                &format!("{} called it infeasible, though it has a point", self.chosen.name()),
            );
        }
        outcome
    }

    /// Whether the model has a ray, without which none of its programs is unbounded.
    fn has_ray(&self, limits: &Limits) -> bool {
        *self.has_ray.get_or_init(|| ray::find(self.bracket.incumbent.model, limits).is_some())
    }

    fn embedded(
        &self,
        solver: Microlp,
        program: Program<'_>,
        limits: &Limits,
    ) -> Result<Outcome, String> {
        match vetted(&solver, program, limits)? {
            Outcome::Unbounded if !self.has_ray(limits) => {
                Err("microlp called it unbounded, and the model has no ray".to_owned())
            }
            outcome => Ok(outcome),
        }
    }

    fn try_again(&self, program: Program<'_>, limits: &Limits, cause: &str) -> Outcome {
        self.has_had_help.store(true, Ordering::Relaxed);
        let second = self.embedded(Microlp::SECOND_TRY, program, limits);
        let (topic, result) = if second.is_ok() {
            ("recovered", "microlp solved it with another scaling")
        } else {
            ("lost", "no bound was taken from it")
        };
        self.bracket.warn(topic, Diagnostic::new(format!("on one program, {cause}; {result}")));
        second.unwrap_or(Outcome::NOTHING)
    }
}
