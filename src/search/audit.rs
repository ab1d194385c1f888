//! A solver's false bound may come to light only later, when a better point turns up in a box that
//! was thought to hold none. So what was concluded of each box is kept, and held against the final
//! point.

use std::sync::Mutex;

use super::{Node, Search};
use crate::factor::Bounds;
use crate::lock::lock;
use crate::math::Interval;
use crate::primal::Verified;

/// The most ranges kept. The first boxes are the widest, and their programs the worst scaled.
const MOST_RANGES: usize = 2_000_000;

#[derive(Default)]
pub(super) struct Audit(Mutex<Vec<Conclusion>>);

/// Of the points in `before`, those with an objective below `cutoff` lie in `after`, and none has
/// one below `lower`.
struct Conclusion {
    before: Bounds,
    after: Bounds,
    lower: f64,
    cutoff: f64,
}

impl Audit {
    pub fn record(&self, before: Bounds, node: &Node, cutoff: f64) {
        let mut conclusions = lock(&self.0);
        if conclusions.len() * before.len() <= MOST_RANGES {
            conclusions.push(Conclusion {
                before,
                after: node.bounds.clone(),
                lower: node.lower,
                cutoff,
            });
        }
    }
}

impl Search<'_> {
    /// Whether `best` disproves any conclusion. It may use the feasibility tolerance, so it counts
    /// as inside or outside a box only with some room.
    pub(super) fn is_disproved_by(&self, best: &Verified) -> bool {
        let values = self.factored.values(&best.point);
        let around = |(atom, &value): (_, &f64)| {
            let room = if self.factored.domain(atom).is_discrete() {
                0.0
            } else {
                (1e-7 + best.violation.sqrt()) * value.abs().max(1.0)
            };
            Interval::point(self.root[atom].clamp(value)).widened(room).meet(self.root[atom])
        };
        let near: Vec<Interval> = values.entries().map(around).collect();
        let is_inside = |bounds: &Bounds| {
            near.iter().zip(bounds.iter()).all(|(near, range)| range.meet(*near) == *near)
        };
        let is_outside = |bounds: &Bounds| {
            near.iter().zip(bounds.iter()).any(|(near, range)| range.meet(*near).is_empty())
        };
        lock(&self.audit.0).iter().any(|concluded| {
            best.contradicts(concluded.cutoff)
                && is_inside(&concluded.before)
                && (best.contradicts(concluded.lower) || is_outside(&concluded.after))
        })
    }
}
