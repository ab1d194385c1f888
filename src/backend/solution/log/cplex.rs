//! The log of CPLEX. Only the interactive optimizer names the file and ends with a summary. Called
//! as a library, CPLEX prints its table of progress alone. Neither states the program's size.

use super::printed::to_last_digit;
use super::{Dialect, End, Run, after, between, program_file};
use crate::math::Interval;

pub(super) const DIALECT: Dialect = Dialect {
    solver: "CPLEX",
    is_heading: |line| {
        line.starts_with("Welcome to IBM(R) ILOG(R) CPLEX(R)")
            || unprompted(line).starts_with("Version identifier: ")
            || file(line).is_some()
    },
    read,
};

fn unprompted(line: &str) -> &str {
    line.trim_start_matches("CPLEX> ")
}

fn file(line: &str) -> Option<String> {
    between(unprompted(line), "Problem '", "' read.").and_then(program_file)
}

fn read(lines: &[&str]) -> Run {
    let mut run = Run { file: lines.first().and_then(|line| file(line)), ..Run::default() };
    let mut header = "";
    for line in lines.iter().map(|line| unprompted(line)) {
        let objective = after(line, "Objective =").and_then(to_last_digit);
        match line.split_once(" - ") {
            Some(("MIP", status)) if status.starts_with("Integer optimal solution:") => {
                run.close(End::Solved, objective, objective);
            }
            Some(("MIP", "Integer infeasible.")) => run.close(End::Infeasible, None, None),
            Some(("MIP", status)) if status.starts_with("Integer optimal, tolerance") => {
                run.close(End::Solved, None, objective);
            }
            Some(("MIP", _)) => run.close(End::Stopped, None, objective),
            Some(("Dual simplex" | "Primal simplex" | "Barrier", status))
                if status.starts_with("Optimal:") =>
            {
                run.close(End::Solved, objective, objective);
            }
            _ if line.starts_with("Current MIP best bound") => {
                run.progress(after(line, "=").and_then(to_last_digit), run.objective);
            }
            _ if line.contains("Best Integer") => header = line,
            _ if line.starts_with([' ', '*']) => {
                run.progress(cell(line, header, "Best Bound"), cell(line, header, "Best Integer"));
            }
            _ => {}
        }
    }
    run
}

/// The number that ends where `title` does in the header. Cells may be blank, and that of the bound
/// may hold a count such as `Cuts: 23`, which has no decimals.
fn cell(line: &str, header: &str, title: &str) -> Option<Interval> {
    let (left, right) = line.split_at_checked(header.find(title)? + title.len())?;
    let is_aligned = right.is_empty() || right.starts_with(' ');
    to_last_digit(left.rsplit(' ').next().filter(|word| is_aligned && word.contains('.'))?)
}
