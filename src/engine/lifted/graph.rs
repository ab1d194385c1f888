//! The graph with a vertex for each atom, and an edge for each product of two in the model's own rows.

use std::collections::BTreeSet;

use super::{Lifted, column_of};
use crate::math::{ColumnId, Id};

/// A product's column, and those of its two atoms.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub product: ColumnId,
    pub ends: [ColumnId; 2],
}

#[derive(Default)]
pub(crate) struct ProductGraph {
    pub edges: Vec<Edge>,
    /// For each atom, the index of each of its edges, and the atom at that edge's other end. Leaves
    /// are removed repeatedly, which leaves the graph's 2-core.
    pub neighbours: Vec<Vec<(usize, usize)>>,
}

impl ProductGraph {
    pub(super) fn new(lifted: &Lifted) -> Self {
        let terms = lifted.rows.iter().flat_map(|row| &row.terms).chain(&lifted.objective);
        let stated: BTreeSet<ColumnId> =
            terms.filter(|term| !term.1.contains(0.0)).map(|term| term.0).collect();
        let edge = |product: ColumnId| match *lifted.monomials[product].factors() {
            [(a, 1), (b, 1)] => Some(Edge { product, ends: [column_of(a), column_of(b)] }),
            _ => None,
        };
        let edges: Vec<Edge> = stated.into_iter().filter_map(edge).collect();
        let mut neighbours = vec![Vec::new(); lifted.atoms];
        for (place, edge) in edges.iter().enumerate() {
            let [a, b] = edge.ends.map(Id::position);
            neighbours[a].push((place, b));
            neighbours[b].push((place, a));
        }
        let mut leaves = (0..lifted.atoms).collect::<Vec<_>>();
        while let Some(leaf) = leaves.pop() {
            if let [(_, other)] = neighbours[leaf][..] {
                neighbours[leaf].clear();
                neighbours[other].retain(|&(_, end)| end != leaf);
                leaves.push(other);
            }
        }
        Self { edges, neighbours }
    }
}
