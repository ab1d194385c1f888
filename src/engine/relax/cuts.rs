//! The rows that a relaxation holds beside the model's: adding them, drawing them again, and letting them go.

use std::sync::Arc;

use crate::analysis::atoms::Values;
use crate::analysis::valid_cut::CutKind;
use crate::engine::cuts::bound_factor::Corner;
use crate::engine::cuts::envelope::Face;
use crate::engine::lp::{BasisStatus, Row};
use crate::engine::relax::node_lp::Relaxation;
use crate::engine::relax::settings::{EAGER_ENVELOPES, MOST_IDLE};
use crate::math::Interval;

/// A row that is not one of the model's.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cut {
    /// Drawn anew for each box.
    Face {
        envelope: u32,
        face: Face,
    },
    /// A bound-factor row, which is also drawn anew.
    Factors {
        family: u32,
        corner: Corner,
    },
    Pooled(u32),
    /// Valid on the box that it was made for, and on those inside it.
    Local(CutKind, Arc<Row>),
}

impl Relaxation<'_> {
    /// Starts a small program off with the outline of every envelope.
    pub fn add_outlines(&mut self) {
        let lifted = &self.problem.lifted;
        for (index, envelope) in lifted
            .envelopes
            .iter()
            .enumerate()
            .filter(|_| lifted.envelopes.len() <= EAGER_ENVELOPES)
        {
            for is_below in [true, false]
                .into_iter()
                .filter(|&is_below| lifted.locks[envelope.result].need_estimator(is_below))
            {
                for face in envelope.outline(is_below, self.lp.columns()).collect::<Vec<_>>() {
                    self.add_face(index, face);
                }
            }
        }
    }

    /// Adds the tangents at a point. Those at the optimum close a convex model at once.
    pub fn add_tangents_at(&mut self, atoms: &Values) {
        let lifted = &self.problem.lifted;
        let values: Vec<f64> =
            lifted.monomials.iter().map(|monomial| monomial.value(atoms)).collect();
        for (index, envelope) in lifted.envelopes.iter().enumerate() {
            for is_below in [true, false]
                .into_iter()
                .filter(|&is_below| lifted.locks[envelope.result].need_estimator(is_below))
            {
                if envelope.is_convex_side(is_below, self.lp.columns()) {
                    self.add_face(index, envelope.tightest(is_below, &values, self.lp.columns()));
                }
            }
        }
        for (kind, row) in self.problem.planes(&values, self.lp.columns()).collect::<Vec<_>>() {
            self.add(Cut::Local(kind, Arc::new(row.clone())), row);
        }
    }

    /// Drops the cuts that have long been slack.
    pub fn age_cuts(&mut self) {
        let first = self.problem.lifted.rows.len();
        for (place, idle) in self.idle.iter_mut().enumerate() {
            *idle = if self.lp.row_status(first + place) == BasisStatus::Basic {
                idle.saturating_add(1)
            } else {
                0
            };
        }
        self.retain_cuts(&self.idle.iter().map(|&idle| idle < MOST_IDLE).collect::<Vec<_>>());
    }

    pub(crate) fn retain_cuts(&mut self, keeps: &[bool]) {
        let first = self.problem.lifted.rows.len();
        self.lp.retain_rows(|row| row < first || keeps[row - first]);
        let (mut of_cuts, mut of_idle) = (keeps.iter(), keeps.iter());
        self.cuts.retain(|_| of_cuts.next() == Some(&true));
        self.idle.retain(|_| of_idle.next() == Some(&true));
    }

    fn add_face(&mut self, envelope: usize, face: Face) {
        if let Some(row) = self.problem.lifted.envelopes[envelope].row(face, self.lp.columns()) {
            self.add(Cut::Face { envelope: envelope as u32, face }, row);
        }
    }

    pub(crate) fn add(&mut self, cut: Cut, row: Row) {
        self.cuts_added += 1;
        self.hold(cut, row);
    }

    pub(crate) fn hold(&mut self, cut: Cut, row: Row) {
        self.lp.add_row(row);
        self.cuts.push(cut);
        self.idle.push(0);
    }

    /// A cut's row on the current box. A face that this box does not have holds everywhere.
    pub(crate) fn row(&self, cut: &Cut) -> Row {
        match cut {
            Cut::Face { envelope, face } => (self.problem.lifted.envelopes[*envelope as usize]
                .row(*face, self.lp.columns()))
            .unwrap_or(Row { range: Interval::ALL, ..Row::default() }),
            Cut::Factors { family, corner } => (self.problem.lifted.families[*family as usize]
                .row(*corner, self.lp.columns()))
            .unwrap_or(Row { range: Interval::ALL, ..Row::default() }),
            Cut::Pooled(index) => self.problem.lifted.pool[*index as usize].clone(),
            Cut::Local(_, row) => Row::clone(row),
        }
    }
}
