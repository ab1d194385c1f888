//! How each solver is called: its files, its arguments, and the options that keep its bound true.

use std::ffi::OsString;
use std::io::Write;
use std::time::Duration;

use super::Handover;
use super::process::Workspace;
use crate::backend::write::{Format, StartFormat};
use crate::diagnostic::Error;

/// The files that a solver writes into the workspace.
pub(super) const SOLUTION: &str = "program.sol";
pub(super) const EXACT_SOLUTION: &str = "program.bin";

/// Every solver accepts a time limit in this range of seconds.
const SHORTEST: f64 = 0.01;
const LONGEST: f64 = 1e6;

/// CBC passes over a point that is better than its incumbent by less than `increment`, and its
/// preprocessing is known to give wrong optima on badly scaled programs.
const CBC_SETTINGS: &str = "-timeMode elapsed -allowableGap 0 -increment 0 -preprocess off";

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Cbc,
    Glpsol,
    Highs,
    Scip,
    /// The user's arguments, with placeholders.
    Template(Vec<String>),
}

impl Kind {
    /// The time limit that the solver is told, if `remaining` is left.
    pub fn seconds(&self, remaining: Option<Duration>) -> f64 {
        let seconds = remaining.map_or(LONGEST, |time| time.as_secs_f64().clamp(SHORTEST, LONGEST));
        match self {
            Self::Glpsol | Self::Template(_) => seconds.floor().max(1.0),
            _ => (seconds * 1e3).floor() / 1e3,
        }
    }

    /// Whether the solver runs in the workspace. HiGHS writes a log into its working folder, and
    /// SCIP reads settings from there.
    pub fn runs_in_workspace(&self) -> bool {
        matches!(self, Self::Highs | Self::Scip)
    }

    /// Writes the solver's input into `workspace`, and gives its arguments.
    pub fn prepare(
        &self,
        handover: Handover<'_>,
        workspace: &Workspace,
        seconds: f64,
    ) -> Result<Vec<OsString>, Error> {
        let program = |format: Format| {
            let name = format!("program.{}", format.extension());
            workspace.write(&name, |file| (handover.write)(format, file))
        };
        let start = |format: StartFormat| {
            let write = handover.write_start.filter(|_| handover.program.has_integers());
            let name = format!("program.{}", format.extension());
            write.map(|write| workspace.write(&name, |file| write(format, file))).transpose()
        };
        let words = |text: &str| text.split(' ').map(OsString::from).collect::<Vec<_>>();
        let (gap, solution) = (handover.gap, workspace.path(SOLUTION));
        Ok(match self {
            Self::Cbc => {
                let mut arguments = vec![program(Format::Mps)?.into()];
                arguments
                    .extend(words(&format!("{CBC_SETTINGS} -ratioGap {gap} -seconds {seconds}")));
                if let Some(start) = start(StartFormat::Cbc)? {
                    arguments.extend(["-mipstart".into(), start.into()]);
                }
                arguments.extend(["-solve".into(), "-solution".into(), solution.into()]);
                arguments.extend(["-saveSolution".into(), workspace.path(EXACT_SOLUTION).into()]);
                arguments
            }
            Self::Glpsol => {
                let mut arguments = vec!["--freemps".into(), program(Format::Mps)?.into()];
                // The LP presolver drops a row that the bounds imply to within 1e-3.
                arguments.extend(words(&format!("--nopresol --mipgap {gap} --tmlim {seconds} -w")));
                arguments.push(solution.into());
                arguments
            }
            Self::Highs => {
                program(Format::Mps)?;
                // The tolerance is that of the embedded HiGHS. It also decides which nodes are pruned.
                let options = format!(
                    "mip_rel_gap = {gap}\nmip_abs_gap = 0\nmip_feasibility_tolerance = 1e-7\n"
                );
                workspace.write("options", |file| file.write_all(options.as_bytes()))?;
                let start = start(StartFormat::Highs)?
                    .map_or("", |_| " --read_solution_file program.highs.start");
                words(&format!(
                    "program.mps --options_file options --time_limit {seconds} --solution_file {SOLUTION}{start}"
                ))
            }
            Self::Scip => {
                program(Format::Mps)?;
                let start = start(StartFormat::Scip)?.map_or("", |_| " read program.scip.sol");
                let script = format!(
                    "read program.mps{start} set limits gap {gap} set limits time {seconds} optimize write solution {SOLUTION} quit"
                );
                vec!["-c".into(), script.into()]
            }
            Self::Template(template) => {
                let mut fillings = vec![
                    ("{solution}", solution.display().to_string()),
                    ("{seconds}", seconds.to_string()),
                ];
                for (placeholder, format) in [("{mps}", Format::Mps), ("{lp}", Format::Lp)] {
                    if template.iter().any(|argument| argument.contains(placeholder)) {
                        fillings.push((placeholder, program(format)?.display().to_string()));
                    }
                }
                let fill = |argument: &String| {
                    fillings.iter().fold(argument.clone(), |text, (placeholder, filling)| {
                        text.replace(placeholder, filling)
                    })
                };
                template.iter().map(|argument| fill(argument).into()).collect()
            }
        })
    }
}
