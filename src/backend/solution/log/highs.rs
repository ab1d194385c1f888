//! The log of HiGHS.

use super::printed::{significant, to_last_digit};
use super::{Dialect, End, Run, size};

pub(super) const DIALECT: Dialect = Dialect {
    solver: "HiGHS",
    is_heading: |line| line.starts_with("Running HiGHS ") || program(line).is_some(),
    read,
};

/// The fewest digits of a bound in the table of progress, and those of the closing report.
const TABLE_DIGITS: i32 = 9;
const REPORT_DIGITS: i32 = 12;

/// The name and the size in `MIP m.minus has 277 rows; 102 cols; …`. The name is the file's, less
/// its extension, and may be missing.
fn program(line: &str) -> Option<(&str, (usize, usize))> {
    let rest = line.strip_prefix("MIP").or(line.strip_prefix("LP"))?;
    let (name, counts) = rest.rsplit_once(" has ").filter(|(_, counts)| counts.contains(';'))?;
    Some((name.trim(), size(counts, " row", " col")?))
}

fn read(lines: &[&str]) -> Run {
    let mut run = Run::default();
    if let Some((name, size)) = lines.first().and_then(|line| program(line)) {
        (run.file, run.size) = (Some(name.to_owned()), Some(size));
    }
    let table = lines.iter().skip_while(|line| !line.contains("BestBound"));
    for line in table.take_while(|line| **line != "Solving report") {
        // The bound and the best objective follow the share of the tree that is explored.
        let mut words = line.split_whitespace().skip_while(|word| !word.ends_with('%')).skip(1);
        if let (Some(bound), Some(best), true) = (words.next(), words.next(), line.ends_with('s')) {
            let best = significant(best.trim_end_matches('*'), TABLE_DIGITS);
            run.progress(significant(bound, TABLE_DIGITS), best);
        }
    }
    let field = |key: &str| {
        let value = lines.iter().rev().find_map(|line| line.strip_prefix(key));
        value.map(|value| value.trim_start_matches([' ', ':']))
    };
    let reported = |key| field(key).and_then(|word| significant(word, REPORT_DIGITS));
    let (bound, objective) = (reported("  Dual bound"), reported("  Primal bound"));
    match (field("  Status"), field("Model status")) {
        (Some("Infeasible"), _) | (None, Some("Infeasible")) => {
            run.close(End::Infeasible, None, None);
        }
        (Some("Optimal"), _) => run.close(End::Solved, bound, objective),
        (Some(status), _) if status.contains("limit") || status.starts_with("Interrupted") => {
            run.close(End::Stopped, bound, objective);
        }
        // After an error, the table's bounds are in doubt too.
        (Some(_), _) => (run.end, run.bound) = (End::Stopped, None),
        (None, Some("Optimal")) => {
            let optimum = field("Objective value").and_then(to_last_digit);
            run.close(End::Solved, optimum, optimum);
        }
        (None, Some(_)) => run.close(End::Stopped, None, None),
        (None, None) => {}
    }
    run
}
