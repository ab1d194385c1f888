//! Odd-cycle inequalities (Barahona and Mahjoub 1986, Padberg 1989) on the graph of products.
//!
//! With each atom scaled to t in [0, 1], an edge has z = tᵢ + tⱼ − 2tᵢtⱼ, which at a corner of the box says
//! whether its ends differ. They do so an even number of times round a cycle. So for an odd set F of its edges,
//! Σ (1 − z) over F plus Σ z over the others is at least 1: at the corners, and being multilinear, everywhere.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::{Family, Separation};
use crate::analysis::valid_cut::CutKind;
use crate::engine::lifted::{Edge, ProductGraph};
use crate::engine::lp::{Columns, Row};
use crate::math::{ColumnId, Id, Interval, merge_terms};
use crate::statistics::Work;

/// A cycle must be violated by this much.
const CYCLE_VIOLATION: f64 = 0.02;

/// The most cycles that one round adds.
const MOST_CYCLES: usize = 200;

/// Each edge adds this to a path's length, so that of two cycles that are equally violated the sparser wins.
const EDGE_PENALTY: f64 = 1e-4;

pub(super) struct OddCycles;

impl Family for OddCycles {
    fn is_root_only(&self) -> bool {
        true
    }

    fn separate(&self, round: &mut Separation<'_>) {
        let (rows, work) = round.lifted.graph.violated_cycles(round.values, round.lp.columns());
        for row in rows {
            round.add(CutKind::Cycle, row);
        }
        round.work += work;
    }
}

impl ProductGraph {
    /// The most violated cycle through each atom, and the work that finding them took.
    fn violated_cycles(&self, values: &[f64], columns: &Columns) -> (Vec<Row>, Work) {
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

    /// Dijkstra's algorithm on two copies of the graph, where an edge is in F if it crosses from
    /// one copy to the other. Gives each edge of the cycle, with whether it is in F.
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
            let Reverse((bits, vertex)) = waiting.pop()?;
            if vertex == to {
                break;
            }
            let distance = f64::from_bits(bits);
            if distance > best[vertex].0 {
                continue;
            }
            for &(edge, other) in &self.neighbours[vertex / 2] {
                for (next, length) in lengths[edge].into_iter().flat_map(|z| {
                    [(2 * other + vertex % 2, z), (2 * other + 1 - vertex % 2, 1.0 - z)]
                }) {
                    let reached = distance + length + EDGE_PENALTY;
                    if reached < best[next].0 {
                        best[next] = (reached, vertex, edge);
                        waiting.push(Reverse((reached.to_bits(), next)));
                    }
                }
                *work += 15;
            }
        }
        let vertices = std::iter::successors(Some(to), |&vertex| {
            Some(best[vertex].1).filter(|&earlier| earlier != from)
        });
        let mut cycle = vertices
            .map(|vertex| (best[vertex].2, best[vertex].1 % 2 != vertex % 2))
            .collect::<Vec<_>>();
        cycle.sort_unstable();
        Some(cycle)
    }

    fn row(&self, cycle: &[(usize, bool)], columns: &Columns) -> Option<Row> {
        debug_assert!(cycle.iter().filter(|edge| edge.1).count() % 2 == 1, "F must be odd");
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
    /// The edge's z = tᵢ + tⱼ − 2tᵢtⱼ, as terms and a constant. None if the range of either atom is
    /// unbounded or very narrow.
    fn difference(&self, columns: &Columns) -> Option<([(ColumnId, Interval); 3], Interval)> {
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

#[cfg(test)]
mod tests {
    use super::OddCycles;
    use crate::engine::cuts::testing::{adds_nothing, raises};

    fn ring(length: u32, range: &str) -> String {
        format!(
            "var x {{1..{length}}} in {range}; minimize f: sum {{i in 1..{length}}} x[i]*x[i mod {length} + 1];"
        )
    }

    #[test]
    fn the_signs_round_an_odd_cycle_cannot_all_alternate() {
        raises(OddCycles, &ring(3, "[-1, 1]"), -3.0, -1.0);
        raises(OddCycles, &ring(5, "[-2, 2]"), -20.0, -12.0);
    }

    #[test]
    fn those_round_an_even_cycle_can() {
        adds_nothing(OddCycles, &ring(4, "[-1, 1]"));
    }
}
