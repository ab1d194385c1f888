//! Spatial branch and bound. After the root's work, boxes are relaxed, tightened and split until the
//! bound of every one is within the gap of the best point.

mod branch;
mod log;
mod node;
mod pseudocost;
mod queue;
mod reliability;
mod score;
mod settings;
mod tree;
mod visit;

pub(crate) use settings::HEURISTIC_WORK;

use std::time::Instant;

use self::log::Log;
use self::settings::LAST_POLISH_WORK;
use self::tree::Tree;
use crate::backend::solver::CheckedSolver;
use crate::diagnostic::Error;
use crate::engine::bracket::{Bracket, Findings};
use crate::engine::primal::Heuristics;
use crate::engine::relax::{Presolved, Problem};
use crate::engine::root::{self, Setup};
use crate::limits::Limits;
use crate::lowering::Requests;
use crate::model::{Model, Scaling};
use crate::solve::Delegate;
use crate::solve::SolveOptions;
use crate::statistics::{Phase, Tally};

/// The model in the units that a search works in, where those differ from its own. Assumed bounds
/// are in the model's units, so the variables that may get them stay as they are.
pub(crate) fn scaled(model: &Model, options: &SolveOptions<'_>) -> Option<(Model, Scaling)> {
    let may_assume = options.reformulation.assumed_bounds.is_some();
    model.scaled(|variable| may_assume && !model.variables[variable].bounds.is_bounded())
}

pub(crate) fn run(
    bracket: &Bracket<'_>,
    solver: &CheckedSolver<'_>,
    limits: &Limits,
) -> Result<Findings, Error> {
    let (started, incumbent, options) =
        (Instant::now(), &bracket.incumbent, &bracket.options.reformulation);
    let located = |fault| incumbent.model.error(fault);
    let requests = Requests::new(incumbent.model, &options.precision).map_err(located)?;
    let Some(Setup { written, boxed, open }) =
        root::presolve(incumbent, options, limits).map_err(located)?
    else {
        return Ok(Findings::default());
    };
    let mut findings = Findings { assumed: boxed.assumed_box(), ..Findings::default() };
    boxed.assumption(options).into_iter().for_each(|warning| bracket.warn("", warning));
    if boxed.infeasible.is_some() {
        bracket.log(|| "presolve: no feasible point is left".to_owned());
        bracket.prove(incumbent.least_upper(), "propagate");
        return Ok(findings);
    }
    bracket.note_range(boxed.objective_width());
    let presolved = Presolved::new(boxed.factored, boxed.region.bounds, options.method, limits);
    if limits.has_run_out() {
        return Ok(findings);
    }
    let (problem, log) = (Problem::new(&presolved), Log::new(bracket));
    findings.statistics.book(Phase::Presolve, started, Tally::default(), Tally::default());
    log.presolved(&problem);
    let delegate = (solver.is_users_choice() && open.is_none())
        .then(|| Delegate::new(solver, bracket, &requests));
    let mut findings =
        Tree::new(&problem, &written, bracket, &log, limits).search(delegate, findings)?;
    // A relaxation's point may close the gap, and still be short of the digits that a user expects.
    if let Some(best) = incumbent
        .best()
        .filter(|best| best.step != "polish" && !findings.has_ray && !limits.has_run_out())
    {
        let (started, mut heuristics) =
            (Instant::now(), Heuristics::new(&written, incumbent, limits));
        heuristics.search_from(&best.point, problem.bounds, LAST_POLISH_WORK);
        findings.statistics.book(Phase::Heuristics, started, Tally::default(), heuristics.tally());
    }
    if let Some(cause) = open.filter(|_| !(bracket.is_closed() || findings.has_ray)) {
        bracket.warn("", cause);
    }
    Ok(findings)
}
