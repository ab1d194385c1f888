//! Any solver that reads an MPS or LP file and writes a solution file.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::invocation::{EXACT_SOLUTION, Kind, SOLUTION};
use super::process::{Log, Workspace, locate};
use super::{Handover, Outcome, Solver, cbc, failure};
use crate::backend::solution::{ABSOLUTE_GAP, End, Run, SolutionFile, Verdict, discounted};
use crate::backend::write::{self, Document};
use crate::diagnostic::{Error, ErrorKind, Source};
use crate::limits::Limits;
use crate::lowering::Labels;
use crate::lowering::milp::Program;
use crate::math::Interval;

/// A solver that has stopped early may write the values of a relaxation. They count as a point if
/// they violate the program by less than this.
const STOPPED_POINT: f64 = 1e-5;

/// An external solver, run without a shell: one that polybound [knows](Self::known), or any other
/// from a [template](Self::new). Its bound comes from its solution file, or from what it prints.
#[derive(Clone, Debug)]
pub struct SolverCommand {
    name: String,
    executable: PathBuf,
    kind: Kind,
}

impl SolverCommand {
    /// The first word is the executable, as in `["glpsol", "--freemps", "{mps}", "-w", "{solution}"]`.
    ///
    /// In each argument, `{mps}` or `{lp}` stands for the program's file, `{solution}` for the file that
    /// the solver must write, and `{seconds}` for the whole seconds left.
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
        Ok(Self { name, executable, kind: Kind::Template(arguments) })
    }

    /// `cbc`, `glpsol`, `highs` or `scip`, on `PATH` or at a path whose file name starts so. It gets
    /// options that keep its bound true, and a start where there is one and it can read it.
    ///
    /// # Errors
    /// If the name is none of those, or there is no such executable.
    pub fn known(executable: impl AsRef<Path>) -> Result<Self, Error> {
        let executable = executable.as_ref();
        let file_name = executable.file_name().unwrap_or_default().to_string_lossy();
        let kinds = [
            ("cbc", Kind::Cbc),
            ("glpsol", Kind::Glpsol),
            ("highs", Kind::Highs),
            ("scip", Kind::Scip),
        ];
        match kinds.into_iter().find(|(name, _)| file_name.starts_with(name)) {
            Some((name, kind)) => Self::of_kind(name, kind, executable),
            None => Err(Error::new(
                ErrorKind::Usage,
                format!("unknown solver `{}`", executable.display()),
                "use `cbc`, `glpsol`, `highs`, `scip`, the path of one, `microlp`, or `SolverCommand::new`",
            )),
        }
    }

    pub(super) fn of_kind(name: &str, kind: Kind, executable: &Path) -> Result<Self, Error> {
        Ok(Self { name: name.to_owned(), executable: locate(executable)?, kind })
    }

    /// Runs the solver. Gives its outcome and its absolute gap, by which the bound may be too high,
    /// both in the program's units.
    pub(super) fn run(
        &self,
        handover: Handover<'_>,
        limits: &Limits,
    ) -> Result<(Outcome, f64), Error> {
        let (workspace, program) = (Workspace::new()?, handover.program);
        let (started, seconds) = (Instant::now(), self.kind.seconds(limits.remaining()));
        let arguments = self.kind.prepare(handover, &workspace, seconds)?;
        let log =
            workspace.run(&self.executable, &arguments, self.kind.runs_in_workspace(), limits)?;
        let has_timed_out = log.is_cut_off || started.elapsed().as_secs_f64() >= seconds;
        let run = Run::all_in(&log.text).and_then(|mut runs| runs.pop());
        // A script may go on to solve other programs.
        let size = (program.rows().len(), program.columns().len());
        let run = run.filter(|run| run.size.is_none_or(|own| own == size));
        let end = run.as_ref().map(|run| run.end);
        let (file, values) = match end {
            // The file of a solver that was killed may be incomplete.
            _ if log.is_cut_off => Default::default(),
            // Gurobi and CPLEX write no file without a point.
            Some(End::Stopped | End::Infeasible) if !workspace.path(SOLUTION).exists() => {
                let mut file = SolutionFile::default();
                if end == Some(End::Infeasible) {
                    file.verdict = Verdict::Infeasible;
                }
                (file, None)
            }
            _ => self.solution(handover, &workspace, &log)?,
        };
        let (bound, absolute_gap) = self.bound(handover, &file, run.as_ref()).unzip();
        let dual_bound = bound.map(|bound| bound / handover.objective_scale);
        let is_solved = match end {
            Some(End::Solved) => true,
            Some(End::Stopped) => false,
            _ => matches!(file.verdict, Verdict::Optimal | Verdict::OptimalWithinDefaultGap),
        };
        let outcome = match (file.verdict, dual_bound, values) {
            // A solver may call a program infeasible when it has merely reached its time limit.
            (Verdict::Infeasible, ..) if has_timed_out => Outcome::NOTHING,
            (Verdict::Infeasible, ..) => Outcome::Infeasible,
            (Verdict::Unbounded, ..) => Outcome::Unbounded,
            (_, Some(dual_bound), Some(values)) if is_solved => {
                Outcome::Optimal { dual_bound, values }
            }
            (_, dual_bound, values) => Outcome::Stopped {
                dual_bound,
                values: values.filter(|values| program.violation_at(values) < STOPPED_POINT),
            },
        };
        Ok((outcome, absolute_gap.unwrap_or(0.0) / handover.objective_scale))
    }

    /// The solution file, and its value for each column if it has a point.
    fn solution(
        &self,
        handover: Handover<'_>,
        workspace: &Workspace,
        log: &Log,
    ) -> Result<(SolutionFile, Option<Vec<f64>>), Error> {
        // CBC and SCIP exit with 0 whatever has happened.
        let unreadable = |cause: &str| {
            failure(format!(
                "`{}` left no solution file that can be read ({cause}); it last printed: {}",
                self.name,
                log.last_line()
            ))
        };
        let bytes = fs::read(workspace.path(SOLUTION)).map_err(|_| unreadable("there is none"))?;
        let mut file = Source::from_bytes("the file", bytes)
            .and_then(|source| SolutionFile::read(&source))
            .map_err(|error| unreadable(error.message()))?;
        let exact = fs::read(workspace.path(EXACT_SOLUTION))
            .ok()
            .and_then(|bytes| cbc::exact_values(&bytes, handover.program));
        let values = match (exact, file.objective) {
            (Some(values), Some(printed)) => {
                let objective = handover.program.objective_at(&values) * handover.objective_scale;
                file.objective = Some(Interval::point(objective.min(printed.hi)));
                Some(values)
            }
            (Some(values), None) => Some(values)
                .filter(|_| file.doubtful_objective.is_some() && handover.program.has_integers()),
            (None, _) if file.values.is_empty() => None,
            (None, _) => {
                Some(handover.values(&file).ok_or_else(|| unreadable("it has other columns"))?)
            }
        };
        Ok((file, values))
    }

    /// The better of the bounds in the file and in the log, and its absolute gap, in the files' units.
    fn bound(
        &self,
        handover: Handover<'_>,
        file: &SolutionFile,
        run: Option<&Run>,
    ) -> Option<(f64, f64)> {
        let (rows, has_integers) = (handover.program.rows().len(), handover.program.has_integers());
        // HiGHS calls a point optimal within the gap that it was given, which only its log shows.
        let may_hide_a_gap =
            run.map_or(self.kind == Kind::Highs && handover.gap > 0.0, Run::has_left_a_gap);
        let of_file = file.proven_bound(rows, has_integers).filter(|_| !may_hide_a_gap);
        let file_gap =
            if self.kind == Kind::Cbc { ABSOLUTE_GAP } else { file.absolute_gap(has_integers) };
        let of_log = run.and_then(|run| Some((run.bound?, run.absolute_gap)));
        let safest = |&(bound, gap): &(f64, f64)| discounted(bound, gap, 0.0);
        (of_file.map(|bound| (bound, file_gap)).into_iter().chain(of_log))
            .max_by(|a, b| safest(a).total_cmp(&safest(b)))
    }
}

impl Solver for SolverCommand {
    fn name(&self) -> &str {
        &self.name
    }

    fn is_external(&self) -> bool {
        true
    }

    /// The program's columns are called `c0`, `c1`, ….
    fn solve(&self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error> {
        let labels = Labels::numbered(program);
        let document =
            Document { milp: program.milp, labels: &|| &labels, comment: &|_| Vec::new() };
        let write = |format, sink: &mut dyn Write| {
            write::programs(document, format, &mut [(program.side, sink)])
        };
        let columns: Vec<&str> = labels.columns.iter().collect();
        let handover = Handover {
            program,
            write: &write,
            write_start: None,
            columns: &columns,
            objective_scale: 1.0,
            gap: 0.0,
        };
        let (mut outcome, absolute_gap) = self.run(handover, limits)?;
        if let Outcome::Optimal { dual_bound, .. }
        | Outcome::Stopped { dual_bound: Some(dual_bound), .. } = &mut outcome
        {
            // The largest cost is scaled to at least 1, so the objective's size counts as at least 1.
            *dual_bound = discounted(*dual_bound, absolute_gap, 1.0);
        }
        Ok(outcome)
    }

    fn command(&self) -> Option<&SolverCommand> {
        Some(self)
    }
}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use super::*;
    use crate::lowering::milp::{Milp, Side};

    /// Runs a shell script as the solver of min n, for n in 3..5, with costs 8 times as large in its file.
    fn run_script(script: &str) -> (Outcome, f64) {
        let mut milp = Milp::default();
        let column = milp.add_column(Interval::new(3.0, 5.0), true);
        milp.columns[column].cost = 1.0;
        let command = SolverCommand::new(["sh", "-c", script, "{mps}", "{solution}"]).unwrap();
        let handover = Handover {
            program: milp.program(Side::Minus),
            write: &|_, _| Ok(()),
            write_start: None,
            columns: &["n"],
            objective_scale: 8.0,
            gap: 0.0,
        };
        command.run(handover, &Limits::default()).unwrap()
    }

    #[test]
    fn a_bound_is_divided_by_the_scale_of_the_files_objective() {
        let (outcome, absolute_gap) =
            run_script(r#"printf 'Optimal - objective value 24\n 0 n 3 0\n' > "$1""#);
        assert!((3.0 - 1e-8..=3.0).contains(&outcome.lower_bound()), "{outcome:?}");
        assert_eq!((outcome.values(), absolute_gap), (Some(&[3.0][..]), 1e-5 / 8.0));
    }

    #[test]
    fn a_solver_without_a_point_gives_the_bound_in_its_log() {
        let log = "Optimize a model with 0 rows, 1 columns and 0 nonzeros\nBest objective -, best bound 1.6000000000e+01, gap -";
        let (outcome, _) = run_script(&format!("echo '{log}'"));
        assert!((2.0 - 1e-8..=2.0).contains(&outcome.lower_bound()), "{outcome:?}");
        assert_eq!(outcome.values(), None);
    }
}
