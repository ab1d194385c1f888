//! The primal simplex, with Devex pricing and Harris's ratio test. It runs after the objective has
//! changed, and to remove the dual simplex's cost shifts.

use super::settings::{DUAL, PERTURBATION, PIVOT, PIVOTS_PER_CHECK, PRIMAL, STALL};
use super::simplex::Simplex;
use super::vector::Bits;
use super::{BasisStatus, StopRule, Termination};

impl Simplex {
    /// Runs the primal simplex from a feasible basis, until the pivot count reaches `end` at most.
    pub(super) fn primal(&mut self, stop: &StopRule<'_>, end: u64) -> Termination {
        let mut true_bounds = None;
        let termination = self.descend(stop, end, &mut true_bounds);
        if let Some(bounds) = true_bounds {
            (self.lower, self.upper) = bounds;
        }
        termination
    }

    fn descend(
        &mut self,
        stop: &StopRule<'_>,
        end: u64,
        true_bounds: &mut Option<(Vec<f64>, Vec<f64>)>,
    ) -> Termination {
        let (mut weights, mut stalled) = (vec![1.0; self.status.len()], 0);
        let mut candidates = Bits::default();
        candidates.fill(self.status.len());
        for pass in 1u64.. {
            let Some(entering) = self.entering(&weights, &mut candidates) else { break };
            if self.is_exhausted(end) || (pass.is_multiple_of(PIVOTS_PER_CHECK) && (stop.is_late)())
            {
                return Termination::Stopped;
            }
            let direction = -self.reduced[entering].signum();
            self.compute_column(entering);
            let (blocking, range) =
                (self.blocking_row(direction), self.upper[entering] - self.lower[entering]);
            let Some((row, step)) = blocking.filter(|&(_, step)| step < range) else {
                if range.is_infinite() {
                    self.has_doubtful_ray = self.is_blocked_at_all(direction);
                    return Termination::Unbounded;
                }
                self.advance(entering, direction * range);
                self.status[entering] = self.status[entering].flipped();
                self.counts.pivots += 1;
                self.counts.work += if self.is_frozen { 4 * self.status.len() as u64 } else { 200 };
                continue;
            };
            self.compute_row(row);
            let of_row = self
                .scratch
                .row
                .iter()
                .find(|entry| entry.0 as usize == entering)
                .map_or(0.0, |entry| entry.1);
            if self.has_drifted(row, of_row) && self.factors.update_count() > 0 {
                self.has_factors = false;
                self.refresh();
                candidates.fill(self.status.len());
                continue;
            }
            let (leaving, pivot) = (self.basic[row] as usize, self.scratch.column.values[row]);
            let own = weights[entering] / (pivot * pivot);
            for &(variable, entry) in &self.scratch.row {
                let weight = &mut weights[variable as usize];
                *weight = f64::max(*weight, entry * entry * own);
                candidates.insert(variable as usize);
            }
            weights[leaving] = own.max(1.0);
            candidates.insert(leaving);
            self.weights[entering] = 1.0;
            self.advance(entering, direction * step);
            let status =
                if direction * pivot > 0.0 { BasisStatus::AtLower } else { BasisStatus::AtUpper };
            self.counts.work += if self.is_frozen { 2 * self.status.len() as u64 } else { 0 };
            if self.exchange(row, entering, status) {
                self.has_factors = false;
                self.refresh();
                candidates.fill(self.status.len());
            }
            stalled = if step > PRIMAL { 0 } else { stalled + 1 };
            if stalled >= 2 * STALL {
                true_bounds.get_or_insert_with(|| (self.lower.clone(), self.upper.clone()));
                self.widen_basic_bounds();
                stalled = 0;
            }
        }
        Termination::Optimal
    }

    /// `candidates` holds every dual infeasible variable, and loses the others.
    fn entering(&mut self, weights: &[f64], candidates: &mut Bits) -> Option<usize> {
        let (mut best, mut most, mut visited) = (None, 0.0, 0);
        candidates.retain(|variable| {
            let (reduced, weight) = (self.reduced[variable], weights[variable]);
            let improves = self.dual_infeasibility(variable) > DUAL;
            if improves && reduced * reduced > most * weight {
                (best, most) = (Some(variable), reduced * reduced / weight);
            }
            visited += 5;
            improves
        });
        self.factors.visited += visited;
        best
    }

    /// Of the rows that block the entering variable within the tolerance, the one with the largest
    /// pivot, and the step to it.
    fn blocking_row(&self, direction: f64) -> Option<(usize, f64)> {
        let entries = self.scratch.column_entries.iter().filter(|entry| entry.1.abs() > PIVOT);
        let candidates = entries.map(|&(row, entry)| {
            let variable = self.basic[row as usize] as usize;
            let slack = if direction * entry > 0.0 {
                self.values[variable] - self.lower[variable]
            } else {
                self.upper[variable] - self.values[variable]
            };
            (row as usize, slack.max(0.0), entry.abs())
        });
        let limit = candidates
            .clone()
            .map(|(_, slack, size)| (slack + 0.5 * PRIMAL) / size)
            .fold(f64::INFINITY, f64::min);
        let blocking =
            candidates.filter(|&(_, slack, size)| slack.is_finite() && slack <= limit * size);
        blocking.max_by(|a, b| a.2.total_cmp(&b.2)).map(|(row, slack, size)| (row, slack / size))
    }

    fn is_blocked_at_all(&self, direction: f64) -> bool {
        self.scratch.column_entries.iter().any(|&(row, entry)| {
            let ends = if direction * entry > 0.0 { &self.lower } else { &self.upper };
            ends[self.basic[row as usize] as usize].is_finite()
        })
    }

    fn widen_basic_bounds(&mut self) {
        for row in 0..self.basic.len() {
            let variable = self.basic[row] as usize;
            let margin = 0.1 * PERTURBATION * self.jitter(variable);
            self.lower[variable] -= margin;
            self.upper[variable] += margin;
        }
    }
}
