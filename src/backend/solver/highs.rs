//! HiGHS, embedded.

use highs::{HighsModelStatus, HighsSolutionStatus, RowProblem, Sense};

use super::{Outcome, Solver, failure};
use crate::diagnostic::Error;
use crate::limits::Limits;
use crate::lowering::milp::Program;

/// HiGHS, compiled into the program by the `highs` feature. It heeds the time limit, but sees an
/// interrupt only between programs.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Highs;

impl Highs {
    /// The solver, set to close its gap fully.
    pub fn new() -> Self {
        Self
    }
}

impl Solver for Highs {
    fn name(&self) -> &'static str {
        "highs"
    }

    fn solve(&self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error> {
        let mut problem = RowProblem::new();
        let add = |column: crate::lowering::milp::Column| {
            problem.add_column_with_integrality(
                column.cost,
                column.bounds.lo..=column.bounds.hi,
                column.is_integer,
            )
        };
        let columns: Vec<_> = program.columns().map(add).collect();
        for row in program.rows() {
            let range = row.sense().range(row.rhs());
            problem.add_row(
                range.lo..=range.hi,
                row.terms().map(|(column, value)| (columns[column.index()], value)),
            );
        }
        let failed = |status: &dyn std::fmt::Debug| {
            failure(format!("HiGHS failed with the status {status:?}"))
        };
        let mut model = problem.try_optimise(Sense::Minimise).map_err(|status| failed(&status))?;
        let seconds = limits.remaining().map_or(f64::INFINITY, |time| time.as_secs_f64());
        for (option, value) in [
            ("time_limit", seconds),
            ("mip_rel_gap", 0.0),
            ("mip_abs_gap", 0.0),
            ("mip_feasibility_tolerance", 1e-7),
        ] {
            model.try_set_option(option, value).map_err(|status| failed(&status))?;
        }
        let solved = model.try_solve().map_err(|status| failed(&status))?;
        let values = (solved.primal_solution_status() == HighsSolutionStatus::Feasible)
            .then(|| solved.get_solution().columns().to_vec());
        let of_search = solved
            .double_info_value(c"mip_dual_bound")
            .ok()
            .filter(|bound| program.has_integers() && bound.is_finite());
        match (solved.status(), values) {
            (HighsModelStatus::Optimal, Some(values)) => Ok(Outcome::Optimal {
                dual_bound: of_search.unwrap_or(f64::INFINITY).min(solved.objective_value()),
                values,
            }),
            (HighsModelStatus::Infeasible, _) => Ok(Outcome::Infeasible),
            (HighsModelStatus::Unbounded | HighsModelStatus::UnboundedOrInfeasible, _) => {
                Ok(Outcome::Unbounded)
            }
            (HighsModelStatus::ReachedTimeLimit, values) => {
                Ok(Outcome::Stopped { dual_bound: of_search, values })
            }
            (status, _) => Err(failed(&status)),
        }
    }
}
