//! Choosing LP⁻ by measurement, among the paper's expansion and grids of two depths.

use super::Aim;
use super::candidate::Candidate;
use super::measure::{self, Measured};
use super::root_result::RootResult;
use super::settings::{
    EASY_SHARE, EXPANSION_SHARE, FINDING_SHARE, FIRST_GRID_SHARE, MOST_DERIVED, TRIAL_WORK,
    WEAKER_SHARE,
};
use super::with_blocks::{Recipe, rewrite};
use crate::analysis::blocks::Depth;
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::statistics::Work;

/// None if no candidate has the bounds that it needs, or fits within the limit on rows.
pub(super) fn relaxation<'m>(root: &RootResult<'m>, aim: &Aim<'_>) -> Option<Measured<'m>> {
    let effort = (TRIAL_WORK as f64 * aim.effort) as Work;
    let share = |share: f64| (effort as f64 * share) as Work;
    let measure = |candidate: Candidate<'_, 'm>, most_work| {
        (root.open.is_none() || candidate.boxed.has_needed_bounds())
            .then(|| measure::refine(candidate, aim, most_work))
            .flatten()
    };
    let is_closed = root.open_width <= aim.gap * aim.size;
    let mut expanded = Candidate::expanded(root, cuts(root, is_closed), aim);
    expanded.fineness = expanded.fineness.filter(|_| !is_closed);
    let mut best = measure(expanded, share(EXPANSION_SHARE));
    // A root that closes has left a program that needs no bits, unless the trial shows otherwise.
    let is_enough = |own: &Measured<'_>| {
        own.is_tame && own.nodes == 1 && (own.is_closed(aim) || own.bound.is_infinite())
    };
    if is_closed && best.as_ref().is_some_and(is_enough) {
        return best;
    }
    // This program has all of the root's cuts, even if its trial could not finish the first LP.
    if let Some(own) = &mut best {
        own.best_bound = own.best_bound.max(root.bound);
    }

    let (all, locks) = (cuts(root, false), root.boxed.factored.binding_locks());
    let way = |depth| {
        let recipe =
            Recipe { root, locks: &locks, cuts: &all, depth, most_work: share(FINDING_SHARE) };
        (recipe, rewrite(recipe, &[]))
    };
    let mut ways = vec![way(Depth::Deepest), way(Depth::Narrowest)];
    ways.dedup_by(|a, b| a.1.boxed.factored.blocks == b.1.boxed.factored.blocks);
    ways.retain(|(_, own)| !(own.blocks.is_empty() && own.cones.is_empty()));
    let mut left = effort.saturating_sub(best.as_ref().map_or(0, |own| own.work));
    let count = ways.len();
    for (place, (recipe, way)) in ways.into_iter().enumerate() {
        let most_work = if place + 1 < count {
            share(FIRST_GRID_SHARE)
        } else {
            left.max(share(EXPANSION_SHARE))
        };
        let has_all_cuts = way.has_all_cuts;
        let Some(mut own) = measure(Candidate::gridded(recipe, way, aim), most_work) else {
            continue;
        };
        if has_all_cuts {
            own.best_bound = own.best_bound.max(root.bound);
        }
        left = left.saturating_sub(own.work);
        let is_easy = own.is_closed(aim) && own.last_work <= share(EASY_SHARE);
        if best.as_ref().is_none_or(|best| is_better(&own, best, root, aim)) {
            best = Some(own);
        }
        if is_easy {
            break;
        }
    }
    best
}

/// The paper's expansion alone. None if it does not fit within the limit on rows.
pub(super) fn expansion<'m>(root: &RootResult<'m>, aim: &Aim<'_>) -> Option<Measured<'m>> {
    let most_work = (TRIAL_WORK as f64 * aim.effort * EXPANSION_SHARE) as Work;
    measure::refine(Candidate::expanded(root, cuts(root, false), aim), aim, most_work)
}

/// Whether a grid is better than the best program so far. Numbers that solvers can honour come first, and
/// then a trial that has closed the gap, with the least work.
///
/// Where neither has, their bounds say little, since a trial stops early to refine. A grid that is as
/// strong as the root then wins over the expansion, unless it has a solution below the expansion's bound.
/// Of two such grids, one that is known to be too loose loses, and otherwise the larger.
fn is_better(
    grid: &Measured<'_>,
    other: &Measured<'_>,
    root: &RootResult<'_>,
    aim: &Aim<'_>,
) -> bool {
    let allowed = aim.gap * aim.size;
    let is_as_strong =
        |own: &Measured<'_>| own.best_bound >= root.bound.min(aim.target) - WEAKER_SHARE * allowed;
    let is_loose = |own: &Measured<'_>| own.solution < aim.target - allowed;
    match (grid.is_closed(aim), other.is_closed(aim)) {
        _ if grid.is_tame != other.is_tame => grid.is_tame,
        (true, true) => grid.last_work <= other.last_work,
        (true, false) => true,
        (false, true) => false,
        _ if !is_as_strong(grid) || (is_loose(grid) && is_loose(other)) => {
            grid.best_bound > other.best_bound
        }
        _ if other.program.plan.grids.blocks.is_empty() => grid.solution >= other.bound,
        _ if is_loose(grid) != is_loose(other) => is_loose(other),
        _ => grid.nonzeros < other.nonzeros,
    }
}

/// The root's cuts that LP⁻ gets. If the root `is_closed`, those in its LP are enough.
pub(super) fn cuts(root: &RootResult<'_>, is_closed: bool) -> Vec<ValidCut> {
    let takes_all = !is_closed && root.derived.len() <= MOST_DERIVED;
    let is_wanted = |&&(ref cut, is_active): &&(ValidCut, bool)| {
        is_active || takes_all || (!is_closed && matches!(cut.kind, CutKind::Shift(_)))
    };
    let derived = root.derived.iter().filter(is_wanted).map(|own| &own.0);
    let is_bounded = |cut: &&ValidCut| {
        root.open.is_none()
            || cut
                .body
                .terms
                .iter()
                .all(|term| term.0.range(&root.boxed.region.bounds).is_bounded())
    };
    root.binding.iter().chain(derived).filter(is_bounded).cloned().collect()
}
