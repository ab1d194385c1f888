//! Perspective cuts for a convex power of a variable that has an indicator, and where to put few of them.

use super::settings::{LEAST_SHARE_IN_USE, TANGENT_SPACING};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::math::{AtomId, Interval, Line, Monomial, Polynomial};

/// The cut `xⁿ ≥ slope · x + intercept · indicator`, from the tangent at `at ≥ 0`.
pub(super) fn cut(atom: AtomId, power: u32, indicator: AtomId, at: f64) -> ValidCut {
    let Line { slope, intercept } = Line::tangent(power, at);
    let terms = vec![
        (Monomial::power(atom, power), Interval::ONE),
        (Monomial::of(atom), -slope),
        (Monomial::of(indicator), -intercept),
    ];
    ValidCut {
        body: Polynomial { constant: Interval::ZERO, terms }.merged(),
        range: Interval::NONNEGATIVE,
        kind: CutKind::Perspective,
    }
}

/// The shares of their upper bounds that the variables in use take at the known point, in rising order.
/// One that is off there is likely to take a similar share when it is on.
pub(super) struct Loads(Vec<f64>);

impl Loads {
    pub fn new(shares: impl Iterator<Item = f64>) -> Self {
        let mut shares: Vec<f64> = shares.filter(|&share| is_in_use(share)).collect();
        shares.sort_by(f64::total_cmp);
        Self(shares)
    }

    /// The shares of its upper bound at which a variable gets `count` tangents: its `own` at the known
    /// point, then quantiles of the loads, and then the middles of the widest gaps between those.
    pub fn tangents(&self, own: Option<f64>, count: usize) -> Vec<f64> {
        let quantile = |k: usize| self.0.get((2 * k + 1) * self.0.len() / (2 * count)).copied();
        let own = own.filter(|&share| is_in_use(share));
        let mut places: Vec<f64> = (0..count).filter_map(quantile).collect();
        if let Some(own) = own {
            places.sort_by(|a, b| (b - own).abs().total_cmp(&(a - own).abs()));
            places.pop();
            places.insert(0, own);
        }
        // The power's envelope has the tangent at 0, and no cut is needed beyond 1.
        let mut kept = vec![0.0];
        for at in places {
            if kept.iter().all(|other| (at - other).abs() >= TANGENT_SPACING / count as f64) {
                kept.push(at);
            }
        }
        while kept.len() <= count {
            kept.sort_by(f64::total_cmp);
            let gaps = kept.iter().zip(kept.iter().skip(1).chain([&1.0]));
            let widest = gaps.max_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0)));
            kept.push(widest.map_or(1.0, |(lo, hi)| lo.midpoint(*hi)));
        }
        kept.sort_by(f64::total_cmp);
        kept.split_off(1)
    }
}

fn is_in_use(share: f64) -> bool {
    (LEAST_SHARE_IN_USE..=1.0).contains(&share)
}

#[cfg(test)]
mod tests {
    use super::Loads;

    #[test]
    fn tangents_follow_the_loads_and_touch_the_known_value() {
        let loads = Loads::new([0.0, 0.4, 0.1, 0.0, 0.3, 0.2].into_iter());
        assert_eq!(loads.tangents(None, 4), [0.1, 0.2, 0.3, 0.4]);
        assert_eq!(loads.tangents(Some(0.0), 2), [0.2, 0.4]);
        assert_eq!(loads.tangents(Some(0.22), 4), [0.1, 0.22, 0.3, 0.4]);
    }

    #[test]
    fn loads_that_are_alike_or_missing_leave_the_tangents_spread_out() {
        let full = Loads::new([1.0; 9].into_iter());
        assert_eq!(full.tangents(Some(1.0), 4), [0.25, 0.5, 0.75, 1.0]);
        let none = Loads::new([f64::NAN, 0.0].into_iter());
        assert_eq!(none.tangents(None, 3), [0.25, 0.5, 0.75]);
    }
}
