//! CPLEX LP. The choices here are those that the usual solvers all read alike; see `docs/files.md`.

use std::io;

use super::Document;
use super::lp_names::for_lp;
use super::stream::Stream;
use crate::lowering::Labels;
use crate::lowering::milp::{Milp, Side};
use crate::math::{ColumnId, Exact, Id, Interval};

/// A line is broken once its terms are about this long; the format allows 510 characters.
const LINE: usize = 240;

pub(super) fn write(document: Document<'_>, out: &mut Stream<'_, '_>) -> io::Result<()> {
    let (milp, labels, comment) = (document.milp, &*for_lp((document.labels)()), document.comment);
    out.each(|side| comment(side).iter().flat_map(|line| ["\\ ", line, "\n"]).collect());
    objective(milp, labels, out)?;
    out.text("Subject To").end()?;
    for id in milp.row_ids() {
        let row = milp.row(id, Side::Minus);
        out.text(" ").parts(labels.row_parts(id)).text(":");
        let filler = (row.terms().len() == 0).then_some((ColumnId::at(0), 0.0));
        terms(labels, row.terms().chain(filler), out)?;
        out.text(" ").text(row.sense().symbol()).text(" ");
        if milp.varies(id) {
            out.each(|side| Exact(milp.row(id, side).rhs()).to_string())
        } else {
            out.number(row.rhs())
        }
        .end()?;
    }
    out.text("Bounds").end()?;
    for (id, column) in
        milp.columns.entries().filter(|(_, column)| column.bounds != Interval::NONNEGATIVE)
    {
        let name = &labels.columns[id];
        out.text(" ");
        match (column.bounds, milp.stamp) {
            (_, Some((carrier, stamp))) if carrier == id => {
                out.text(name).each(|side| format!(" = {}", Exact(stamp[side])))
            }
            (Interval::ALL, _) => out.text(name).text(" free"),
            (Interval { lo, hi }, _) if lo == hi => out.text(name).text(" = ").number(lo),
            (Interval { lo, hi: f64::INFINITY }, _) => out.text(name).text(" >= ").number(lo),
            (Interval { lo, hi }, _) => {
                out.number(lo).text(" <= ").text(name).text(" <= ").number(hi)
            }
        }
        .end()?;
    }
    if milp.columns.iter().any(|column| column.is_integer) {
        out.text("Generals").end()?;
        for (id, _) in milp.columns.entries().filter(|(_, column)| column.is_integer) {
            out.text(" ").text(&labels.columns[id]).end()?;
        }
    }
    out.text("End").end()?;
    out.flush()
}

/// Writes the objective. A reader numbers columns as it meets them, so the variables, the constant
/// and the stamp are all listed here, to get the same numbers as in MPS. So is any column that
/// would otherwise appear only in the bounds.
fn objective(milp: &Milp, labels: &Labels, out: &mut Stream<'_, '_>) -> io::Result<()> {
    let listed = milp.stamp.map_or(milp.columns.len(), |(stamp, _)| stamp.position() + 1);
    let mut is_in_a_row = vec![false; milp.columns.len()];
    milp.entries().0.iter().for_each(|column| is_in_a_row[column.position()] = true);
    let costs = milp.columns.entries().map(|(id, column)| (id, column.cost));
    let mut costs = costs
        .filter(|&(id, cost)| id.position() < listed || cost != 0.0 || !is_in_a_row[id.position()]);
    out.text("Minimize\n ").text(&labels.objective).text(":");
    if let Some((carrier, constant)) = milp.constant {
        terms(labels, costs.by_ref().take_while(|&(id, _)| id != carrier), out)?;
        let signed = |side| {
            format!(
                "\n  {} {} ",
                if constant[side] < 0.0 { '-' } else { '+' },
                Exact(constant[side].abs())
            )
        };
        out.each(signed).text(&labels.columns[carrier]).text("\n ");
    }
    terms(labels, costs, out)?;
    out.end()
}

fn terms(
    labels: &Labels,
    terms: impl Iterator<Item = (ColumnId, f64)>,
    out: &mut Stream<'_, '_>,
) -> io::Result<()> {
    let mut length = 0;
    for (column, value) in terms {
        if length > LINE {
            out.end()?;
            out.text(" ");
            length = 0;
        }
        let name = &labels.columns[column];
        out.text(if value < 0.0 { " - " } else { " + " });
        if value.abs() != 1.0 {
            out.number(value.abs()).text(" ");
            length += 22;
        }
        out.text(name);
        length += name.len() + 3;
    }
    Ok(())
}
