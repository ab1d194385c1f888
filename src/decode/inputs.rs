//! The files that `decode` is given, sorted into solutions and logs by their content.

use super::Decoder;
use super::columns::{self, Decoded};
use crate::backend::solution::{Run, SolutionFile, Verdict};
use crate::diagnostic::{Error, Source};
use crate::lowering::milp::Side;
use crate::solve::Findings;

#[derive(Default)]
pub(super) struct Inputs<'a> {
    pub solutions: Vec<Solution<'a>>,
    /// Each log's name and runs.
    pub logs: Vec<(&'a str, Vec<Run>)>,
}

pub(super) struct Solution<'a> {
    pub name: &'a str,
    pub file: SolutionFile,
    /// Those of the variables that the sidecar lists. A file that says "infeasible" has none.
    pub values: Option<Vec<f64>>,
    /// The program that its stamp names.
    pub side: Option<Side>,
}

impl Decoder {
    /// Reads the files, and notes their solvers.
    pub(super) fn read<'a>(
        &self,
        sources: &'a [Source],
        findings: &mut Findings,
    ) -> Result<Inputs<'a>, Error> {
        let mut inputs = Inputs::default();
        let mut note = |solver: &str| {
            if findings.solvers.iter().all(|known| known != solver) {
                findings.solvers.push(solver.to_owned());
            }
        };
        for source in sources {
            let name = source.name();
            match SolutionFile::read(source) {
                Ok(file) => {
                    let Decoded { values, side } = columns::read(&self.sidecar, &file, name)?;
                    let values = values.filter(|_| file.verdict != Verdict::Infeasible);
                    note(file.solver);
                    inputs.solutions.push(Solution { name, file, values, side });
                }
                Err(unreadable) => {
                    let runs = Run::all_in(source.text()).ok_or(unreadable)?;
                    for run in &runs {
                        note(run.solver);
                    }
                    inputs.logs.push((name, runs));
                }
            }
        }
        Ok(inputs)
    }
}
