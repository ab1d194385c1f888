//! What all the boxes of one model share.

use crate::analysis::atoms::{Bounds, Factored};
use crate::analysis::propagation::{Effort, Propagator, Region};
use crate::analysis::usage::Usage;
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::engine::cuts::cone::{Cone, cones};
use crate::engine::cuts::odd_cycle::Graph;
use crate::engine::cuts::surface::{Surface, surfaces};
use crate::engine::cuts::{big_m, diagonal_shift, rlt};
use crate::engine::lifted::Lifted;
use crate::engine::lp::{Column, Row};
use crate::engine::presolve::disjunctions::Disjunctions;
use crate::engine::presolve::ends::{self, End};
use crate::engine::relax::settings::{FARTHEST, LEAST_SPLIT_WIDTH, TINY};
use crate::limits::Limits;
use crate::math::{AtomId, ColumnId, IdVec, Interval};
use crate::model::Domain;
use crate::options::Method;
use crate::statistics::Work;
use crate::tolerance::INTEGRALITY;

/// A presolved model in the form that relaxes best, with valid inequalities, on its first box.
pub(crate) struct Presolved<'m> {
    pub factored: Factored<'m>,
    pub bounds: Bounds,
    pub cuts: Vec<ValidCut>,
    pub ends: Vec<End>,
    disjunctions: Disjunctions,
}

impl<'m> Presolved<'m> {
    pub fn new(
        mut factored: Factored<'m>,
        mut bounds: Bounds,
        method: Method,
        limits: &Limits,
    ) -> Self {
        let (mut cuts, mut ends) = (Vec::new(), Vec::new());
        let disjunctions = Disjunctions::new(&mut factored, &mut bounds);
        if method == Method::Compact {
            ends = ends::restrict(&mut factored, &bounds);
            cuts = rlt::binary_hull(&factored, &bounds);
            cuts.extend(diagonal_shift::expose(&mut factored, &mut bounds, limits));
            cuts.extend(rlt::row_products(&factored, &bounds));
            cuts.extend(big_m::tightened_rows(&factored, &bounds));
        }
        Self { factored, bounds, cuts, ends, disjunctions }
    }
}

pub(crate) struct Problem<'a> {
    pub factored: &'a Factored<'a>,
    pub bounds: &'a Bounds,
    pub usage: Usage,
    pub lifted: Lifted,
    pub disjunctions: &'a Disjunctions,
    pub(crate) cones: Vec<Cone>,
    pub(crate) surfaces: Vec<Surface>,
    pub(crate) graph: Graph,
    propagator: Propagator<'a>,
    /// Whether the objective is its constant plus a whole number at every feasible point.
    has_whole_objective: bool,
}

/// One box, and what is known of it.
#[derive(Clone)]
pub(crate) struct Subproblem {
    pub bounds: Bounds,
    /// No feasible point in the box has an objective below this. It is never above a cutoff that the
    /// box was tightened with, so it also holds for what was cut away.
    pub lower: f64,
}

impl<'a> Problem<'a> {
    pub fn new(presolved: &'a Presolved<'a>) -> Self {
        let Presolved { factored, bounds, cuts, disjunctions, .. } = presolved;
        let usage = Usage::new(factored, cuts.iter().map(|cut| &cut.body));
        let lifted = Lifted::new(factored, bounds, cuts, disjunctions);
        let is_whole = |&(column, c): &(_, Interval)| {
            c.is_point()
                && c.lo.fract() == 0.0
                && lifted.monomials[column]
                    .atoms()
                    .all(|atom| *factored.domain(atom) == Domain::Integer)
        };
        let has_whole_objective = lifted.objective.iter().all(is_whole);
        Self {
            factored,
            bounds,
            disjunctions,
            surfaces: surfaces(factored, &lifted),
            graph: Graph::new(&lifted),
            cones: cones(factored, &lifted),
            lifted,
            propagator: Propagator::new(factored),
            usage,
            has_whole_objective,
        }
    }

    /// The atoms that a point of the relaxation must have on their values.
    pub fn decisions(&self) -> impl Iterator<Item = AtomId> {
        self.bounds
            .ids()
            .take(self.factored.model.variables.len())
            .chain(self.disjunctions.steps.iter().copied())
    }

    /// The tangent planes at `values` of the cones and surfaces.
    pub(crate) fn planes<'v>(
        &'v self,
        values: &'v [f64],
        columns: &'v IdVec<ColumnId, Column>,
    ) -> impl Iterator<Item = (CutKind, Row)> + 'v {
        let of_cones = self
            .cones
            .iter()
            .filter_map(|cone| Some((CutKind::Cone, cone.plane(values, columns)?)));
        of_cones.chain(
            self.surfaces
                .iter()
                .filter_map(|surface| Some((CutKind::Tangent, surface.plane(values, columns)?))),
        )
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
        let effort = if changed.is_some() { Effort::QUICK } else { Effort::THOROUGH };
        let (outcome, work) = self.propagator.run_from(&mut region, changed, cutoff, effort);
        self.raise(node, outcome.unwrap_or(f64::INFINITY), cutoff);
        node.bounds = region.bounds;
        work
    }

    /// Takes a bound that holds for the points of the box whose objective is at most `cutoff`.
    pub fn raise(&self, node: &mut Subproblem, bound: f64, cutoff: f64) {
        node.lower = self.raised(node.lower, bound, cutoff);
    }

    pub fn raised(&self, lower: f64, bound: f64, cutoff: f64) -> f64 {
        lower.max(self.rounded_up(bound).min(cutoff))
    }

    /// The least value at or above `bound` that the objective can take.
    pub(crate) fn rounded_up(&self, bound: f64) -> f64 {
        if !self.has_whole_objective || !bound.is_finite() {
            return bound;
        }
        let constant = self.lifted.constant;
        let whole = ((Interval::point(bound) - constant).lo - INTEGRALITY).ceil();
        (constant + whole.into()).lo.max(bound)
    }

    /// The least bound that [`Self::rounded_up`] takes to `bound` or beyond, roughly.
    pub(crate) fn suffices_for(&self, bound: f64) -> f64 {
        if self.has_whole_objective {
            self.rounded_up(bound) - 1.0 + 10.0 * INTEGRALITY
        } else {
            bound
        }
    }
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
