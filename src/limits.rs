//! When a search or a solver must stop: a deadline and interrupts.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Asks a running solve to stop and report what it has. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// A flag that is not raised.
    pub fn new() -> Self {
        Self::default()
    }

    /// Raises the flag, from any thread.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether the flag has been raised.
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// How long a [`Solver`](crate::Solver) may run. The default is without limit.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    deadline: Option<Instant>,
    interrupts: Vec<Interrupt>,
}

impl Limits {
    /// These limits, and no more than `time` from now.
    pub fn within(&self, time: Duration) -> Self {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(time)).min();
        Self { deadline, interrupts: self.interrupts.clone() }
    }

    /// The time until the deadline, if there is one.
    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Whether the deadline has passed or an interrupt has come.
    pub fn has_run_out(&self) -> bool {
        self.is_interrupted() || self.remaining() == Some(Duration::ZERO)
    }

    pub(crate) fn until(mut self, interrupt: &Interrupt) -> Self {
        self.interrupts.push(interrupt.clone());
        self
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupts.iter().any(Interrupt::is_raised)
    }

    /// A share of the time that remains.
    pub(crate) fn share(&self, share: f64) -> Self {
        self.remaining().map_or_else(|| self.clone(), |time| self.within(time.mul_f64(share)))
    }
}
