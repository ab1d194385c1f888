//! Writes a point of a program as a MIP start, in each solver's format.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use super::fixed_mps::fixed_name;
use super::{Format, lp_column_name};
use crate::math::Exact;

/// The solver in whose file format a MIP start is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StartFormat {
    /// For CBC's `mipstart`.
    #[default]
    Cbc,
    /// For HiGHS's `readSolution`.
    Highs,
    /// For SCIP's `read`.
    Scip,
    /// For Gurobi's `InputFile`.
    Gurobi,
    /// For CPLEX's `read`.
    Cplex,
}

impl StartFormat {
    /// The end of the file's name. Some solvers tell the format by it.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Cbc => "start",
            Self::Highs => "highs.start",
            Self::Scip => "scip.sol",
            Self::Gurobi => "gurobi.mst",
            Self::Cplex => "cplex.mst",
        }
    }
}

/// Writes a start. `columns` gives the name and value of every column, in order, of a program that
/// was written in `format`.
pub(crate) fn write<'a>(
    start: StartFormat,
    format: Format,
    objective: f64,
    columns: impl ExactSizeIterator<Item = (&'a str, f64)>,
    sink: impl Write,
) -> io::Result<()> {
    let (mut out, objective) = (BufWriter::new(sink), Exact(objective));
    match start {
        StartFormat::Cbc => writeln!(out, "Feasible - objective value {objective}")?,
        StartFormat::Highs => writeln!(
            out,
            "Model status\nUnknown\n\n# Primal solution values\nFeasible\nObjective {objective}\n# Columns {}",
            columns.len()
        )?,
        StartFormat::Scip => writeln!(out, "objective value: {objective}")?,
        StartFormat::Gurobi => writeln!(out, "# Objective value = {objective}")?,
        StartFormat::Cplex => writeln!(
            out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<CPLEXSolution version=\"1.2\">\n <header solutionName=\"polybound\"/>\n <variables>"
        )?,
    }
    for (index, (name, value)) in columns.enumerate() {
        let value = Exact(value + 0.0);
        let name = match format {
            Format::Mps => Cow::Borrowed(name),
            Format::Lp => lp_column_name(name),
            Format::FixedMps => fixed_name(name, index).into(),
        };
        match start {
            StartFormat::Cbc => writeln!(out, "{index} {name} {value}")?,
            StartFormat::Highs | StartFormat::Gurobi => writeln!(out, "{name} {value}")?,
            // SCIP skips a line that begins as one of its headings does, such as `NAME` or `ENDATA` in
            // any case. It looks for them in the first column only.
            StartFormat::Scip => writeln!(out, " {name} {value}")?,
            // No other character of a column's name means anything in XML.
            StartFormat::Cplex => writeln!(
                out,
                "  <variable name=\"{}\" value=\"{value}\"/>",
                name.replace('&', "&amp;")
            )?,
        }
    }
    if start == StartFormat::Cplex {
        writeln!(out, " </variables>\n</CPLEXSolution>")?;
    }
    out.flush()
}
