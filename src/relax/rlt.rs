//! The reformulation-linearisation technique (RLT) for polynomials in binary variables.
//!
//! Their products' own rows are weak while the variables are
//! fractions; but where the variables interact only in small overlapping groups, the products of
//! each group's bounds describe the polynomial's convex hull exactly.

use std::collections::{BTreeMap, BTreeSet};

use super::tuning::MOST_RLT_ROWS;
use crate::factor::{Bounds, Factored};
use crate::math::{AtomId, Interval, Monomial, Polynomial};

/// `Π uᵢ · Π (1 − uⱼ) ≥ 0` for each way to cut each group in two; nothing if that takes too many rows.
pub(super) fn binary_hull(factored: &Factored<'_>, bounds: &Bounds) -> Vec<(Polynomial, Interval)> {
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
        .map(|row| (row, Interval::NONNEGATIVE))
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
