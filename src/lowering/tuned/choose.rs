//! Choosing LP⁻ by measurement, among the paper's expansion and grids of two depths.

use super::Aim;
use super::candidate::Candidate;
use super::measure::{self, Measured};
use super::root_result::RootResult;
use super::settings::{
    EASY_SHARE, EXPANSION_SHARE, FINDING_SHARE, FIRST_GRID_SHARE, MOST_DERIVED, TRIAL_WORK,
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
    // A root that closes has left a program that needs no bits. Nothing is better than that.
    if best.as_ref().is_some_and(|own| own.is_closed(aim) && own.nodes == 1) && is_closed {
        return best;
    }

    let (all, locks) = (cuts(root, false), root.boxed.factored.binding_locks());
    let rewritten = |depth| rewrite(&root.boxed, &locks, &all, depth, share(FINDING_SHARE));
    let mut ways = vec![rewritten(Depth::Deepest), rewritten(Depth::Narrowest)];
    ways.dedup_by(|a, b| a.boxed.factored.blocks == b.boxed.factored.blocks);
    ways.retain(|own: &WithBlocks<'_>| !own.blocks.is_empty());
    let mut left = effort.saturating_sub(best.as_ref().map_or(0, |own| own.work));
    let count = ways.len();
    for (place, way) in ways.into_iter().enumerate() {
        let most_work = if place + 1 < count {
            share(FIRST_GRID_SHARE)
        } else {
            left.max(share(EXPANSION_SHARE))
        };
        let Some(own) = measure(Candidate::gridded(root, way, aim), most_work) else { continue };
        left = left.saturating_sub(own.work);
        let is_easy = own.is_closed(aim) && own.last_work <= share(EASY_SHARE);
        if best.as_ref().is_none_or(|best| is_better(&own, best, aim)) {
            best = Some(own);
        }
        if is_easy {
            break;
        }
    }
    best
}

fn is_better(own: &Measured<'_>, other: &Measured<'_>, aim: &Aim<'_>) -> bool {
    if let Ok(v) = std::env::var("PBPICK") {
        return v == "grid";
    }
    match (own.is_closed(aim), other.is_closed(aim)) {
        (true, true) => own.last_work <= other.last_work,
        (false, false) => own.best_bound > other.best_bound,
        (is_closed, _) => is_closed,
    }
}

/// The root's cuts that LP⁻ gets. If the root `is_closed`, those in its LP are enough.
pub(super) fn cuts(root: &RootResult<'_>, is_closed: bool) -> Vec<ValidCut> {
    let takes_all = !is_closed && root.derived.len() <= MOST_DERIVED;
    let is_wanted = |&&(ref cut, is_active): &&(ValidCut, bool)| {
        is_active || takes_all || (!is_closed && matches!(cut.kind, CutKind::Shift(_)))
    };
    let derived = root.derived.iter().filter(is_wanted).map(|own| &own.0);
    let outer = root.outer.iter().filter(|_| !is_closed);
    let is_bounded = |cut: &&ValidCut| {
        root.open.is_none()
            || cut
                .body
                .terms
                .iter()
                .all(|term| term.0.range(&root.boxed.region.bounds).is_bounded())
    };
    root.binding.iter().chain(derived).chain(outer).filter(is_bounded).cloned().collect()
}
