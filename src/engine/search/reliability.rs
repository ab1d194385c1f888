//! Reliability branching (Achterberg, Koch and Martin 2005): a fractional variable's pseudocosts are believed
//! only once it has been branched on a few times. Until then both of its branches are tried for some pivots.

use std::sync::Mutex;

use super::branch::Branch;
use super::pseudocost::{Pseudocosts, merit};
use super::settings::{GAPS, LOOKAHEAD, STRONG_SHARE, TRIAL_PIVOTS};
use crate::engine::lp::Termination;
use crate::engine::relax::Subproblem;
use crate::engine::root::Worker;
use crate::mutex::lock;
use crate::statistics::Phase;

/// The branches of the fractional variable with the best score, with the nearer branch first.
pub(super) fn choose(
    worker: &mut Worker<'_>,
    node: &Subproblem,
    fractions: Vec<[Branch; 2]>,
    pseudocosts: &Mutex<Pseudocosts>,
) -> Option<[Branch; 2]> {
    let (goal, solved) = (worker.goal(), worker.relaxation.lp.last_bound());
    let size = Some(node.lower.abs()).filter(|size| size.is_finite()).unwrap_or(0.0).max(1.0);
    let gap = (goal.cutoff - node.lower).clamp(GAPS.lo * size, GAPS.hi * size);
    let mut rated: Vec<(f64, bool, [Branch; 2])> = {
        let known = lock(pseudocosts);
        let rate = |pair: [Branch; 2]| {
            (
                merit(
                    known.gains(pair[0].atom, pair.map(|branch| branch.distance.unwrap_or(1.0))),
                    gap,
                ),
                known.is_reliable(pair[0].atom),
                pair,
            )
        };
        fractions.into_iter().map(rate).collect()
    };
    rated.sort_by(|a, b| b.0.total_cmp(&a.0));
    let may_try = rated.len() > 1
        && solved.is_finite()
        && worker.relaxation.lp.termination() == Some(Termination::Optimal);
    let end = worker.work()
        + if may_try { worker.statistics.allowance(Phase::Branching, STRONG_SHARE) } else { 0 };
    let (mut best, mut in_vain) = (None::<(f64, [Branch; 2])>, 0);
    for (mut score, is_reliable, mut pair) in rated {
        if !is_reliable && worker.work() < end {
            let gains = pair.each_mut().map(|branch| {
                let bound =
                    worker.relaxation.lp.try_range(branch.atom, branch.range, goal, TRIAL_PIVOTS);
                branch.lower = worker.problem.raised(node.lower, bound, goal.cutoff);
                lock(pseudocosts).learn(branch, solved, bound, goal.cutoff);
                if branch.lower >= goal.prune_at { f64::INFINITY } else { bound - solved }
            });
            score = merit(gains, gap);
        }
        in_vain += 1;
        if best.is_none_or(|(most, _)| score > most) {
            (best, in_vain) = (Some((score, pair)), 0);
        }
        if in_vain >= LOOKAHEAD || score == f64::INFINITY {
            break;
        }
    }
    let (_, [below, above]) = best?;
    let goes_up = below.lower >= goal.prune_at
        || (above.distance <= below.distance && above.lower < goal.prune_at);
    Some(if goes_up { [above, below] } else { [below, above] })
}
