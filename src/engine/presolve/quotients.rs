//! Joining a target's quotients over their common denominator, as in the market shares of a logit model.
//!
//! `Σ mᵢ·(Nᵢ/D)` becomes `q = (Σ mᵢ·Nᵢ)/D`, which has the one product q·D. Once a cutoff bounds q, the
//! envelope of that product is Dinkelbach's inequality `N ≥ q̲·D`, with no error where q is at its bound.

use std::collections::BTreeMap;

use crate::analysis::atoms::{Bounds, Definition, Factored, Target};
use crate::diagnostic::Span;
use crate::math::{AtomId, IdVec, Interval, Monomial, Polynomial};

/// The most terms of a joined numerator.
const MOST_TERMS: usize = 1000;

/// The variables that an atom depends on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Support {
    Only(AtomId),
    Several,
}

impl Support {
    fn of(atoms: impl Iterator<Item = AtomId>, known: &IdVec<AtomId, Self>) -> Self {
        let supports = atoms.map(|atom| known[atom]);
        supports.reduce(|a, b| if a == b { a } else { Self::Several }).unwrap_or(Self::Several)
    }
}

/// The terms of a target that have one denominator, and the numerator of their sum.
#[derive(Default)]
struct Fraction {
    terms: Polynomial,
    numerator: Polynomial,
}

pub(super) fn join(factored: &mut Factored<'_>, bounds: &mut Bounds) {
    let variables = bounds.ids().take(factored.model.variables.len());
    let mut supports: IdVec<AtomId, Support> = variables.map(Support::Only).collect();
    for (_, auxiliary) in factored.auxiliaries() {
        supports.push(Support::of(auxiliary.definition.atoms(), &supports));
    }
    let found: Vec<(Target, BTreeMap<AtomId, Fraction>)> = (factored.nonlinear_targets())
        .map(|(target, body)| (target, fractions(body, factored, bounds, &supports)))
        .collect();
    for (target, fractions) in found {
        let span = target.span(factored.model);
        for (denominator, Fraction { terms, numerator }) in fractions {
            // A lone quotient keeps its coefficient outside, so that the targets which have it still share it.
            let lone = match &terms.terms[..] {
                [(term, c)] => {
                    term.as_atom().and_then(|atom| factored.definition(atom)).zip(Some(*c))
                }
                _ => None,
            };
            let (numerator, factor) = match lone {
                Some((Definition::Quotient { numerator, .. }, c)) => (numerator.clone(), c),
                _ => (numerator, Interval::ONE),
            };
            let numerator = gathered(numerator, &supports, factored, span);
            let atom = factored.intern(Definition::Quotient { numerator, denominator }, span);
            factored.extend(bounds);
            let range = bounds[atom].meet(terms.range(bounds) / factor);
            if !range.is_empty() && range.is_bounded() {
                bounds[atom] = range;
                let joined = Polynomial::term(Monomial::of(atom), factor);
                factored.set_body(target, factored.body(target).with_replaced(&terms, &joined));
            }
        }
    }
}

/// The fractions of `body` whose denominator is a nonlinear sum in several variables. Any other quotient
/// is a block or a cone, and better left as it is.
fn fractions(
    body: &Polynomial,
    factored: &Factored<'_>,
    bounds: &Bounds,
    supports: &IdVec<AtomId, Support>,
) -> BTreeMap<AtomId, Fraction> {
    let is_variable = |atom| factored.variable(atom).is_some();
    let is_wanted = |denominator: AtomId| {
        let sum = factored.definition(denominator).and_then(Definition::as_sum);
        sum.is_some_and(|own| own.degree() > 1 || !own.atoms().all(is_variable))
            && supports[denominator] == Support::Several
            && !bounds[denominator].contains(0.0)
    };
    let mut fractions: BTreeMap<AtomId, Fraction> = BTreeMap::new();
    for (term, c) in body.terms.iter().filter(|own| !own.1.contains(0.0)) {
        let quotient = term.atoms().find_map(|atom| match factored.definition(atom)? {
            Definition::Quotient { numerator, denominator } if is_wanted(*denominator) => {
                Some((term.without_one(atom), numerator, *denominator))
            }
            _ => None,
        });
        if let Some((rest, numerator, denominator)) = quotient
            && rest.atoms().all(|atom| supports[atom] != Support::Several)
        {
            let (fraction, mut factor) =
                (fractions.entry(denominator).or_default(), Polynomial::default());
            factor.add_term(rest, *c);
            fraction.terms.add_term(term.clone(), *c);
            fraction.numerator.add_scaled(&numerator.times(&factor), Interval::ONE);
        }
    }
    fractions.retain(|_, own| {
        let written = std::mem::take(&mut own.numerator);
        own.numerator = written.clone().merged();
        // A function that cancels would take its domain with it.
        let is_kept = |(term, _): &(Monomial, Interval)| {
            own.numerator.terms.iter().any(|other| other.0 == *term && !other.1.contains(0.0))
        };
        written.terms.len() <= MOST_TERMS
            && written.terms.iter().all(is_kept)
            && own.numerator.range(bounds).is_bounded()
    });
    fractions
}

/// Makes one atom of the nonlinear terms in each single variable, so that they become one block.
fn gathered(
    numerator: Polynomial,
    supports: &IdVec<AtomId, Support>,
    factored: &mut Factored<'_>,
    span: Span,
) -> Polynomial {
    let mut result = Polynomial::constant(numerator.constant);
    let mut groups: BTreeMap<AtomId, Polynomial> = BTreeMap::new();
    for (term, c) in numerator.terms {
        match Support::of(term.atoms(), supports) {
            Support::Only(variable) if term != Monomial::of(variable) => {
                groups.entry(variable).or_default().add_term(term, c);
            }
            _ => result.add_term(term, c),
        }
    }
    for mut group in groups.into_values() {
        if group.terms.len() > 1 {
            group = Polynomial::of(factored.atom_for(&group, span));
        }
        result.add_scaled(&group, Interval::ONE);
    }
    result.merged()
}

#[cfg(test)]
mod tests {
    use super::join;
    use crate::engine::presolve::testing::rewritten;

    fn terms_of(objective: &str) -> usize {
        rewritten(join, objective).terms.len()
    }

    #[test]
    fn shares_and_their_multiples_become_one_quotient() {
        let total = "(1 + exp(-x) + exp(-y))";
        let objective = format!("(x - 1)*(exp(-x)/{total}) + 3*y*exp(-y)/{total} + 2/{total} + x");
        assert_eq!(terms_of(&objective), 2);
    }

    #[test]
    fn other_quotients_stay_apart() {
        assert_eq!(terms_of("x^2/(x + y) + y^2/(x + y)"), 2);
        assert_eq!(terms_of("x/(1 + exp(x)) + y/(1 + exp(x))"), 2);
        assert_eq!(terms_of("x/(x*y - 2) + y/(x*y - 2)"), 2);
        assert_eq!(terms_of("(1 + log(x))/(1 + x*y) - log(x)/(1 + x*y)"), 2);
    }
}
