//! `polybound check`

use std::path::PathBuf;

use clap::Args;
use polybound::{Error, FEASIBILITY_TOLERANCE};
use serde::Serialize;

use super::input::Input;
use super::{point, terminal};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// A JSON object of name to value, or the output of `solve --json`; a variable left out takes its fixed or initial value, else 0
    #[arg(long, value_name = "FILE")]
    point: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Checked {
    variables: usize,
    constraints: usize,
    /// Null where it has no value at the point.
    objective: f64,
    /// The largest double where a constraint has no value at the point.
    max_violation: f64,
    most_violated: Option<String>,
    max_relative_violation: f64,
    feasible: bool,
}

pub fn run(arguments: &Arguments) -> Result<(), Error> {
    let model = arguments.input.read()?;
    let values = arguments.point.as_deref().map(point::read).transpose()?.unwrap_or_default();
    let evaluation = model.evaluate(&model.point(&values)?)?;
    let (variables, constraints) = (model.variable_names().len(), model.constraint_names().len());
    let (objective, max_violation, feasible) =
        (evaluation.objective + 0.0, evaluation.max_violation, evaluation.is_feasible());
    if arguments.json {
        // JSON has no infinity, and null could be taken for no violation.
        let checked = Checked {
            variables,
            constraints,
            objective,
            max_violation: max_violation.min(f64::MAX),
            most_violated: evaluation.worst,
            max_relative_violation: evaluation.max_relative_violation,
            feasible,
        };
        return terminal::print(&format!("{:#}\n", serde_json::json!(checked)).as_str());
    }
    let place = if arguments.point.is_some() { "the point" } else { "the initial point" };
    let worst = evaluation.worst.map_or(String::new(), |name| format!(", of `{name}`"));
    let verdict = if feasible { "feasible" } else { "not feasible" };
    // The absolute violation alone would not explain the verdict.
    let relative = (evaluation.relatively_worst)
        .filter(|_| max_violation <= FEASIBILITY_TOLERANCE)
        .filter(|_| evaluation.max_relative_violation > FEASIBILITY_TOLERANCE)
        .map_or(String::new(), |name| {
            format!(
                "`{name}` is violated by {:.1e} of its terms\n",
                evaluation.max_relative_violation
            )
        });
    terminal::print(&format!(
        "{variables} variable(s), {constraints} constraint(s)\n{place} is {verdict}\nobjective      {objective:?}\nmax violation  {max_violation:?}{worst}\n{relative}"
    ))
}
