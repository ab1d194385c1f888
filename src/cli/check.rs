//! `polybound check`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use polybound::{Error, ErrorKind, FEASIBILITY_TOLERANCE};
use serde::Serialize;
use serde_json::Value;

use super::input::{self, Input};
use super::terminal;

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
    let values = arguments.point.as_deref().map(read_point).transpose()?.unwrap_or_default();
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

fn read_point(path: &Path) -> Result<BTreeMap<String, f64>, Error> {
    let source = input::read(path)?;
    let fault = |place: String, cause: String| {
        Error::new(
            ErrorKind::Input,
            format!("{}{place}: {cause}", source.name()),
            r#"write a point as {"x": 1.5, "y[1,a]": 2}"#,
        )
    };
    let mut json: Value = serde_json::from_str(source.text()).map_err(|cause| {
        fault(format!(":{}:{}", cause.line(), cause.column()), "this is not JSON".to_owned())
    })?;
    if json.get("status").is_some_and(Value::is_string)
        && let Some(point) = json.get_mut("point")
    {
        json = point.take();
    }
    let Value::Object(entries) = json else {
        return Err(fault(String::new(), "it holds no point".to_owned()));
    };
    let entry = |(name, value): (String, Value)| {
        value
            .as_f64()
            .map(|number| (name.clone(), number))
            .ok_or_else(|| fault(String::new(), format!("the value of `{name}` is not a number")))
    };
    entries.into_iter().map(entry).collect()
}
