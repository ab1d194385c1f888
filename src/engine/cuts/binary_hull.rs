//! The convex hull of a polynomial in binaries that interact only in small, overlapping groups.
//!
//! The standard linearisation of a product of binaries is weak at fractional points. For each way to
//! split a group into sets I and J, `Π uᵢ · Π (1 − uⱼ) ≥ 0` holds, and these rows describe the hull.

use std::collections::{BTreeMap, BTreeSet};

use super::Family;
use crate::analysis::atoms::{Bounds, Factored};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::limits::Limits;
use crate::math::{AtomId, Interval, Monomial, Polynomial};

/// A group of k binaries takes 2ᵏ rows. With more than this in all, branching is cheaper, and no
/// row is made.
const MOST_ROWS: usize = 1500;

pub(super) struct BinaryHull;

impl Family for BinaryHull {
    fn derive(
        &self,
        factored: &mut Factored<'_>,
        bounds: &mut Bounds,
        _: &Limits,
    ) -> Vec<ValidCut> {
        hull(factored, bounds)
    }
}

fn hull(factored: &Factored<'_>, bounds: &Bounds) -> Vec<ValidCut> {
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
    // For a pair, these rows are its product's McCormick envelope.
    let groups = groups(neighbours).unwrap_or_default().into_iter().filter(|group| group.len() > 2);
    groups
        .flat_map(|group| bound_products(&group))
        .map(|body| ValidCut { body, range: Interval::NONNEGATIVE, kind: CutKind::Hull })
        .collect()
}

/// The maximal cliques of a chordal completion of the graph, by minimum-degree elimination. Each
/// vertex must be among its own neighbours. None if they would take too many rows.
fn groups(mut neighbours: BTreeMap<AtomId, BTreeSet<AtomId>>) -> Option<Vec<BTreeSet<AtomId>>> {
    let (mut groups, mut rows): (Vec<BTreeSet<AtomId>>, usize) = (Vec::new(), 0);
    while let Some((&atom, _)) = neighbours.iter().min_by_key(|(_, near)| near.len()) {
        let group = neighbours.remove(&atom)?;
        debug_assert!(group.contains(&atom));
        if !groups.iter().any(|earlier| earlier.is_superset(&group)) {
            rows = 1usize
                .checked_shl(group.len() as u32)?
                .checked_add(rows)
                .filter(|&rows| rows <= MOST_ROWS)?;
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

#[cfg(test)]
mod tests {
    use super::{AtomId, BTreeMap, BTreeSet, BinaryHull, groups};
    use crate::engine::cuts::testing::raises;
    use crate::math::Id;

    #[test]
    fn a_triangle_of_binaries_gets_its_hull() {
        let text = "var u {1..3} binary; minimize f: u[1]*u[2] + u[2]*u[3] + u[1]*u[3] - sum {i in 1..3} u[i];";
        raises(BinaryHull, text, -1.5, -1.0);
    }

    /// The sizes of the groups of a graph in which these vertices are adjacent.
    fn sizes(count: usize, is_edge: impl Fn(usize, usize) -> bool) -> Option<Vec<usize>> {
        let near = |a| {
            (0..count)
                .filter(|&b| a == b || is_edge(a, b) || is_edge(b, a))
                .map(AtomId::at)
                .collect()
        };
        let graph: BTreeMap<_, _> = (0..count).map(|a| (AtomId::at(a), near(a))).collect();
        Some(groups(graph)?.iter().map(BTreeSet::len).collect())
    }

    #[test]
    fn a_cycle_is_triangulated_and_a_large_clique_is_refused() {
        assert_eq!(sizes(6, |a, b| (a + 1) % 6 == b), Some(vec![3; 4]));
        assert_eq!(sizes(10, |_, _| true), Some(vec![10]));
        assert_eq!(sizes(11, |_, _| true), None);
    }
}
