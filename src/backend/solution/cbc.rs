//! What CBC's `solution` command writes.

use super::{Reading, SolutionFile, Verdict, named_value, number};
use crate::math::Interval;

pub(super) const NAME: &str = "CBC";

pub(super) fn read<'a>(lines: &[&'a str]) -> Reading<'a, SolutionFile> {
    let (status, objective) = lines[0].split_once(" - objective value").unwrap_or((lines[0], ""));
    let verdict = match status {
        // Not `Optimal (within gap tolerance)`, whose gap is unknown.
        "Optimal" => Verdict::Optimal,
        "Infeasible" | "Integer infeasible" => Verdict::Infeasible,
        "Unbounded" => Verdict::Unbounded,
        _ => Verdict::Unproven,
    };
    // The objective has 8 decimals, and is 1e50 where there is no point.
    let objective =
        Some(number(Some(objective.trim()), lines[0])?).filter(|value| value.abs() < 1e49);
    // Without an incumbent, CBC writes the relaxation's solution. A stopped LP has no point either.
    let has_point = status.starts_with("Optimal")
        || (status.starts_with("Stopped")
            && !status.contains("no integer")
            && !status.contains("iterations"));
    let objective = objective.map(|value| Interval::point(value).widened(5e-9));
    let mut file = SolutionFile {
        solver: NAME,
        verdict,
        may_be_timeout: status == "Integer infeasible",
        objective: objective.filter(|_| has_point),
        // A search that has reached its limit on nodes is said to have stopped on iterations too.
        doubtful_objective: objective.filter(|_| status == "Stopped on iterations"),
        ..SolutionFile::default()
    };
    let mut last = None;
    for &line in &lines[1..] {
        let (index, rest) = line
            .trim_start_matches(['*', ' '])
            .split_once(char::is_whitespace)
            .ok_or((line, "an index, a name and a value"))?;
        let index = number(Some(index), line)?;
        // With `printingOptions all` the rows come first, and the count starts again.
        if last.replace(index).is_some_and(|last| index <= last) {
            file.values.clear();
        }
        file.values.push(named_value(rest)?);
    }
    Ok(file)
}
