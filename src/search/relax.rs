//! Step 2: bound the box by LP⁻ with no bits, adding tangents where its point lies under a convex
//! part.

use super::frontier::Frontier;
use super::{NARROWEST, Node, Search};
use crate::bound::ProofPart;
use crate::diagnostic::Error;
use crate::factor::Values;
use crate::lower::{Lowered, Plan, lower};
use crate::milp::{BySide, Side};
use crate::solver::{Limits, Outcome};
use crate::tighten::make_room;

/// Rounds of tangents go on while each closes this share of the box's gap.
const WORTHWHILE: f64 = 0.05;

/// A program of a box, and its best point.
pub(super) struct Relaxed {
    pub lowered: Lowered,
    pub solution: Vec<f64>,
    /// What that point takes each atom to be.
    pub values: Values,
    /// The first of those values: the model's variables.
    pub point: Vec<f64>,
}

impl Search<'_> {
    /// None if the box needs no more work, or no program of it could be solved.
    pub(super) fn relax(&self, node: &mut Node) -> Result<Option<Relaxed>, Error> {
        let mut relaxed = None;
        for round in 0..if node.depth == 0 { 40 } else { 3 } {
            // The first box is always relaxed, so that there is a program to show for the bound.
            if !self.is_open(node) && (node.depth > 0 || round > 0) {
                break;
            }
            let before = node.lower;
            let Some(next) = self.solve(node, &self.plan(node), false, &self.limits)?.1 else {
                break;
            };
            Frontier::announce(node, self.bracket, "relax");
            let relaxed = relaxed.insert(next);
            let gap = (self.bracket.incumbent.upper() - before).min(before.abs().max(1.0));
            if !self.add_tangents(node, relaxed)
                || (round > 0 && node.lower - before < WORTHWHILE * gap)
            {
                break;
            }
        }
        self.history.learn(node, self.bracket.incumbent.upper());
        Ok(relaxed)
    }

    /// No bits, and the tangents found so far. Those at the best point close a convex model at once.
    pub(super) fn plan(&self, node: &Node) -> Plan {
        let mut plan = Plan::relaxation(self.input(&node.bounds), self.method);
        plan.tangents.clone_from(&node.tangents);
        plan.cuts = self.cuts.iter().chain(&node.cuts).cloned().collect();
        if let Some(best) = self.bracket.incumbent.best() {
            let values = self.factored.values(&best.point);
            self.usage
                .atoms(|used| used.in_product)
                .for_each(|atom| plan.tangents.entry(atom).or_default().push(values[atom]));
            plan.cuts.extend(self.planes_at(&values, &node.bounds));
        }
        plan
    }

    /// Lowers the box by `plan`, solves the program, and raises the box's bound. Also says whether
    /// the solver finished.
    pub(super) fn solve(
        &self,
        node: &mut Node,
        plan: &Plan,
        keeps_integers: bool,
        limits: &Limits,
    ) -> Result<(bool, Option<Relaxed>), Error> {
        let cutoff = self.bracket.incumbent.upper();
        let mut roomy = node.bounds.clone();
        make_room(self.factored, &mut roomy, NARROWEST, |atom| self.root[atom]);
        let mut lowered = lower(self.input(&roomy), plan)
            .map_err(|fault| self.bracket.incumbent.model.error(fault))?;
        if !keeps_integers {
            lowered
                .milp
                .columns
                .ids()
                .for_each(|column| lowered.milp.columns[column].is_integer = false);
        }
        let mut outcome = self.referee.solve_routine(lowered.milp.program(Side::Minus), limits)?;
        if outcome == Outcome::Unbounded {
            // The ray is in variables that are only linear, so it is the model's too.
            self.ray.raise();
            lowered.milp.set_objective(&[], BySide::default());
            outcome = match self.referee.solve_routine(lowered.milp.program(Side::Minus), limits)? {
                Outcome::Infeasible => Outcome::Infeasible,
                other => Outcome::Stopped {
                    dual_bound: None,
                    values: other.values().map(<[f64]>::to_vec),
                },
            };
        }
        let before = node.lower;
        if self.raise(node, outcome.lower_bound(), cutoff)
            && self.bracket.options.keeps_proof
            && (node.lower > before || node.proof.is_none())
        {
            node.proof = Some(ProofPart::new(
                self.factored,
                &lowered,
                &node.bounds,
                outcome.lower_bound(),
                &self.bracket.incumbent.scaling,
            ));
        }
        let relaxed = outcome.values().map(|solution| {
            let values = lowered.atom_values(self.factored, solution);
            let point =
                values.iter().take(self.bracket.incumbent.model.variables.len()).copied().collect();
            Relaxed { lowered, solution: solution.to_vec(), values, point }
        });
        Ok((!matches!(outcome, Outcome::Stopped { .. }), relaxed))
    }
}
