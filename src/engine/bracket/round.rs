//! The interval at one moment, in the model's own sense and units.

use std::time::Duration;

use crate::model::Sense;

/// The interval at one moment of a solve.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Round {
    /// The time since the start.
    pub elapsed: Duration,
    /// The lower end, if there is one yet.
    pub lower: Option<f64>,
    /// The upper end, if there is one yet.
    pub upper: Option<f64>,
    /// The step that led here.
    pub step: &'static str,
    pub(crate) floor: f64,
}

impl Round {
    /// (upper − lower) / max(floor, |best|), where the best is the end on the feasible side.
    pub fn gap(&self, sense: Sense) -> Option<f64> {
        let (lower, upper) = self.lower.zip(self.upper)?;
        Some(
            (upper - lower)
                / if sense == Sense::Minimize { upper } else { lower }.abs().max(self.floor),
        )
    }
}
