//! From a model to the problem whose boxes are relaxed.

use super::settings::{
    CUTOFF_MARGIN, CUTOFF_WORK, FEWEST_CUTOFF_STARTS, MADE_UP_BOUND, MOST_CUTOFF_STARTS,
};
use super::{Root, Worker};
use crate::analysis::atoms::{Factored, Style};
use crate::analysis::finite_box::{self, BoxedModel, Premises};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::engine::presolve::{Presolved, lp_bounds};
use crate::engine::primal::{Heuristics, Incumbent};
use crate::engine::relax::Problem;
use crate::limits::Limits;
use crate::model::{Model, Objective, Scaling, Variable};
use crate::options::{Method, Options};

/// A model on a box, which holds every point that is no worse than the incumbent.
pub(crate) struct Setup<'m> {
    /// The model's trees as they were written, on which points are searched for.
    pub written: Factored<'m>,
    pub boxed: BoxedModel<'m>,
    /// Why the box is not finite, if it is not. Such a box can be searched, but not lowered.
    pub open: Option<Diagnostic>,
}

/// None if the time has run out. Where the constraints leave a variable unbounded, the objective at a
/// feasible point may not.
pub(crate) fn presolve<'m>(
    incumbent: &Incumbent<'m>,
    options: &Options,
    limits: &Limits,
) -> Fallible<Option<Setup<'m>>> {
    let (model, options) = (incumbent.model, options.clone().tighten(true));
    // Presolve and the first program may take all the time, and a point is then better than nothing.
    incumbent.offer(model.variables.iter().map(Variable::start), "polish");
    if limits.has_run_out() {
        return Ok(None);
    }
    let written = Factored::new(model, Style::Written)?;
    let style = if options.method == Method::Compact { Style::Relaxed } else { Style::Expanded };
    let attempt = |model, cutoff, may_stay_open| {
        let premises = Premises { cutoff, may_stay_open, ..premises(&options, limits) };
        finite_box::find(model, style, premises)
    };
    let with_margin = |cutoff: f64| cutoff + CUTOFF_MARGIN * cutoff.abs().max(1.0);
    let boxed = attempt(model, f64::INFINITY, false).or_else(|fault| {
        let (mut heuristics, declared) =
            (Heuristics::new(&written, incumbent, limits), written.declared_bounds());
        for start in 0..MOST_CUTOFF_STARTS {
            let left = CUTOFF_WORK.saturating_sub(heuristics.tally().work);
            if left > 0
                && !limits.has_run_out()
                && (start < FEWEST_CUTOFF_STARTS || incumbent.upper().is_infinite())
            {
                heuristics.search_from_start(start, &declared, left);
            }
        }
        if incumbent.upper().is_infinite() && heuristics.tally().work >= CUTOFF_WORK {
            search_without_objective(incumbent, limits);
        }
        if incumbent.upper().is_infinite() {
            dive_in_a_box(incumbent, &written, &options, limits);
        }
        let cutoff = Some(incumbent.upper()).filter(|upper| upper.is_finite()).ok_or(fault)?;
        attempt(model, with_margin(cutoff), false)
    });
    // A message about a scaled model would have the wrong numbers in it.
    let in_own_units = |fault: Diagnostic| {
        let is_scaled = !std::ptr::eq(model, incumbent.original);
        let cutoff = incumbent.upper() * incumbent.scaling.objective;
        is_scaled
            .then(|| attempt(incumbent.original, cutoff, false).err())
            .flatten()
            .unwrap_or(fault)
    };
    if limits.has_run_out() {
        return Ok(None);
    }
    let (boxed, open) = match boxed {
        Ok(boxed) => (boxed, None),
        Err(fault) => match attempt(model, with_margin(incumbent.upper()), true) {
            _ if limits.has_run_out() => return Ok(None),
            Ok(boxed) => (boxed, Some(in_own_units(fault))),
            Err(_) => return Err(in_own_units(fault)),
        },
    };
    Ok(Some(Setup { written, boxed, open }))
}

fn premises<'a>(options: &'a Options, limits: &'a Limits) -> Premises<'a> {
    Premises {
        options,
        cutoff: f64::INFINITY,
        limits,
        is_plain: false,
        may_stay_open: false,
        bound_by_lp: lp_bounds::bound,
    }
}

/// Looks for any feasible point. An objective of many terms may have taken all the work of the local
/// searches before they reached the constraints.
fn search_without_objective(incumbent: &Incumbent<'_>, limits: &Limits) {
    let mut model = incumbent.model.clone();
    model.objective = Objective::default();
    let Ok(written) = Factored::new(&model, Style::Written) else { return };
    let (mut heuristics, declared) =
        (Heuristics::new(&written, incumbent, limits), written.declared_bounds());
    for start in 1..=FEWEST_CUTOFF_STARTS {
        let left = CUTOFF_WORK.saturating_sub(heuristics.tally().work);
        if left > 0 && incumbent.upper().is_infinite() {
            heuristics.search_from_start(start, &declared, left);
        }
    }
}

/// Looks for a point with the root's heuristics, on a box that is made up. No bound is taken from that.
fn dive_in_a_box(
    incumbent: &Incumbent<'_>,
    written: &Factored<'_>,
    options: &Options,
    limits: &Limits,
) {
    let options = options.clone().assume_bounds(-MADE_UP_BOUND, MADE_UP_BOUND);
    let boxed = finite_box::find(incumbent.model, Style::Relaxed, premises(&options, limits));
    let Some(boxed) = boxed.ok().filter(|boxed| boxed.infeasible.is_none()) else {
        return;
    };
    let presolved = Presolved::new(boxed.factored, boxed.region.bounds, Method::Compact, limits);
    let problem = Problem::new(&presolved);
    let mut worker = Worker::new(&problem, written, incumbent, &|_| f64::NEG_INFINITY, limits);
    worker.relaxation.lp.limit_work(CUTOFF_WORK);
    Root::new(&mut worker, CUTOFF_WORK, &|_, _, _| {});
}

/// The model in the units that a search works in, where those differ from its own. Assumed bounds
/// are in the model's units, so the variables that may get them stay as they are.
pub(crate) fn scaled(model: &Model, options: &Options) -> Option<(Model, Scaling)> {
    let may_assume = options.assumed_bounds.is_some();
    model.scaled(|variable| may_assume && !model.variables[variable].bounds.is_bounded())
}
