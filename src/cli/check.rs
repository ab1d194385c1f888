//! `polybound check`

use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use polybound::{Error, ErrorKind, Evaluation, FEASIBILITY_TOLERANCE, Violated};
use serde_json::json;

use super::input::Input;
use super::{point, terminal};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// A JSON object of name to value, or the output of `solve --json`; a variable left out takes its fixed or initial value, else 0
    #[arg(long, value_name = "FILE")]
    point: Option<PathBuf>,
    /// Exit with 1 if the point is not feasible
    #[arg(long)]
    strict: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<(), Error> {
    let model = arguments.input.read()?;
    let values = arguments.point.as_deref().map(point::read).transpose()?.unwrap_or_default();
    let evaluation = model.evaluate(&model.point(&values)?)?;
    let counts = [model.variable_names().len(), model.constraint_names().len()];
    let place = if arguments.point.is_some() { "the point" } else { "the initial point" };
    terminal::print(&if arguments.json {
        as_json(counts, &evaluation)
    } else {
        as_text(counts, place, &evaluation)
    })?;
    match evaluation.violations.len() {
        _ if !arguments.strict || evaluation.is_feasible() => Ok(()),
        0 => Err(Error::new(
            ErrorKind::Input,
            format!("the objective has no value at {place}"),
            "move it into the objective's domain",
        )),
        count => Err(Error::new(
            ErrorKind::Input,
            format!("{place} has {count} violation(s)"),
            "correct the point or the model",
        )),
    }
}

/// JSON has no infinity, and null could be taken for no violation. So where a constraint has no value, its
/// violation is the largest double.
fn as_json([variables, constraints]: [usize; 2], evaluation: &Evaluation) -> String {
    let violation = |Violated { name, absolute, relative, location, .. }: &Violated| {
        let place = location.as_ref().map(ToString::to_string);
        json!({ "name": name, "violation": absolute.min(f64::MAX), "relative_violation": relative, "location": place })
    };
    let checked = json!({
        "variables": variables,
        "constraints": constraints,
        "objective": evaluation.objective + 0.0,
        "max_violation": evaluation.max_violation.min(f64::MAX),
        "most_violated": evaluation.worst,
        "max_relative_violation": evaluation.max_relative_violation,
        "feasible": evaluation.is_feasible(),
        "violations": evaluation.violations.iter().map(violation).collect::<Vec<_>>(),
    });
    format!("{checked:#}\n")
}

fn as_text([variables, constraints]: [usize; 2], place: &str, evaluation: &Evaluation) -> String {
    let (objective, max_violation) = (evaluation.objective + 0.0, evaluation.max_violation);
    let worst = evaluation.worst.as_ref().map_or(String::new(), |name| format!(", of `{name}`"));
    let objective = if objective.is_finite() {
        format!("{objective:?}")
    } else {
        "none: the point is outside its domain".to_owned()
    };
    let verdict = if evaluation.is_feasible() { "feasible" } else { "not feasible" };
    let mut text = format!(
        "{variables} variable(s), {constraints} constraint(s)\n{place} is {verdict}\nobjective      {objective}\nmax violation  {max_violation:?}{worst}\n"
    );
    for Violated { name, absolute, relative, location, is_logical, .. } in &evaluation.violations {
        let place = location.as_ref().map_or(String::new(), |location| format!("{location}: "));
        _ = match *absolute {
            f64::INFINITY => writeln!(text, "{place}`{name}` has no value"),
            _ if *is_logical => writeln!(text, "{place}`{name}` does not hold"),
            // The absolute violation would not explain the verdict.
            ..=FEASIBILITY_TOLERANCE => {
                writeln!(text, "{place}`{name}` is violated by {relative:.1e} of its terms")
            }
            _ => writeln!(text, "{place}`{name}` is violated by {absolute:?}"),
        };
    }
    text
}
