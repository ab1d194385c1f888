//! `polybound decode`

use std::path::PathBuf;

use clap::Args;
use polybound::{Decoder, Error};

use super::{input, next_round, summary, terminal};

#[derive(Args)]
pub struct Arguments {
    /// The STEM.bounds.json that `compile` wrote
    sidecar: PathBuf,
    /// Solution files of LP- or LP+, from CBC, GLPK, HiGHS, SCIP, CPLEX, Xpress or Gurobi; and the solver's log of LP-, for its dual bound
    #[arg(required = true)]
    solutions: Vec<PathBuf>,
    /// The bound on LP- as the solver printed it, where neither a solution file nor a log gives one
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    dual_bound: Option<f64>,
    /// Also print each constraint's slack
    #[arg(long)]
    slacks: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<(), Error> {
    let sidecar = input::read(&arguments.sidecar)?;
    let decoder = Decoder::new(&sidecar)?;
    let solutions =
        arguments.solutions.iter().map(|path| input::read(path)).collect::<Result<Vec<_>, _>>()?;
    let answer = decoder.decode(&solutions, arguments.dual_bound)?;
    answer.warnings().iter().for_each(terminal::say);
    let report = if arguments.slacks {
        answer.report_with_slacks(decoder.model())?
    } else {
        answer.report()
    };
    terminal::print_report(&report, arguments.json)?;
    let files = std::iter::once(&arguments.sidecar)
        .chain(&arguments.solutions)
        .map(|path| summary::word(path));
    let words = files
        .chain(arguments.dual_bound.map(|bound| format!("--dual-bound={bound}")))
        .collect::<Vec<_>>();
    let decoded = format!("polybound decode {}", words.join(" "));
    next_round::commands(&sidecar, &arguments.sidecar, &decoded, &answer)
        .iter()
        .for_each(terminal::say);
    Ok(())
}
