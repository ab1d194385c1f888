//! Pseudocosts: what branching on each atom has gained so far.

use super::branch::Branch;
use super::settings::{LEAST_GAIN, RELIABLE, UNTRIED_GAIN};
use crate::math::{AtomId, IdVec};

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        (self.sum, self.count) = (self.sum + value, self.count + 1.0);
    }

    fn value(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

/// Each pair has a mean for the down branch and one for the up branch.
pub(super) struct Pseudocosts {
    /// The rise of the bound for each unit by which a discrete variable had to move.
    fractions: IdVec<AtomId, [Mean; 2]>,
    all_fractions: [Mean; 2],
    /// The share of the gap that was closed by spatial branching on each atom.
    ranges: IdVec<AtomId, [Mean; 2]>,
}

impl Pseudocosts {
    pub fn new(atoms: usize) -> Self {
        let means = IdVec::filled(atoms, [Mean::default(); 2]);
        Self { fractions: means.clone(), all_fractions: Default::default(), ranges: means }
    }

    /// Records that a branch has raised the bound from `before` to `after`.
    pub fn learn(&mut self, branch: &Branch, before: f64, after: f64, upper: f64) {
        let gap = if upper.is_finite() { upper - before } else { before.abs().max(1.0) };
        let (gain, side) =
            ((after - before).clamp(0.0, gap.max(0.0)), usize::from(branch.is_upper));
        if !(gain / gap).is_finite() {
            return;
        }
        if let Some(distance) = branch.distance {
            self.fractions[branch.atom][side].add(gain / distance);
            self.all_fractions[side].add(gain / distance);
        } else {
            self.ranges[branch.atom][side].add(gain / gap);
        }
    }

    pub fn is_reliable(&self, atom: AtomId) -> bool {
        self.fractions[atom].iter().all(|mean| mean.count >= RELIABLE)
    }

    /// The gains to expect from moving a discrete variable down and up by these distances.
    pub fn gains(&self, atom: AtomId, distances: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|side| {
            let mean = self.fractions[atom][side].value().or(self.all_fractions[side].value());
            mean.unwrap_or(1.0) * distances[side]
        })
    }

    /// The share of the gap that splitting an atom's range is expected to close.
    pub fn share(&self, atom: AtomId) -> f64 {
        self.ranges[atom]
            .iter()
            .map(|mean| (mean.sum + UNTRIED_GAIN) / (mean.count + 1.0))
            .product::<f64>()
            .sqrt()
    }
}

/// The product rule: a branching is good if both children gain.
pub(super) fn merit(gains: [f64; 2], gap: f64) -> f64 {
    gains.map(|gain| gain.max(LEAST_GAIN * gap)).iter().product()
}
