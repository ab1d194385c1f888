//! A short search for better points, on one thread and within counted work. Tuned compilation uses it.
//! It passes on no bound, cut or box.

use std::sync::{Arc, Mutex};

use super::pseudocost::Pseudocosts;
use super::queue::{Queue, ThreadId};
use super::score::Scorer;
use super::settings::SHARE_FOR_A_FIRST_POINT;
use super::visit::Visitor;
use crate::engine::relax::{Pool, Rounds, Subproblem};
use crate::engine::root::Worker;
use crate::statistics::Work;

/// Branches from `root` until no node is open or `most_work` is spent. The worker's points go to its
/// incumbent, and its relaxation is left as it was.
pub(crate) fn scout(worker: &mut Worker<'_>, root: &Subproblem, most_work: Work) {
    let (kept, end) = (worker.relaxation.clone(), worker.work().saturating_add(most_work));
    let (mut node, goal) = (root.clone(), worker.goal());
    worker.relaxation.lp.limit_work(most_work);
    worker.relaxation.bound(&mut node, goal, Rounds::Node);
    worker.relaxation.pool = Pool::of(&worker.relaxation.lp);
    let (scorer, queue, thread) =
        (Scorer::new(worker.problem, &root.bounds), Queue::new(1), ThreadId(0));
    let pseudocosts = Mutex::new(Pseudocosts::new(root.bounds.len()));
    let mut visitor = Visitor::new(worker, &root.bounds, &scorer, &pseudocosts, false);
    visitor.most_heuristic_work = most_work / 4;
    visitor.heuristic_share = SHARE_FOR_A_FIRST_POINT;
    let mut result =
        visitor.worker.is_open(&node).then(|| visitor.branch(node, Arc::default(), 1, None));
    while let Some(last) = result {
        let (next, progress) = queue.report(thread, last, visitor.worker.incumbent.upper());
        let goes_on =
            progress.open > 0 && visitor.worker.work() < end && !goal.limits.has_run_out();
        result = goes_on
            .then(|| next.or_else(|| queue.take(thread)))
            .flatten()
            .map(|own| visitor.visit(&own));
    }
    worker.relaxation = kept;
}
