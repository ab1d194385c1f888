//! What all the nodes of a search share, and what each one has of its own.

use super::settings::{FARTHEST, LEAST_SPLIT_WIDTH, TINY};
use crate::analysis::atoms::{Bounds, Factored};
use crate::analysis::propagation::{Effort, Propagator, Region};
use crate::analysis::usage::Usage;
use crate::engine::cuts::Families;
use crate::engine::lifted::Lifted;
use crate::engine::presolve::{Disjunctions, Presolved};
use crate::limits::Limits;
use crate::math::{AtomId, Interval};
use crate::model::Domain;
use crate::statistics::Work;
use crate::tolerance::INTEGRALITY;

pub(crate) struct Problem<'a> {
    pub factored: &'a Factored<'a>,
    /// The root's box, as presolve has left it.
    pub bounds: &'a Bounds,
    pub usage: Usage,
    pub lifted: Lifted,
    pub disjunctions: &'a Disjunctions,
    /// The denominators in use.
    pub denominators: Vec<AtomId>,
    pub(super) families: Families,
    propagator: Propagator<'a>,
    /// The objective is its constant plus a multiple of this at every feasible point, if there is such a step.
    objective_step: Option<f64>,
}

/// A node of the search: a box and its dual bound.
#[derive(Clone)]
pub(crate) struct Subproblem {
    pub bounds: Bounds,
    /// No feasible point in the box has an objective below this. It is never above a cutoff that
    /// the box was tightened with, so it also holds for the points that tightening has removed.
    pub lower: f64,
}

/// When the work on a node may stop.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    /// Only points whose objective is at most this matter.
    pub cutoff: f64,
    /// A node is pruned once its dual bound reaches this.
    pub prune_at: f64,
    pub limits: &'a Limits,
}

impl<'a> Problem<'a> {
    pub fn new(presolved: &'a Presolved<'a>) -> Self {
        let Presolved { factored, bounds, derived, disjunctions, .. } = presolved;
        let usage = Usage::new(factored, derived.iter().map(|cut| &cut.body));
        let mut families = Families::all();
        let lifted = families.lift(factored, bounds, derived, &disjunctions.rows);
        let is_whole = |&(column, c): &(_, Interval)| {
            c.is_point()
                && c.lo.fract() == 0.0
                && lifted.monomials[column]
                    .atoms()
                    .all(|atom| *factored.domain(atom) == Domain::Integer)
        };
        let sizes = || lifted.objective.iter().map(|term| term.1.magnitude());
        let objective_step = lifted
            .objective
            .iter()
            .all(is_whole)
            .then(|| sizes().fold(0.0, common_divisor).max(1.0));
        let used = factored.auxiliaries().filter(|own| usage[own.0].owner.is_some());
        Self {
            denominators: used.filter_map(|(_, own)| own.definition.denominator()).collect(),
            factored,
            bounds,
            disjunctions,
            families,
            lifted,
            propagator: Propagator::new(factored),
            usage,
            objective_step,
        }
    }

    /// The atoms whose domains the LP's solution must respect: the variables, and the steps.
    pub fn decisions(&self) -> impl Iterator<Item = AtomId> {
        self.bounds
            .ids()
            .take(self.factored.model.variables.len())
            .chain(self.disjunctions.steps.iter().copied())
    }

    /// Shrinks the box by intervals to the points that are no worse than `cutoff`, starting from the
    /// atoms that have `changed`, or from all.
    pub fn propagate(
        &self,
        node: &mut Subproblem,
        changed: Option<&[AtomId]>,
        cutoff: f64,
    ) -> Work {
        let mut region = Region::unexplained(std::mem::take(&mut node.bounds));
        let effort = if changed.is_some() { Effort::AT_NODE } else { Effort::THOROUGH };
        let (outcome, work) = self.propagator.run_from(&mut region, changed, cutoff, effort);
        self.raise(node, outcome.unwrap_or(f64::INFINITY), cutoff);
        node.bounds = region.bounds;
        work
    }

    /// Raises the node's bound, given a `bound` that holds for its points whose objective is at
    /// most `cutoff`.
    pub fn raise(&self, node: &mut Subproblem, bound: f64, cutoff: f64) {
        node.lower = self.raised(node.lower, bound, cutoff);
    }

    pub fn raised(&self, lower: f64, bound: f64, cutoff: f64) -> f64 {
        lower.max(self.rounded_up(bound).min(cutoff))
    }

    /// The least value at or above `bound` that the objective can take.
    pub(super) fn rounded_up(&self, bound: f64) -> f64 {
        let Some(step) = self.objective_step.filter(|_| bound.is_finite()) else { return bound };
        let constant = self.lifted.constant;
        let whole =
            ((Interval::point(bound) - constant - INTEGRALITY.into()) / step.into()).lo.ceil();
        (constant + Interval::point(whole) * step).lo.max(bound)
    }

    /// About the least LP bound that [`Self::rounded_up`] takes to `bound`. The simplex may stop there.
    pub(super) fn suffices_for(&self, bound: f64) -> f64 {
        self.objective_step.map_or(bound, |step| self.rounded_up(bound) - step + 10.0 * INTEGRALITY)
    }
}

/// The greatest common divisor of two whole numbers. A remainder of doubles is exact.
fn common_divisor(a: f64, b: f64) -> f64 {
    if b == 0.0 { a } else { common_divisor(b, a % b) }
}

impl Subproblem {
    /// Whether an atom's range is wide enough to be narrowed further.
    pub fn can_split(&self, atom: AtomId) -> bool {
        let range = self.bounds[atom];
        if range.is_bounded() {
            range.hi - range.lo > LEAST_SPLIT_WIDTH * range.magnitude().max(TINY)
        } else {
            range.mignitude() < FARTHEST
        }
    }
}
