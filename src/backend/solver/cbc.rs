//! COIN-OR's CBC, as an external program.

use std::path::Path;

use super::invocation::Kind;
use super::{Outcome, Solver, SolverCommand};
use crate::diagnostic::Error;
use crate::limits::Limits;
use crate::lowering::milp::Program;

/// The `cbc` executable.
#[derive(Clone, Debug)]
pub struct Cbc(SolverCommand);

impl Cbc {
    /// CBC at this path, or of this name on `PATH`.
    ///
    /// # Errors
    /// If there is no such executable.
    pub fn new(executable: impl AsRef<Path>) -> Result<Self, Error> {
        SolverCommand::of_kind("cbc", Kind::Cbc, executable.as_ref()).map(Self)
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
        self.0.solve(program, limits)
    }

    fn command(&self) -> Option<&SolverCommand> {
        Some(&self.0)
    }
}

/// The columns' values from CBC's binary solution file, since the text file has only 8 digits. The
/// layout is two counts, the objective, the rows' values and duals, and then the columns' values.
pub(super) fn exact_values(bytes: &[u8], program: Program<'_>) -> Option<Vec<f64>> {
    let count =
        |at: usize| usize::try_from(i32::from_ne_bytes(*bytes.get(at..)?.first_chunk()?)).ok();
    let (rows, columns) =
        (count(0)?, count(4).filter(|&columns| columns == program.columns().len())?);
    let values = bytes.get(16 + 16 * rows..)?.get(..8 * columns)?;
    Some(values.as_chunks().0.iter().map(|&value| f64::from_ne_bytes(value)).collect())
}
