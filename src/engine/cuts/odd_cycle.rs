//! Odd-cycle inequalities (Barahona and Mahjoub 1986, Padberg 1989) on the graph of products.
//!
//! With each atom scaled to t in [0, 1], an edge has z = tᵢ + tⱼ − 2tᵢtⱼ, which at a corner of the box says
//! whether its ends differ. They do so an even number of times round a cycle. So for an odd set F of its edges,
//! Σ (1 − z) over F plus Σ z over the others is at least 1: at the corners, and being multilinear, everywhere.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use crate::engine::lifted::{Lifted, column_of};
use crate::engine::lp::{Column, Row};
use crate::engine::relax::settings::{CYCLE_VIOLATION, MOST_CYCLES};
use crate::math::{ColumnId, Id, IdVec, Interval, merge_terms};
use crate::statistics::Work;

/// A product's column, and those of its two atoms.
#[derive(Clone, Copy)]
struct Edge {
    product: ColumnId,
    ends: [ColumnId; 2],
}

pub(crate) struct Graph {
    edges: Vec<Edge>,
    /// For each atom, its edges and their other ends.
    pub neighbours: Vec<Vec<(usize, usize)>>,
}

impl Graph {
    /// Of the products in the model's own rows. Atoms that are on no cycle are left without edges.
    pub fn new(lifted: &Lifted) -> Self {
        let stated = lifted
            .rows
            .iter()
            .flat_map(|row| &row.terms)
            .chain(&lifted.objective)
            .filter(|term| !term.1.contains(0.0));
        let edge = |product: ColumnId| match *lifted.monomials[product].factors() {
            [(a, 1), (b, 1)] => Some(Edge { product, ends: [column_of(a), column_of(b)] }),
            _ => None,
        };
        let edges = stated
            .map(|term| term.0)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .filter_map(edge)
            .collect::<Vec<_>>();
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

    /// The most violated cycle through each atom, and the work that finding them took.
    pub fn separate(&self, values: &[f64], columns: &IdVec<ColumnId, Column>) -> (Vec<Row>, Work) {
        let differs = |edge: &Edge| {
            let (terms, constant) = edge.difference(columns)?;
            Some(
                (constant.mid()
                    + terms
                        .iter()
                        .map(|(column, c)| c.mid() * values[column.position()])
                        .sum::<f64>())
                .clamp(0.0, 1.0),
            )
        };
        let sources = (0..self.neighbours.len())
            .filter(|&atom| !self.neighbours[atom].is_empty())
            .collect::<Vec<_>>();
        let lengths =
            self.edges.iter().filter(|_| !sources.is_empty()).map(differs).collect::<Vec<_>>();
        let (mut cycles, mut work) = (BTreeSet::new(), 100 * lengths.len() as Work);
        for source in sources {
            if cycles.len() < MOST_CYCLES {
                cycles.extend(self.shortest_cycle(source, &lengths, &mut work));
            }
        }
        (cycles.iter().filter_map(|cycle| self.row(cycle, columns)).collect(), work)
    }

    /// Dijkstra's search on two copies of the graph, between which the edges of F lead. Gives each edge with
    /// whether it is in F.
    fn shortest_cycle(
        &self,
        source: usize,
        lengths: &[Option<f64>],
        work: &mut Work,
    ) -> Option<Vec<(usize, bool)>> {
        let mut best = vec![(1.0 - CYCLE_VIOLATION, 0, 0); 2 * self.neighbours.len()];
        let (from, to) = (2 * source, 2 * source + 1);
        best[from].0 = 0.0;
        *work += best.len() as Work;
        // A nonnegative double's bits sort as the number does.
        let mut waiting = BinaryHeap::from([Reverse((0, from))]);
        loop {
            let Reverse((bits, node)) = waiting.pop()?;
            if node == to {
                break;
            }
            let distance = f64::from_bits(bits);
            if distance > best[node].0 {
                continue;
            }
            for &(edge, other) in &self.neighbours[node / 2] {
                for (next, length) in lengths[edge]
                    .into_iter()
                    .flat_map(|z| [(2 * other + node % 2, z), (2 * other + 1 - node % 2, 1.0 - z)])
                {
                    // Of cycles that are as violated, the shorter makes the sparser row.
                    let reached = distance + length + 1e-4;
                    if reached < best[next].0 {
                        best[next] = (reached, node, edge);
                        waiting.push(Reverse((reached.to_bits(), next)));
                    }
                }
                *work += 15;
            }
        }
        let nodes = std::iter::successors(Some(to), |&node| {
            Some(best[node].1).filter(|&earlier| earlier != from)
        });
        let mut cycle =
            nodes.map(|node| (best[node].2, best[node].1 % 2 != node % 2)).collect::<Vec<_>>();
        cycle.sort_unstable();
        Some(cycle)
    }

    fn row(&self, cycle: &[(usize, bool)], columns: &IdVec<ColumnId, Column>) -> Option<Row> {
        let (mut terms, mut least) = (Vec::new(), Interval::ONE);
        for &(edge, is_odd) in cycle {
            let ((own, constant), sign) =
                (self.edges[edge].difference(columns)?, if is_odd { -1.0 } else { 1.0 });
            terms.extend(own.map(|(column, c)| (column, c * sign)));
            least = least - constant * sign - f64::from(is_odd).into();
        }
        let kept = merge_terms(&mut terms);
        Some(Row { terms: terms[..kept].into(), range: Interval::at_least(least.lo) })
    }
}

impl Edge {
    /// z in the columns. None if an end has no range to speak of.
    fn difference(
        &self,
        columns: &IdVec<ColumnId, Column>,
    ) -> Option<([(ColumnId, Interval); 3], Interval)> {
        let scaled = |column: ColumnId| {
            let range = columns[column].bounds;
            let slope = Interval::ONE / range.width().into();
            (range.is_bounded() && range.width() > 1e-3 * range.magnitude())
                .then(|| (slope, slope * -range.lo))
        };
        let ((a, p), (b, q)) = (scaled(self.ends[0])?, scaled(self.ends[1])?);
        let terms = [
            (self.product, a * b * -2.0),
            (self.ends[0], a - a * q * 2.0),
            (self.ends[1], b - b * p * 2.0),
        ];
        Some((terms, p + q - p * q * 2.0))
    }
}
