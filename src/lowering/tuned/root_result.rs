//! The root's work, and what it leaves for the programs.

use rustc_hash::FxHashMap;

use super::settings::{
    BOX_MARGIN, LARGEST_BOUND, LEAST_RELATIVE_WIDTH, LEAST_WIDTH, NEIGHBOURHOOD, ROOT_SHARE,
    ROOT_WORK,
};
use crate::analysis::atoms::{Bounds, Values};
use crate::analysis::finite_box::BoxedModel;
use crate::analysis::propagation::widen_narrow_ranges;
use crate::analysis::valid_cut::ValidCut;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::engine::lp::Termination;
use crate::engine::presolve::Presolved;
use crate::engine::primal::{Heuristics, Incumbent};
use crate::engine::relax::{self, Goal, Problem, Rounds, Subproblem, export};
use crate::engine::root::{self, Root, Setup, Worker};
use crate::limits::Limits;
use crate::math::{AtomId, Id, Interval, Monomial};
use crate::model::Model;
use crate::options::{Method, Options};
use crate::statistics::Work;
use crate::tolerance::gap_floor;

/// What is known before any solver has run, as for a minimisation.
#[derive(Clone, Debug)]
pub(crate) struct KnownInterval {
    pub lower: f64,
    pub upper: f64,
    pub point: Option<Vec<f64>>,
    /// What a gap is a share of.
    pub size: f64,
}

pub(super) struct RootResult<'m> {
    /// The restated model on a box that holds an optimum, and the known point.
    pub boxed: BoxedModel<'m>,
    pub start: Option<Values>,
    /// The variables at the relaxation's point.
    pub relaxed_point: Vec<f64>,
    /// Each with whether the relaxation has used it.
    pub pool: Vec<(ValidCut, bool)>,
    pub binding: Vec<ValidCut>,
    pub polygons: Vec<ValidCut>,
    pub indicators: FxHashMap<AtomId, AtomId>,
    /// What an error of 1 in each monomial costs.
    pub prices: FxHashMap<Monomial, f64>,
    /// How far the relaxation of that box is below the known point.
    pub open_width: f64,
}

/// Has no survey for a model that is infeasible or has a ray.
pub(super) fn run_root<'m>(
    model: &'m Model,
    options: &Options,
    gap: f64,
) -> Fallible<(KnownInterval, Option<RootResult<'m>>, Vec<Diagnostic>)> {
    let (incumbent, limits) = (Incumbent::new(model, None), Limits::default());
    let effort = (ROOT_WORK as f64 * options.effort_factor()) as Work;
    let mut warnings: Vec<Diagnostic> =
        take_point(&incumbent, options, effort, &limits)?.into_iter().collect();
    let Setup { written, boxed, open } = root::presolve(&incumbent, options, &limits)?
        .ok_or_else(|| Diagnostic::new("presolve was interrupted"))?;
    open.map_or(Ok(()), Err)?;
    let floor = Some(boxed.objective_width())
        .filter(|width| width.is_normal())
        .unwrap_or(1.0)
        .min(gap_floor(model.objective_unit()));
    let known = |lower: f64| {
        let (upper, point) = (incumbent.upper(), incumbent.best().map(|best| best.point));
        let size = [upper, lower]
            .into_iter()
            .find(|end| end.is_finite())
            .map_or(floor, |end| end.abs().max(floor));
        KnownInterval { lower: lower.min(incumbent.least_upper()), upper, point, size }
    };
    let trust_assumption =
        || incumbent.outside_assumption(&boxed.assumed_box()).map_or(Ok(()), Err);
    if boxed.infeasible.is_some() {
        trust_assumption()?;
        return Ok((known(f64::INFINITY), None, warnings));
    }
    let presolved = Presolved::new(
        boxed.factored.clone(),
        boxed.region.bounds.clone(),
        Method::Compact,
        &limits,
    );
    let problem = Problem::new(&presolved);
    let closing_bound = |upper: f64| upper - ROOT_SHARE * gap * upper.abs().max(floor);
    let mut worker = Worker::new(&problem, &written, &incumbent, &closing_bound, &limits);
    worker.relaxation.lp.limit_work(effort);
    let mut root = Root::new(&mut worker, effort, &|_, _, _| {});
    let left = effort.saturating_sub(worker.work());
    root.probe(&mut worker, left);
    let Root { mut node, has_ray, .. } = root;
    let start = incumbent.best().map(|mut best| {
        presolved.move_inside(&mut best.point);
        incumbent.offer(best.point.iter().copied(), "polish");
        presolved.factored.values(&best.point)
    });
    trust_assumption()?;
    // A root that closes at once has not used its point as a cutoff. Columns are scaled to the box, so on
    // a loose one a solver's tolerance on them would be worth more of the objective than the gap.
    if start.is_some() && !has_ray {
        worker.propagate(&mut node, None);
    }
    if has_ray {
        let cause = if start.is_some() {
            "the model is unbounded"
        } else {
            "the model is unbounded if it has a feasible point at all"
        };
        warnings.push(
            Diagnostic::new(cause)
                .hint("bound the variables that can improve the objective for ever"),
        );
    }
    if has_ray || node.lower == f64::INFINITY {
        return Ok((known(node.lower), None, warnings));
    }
    let lower = std::mem::replace(&mut node.lower, f64::NEG_INFINITY);
    node.bounds = widened_box(&problem, &node.bounds, start.as_ref());
    worker.relaxation.lp.limit_work(effort / 2);
    if let Some(start) = &start {
        worker.relaxation.add_tangents_at(start);
    }
    let goal = Goal { enough: f64::INFINITY, ..worker.goal() };
    worker.relaxation.bound(&mut node, goal, Rounds::Root(effort / 5));
    let known = known(lower.max(node.lower));
    let lp = &worker.relaxation.lp;
    let mut pool = presolved.derived.iter().map(|cut| (cut.clone(), false)).collect::<Vec<_>>();
    export::active_derived(lp).for_each(|place| pool[place].1 = true);
    let (binding, polygons) =
        (export::binding_cuts(lp), export::outer_approximation(lp, gap / 2.0));
    let (relaxed_point, open_width) = (lp.point().to_vec(), known.upper - node.lower);
    let indicators = export::indicators(&problem.lifted).collect();
    let prices = prices(&mut worker, &node, start.as_ref(), effort / 5);
    let boxed = boxed.on_box(presolved.factored.clone(), node.bounds);
    Ok((
        known,
        Some(RootResult {
            boxed,
            start,
            relaxed_point,
            pool,
            binding,
            polygons,
            indicators,
            prices,
            open_width,
        }),
        warnings,
    ))
}

/// Offers the user's point, and what a local search makes of it. Warns if neither is feasible.
fn take_point(
    incumbent: &Incumbent<'_>,
    options: &Options,
    effort: Work,
    limits: &Limits,
) -> Fallible<Option<Diagnostic>> {
    let (Some(point), model) = (&options.point, incumbent.model) else { return Ok(None) };
    if point.values().len() != model.variables.len() {
        return Err(Diagnostic::new("the point belongs to another model")
            .hint("make it with this model's `point`"));
    }
    let written =
        crate::analysis::atoms::Factored::new(model, crate::analysis::atoms::Style::Written)?;
    let mut heuristics = Heuristics::new(&written, incumbent, limits);
    heuristics.offer(point.values(), "given");
    heuristics.search_from(point.values(), &written.declared_bounds(), effort / 2);
    Ok(incumbent.upper().is_infinite().then(|| {
        Diagnostic::new("the given point is not feasible, and no feasible point was found near it")
            .hint("`check` shows what it violates")
    }))
}

/// The tightened box, with the known point inside and room for a solver's tolerances.
fn widened_box(problem: &Problem<'_>, tight: &Bounds, start: Option<&Values>) -> Bounds {
    let factored = problem.factored;
    let widened = |(atom, &range): (AtomId, &Interval)| {
        let first = problem.bounds[atom];
        let mut range = if range.is_empty() { first } else { range };
        if !problem.usage[atom].is_nonlinear {
            let kept =
                |end: f64, declared: f64| if end.abs() <= LARGEST_BOUND { end } else { declared };
            range = Interval::new(kept(range.lo, first.lo), kept(range.hi, first.hi));
        }
        range = start.map_or(range, |start| range.hull(first.clamp(start[atom]).into()));
        let margin = BOX_MARGIN
            * Some(range.width()).filter(|width| width.is_finite()).unwrap_or(0.0)
            + 1e-7 * range.mignitude();
        if factored.domain(atom).is_discrete() {
            range
        } else {
            range
                .widened(margin.max(if range.width() < LEAST_WIDTH { LEAST_WIDTH } else { 0.0 }))
                .meet(first)
        }
    };
    let mut bounds: Bounds = tight.entries().map(widened).collect();
    widen_narrow_ranges(factored, &mut bounds, LEAST_RELATIVE_WIDTH, |atom| problem.bounds[atom]);
    bounds
}

/// The greater of each monomial's prices on the whole box and near the known point. A row that a big M
/// switches off in the relaxation has a price only there.
fn prices(
    worker: &mut Worker<'_>,
    node: &Subproblem,
    start: Option<&Values>,
    most_work: Work,
) -> FxHashMap<Monomial, f64> {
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
        let goal = Goal { cutoff: f64::INFINITY, enough: f64::INFINITY, limits: worker.limits };
        worker.relaxation.lp.limit_work(most_work);
        worker.relaxation.bound(&mut near, goal, Rounds::Node);
        if worker.relaxation.lp.termination() == Some(Termination::Optimal) {
            relax::prices(&worker.relaxation.lp)
                .entries()
                .for_each(|(column, &price)| prices[column] = prices[column].max(price));
        }
    }
    problem.lifted.monomials.iter().cloned().zip(prices.iter().copied()).collect()
}
