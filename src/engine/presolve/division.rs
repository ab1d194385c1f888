//! Dividing a numerator by its denominator, where that leaves no continuous variable above the line.
//!
//! A share `S/(1 + S)` of a sum S becomes `1 − 1/(1 + S)`, which is concave in one argument. A queue's length
//! `λ/(n·μ − λ)` becomes `n·μ/(n·μ − λ) − 1`, which is convex for each whole n.

use rustc_hash::FxHashMap;

use crate::analysis::atoms::{Bounds, Definition, Factored, Target};
use crate::math::{AtomId, Interval, Monomial, Polynomial};

/// A term of the remainder below this share of the numerator's own is a rounding error. Its range goes
/// into the remainder's constant.
const ROUNDING: f64 = 1e-13;

/// The whole part may be this many times the quotient's range. More would cancel a solver's digits.
const LARGEST_WHOLE: f64 = 100.0;

/// Rewrites each such quotient that is a term of a target.
pub(super) fn divide(factored: &mut Factored<'_>, bounds: &mut Bounds) {
    let targets: Vec<Target> = factored.nonlinear_targets().map(|own| own.0).collect();
    for target in targets {
        let (mut old, mut new) = (Polynomial::default(), Polynomial::default());
        for (term, c) in factored.body(target).terms.clone() {
            let Some(atom) = term.as_atom().filter(|_| !c.contains(0.0)) else { continue };
            let Some(Division { whole, mut remainder, denominator }) =
                Division::of(atom, factored, bounds)
            else {
                continue;
            };
            let mut factor = Interval::ONE;
            if remainder.terms.is_empty() {
                std::mem::swap(&mut factor, &mut remainder.constant);
            }
            let quotient = Definition::Quotient { numerator: remainder, denominator };
            let rest = factored.intern(quotient, target.span(factored.model));
            factored.extend(bounds);
            old.add_term(term, c);
            new.constant += c * Interval::point(whole);
            new.add_term(Monomial::of(rest), c * factor);
        }
        if !old.terms.is_empty() {
            factored.set_body(target, factored.body(target).with_replaced(&old, &new));
        }
    }
}

/// A quotient as `whole + remainder/denominator`.
struct Division {
    whole: f64,
    remainder: Polynomial,
    denominator: AtomId,
}

impl Division {
    fn of(atom: AtomId, factored: &Factored<'_>, bounds: &Bounds) -> Option<Self> {
        let &Definition::Quotient { ref numerator, denominator } = factored.definition(atom)?
        else {
            return None;
        };
        let below = factored.definition(denominator)?.as_sum().filter(|own| own.terms.len() > 1)?;
        let is_discrete =
            |term: &Monomial| term.atoms().all(|own| factored.domain(own).is_discrete());
        let (leading, c) = numerator.terms.iter().find(|own| !is_discrete(&own.0))?;
        let whole = c.mid() / below.terms.iter().find(|own| own.0 == *leading)?.1.mid();
        let is_tame = whole.abs() <= LARGEST_WHOLE * bounds[atom].magnitude();
        let range = bounds[denominator];
        (is_tame && whole.is_finite() && range.is_bounded() && !range.contains(0.0))
            .then_some(())?;

        let sizes: FxHashMap<&Monomial, f64> =
            numerator.terms.iter().map(|(term, c)| (term, c.magnitude())).collect();
        let difference = numerator.minus(&below.scaled(whole.into()));
        let mut remainder = Polynomial::constant(difference.constant);
        for (term, c) in difference.terms {
            if sizes.get(&term).is_some_and(|size| c.magnitude() <= ROUNDING * size) {
                remainder.constant += c * term.range(bounds);
            } else {
                is_discrete(&term).then_some(())?;
                remainder.add_term(term, c);
            }
        }
        let is_nonzero = !(remainder.terms.is_empty() && remainder.constant.contains(0.0));
        (is_nonzero && remainder.range(bounds).is_bounded()).then_some(Self {
            whole,
            remainder,
            denominator,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::divide;
    use crate::engine::presolve::testing::rewritten;

    fn whole_part(objective: &str) -> f64 {
        rewritten(divide, objective).constant.mid()
    }

    #[test]
    fn a_share_and_a_queue_have_a_whole_part() {
        assert!((whole_part("7*(x/3 + y/7)/(0.5 + x/3 + y/7)") - 7.0).abs() < 1e-12);
        assert!((whole_part("(0.3*x + 0.9*y)/(2 + 0.1*x + 0.3*y)") - 3.0).abs() < 1e-12);
        assert_eq!(whole_part("x/(3*n - x)"), -1.0);
    }

    #[test]
    fn a_remainder_in_a_continuous_variable_or_a_pole_leaves_the_quotient() {
        for objective in
            ["(x + 2*y)/(1 + x + y)", "x/(x + y)", "(x + 1.000001*y)/(1 + x + y)", "x/(n - x)"]
        {
            assert_eq!(whole_part(objective), 0.0, "{objective}");
        }
    }
}
