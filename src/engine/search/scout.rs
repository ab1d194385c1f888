//! A short search for better points and for the hard places, on one thread and within counted work. Tuned compilation uses it.
//! It passes on no bound, cut or box.

use std::sync::{Arc, Mutex};

use super::pseudocost::Pseudocosts;
use super::queue::{NodeResult, Queue, ThreadId};
use super::score::Scorer;
use super::settings::{MOST_NODE_MEMORY, MOST_SAMPLES, SHARE_FOR_A_FIRST_POINT};
use super::visit::Visitor;
use crate::engine::relax::{Pool, Rounds, Subproblem};
use crate::engine::root::Worker;
use crate::statistics::Work;

/// Branches from `root` until no node is open or `most_work` is spent. The worker's points go to its
/// incumbent, and its relaxation is left as it was. Gives a sample of the relaxations' points at the nodes
/// whose continuous ranges had to be split, which is where a relaxation needs to be fine.
pub(crate) fn scout(worker: &mut Worker<'_>, root: &Subproblem, most_work: Work) -> Vec<Vec<f64>> {
    let (kept, end) = (worker.relaxation.clone(), worker.work().saturating_add(most_work));
    let (mut node, goal) = (root.clone(), worker.goal());
    worker.relaxation.lp.limit_work(most_work);
    worker.relaxation.bound(&mut node, goal, Rounds::Node);
    worker.relaxation.pool = Pool::of(&worker.relaxation.lp);
    let (scorer, queue, thread) =
        (Scorer::new(worker.problem, &root.bounds), Queue::new(1, MOST_NODE_MEMORY), ThreadId(0));
    let pseudocosts = Mutex::new(Pseudocosts::new(root.bounds.len()));
    let mut visitor = Visitor::new(worker, &root.bounds, &scorer, &pseudocosts, false);
    visitor.most_heuristic_work = most_work / 4;
    visitor.heuristic_share = SHARE_FOR_A_FIRST_POINT;
    let mut result =
        visitor.worker.is_open(&node).then(|| visitor.branch(node, Arc::default(), 1, None));
    let (mut points, mut seen, mut stride) = (Vec::new(), 0usize, 1);
    while let Some(last) = result {
        let lp = &visitor.worker.relaxation.lp;
        if matches!(last, NodeResult::Branched(_)) && lp.fractions(root).next().is_none() {
            points.extend(seen.is_multiple_of(stride).then(|| lp.point().to_vec()));
            seen += 1;
            if points.len() > MOST_SAMPLES {
                (points, stride) = (points.into_iter().step_by(2).collect(), 2 * stride);
            }
        }
        let (next, progress) = queue.report(thread, last, visitor.worker.incumbent.upper());
        let goes_on =
            progress.open > 0 && visitor.worker.work() < end && !goal.limits.has_run_out();
        result = goes_on
            .then(|| next.or_else(|| queue.take(thread)))
            .flatten()
            .map(|own| visitor.visit(&own));
    }
    worker.relaxation = kept;
    points
}
