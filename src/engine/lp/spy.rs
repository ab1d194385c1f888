//! Lets a test stand between the simplex and its callers, on the test's own thread.

use std::cell::RefCell;

use super::{LinearProgram, StopRule, Termination};

type Spy = Box<dyn FnMut(&mut LinearProgram, &StopRule<'_>) -> Termination>;

thread_local! {
    static SPY: RefCell<Option<Spy>> = const { RefCell::new(None) };
}

/// Runs `work`, during which `spy` takes the place of each solve. A solve that it makes is a real one.
pub(crate) fn with_spy<T>(
    spy: impl FnMut(&mut LinearProgram, &StopRule<'_>) -> Termination + 'static,
    work: impl FnOnce() -> T,
) -> T {
    SPY.set(Some(Box::new(spy)));
    let result = work();
    SPY.set(None);
    result
}

impl LinearProgram {
    pub(super) fn solve_by_spy(&mut self, stop: &StopRule<'_>) -> Option<Termination> {
        let mut spy = SPY.take()?;
        let termination = spy(self, stop);
        SPY.set(Some(spy));
        Some(termination)
    }

    /// The simplex's own duals and values, for a spy to falsify.
    pub(crate) fn results(&mut self) -> (&mut [f64], &mut [f64]) {
        (&mut self.simplex.duals, &mut self.simplex.values)
    }
}
