//! Any solver that reads an MPS or LP file and writes a solution file.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Instant;

use super::process::{Workspace, locate};
use super::{Outcome, Solver, failure};
use crate::backend::solution::{SolutionFile, Verdict, discounted};
use crate::backend::write::Format;
use crate::diagnostic::{Error, ErrorKind, Source};
use crate::limits::Limits;
use crate::lowering::milp::Program;

/// A solver run from a template of arguments, never through a shell.
///
/// In each argument, `{mps}` or `{lp}` stands for the program's file, `{solution}` for the file that
/// the solver must write, and `{seconds}` for the whole seconds left.
#[derive(Clone, Debug)]
pub struct SolverCommand {
    name: String,
    executable: PathBuf,
    arguments: Vec<String>,
}

impl SolverCommand {
    /// The first word is the executable, as in `["glpsol", "--freemps", "{mps}", "-w", "{solution}"]`.
    ///
    /// # Errors
    /// If the template names no input or no output, or there is no such executable.
    pub fn new(words: impl IntoIterator<Item = impl Into<String>>) -> Result<Self, Error> {
        let mut arguments: Vec<String> = words.into_iter().map(Into::into).collect();
        let has =
            |placeholder| arguments.iter().skip(1).any(|argument| argument.contains(placeholder));
        if !(has("{mps}") || has("{lp}")) || !has("{solution}") {
            let hint =
                "write, for example, `glpsol --freemps {mps} --tmlim {seconds} -w {solution}`";
            return Err(Error::new(
                ErrorKind::Usage,
                "a solver's command needs `{mps}` or `{lp}`, and `{solution}`",
                hint,
            ));
        }
        let executable = locate(arguments.remove(0).as_ref())?;
        let name = executable.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, executable, arguments })
    }
}

impl Solver for SolverCommand {
    fn name(&self) -> &str {
        &self.name
    }

    fn is_external(&self) -> bool {
        true
    }

    fn solve(&self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error> {
        let workspace = Workspace::new()?;
        let solution = workspace.path("program.sol");
        let seconds =
            limits.remaining().map_or(1_000_000, |time| time.as_secs().clamp(1, 1_000_000));
        let mut fillings = vec![
            ("{solution}", solution.display().to_string()),
            ("{seconds}", seconds.to_string()),
        ];
        for (placeholder, format) in [("{mps}", Format::Mps), ("{lp}", Format::Lp)] {
            if self.arguments.iter().any(|argument| argument.contains(placeholder)) {
                fillings
                    .push((placeholder, workspace.write(program, format)?.display().to_string()));
            }
        }
        let fill = |argument: &String| {
            fillings.iter().fold(argument.clone(), |text, (placeholder, filling)| {
                text.replace(placeholder, filling)
            })
        };
        let arguments: Vec<OsString> =
            self.arguments.iter().map(|argument| fill(argument).into()).collect();
        let started = Instant::now();
        let Some(log) = workspace.run(&self.executable, &arguments, limits)? else {
            return Ok(Outcome::NOTHING);
        };
        let bytes = std::fs::read(&solution).map_err(|_| {
            failure(format!(
                "`{}` wrote no solution file; it last printed: {}",
                self.name,
                log.last_line()
            ))
        })?;
        let unreadable = |cause: &str| {
            failure(format!("cannot read the solution that `{}` wrote: {cause}", self.name))
        };
        let file = Source::from_bytes("the solution", bytes)
            .and_then(|source| SolutionFile::read(&source))
            .map_err(|error| unreadable(error.message()))?;
        let values = if file.values.is_empty() {
            None
        } else {
            Some(file.numbered_values(program).ok_or_else(|| unreadable("it has other columns"))?)
        };
        // The largest cost is scaled to at least 1, so the objective's size counts as at least 1.
        let dual_bound = (file.proven_bound(program.rows().len(), program.has_integers()))
            .map(|bound| discounted(bound, file.absolute_gap(program.has_integers()), 1.0));
        Ok(match (file.verdict, dual_bound, values) {
            // A solver may call a program infeasible when it has merely reached its time limit.
            (Verdict::Infeasible, ..) if started.elapsed().as_secs() >= seconds => Outcome::NOTHING,
            (Verdict::Infeasible, ..) => Outcome::Infeasible,
            (Verdict::Unbounded, ..) => Outcome::Unbounded,
            (
                Verdict::Optimal | Verdict::OptimalWithinDefaultGap,
                Some(dual_bound),
                Some(values),
            ) => Outcome::Optimal { dual_bound, values },
            (_, dual_bound, values) => Outcome::Stopped {
                dual_bound,
                values: values.filter(|values| program.violation_at(values) < 1e-5),
            },
        })
    }
}
