//! Running the engine's root node for a tuned compilation, within a limit on counted work.

use super::file_box;
use super::root_result::{RootResult, SolvedRoot};
use super::settings::{
    FIRST_LP_SHARE, LAST_LP_SHARE, LAST_ROUNDS_SHARE, MORE_CUTS_SHARE, MOST_GROWTH, ROOT_SHARE,
    ROOT_WORK, SCOUT_SHARE, USUAL_SIZE,
};
use crate::analysis::atoms::Unscaled;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::engine::bracket::{Bracket, Gaps};
use crate::engine::relax::{Goal, Problem, Rounds};
use crate::engine::root::{Root, ScaledModel, Setup, Worker, take_point};
use crate::engine::search::scout;
use crate::model::Model;
use crate::options::Options;
use crate::statistics::{Statistics, Work};

/// The bounds on the optimum before any solver has run, as for a minimisation and in the model's
/// own units.
#[derive(Clone, Debug)]
pub(crate) struct KnownInterval {
    pub lower: f64,
    pub upper: f64,
    pub point: Option<Vec<f64>>,
    /// The size of the objective, of which a gap is a share.
    pub size: f64,
}

impl KnownInterval {
    /// `lower` is a bound of the scaled model.
    fn new(bracket: &Bracket<'_>, lower: f64) -> Self {
        let (incumbent, floor) = (bracket.incumbent, bracket.now().floor);
        let unit = incumbent.scaling.objective;
        let (upper, lower) = (incumbent.upper() * unit, lower * unit);
        let end = [upper, lower].into_iter().find(|end| end.is_finite());
        Self {
            lower: lower.min(incumbent.least_upper() * unit),
            upper,
            point: incumbent.best().map(|best| incumbent.scaling.original(best.point).collect()),
            size: end.map_or(floor, |end| end.abs().max(floor)),
        }
    }
}

/// Runs the root. There is no `RootResult` for a model that is infeasible or has a ray.
pub(super) fn run_root<'m>(
    model: &'m Model,
    options: &Options,
    gap: f64,
    warnings: &mut Vec<Diagnostic>,
) -> Fallible<(KnownInterval, Option<RootResult<'m>>)> {
    let (scaled, limits) = (ScaledModel::new(model, options), options.limits.clone());
    let incumbent = scaled.incumbent();
    let bracket = Bracket::new(&incumbent, Gaps::new(Some(ROOT_SHARE * gap), None, model), &());
    options.announce("presolving");
    warnings.extend(take_point(&incumbent, options, &limits)?);
    let setup = Setup::new(&bracket, options, &limits, &mut Statistics::default())?
        .ok_or_else(|| Diagnostic::new("presolve was interrupted"))?;
    let check_box = || setup.open.clone().map_or(Ok(()), Err);
    let check_assumption = || incumbent.outside_assumption(&setup.assumed).map_or(Ok(()), Err);
    let Some(presolved) = &setup.presolved else {
        check_box().and_then(|()| check_assumption())?;
        return Ok((KnownInterval::new(&bracket, f64::INFINITY), None));
    };

    let (problem, closing_bound) = (Problem::new(presolved), |upper| bracket.closing_bound(upper));
    let mut worker = Worker::new(&problem, &setup.written, &incumbent, &closing_bound, &limits);
    let growth = (worker.heuristics.evaluation_work() as f64 / USUAL_SIZE).clamp(1.0, MOST_GROWTH);
    let effort = (ROOT_WORK as f64 * options.effort_factor() * growth) as Work;
    let share = |share: f64| (effort as f64 * share) as Work;
    options.announce("relaxing the root");
    worker.relaxation.lp.limit_work(share(FIRST_LP_SHARE));
    let mut root = Root::new(&mut worker, effort, &|_, _, _| {});
    let least = if worker.relaxation.is_cut_short { share(MORE_CUTS_SHARE) } else { 0 };
    let left = effort.saturating_sub(worker.work()).max(least);
    let upper = incumbent.upper();
    let is_open = !root.has_ray && worker.is_open(&root.node);
    options.announce("searching for points");
    let samples =
        if is_open { scout(&mut worker, &root.node, share(SCOUT_SHARE)) } else { Vec::new() };
    // A better point is a better cutoff, which is worth tightening the box again.
    let left = if incumbent.upper() < upper { left.max(share(LAST_LP_SHARE)) } else { left };
    options.announce("tightening the box");
    worker.relaxation.lp.limit_work(left);
    root.probe(&mut worker, left);
    let Root { mut node, has_ray, .. } = root;
    let point = incumbent.best().map(|mut best| {
        presolved.move_inside(&mut best.point);
        incumbent.offer(best.point.iter().copied(), "polish");
        best.point
    });
    check_assumption()?;
    if has_ray {
        warnings.push(unbounded(point.is_some()));
    } else if point.is_some() {
        // A root that closes at once has not used its point as a cutoff. Columns are scaled to the
        // box, so on a loose one a solver's tolerance would cost more of the objective than the gap.
        worker.propagate(&mut node, None);
    }
    if has_ray || node.lower == f64::INFINITY {
        check_box()?;
        return Ok((KnownInterval::new(&bracket, node.lower), None));
    }

    // The file's box is wider than the root's, so its cuts and prices come from one more solve.
    let unscaled = Unscaled::new(&presolved.factored, &presolved.bounds, model, &incumbent.scaling);
    let start = point.as_ref().map(|point| presolved.factored.values(point));
    let lower = std::mem::replace(&mut node.lower, f64::NEG_INFINITY);
    node.bounds = file_box::widened(&problem, &unscaled, &node.bounds, start.as_ref());
    worker.relaxation.lp.limit_work(share(LAST_LP_SHARE));
    if let Some(start) = &start {
        worker.relaxation.add_tangents_at(start);
    }
    let goal = Goal { prune_at: f64::INFINITY, ..worker.goal() };
    worker.relaxation.bound(&mut node, goal, Rounds::Root(share(LAST_ROUNDS_SHARE)));
    let known = KnownInterval::new(&bracket, lower.max(node.lower));
    let solved = SolvedRoot {
        worker: &mut worker,
        setup: &setup,
        presolved,
        unscaled,
        node,
        point,
        samples,
        least: lower,
    };
    Ok((known, Some(solved.into_result(share(LAST_ROUNDS_SHARE)))))
}

fn unbounded(has_point: bool) -> Diagnostic {
    let condition = if has_point { "" } else { " if it has a feasible point at all" };
    Diagnostic::new(format!("the model is unbounded{condition}"))
        .hint("bound the variables that can improve the objective for ever")
}
