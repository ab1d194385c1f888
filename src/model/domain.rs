//! The values that a variable may take between its bounds.

use std::sync::Arc;

use crate::math::Interval;
use crate::tolerance::INTEGRALITY;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Domain {
    Continuous,
    Integer,
    /// `origin + k · step` for whole `k`, with a positive step.
    Grid {
        origin: f64,
        step: f64,
    },
    /// Unevenly spaced, in increasing order.
    Values(Arc<[f64]>),
}

impl Domain {
    /// The simplest domain with these members, and their range. There must be at least one.
    pub fn of_values(mut values: Vec<f64>) -> (Self, Interval) {
        values.sort_by(f64::total_cmp);
        values.dedup();
        let range = Interval::new(values[0], values[values.len() - 1]);
        let step = range.width() / (values.len() - 1) as f64;
        let on_grid = |(k, value): (usize, &f64)| {
            (range.lo + k as f64 * step - value).abs() <= 4.0 * f64::EPSILON * range.magnitude()
        };
        let domain = if values.len() == 1 {
            Self::Continuous
        } else if values.iter().enumerate().all(on_grid) {
            Self::grid(range.lo, step)
        } else {
            Self::Values(values.into())
        };
        (domain, range)
    }

    pub fn grid(origin: f64, step: f64) -> Self {
        if step == 1.0 && origin.fract() == 0.0 {
            Self::Integer
        } else {
            Self::Grid { origin, step }
        }
    }

    /// The domain of a variable divided by a power of two.
    pub fn divided(&self, unit: f64) -> Self {
        match self {
            Self::Continuous | Self::Integer => self.clone(),
            Self::Grid { origin, step } => Self::Grid { origin: origin / unit, step: step / unit },
            Self::Values(values) => Self::Values(values.iter().map(|value| value / unit).collect()),
        }
    }

    pub fn is_discrete(&self) -> bool {
        *self != Self::Continuous
    }

    /// The origin and step of an evenly spaced domain.
    pub fn spacing(&self) -> Option<(f64, f64)> {
        match *self {
            Self::Integer => Some((0.0, 1.0)),
            Self::Grid { origin, step } => Some((origin, step)),
            Self::Continuous | Self::Values(_) => None,
        }
    }

    /// `bounds` moved in to the first and last member; empty if there is none.
    pub fn snap(&self, bounds: Interval) -> Interval {
        if let Some((origin, step)) = self.spacing() {
            let slack = INTEGRALITY / step.max(1.0);
            let first = ((bounds.lo - origin) / step - slack).ceil();
            let last = ((bounds.hi - origin) / step + slack).floor();
            return Interval::new(origin + first * step, origin + last * step);
        }
        match (self, self.members(bounds)) {
            (Self::Values(_), []) => Interval::new(f64::INFINITY, f64::NEG_INFINITY),
            (_, []) => bounds,
            (_, members) => Interval::new(members[0], members[members.len() - 1]),
        }
    }

    /// The listed values within `bounds`.
    pub fn members(&self, bounds: Interval) -> &[f64] {
        let Self::Values(values) = self else { return &[] };
        let closest = values.windows(2).map(|pair| pair[1] - pair[0]).fold(1.0, f64::min);
        let slack = |value: f64| (1e-12 * value.abs()).max(INTEGRALITY * closest);
        let first = values.partition_point(|&value| value + slack(value) < bounds.lo);
        &values
            [first..values.partition_point(|&value| value - slack(value) <= bounds.hi).max(first)]
    }

    /// The member nearest to `value`.
    pub fn nearest(&self, value: f64) -> f64 {
        match (self, self.spacing()) {
            (_, Some((origin, step))) => origin + ((value - origin) / step).round() * step,
            (Self::Values(values), _) => values
                .iter()
                .copied()
                .min_by(|a, b| (a - value).abs().total_cmp(&(b - value).abs()))
                .unwrap_or(value),
            _ => value,
        }
    }

    /// Two parts of `bounds` that hold all its members: those up to `at`, and those above.
    pub fn split(&self, bounds: Interval, at: f64) -> [Interval; 2] {
        let (below, above) = match (self, self.spacing()) {
            (_, Some((origin, step))) => {
                let below = origin + ((at - origin) / step + INTEGRALITY).floor() * step;
                let below = if below >= bounds.hi - 0.5 * step { bounds.hi - step } else { below };
                (below, below + step)
            }
            (Self::Values(_), _) if self.members(bounds).len() > 1 => {
                let members = self.members(bounds);
                let next =
                    members.partition_point(|&value| value <= at).clamp(1, members.len() - 1);
                (members[next - 1], members[next])
            }
            _ => (at, at),
        };
        [self.snap(Interval::new(bounds.lo, below)), self.snap(Interval::new(above, bounds.hi))]
    }
}
