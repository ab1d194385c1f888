//! Optimisation-based bound tightening (OBBT): minimising and maximising atoms over the relaxation,
//! among the points that are no worse than the cutoff.

use std::sync::Arc;

use super::cuts::Cut;
use super::problem::Subproblem;
use crate::analysis::valid_cut::CutKind;
use crate::engine::lifted::column_of;
use crate::engine::lp::{Row, StopRule, Termination};
use crate::engine::relax::node_lp::{Goal, Relaxation, Rounds};
use crate::engine::relax::settings::{CUTOFF_SLACK, MOST_IN_VAIN, REACHED};
use crate::math::{AtomId, Id, Interval};
use crate::statistics::Work;

impl Relaxation<'_> {
    /// Tightens `atoms`, in order, within `most_work`. The box must be the one that was last solved.
    /// Gives the share of their ranges that they have kept, on average.
    pub fn obbt(
        &mut self,
        node: &mut Subproblem,
        atoms: &[AtomId],
        goal: Goal<'_>,
        most_work: Work,
    ) -> f64 {
        let before: Vec<Interval> = atoms.iter().map(|&atom| node.bounds[atom]).collect();
        let end = self.tally().work.saturating_add(most_work);
        self.under_cutoff(goal.cutoff, |this| {
            // An end that some point of the program already reaches cannot move.
            let mut reached: Vec<Interval> =
                atoms.iter().map(|atom| this.values[atom.position()].into()).collect();
            let mut in_vain = 0;
            for (place, sign) in (0..atoms.len()).flat_map(|place| [(place, 1.0), (place, -1.0)]) {
                let (atom, range) = (atoms[place], node.bounds[atoms[place]]);
                if this.tally().work >= end || in_vain > MOST_IN_VAIN || goal.limits.has_run_out() {
                    break;
                }
                let slack = (reached[place] * sign).lo - (range * sign).lo;
                if range.is_bounded() && (slack <= REACHED * range.width() || !node.can_split(atom))
                {
                    continue;
                }
                let started = this.tally().work;
                this.lp.set_objective(&[(column_of(atom), sign.into())], Interval::ZERO);
                let certificate = this.solve_within(f64::INFINITY, this.most_pivots(), goal.limits);
                if certificate.bound == f64::INFINITY {
                    this.problem.raise(node, f64::INFINITY, goal.cutoff);
                    break;
                }
                if certificate.termination == Termination::Optimal {
                    let values = this.lp.values();
                    for (reached, atom) in reached.iter_mut().zip(atoms) {
                        *reached = reached.hull(values[atom.position()].into());
                    }
                }
                let implied = Interval::at_least((range * sign).clamp(certificate.bound)) * sign;
                let narrowed = this.problem.factored.domain(atom).snap(range.meet(implied));
                let has_paid =
                    !range.is_bounded() || narrowed.width() < (1.0 - REACHED) * range.width();
                in_vain = if has_paid { 0 } else { in_vain + this.tally().work - started };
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

    /// A program that is unbounded has no point to cut off. So a cone without bounds gets its first planes on
    /// a box of this radius, from which no bound is taken.
    pub fn fence_in_cones(&mut self, node: &Subproblem, goal: Goal<'_>, radius: f64) {
        let is_open = |atom| !node.bounds[atom].is_bounded();
        if self.problem.cones.is_empty()
            || !self.problem.usage.atoms(|used| used.in_product).any(is_open)
        {
            return;
        }
        let clipped = |range: &Interval| {
            if range.is_bounded() {
                *range
            } else {
                range.meet(Interval::point(range.clamp(0.0)).widened(radius))
            }
        };
        let bounds = node.bounds.iter().map(clipped).collect();
        let mut fenced = Subproblem { bounds, lower: f64::NEG_INFINITY };
        self.set_box(&node.bounds);
        for cone in &self.problem.cones {
            for row in cone.outline(self.lp.columns()) {
                self.add(Cut::Local(CutKind::Cone, Arc::new(row.clone())), row);
            }
        }
        self.bound(&mut fenced, Goal { enough: f64::INFINITY, ..goal }, Rounds::Node);
        self.set_box(&node.bounds);
    }

    /// Gives finite bounds to the atoms that lack them, where it can, so that later duals need no repair.
    pub fn bound_open_columns(&mut self, node: &mut Subproblem, goal: Goal<'_>, most_work: Work) {
        let is_open = |bounds: &Interval| !bounds.is_bounded();
        self.set_box(&node.bounds);
        if !self.lp.columns().iter().any(|column| is_open(&column.bounds)) {
            return;
        }
        self.under_cutoff(goal.cutoff, |this| {
            let stop = StopRule {
                cutoff: f64::INFINITY,
                pivots: this.most_pivots(),
                is_late: &|| goal.limits.has_run_out(),
            };
            if !this.lp.bound_open_columns(&|_| false, most_work, &stop) {
                this.problem.raise(node, f64::INFINITY, goal.cutoff);
            }
        });
        for atom in node.bounds.ids().filter(|&atom| self.problem.lifted.is_used[column_of(atom)]) {
            let found =
                self.problem.factored.domain(atom).snap(self.lp.columns()[column_of(atom)].bounds);
            if is_open(&node.bounds[atom]) && !found.is_empty() {
                node.bounds[atom] = found;
            }
        }
    }

    /// Runs `work` with the objective held at or below `cutoff`, and then goes back to the objective and
    /// the basis that there were.
    fn under_cutoff(&mut self, cutoff: f64, work: impl FnOnce(&mut Self)) {
        let (lifted, basis, count) =
            (&self.problem.lifted, self.lp.basis().clone(), self.cuts.len());
        if cutoff.is_finite() && !lifted.objective.is_empty() {
            let range = Interval::at_most(cutoff + CUTOFF_SLACK * cutoff.abs()) - lifted.constant;
            let row = Row { terms: lifted.objective[..].into(), range };
            self.hold(Cut::Local(CutKind::Cutoff, Arc::new(row.clone())), row);
        }
        work(self);
        self.retain_cuts(&(0..self.cuts.len()).map(|place| place < count).collect::<Vec<_>>());
        self.lp.set_basis(&basis);
        self.restore_objective();
    }
}
