//! The user's MILP solver behind checks. An answer that fails them is replaced by microlp's, or by none.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::vet::solve_files;
use crate::backend::solver::{Handover, Microlp, Outcome, Solver, solve_scaled, vetted};
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::primal::ray;
use crate::limits::Limits;
use crate::lowering::milp::{BySide, Milp, Program, RowSense, Side};
use crate::math::Interval;
use crate::model::Model;

pub(crate) struct CheckedSolver<'a> {
    chosen: &'a dyn Solver,
    model: &'a Model,
    warn: &'a (dyn Fn(Diagnostic) + Sync),
    has_answered: AtomicBool,
    /// Whether microlp has stood in for the chosen solver and succeeded (`has_recovered`), or
    /// failed (`has_lost`).
    has_recovered: AtomicBool,
    has_lost: AtomicBool,
    has_ray: OnceLock<bool>,
}

impl<'a> CheckedSolver<'a> {
    pub fn new(
        chosen: &'a dyn Solver,
        model: &'a Model,
        warn: &'a (dyn Fn(Diagnostic) + Sync),
    ) -> Self {
        Self {
            chosen,
            model,
            warn,
            has_answered: false.into(),
            has_recovered: false.into(),
            has_lost: false.into(),
            has_ray: OnceLock::new(),
        }
    }

    /// Whether the solver is not the default.
    pub fn is_users_choice(&self) -> bool {
        self.chosen.name() != Microlp::USUAL.name()
    }

    /// The solvers that a bound from here relies on, as one phrase.
    pub fn source(&self) -> String {
        self.names().join(" and ")
    }

    /// The solvers that have been used.
    pub fn names(&self) -> Vec<String> {
        let has_had_help =
            self.has_recovered.load(Ordering::Relaxed) || self.has_lost.load(Ordering::Relaxed);
        let helper =
            Some(Microlp::USUAL.name()).filter(|&name| has_had_help && name != self.chosen.name());
        std::iter::once(self.chosen.name()).chain(helper).map(str::to_owned).collect()
    }

    /// Fails only if the chosen solver has never worked. After any other failure the program goes
    /// to the embedded solver with another scaling, and at worst proves nothing.
    pub fn solve(&self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error> {
        if limits.has_run_out() {
            return Ok(Outcome::NOTHING);
        }
        self.checked(solve_scaled(self.chosen, program, limits), program, limits)
    }

    /// Like [`Self::solve`], on a program's own files. Also gives the absolute gap by which the
    /// bound may be too high.
    pub fn solve_files(
        &self,
        handover: Handover<'_>,
        limits: &Limits,
    ) -> Result<(Outcome, f64), Error> {
        if limits.has_run_out() {
            return Ok((Outcome::NOTHING, 0.0));
        }
        let answer = solve_files(self.chosen, handover, limits);
        // Solvers crash on some programs, which does not show that they cannot run.
        if answer.is_err() && !self.has_answered.load(Ordering::Relaxed) {
            _ = self.try_out(limits);
        }
        let absolute_gap = answer.as_ref().map_or(0.0, |&(_, gap)| gap);
        let outcome = self.checked(answer.map(|(verdict, _)| verdict), handover.program, limits)?;
        Ok((outcome, absolute_gap))
    }

    /// Fails if the solver does not work at all, which a program of one column shows.
    pub fn try_out(&self, limits: &Limits) -> Result<(), Error> {
        let mut milp = Milp::default();
        let column = milp.add_column(Interval::new(0.0, 2.0), true);
        milp.add_row([(column, 2.0)], RowSense::AtLeast, 1.0);
        milp.columns[column].cost = 1.0;
        self.solve(milp.program(Side::Minus), limits).map(drop)
    }

    /// `answer` is the solver's failure, the flaw of its outcome, or its outcome.
    fn checked(
        &self,
        answer: Result<Result<Outcome, String>, Error>,
        program: Program<'_>,
        limits: &Limits,
    ) -> Result<Outcome, Error> {
        let cause = match answer {
            Err(error) if self.is_users_choice() && !self.has_answered.load(Ordering::Relaxed) => {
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
        if outcome != Outcome::Infeasible || !self.chosen.is_external() {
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
    pub fn has_ray(&self, limits: &Limits) -> bool {
        *self.has_ray.get_or_init(|| ray::find(self.model, limits).is_some())
    }

    fn try_again(&self, program: Program<'_>, limits: &Limits, cause: &str) -> Outcome {
        let second = vetted(&Microlp::SECOND_TRY, program, limits)
            .ok()
            .filter(|outcome| *outcome != Outcome::Unbounded || self.has_ray(limits));
        let (has_warned, result) = if second.is_some() {
            (&self.has_recovered, "microlp solved it with another scaling")
        } else {
            (&self.has_lost, "no bound was taken from it")
        };
        if !has_warned.swap(true, Ordering::Relaxed) {
            (self.warn)(Diagnostic::new(format!("on one program, {cause}; {result}")));
        }
        second.unwrap_or(Outcome::NOTHING)
    }
}
