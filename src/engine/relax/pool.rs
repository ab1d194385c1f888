//! The cut pool: the root's fixed cuts, which hold at every node and were expensive to find.

use std::sync::Arc;

use super::NodeLp;
use super::settings::POOL_AGE;
use crate::analysis::valid_cut::CutKind;
use crate::engine::cuts::{Cut, Separation};
use crate::engine::lp::Row;
use crate::statistics::Work;

#[derive(Clone, Default)]
pub(crate) struct Pool(Vec<Entry>);

#[derive(Clone)]
struct Entry {
    kind: CutKind,
    row: Arc<Row>,
    /// The number of consecutive LP solutions that have satisfied the cut.
    age: u32,
}

impl Pool {
    /// The fixed cuts that `lp` has now.
    pub fn of(lp: &NodeLp<'_>) -> Self {
        let entry = |cut: &Cut| match cut {
            Cut::Fixed(kind, row) => Some(Entry { kind: *kind, row: Arc::clone(row), age: 0 }),
            Cut::Derived(_) | Cut::Redrawn { .. } => None,
        };
        Self(lp.cuts.iter().filter_map(entry).collect())
    }

    /// Adds the cuts that are violated, and drops those that reach `POOL_AGE`.
    pub(super) fn separate(&mut self, round: &mut Separation<'_>) {
        self.0.retain_mut(|Entry { kind, row, age }| {
            round.work += 3 * row.terms.len() as Work;
            *age += 1;
            if round.is_violated(row) {
                round.found.push(Cut::Fixed(*kind, Arc::clone(row)), Row::clone(row));
                *age = 0;
            }
            *age < POOL_AGE
        });
    }
}
