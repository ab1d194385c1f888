//! Finding a first point before there is a relaxation. On a large model, presolve and the first LP may take
//! all the time. On an open box, the point's objective as a cutoff may bound the variables.

use std::ops::Range;

use super::settings::{
    ARTIFICIAL_BOUND, FEWEST_CUTOFF_STARTS, FIRST_POINT_WORK, MOST_CUTOFF_STARTS,
};
use super::setup::premises;
use super::{Root, Worker};
use crate::analysis::atoms::{Factored, Style};
use crate::analysis::finite_box;
use crate::engine::presolve::Presolved;
use crate::engine::primal::{Heuristics, Incumbent};
use crate::engine::relax::Problem;
use crate::limits::Limits;
use crate::model::{Objective, Variable};
use crate::options::{Method, Options};
use crate::statistics::{Tally, Work};

/// Tries the heuristics that need no LP, if the model is large. Gives their effort.
pub(super) fn search_if_large(
    incumbent: &Incumbent<'_>,
    written: &Factored<'_>,
    limits: &Limits,
) -> Tally {
    let (mut heuristics, declared) =
        (Heuristics::new(written, incumbent, limits), written.declared_bounds());
    if !heuristics.is_large() {
        return Tally::default();
    }
    let most_work = FIRST_POINT_WORK.clamp(heuristics.usual_work(), 4 * heuristics.usual_work());
    let is_wanted = |heuristics: &Heuristics<'_>| {
        incumbent.upper().is_infinite()
            && heuristics.tally().work < most_work
            && !limits.has_run_out()
    };
    if !heuristics.has_discrete {
        heuristics.search_from_start(incumbent.next_start(), &declared, most_work);
        if is_wanted(&heuristics) {
            heuristics.search_from_start(incumbent.next_start(), &declared, most_work);
        }
        if incumbent.upper().is_infinite() && !limits.has_run_out() {
            heuristics.try_the_idle_point(&declared);
        }
        return heuristics.tally();
    }
    if heuristics.suits_tabu_search() {
        let initial: Vec<f64> = written.model.variables.iter().map(Variable::start).collect();
        heuristics.search_by_tabu(
            &initial,
            &declared,
            heuristics.usual_work().min(FIRST_POINT_WORK),
        );
    }
    if is_wanted(&heuristics) {
        heuristics.try_cheap_points(&declared, 0);
    }
    heuristics.tally()
}

/// Looks for a point on an open box, within about `most_work` for each way. Gives its effort.
pub(super) fn find_point(
    incumbent: &Incumbent<'_>,
    written: &Factored<'_>,
    options: &Options,
    most_work: Work,
    limits: &Limits,
) -> Tally {
    let mut heuristics = Heuristics::new(written, incumbent, limits);
    if heuristics.has_discrete && heuristics.is_large() {
        heuristics.dive_on_the_model(&written.declared_bounds(), most_work);
    }
    let (starts, first_optional) = (0..MOST_CUTOFF_STARTS, FEWEST_CUTOFF_STARTS);
    let mut tally =
        search_locally(&mut heuristics, incumbent, starts, first_optional, most_work, limits);
    // An objective of many terms may have taken all the work before the constraints were reached.
    if incumbent.upper().is_infinite() && tally.work >= most_work {
        let mut model = incumbent.model.clone();
        model.objective = Objective::default();
        if let Ok(constraints) = Factored::new(&model, Style::Written) {
            let mut heuristics = Heuristics::new(&constraints, incumbent, limits);
            let starts = 1..FEWEST_CUTOFF_STARTS + 1;
            tally = tally
                .plus(&search_locally(&mut heuristics, incumbent, starts, 0, most_work, limits), 1);
        }
    }
    if incumbent.upper().is_infinite() {
        tally = tally.plus(&dive_in_a_box(incumbent, written, options, most_work, limits), 1);
    }
    tally
}

/// Runs local searches from these starts. From number `first_optional` on, it stops once there is a point.
fn search_locally(
    heuristics: &mut Heuristics<'_>,
    incumbent: &Incumbent<'_>,
    starts: Range<u64>,
    first_optional: u64,
    most_work: Work,
    limits: &Limits,
) -> Tally {
    let declared = heuristics.written.declared_bounds();
    for start in starts {
        let left = most_work.saturating_sub(heuristics.tally().work);
        if left > 0
            && !limits.has_run_out()
            && (start < first_optional || incumbent.upper().is_infinite())
        {
            heuristics.search_from_start(start, &declared, left);
        }
    }
    heuristics.tally()
}

/// Looks for a point with the root's heuristics, on an artificial box of ±`ARTIFICIAL_BOUND`. No dual
/// bound is taken from that box.
fn dive_in_a_box(
    incumbent: &Incumbent<'_>,
    written: &Factored<'_>,
    options: &Options,
    most_work: Work,
    limits: &Limits,
) -> Tally {
    let options = options.clone().assume_bounds(-ARTIFICIAL_BOUND, ARTIFICIAL_BOUND);
    let lp_work = (most_work / 2).into();
    let boxed =
        finite_box::find(incumbent.model, Style::Relaxed, premises(&options, &lp_work, limits));
    let Some(boxed) = boxed.ok().filter(|boxed| boxed.infeasible.is_none()) else {
        return Tally::default();
    };
    let presolved =
        Presolved::new(boxed.factored, boxed.region.bounds, None, Method::Compact, limits);
    let problem = Problem::new(&presolved);
    let mut worker = Worker::new(&problem, written, incumbent, &|_| f64::NEG_INFINITY, limits);
    worker.relaxation.lp.limit_work(most_work);
    Root::new(&mut worker, most_work, &|_, _, _| {});
    worker.tally()
}
