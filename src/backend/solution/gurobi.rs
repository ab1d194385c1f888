//! Gurobi's JSON solution, which unlike its `.sol` has a status and a bound.

use serde_json::Value;

use super::{Key, Reading, SolutionFile, Verdict};
use crate::math::Interval;

/// Gurobi writes infinity as 1e100.
const INFINITE: f64 = 1e99;

pub(super) fn read(text: &str) -> Reading<'_, SolutionFile> {
    let first = text.lines().next().unwrap_or(text);
    let json: Value = serde_json::from_str(text).map_err(|cause| {
        (text.lines().nth(cause.line().saturating_sub(1)).unwrap_or(first), "well-formed JSON")
    })?;
    let info = &json["SolutionInfo"];
    let status = number(&info["Status"]).ok_or((first, "a solution of Gurobi's"))? as u32;
    let verdict = match status {
        2 => Verdict::OptimalWithinDefaultGap,
        3 => Verdict::Infeasible,
        5 => Verdict::Unbounded,
        _ => Verdict::Unproven,
    };
    // The bound is valid if Gurobi finished, or a limit or the user stopped it. Status 12 is
    // numerical trouble.
    let has_bound = matches!(status, 2 | 7..=11 | 15..=17);
    let value = |variable: &Value| {
        let name = variable["VarName"].as_str()?;
        Some((Key::Name(name.to_owned()), number(&variable["X"])?))
    };
    let variables = json["Vars"].as_array().map_or(&[][..], Vec::as_slice);
    Ok(SolutionFile {
        solver: "Gurobi",
        verdict,
        objective: number(&info["ObjVal"]).map(Interval::point),
        dual_bound: number(&info["ObjBound"]).filter(|_| has_bound),
        values: (variables.iter().map(value).collect::<Option<_>>())
            .ok_or((first, "a name and a value for each variable"))?,
        ..SolutionFile::default()
    })
}

/// Earlier versions write their numbers as strings.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok()).filter(|number| number.abs() < INFINITE)
}
