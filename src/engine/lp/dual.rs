//! The dual simplex, with steepest-edge pricing and a ratio test that flips bounds (Koberstein 2005).

use super::settings::{
    DUAL, LEAST_WEIGHT, PERTURBATION, PIVOT, PIVOT_SHARE, PIVOTS_PER_CHECK, PRIMAL, STALL,
    SUMMED_PER_CHECK,
};
use super::simplex::Simplex;
use super::{BasisStatus, StopRule, Termination};

/// A variable whose reduced cost reaches zero as the dual moves.
#[derive(Clone, Copy)]
struct Breakpoint {
    variable: u32,
    /// The size of its entry in the leaving row.
    size: f64,
    /// The dual step at which its reduced cost reaches zero.
    step: f64,
    /// How much flipping it to its other bound would reduce the leaving variable's bound violation.
    relief: f64,
}

impl Simplex {
    /// Runs the dual simplex from a dual feasible basis, until the pivot count reaches `end` at
    /// most.
    pub(super) fn dual(&mut self, stop: &StopRule<'_>, end: u64) -> Termination {
        let (mut breakpoints, mut stalled, mut is_perturbed) = (Vec::new(), 0, false);
        for pass in 1u64.. {
            let Some(row) = self.leaving_row() else { break };
            let looks = pass.is_multiple_of(PIVOTS_PER_CHECK);
            if self.is_exhausted(end) || (looks && (stop.is_late)()) {
                return Termination::Stopped;
            }
            if looks
                && stop.cutoff.is_finite()
                && self.may_sum(pass)
                && self.objective() >= stop.cutoff
            {
                return Termination::Cutoff;
            }
            let leaving = self.basic[row] as usize;
            let excess = self.excess(leaving);
            self.compute_row(row);
            let Some(chosen) = self.ratio_test(excess, &mut breakpoints) else {
                if self.factors.update_count() > 0 && self.is_doubtful(excess) {
                    self.start_afresh();
                    continue;
                }
                for (dual, entry) in self.duals.iter_mut().zip(&self.scratch.inverse.values) {
                    *dual = excess.signum() * entry;
                }
                return Termination::Infeasible;
            };
            let Breakpoint { variable, size, step, .. } = breakpoints[chosen];
            let entering = variable as usize;
            self.compute_column(entering);
            let pivot = self.scratch.column.values[row];
            if self.has_drifted(row, size.copysign(pivot)) && self.factors.update_count() > 0 {
                self.start_afresh();
                continue;
            }
            if pivot.abs() < 0.5 * PIVOT {
                return Termination::Stopped;
            }
            if step <= 0.0 {
                self.costs[entering] -= std::mem::take(&mut self.reduced[entering]);
            }
            self.flip(&breakpoints[..chosen]);
            self.update_weights(row, entering);
            let (status, bound) = if excess > 0.0 {
                (BasisStatus::AtUpper, self.upper[leaving])
            } else {
                (BasisStatus::AtLower, self.lower[leaving])
            };
            self.advance(entering, (self.values[leaving] - bound) / pivot);
            self.values[leaving] = bound;
            if self.exchange(row, entering, status) {
                self.start_afresh();
            } else {
                for place in 0..self.scratch.column_entries.len() {
                    self.note_violation(self.scratch.column_entries[place].0 as usize);
                }
            }
            stalled = if step > DUAL { 0 } else { stalled + 1 };
            if stalled >= if is_perturbed { 8 * STALL } else { STALL } {
                self.perturb_costs();
                (stalled, is_perturbed) = (0, true);
            }
        }
        Termination::Optimal
    }

    fn start_afresh(&mut self) {
        self.has_factors = false;
        self.refresh();
        self.make_dual_feasible();
    }

    /// Summing the objective of a large program takes as long as several pivots, and so is done less often.
    fn may_sum(&self, pass: u64) -> bool {
        let interval = if self.is_frozen { 1 } else { 1 + self.status.len() / SUMMED_PER_CHECK };
        (pass / PIVOTS_PER_CHECK).is_multiple_of(interval as u64)
    }

    fn objective(&self) -> f64 {
        self.costs.iter().zip(&self.values).map(|(cost, value)| cost * value).sum()
    }

    /// Whether a bound violation is small enough to be rounding error from the factors' updates.
    fn is_doubtful(&self, excess: f64) -> bool {
        let largest =
            self.scratch.inverse_entries.iter().fold(1.0f64, |most, entry| most.max(entry.1.abs()));
        excess.abs() < 1e3 * PRIMAL * largest
    }

    /// Dual steepest-edge pricing: the row with the greatest `violation² / weight`.
    fn leaving_row(&mut self) -> Option<usize> {
        let (mut best, mut most) = (None, 0.0);
        self.violated.for_each(|row| {
            let (violation, weight) =
                (self.violations[row], self.weights[self.basic[row] as usize]);
            if violation > most * weight {
                (best, most) = (Some(row), violation / weight);
            }
            self.factors.visited += 2;
        });
        best
    }

    /// The bound-flipping ratio test. Returns the index in `breakpoints` of the entering variable;
    /// those before it are to be flipped. None if the dual is unbounded.
    fn ratio_test(&self, excess: f64, breakpoints: &mut Vec<Breakpoint>) -> Option<usize> {
        breakpoints.clear();
        // The step cannot pass a variable whose flip alone would remove the whole violation.
        let mut limit = f64::INFINITY;
        for &(variable, entry) in &self.scratch.row {
            let (index, signed) = (variable as usize, entry * excess.signum());
            let blocks = match self.status[index] {
                BasisStatus::AtLower => signed > PIVOT,
                BasisStatus::AtUpper => signed < -PIVOT,
                BasisStatus::Free | BasisStatus::Basic => signed.abs() > PIVOT,
            };
            let range = self.upper[index] - self.lower[index];
            if !blocks || range == 0.0 {
                continue;
            }
            let (size, step) = (entry.abs(), self.reduced[index] / signed);
            if step <= limit {
                let relief = size * range;
                if relief >= excess.abs() {
                    limit = limit.min(step.max(0.0) + DUAL / size);
                }
                breakpoints.push(Breakpoint { variable, size, step, relief });
            }
        }
        breakpoints.retain(|breakpoint| breakpoint.step <= limit);
        breakpoints.sort_unstable_by(|a, b| a.step.total_cmp(&b.step));
        let mut left = excess.abs();
        let last = breakpoints.iter().position(|breakpoint| {
            left -= breakpoint.relief;
            left <= PRIMAL
        })?;
        // Harris's rule: of the breakpoints within tolerance of the last, take the largest pivot.
        let reach = |breakpoint: &Breakpoint| breakpoint.step.max(0.0) + DUAL / breakpoint.size;
        let (mut end, mut bound) = (last, f64::INFINITY);
        while end < breakpoints.len() && breakpoints[end].step <= bound {
            bound = bound.min(reach(&breakpoints[end]));
            end += 1;
        }
        let floor = breakpoints[last].step.max(0.0);
        let first = breakpoints[..last]
            .iter()
            .rposition(|earlier| reach(earlier) < floor)
            .map_or(0, |place| place + 1);
        let by_size = |a: &usize, b: &usize| breakpoints[*a].size.total_cmp(&breakpoints[*b].size);
        let chosen = (first..end).max_by(by_size)?;
        let least = PIVOT_SHARE
            * (0..end).max_by(by_size).map_or(0.0, |place| breakpoints[place].size).min(1.0);
        if breakpoints[chosen].size < least {
            return (0..first).rfind(|&place| breakpoints[place].size >= least);
        }
        breakpoints.swap(first, chosen);
        Some(first)
    }

    fn flip(&mut self, passed: &[Breakpoint]) {
        if passed.is_empty() {
            return;
        }
        let mut changes = std::mem::take(&mut self.scratch.flips);
        changes.clear();
        for breakpoint in passed {
            let variable = breakpoint.variable as usize;
            self.status[variable] = self.status[variable].flipped();
            let value = if self.status[variable] == BasisStatus::AtLower {
                self.lower[variable]
            } else {
                self.upper[variable]
            };
            self.subtract_column(&mut changes, variable, value - self.values[variable]);
            self.values[variable] = value;
        }
        self.factors.solve(&mut changes, false);
        changes.marks.for_each(|row| {
            self.values[self.basic[row] as usize] += changes.values[row];
            self.note_violation(row);
        });
        self.scratch.flips = changes;
    }

    /// Forrest and Goldfarb's update of the squared lengths of the inverse's rows.
    fn update_weights(&mut self, row: usize, entering: usize) {
        let scratch = &mut self.scratch;
        let weight: f64 = scratch.inverse_entries.iter().map(|entry| entry.1 * entry.1).sum();
        scratch.edge.clear();
        scratch
            .inverse
            .marks
            .for_each(|own| scratch.edge.subtract_at(own, -scratch.inverse.values[own]));
        self.factors.solve(&mut scratch.edge, false);
        let pivot = scratch.column.values[row];
        for &(other, entry) in &scratch.column_entries {
            let (ratio, own) =
                (entry / pivot, &mut self.weights[self.basic[other as usize] as usize]);
            *own = (*own + ratio * (ratio * weight - 2.0 * scratch.edge.values[other as usize]))
                .max(LEAST_WEIGHT);
        }
        self.weights[entering] = (weight / (pivot * pivot)).max(LEAST_WEIGHT);
    }

    fn perturb_costs(&mut self) {
        for variable in 0..self.status.len() {
            let sign = match self.status[variable] {
                BasisStatus::AtLower => 1.0,
                BasisStatus::AtUpper => -1.0,
                BasisStatus::Basic | BasisStatus::Free => continue,
            };
            let shift = sign
                * PERTURBATION
                * self.jitter(variable)
                * (0.1 + self.true_costs[variable].abs());
            self.costs[variable] += shift;
            self.reduced[variable] += shift;
        }
    }
}
