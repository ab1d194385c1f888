//! The log of Gurobi, which appends each run to its file.

use super::printed::to_last_digit;
use super::{Dialect, End, Run, after, program_file, size};

pub(super) const DIALECT: Dialect = Dialect {
    solver: "Gurobi",
    is_heading: |line| {
        line.starts_with("Gurobi Optimizer version ")
            || line.starts_with(PROGRAM)
            || file(line).is_some()
    },
    read,
};

const PROGRAM: &str = "Optimize a model with ";

fn file(line: &str) -> Option<String> {
    program_file(line.strip_prefix("Read ")?.split_once(" format model from file ")?.1)
}

fn read(lines: &[&str]) -> Run {
    let (mut run, mut is_in_table, mut end) = (Run::default(), false, End::Stopped);
    run.file = lines.first().and_then(|line| file(line));
    for &line in lines {
        let number = |key| after(line, key).and_then(to_last_digit);
        match line {
            _ if line.starts_with(PROGRAM) => run.size = size(line, " rows", " columns"),
            _ if line.contains("BestBd") => is_in_table = true,
            _ if line.starts_with("Optimal solution found") => end = End::Solved,
            "Model is infeasible" | "Infeasible model" => {
                (run.end, end) = (End::Infeasible, End::Infeasible);
            }
            _ if line.starts_with("Best objective ") => {
                run.close(end, number("best bound"), number("Best objective"));
            }
            _ if line.starts_with("Optimal objective ") && run.bound.is_none() => {
                let optimum = number("Optimal objective");
                run.close(End::Solved, optimum, optimum);
            }
            _ => {
                if let [.., best, bound, gap, _, time] =
                    line.split_whitespace().collect::<Vec<_>>()[..]
                    && is_in_table
                    && (gap.ends_with('%') || gap == "-")
                    && time.strip_suffix('s').is_some_and(|seconds| seconds.parse::<u64>().is_ok())
                {
                    run.progress(to_last_digit(bound), to_last_digit(best));
                }
            }
        }
    }
    run
}
