//! The interval that holds the optimum, between the best dual bound and the incumbent's objective.
//!
//! Every bound passes through here. Bounds are those of a minimisation, in the units of the scaled
//! model; a [`Round`] is in the original's sense and units.

mod gap;
mod round;

pub use gap::GapMet;
pub(crate) use gap::Gaps;
pub use round::Round;

use std::sync::Mutex;
use std::time::Instant;

use crate::engine::primal::{Incumbent, Verified};
use crate::model::Sense;
use crate::mutex::lock;

/// Is notified of changes to a bracket, from any thread.
pub(crate) trait Observer: Sync {
    /// Called whenever an end of the interval may have moved.
    fn updated(&self, _round: Round) {}

    /// A believed bound was discarded, because it cut off a point with this objective, in the
    /// original's sense and units.
    fn disproved(&self, _objective: f64) {}
}

/// The observer that ignores everything.
impl Observer for () {}

pub(crate) struct Bracket<'a> {
    pub incumbent: &'a Incumbent<'a>,
    observer: &'a dyn Observer,
    started: Instant,
    state: Mutex<State>,
}

struct State {
    gaps: Gaps,
    /// The best bound that interval arithmetic has proved.
    proved: f64,
    /// Better bounds that are only believed, in increasing order, each with the solver that claims
    /// it. A feasible point may yet disprove them.
    believed: Vec<(f64, String)>,
    /// The best objective at the last update.
    upper: f64,
}

/// A bracket at the end of a run.
pub(crate) struct FinalBracket {
    /// The dual bound: +∞ for an infeasible model, and −∞ if no bound is known.
    pub lower: f64,
    /// The solver that claims `lower`. None if the bound is proved.
    pub source: Option<String>,
    pub gap_met: Option<GapMet>,
    pub round: Round,
}

impl State {
    fn lower(&self) -> f64 {
        self.believed.last().map_or(self.proved, |(bound, _)| bound.max(self.proved))
    }
}

impl<'a> Bracket<'a> {
    pub fn new(incumbent: &'a Incumbent<'a>, gaps: Gaps, observer: &'a dyn Observer) -> Self {
        let state =
            State { gaps, proved: f64::NEG_INFINITY, believed: Vec::new(), upper: f64::INFINITY };
        Self { incumbent, observer, started: Instant::now(), state: state.into() }
    }

    /// Lowers the gap's floor to the width of the objective's range, if that is less.
    pub fn note_range(&self, width: f64) {
        let floor = &mut lock(&self.state).gaps.floor;
        if width.is_normal() {
            *floor = floor.min(width * self.incumbent.scaling.objective);
        }
    }

    /// The least bound that closes the gap, if the best objective is `upper`.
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

    /// Offers the incumbent a point. Gives its objective if it is feasible.
    pub fn offer(&self, values: impl IntoIterator<Item = f64>, step: &'static str) -> Option<f64> {
        self.incumbent.offer(values, step).inspect(|_| self.update(&mut lock(&self.state), step))
    }

    /// Records a proof that no feasible point has an objective below `bound`.
    pub fn prove(&self, bound: f64, step: &'static str) {
        let mut state = lock(&self.state);
        state.proved = state.proved.max(bound);
        self.update(&mut state, step);
    }

    /// Records a bound that the solver `source` claims. It is kept until a point disproves it.
    pub fn believe(&self, bound: f64, step: &'static str, source: String) {
        let mut state = lock(&self.state);
        if bound > state.lower() {
            state.believed.push((bound, source));
        }
        self.update(&mut state, step);
    }

    /// Whether the best point shows that `bound` is false. If so, the observer is notified.
    pub fn rejects(&self, bound: f64) -> bool {
        self.disproof(bound).is_some()
    }

    /// Forgets every bound, for use when an assumption behind them has turned out to be false.
    pub fn discard_bounds(&self) {
        let mut state = lock(&self.state);
        (state.proved, state.believed) = (f64::NEG_INFINITY, Vec::new());
    }

    pub fn finish(&self) -> FinalBracket {
        let state = &mut *lock(&self.state);
        self.update(state, "end");
        let (unit, upper) = (self.incumbent.scaling.objective, self.incumbent.upper());
        // A believed bound is dropped if the proved bound is as good, or closes the gap.
        let is_enough = state.gaps.met(state.proved * unit, upper * unit).is_some();
        state.believed.retain(|&(bound, _)| !is_enough && bound > state.proved);
        FinalBracket {
            lower: state.lower(),
            source: state.believed.last().map(|(_, source)| source.clone()),
            gap_met: state.gaps.met(state.lower() * unit, upper * unit),
            round: self.round(state, "end"),
        }
    }

    fn disproof(&self, bound: f64) -> Option<Verified> {
        let Incumbent { model, scaling, .. } = self.incumbent;
        let best =
            self.incumbent.inspect(|best| best.contradicts(bound).then(|| best.clone()))??;
        self.observer.disproved(best.objective * model.sense().sign() * scaling.objective);
        Some(best)
    }

    /// Discards the believed bounds that the best point disproves, and tells the observer.
    fn update(&self, state: &mut State, step: &'static str) {
        if let Some(best) = state.believed.last().and_then(|&(bound, _)| self.disproof(bound)) {
            state.believed.retain(|&(bound, _)| !best.contradicts(bound));
        }
        let best = self.incumbent.inspect(|best| (best.objective, best.step));
        let (upper, found_by) = best.unwrap_or((f64::INFINITY, step));
        let step =
            if std::mem::replace(&mut state.upper, upper) == upper { step } else { found_by };
        self.observer.updated(self.round(state, step));
    }

    fn round(&self, state: &State, step: &'static str) -> Round {
        let Incumbent { model, scaling, .. } = self.incumbent;
        let upper = self.incumbent.upper();
        // A bound may be above a point that uses the feasibility tolerance. Any lesser number is a
        // bound too.
        let lower = state.lower().min(upper);
        let ends = if model.sense() == Sense::Minimize { [lower, upper] } else { [-upper, -lower] };
        let floor = state.gaps.floor_at(upper * scaling.objective);
        let [lower, upper] =
            ends.map(|end| end.is_finite().then_some(end * scaling.objective + 0.0));
        Round { elapsed: self.started.elapsed(), lower, upper, step, floor }
    }
}
