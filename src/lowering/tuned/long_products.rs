//! Products of more factors than a block has arguments, as products of products.

use std::collections::BTreeSet;

use super::settings::MOST_LONG_PRODUCTS;
use crate::analysis::atoms::{Definition, Target};
use crate::analysis::finite_box::BoxedModel;
use crate::math::{AtomId, Interval, MOST_ARGUMENTS, Monomial, Polynomial};

/// Rewrites the targets' long products of continuous variables, unless there are many, and gives the
/// products that are gone. Factors that the model multiplies elsewhere are joined first.
pub(super) fn nest(boxed: &mut BoxedModel<'_>) -> Vec<Monomial> {
    let factored = &boxed.factored;
    let is_continuous =
        |atom| factored.variable(atom).is_some() && !factored.domain(atom).is_discrete();
    let is_long =
        |term: &Monomial| term.factors().len() > MOST_ARGUMENTS && term.atoms().all(is_continuous);
    let products = || {
        factored
            .nonlinear_targets()
            .flat_map(|(target, body)| body.products().map(move |own| (target, own)))
    };
    let long: Vec<(Target, (Monomial, Interval))> =
        products().filter(|own| is_long(&own.1.0)).map(|own| (own.0, own.1.clone())).collect();
    if long.len() > MOST_LONG_PRODUCTS {
        return Vec::new();
    }
    let known: BTreeSet<Monomial> = products().map(|own| own.1.0.clone()).collect();
    for (target, (term, c)) in &long {
        let span = target.span(boxed.factored.model);
        let mut factors: Vec<(AtomId, u32)> = term.factors().to_vec();
        while factors.len() > 2 {
            let product = |(i, j): (usize, usize)| Monomial::from_iter([factors[i], factors[j]]);
            let mut pairs = (0..factors.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
            let (i, j) = pairs
                .find(|&pair| known.contains(&product(pair)))
                .unwrap_or((factors.len() - 2, factors.len() - 1));
            let atom = boxed
                .add_atom(Definition::Sum(Polynomial::term(product((i, j)), Interval::ONE)), span);
            factors.remove(j);
            factors[i] = (atom, 1);
        }
        let (old, new) = (
            Polynomial::term(term.clone(), *c),
            Polynomial::term(factors.into_iter().collect(), *c),
        );
        let body = boxed.factored.body(*target).with_replaced(&old, &new);
        boxed.factored.set_body(*target, body);
    }
    long.into_iter().map(|own| own.1.0).collect()
}
