//! Derives finite bounds for the columns that lack them, by optimising over the program.
//!
//! The duals that bound one such column have dual infeasibilities in the others, so all are bounded
//! together. Let N be the greatest distance of any of them from its [`anchor`]. Each solve proves
//! that its columns are within U + εN of their anchors, where ε is the sum of its dual
//! infeasibilities. So N ≤ max U / (1 − max ε).

use rustc_hash::FxHashSet;

use super::safe::{Lagrangian, anchor};
use super::{LinearProgram, StopRule, Termination};
use crate::math::{ColumnId, Interval};

/// Infinite bounds, each as a column and a sign: −1 for the lower bound, and 1 for the upper.
type InfiniteSides = Vec<(ColumnId, f64)>;

/// What one solve proves: the distances of its columns from their anchors, towards `sides`, sum to
/// at most `distance + ε·N`, where ε is the sum of the infeasibilities.
struct Reach {
    sides: InfiniteSides,
    distance: f64,
    infeasibilities: Vec<(ColumnId, f64)>,
}

impl LinearProgram {
    /// Bounds as many unbounded columns as `most_work` allows: the `wanted` ones tightly, and the
    /// others by any finite bound. Returns false if the program is proved infeasible. Overwrites
    /// the objective.
    pub fn bound_open_columns(
        &mut self,
        wanted: &dyn Fn(ColumnId) -> bool,
        most_work: u64,
        stop: &StopRule<'_>,
    ) -> bool {
        let (mut alone, mut together) = (Vec::new(), InfiniteSides::new());
        for (id, column) in self.columns.entries() {
            let ends = [(column.bounds.lo, -1.0), (column.bounds.hi, 1.0)];
            for (_, sign) in ends.into_iter().filter(|(end, _)| end.is_infinite()) {
                if wanted(id) || column.bounds == Interval::ALL {
                    alone.push(vec![(id, sign)]);
                } else {
                    together.push((id, sign));
                }
            }
        }
        alone.sort_by_key(|sides| !wanted(sides[0].0));
        let mut waiting: std::collections::VecDeque<InfiniteSides> = alone.into();
        if !together.is_empty() {
            waiting.push_front(together);
        }
        let (end, mut reaches) = (self.counts().work.saturating_add(most_work), Vec::new());
        while let Some(sides) =
            waiting.pop_front().filter(|_| self.counts().work < end && !(stop.is_late)())
        {
            let costs: Vec<_> =
                sides.iter().map(|&(column, sign)| (column, Interval::point(-sign))).collect();
            let anchors = sides
                .iter()
                .map(|&(column, sign)| Interval::point(anchor(self.columns[column].bounds) * sign));
            self.set_objective(&costs, anchors.sum());
            let Lagrangian { termination, anchored, infeasibilities, .. } = self.solve_nudged(stop);
            match termination {
                Termination::Infeasible if anchored > 0.0 && infeasibilities.is_empty() => {
                    return false;
                }
                Termination::Infeasible => {}
                _ if anchored.is_finite() => {
                    reaches.push(Reach { sides, distance: -anchored, infeasibilities });
                }
                Termination::Unbounded if sides.len() > 1 => {
                    waiting.extend(sides.into_iter().map(|side| vec![side]));
                }
                _ => {}
            }
        }
        self.apply(reaches)
    }

    fn apply(&mut self, mut reaches: Vec<Reach>) -> bool {
        let slope = |reach: &Reach| {
            reach.infeasibilities.iter().map(|own| Interval::point(own.1)).sum::<Interval>().hi
        };
        reaches.retain(|reach| slope(reach) < 0.5);
        loop {
            let before = reaches.len();
            let covered: FxHashSet<(ColumnId, bool)> = reaches
                .iter()
                .flat_map(|reach| &reach.sides)
                .map(|&(column, sign)| (column, sign > 0.0))
                .collect();
            let is_covered = |&(column, _): &(ColumnId, f64)| {
                let bounds = self.columns[column].bounds;
                (bounds.lo.is_finite() || covered.contains(&(column, false)))
                    && (bounds.hi.is_finite() || covered.contains(&(column, true)))
            };
            reaches.retain(|reach| reach.infeasibilities.iter().all(is_covered));
            if reaches.len() == before {
                break;
            }
        }
        let farthest = 2.0 * reaches.iter().map(|reach| reach.distance).fold(0.0, f64::max);
        let mut bounds: Vec<(ColumnId, Interval)> = Vec::new();
        for reach in &reaches {
            let distance =
                Interval::point(reach.distance) + Interval::point(slope(reach)) * farthest;
            for &(column, sign) in &reach.sides {
                let end = distance + (anchor(self.columns[column].bounds) * sign).into();
                bounds.push((column, Interval::at_most(end.hi) * sign));
            }
        }
        for (column, range) in bounds {
            // Ranges that cross only by rounding are left to the simplex's tolerance.
            let old = self.columns[column].bounds;
            self.columns[column].bounds = Interval::new(old.clamp(range.lo), old.clamp(range.hi));
        }
        self.rescale();
        true
    }
}
