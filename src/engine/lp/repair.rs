//! Turns a solve into a proved bound. If the duals prove too little, these repairs are tried in
//! turn:
//!
//! 1. The costs are *nudged*: shifted slightly, so that the reduced cost of each column with one
//!    bound has the safe sign by a margin.
//! 2. The duals are [corrected](super::correction), so that the remaining dual infeasibilities are exactly zero.
//! 3. A [dense simplex](super::tableau), whose tolerances no scaling affects, goes on from the last basis.

use super::safe::{Certificate, Lagrangian};
use super::settings::{REPAIR_GAP, REPAIR_SHARE, REPAIR_WORK};
use super::{Column, LinearProgram, StopRule, Termination};
use crate::math::{ColumnId, Interval};

impl LinearProgram {
    /// Solves the program, and proves what it can of the result.
    pub fn solve_safely(&mut self, stop: &StopRule<'_>) -> Certificate {
        let lagrangian = self.solve_nudged(stop);
        let certificate = self.corrected(lagrangian);
        if !self.is_doubtful(&certificate, stop) {
            return certificate;
        }
        let (started, wasted, most_work) =
            (self.counts().work, self.wasted_work, self.repair_allowance());
        let again = self.solve_densely(most_work, stop).map(|found| self.corrected(found));
        if again.as_ref().is_none_or(|again| self.is_doubtful(again, stop)) {
            self.wasted_work = wasted + (self.counts().work - started);
        }
        match again {
            Some(again) if again.bound >= certificate.bound => again,
            // Keep the first bound, but the second termination, which matches the current basis.
            Some(again) => Certificate { termination: again.termination, ..certificate },
            None => certificate,
        }
    }

    /// Continues the last solve with the dense simplex, to get values whose errors are small
    /// relative to each row's own terms.
    pub fn refine(&mut self, most_work: u64, stop: &StopRule<'_>) -> Option<Certificate> {
        self.solve_densely(most_work, stop).map(|found| self.corrected(found))
    }

    /// Solves the program with no repair but the nudge. The exact numbers in untuned output files
    /// depend on the result.
    pub fn solve_plainly(&mut self, stop: &StopRule<'_>) -> Certificate {
        self.solve_nudged(stop).certificate()
    }

    pub(super) fn solve_nudged(&mut self, stop: &StopRule<'_>) -> Lagrangian {
        let mut lagrangian = self.solve_and_price(stop);
        if lagrangian.termination == Termination::Cutoff && lagrangian.anchored < stop.cutoff {
            lagrangian = self.solve_and_price(&StopRule { cutoff: f64::INFINITY, ..*stop });
        }
        let has_one_bound =
            |&(column, _): &(ColumnId, f64)| self.columns[column].bounds != Interval::ALL;
        match (self.nudges, lagrangian.termination) {
            (None, Termination::Optimal | Termination::Cutoff)
                if lagrangian.infeasibilities.iter().any(has_one_bound) =>
            {
                self.nudges = Some(true);
                self.solve_nudged(stop)
            }
            // Nudging makes a program with a ray of zero cost unbounded. Solve it again unnudged.
            (Some(true), Termination::Unbounded) => {
                self.nudges = Some(false);
                let plain = self.solve_nudged(stop);
                self.nudges = Some(plain.termination == Termination::Unbounded);
                plain
            }
            _ => lagrangian,
        }
    }

    fn solve_and_price(&mut self, stop: &StopRule<'_>) -> Lagrangian {
        let termination = self.solve(stop);
        self.lagrangian(termination, self.duals().collect())
    }

    /// The work that the next repair may take. The work of failed repairs is deducted from it.
    pub(super) fn repair_allowance(&self) -> u64 {
        let useful = self.counts().work - self.wasted_work;
        let allowed = REPAIR_WORK + (REPAIR_SHARE * useful as f64) as u64;
        let left = self.simplex.work_limit.unwrap_or(u64::MAX).saturating_sub(self.counts().work);
        allowed.saturating_sub(self.wasted_work).min(left)
    }

    /// Whether the certificate fails to prove the simplex's result, in a program with a column of
    /// unknown scale that may have misled the simplex.
    fn is_doubtful(&self, certificate: &Certificate, stop: &StopRule<'_>) -> bool {
        if certificate.bound >= stop.cutoff || !self.columns.iter().any(Column::is_loose) {
            return false;
        }
        match certificate.termination {
            Termination::Optimal => {
                let costs = self.columns.iter().map(|column| column.cost.mid());
                let objective: f64 = costs.zip(self.values()).map(|(cost, x)| cost * x).sum();
                let size = objective.abs().max(self.cost_unit.min(1.0));
                objective + self.constant.mid() - certificate.bound > REPAIR_GAP * size
            }
            Termination::Infeasible | Termination::Cutoff => true,
            Termination::Unbounded => self.simplex.has_doubtful_ray,
            Termination::Stopped => false,
        }
    }
}
