//! Step 5: give bits to the atoms that the error comes from, and let the MILP solver do the
//! splitting. It gets a share of the time, and more for as long as it pays.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::allowance::Allowance;
use super::frontier::Frontier;
use super::relax::Relaxed;
use super::{Node, Search};
use crate::diagnostic::Error;
use crate::lower::{Analysis, Plan, Requests, estimate};
use crate::math::AtomId;
use crate::model::Setting;

/// The most atoms that get bits at once.
const MOST_REFINED: usize = 6;

pub(super) struct Record {
    allowance: Allowance,
    /// The time that the next program is given. It doubles after one that was not finished.
    slice_microseconds: AtomicU64,
    bits: u32,
}

impl Record {
    pub fn new(requests: &Requests) -> Self {
        let bits = if let Some(Setting::Bits(bits)) = requests.general { bits.min(12) } else { 2 };
        Self { allowance: Allowance::new(), slice_microseconds: AtomicU64::new(20_000), bits }
    }
}

impl Search<'_> {
    pub(super) fn refine(&self, node: &mut Node, relaxed: &mut Relaxed) -> Result<(), Error> {
        let record = &self.refining;
        let has_fractions = self.fractions(node, &relaxed.values).next().is_some();
        let slice = Duration::from_micros(record.slice_microseconds.load(Ordering::Relaxed));
        let is_due = record.allowance.left(if has_fractions { 0.6 } else { 0.1 }) >= slice
            || (has_fractions && node.depth == 0);
        if !self.is_open(node) || !is_due {
            return Ok(());
        }
        let mut plan = self.plan(node);
        let blamed: Vec<AtomId> =
            self.blame(node, relaxed).into_iter().map(|(atom, _)| atom).collect();
        let discrete = self
            .usage
            .atoms(|used| used.owner.is_some())
            .filter(|&atom| self.factored.domain(atom).is_discrete());
        let continuous = blamed.iter().copied().filter(|_| !has_fractions).take(MOST_REFINED);
        discrete
            .chain(continuous)
            .for_each(|atom| plan.refine(self.input(&node.bounds), atom, record.bits));
        if self.estimated_rows(node, &plan) > 50_000.0 {
            record.allowance.charge(slice);
            return Ok(());
        }
        // Charged in advance, so that no other thread spends the same time.
        record.allowance.charge(slice);
        let (started, startup) = (Instant::now(), if self.referee.is_external() { 10 } else { 1 });
        let limits = self.limits.within(slice * startup);
        let (is_finished, refined) = self.solve(node, &plan, true, &limits)?;
        Frontier::announce(node, self.bracket, "refine");
        if let Some(refined) = refined {
            self.search_from(&refined.point);
            if is_finished && self.is_open(node) && !has_fractions {
                self.squeeze_atoms(
                    node,
                    &refined.lowered,
                    &refined.solution,
                    &blamed[..blamed.len().min(2)],
                    &limits,
                )?;
            }
            if is_finished {
                self.add_tangents(node, &refined);
                *relaxed = refined;
            }
        }
        if !is_finished {
            record.slice_microseconds.store(2 * slice.as_micros() as u64, Ordering::Relaxed);
        }
        let has_paid = is_finished && has_fractions;
        record.allowance.refund(slice);
        record.allowance.charge(if has_paid { started.elapsed() / 2 } else { started.elapsed() });
        Ok(())
    }

    fn estimated_rows(&self, node: &Node, plan: &Plan) -> f64 {
        let input = self.input(&node.bounds);
        estimate(input, plan, &Analysis::predict(input, plan)).rows
    }
}
