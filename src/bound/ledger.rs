//! The interval so far. Every point and every bound passes through here, and is checked here.
//!
//! Points and bounds come and go in the units of the model that is worked on, which may be scaled.
//! They are checked on the original, and the answer is in its units.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::answer::Solved;
use super::gap::Gaps;
use super::proof::ProofPart;
use super::{Answer, Round, SolveOptions, Status};
use crate::diagnostic::Diagnostic;
use crate::math::Short;
use crate::model::{Model, Point, Scaling, Sense, Violation};
use crate::primal::digits;
use crate::solver::Limits;
use crate::tolerance::FEASIBILITY_TOLERANCE;

/// One solve gives no more warnings than this.
const MOST_WARNINGS: usize = 8;

/// A poisoned lock means that another thread has panicked, which ends the solve anyway.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A point that has been checked on the original model.
#[derive(Clone)]
pub(crate) struct Incumbent {
    pub point: Vec<f64>,
    /// Negated where the model maximises.
    pub objective: f64,
    /// The greater of the absolute and the relative violation.
    pub violation: f64,
    /// The size of the objective, for comparisons with it.
    size: f64,
    absolute_violation: f64,
}

impl Incumbent {
    /// A point that gains only by using up the tolerance is no better.
    fn merit(&self) -> f64 {
        self.objective + 10.0 * self.violation * self.size
    }
}

/// What a solve has to add to the ledger at its end.
#[derive(Default)]
pub(crate) struct Findings {
    /// Whether a relaxation is unbounded, which makes the model so if it has a point at all.
    pub has_ray: bool,
    pub is_assumed: bool,
    pub nodes: u64,
    pub programs: Vec<Solved>,
    pub proof: Vec<ProofPart>,
}

pub(crate) struct Ledger<'a> {
    pub model: &'a Model,
    pub original: &'a Model,
    pub scaling: Scaling,
    pub options: &'a SolveOptions<'a>,
    started: Instant,
    state: Mutex<State>,
}

struct State {
    gaps: Gaps,
    best: Option<Incumbent>,
    least_upper: Option<f64>,
    /// Each bound that has been recorded, in increasing order.
    lowers: Vec<f64>,
    rounds: Vec<Round>,
    warnings: Vec<(&'static str, Diagnostic)>,
    has_alarm: bool,
}

impl State {
    fn lower(&self) -> f64 {
        self.lowers.last().copied().unwrap_or(f64::NEG_INFINITY)
    }

    fn upper(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.objective)
    }
}

/// Whether a bound lies further above a point's objective than tolerances explain.
pub(crate) fn contradicts(bound: f64, best: &Incumbent) -> bool {
    bound > best.objective + (1e-5 + best.violation.sqrt()) * best.size
}

impl<'a> Ledger<'a> {
    pub fn new(
        original: &'a Model,
        scaled: Option<&'a (Model, Scaling)>,
        options: &'a SolveOptions<'a>,
    ) -> Self {
        let (model, scaling) = scaled.map_or_else(
            || (original, Scaling::none(original)),
            |(model, scaling)| (model, scaling.clone()),
        );
        let state = State {
            gaps: Gaps::new(options, original.objective_unit()),
            best: None,
            least_upper: None,
            lowers: Vec::new(),
            rounds: Vec::new(),
            warnings: Vec::new(),
            has_alarm: false,
        };
        Self { model, original, scaling, options, started: Instant::now(), state: state.into() }
    }

    /// Lowers the gap's floor to the width of the objective's range, if that is less.
    pub fn note_range(&self, width: f64) {
        let floor = &mut lock(&self.state).gaps.floor;
        if width.is_normal() {
            *floor = floor.min(width * self.scaling.objective);
        }
    }

    pub fn best(&self) -> Option<Incumbent> {
        lock(&self.state).best.clone()
    }

    /// The best objective; infinite while there is no point.
    pub fn upper(&self) -> f64 {
        lock(&self.state).upper()
    }

    /// The least that [`Self::upper`] has ever been. It rises a little when a cleaner point takes
    /// the place of one that used up the tolerance.
    pub fn least_upper(&self) -> f64 {
        lock(&self.state).least_upper.unwrap_or(f64::INFINITY)
    }

    /// The best point, if it shows that `bound` cannot hold where that point lies.
    pub fn disproof(&self, bound: f64) -> Option<Incumbent> {
        lock(&self.state).best.as_ref().filter(|best| contradicts(bound, best)).cloned()
    }

    /// Whether a box with this bound can hold nothing that the gap does not allow for.
    pub fn is_closed_by(&self, bound: f64) -> bool {
        let (state, unit) = (lock(&self.state), self.scaling.objective);
        bound == f64::INFINITY || state.gaps.met(bound * unit, state.upper() * unit).is_some()
    }

    /// Checks a candidate on the original model and keeps it if it is the best. Gives its
    /// objective if it is feasible.
    pub fn offer(&self, values: impl IntoIterator<Item = f64>, step: &'static str) -> Option<f64> {
        let new = self.verified(self.original.repaired(self.scaling.original(values)))?;
        let (objective, mut state) = (new.objective, lock(&self.state));
        if state.best.as_ref().is_none_or(|old| new.merit() < old.merit()) {
            if contradicts(state.lower(), &new) {
                self.alarm_in(&mut state, &new);
                state.lowers.retain(|&bound| !contradicts(bound, &new));
            }
            state.least_upper =
                Some(state.least_upper.map_or(objective, |least| least.min(objective)));
            state.best = Some(new);
            self.record(&mut state, step);
        }
        Some(objective)
    }

    /// A point of the original model, or one that differs from it only by noise, if that is feasible.
    fn verified(&self, mut point: Vec<f64>) -> Option<Incumbent> {
        let mut violation = self.violation(&point)?;
        if violation.strict > FEASIBILITY_TOLERANCE {
            for cleaned in digits::without_noise(self.original, &point) {
                if let Some(less) = self.violation(&cleaned)
                    && less.strict <= FEASIBILITY_TOLERANCE
                {
                    (point, violation) = (cleaned, less);
                    break;
                }
            }
        }
        let objective = |point: &[f64]| {
            self.original.sense().sign() * self.original.objective_at(point)
                / self.scaling.objective
        };
        if violation.relative <= FEASIBILITY_TOLERANCE
            && !violation.is_tolerated()
            && objective(&point) < self.upper()
        {
            point = digits::within_tolerance(self.original, point)?;
            violation = self.violation(&point)?;
        }
        let objective = Some(objective(&point)).filter(|objective| objective.is_finite())?;
        violation.is_tolerated().then(|| Incumbent {
            point: self.scaling.scaled(&point),
            objective,
            violation: violation.absolute.max(violation.relative),
            size: objective.abs().max(lock(&self.state).gaps.floor / self.scaling.objective),
            absolute_violation: violation.absolute,
        })
    }

    /// None once a violation is large both in absolute and in relative terms, which noise is not.
    fn violation(&self, point: &[f64]) -> Option<Violation> {
        self.original.violations(point).try_fold(Violation::default(), |most, violation| {
            (violation.absolute.min(violation.relative) <= FEASIBILITY_TOLERANCE)
                .then(|| most.max(violation))
        })
    }

    /// Records that no feasible point has an objective below `bound`.
    pub fn prove(&self, bound: f64, step: &'static str) {
        let mut state = lock(&self.state);
        match state.best.clone() {
            Some(best) if contradicts(bound, &best) => {
                self.alarm_in(&mut state, &best);
            }
            _ if bound > state.lower() => {
                state.lowers.push(bound);
                self.record(&mut state, step);
            }
            _ => {}
        }
    }

    /// Throws away every bound so far, and the rounds that showed them.
    pub fn forget_bounds(&self) {
        let mut state = lock(&self.state);
        state.lowers.clear();
        state.rounds.clear();
    }

    /// Reports that a bound has been thrown away because `best` disproves it.
    pub fn alarm(&self, best: &Incumbent) {
        self.alarm_in(&mut lock(&self.state), best);
    }

    fn alarm_in(&self, state: &mut State, best: &Incumbent) {
        if !std::mem::replace(&mut state.has_alarm, true) {
            let cause = format!(
                "alarm: a solver's bound cut off a verified point with objective {}, and was discarded",
                Short(self.model.sense().sign() * best.objective * self.scaling.objective)
            );
            state.warnings.push((
                "alarm",
                Diagnostic::new(cause)
                    .hint("the program is badly scaled; confirm the result with another solver"),
            ));
        }
    }

    /// Keeps the first warning on each `topic`.
    pub fn warn(&self, topic: &'static str, warning: Diagnostic) {
        let mut state = lock(&self.state);
        if state.warnings.len() < MOST_WARNINGS
            && (topic.is_empty() || state.warnings.iter().all(|(earlier, _)| *earlier != topic))
        {
            state.warnings.push((topic, warning));
        }
    }

    fn round(&self, state: &State, step: &'static str) -> Round {
        // A bound may pass a point that uses the feasibility tolerance; any lesser number is a
        // bound too. A larger excess has raised the alarm, and never gets here.
        let (lower, upper) = (state.lower().min(state.upper()), state.upper());
        let ends =
            if self.model.sense() == Sense::Minimize { [lower, upper] } else { [-upper, -lower] };
        let [lower, upper] =
            ends.map(|end| end.is_finite().then_some(end * self.scaling.objective + 0.0));
        Round { elapsed: self.started.elapsed(), lower, upper, step, floor: state.gaps.floor }
    }

    /// Adds a round, unless it would differ too little from the last to be worth keeping.
    fn record(&self, state: &mut State, step: &'static str) {
        let round = self.round(state, step);
        let moved =
            |old: Option<f64>, new: Option<f64>| match (old, new, round.lower.zip(round.upper)) {
                (Some(old), Some(new), Some((lower, upper))) => {
                    (new - old).abs() > 0.02 * (upper - lower)
                }
                (Some(old), Some(new), None) => (new - old).abs() > 1e-3 * new.abs(),
                _ => old.is_some() != new.is_some(),
            };
        if state.rounds.last().map_or(round.lower.or(round.upper).is_some(), |last| {
            moved(last.lower, round.lower) || moved(last.upper, round.upper)
        }) {
            self.options.observer.inspect(|observe| observe(&round));
            state.rounds.push(round);
        }
    }

    pub fn answer(&self, findings: Findings, solvers: Vec<String>, limits: &Limits) -> Answer {
        let mut state = lock(&self.state);
        let (lower, upper) = (state.lower(), state.upper());
        let gap_met =
            state.gaps.met(lower * self.scaling.objective, upper * self.scaling.objective);
        let status = match (lower, upper) {
            _ if findings.has_ray && upper.is_finite() => Status::Unbounded,
            (f64::INFINITY, _) => Status::Infeasible,
            (f64::NEG_INFINITY, f64::INFINITY) => Status::Unknown,
            _ if gap_met.is_some() => Status::Optimal,
            _ => Status::Bounded,
        };
        let last = self.round(&state, "end");
        let mut rounds = std::mem::take(&mut state.rounds);
        // A bound that a later point disproved was never true.
        if state.has_alarm {
            rounds.retain(|round| {
                round.lower <= last.lower
                    && round.upper.is_none_or(|upper| Some(upper) >= last.upper)
            });
        }
        rounds.push(last.clone());
        let is_open = matches!(status, Status::Bounded | Status::Unknown);
        Answer {
            status,
            gap_met: gap_met.filter(|_| status == Status::Optimal),
            sense: self.model.sense(),
            last,
            point: state.best.take().map(|best| {
                (Point(self.scaling.original(best.point).collect()), best.absolute_violation)
            }),
            solvers,
            rounds,
            programs: findings.programs,
            assumption: self.options.reformulation.assumed_bounds.filter(|_| findings.is_assumed),
            stopped_by: (is_open && limits.has_run_out())
                .then(|| if limits.is_interrupted() { "interrupt" } else { "time limit" }),
            warnings: state
                .warnings
                .drain(..)
                .map(|(_, warning)| self.model.warning(warning))
                .collect(),
            proof: findings.proof,
            nodes: findings.nodes,
            names: self.model.variable_names().map(str::to_owned).collect(),
        }
    }
}
