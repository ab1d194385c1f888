//! A short search for better points and for the hard places, on one thread and within counted work. Tuned compilation uses it.
//! It passes on no bound, cut or box.

use std::sync::{Arc, Mutex};

use super::pseudocost::Pseudocosts;
use super::queue::{NodeResult, Queue, ThreadId};
use super::schedule::Schedule;
use super::score::Scorer;
use super::settings::{MOST_NODE_MEMORY, MOST_SAMPLES, SCOUT_SHARE_FOR_POINTS};
use super::visit::Visitor;
use crate::engine::relax::{NodeLp, Pool, Rounds, Subproblem};
use crate::engine::root::Worker;
use crate::statistics::Work;

/// Branches from `root` until no node is open or `most_work` is spent. The worker's points go to its
/// incumbent, and its relaxation is left as it was. Gives a sample of the relaxations' points at the nodes
/// whose continuous ranges had to be split, which is where a relaxation needs to be fine.
pub(crate) fn scout(worker: &mut Worker<'_>, root: &Subproblem, most_work: Work) -> Vec<Vec<f64>> {
    let kept = worker.relaxation.clone();
    let (mut points, mut seen, mut stride) = (Vec::new(), 0usize, 1);
    branch_within(worker, root, most_work, &mut |result, lp| {
        if matches!(result, NodeResult::Branched(_)) && lp.fractions(root).next().is_none() {
            points.extend(seen.is_multiple_of(stride).then(|| lp.point().to_vec()));
            seen += 1;
            if points.len() > MOST_SAMPLES {
                (points, stride) = (points.drain(..).step_by(2).collect(), 2 * stride);
            }
        }
    });
    worker.relaxation = kept;
    points
}

/// Branches from `root` within `most_work`, and shows `watch` each node's result. Says whether no node
/// is left open.
pub(super) fn branch_within(
    worker: &mut Worker<'_>,
    root: &Subproblem,
    most_work: Work,
    watch: &mut dyn FnMut(&NodeResult, &NodeLp<'_>),
) -> bool {
    let (mut node, goal, end) =
        (root.clone(), worker.goal(), worker.work().saturating_add(most_work));
    worker.relaxation.lp.limit_work(most_work);
    worker.relaxation.bound(&mut node, goal, Rounds::Node);
    worker.relaxation.pool = Pool::of(&worker.relaxation.lp);
    let (scorer, queue, thread) =
        (Scorer::new(worker.problem, &root.bounds), Queue::new(1, MOST_NODE_MEMORY), ThreadId(0));
    let pseudocosts = Mutex::new(Pseudocosts::new(root.bounds.len()));
    let mut schedule = Schedule::new(worker.incumbent.next_seed(), most_work / 4);
    if !worker.is_nested {
        schedule.least_share = SCOUT_SHARE_FOR_POINTS;
    }
    let mut visitor = Visitor::new(worker, &root.bounds, &scorer, &pseudocosts, schedule);
    let mut result =
        visitor.worker.is_open(&node).then(|| visitor.branch(node, Arc::default(), 1, None));
    while let Some(last) = result {
        watch(&last, &visitor.worker.relaxation.lp);
        let (next, progress) = queue.report(thread, last, visitor.worker.incumbent.upper());
        if progress.open == 0 {
            break;
        }
        if visitor.worker.work() >= end || goal.limits.has_run_out() {
            return false;
        }
        result = next.or_else(|| queue.take(thread)).map(|own| visitor.visit(&own));
    }
    true
}
