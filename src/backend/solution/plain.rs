//! A name and a value on each line, under SCIP's header or Gurobi's comments.

use super::{Reading, SolutionFile, Verdict, named_value, number, to_digits};

/// None if the lines hold nothing of a solution.
pub(super) fn read<'a>(lines: &[&'a str]) -> Reading<'a, Option<SolutionFile>> {
    let mut file = SolutionFile { solver: "Gurobi", ..SolutionFile::default() };
    for &line in lines {
        if let Some(status) = line.strip_prefix("solution status:") {
            file.solver = "SCIP";
            file.verdict = match status.trim() {
                "optimal solution found" => Verdict::Optimal,
                "infeasible" => Verdict::Infeasible,
                "unbounded" => Verdict::Unbounded,
                _ => Verdict::Unproven,
            };
        } else if let Some(objective) = line.strip_prefix("objective value:") {
            file.solver = "SCIP";
            file.objective =
                number(Some(objective.trim()), line).ok().map(|value| to_digits(value, 15));
        } else if let Some(objective) = line.strip_prefix("# Objective value =") {
            file.objective = Some(to_digits(number(Some(objective.trim()), line)?, 15));
        } else if !(line.starts_with('#') || line == "no solution available") {
            file.values.push(named_value(line).map_err(|_| (line, "a name and a value"))?);
        }
    }
    Ok((file.solver == "SCIP" || !file.values.is_empty()).then_some(file))
}
