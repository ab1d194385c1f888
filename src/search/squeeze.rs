//! Step 4: shrink the box by minimising and maximising atoms over its program, among the points
//! that are no worse than the best.

use std::time::{Duration, Instant};

use super::relax::Relaxed;
use super::{Node, Search};
use crate::diagnostic::Error;
use crate::lower::Lowered;
use crate::math::{AtomId, Interval};
use crate::milp::Side;
use crate::solver::{Limits, Outcome};

/// A solver's optimum is moved out by this share of the range.
const MARGIN: f64 = 1e-6;
/// The share of the search's time that goes to squeezing.
const SHARE: f64 = 0.3;
/// What one pass may take beyond that share.
const ADVANCE: Duration = Duration::from_millis(400);

impl Search<'_> {
    /// Says whether the box has shrunk enough to be worth relaxing again.
    pub(super) fn squeeze(
        &self,
        node: &mut Node,
        relaxed: &Relaxed,
        passes: u32,
    ) -> Result<bool, Error> {
        let is_first = node.depth == 0;
        if !self.is_open(node)
            || passes > if is_first { 20 } else { 3 }
            || !(is_first || self.squeezing.allows(SHARE))
        {
            return Ok(false);
        }
        let started = Instant::now();
        // Splitting settles a variable with two values for the price of squeezing it.
        let is_switch =
            |atom| self.factored.domain(atom).is_discrete() && node.bounds[atom].width() <= 1.0;
        let atoms: Vec<AtomId> = if is_first {
            self.usage
                .atoms(|used| used.in_product)
                .filter(|&atom| self.factored.alias(atom).is_none() && !is_switch(atom))
                .collect()
        } else {
            self.blame(node, relaxed).into_iter().map(|(atom, _)| atom).take(4).collect()
        };
        let kept = self.squeeze_atoms(
            node,
            &relaxed.lowered,
            &relaxed.solution,
            &atoms,
            &self.limits.share(0.1).within(ADVANCE + self.squeezing.left(SHARE)),
        )?;
        self.squeezing.charge(started.elapsed());
        Ok(kept < if is_first { 0.8 } else { 0.7 })
    }

    /// Gives the share of their ranges that the atoms have kept, on average.
    pub(super) fn squeeze_atoms(
        &self,
        node: &mut Node,
        lowered: &Lowered,
        solution: &[f64],
        atoms: &[AtomId],
        limits: &Limits,
    ) -> Result<f64, Error> {
        let cutoff = self.bracket.incumbent.upper();
        let mut milp = lowered.under_cutoff(cutoff + 1e-9 * cutoff.abs());
        let before: Vec<Interval> = atoms.iter().map(|&atom| node.bounds[atom]).collect();
        // An end that some point of the program already reaches cannot move.
        let mut reached: Vec<Interval> =
            atoms.iter().map(|&atom| lowered.atom_value(atom, solution).into()).collect();
        for (index, sign) in (0..atoms.len()).flat_map(|index| [(index, 1.0), (index, -1.0)]) {
            let (atom, range) = (atoms[index], node.bounds[atoms[index]]);
            if (reached[index] * sign).lo - (range * sign).lo <= 0.02 * range.width()
                || !node.can_split(atom)
                || limits.has_run_out()
            {
                continue;
            }
            let to_atom = lowered.aim_at(&mut milp, atom, sign);
            let outcome = self.referee.solve_routine(milp.program(Side::Minus), limits)?;
            if let Some(values) = outcome.values() {
                reached.iter_mut().zip(atoms).for_each(|(reached, &atom)| {
                    *reached = reached.hull(lowered.atom_value(atom, values).into());
                });
            }
            let least = to_atom(outcome.lower_bound()) - MARGIN * range.width();
            let narrowed =
                self.factored.domain(atom).snap(range.meet(Interval::at_least(least) * sign));
            if outcome == Outcome::Infeasible || narrowed.is_empty() {
                self.raise(node, cutoff, cutoff);
                return Ok(1.0);
            }
            node.bounds[atom] = narrowed;
        }
        let kept = atoms.iter().zip(before).map(|(&atom, before)| {
            if before.is_point() { 1.0 } else { node.bounds[atom].width() / before.width() }
        });
        Ok(if atoms.is_empty() { 1.0 } else { kept.sum::<f64>() / atoms.len() as f64 })
    }
}
