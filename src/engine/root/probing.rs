//! Probing: a slice at one end of a range is cut away if its own relaxation has no point as good as the
//! best. Unlike OBBT, it gains from the envelopes being tighter on the slice.

use super::Worker;
use super::settings::{FIRST_SLICE, LEAST_SLICE};
use crate::engine::relax::{Goal, Rounds, Subproblem};
use crate::math::{AtomId, Id, Interval};
use crate::statistics::{Phase, Work};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Probed {
    /// The discrete variables, by propagation.
    Discrete,
    /// The discrete and the nonconvex variables, by propagation and by the relaxation.
    All,
}

/// Probes both ends of each variable of `probed`, until the worker's work reaches `end`. Gives the
/// sum, over the variables, of the share of its range that each has lost.
pub(super) fn probe(
    worker: &mut Worker<'_>,
    node: &mut Subproblem,
    probed: Probed,
    end: Work,
) -> f64 {
    let problem = worker.problem;
    let mut is_nonconvex = problem.lifted.is_nonconvex.clone();
    for (atom, auxiliary) in problem.factored.auxiliaries().rev() {
        if is_nonconvex[atom] {
            auxiliary.definition.atoms().for_each(|operand| is_nonconvex[operand] = true);
        }
    }
    let matters = |&atom: &AtomId| {
        problem.factored.domain(atom).is_discrete() || (probed == Probed::All && is_nonconvex[atom])
    };
    let atoms = node
        .bounds
        .ids()
        .take(problem.factored.model.variables.len())
        .filter(matters)
        .collect::<Vec<_>>();
    let mut lost = 0.0;
    for (atom, is_upper) in atoms.into_iter().flat_map(|atom| [(atom, false), (atom, true)]) {
        let (first, mut share) = (node.bounds[atom], FIRST_SLICE);
        while share >= LEAST_SLICE
            && first.is_bounded()
            && node.can_split(atom)
            && worker.work() < end
            && worker.is_open(node)
        {
            let (range, domain) = (node.bounds[atom], problem.factored.domain(atom));
            let at = if is_upper {
                range.hi - share * range.width()
            } else {
                range.lo + share * range.width()
            };
            let [below, above] = domain.split(range, at);
            let (slice, rest) = if is_upper { (above, below) } else { (below, above) };
            if can_be_cut_away(worker, node, probed, atom, slice) && !rest.is_empty() {
                node.bounds[atom] = rest;
                worker.propagate(node, Some(&[atom]));
                if node.bounds[atom].width() < LEAST_SLICE * first.width() {
                    break;
                }
            } else {
                share = if slice.is_point() { 0.0 } else { share / 3.0 };
            }
        }
        lost += Some(1.0 - node.bounds[atom].width() / first.width())
            .filter(|share| share.is_finite())
            .unwrap_or(0.0);
    }
    lost
}

fn can_be_cut_away(
    worker: &mut Worker<'_>,
    node: &Subproblem,
    probed: Probed,
    atom: AtomId,
    slice: Interval,
) -> bool {
    let best = worker.incumbent.inspect(|best| best.point[atom.position()]);
    if slice.is_empty() || best.is_some_and(|best| slice.contains(best)) {
        return false;
    }
    let (mut trial, cutoff) = (node.clone(), worker.incumbent.upper());
    trial.bounds[atom] = slice;
    worker.propagate(&mut trial, Some(&[atom]));
    if trial.lower < cutoff && probed == Probed::All {
        worker.timed(Phase::Obbt, |worker| {
            let (goal, start) =
                (Goal { prune_at: cutoff, ..worker.goal() }, worker.relaxation.lp.warm_start());
            worker.relaxation.bound(&mut trial, goal, Rounds::Node);
            worker.relaxation.lp.resume(&start, &node.bounds);
        });
    }
    trial.lower >= cutoff
}
