//! CBC's log. Its summary has three decimals, and its messages have more.

use super::printed::{significant, to_last_digit};
use super::{Dialect, End, Run, after, between, program_file, size};
use crate::backend::solution::{ABSOLUTE_GAP, CBC_INCREMENT, cbc::NAME};
use crate::math::Interval;

pub(super) const DIALECT: Dialect = Dialect {
    solver: NAME,
    is_heading: |line| line.starts_with("Welcome to the CBC MILP Solver"),
    read,
};

/// The digits of a numbered message such as `Cbc0010I`.
const MESSAGE_DIGITS: i32 = 8;

fn read(lines: &[&str]) -> Run {
    let last = |start: &str| lines.iter().copied().rfind(|line| line.starts_with(start));
    let files = last("command line - ").into_iter().flat_map(str::split_whitespace);
    let increment = setting(lines, "increment").unwrap_or(CBC_INCREMENT);
    let mut run = Run {
        file: files.filter_map(program_file).next_back(),
        size: (lines.iter().filter(|line| line.starts_with("Problem ")))
            .filter_map(|line| size(line, " rows", " columns"))
            .next_back(),
        absolute_gap: increment.max(ABSOLUTE_GAP),
        ..Run::default()
    };
    // One call may solve several times.
    let start = lines.iter().rposition(|line| line.starts_with("Continuous objective value is"));
    let search = &lines[start.unwrap_or(0)..];
    read_progress(&mut run, search, setting(lines, "logLevel").is_some_and(|level| level > 1.0));
    read_summary(&mut run, search, lines);
    run
}

/// The value that the user has given to an option.
fn setting(lines: &[&str], name: &str) -> Option<f64> {
    let line = lines.iter().rfind(|line| line.starts_with(&format!("{name} was changed from ")))?;
    after(line, " to ")?.parse().ok()
}

fn number(line: &str, key: &str) -> Option<Interval> {
    significant(after(line, key)?, MESSAGE_DIGITS)
}

/// A verbose log, and one after a restart (`Cbc0044I`), has the same messages from searches of only
/// a part of the program.
fn read_progress(run: &mut Run, search: &[&str], is_verbose: bool) {
    for line in search.iter().take_while(|line| !line.starts_with("Cbc0044I")) {
        if let Some(word) = after(line, "Continuous objective value is") {
            run.progress(significant(word, 6), None);
        } else if line.starts_with("Cbc0010I") && !is_verbose {
            let best = between(line, "on tree,", "best solution");
            let best = best.and_then(|word| significant(word, MESSAGE_DIGITS));
            run.progress(number(line, "best possible"), best);
        }
    }
}

fn read_summary(run: &mut Run, search: &[&str], lines: &[&str]) {
    let last = |start: &str| search.iter().copied().rfind(|line| line.starts_with(start));
    let field = |key: &str| after(last(key)?, key);
    let Some(result) = last("Result - ").and_then(|line| line.strip_prefix("Result - ")) else {
        // A program without integers has no such line.
        let optimum = field("Optimal objective ").and_then(|word| significant(word, 10));
        if optimum.is_some() && run.bound.is_none() {
            run.close(End::Solved, optimum, optimum);
        }
        return;
    };
    let objective = sharpened(
        field("Objective value:").and_then(to_last_digit),
        last("Cbc0001I").and_then(|line| significant(after(line, "best objective")?, 15)),
    );
    // After a restart, a search that has stopped on its gap may be summed up as optimal.
    let gap = last("Cbc0011I").and_then(|line| number(line, "integer gap of"));
    let less_gap = objective.zip(gap).map(|(objective, gap)| objective - gap);
    let partial = last("Cbc0005I").and_then(|line| number(line, "best possible"));
    let stated = sharpened(field("Lower bound:").and_then(to_last_digit), partial.or(less_gap));
    match result {
        _ if result.starts_with("Stopped on difficulties") => {
            run.close(End::Stopped, None, objective);
        }
        _ if result.starts_with("Stopped") || result.starts_with("User ctrl-c") => {
            run.close(End::Stopped, stated, objective);
        }
        // CBC may take an LP that its time limit has cut short for an infeasible one, and so
        // think that its search is complete.
        _ if has_timed_out(lines) => run.close(End::Stopped, None, objective),
        "Optimal solution found" => run.close(End::Solved, less_gap.or(objective), objective),
        "Optimal solution found (within gap tolerance)" => {
            run.close(End::Solved, stated, objective);
        }
        "Problem proven infeasible" | "Linear relaxation infeasible"
            if setting(lines, "cutoff").is_none() =>
        {
            run.close(End::Infeasible, None, None);
        }
        _ => run.close(End::Stopped, None, objective),
    }
}

/// A number of the summary, narrowed by a message that agrees with it.
fn sharpened(summary: Option<Interval>, message: Option<Interval>) -> Option<Interval> {
    let both = summary.zip(message).map(|(summary, message)| summary.meet(message));
    both.filter(|both| !both.is_empty()).or(summary)
}

/// Whether there was a time limit, and the log does not show that the run ended before it.
fn has_timed_out(lines: &[&str]) -> bool {
    /// Times are printed to this many seconds.
    const TICK: f64 = 0.01;
    let is_elapsed = lines.contains(&"Option for timeMode changed from cpu to elapsed");
    let clock = if is_elapsed { "(Wallclock seconds):" } else { "(CPU seconds):" };
    let taken = lines.iter().rev().find_map(|line| after(line, clock)?.parse::<f64>().ok());
    setting(lines, "seconds").is_some_and(|limit| taken.is_none_or(|taken| taken + TICK >= limit))
}
