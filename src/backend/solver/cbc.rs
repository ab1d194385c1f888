//! COIN-OR's CBC, as an external program.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use super::process::{Log, Workspace, locate};
use super::{Outcome, Solver, failure};
use crate::backend::solution::{SolutionFile, Verdict};
use crate::backend::write::Format;
use crate::diagnostic::{Error, Source};
use crate::limits::Limits;
use crate::lowering::milp::Program;

/// CBC passes over a point that is better than its incumbent by less than `increment`, and its
/// preprocessing is known to give wrong optima on badly scaled programs.
const SETTINGS: [&str; 10] = [
    "-timeMode",
    "elapsed",
    "-ratioGap",
    "0",
    "-allowableGap",
    "0",
    "-increment",
    "0",
    "-preprocess",
    "off",
];

/// The `cbc` executable.
#[derive(Clone, Debug)]
pub struct Cbc {
    executable: PathBuf,
}

impl Cbc {
    /// CBC at this path, or of this name on `PATH`.
    ///
    /// # Errors
    /// If there is no such executable.
    pub fn new(executable: impl AsRef<Path>) -> Result<Self, Error> {
        locate(executable.as_ref()).map(|executable| Self { executable })
    }
}

impl Solver for Cbc {
    fn name(&self) -> &'static str {
        "cbc"
    }

    fn is_external(&self) -> bool {
        true
    }

    fn solve(&self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error> {
        let workspace = Workspace::new()?;
        let (text, binary) = (workspace.path("solution.txt"), workspace.path("solution.bin"));
        let mut arguments: Vec<OsString> = vec![workspace.write(program, Format::Mps)?.into()];
        arguments.extend(SETTINGS.map(Into::into));
        arguments.extend(limits.remaining().into_iter().flat_map(|time| {
            ["-seconds".into(), format!("{:.3}", time.as_secs_f64().clamp(0.01, 1e8)).into()]
        }));
        arguments.extend([
            "-solve".into(),
            "-solution".into(),
            text.clone().into(),
            "-saveSolution".into(),
            binary.clone().into(),
        ]);
        let Some(log) = workspace.run(&self.executable, &arguments, limits)? else {
            return Ok(Outcome::NOTHING);
        };
        // CBC exits with 0 whatever has happened.
        let file = fs::read(&text)
            .ok()
            .and_then(|bytes| SolutionFile::read(&Source::from_bytes("", bytes).ok()?).ok());
        let file = file.ok_or_else(|| {
            failure(format!(
                "cbc left no solution file that can be read; it last printed: {}",
                log.last_line()
            ))
        })?;
        let values = fs::read(&binary)
            .ok()
            .and_then(|bytes| exact_values(&bytes, program))
            .or_else(|| file.numbered_values(program));
        Ok(match (file.verdict, file.objective, values) {
            // CBC may call a program infeasible when it has merely reached its time limit.
            (Verdict::Infeasible, ..) if limits.has_run_out() => Outcome::NOTHING,
            (Verdict::Infeasible, ..) => Outcome::Infeasible,
            (Verdict::Unbounded, ..) => Outcome::Unbounded,
            (Verdict::Optimal, Some(objective), Some(values)) => Outcome::Optimal {
                dual_bound: objective.hi.min(program.objective_at(&values)),
                values,
            },
            (_, objective, values) => {
                let is_point =
                    |values: &Vec<f64>| objective.is_some() && program.violation_at(values) < 1e-6;
                Outcome::Stopped { dual_bound: dual_bound(&log), values: values.filter(is_point) }
            }
        })
    }
}

/// The columns' values from CBC's binary solution file, since the text file has only 8 digits. The
/// layout is two counts, the objective, the rows' values and duals, and then the columns' values.
fn exact_values(bytes: &[u8], program: Program<'_>) -> Option<Vec<f64>> {
    let count =
        |at: usize| usize::try_from(i32::from_ne_bytes(*bytes.get(at..)?.first_chunk()?)).ok();
    let (rows, columns) =
        (count(0)?, count(4).filter(|&columns| columns == program.columns().len())?);
    let values = bytes.get(16 + 16 * rows..)?.get(..8 * columns)?;
    Some(values.as_chunks().0.iter().map(|&value| f64::from_ne_bytes(value)).collect())
}

/// The bound of a search that was cut short. It is printed to 8 digits, and so is rounded down.
fn dual_bound(log: &Log) -> Option<f64> {
    let line = log.0.lines().rfind(|line| line.starts_with("Cbc0005I"))?;
    let bound: f64 = line.split_once("(best possible ")?.1.split(')').next()?.parse().ok()?;
    (bound.abs() < 1e49).then(|| bound - 1e-7 * bound.abs())
}
