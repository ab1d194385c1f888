//! MPS in fixed columns: names of 8 characters and numbers of 12.

use std::io::{self, BufWriter, Write};

use super::Document;
use super::mps::{ByColumn, bound_lines, row_type};
use super::rounding::{Rounded, Written, rounded};
use crate::lowering::milp::{RowId, Side};
use crate::math::{Exact, Id, whole_power};

const NUMBER_WIDTH: usize = 12;
const NAME_WIDTH: usize = 8;

/// The position that a name such as `@0000012` stands for.
pub(crate) fn index_in_fixed_name(name: &str) -> Option<usize> {
    name.strip_prefix('@').filter(|digits| digits.len() == NAME_WIDTH - 1)?.parse().ok()
}

pub(super) fn fixed_name(name: &str, index: usize) -> String {
    if name.len() <= NAME_WIDTH && index_in_fixed_name(name).is_none() {
        name.to_owned()
    } else {
        format!("@{index:07}")
    }
}

/// The shorter of plain and scientific notation, with no zero before the point.
fn shortest(value: f64) -> String {
    let plain = Exact(value).to_string();
    let plain = if value.abs() < 1.0 && !plain.contains('e') {
        plain.replacen("0.", ".", 1)
    } else {
        plain
    };
    std::cmp::min_by_key(plain, format!("{value:e}"), String::len)
}

fn spelling(value: f64) -> Vec<Written> {
    let written = |value: f64| Written { value, read_as: value.into() };
    if shortest(value).len() <= NUMBER_WIDTH {
        return vec![written(value)];
    }
    let near = |digits: usize| {
        let step = whole_power(10.0, pxfm::f_log10(value.abs()).floor() as i32 - digits as i32);
        [value, value + step, value - step]
            .map(|near| format!("{near:.digits$e}").parse().unwrap_or(near))
    };
    let fitting = (0..NUMBER_WIDTH)
        .rev()
        .map(near)
        .find(|near| near.iter().all(|&number| shortest(number).len() <= NUMBER_WIDTH));
    fitting.into_iter().flatten().map(written).collect()
}

pub(super) fn write(document: Document<'_>, side: Side, sink: &mut dyn Write) -> io::Result<()> {
    let labels = (document.labels)();
    let refuse = |cause: String| io::Error::new(io::ErrorKind::InvalidInput, cause);
    let Rounded { milp, sources } = rounded(document.milp.program(side), &spelling, &|_| false).map_err(|column| {
        refuse(format!("fixed MPS must round a coefficient of `{}`, which has no bounds to limit the cost; bound it, or use free MPS", &labels.columns[column]))
    })?;
    if milp.columns.len().max(sources.len()) >= 10_000_000 {
        return Err(refuse(
            "fixed MPS has names for fewer than ten million rows or columns; use free MPS"
                .to_owned(),
        ));
    }
    let is_second_half = |index: usize| index > 0 && sources[index - 1] == sources[index];
    let row_name = |id: RowId| match id.position() {
        index if is_second_half(index) => format!("@{index:07}"),
        index => fixed_name(&labels.row(sources[index]), index),
    };
    let objective = fixed_name(&labels.objective, sources.len());
    let mut out = BufWriter::new(sink);
    (document.comment)(side).iter().try_for_each(|line| writeln!(out, "* {line}"))?;
    writeln!(out, "NAME          POLYBND\nROWS\n N  {objective}")?;
    milp.row_ids().try_for_each(|id| {
        writeln!(out, "{} {}", row_type(milp.row(id, side).sense()), row_name(id))
    })?;
    writeln!(out, "COLUMNS")?;
    let matrix = ByColumn::new(&milp);
    for (id, column) in milp.columns.entries() {
        let (name, entries) = (fixed_name(&labels.columns[id], id.position()), matrix.column(id));
        let marker = |out: &mut dyn Write, word| {
            if column.is_integer {
                writeln!(out, "    M@        'MARKER'                 '{word}'")
            } else {
                Ok(())
            }
        };
        marker(&mut out, "INTORG")?;
        let cost =
            (column.cost != 0.0 || entries.len() == 0).then(|| (objective.clone(), column.cost));
        for (row, value) in
            cost.into_iter().chain(entries.map(|(row, value)| (row_name(row), value)))
        {
            writeln!(out, "    {name:<8}  {row:<8}  {:>12}", shortest(value))?;
        }
        marker(&mut out, "INTEND")?;
    }
    writeln!(out, "RHS")?;
    for id in milp.row_ids().filter(|&id| milp.row(id, side).rhs() != 0.0) {
        writeln!(
            out,
            "    R@        {:<8}  {:>12}",
            row_name(id),
            shortest(milp.row(id, side).rhs())
        )?;
    }
    writeln!(out, "BOUNDS")?;
    for (id, &column) in milp.columns.entries() {
        for (kind, value) in bound_lines(column) {
            let line = format!(
                "{kind} B@        {:<8}  {:>12}",
                fixed_name(&labels.columns[id], id.position()),
                value.map(shortest).unwrap_or_default()
            );
            writeln!(out, "{}", line.trim_end())?;
        }
    }
    writeln!(out, "ENDATA")?;
    out.flush()
}
