//! The user's MILP solver beside a search: [`Rounds`], for a share of the time.

use std::time::{Duration, Instant};

use super::rounds::Rounds;
use super::{Findings, Journal, search};
use crate::analysis::atoms::Bounds;
use crate::backend::solver::CheckedSolver;
use crate::diagnostic::Error;
use crate::engine::bracket::Bracket;
use crate::engine::root::Worker;
use crate::engine::search::SideTask;
use crate::limits::Limits;
use crate::math::AtomId;
use crate::statistics::Phase;

/// The rounds' share of the time, on a continuous model and on one with discrete variables.
const SHARE_IF_CONTINUOUS: f64 = 0.15;
const SHARE_IF_DISCRETE: f64 = 0.5;

/// The time limit of the first program. It doubles whenever the solver reaches it. The search has
/// this long to itself, since it closes most models sooner than a round would.
const FIRST_SLICE: Duration = Duration::from_millis(200);

/// The first round is a small one.
const FIRST_GAP: f64 = 0.01;
const FIRST_EFFORT: f64 = 0.1;

/// A search, with rounds beside it if the user has chosen a solver.
pub(super) fn run(
    bracket: &Bracket<'_>,
    journal: &Journal<'_>,
    solver: &CheckedSolver<'_>,
    limits: &Limits,
) -> Result<Findings, Error> {
    if !solver.is_users_choice() {
        return search::run(bracket, journal, None, limits);
    }
    let (given, aim) = (&journal.options.reformulation, journal.options.gap.unwrap_or(0.0));
    let mut options = given.assumption().gap(aim.max(FIRST_GAP)).effort(FIRST_EFFORT);
    options.max_rows = given.max_rows;
    let variables = &bracket.incumbent.model.variables;
    let has_discrete = variables.iter().any(|variable| variable.domain.is_discrete());
    let mut beside = SolverRounds {
        rounds: Rounds::new(bracket, journal, solver, options, aim),
        solver,
        share: if has_discrete { SHARE_IF_DISCRETE } else { SHARE_IF_CONTINUOUS },
        started: None,
        spent: Duration::ZERO,
        slice: FIRST_SLICE,
    };
    let mut findings = search::run(bracket, journal, Some(&mut beside), limits)?;
    let of_rounds = beside.rounds.findings;
    findings.statistics.absorb(&of_rounds.statistics);
    findings.why_open.extend(of_rounds.why_open);
    if findings.assumed.is_empty() {
        findings.assumed = of_rounds.assumed;
    }
    Ok(findings)
}

struct SolverRounds<'a> {
    rounds: Rounds<'a>,
    solver: &'a CheckedSolver<'a>,
    /// The share of the time since `started` that the rounds may have.
    share: f64,
    /// When the solver was shown to work.
    started: Option<Instant>,
    spent: Duration,
    slice: Duration,
}

impl SideTask for SolverRounds<'_> {
    fn is_due(&self) -> bool {
        let elapsed = self.started.map_or(Duration::ZERO, |started| started.elapsed());
        !self.rounds.has_stalled()
            && self.spent < elapsed.saturating_sub(FIRST_SLICE).mul_f64(self.share)
    }

    /// The first call only shows whether the solver works at all. Each later one is a round.
    fn run(
        &mut self,
        worker: &mut Worker<'_>,
        _: &Bounds,
        _: &[(AtomId, f64)],
    ) -> Result<(), Error> {
        let (started, limits) = (Instant::now(), worker.limits);
        if self.started.is_none() {
            worker.timed(Phase::Solver, |_| self.solver.try_out(limits))?;
            self.started = Some(Instant::now());
            return Ok(());
        }
        if let Some(programs) = self.rounds.tune(limits) {
            let relaxed = self.rounds.solve_minus(&programs, &limits.within(self.slice))?;
            if relaxed.has_timed_out {
                self.slice *= 2;
            }
            self.rounds.take(&programs, relaxed, limits);
            self.rounds.solve_plus(&programs, &limits.within(FIRST_SLICE))?;
        }
        self.spent += started.elapsed();
        Ok(())
    }
}
