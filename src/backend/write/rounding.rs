//! Rounds a program to a number format coarser than doubles. Each right side is shifted by the
//! worst effect of the rounding, so that the optimum is still a bound.

use crate::lowering::milp::{Milp, Program, RowId, RowSense, Side};
use crate::math::{ColumnId, Interval};

/// A number that a format can hold, and the values that a solver may take it for.
#[derive(Clone, Copy)]
pub(crate) struct Written {
    pub value: f64,
    pub read_as: Interval,
}

/// Lists the numbers that a format can write near a given value, nearest first. At least one is
/// read as no more than the value, and one as no less.
pub(crate) type Spelling<'a> = &'a dyn Fn(f64) -> Vec<Written>;

/// A rounded program, and for each of its rows the row that it comes from. An equality may become
/// two rows.
pub(crate) struct Rounded {
    pub milp: Milp,
    pub sources: Vec<RowId>,
}

/// Rounds a program. `allowed_for` selects the rows whose rounding LP⁺'s error bounds already
/// cover. The error is a column whose coefficient must be rounded, but whose missing bounds make
/// the effect of that unbounded.
pub(crate) fn rounded(
    program: Program<'_>,
    spelling: Spelling<'_>,
    allowed_for: &dyn Fn(RowId) -> bool,
) -> Result<Rounded, ColumnId> {
    // LP⁻ may only be relaxed and its objective lowered; the others only restricted and raised.
    let relaxes = program.side == Side::Minus;
    let mut rounder = Rounder { spelling, milp: Milp::default() };
    for id in program.milp.columns.ids() {
        let column = program.column(id);
        let is_stamp = program.milp.stamp.is_some_and(|(stamp, _)| stamp == id);
        let [lo, hi] = [(column.bounds.lo, !relaxes), (column.bounds.hi, relaxes)]
            .map(|(end, up)| rounder.directed(end, up));
        let bounds = if is_stamp || lo > hi {
            rounder.nearest(column.bounds.lo).into()
        } else {
            Interval::new(lo, hi)
        };
        rounder.milp.add_column(bounds, column.is_integer);
    }
    let constant = program.milp.constant.map(|(column, _)| column);
    let costs = program
        .milp
        .columns
        .ids()
        .filter(|&id| Some(id) != constant)
        .map(|id| (id, program.column(id).cost));
    let (costs, excess) = rounder.terms(costs.filter(|&(_, cost)| cost != 0.0), relaxes)?;
    for (id, cost) in costs {
        rounder.milp.columns[id].cost = cost;
    }
    if let Some(id) = constant {
        let moved = Interval::point(program.column(id).cost) - excess.into();
        rounder.milp.columns[id].cost =
            rounder.directed(if relaxes { moved.lo } else { moved.hi }, !relaxes);
    }
    let mut sources = Vec::new();
    for (id, row) in program.milp.row_ids().zip(program.rows()) {
        let is_exact = |value: f64| {
            spelling(value).first().is_some_and(|written| written.read_as == value.into())
        };
        if !relaxes && allowed_for(id)
            || is_exact(row.rhs()) && row.terms().all(|(_, value)| is_exact(value))
        {
            let terms: Vec<_> =
                row.terms().map(|(column, value)| (column, rounder.nearest(value))).collect();
            rounder.milp.add_row(terms, row.sense(), rounder.nearest(row.rhs()));
            sources.push(id);
            continue;
        }
        for sense in [RowSense::AtLeast, RowSense::AtMost]
            .into_iter()
            .filter(|&sense| row.sense() == sense || row.sense() == RowSense::Equal)
        {
            let up = (sense == RowSense::AtMost) == relaxes;
            let (terms, excess) = rounder.terms(row.terms(), up)?;
            let moved = Interval::point(row.rhs()) + excess.into();
            rounder.milp.add_row(
                terms,
                sense,
                rounder.directed(if up { moved.hi } else { moved.lo }, up),
            );
            sources.push(id);
        }
    }
    Ok(Rounded { milp: rounder.milp, sources })
}

struct Rounder<'a> {
    spelling: Spelling<'a>,
    milp: Milp,
}

impl Rounder<'_> {
    fn nearest(&self, value: f64) -> f64 {
        (self.spelling)(value).first().map_or(value, |written| written.value)
    }

    fn directed(&self, value: f64, up: bool) -> f64 {
        let is_safe = |written: &Written| {
            if up { written.read_as.lo >= value } else { written.read_as.hi <= value }
        };
        if value.is_finite() {
            (self.spelling)(value).into_iter().find(is_safe).map_or(value, |written| written.value)
        } else {
            value
        }
    }

    /// Rounded terms, and the most (or least) by which their sum can exceed the true one.
    fn terms(
        &self,
        terms: impl Iterator<Item = (ColumnId, f64)>,
        most: bool,
    ) -> Result<(Vec<(ColumnId, f64)>, f64), ColumnId> {
        let end = |excess: Interval| if most { excess.hi } else { excess.lo };
        let (mut written_terms, mut total) = (Vec::new(), Interval::ZERO);
        for (column, value) in terms {
            let bounds = self.milp.columns[column].bounds;
            // A solver may read the rounded bounds a little further out still.
            let slack = |end: f64| 1e-5 * end.abs();
            let excess = |written: Written| {
                (
                    written.value,
                    end((written.read_as - value.into())
                        * Interval::new(
                            bounds.lo - slack(bounds.lo),
                            bounds.hi + slack(bounds.hi),
                        )),
                )
            };
            let (written, excess) = (self.spelling)(value)
                .into_iter()
                .map(excess)
                .find(|(_, excess)| excess.is_finite())
                .ok_or(column)?;
            written_terms.push((column, written));
            total += excess.into();
        }
        Ok((written_terms, end(total)))
    }
}
