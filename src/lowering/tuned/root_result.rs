//! What a solved root passes on to the tuned programs, in the model's own units.

use rustc_hash::{FxHashMap, FxHashSet};

use super::settings::NEIGHBOURHOOD;
use crate::analysis::atoms::{Unscaled, Values};
use crate::analysis::finite_box::BoxedModel;
use crate::analysis::propagation::Region;
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::diagnostic::Diagnostic;
use crate::engine::cuts::Families;
use crate::engine::lp::Termination;
use crate::engine::presolve::Presolved;
use crate::engine::relax::{self, Goal, Rounds, Subproblem, export};
use crate::engine::root::{Setup, Worker};
use crate::math::{AtomId, ColumnId, Id, IdVec, Interval, Monomial};
use crate::statistics::Work;

#[derive(Clone)]
pub(super) struct RootResult<'m> {
    /// The presolved model, on a box that holds an optimum and the known point.
    pub boxed: BoxedModel<'m>,
    /// The atoms at the known point.
    pub start: Option<Values>,
    /// The variables at the LP's solution.
    pub relaxed_point: Vec<f64>,
    /// The variables at some nodes of a short search, where relaxations were too loose.
    pub samples: Vec<Vec<f64>>,
    /// The inequalities that presolve has derived, each with whether it is in the LP.
    pub derived: Vec<(ValidCut, bool)>,
    /// The other cuts that are binding at the LP's solution.
    pub binding: Vec<ValidCut>,
    /// For the base x of a power, its indicator: a binary z such that z = 0 forces x = 0.
    pub indicators: FxHashMap<AtomId, AtomId>,
    /// What an error of 1 in each monomial costs.
    pub prices: FxHashMap<Monomial, f64>,
    /// The known point's objective minus the LP's bound on the box of `boxed`.
    pub open_width: f64,
    /// That bound.
    pub bound: f64,
    /// The best bound on the optimum that the root has proved, on that box or a smaller one.
    pub least: f64,
    /// Why the box was not finite before the root, if it was not.
    pub open: Option<Diagnostic>,
}

/// The root once its LP has been solved on the box of the file. Every field but `unscaled` is in
/// the scaled model's units.
pub(super) struct SolvedRoot<'a, 'w, 'm> {
    pub worker: &'a mut Worker<'w>,
    pub setup: &'a Setup<'w>,
    pub presolved: &'a Presolved<'w>,
    pub unscaled: Unscaled<'m>,
    pub node: Subproblem,
    pub point: Option<Vec<f64>>,
    pub samples: Vec<Vec<f64>>,
    /// The bound before the box was widened.
    pub least: f64,
}

impl<'m> SolvedRoot<'_, '_, 'm> {
    /// `most_work` limits one more LP, which is solved near the known point for its duals.
    pub fn into_result(self, most_work: Work) -> RootResult<'m> {
        let Self { worker, setup, presolved, unscaled, node, point, samples, least } = self;
        let (lp, lifted, incumbent) =
            (&worker.relaxation.lp, &worker.problem.lifted, worker.incumbent);
        let scaling = &incumbent.scaling;
        let unscale = |cut: &ValidCut| ValidCut {
            body: unscaled.polynomial(&cut.body),
            range: cut.range,
            kind: cut.kind.with_atoms(|atom| unscaled.atom(atom)),
        };
        let mut derived: Vec<_> =
            presolved.derived.iter().map(|cut| (unscale(cut), false)).collect();
        export::active_derived(lp).for_each(|place| derived[place].1 = true);
        let binding = export::binding_cuts(lp).iter().map(unscale).collect();
        let relaxed_point = scaling.original(lp.point().iter().copied()).collect();
        // A variable that presolve has restricted to its two bounds may be binary only in the
        // scaled model.
        let indicators = export::indicators(lifted)
            .filter(|&(_, indicator)| unscaled.factor(indicator) == 1.0)
            .map(|(base, indicator)| (unscaled.atom(base), unscaled.atom(indicator)))
            .collect();
        let open_width = (incumbent.upper() - node.lower) * scaling.objective;
        let at_point = point.as_ref().map(|point| presolved.factored.values(point));
        let of_columns = column_prices(worker, &node, at_point.as_ref(), most_work);
        let mut prices = FxHashMap::default();
        for (monomial, price) in lifted.monomials.iter().zip(of_columns.iter()) {
            let (factor, monomial) = unscaled.monomial(monomial);
            *prices.entry(monomial).or_default() += price * factor.mid() * scaling.objective;
        }
        let before =
            Region { bounds: unscaled.bounds(&presolved.bounds), reasons: setup.reasons.clone() };
        let (mut bounds, mut factored) = (unscaled.bounds(&node.bounds), unscaled.factored);
        let again = Families::all().derive_again(&mut factored, &mut bounds, worker.limits);
        let derived = replaced(derived, again);
        let start =
            point.map(|point| factored.values(&scaling.original(point).collect::<Vec<_>>()));
        let assumed = setup.assumed.iter().map(|&(variable, _)| variable).collect();
        let boxed = BoxedModel::cut_down(factored, bounds, &before, assumed);
        RootResult {
            boxed,
            start,
            relaxed_point,
            samples: samples.into_iter().map(|own| scaling.original(own).collect()).collect(),
            derived,
            binding,
            indicators,
            prices,
            open_width,
            bound: node.lower * scaling.objective,
            least: least.max(node.lower).min(incumbent.least_upper()) * scaling.objective,
            open: setup.open.clone(),
        }
    }
}

/// The `old` inequalities, with those that have been made `again` on the final box in place of those of
/// the same kind and origin. A new one counts as in the LP if an old one was, or if it tightens a big M.
/// A diagonal shift need not be tighter everywhere, so one that is in the LP stays.
fn replaced(old: Vec<(ValidCut, bool)>, again: Vec<ValidCut>) -> Vec<(ValidCut, bool)> {
    let active: FxHashSet<CutKind> = old.iter().filter(|own| own.1).map(|own| own.0.kind).collect();
    let renewed: FxHashSet<CutKind> = again.iter().map(|cut| cut.kind).collect();
    let stays = |(cut, is_active): &(ValidCut, bool)| {
        !renewed.contains(&cut.kind) || (*is_active && matches!(cut.kind, CutKind::Shift(_)))
    };
    let mut all: Vec<_> = old.into_iter().filter(stays).collect();
    for cut in again {
        let is_active = active.contains(&cut.kind) || matches!(cut.kind, CutKind::Tightened(_));
        let is_repeated =
            matches!(cut.kind, CutKind::Shift(_)) && all.iter().any(|own| own.0.body == cut.body);
        all.extend((!is_repeated).then_some((cut, is_active)));
    }
    all
}

/// The greater of each column's prices on the whole box and near the known point. A big-M row may
/// be slack in the relaxation, and then has a dual only with its binary fixed.
fn column_prices(
    worker: &mut Worker<'_>,
    node: &Subproblem,
    start: Option<&Values>,
    most_work: Work,
) -> IdVec<ColumnId, f64> {
    let (problem, mut prices) = (worker.problem, relax::prices(&worker.relaxation.lp));
    if let Some(start) = start {
        let near =
            |(atom, &range): (AtomId, &Interval)| match Interval::point(range.clamp(start[atom])) {
                at if problem.factored.domain(atom).is_discrete()
                    && atom.position() < worker.relaxation.lp.point().len() =>
                {
                    at
                }
                at if problem.usage[atom].in_product || problem.usage[atom].is_argument => {
                    at.widened(NEIGHBOURHOOD * range.width()).meet(range)
                }
                _ => range,
            };
        let mut near = Subproblem {
            bounds: node.bounds.entries().map(near).collect(),
            lower: f64::NEG_INFINITY,
        };
        let goal = Goal { cutoff: f64::INFINITY, prune_at: f64::INFINITY, limits: worker.limits };
        worker.relaxation.lp.limit_work(most_work);
        worker.relaxation.bound(&mut near, goal, Rounds::Node);
        if worker.relaxation.lp.termination() == Some(Termination::Optimal) {
            relax::prices(&worker.relaxation.lp)
                .entries()
                .for_each(|(column, &price)| prices[column] = prices[column].max(price));
        }
    }
    prices
}
