//! Keeping a dear step to a share of the time.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub(super) struct Allowance {
    started: Instant,
    spent_microseconds: AtomicU64,
}

impl Allowance {
    pub fn new() -> Self {
        Self { started: Instant::now(), spent_microseconds: AtomicU64::new(0) }
    }

    /// How much more the step may take, if it may have `share` of the time so far.
    pub fn left(&self, share: f64) -> Duration {
        self.started
            .elapsed()
            .mul_f64(share)
            .saturating_sub(Duration::from_micros(self.spent_microseconds.load(Ordering::Relaxed)))
    }

    pub fn allows(&self, share: f64) -> bool {
        !self.left(share).is_zero()
    }

    pub fn refund(&self, time: Duration) {
        self.spent_microseconds.fetch_sub(time.as_micros() as u64, Ordering::Relaxed);
    }

    pub fn charge(&self, time: Duration) {
        self.spent_microseconds.fetch_add(time.as_micros() as u64, Ordering::Relaxed);
    }
}
