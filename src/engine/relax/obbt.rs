//! Optimisation-based bound tightening (OBBT): minimising and maximising atoms over a node's LP, among
//! the points that are no worse than the cutoff.

use super::settings::{CUTOFF_SLACK, MOST_IN_VAIN, REACHED};
use super::{Goal, NodeLp, Subproblem};
use crate::analysis::valid_cut::CutKind;
use crate::engine::cuts::Cut;
use crate::engine::lifted::column_of;
use crate::engine::lp::{Row, StopRule, Termination};
use crate::math::{AtomId, Id, Interval};
use crate::statistics::Work;

pub(crate) struct Obbt<'a, 'p> {
    pub lp: &'a mut NodeLp<'p>,
    pub goal: Goal<'a>,
}

impl<'p> Obbt<'_, 'p> {
    /// Tightens `atoms`, in order, within `most_work`. The LP must last have been solved on this
    /// node. Gives the mean ratio of their new widths to their old ones.
    pub fn tighten(&mut self, node: &mut Subproblem, atoms: &[AtomId], most_work: Work) -> f64 {
        let goal = self.goal;
        let before: Vec<Interval> = atoms.iter().map(|&atom| node.bounds[atom]).collect();
        let end = self.lp.tally().work.saturating_add(most_work);
        self.under_cutoff(|lp| {
            // A bound that some solution of the LP already attains cannot move, so it is skipped.
            let mut reached: Vec<Interval> =
                atoms.iter().map(|atom| lp.values[atom.position()].into()).collect();
            let mut in_vain = 0;
            for (place, sign) in (0..atoms.len()).flat_map(|place| [(place, 1.0), (place, -1.0)]) {
                let (atom, range) = (atoms[place], node.bounds[atoms[place]]);
                if lp.tally().work >= end || in_vain > MOST_IN_VAIN || goal.limits.has_run_out() {
                    break;
                }
                let slack = (reached[place] * sign).lo - (range * sign).lo;
                if range.is_bounded() && (slack <= REACHED * range.width() || !node.can_split(atom))
                {
                    continue;
                }
                let started = lp.tally().work;
                lp.program.set_objective(&[(column_of(atom), sign.into())], Interval::ZERO);
                let certificate = lp.solve_within(f64::INFINITY, lp.most_pivots(), goal.limits);
                if certificate.bound == f64::INFINITY {
                    lp.problem.raise(node, f64::INFINITY, goal.cutoff);
                    break;
                }
                if certificate.termination == Termination::Optimal {
                    let values = lp.program.values();
                    for (reached, atom) in reached.iter_mut().zip(atoms) {
                        *reached = reached.hull(values[atom.position()].into());
                    }
                }
                let implied = Interval::at_least((range * sign).clamp(certificate.bound)) * sign;
                let narrowed = lp.problem.factored.domain(atom).snap(range.meet(implied));
                let has_paid =
                    !range.is_bounded() || narrowed.width() < (1.0 - REACHED) * range.width();
                in_vain = if has_paid { 0 } else { in_vain + lp.tally().work - started };
                if !narrowed.is_empty() {
                    node.bounds[atom] = narrowed;
                }
            }
        });
        let kept = atoms.iter().zip(before).map(|(&atom, before)| {
            let share = node.bounds[atom].width() / before.width();
            if share.is_nan() { 1.0 } else { share }
        });
        if atoms.is_empty() { 1.0 } else { kept.sum::<f64>() / atoms.len() as f64 }
    }

    /// Gives finite bounds to the atoms that lack them, where it can, so that later duals need no repair.
    pub fn bound_open_columns(&mut self, node: &mut Subproblem, most_work: Work) {
        let goal = self.goal;
        let is_open = |bounds: &Interval| !bounds.is_bounded();
        self.lp.set_box(&node.bounds);
        if !self.lp.program.columns().iter().any(|column| is_open(&column.bounds)) {
            return;
        }
        self.under_cutoff(|lp| {
            let stop = StopRule {
                cutoff: f64::INFINITY,
                pivots: lp.most_pivots(),
                is_late: &|| goal.limits.has_run_out(),
            };
            if !lp.program.bound_open_columns(&|_| false, most_work, &stop) {
                lp.problem.raise(node, f64::INFINITY, goal.cutoff);
            }
        });
        for atom in
            node.bounds.ids().filter(|&atom| self.lp.problem.lifted.is_used[column_of(atom)])
        {
            let found = self
                .lp
                .problem
                .factored
                .domain(atom)
                .snap(self.lp.program.columns()[column_of(atom)].bounds);
            if is_open(&node.bounds[atom]) && !found.is_empty() {
                node.bounds[atom] = found;
            }
        }
    }

    /// Runs `work` with the objective held at or below the cutoff, and then restores the objective and
    /// the basis.
    fn under_cutoff(&mut self, work: impl FnOnce(&mut NodeLp<'p>)) {
        let cutoff = self.goal.cutoff;
        let (lifted, basis, count) =
            (&self.lp.problem.lifted, self.lp.program.basis().clone(), self.lp.cuts.len());
        if cutoff.is_finite() && !lifted.objective.is_empty() {
            let range = Interval::at_most(cutoff + CUTOFF_SLACK * cutoff.abs()) - lifted.constant;
            let row = Row { terms: lifted.objective[..].into(), range };
            self.lp.push_cut(Cut::fixed(CutKind::Cutoff, &row), row);
        }
        work(self.lp);
        self.lp.truncate_cuts(count);
        self.lp.program.set_basis(&basis);
        self.lp.restore_objective();
    }
}
