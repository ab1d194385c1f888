//! The interval so far: the incumbent's objective, and the global bound. Every bound passes through
//! here, in the units of the model that is worked on. The answer is in the original's.

mod gap;
mod round;
mod trust;

pub use gap::GapMet;
pub use round::Round;
pub(crate) use trust::Trust;

use std::sync::Mutex;
use std::time::{Duration, Instant};

use self::gap::Gaps;
use crate::diagnostic::Diagnostic;
use crate::engine::primal::{Incumbent, Verified, ray};
use crate::limits::Limits;
use crate::lock::lock;
use crate::math::{Interval, Short};
use crate::model::{Point, Sense, Var};
use crate::solve::{Answer, History, ProofPart, SolveOptions, Solved, Status, Stop};
use crate::statistics::Statistics;

/// One solve gives no more warnings than this.
const MOST_WARNINGS: usize = 8;

/// The longest that it may take to find again a ray that is known to exist.
const RAY_TIME: Duration = Duration::from_secs(5);

/// What a solve has to add to the bracket at its end.
#[derive(Default)]
pub(crate) struct Findings {
    /// Whether the model has a ray, which makes it unbounded if it has a point at all.
    pub has_ray: bool,
    /// The ranges of the variables that have an assumed bound.
    pub assumed: Vec<(Var, Interval)>,
    /// Why the run has ended, if the gap is open and the time is not up.
    pub stop: Stop,
    pub statistics: Statistics,
    pub programs: Vec<Solved>,
    pub proof: Vec<ProofPart>,
}

pub(crate) struct Bracket<'a> {
    pub incumbent: Incumbent<'a>,
    pub options: &'a SolveOptions<'a>,
    started: Instant,
    state: Mutex<State>,
}

struct State {
    gaps: Gaps,
    /// The bounds that a point might yet disprove, in increasing order.
    lowers: Vec<(f64, Trust)>,
    /// The best of those that are rigorous.
    rigorous: f64,
    /// The best objective when the last round was made.
    upper: f64,
    history: History,
    warnings: Vec<(&'static str, Diagnostic)>,
    has_alarm: bool,
}

impl State {
    fn lower(&self) -> f64 {
        self.lowers.last().map_or(self.rigorous, |(bound, _)| bound.max(self.rigorous))
    }
}

impl<'a> Bracket<'a> {
    pub fn new(incumbent: Incumbent<'a>, options: &'a SolveOptions<'a>) -> Self {
        let state = State {
            gaps: Gaps::new(options, incumbent.original.objective_unit()),
            lowers: Vec::new(),
            rigorous: f64::NEG_INFINITY,
            upper: f64::INFINITY,
            history: History::default(),
            warnings: Vec::new(),
            has_alarm: false,
        };
        Self { incumbent, options, started: Instant::now(), state: state.into() }
    }

    /// Lowers the gap's floor to the width of the objective's range, if that is less.
    pub fn note_range(&self, width: f64) {
        let floor = &mut lock(&self.state).gaps.floor;
        if width.is_normal() {
            *floor = floor.min(width * self.incumbent.scaling.objective);
        }
    }

    /// The bound with which a box can hold nothing that the gap does not allow for, beside `upper`.
    pub fn closing_bound(&self, upper: f64) -> f64 {
        let unit = self.incumbent.scaling.objective;
        lock(&self.state).gaps.closing_bound(upper * unit) / unit
    }

    pub fn is_closed(&self) -> bool {
        let (lower, upper) = (lock(&self.state).lower(), self.incumbent.upper());
        lower == f64::INFINITY || (upper.is_finite() && lower >= self.closing_bound(upper))
    }

    /// The interval as it stands.
    pub fn now(&self) -> Round {
        self.round(&lock(&self.state), "now")
    }

    /// Adds lines to the log, if one is kept.
    pub fn log(&self, lines: impl FnOnce() -> String) {
        if let Some(logger) = self.options.logger {
            lines().split('\n').for_each(logger);
        }
    }

    /// Offers the incumbent a point, and records what comes of it.
    pub fn offer(&self, values: impl IntoIterator<Item = f64>, step: &'static str) -> Option<f64> {
        self.incumbent.offer(values, step).inspect(|_| self.update(&mut lock(&self.state), step))
    }

    /// Records that no feasible point has an objective below `bound`, rigorously.
    pub fn prove(&self, bound: f64, step: &'static str) {
        self.believe(bound, step, Trust::Nothing);
    }

    /// The same, if `trust` is well placed.
    pub fn believe(&self, bound: f64, step: &'static str, trust: Trust) {
        let mut state = lock(&self.state);
        if trust == Trust::Nothing {
            state.rigorous = state.rigorous.max(bound);
        } else if bound > state.lower() {
            state.lowers.push((bound, trust));
        }
        self.update(&mut state, step);
    }

    /// The best point, if it shows that `bound` cannot hold where that point lies.
    pub fn disproof(&self, bound: f64) -> Option<Verified> {
        self.incumbent.inspect(|best| best.contradicts(bound).then(|| best.clone())).flatten()
    }

    /// Reports that a bound has been thrown away because `best` disproves it.
    pub fn alarm(&self, best: &Verified) {
        self.alarm_in(&mut lock(&self.state), best);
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

    /// Discards the bounds that the best point disproves, and adds a round.
    fn update(&self, state: &mut State, step: &'static str) {
        if let Some(best) = state.lowers.last().and_then(|&(bound, _)| self.disproof(bound)) {
            self.alarm_in(state, &best);
            state.lowers.retain(|&(bound, _)| !best.contradicts(bound));
        }
        let (upper, found_by) = self
            .incumbent
            .inspect(|best| (best.objective, best.step))
            .unwrap_or((f64::INFINITY, step));
        let step =
            if std::mem::replace(&mut state.upper, upper) == upper { step } else { found_by };
        let round = self.round(state, step);
        if let (Some(round), Some(observe)) = (state.history.record(round), self.options.observer) {
            observe(round);
        }
    }

    fn alarm_in(&self, state: &mut State, best: &Verified) {
        if !std::mem::replace(&mut state.has_alarm, true) {
            let unit = self.incumbent.model.sense().sign() * self.incumbent.scaling.objective;
            let cause = format!(
                "alarm: a solver's bound cut off a verified point with objective {}, and was discarded",
                Short(best.objective * unit)
            );
            let hint = "the program is badly scaled; confirm the result with another solver";
            state.warnings.push(("alarm", Diagnostic::new(cause).hint(hint)));
        }
    }

    fn round(&self, state: &State, step: &'static str) -> Round {
        // A bound may pass a point that uses the feasibility tolerance; any lesser number is a
        // bound too.
        let Incumbent { model, scaling, .. } = &self.incumbent;
        let upper = self.incumbent.upper();
        let lower = state.lower().min(upper);
        let ends = if model.sense() == Sense::Minimize { [lower, upper] } else { [-upper, -lower] };
        let [lower, upper] =
            ends.map(|end| end.is_finite().then_some(end * scaling.objective + 0.0));
        Round { elapsed: self.started.elapsed(), lower, upper, step, floor: state.gaps.floor }
    }

    /// A ray in the original's units, whose largest step is 1.
    fn direction(&self) -> Option<Vec<f64>> {
        let ray = ray::find(self.incumbent.model, &Limits::default().within(RAY_TIME))?;
        let steps: Vec<f64> = self.incumbent.scaling.original(ray).collect();
        let largest = steps.iter().fold(0.0, |largest, step| step.abs().max(largest));
        Some(steps.into_iter().map(|step| step / largest + 0.0).collect())
    }

    pub fn answer(&self, findings: Findings, solvers: Vec<String>, limits: &Limits) -> Answer {
        let Incumbent { model, original, scaling, .. } = &self.incumbent;
        self.incumbent.tidy();
        let state = &mut *lock(&self.state);
        if let Some(doubt) = self.incumbent.doubts(&findings.assumed) {
            state.warnings.retain(|(topic, _)| *topic != "alarm");
            state.warnings.push(("", doubt));
            (state.lowers, state.rigorous, state.has_alarm) = (Vec::new(), f64::NEG_INFINITY, true);
        }
        // A ray that holds only to rounding may stand beside a bound on the model in doubles.
        if findings.has_ray && self.incumbent.upper().is_finite() {
            (state.lowers, state.rigorous) = (Vec::new(), f64::NEG_INFINITY);
        }
        self.update(state, "end");
        let upper = self.incumbent.upper();
        // Nothing need be trusted where the rigorous bound says as much, or is enough.
        let is_enough =
            state.gaps.met(state.rigorous * scaling.objective, upper * scaling.objective).is_some();
        state.lowers.retain(|&(bound, _)| !is_enough && bound > state.rigorous);
        let lower = state.lower();
        let gap_met = state.gaps.met(lower * scaling.objective, upper * scaling.objective);
        let status = match (lower, upper) {
            _ if findings.has_ray && upper.is_finite() => Status::Unbounded,
            (f64::INFINITY, f64::INFINITY) => Status::Infeasible,
            (f64::NEG_INFINITY, f64::INFINITY) => Status::Unknown,
            _ if gap_met.is_some() => Status::Optimal,
            _ => Status::Bounded,
        };
        if !matches!(status, Status::Bounded | Status::Unknown) {
            state.warnings.retain(|(topic, _)| *topic != "stuck");
        }
        let last = self.round(state, "end");
        let trusts = (state.lowers.last().map(|(_, trust)| trust).into_iter())
            .chain((status == Status::Unbounded).then_some(&Trust::Ray))
            .chain((!findings.assumed.is_empty()).then_some(&Trust::Assumption));
        let relies_on = trusts.filter_map(Trust::description).collect();
        let stop = match status {
            Status::Optimal | Status::Infeasible | Status::Unbounded => Stop::Finished,
            _ if limits.is_interrupted() => Stop::Interrupt,
            _ if limits.has_run_out() => Stop::TimeLimit,
            _ => findings.stop,
        };
        let point = self.incumbent.best().map(|best| {
            (Point::of(original, scaling.original(best.point).collect()), best.absolute_violation)
        });
        Answer {
            status,
            gap_met: gap_met.filter(|_| status == Status::Optimal),
            sense: model.sense(),
            rounds: state.history.finish(last.clone(), state.has_alarm),
            last,
            defined: point
                .iter()
                .flat_map(|(point, _)| original.defined_values(point.values()))
                .collect(),
            point,
            conflict: None,
            direction: (status == Status::Unbounded).then(|| self.direction()).flatten(),
            solvers,
            programs: findings.programs,
            assumption: self
                .options
                .reformulation
                .assumed_bounds
                .filter(|_| !findings.assumed.is_empty()),
            stop,
            warnings: state.warnings.drain(..).map(|(_, warning)| model.warning(warning)).collect(),
            proof: findings.proof,
            statistics: findings.statistics,
            relies_on,
            names: model.variable_names().map(str::to_owned).collect(),
        }
    }
}
