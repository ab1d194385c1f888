//! What a run tells its user beside the result: the interval over time, warnings and the log.

use std::sync::Mutex;

use super::SolveOptions;
use super::history::History;
use crate::diagnostic::Diagnostic;
use crate::engine::bracket::{Observer, Round};
use crate::math::Short;
use crate::mutex::lock;

/// A run gives no more warnings than this, apart from those about discarded bounds.
const MOST_WARNINGS: usize = 8;

pub(crate) struct Journal<'a> {
    pub options: &'a SolveOptions<'a>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    history: History,
    warnings: Vec<Diagnostic>,
    /// The index in `warnings` of the alarm, which says that a point has disproved a solver's
    /// bound.
    alarm: Option<usize>,
    has_discarded_bounds: bool,
}

impl<'a> Journal<'a> {
    pub fn new(options: &'a SolveOptions<'a>) -> Self {
        Self { options, state: Mutex::default() }
    }

    pub fn warn(&self, warning: Diagnostic) {
        let warnings = &mut lock(&self.state).warnings;
        if warnings.len() < MOST_WARNINGS {
            warnings.push(warning);
        }
    }

    /// Adds lines to the log, if one is kept.
    pub fn log(&self, lines: impl FnOnce() -> String) {
        if let Some(logger) = self.options.logger {
            lines().split('\n').for_each(logger);
        }
    }

    /// Says why every bound was discarded. That takes the place of an alarm, which would blame the solver.
    pub(super) fn explain_discarded_bounds(&self, cause: Diagnostic) {
        let state = &mut *lock(&self.state);
        if let Some(place) = state.alarm.take() {
            state.warnings.remove(place);
        }
        state.warnings.push(cause);
        state.has_discarded_bounds = true;
    }

    /// The rounds, ending in `last`, and the warnings.
    pub(super) fn finish(&self, last: Round) -> (Vec<Round>, Vec<Diagnostic>) {
        let mut state = std::mem::take(&mut *lock(&self.state));
        (state.history.finish(last, state.has_discarded_bounds), state.warnings)
    }
}

impl Observer for Journal<'_> {
    fn updated(&self, round: Round) {
        let history = &mut lock(&self.state).history;
        if let (Some(round), Some(observe)) = (history.record(round), self.options.observer) {
            observe(round);
        }
    }

    fn disproved(&self, objective: f64) {
        let state = &mut *lock(&self.state);
        if !std::mem::replace(&mut state.has_discarded_bounds, true) {
            let cause = format!(
                "alarm: a solver's bound cut off a verified point with objective {}, and was discarded",
                Short(objective)
            );
            let hint = "the program is badly scaled; confirm the result with another solver";
            state.alarm = Some(state.warnings.len());
            state.warnings.push(Diagnostic::new(cause).hint(hint));
        }
    }
}
