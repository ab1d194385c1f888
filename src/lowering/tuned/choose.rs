//! Choosing LP⁻ by measurement, among the paper's expansion and grids of two depths.

use super::Aim;
use super::candidate::Candidate;
use super::measure::{self, Measured};
use super::root_result::RootResult;
use super::settings::{
    EASY_SHARE, EXPANSION_SHARE, FINDING_SHARE, FIRST_GRID_SHARE, MOST_DERIVED, TRIAL_WORK,
    WEAKER_SHARE,
};
use super::with_blocks::{WithBlocks, rewrite};
use crate::analysis::blocks::Depth;
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::statistics::Work;

/// None if no candidate has the bounds that it needs, or fits within the limit on rows.
pub(super) fn relaxation<'m>(root: &RootResult<'m>, aim: &Aim<'_>) -> Option<Measured<'m>> {
    let effort = (TRIAL_WORK as f64 * aim.effort) as Work;
    let share = |share: f64| (effort as f64 * share) as Work;
    let measure = |candidate: Candidate<'_, 'm>, most_work| {
        if std::env::var_os("PBDEBUG").is_some() {
            eprintln!("candidate");
        }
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
    best.iter_mut().for_each(|own| own.best_bound = own.best_bound.max(root.bound));

    let (all, locks) = (cuts(root, false), root.boxed.factored.binding_locks());
    let rewritten = |depth| rewrite(root, &locks, &all, depth, share(FINDING_SHARE));
    let mut ways = vec![rewritten(Depth::Deepest), rewritten(Depth::Narrowest)];
    ways.dedup_by(|a, b| a.boxed.factored.blocks == b.boxed.factored.blocks);
    ways.retain(|own: &WithBlocks<'_>| !(own.blocks.is_empty() && own.cones.is_empty()));
    let mut left = effort.saturating_sub(best.as_ref().map_or(0, |own| own.work));
    let count = ways.len();
    for (place, way) in ways.into_iter().enumerate() {
        let most_work = if place + 1 < count {
            share(FIRST_GRID_SHARE)
        } else {
            left.max(share(EXPANSION_SHARE))
        };
        let has_all_cuts = way.cuts.len() == all.len();
        let Some(mut own) = measure(Candidate::gridded(root, way, aim), most_work) else {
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

/// Where neither trial has closed the gap, their bounds say little, since a trial stops early to refine.
/// A grid then wins over the expansion, unless it is weaker than the root or has a solution below the
/// expansion's bound.
fn is_better(
    grid: &Measured<'_>,
    other: &Measured<'_>,
    root: &RootResult<'_>,
    aim: &Aim<'_>,
) -> bool {
    if let Ok(v) = std::env::var("PBPICK") {
        return v == "grid";
    }
    let is_as_strong =
        grid.best_bound >= root.bound.min(aim.target) - WEAKER_SHARE * aim.gap * aim.size;
    match (grid.is_closed(aim), other.is_closed(aim)) {
        (true, _) | (_, false) if grid.is_tame != other.is_tame => grid.is_tame,
        (true, true) => grid.last_work <= other.last_work,
        (false, false) if other.program.plan.grids.blocks.is_empty() && is_as_strong => {
            grid.solution >= other.bound
        }
        (false, false) => grid.best_bound > other.best_bound,
        (is_closed, _) => is_closed || (grid.is_tame && !other.is_tame),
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
