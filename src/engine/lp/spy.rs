//! Lets a test stand between the simplex and its callers, on the test's own thread.

use std::cell::RefCell;

use super::{LinearProgram, StopRule, Termination};
use crate::lowering::milp::{Milp, RowSense};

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

    /// The program at its midpoints, for another solver.
    pub(crate) fn to_milp(&self) -> Milp {
        let mut milp = Milp::default();
        for column in self.columns().iter() {
            let id = milp.add_column(column.bounds, false);
            milp.columns[id].cost = column.cost.mid();
        }
        for row in self.rows() {
            for (sense, side) in
                [(RowSense::AtLeast, row.range.lo), (RowSense::AtMost, row.range.hi)]
            {
                if side.is_finite() {
                    milp.add_row(
                        row.terms.iter().map(|&(column, c)| (column, c.mid())),
                        sense,
                        side,
                    );
                }
            }
        }
        milp
    }

    /// The simplex's own duals and values, for a spy to falsify.
    pub(crate) fn results(&mut self) -> (&mut [f64], &mut [f64]) {
        (&mut self.simplex.duals, &mut self.simplex.values)
    }
}
