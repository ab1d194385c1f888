//! The relative and absolute gaps, which decide when the interval counts as closed.

use crate::model::Model;
use crate::tolerance::gap_floor;

const DEFAULT_RELATIVE: f64 = 1e-4;

/// However small an objective is, the floor forgives no more than this share of it. The exception is an
/// objective below `ZERO` of the floor, which is what a local search leaves of zero.
const MOST_FORGIVEN: f64 = 0.005;
const ZERO: f64 = 1e-7;

/// Which test an optimal interval has passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GapMet {
    /// Its width is within the gap's share of the best objective.
    Relative,
    /// Its width is within the absolute gap, or within the gap's share of the floor, which stands in
    /// for an objective near zero.
    Absolute,
}

impl GapMet {
    /// `relative` or `absolute`, as in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Relative => "relative",
            Self::Absolute => "absolute",
        }
    }
}

/// Both gaps, in the units of the model's own objective.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gaps {
    relative: f64,
    absolute: f64,
    /// The size below which an objective counts as zero. It is at most 1.
    pub floor: f64,
}

impl Gaps {
    /// The relative gap gets its default only if no absolute gap is given. Otherwise the default
    /// could end the run before the absolute gap is met.
    pub fn new(relative: Option<f64>, absolute: Option<f64>, model: &Model) -> Self {
        let default = if absolute.is_some() { 0.0 } else { DEFAULT_RELATIVE };
        Self {
            relative: relative.unwrap_or(default),
            absolute: absolute.unwrap_or(0.0),
            floor: gap_floor(model.objective_unit()),
        }
    }

    /// The least denominator of the relative gap, where the best objective is `upper`. A fit's misfit
    /// may be far below the floor and still be twice the least.
    pub fn floor_at(self, upper: f64) -> f64 {
        let is_zero = upper.abs() <= ZERO * self.floor;
        if is_zero {
            self.floor
        } else {
            self.floor.min(upper.abs() * MOST_FORGIVEN / self.relative)
        }
    }

    /// The dual bound that closes the gap to a finite `upper`, plus a margin for rounding.
    pub fn closing_bound(self, upper: f64) -> f64 {
        let allowed = self.absolute.max(self.relative * upper.abs().max(self.floor_at(upper)));
        (upper - allowed).next_up().next_up().min(upper)
    }

    /// Which gap the interval meets. None if it is too wide, or lacks an end.
    pub fn met(self, lower: f64, upper: f64) -> Option<GapMet> {
        let width = upper - lower;
        if !upper.is_finite() {
            None
        } else if width <= self.relative * upper.abs() && self.relative > 0.0 {
            Some(GapMet::Relative)
        } else {
            (width <= self.absolute.max(self.relative * self.floor_at(upper)))
                .then_some(GapMet::Absolute)
        }
    }
}
