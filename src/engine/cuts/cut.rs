//! A cut as an LP remembers it from node to node.

use std::sync::Arc;

use crate::analysis::valid_cut::CutKind;
use crate::engine::lp::Row;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cut {
    /// A row that holds on the box that it was made for, and on every box inside that.
    Fixed(CutKind, Arc<Row>),
    /// One of the inequalities that presolve has derived, by its index among them.
    Derived(u32),
    /// A row that its family rebuilds ("redraws") for each node's box. It gets tighter as the box
    /// shrinks, and keeps its status in the basis.
    Redrawn { family: u8, key: Key },
}

/// Which of a family's rows is meant. The family chooses what the fields stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Key {
    pub index: u32,
    pub variant: u8,
    pub at: f64,
}

/// The cuts that the families have found so far, each with its row.
#[derive(Default)]
pub(crate) struct Found {
    pub cuts: Vec<(Cut, Row)>,
    /// The index of the family that is running.
    pub(super) family: u8,
}

impl Cut {
    pub fn fixed(kind: CutKind, row: &Row) -> Self {
        Self::Fixed(kind, Arc::new(row.clone()))
    }
}

impl Found {
    pub fn add(&mut self, kind: CutKind, row: Row) {
        self.push(Cut::fixed(kind, &row), row);
    }

    pub fn add_redrawn(&mut self, key: Key, row: Row) {
        self.push(Cut::Redrawn { family: self.family, key }, row);
    }

    pub fn push(&mut self, cut: Cut, row: Row) {
        debug_assert!(has_distinct_columns(&row), "{cut:?} repeats a column");
        debug_assert!(row.range.lo <= row.range.hi, "{cut:?} has the range {}", row.range);
        self.cuts.push((cut, row));
    }
}

fn has_distinct_columns(row: &Row) -> bool {
    let mut columns: Vec<_> = row.terms.iter().map(|term| term.0).collect();
    columns.sort_unstable();
    columns.windows(2).all(|pair| pair[0] != pair[1])
}
