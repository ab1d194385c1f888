//! The log of SCIP.

use super::printed::to_last_digit;
use super::{Dialect, End, Run, after, between, program_file, size};

pub(super) const DIALECT: Dialect = Dialect {
    solver: "SCIP",
    // Called as a library, SCIP prints no banner and no file's name.
    is_heading: |line| {
        line.starts_with("SCIP version ")
            || line.starts_with("original problem has ")
            || line == "presolving:"
            || file(line).is_some()
    },
    read,
};

fn file(line: &str) -> Option<String> {
    program_file(line.strip_prefix("read problem <")?.strip_suffix('>')?)
}

fn read(lines: &[&str]) -> Run {
    let (mut run, mut header) = (Run::default(), Vec::new());
    if let Some(first) = lines.first() {
        (run.file, run.size) = (file(first), size(first, " constraints", " variables"));
    }
    for line in lines {
        let cells: Vec<&str> = line.split('|').map(str::trim).collect();
        if cells.contains(&"dualbound") {
            header = cells;
        } else if cells.len() == header.len() {
            let cell = |name| {
                let place = header.iter().position(|own| *own == name)?;
                to_last_digit(cells[place].trim_end_matches('*'))
            };
            run.progress(cell("dualbound"), cell("primalbound"));
        }
    }
    let last = |start: &str| lines.iter().rfind(|line| line.starts_with(start));
    let number = |key| to_last_digit(after(last(key)?, ":")?);
    let Some(status) = last("SCIP Status") else { return run };
    let end = match between(status, "[", "]") {
        // Not `[infeasible] (objective limit reached)`.
        Some("infeasible") if status.ends_with(']') => End::Infeasible,
        Some("optimal solution found" | "gap limit reached") => End::Solved,
        _ => End::Stopped,
    };
    run.close(end, number("Dual Bound"), number("Primal Bound"));
    run
}
