//! Choosing where to branch. This generalises the paper's focusing: no child is thrown away, so the
//! least of the children's bounds is still a global one.

use super::pseudocost::Pseudocosts;
use super::score::Scorer;
use super::settings::{OUTWARD, TOWARDS_POINT};
use crate::engine::relax::{NodeLp, Problem, Subproblem};
use crate::math::{AtomId, Id, Interval};
use crate::tolerance::INTEGRALITY;

/// One of a node's two children.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    pub atom: AtomId,
    pub range: Interval,
    pub is_upper: bool,
    /// No feasible point in the child has an objective below this.
    pub lower: f64,
    /// For a branch on a fractional variable, the distance from its LP value to `range`.
    pub distance: Option<f64>,
}

/// The fractional variables, each with its two branches.
pub(super) fn fractions(lp: &NodeLp<'_>, node: &Subproblem) -> Vec<[Branch; 2]> {
    let branches = |(atom, value, [below, above]): (AtomId, f64, [Interval; 2])| {
        [(below, false), (above, true)].map(|(range, is_upper)| Branch {
            atom,
            range,
            is_upper,
            lower: node.lower,
            distance: Some(range.distance(value).max(INTEGRALITY)),
        })
    };
    lp.fractions(node).map(branches).collect()
}

/// Spatial branching on the atom with the best score and pseudocost, or else on the widest. The
/// child that holds the relaxation's point comes first.
pub(super) fn on_range(
    lp: &NodeLp<'_>,
    node: &Subproblem,
    scores: &[(AtomId, f64)],
    scorer: &Scorer<'_>,
    pseudocosts: &Pseudocosts,
) -> Option<[Branch; 2]> {
    let scored = scores.iter().map(|&(atom, score)| (atom, score.sqrt() * pseudocosts.share(atom)));
    let best = scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(atom, _)| atom);
    // A quotient has no envelope until its denominator has a sign.
    let has_both_signs = |&atom: &AtomId| node.bounds[atom].lo < 0.0 && node.bounds[atom].hi > 0.0;
    let pole = lp.problem.denominators.iter().copied().find(has_both_signs);
    let atom = pole.or(best).or_else(|| widest(lp.problem, node, scorer))?;
    let range = node.bounds[atom];
    let value = range.clamp(lp.values[atom.position()]);
    let at = if pole.is_some() {
        0.0
    } else if range.is_bounded() {
        TOWARDS_POINT * value + (1.0 - TOWARDS_POINT) * range.mid()
    } else {
        outward(range, value)
    };
    let [below, above] = lp.problem.factored.domain(atom).split(range, at);
    let [below, above] = [(below, false), (above, true)].map(|(range, is_upper)| Branch {
        atom,
        range,
        is_upper,
        lower: node.lower,
        distance: None,
    });
    Some(if value > at { [above, below] } else { [below, above] })
}

fn widest(problem: &Problem<'_>, node: &Subproblem, scorer: &Scorer<'_>) -> Option<AtomId> {
    let matters = |&atom: &AtomId| {
        problem.usage[atom].in_product
            || problem.usage[atom].is_argument
            || (problem.usage[atom].is_nonlinear && !node.bounds[atom].is_bounded())
            || problem.factored.domain(atom).is_discrete()
    };
    let atoms = node.bounds.ids().filter(matters).filter(|&atom| node.can_split(atom));
    atoms.max_by(|&a, &b| scorer.relative_width(node, a).total_cmp(&scorer.relative_width(node, b)))
}

/// Where to split an unbounded range: at zero if that is inside, since signs tell the most, and
/// otherwise well past the relaxation's point, so that the bounded child is large.
fn outward(range: Interval, value: f64) -> f64 {
    if range.lo < 0.0 && range.hi > 0.0 {
        return 0.0;
    }
    let least = range.mignitude().max(1.0);
    (OUTWARD * value.abs().clamp(least, OUTWARD * least)).copysign(if range.hi > 0.0 {
        1.0
    } else {
        -1.0
    })
}
