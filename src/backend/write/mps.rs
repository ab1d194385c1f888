//! Free MPS. The choices here are those that CBC, GLPK, HiGHS and SCIP all read alike; see
//! `docs/files.md`.

use std::io;

use super::Document;
use super::stream::Stream;
use crate::lowering::Labels;
use crate::lowering::milp::{Column, Milp, RowId, RowSense, Side};
use crate::math::{ColumnId, Exact, Id, Interval};

/// The names of the sets of right sides and bounds. No row or column can have them.
const RHS_SET: &str = " R@ ";
const BOUND_SET: &str = " B@ ";

/// The matrix by columns.
pub(super) struct ByColumn {
    starts: Vec<u32>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl ByColumn {
    pub fn new(milp: &Milp) -> Self {
        let (columns, entries, ends) = milp.entries();
        // Column j is counted in `starts[j + 2]`. After the prefix sums, `starts[j + 1]` is its
        // write cursor, which ends up at the start of column j + 1.
        let mut starts = vec![0u32; milp.columns.len() + 2];
        for column in columns {
            starts[column.position() + 2] += 1;
        }
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let (mut rows, mut values, mut start) =
            (vec![0; entries.len()], vec![0.0; entries.len()], 0);
        for (row, end) in ends.enumerate() {
            for (column, &value) in columns[start..end].iter().zip(&entries[start..end]) {
                let next = &mut starts[column.position() + 1];
                (rows[*next as usize], values[*next as usize]) = (row as u32, value);
                *next += 1;
            }
            start = end;
        }
        Self { starts, rows, values }
    }

    pub fn column(&self, column: ColumnId) -> impl ExactSizeIterator<Item = (RowId, f64)> {
        let places =
            self.starts[column.position()] as usize..self.starts[column.position() + 1] as usize;
        self.rows[places.clone()]
            .iter()
            .zip(&self.values[places])
            .map(|(&row, &value)| (RowId::at(row as usize), value))
    }
}

pub(super) fn row_type(sense: RowSense) -> &'static str {
    match sense {
        RowSense::AtMost => " L ",
        RowSense::AtLeast => " G ",
        RowSense::Equal => " E ",
    }
}

/// The lines of the BOUNDS section for one column. An integer gets both of its bounds, since
/// readers disagree on what it has by default.
pub(super) fn bound_lines(column: Column) -> impl Iterator<Item = (&'static str, Option<f64>)> {
    let Interval { lo, hi } = column.bounds;
    let lower = match lo {
        _ if lo == hi => Some((" FX", Some(lo))),
        f64::NEG_INFINITY => Some((if hi.is_finite() { " MI" } else { " FR" }, None)),
        _ => (lo != 0.0 || column.is_integer).then_some((" LO", Some(lo))),
    };
    let upper = match hi {
        _ if lo == hi => None,
        f64::INFINITY => (column.is_integer && lo.is_finite()).then_some((" PL", None)),
        _ => Some((" UP", Some(hi))),
    };
    lower.into_iter().chain(upper)
}

pub(super) fn write(document: Document<'_>, out: &mut Stream<'_, '_>) -> io::Result<()> {
    // The transpose comes first, so that another thread can build the names meanwhile.
    let matrix = ByColumn::new(document.milp);
    let (milp, labels, comment) = (document.milp, (document.labels)(), document.comment);
    out.each(|side| comment(side).iter().flat_map(|line| ["* ", line, "\n"]).collect());
    out.text("NAME polybound FREE\nROWS\n N ").text(&labels.objective).end()?;
    for id in milp.row_ids() {
        out.text(row_type(milp.row(id, Side::Minus).sense())).parts(labels.row_parts(id)).end()?;
    }
    columns(milp, labels, &matrix, out)?;
    out.text("RHS").end()?;
    for id in milp.row_ids() {
        let rhs = milp.row(id, Side::Minus).rhs();
        if milp.varies(id) {
            out.text(RHS_SET)
                .parts(labels.row_parts(id))
                .each(|side| format!(" {}", Exact(milp.row(id, side).rhs())))
                .end()?;
        } else if rhs != 0.0 {
            out.text(RHS_SET).parts(labels.row_parts(id)).text(" ").number(rhs).end()?;
        }
    }
    out.text("BOUNDS").end()?;
    for (id, &column) in milp.columns.entries() {
        if let Some((_, stamp)) = milp.stamp.filter(|&(carrier, _)| carrier == id) {
            out.text(" FX")
                .text(BOUND_SET)
                .text(&labels.columns[id])
                .each(|side| format!(" {}", Exact(stamp[side])))
                .end()?;
            continue;
        }
        for (kind, value) in bound_lines(column) {
            out.text(kind).text(BOUND_SET).text(&labels.columns[id]);
            if let Some(value) = value {
                out.text(" ").number(value);
            }
            out.end()?;
        }
    }
    out.text("ENDATA").end()?;
    out.flush()
}

fn columns(
    milp: &Milp,
    labels: &Labels,
    matrix: &ByColumn,
    out: &mut Stream<'_, '_>,
) -> io::Result<()> {
    let marker = |opens| if opens { " M@ 'MARKER' 'INTORG'" } else { " M@ 'MARKER' 'INTEND'" };
    let mut in_integers = false;
    out.text("COLUMNS").end()?;
    for (id, column) in milp.columns.entries() {
        if std::mem::replace(&mut in_integers, column.is_integer) != column.is_integer {
            out.text(marker(column.is_integer)).end()?;
        }
        let (name, entries) = (&labels.columns[id], matrix.column(id));
        // Two entries fit on a line. A column that is in no row exists only through the objective.
        let mut is_line_open = column.cost != 0.0 || entries.len() == 0;
        if let Some((_, constant)) = milp.constant.filter(|&(carrier, _)| carrier == id) {
            out.text(" ")
                .text(name)
                .text(" ")
                .text(&labels.objective)
                .each(|side| format!(" {}", Exact(constant[side])));
            is_line_open = true;
        } else if is_line_open {
            out.text(" ")
                .text(name)
                .text(" ")
                .text(&labels.objective)
                .text(" ")
                .number(column.cost);
        }
        for (row, value) in entries {
            if !is_line_open {
                out.text(" ").text(name);
            }
            out.text(" ").parts(labels.row_parts(row)).text(" ").number(value);
            is_line_open = !is_line_open;
            if !is_line_open {
                out.end()?;
            }
        }
        if is_line_open {
            out.end()?;
        }
    }
    if in_integers { out.text(marker(false)).end() } else { Ok(()) }
}
