//! The driver of `compile --solver`: [`Rounds`] and nothing beside them, until the gap is closed.

use std::time::Duration;

use super::rounds::Rounds;
use super::{Answer, Findings, Journal, SolveOptions, Stop};
use crate::backend::solver::CheckedSolver;
use crate::compile::Reformulation;
use crate::diagnostic::Error;
use crate::engine::bracket::Bracket;
use crate::engine::root::ScaledModel;
use crate::limits::Limits;
use crate::model::Model;

/// The gap if the options have none.
const USUAL_GAP: f64 = 0.01;

/// Tuning may take this share of the time that is left.
const TUNING_SHARE: f64 = 0.4;

/// LP⁻ may take this share of the time that is left, in the first round and in later ones. The rest
/// is for the search for points, which is longer in the first.
const FIRST_SOLVER_SHARE: f64 = 0.85;
const LATER_SOLVER_SHARE: f64 = 0.95;

/// The first LP⁻ may owe its size to a poor point. So it gets only this share of the time, if that
/// is at least `LONG_RUN`. A shorter time is better spent on one run than on two.
const TRIAL_SHARE: f64 = 0.3;
const LONG_RUN: Duration = Duration::from_secs(10);

/// The brief search, and then LP⁺, may each take this share of the time that is left.
const POINTS_SHARE: f64 = 0.6;

/// The solver's time if tuning alone has closed the gap.
const SHORT_RUN: Duration = Duration::from_secs(1);

/// The longest that it may take to look for a ray.
const RAY_TIME: Duration = Duration::from_secs(1);

impl Model {
    /// Makes the whole round trip through a MILP solver: tunes the programs for the gap, solves them
    /// from their starts, checks the result, and refines around the solver's point until the gap is
    /// closed or the time is up. `each_round` gets every round's programs before the solver does.
    ///
    /// The gap is that of `options`, or else of their [reformulation](SolveOptions::reformulation),
    /// or else 0.01. Unlike that of [`Self::solve`], the bound is never better than the programs'.
    ///
    /// ```
    /// use polybound::{Format, Model, Side, SolveOptions, Status};
    ///
    /// let model = Model::parse("var x in [-1, 2]; minimize f: x^3 - x;")?;
    /// let mut last = Vec::new();
    /// let answer = model.round_trip(&SolveOptions::new().gap(0.01), |programs| {
    ///     last.clear();
    ///     programs.write(Side::Minus, Format::Mps, &mut last).unwrap();
    ///     Ok(())
    /// })?;
    /// assert_eq!(answer.status(), Status::Optimal);
    /// # Ok::<(), polybound::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the model cannot be reformulated, the solver cannot run, or `each_round` fails.
    pub fn round_trip(
        &self,
        options: &SolveOptions<'_>,
        mut each_round: impl FnMut(&Reformulation<'_>) -> Result<(), Error>,
    ) -> Result<Answer, Error> {
        let aim = options.gap.or(options.reformulation.gap).unwrap_or(USUAL_GAP);
        // An absolute gap by itself is not met by any relative one.
        let is_absolute = options.gap.is_none() && options.absolute_gap.is_some();
        let options = &if is_absolute { options.clone() } else { options.clone().gap(aim) };
        options.check()?;
        let limits = options.limits();
        let scaled = ScaledModel::new(self, &options.reformulation);
        let (incumbent, journal) = (scaled.incumbent(), Journal::new(options));
        let bracket = Bracket::new(&incumbent, options.gaps(self), &journal);
        let warn = |warning| journal.warn(warning);
        let solver = CheckedSolver::new(options.solver, incumbent.model, &warn);
        let mut rounds =
            Rounds::new(&bracket, &journal, &solver, options.reformulation.clone(), aim);
        rounds.findings.has_ray = solver.has_ray(&Limits::default().within(RAY_TIME));
        let stop = run(&mut rounds, &bracket, &mut each_round, &limits)?;
        let findings = Findings { stop, solvers: solver.names(), ..rounds.findings };
        Ok(self.with_conflict(findings.into_answer(&bracket, &journal, &limits), options, &limits))
    }
}

/// Gives the reason for stopping, which counts only if the gap is open.
fn run(
    rounds: &mut Rounds<'_>,
    bracket: &Bracket<'_>,
    each_round: &mut dyn FnMut(&Reformulation<'_>) -> Result<(), Error>,
    limits: &Limits,
) -> Result<Stop, Error> {
    let mut play = |rounds: &mut Rounds<'_>, programs: Reformulation<'_>, share, is_first| {
        each_round(&programs)?;
        let time = limits.share(share);
        let time = if bracket.is_closed() { time.within(SHORT_RUN) } else { time };
        let relaxed = rounds.solve_minus(&programs, &time)?;
        let has_timed_out = relaxed.has_timed_out;
        if is_first {
            rounds.search_briefly(&relaxed, &limits.share(POINTS_SHARE));
        }
        rounds.take(&programs, relaxed, limits);
        rounds.solve_plus(&programs, &limits.share(POINTS_SHARE)).map(|()| has_timed_out)
    };
    let programs = rounds.tune_first(&limits.share(TUNING_SHARE))?;
    let is_trial = limits.share(TRIAL_SHARE).remaining().is_some_and(|time| time >= LONG_RUN);
    let share = if is_trial { TRIAL_SHARE } else { FIRST_SOLVER_SHARE };
    let mut is_out_of_time = play(rounds, programs, share, true)? && !is_trial;
    while !(is_out_of_time || limits.has_run_out() || bracket.is_closed()) {
        if rounds.has_stalled() || rounds.findings.has_ray {
            return Ok(Stop::Stalled);
        }
        let time = limits.share(TUNING_SHARE);
        is_out_of_time = match rounds.tune(&time) {
            Some(programs) if !limits.has_run_out() => {
                play(rounds, programs, LATER_SOLVER_SHARE, false)?
            }
            _ => time.has_run_out(),
        };
    }
    Ok(Stop::TimeLimit)
}
