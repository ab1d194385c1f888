//! Finding a first point while the box is still open. Its objective, as a cutoff, may bound the variables.

use std::ops::Range;

use super::settings::{ARTIFICIAL_BOUND, CUTOFF_WORK, FEWEST_CUTOFF_STARTS, MOST_CUTOFF_STARTS};
use super::setup::premises;
use super::{Root, Worker};
use crate::analysis::atoms::{Factored, Style};
use crate::analysis::finite_box;
use crate::engine::presolve::Presolved;
use crate::engine::primal::{Heuristics, Incumbent};
use crate::engine::relax::Problem;
use crate::limits::Limits;
use crate::model::Objective;
use crate::options::{Method, Options};

pub(super) fn find_point(
    incumbent: &Incumbent<'_>,
    written: &Factored<'_>,
    options: &Options,
    limits: &Limits,
) {
    let has_work_left =
        search_locally(incumbent, written, 0..MOST_CUTOFF_STARTS, FEWEST_CUTOFF_STARTS, limits);
    // An objective of many terms may have taken all the work before the constraints were reached.
    if incumbent.upper().is_infinite() && !has_work_left {
        let mut model = incumbent.model.clone();
        model.objective = Objective::default();
        if let Ok(constraints) = Factored::new(&model, Style::Written) {
            search_locally(incumbent, &constraints, 1..FEWEST_CUTOFF_STARTS + 1, 0, limits);
        }
    }
    if incumbent.upper().is_infinite() {
        dive_in_a_box(incumbent, written, options, limits);
    }
}

/// Runs local searches from these starts. From number `first_optional` on, it stops once there is a
/// point. Says whether any of `CUTOFF_WORK` is left.
fn search_locally(
    incumbent: &Incumbent<'_>,
    written: &Factored<'_>,
    starts: Range<u64>,
    first_optional: u64,
    limits: &Limits,
) -> bool {
    let (mut heuristics, declared) =
        (Heuristics::new(written, incumbent, limits), written.declared_bounds());
    for start in starts {
        let left = CUTOFF_WORK.saturating_sub(heuristics.tally().work);
        if left > 0
            && !limits.has_run_out()
            && (start < first_optional || incumbent.upper().is_infinite())
        {
            heuristics.search_from_start(start, &declared, left);
        }
    }
    heuristics.tally().work < CUTOFF_WORK
}

/// Looks for a point with the root's heuristics, on an artificial box of ±`ARTIFICIAL_BOUND`. No dual
/// bound is taken from that box.
fn dive_in_a_box(
    incumbent: &Incumbent<'_>,
    written: &Factored<'_>,
    options: &Options,
    limits: &Limits,
) {
    let options = options.clone().assume_bounds(-ARTIFICIAL_BOUND, ARTIFICIAL_BOUND);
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
