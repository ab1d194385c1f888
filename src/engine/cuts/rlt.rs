//! The reformulation-linearisation technique (RLT): products of constraints and bounds, as linear rows in
//! the monomials.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::atoms::{Bounds, Factored, Target};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::engine::relax::settings::MOST_RLT_ROWS;
use crate::math::{AtomId, Interval, Monomial, Polynomial};

/// A linear constraint times an atom, wherever at most one of the products is new. In pooling, these rows
/// are most of the bound.
pub(crate) fn row_products(factored: &Factored<'_>, bounds: &Bounds) -> Vec<ValidCut> {
    let mut partners: BTreeMap<AtomId, BTreeSet<AtomId>> = BTreeMap::new();
    for (monomial, c) in factored.nonlinear_targets().flat_map(|(_, body)| body.products()) {
        if let (2, Some(a), Some(b), false) =
            (monomial.degree(), monomial.atoms().next(), monomial.atoms().last(), c.contains(0.0))
        {
            partners.entry(a).or_default().insert(b);
            partners.entry(b).or_default().insert(a);
        }
    }
    let mut cuts = Vec::new();
    let is_linear = |(_, body): &(Target, &Polynomial)| {
        body.degree() == 1 && body.atoms().all(|atom| bounds[atom].is_bounded())
    };
    for (target, body) in
        factored.targets().skip(1).take_while(|_| !partners.is_empty()).filter(is_linear)
    {
        let mut counts: BTreeMap<AtomId, usize> = BTreeMap::new();
        body.atoms()
            .filter_map(|atom| partners.get(&atom))
            .flatten()
            .for_each(|&other| *counts.entry(other).or_default() += 1);
        let allowed = target.allowed(factored.model, 0.0);
        let missing = usize::from(allowed.is_point());
        for (atom, _) in counts.into_iter().filter(|&(atom, count)| {
            count >= 2 && count + missing >= body.terms.len() && !bounds[atom].is_point()
        }) {
            let kind = CutKind::RowProduct(target, atom);
            let from = |polynomial: &Polynomial, end: f64| {
                polynomial.minus(&Polynomial::constant(end.into()))
            };
            if allowed.is_point() {
                cuts.push(ValidCut {
                    body: from(body, allowed.lo).times(&Polynomial::of(atom)),
                    range: Interval::ZERO,
                    kind,
                });
                continue;
            }
            for (side, sign) in [(allowed.lo, 1.0), (allowed.hi, -1.0)]
                .into_iter()
                .filter(|(side, _)| side.is_finite())
            {
                for (end, turn) in [(bounds[atom].lo, 1.0), (bounds[atom].hi, -1.0)]
                    .into_iter()
                    .filter(|(end, _)| end.is_finite())
                {
                    let body = from(body, side).times(&from(&Polynomial::of(atom), end));
                    cuts.push(ValidCut {
                        body,
                        range: Interval::NONNEGATIVE * (sign * turn),
                        kind,
                    });
                }
            }
        }
        if cuts.len() > MOST_RLT_ROWS {
            break;
        }
    }
    cuts
}

/// The own rows of binaries' products are weak while they are fractions. Where they interact only in small
/// overlapping groups, the products of each group's bounds describe the polynomial's convex hull.
///
/// `Π uᵢ · Π (1 − uⱼ) ≥ 0` for each way to cut each group in two; nothing if that takes too many rows.
pub(crate) fn binary_hull(factored: &Factored<'_>, bounds: &Bounds) -> Vec<ValidCut> {
    let is_binary = |atom| {
        factored.variable(atom).is_some()
            && factored.domain(atom).spacing() == Some((0.0, 1.0))
            && bounds[atom] == Interval::UNIT
    };
    let mut neighbours: BTreeMap<AtomId, BTreeSet<AtomId>> = BTreeMap::new();
    for (monomial, _) in factored.nonlinear_targets().flat_map(|(_, body)| body.products()) {
        if monomial.atoms().all(is_binary) {
            for atom in monomial.atoms() {
                neighbours.entry(atom).or_default().extend(monomial.atoms());
            }
        }
    }
    let bound_products = |group: &BTreeSet<AtomId>| {
        group.iter().fold(vec![Polynomial::constant(Interval::ONE)], |products, &atom| {
            let complement = Polynomial {
                constant: Interval::ONE,
                terms: vec![(Monomial::of(atom), -Interval::ONE)],
            };
            products
                .iter()
                .flat_map(|product| {
                    [product.times(&Polynomial::of(atom)), product.times(&complement)]
                })
                .collect()
        })
    };
    // A pair's bound products are the rows that its product has already.
    let groups = groups(neighbours).unwrap_or_default().into_iter().filter(|group| group.len() > 2);
    groups
        .flat_map(|group| bound_products(&group))
        .map(|body| ValidCut { body, range: Interval::NONNEGATIVE, kind: CutKind::Hull })
        .collect()
}

/// The cliques of a chordal graph around this one, by eliminating a vertex of least degree again
/// and again. Each vertex is among its own neighbours.
fn groups(mut neighbours: BTreeMap<AtomId, BTreeSet<AtomId>>) -> Option<Vec<BTreeSet<AtomId>>> {
    let (mut groups, mut rows): (Vec<BTreeSet<AtomId>>, usize) = (Vec::new(), 0);
    while let Some((&atom, _)) = neighbours.iter().min_by_key(|(_, near)| near.len()) {
        let group = neighbours.remove(&atom)?;
        if !groups.iter().any(|earlier| earlier.is_superset(&group)) {
            rows = 1usize
                .checked_shl(group.len() as u32)?
                .checked_add(rows)
                .filter(|&rows| rows <= MOST_RLT_ROWS)?;
            groups.push(group.clone());
        }
        for other in &group {
            if let Some(near) = neighbours.get_mut(other) {
                near.extend(&group);
                near.remove(&atom);
            }
        }
    }
    Some(groups)
}
