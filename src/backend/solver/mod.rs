//! MILP solvers behind one trait.

#[cfg(test)]
mod agreement;
mod cbc;
mod checked;
mod command;
mod handover;
#[cfg(feature = "highs")]
mod highs;
mod invocation;
mod microlp;
mod process;
mod vet;

pub use cbc::Cbc;
pub(crate) use checked::CheckedSolver;
pub use command::SolverCommand;
pub(crate) use handover::Handover;
pub(crate) use vet::{solve_scaled, vetted};

#[cfg(feature = "highs")]
pub use self::highs::Highs;
pub use self::microlp::Microlp;
use crate::diagnostic::{Error, ErrorKind};
use crate::limits::Limits;
use crate::lowering::milp::Program;

/// A solver of mixed-integer linear programs. Implement it to plug in your own.
///
/// ```
/// use polybound::{Error, Limits, Microlp, Model, Outcome, Program, SolveOptions, Solver};
///
/// struct Mine;
///
/// impl Solver for Mine {
///     fn name(&self) -> &str {
///         "mine"
///     }
///
///     fn solve(&self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error> {
///         // Pass `program.columns()` and `program.rows()` to your solver here.
///         Microlp::new().solve(program, limits)
///     }
/// }
///
/// let model = Model::parse("var x in [-1, 2]; minimize f: x^3 - x;")?;
/// let answer = model.solve(&SolveOptions::new().solver(&Mine))?;
/// assert_eq!(answer.solvers()[0], "mine");
/// # Ok::<(), Error>(())
/// ```
pub trait Solver: Sync {
    /// The name to report.
    fn name(&self) -> &str;

    /// Minimises `program`, and returns promptly once `limits` has run out.
    ///
    /// # Errors
    /// If the solver cannot run, or cannot vouch for an answer.
    fn solve(&self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error>;

    /// Whether each call starts a process. Such a solver's "infeasible" comes with nothing to check,
    /// so the embedded solver gets a moment to find a point.
    fn is_external(&self) -> bool {
        false
    }

    /// The command that this solver runs, if any. Rounds of tuned programs then give that command
    /// the files themselves, with their starts, and do not call [`Self::solve`].
    fn command(&self) -> Option<&SolverCommand> {
        None
    }
}

/// How a solver ended. Values are in the order of [`Program::columns`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    /// The solver finished.
    Optimal {
        /// No point of the program costs less. It is the optimum less any gap that was allowed.
        dual_bound: f64,
        /// The best point.
        values: Vec<f64>,
    },
    /// The solver stopped early.
    Stopped {
        /// No point of the program costs less. The cost of the best point so far is not a bound.
        dual_bound: Option<f64>,
        /// The best point so far.
        values: Option<Vec<f64>>,
    },
    /// The program has no point.
    Infeasible,
    /// The program's cost has no lower bound, if it has a point at all.
    Unbounded,
}

impl Outcome {
    pub(crate) const NOTHING: Self = Self::Stopped { dual_bound: None, values: None };

    /// What the outcome proves of the program's optimum.
    pub(crate) fn lower_bound(&self) -> f64 {
        match *self {
            Self::Optimal { dual_bound, .. }
            | Self::Stopped { dual_bound: Some(dual_bound), .. } => dual_bound,
            Self::Infeasible => f64::INFINITY,
            Self::Stopped { .. } | Self::Unbounded => f64::NEG_INFINITY,
        }
    }

    pub(crate) fn values(&self) -> Option<&[f64]> {
        match self {
            Self::Optimal { values, .. } | Self::Stopped { values: Some(values), .. } => {
                Some(values)
            }
            _ => None,
        }
    }
}

fn failure(cause: String) -> Error {
    Error::new(
        ErrorKind::Solver,
        cause,
        "check that the solver runs by itself, or choose another with `SolveOptions::solver`",
    )
}
