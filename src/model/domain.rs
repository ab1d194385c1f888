//! The values that a variable may take between its bounds.

use std::sync::Arc;

use crate::math::Interval;
use crate::tolerance::INTEGRALITY;

/// A list counts as evenly spaced if no value is further from its place on a grid than this share
/// of the largest value, which rounding explains.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The MILP files write a grid as `origin + k · step`. So a list is a grid only if that formula
/// also gives each value to within this share of the value, and to within a solver's absolute
/// tolerance.
const RELATIVE_MISS: f64 = 1e-9;
const ABSOLUTE_MISS: f64 = 1e-7;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Domain {
    Continuous,
    Integer,
    /// `origin + k · step` for whole `k`, with a positive step.
    Grid {
        origin: f64,
        step: f64,
        /// The members, where they were listed and that formula misses some by rounding.
        listed: Option<Arc<[f64]>>,
    },
    /// Unevenly spaced, in increasing order.
    Values(Arc<[f64]>),
}

impl Domain {
    /// The simplest domain with exactly these members, and their range. There must be at least one.
    pub fn of_values(mut values: Vec<f64>) -> (Self, Interval) {
        values.sort_by(f64::total_cmp);
        values.dedup();
        let range = Interval::new(values[0], values[values.len() - 1]);
        let step = even_step(&values);
        let is_near = |(value, miss): (f64, f64)| {
            miss <= ABSOLUTE_MISS.min(RELATIVE_MISS * if value == 0.0 { step } else { value.abs() })
        };
        let domain = if values.len() == 1 {
            Self::Continuous
        } else if !is_even(&values) || !misses(&values).all(is_near) {
            Self::Values(values.into())
        } else if (values.iter().zip(0..))
            .all(|(&own, k)| member(range.lo, step, f64::from(k)) == own)
        {
            Self::grid(range.lo, step)
        } else {
            Self::Grid { origin: range.lo, step, listed: Some(values.into()) }
        };
        (domain, range)
    }

    pub fn grid(origin: f64, step: f64) -> Self {
        if step == 1.0 && origin.fract() == 0.0 {
            Self::Integer
        } else {
            Self::Grid { origin, step, listed: None }
        }
    }

    /// Whether an earlier [revision](super::Revision) of the readers got a member wrong by more
    /// than its last digits. Those compute each member as `origin + k · step` in doubles.
    pub fn was_misread(&self) -> bool {
        let is_far =
            |(value, miss): (f64, f64)| miss > ABSOLUTE_MISS.min(RELATIVE_MISS * value.abs());
        match (self.list(), self.spacing()) {
            (Some(values), _) => is_even(values) && misses(values).any(is_far),
            (None, Some((origin, step))) => {
                let k = (-origin / step).round();
                member(origin, step, k) != origin + k * step && k > 0.0
            }
            (None, None) => false,
        }
    }

    /// The domain of a variable divided by a power of two.
    pub fn divided(&self, unit: f64) -> Self {
        let divided = |values: &Arc<[f64]>| values.iter().map(|value| value / unit).collect();
        match self {
            Self::Continuous | Self::Integer => self.clone(),
            Self::Grid { origin, step, listed } => Self::Grid {
                origin: origin / unit,
                step: step / unit,
                listed: listed.as_ref().map(divided),
            },
            Self::Values(values) => Self::Values(divided(values)),
        }
    }

    pub fn is_discrete(&self) -> bool {
        *self != Self::Continuous
    }

    /// The origin and step of an evenly spaced domain.
    pub fn spacing(&self) -> Option<(f64, f64)> {
        match *self {
            Self::Integer => Some((0.0, 1.0)),
            Self::Grid { origin, step, .. } => Some((origin, step)),
            Self::Continuous | Self::Values(_) => None,
        }
    }

    /// All the members, where no formula gives them.
    pub fn list(&self) -> Option<&[f64]> {
        match self {
            Self::Values(values) | Self::Grid { listed: Some(values), .. } => Some(values),
            Self::Continuous | Self::Integer | Self::Grid { listed: None, .. } => None,
        }
    }

    /// `bounds` moved in to the first and last member; empty if there is none.
    pub fn snap(&self, bounds: Interval) -> Interval {
        match (self.list(), self.spacing()) {
            (Some(_), _) => match *self.members(bounds) {
                [] => Interval::new(f64::INFINITY, f64::NEG_INFINITY),
                [only] => only.into(),
                [first, .., last] => Interval::new(first, last),
            },
            (None, Some((origin, step))) => {
                let slack = INTEGRALITY / step.max(1.0);
                let mut first = ((bounds.lo - origin) / step - slack).ceil();
                let mut last = ((bounds.hi - origin) / step + slack).floor();
                // With large numbers, the division may round by more than the slack.
                first -= f64::from(member(origin, step, first - 1.0) >= bounds.lo);
                last += f64::from(member(origin, step, last + 1.0) <= bounds.hi);
                Interval::new(member(origin, step, first), member(origin, step, last))
            }
            (None, None) => bounds,
        }
    }

    /// The listed values within `bounds`.
    pub fn members(&self, bounds: Interval) -> &[f64] {
        let Some(values) = self.list() else { return &[] };
        let closest = self.spacing().map_or_else(
            || values.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min),
            |(_, step)| step,
        );
        // The slack must not reach a neighbour, or a range could not be split between the two.
        let slack = |value: f64| {
            (1e-12 * value.abs()).max(INTEGRALITY * closest.min(1.0)).min(0.25 * closest)
        };
        let first = values.partition_point(|&value| value + slack(value) < bounds.lo);
        &values
            [first..values.partition_point(|&value| value - slack(value) <= bounds.hi).max(first)]
    }

    /// The member nearest to `value`.
    pub fn nearest(&self, value: f64) -> f64 {
        match (self.list(), self.spacing()) {
            (Some(values), _) => {
                let next = values.partition_point(|&own| own < value).min(values.len() - 1);
                let (below, above) = (values[next.saturating_sub(1)], values[next]);
                if value - below <= above - value { below } else { above }
            }
            (None, Some((origin, step))) => member(origin, step, ((value - origin) / step).round()),
            (None, None) => value,
        }
    }

    /// Two parts of `bounds` that hold all its members: those up to `at`, and those above.
    pub fn split(&self, bounds: Interval, at: f64) -> [Interval; 2] {
        let (below, above) = match (self.members(bounds), self.spacing()) {
            (members @ [_, _, ..], _) => {
                let next =
                    members.partition_point(|&value| value <= at).clamp(1, members.len() - 1);
                (members[next - 1], members[next])
            }
            (_, Some((origin, step))) if self.list().is_none() => {
                let k = ((at - origin) / step + INTEGRALITY).floor();
                let is_last = member(origin, step, k) >= bounds.hi - 0.5 * step;
                let k = if is_last { ((bounds.hi - origin) / step).round() - 1.0 } else { k };
                (member(origin, step, k), member(origin, step, k + 1.0))
            }
            _ => (at, at),
        };
        [self.snap(Interval::new(bounds.lo, below)), self.snap(Interval::new(above, bounds.hi))]
    }
}

/// The grid's member `origin + k · step`. A result within rounding of zero is exactly zero, as the
/// fourth member of `-0.3 .. 0.3 by 0.1` must be.
fn member(origin: f64, step: f64, k: f64) -> f64 {
    let value = origin + k * step;
    if value.abs() <= ROUNDING * origin.abs() && value.abs() < RELATIVE_MISS * step {
        0.0
    } else {
        value
    }
}

fn even_step(values: &[f64]) -> f64 {
    Interval::new(values[0], values[values.len() - 1]).width() / (values.len() - 1) as f64
}

/// Each value, with its distance from its place on an even grid.
fn misses(values: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    let step = even_step(values);
    (values.iter().zip(0..))
        .map(move |(&own, k)| (own, (values[0] + f64::from(k) * step - own).abs()))
}

fn is_even(values: &[f64]) -> bool {
    let largest = values[0].abs().max(values[values.len() - 1].abs());
    misses(values).all(|(_, miss)| miss <= ROUNDING * largest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listed_value_is_exactly_that_value() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..2000 {
            let (first, step, power) = (random.i64(-9..9), random.i64(1..9), random.i32(-12..12));
            let shift = [0, 0, 1_000_000_007, 10_000_000_000_000][random.usize(..4)];
            let decimal = |k| format!("{}e{power}", shift + first + k * step).parse().unwrap();
            let values: Vec<f64> = (0..random.i64(2..9)).map(decimal).collect();
            let (domain, range) = Domain::of_values(values.clone());
            assert_eq!(domain.snap(range), range, "{values:?}");
            for pair in values.windows(2) {
                assert_eq!(domain.nearest(pair[1]), pair[1], "{values:?}");
                assert_eq!(domain.snap(pair[0].into()), pair[0].into(), "{values:?}");
                let parts = [Interval::new(range.lo, pair[0]), Interval::new(pair[1], range.hi)];
                assert_eq!(domain.split(range, pair[0].midpoint(pair[1])), parts, "{values:?}");
            }
        }
    }

    #[test]
    fn a_decimal_range_holds_zero() {
        let domain = Domain::grid(-0.3, 0.1);
        assert_eq!((domain.nearest(0.01), domain.snap(Interval::ZERO)), (0.0, Interval::ZERO));
        assert!(domain.was_misread() && !Domain::grid(-0.5, 0.25).was_misread());
    }

    #[test]
    fn only_a_value_that_was_lost_counts_as_misread() {
        let was_misread = |values: &[f64]| Domain::of_values(values.to_vec()).0.was_misread();
        assert!(was_misread(&[-0.1, 0.0, 0.1, 0.2]) && was_misread(&[0.1, 1e10]));
        assert!(!was_misread(&[0.1, 0.2, 0.3]) && !was_misread(&[0.0, 1.0, 5.0]));
    }
}
