//! The log of `glpsol`.

use super::printed::to_last_digit;
use super::{Dialect, End, Run, after, between, program_file, size};

pub(super) const DIALECT: Dialect =
    Dialect { solver: "GLPK", is_heading: |line| line.starts_with("GLPSOL"), read };

fn read(lines: &[&str]) -> Run {
    let (mut run, mut best, mut relaxed) = (Run::default(), None, None);
    // The size that follows the reading of an MPS file counts the objective as a row. The first
    // optimizer states the true one.
    let optimizer = lines.iter().position(|line| line.starts_with("GLPK "));
    run.size = optimizer.and_then(|place| size(lines.get(place + 1)?, " row", " column"));
    let has_integers = lines.iter().any(|line| line.contains(" integer variable"));
    for &line in lines {
        match line {
            _ if line.starts_with("Reading problem data from") => {
                run.file = between(line, "from '", "'...").and_then(program_file);
            }
            _ if line.starts_with('*') => relaxed = after(line, "obj =").and_then(to_last_digit),
            _ if line.starts_with('+') => {
                let (point, bound) = line.split_once(" >= ").unwrap_or((line, ""));
                best = point.split_whitespace().next_back().and_then(to_last_digit);
                run.progress(bound.split_whitespace().next().and_then(to_last_digit), best);
            }
            "OPTIMAL LP SOLUTION FOUND" if has_integers => run.progress(relaxed, None),
            "OPTIMAL LP SOLUTION FOUND" => run.close(End::Solved, relaxed, relaxed),
            "INTEGER OPTIMAL SOLUTION FOUND" => run.close(End::Solved, best, best),
            _ if line.starts_with("RELATIVE MIP GAP") => run.close(End::Solved, None, best),
            _ if line.starts_with("TIME LIMIT EXCEEDED") => run.close(End::Stopped, None, best),
            "PROBLEM HAS NO INTEGER FEASIBLE SOLUTION"
            | "PROBLEM HAS NO PRIMAL FEASIBLE SOLUTION"
            | "LP HAS NO PRIMAL FEASIBLE SOLUTION" => run.close(End::Infeasible, None, None),
            _ => {}
        }
    }
    run
}
