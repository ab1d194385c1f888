//! Quadratic forms in shifted or summed variables, such as Σ cᵢⱼ(wᵢ − bᵢ)(wⱼ − bⱼ). With each sum as
//! an atom of its own such a form may look indefinite, though it is convex in the variables.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::atoms::{Definition, Factored, Locks, Target};
use crate::analysis::convexity::{QuadraticForm, quadratic_forms};
use crate::math::{AtomId, Interval, Monomial, Polynomial};

/// The most terms that multiplying out may make, in all targets together.
const MOST_TERMS: usize = 500_000;

/// Multiplies out each form of a target that is then convex on the target's one locked side, and does
/// not look so as it is. `locks` has those of each target.
pub(crate) fn multiply_out_convex_forms(factored: &mut Factored<'_>, locks: &[Locks]) {
    let mut left = MOST_TERMS;
    let rewrite = |(target, body): (Target, &Polynomial)| {
        let Locks { up, down } = locks[target.position()];
        let sign = (up != down).then_some(Interval::point(if up { 1.0 } else { -1.0 }))?;
        let (old, new) = hidden_forms(factored, &body.scaled(sign), &mut left)?;
        Some((target, body.clone(), body.with_replaced(&old, &new.scaled(sign))))
    };
    for (target, old, new) in factored.nonlinear_targets().filter_map(rewrite).collect::<Vec<_>>() {
        factored.set_body(target, new);
        factored.other_styles.push((target, old));
    }
}

/// The terms of `body` that make up such forms, and the same multiplied out.
fn hidden_forms(
    factored: &Factored<'_>,
    body: &Polynomial,
    left: &mut usize,
) -> Option<(Polynomial, Polynomial)> {
    let linear = |atom| {
        factored.definition(atom).and_then(Definition::as_sum).filter(|sum| sum.degree() == 1)
    };
    let quadratic = || body.terms.iter().filter(|term| term.0.degree() == 2);
    let has_sum = |term: &Monomial| term.atoms().any(|atom| linear(atom).is_some());
    let is_bent = |(term, c): &(Monomial, Interval)| term.factors().len() == 2 || c.lo < 0.0;
    (quadratic().any(|term| has_sum(&term.0)) && quadratic().any(is_bent)).then_some(())?;

    let (mut products, mut all) = (Vec::new(), Polynomial::default());
    for (term, c) in quadratic() {
        let factor = |atom: Option<AtomId>| {
            atom.map(|own| linear(own).cloned().unwrap_or_else(|| Polynomial::of(own)))
        };
        let (a, b) = (factor(term.atoms().next())?, factor(term.atoms().last())?);
        *left = left.checked_sub(a.terms.len() * b.terms.len())?;
        products.push(a.times(&b).scaled(*c));
        all.add_scaled(products.last()?, Interval::ONE);
    }
    let convex =
        |sum: &Polynomial| quadratic_forms(sum).into_iter().filter(QuadraticForm::is_convex);
    let visible: FxHashSet<AtomId> = convex(body).flat_map(|form| form.atoms).collect();
    let form_of: FxHashMap<AtomId, usize> = (0..)
        .zip(convex(&all.merged()))
        .flat_map(|(place, form)| form.atoms.into_iter().map(move |atom| (atom, place)))
        .collect();
    let form = |product: &Polynomial| product.atoms().find_map(|atom| form_of.get(&atom).copied());
    let terms = || quadratic().zip(&products);
    let hidden: FxHashSet<usize> = terms()
        .filter(|(term, _)| is_bent(term) && !term.0.atoms().all(|atom| visible.contains(&atom)))
        .filter_map(|(_, product)| form(product))
        .collect();
    let (mut old, mut new) = (Polynomial::default(), Polynomial::default());
    for ((term, c), product) in
        terms().filter(|own| form(own.1).is_some_and(|form| hidden.contains(&form)))
    {
        old.add_term(term.clone(), *c);
        new.add_scaled(product, Interval::ONE);
    }
    (!old.terms.is_empty()).then_some((old, new))
}
