//! The objective feasibility pump (Achterberg and Berthold 2007), with propagation in its rounding
//! (Fischetti and Salvagnin 2009). It alternates between a rounded point, and the point of the relaxation
//! that is nearest to it.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashSet, FxHasher};

use super::Heuristics;
use crate::analysis::atoms::Bounds;
use crate::engine::relax::{Relaxation, Subproblem};
use crate::math::{AtomId, Id};
use crate::statistics::Work;
use crate::tolerance::INTEGRALITY;

const MOST_ROUNDS: u32 = 100;
/// The objective's weight beside the distance falls by this factor in each round.
const FADING: f64 = 0.7;
/// To leave a cycle, up to this many variables are rounded the other way.
const MOST_FLIPS: usize = 20;

impl Heuristics<'_> {
    /// Pumps from the point of a node's relaxation, until a local search finds a feasible point.
    pub fn pump(&mut self, relaxation: &Relaxation<'_>, node: &Subproblem, most_work: Work) {
        let (rounder, bounds) = (self.rounder(), relaxation.lp.problem.bounds);
        let (mut pump, mut trail) = (relaxation.clone(), rounder.trail(&node.bounds));
        let (mark, before, end) =
            (trail.mark(), pump.lp.tally(), self.tally().work.saturating_add(most_work));
        let (mut seen, mut weight) = (FxHashSet::default(), 1.0);
        pump.lp.limit_work(most_work);
        for _ in 0..MOST_ROUNDS {
            let relaxed = pump.lp.point().to_vec();
            let (mut point, mut order) =
                (relaxed.clone(), rounder.highest_first(&node.bounds, &relaxed));
            rounder.round(&mut trail, &order, &mut point, self.usual_work());
            let distance = |atom: &AtomId, point: &[f64]| {
                (point[atom.position()] - relaxed[atom.position()]).abs()
            };
            let is_whole = order.iter().all(|atom| distance(atom, &point) <= INTEGRALITY);
            if is_whole && self.search_from(&point, bounds, 0) {
                break;
            }
            if !seen.insert(digest(&point, &order)) || is_whole {
                let mut rated: Vec<_> = order
                    .iter()
                    .map(|&own| (distance(&own, &point) + 0.3 * self.random.f64(), own))
                    .collect();
                rated.sort_by(|a, b| b.0.total_cmp(&a.0));
                let free =
                    rated.into_iter().map(|own| own.1).filter(|&own| !node.bounds[own].is_point());
                let flipped: Vec<AtomId> = free.take(self.random.usize(1..=MOST_FLIPS)).collect();
                for &atom in &flipped {
                    let [near, far] =
                        rounder.values_near(atom, node.bounds[atom], relaxed[atom.position()]);
                    point[atom.position()] =
                        if point[atom.position()] == near { far } else { near };
                }
                order.splice(..0, flipped);
                trail.undo(mark);
                rounder.round(&mut trail, &order, &mut point, self.usual_work());
            }
            trail.undo(mark);
            weight *= FADING;
            let pulls = pulls(&rounder.discrete, &point, &relaxed, &node.bounds);
            let spent = self.tally().work + trail.work() + pump.lp.tally().work - before.work;
            if spent >= end || !pump.project(&pulls, weight, self.limits) {
                break;
            }
        }
        self.spent = self.spent.plus(&pump.lp.tally().plus(&before, -1), 1);
        self.spent.work += trail.work();
    }
}

/// The slope of the distance from `rounded`, for each variable. Between its bounds, that is taken on the side
/// of the relaxation's point.
fn pulls(
    atoms: &[AtomId],
    rounded: &[f64],
    relaxed: &[f64],
    bounds: &Bounds,
) -> Vec<(AtomId, f64)> {
    let pull = |&atom: &AtomId| match rounded[atom.position()] {
        value if value <= bounds[atom].lo => Some((atom, 1.0)),
        value if value >= bounds[atom].hi => Some((atom, -1.0)),
        value => Some(relaxed[atom.position()] - value)
            .filter(|own| own.abs() > INTEGRALITY)
            .map(|own| (atom, own.signum())),
    };
    atoms.iter().filter_map(pull).collect()
}

/// A hash of these variables' values, in any order.
fn digest(point: &[f64], atoms: &[AtomId]) -> u64 {
    let of_one = |atom: &AtomId| {
        let mut hasher = FxHasher::default();
        (point[atom.position()].to_bits(), atom).hash(&mut hasher);
        hasher.finish()
    };
    atoms.iter().map(of_one).fold(0, u64::wrapping_add)
}
