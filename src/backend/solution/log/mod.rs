//! Reads the dual bound from a log of CBC, GLPK, HiGHS, SCIP, Gurobi or CPLEX. The solver is
//! recognised from the content. A log that is cut off gives the bound of its last line of progress.

mod cbc;
mod cplex;
mod glpk;
mod gurobi;
mod highs;
mod printed;
mod scip;

use super::ABSOLUTE_GAP;
use crate::math::Interval;

/// How one solver's logs are read.
struct Dialect {
    solver: &'static str,
    /// Whether a line is one of those that head a run. A log may hold several runs.
    is_heading: fn(&str) -> bool,
    /// Reads the lines from one heading to the next.
    read: fn(&[&str]) -> Run,
}

const DIALECTS: [Dialect; 6] =
    [cbc::DIALECT, glpk::DIALECT, highs::DIALECT, scip::DIALECT, gurobi::DIALECT, cplex::DIALECT];

/// How a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum End {
    /// The log does not show it.
    #[default]
    CutOff,
    /// On a limit.
    Stopped,
    /// Optimal, within the gap that the solver was given.
    Solved,
    Infeasible,
}

/// What a log shows of one run on one program. Values are in the units of the program's file.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub solver: &'static str,
    /// The name of the program's file.
    pub file: Option<String>,
    /// The program's rows and columns.
    pub size: Option<(usize, usize)>,
    pub end: End,
    /// The dual bound, less what the rounding of its printed digits may hide.
    pub bound: Option<f64>,
    /// The objective of the last best point, widened by the rounding of its digits.
    pub objective: Option<Interval>,
    /// By how much the bound may be too high, whatever the size of the objective.
    pub absolute_gap: f64,
}

impl Default for Run {
    fn default() -> Self {
        Self {
            solver: "",
            file: None,
            size: None,
            end: End::CutOff,
            bound: None,
            objective: None,
            absolute_gap: ABSOLUTE_GAP,
        }
    }
}

impl Run {
    /// The runs in a log, in order; at least one. None if the text is no solver's log.
    pub fn all_in(text: &str) -> Option<Vec<Self>> {
        // A line without its end may have lost digits, or its exponent.
        let whole = text.rsplit_once('\n').map_or("", |(whole, _)| whole);
        let lines: Vec<&str> = whole.lines().map(str::trim_end).collect();
        let (first, dialect) = lines.iter().enumerate().find_map(|(place, line)| {
            Some((place, DIALECTS.iter().find(|dialect| (dialect.is_heading)(line))?))
        })?;
        let mut runs: Vec<Self> = Vec::new();
        for part in lines[first..].chunk_by(|_, next| !(dialect.is_heading)(next)) {
            let mut run = Self { solver: dialect.solver, ..(dialect.read)(part) };
            // Until another file is read, the solver works on the same program.
            if let Some(last) = runs.last().filter(|_| run.file.is_none()) {
                (run.file, run.size) = (last.file.clone(), run.size.or(last.size));
            }
            runs.pop_if(|last| last.end == End::CutOff && last.bound.is_none());
            runs.push(run);
        }
        Some(runs)
    }

    /// Whether the run has ended with its bound short of its point. Its solution file may call that
    /// point optimal all the same.
    pub fn has_left_a_gap(&self) -> bool {
        self.objective.is_some_and(|objective| self.bound.is_none_or(|bound| bound < objective.lo))
    }

    /// Notes a line of progress. The nodes that are left may all be worse than the best point, so
    /// the lesser of the two is the bound.
    fn progress(&mut self, bound: Option<Interval>, best: Option<Interval>) {
        if let Some(bound) = bound {
            self.bound = Some(best.map_or(bound.lo, |best| best.lo.min(bound.lo)));
        }
        self.objective = best.or(self.objective);
    }

    /// Notes the closing summary.
    fn close(&mut self, end: End, bound: Option<Interval>, objective: Option<Interval>) {
        self.progress(bound, objective);
        (self.end, self.objective) = (end, objective);
    }
}

/// The text between the first `start` and the next `end`, or the end of the line.
fn between<'a>(line: &'a str, start: &str, end: &str) -> Option<&'a str> {
    line.split_once(start)?.1.split(end).next().map(str::trim)
}

/// The first word after `key`.
fn after<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    line.split_once(key)?.1.split_whitespace().next().map(|word| word.trim_end_matches([',', ')']))
}

/// The numbers before the words `rows` and `columns`, as in `277 rows, 102 columns`.
fn size(line: &str, rows: &str, columns: &str) -> Option<(usize, usize)> {
    let count = |noun| line.rsplit_once(noun)?.0.split_whitespace().next_back()?.parse().ok();
    count(rows).zip(count(columns))
}

/// The name, if it is that of a program's file and not of a start or a solution.
fn program_file(name: &str) -> Option<String> {
    let lower = name.to_lowercase();
    let (_, extension) = lower.trim_end_matches(".gz").rsplit_once('.')?;
    ["mps", "lp"].contains(&extension).then(|| name.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of the program that the logs in `fixtures/logs` solve.
    const OPTIMUM: f64 = -30.099_069_58;

    fn recorded(name: &str) -> String {
        let path = format!("{}/fixtures/logs/{name}.log", env!("CARGO_MANIFEST_DIR"));
        std::fs::read_to_string(path).unwrap()
    }

    #[test]
    fn a_log_that_is_cut_off_anywhere_gives_a_true_bound() {
        for name in ["cbc", "glpk", "highs", "scip", "gurobi", "cplex", "interactive.cplex"] {
            let (log, mut bounds) = (recorded(name), Vec::new());
            for end in (0..=log.len()).filter(|&end| log.is_char_boundary(end)) {
                for run in Run::all_in(&log[..end]).into_iter().flatten() {
                    assert_ne!(run.end, End::Infeasible, "{name} up to {end}");
                    bounds.extend(run.bound);
                }
            }
            bounds.dedup();
            assert!(bounds.len() > 1, "{name} shows no progress");
            assert!(bounds.iter().all(|&bound| bound <= OPTIMUM), "{name}: {bounds:?}");
        }
    }

    #[test]
    fn each_run_in_one_log_has_its_own_file() {
        let runs = Run::all_in(&(recorded("gurobi") + &recorded("gurobi.plus"))).unwrap();
        let files: Vec<_> = runs.iter().map(|run| run.file.as_deref().unwrap()).collect();
        assert_eq!(files, ["m.minus.mps", "m.plus.mps"]);
    }
}
