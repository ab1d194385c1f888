//! One round of separation: the LP's solution, and the cuts that it violates.

use super::{Found, Key};
use crate::analysis::valid_cut::CutKind;
use crate::engine::lifted::Lifted;
use crate::engine::lp::{LinearProgram, Row};
use crate::statistics::Work;

/// A cut must be violated by this share of its largest term, which is ten times the simplex's tolerance.
pub(crate) const VIOLATION: f64 = 1e-8;

pub(crate) struct Separation<'a> {
    pub lifted: &'a Lifted,
    /// The LP, at the basis of its last solve. Its columns' bounds are the node's box.
    pub lp: &'a mut LinearProgram,
    /// The columns' values at that basis.
    pub values: &'a [f64],
    /// How many rounds the root has had, this one included.
    pub root_rounds: u32,
    /// The work so far in this round, to which each family adds its own.
    pub work: Work,
    pub found: Found,
}

impl Separation<'_> {
    /// Keeps a cut if it is violated.
    pub fn add(&mut self, kind: CutKind, row: Row) {
        if self.is_violated(&row) {
            self.found.add(kind, row);
        }
    }

    /// Keeps a [redrawn](super::Cut::Redrawn) cut if it is violated.
    pub fn add_redrawn(&mut self, key: Key, row: Row) {
        if self.is_violated(&row) {
            self.found.add_redrawn(key, row);
        }
    }

    pub fn is_violated(&self, row: &Row) -> bool {
        let violation = row.range.distance(row.activity(self.values));
        let mut terms = row.terms.iter();
        violation > 0.0
            && terms
                .all(|&(column, c)| violation > VIOLATION * c.magnitude() * self.lp.unit(column))
    }
}
