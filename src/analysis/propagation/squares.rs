//! The sign of a quadratic denominator, by completing squares. Interval arithmetic cannot show that
//! `x² − 1.9xy + y² + 0.01` is positive without bisecting the box into very many cells.

use crate::analysis::atoms::Bounds;
use crate::math::{AtomId, Interval, Monomial, Polynomial};
use crate::tolerance::RANK;

/// Each square takes time of the order of the terms squared.
const MOST_TERMS: usize = 500;

/// A range of `polynomial` on `bounds` that excludes zero, if squares show one.
pub(super) fn signed_range(polynomial: &Polynomial, bounds: &Bounds) -> Option<Interval> {
    if polynomial.degree() != 2 || polynomial.terms.len() > MOST_TERMS {
        return None;
    }
    [1.0, -1.0].into_iter().find_map(|sign| {
        let least = least(polynomial.scaled(sign.into()), bounds);
        (least > 0.0).then(|| Interval::at_least(least) * sign)
    })
}

/// A lower bound on the polynomial: subtracts one nonnegative square after another, and bounds what
/// is left.
fn least(mut rest: Polynomial, bounds: &Bounds) -> f64 {
    let (mut least, mut first) = (f64::NEG_INFINITY, None);
    for _ in 0..MOST_TERMS {
        let Some((atom, weight)) = heaviest_square(&rest) else { break };
        if weight <= RANK * *first.get_or_insert(weight) || rest.terms.len() > MOST_TERMS {
            break;
        }
        let mut base = Polynomial::of(atom);
        for (monomial, coefficient) in &rest.terms {
            if monomial.factors().contains(&(atom, 1)) {
                base.add_term(
                    monomial.without_one(atom),
                    (coefficient.mid() / (2.0 * weight)).into(),
                );
            }
        }
        rest = rest.minus(&base.times(&base).scaled(weight.into()));
        least = least.max(rest.range(bounds).lo);
    }
    least
}

fn heaviest_square(polynomial: &Polynomial) -> Option<(AtomId, f64)> {
    let square = |(monomial, weight): &(Monomial, Interval)| match *monomial.factors() {
        [(atom, 2)] if weight.lo > 0.0 => Some((atom, weight.lo)),
        _ => None,
    };
    polynomial.terms.iter().filter_map(square).max_by(|a, b| a.1.total_cmp(&b.1))
}
