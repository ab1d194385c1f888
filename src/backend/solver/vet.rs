//! Handing a program to a solver, and checking what comes back against it.

use super::{Handover, Outcome, Solver};
use crate::diagnostic::Error;
use crate::limits::Limits;
use crate::lowering::milp::{Column, Program, Scaled};
use crate::tolerance::{CONTRADICTION, SOLVER_MARGIN, SOLVER_POINT};

/// A solver's outcome, or what is wrong with it.
pub(crate) fn vetted(
    solver: &dyn Solver,
    program: Program<'_>,
    limits: &Limits,
) -> Result<Outcome, String> {
    solve_scaled(solver, program, limits).map_err(|error| error.message().to_owned())?
}

/// Solves the scaled program, and returns the outcome in the original units, or its flaw. The
/// outcome is checked on the scaled program, to which the solver's tolerances apply.
pub(crate) fn solve_scaled(
    solver: &dyn Solver,
    program: Program<'_>,
    limits: &Limits,
) -> Result<Result<Outcome, String>, Error> {
    let scaled = Scaled::new(program);
    let mut outcome = solver.solve(scaled.program(), limits)?;
    if let Some(flaw) = flaw(&outcome, scaled.program()) {
        return Ok(Err(format!("{} {flaw}", solver.name())));
    }
    let dual_tolerance_error = dual_tolerance_error(&outcome, scaled.program());
    if let Outcome::Optimal { values, .. } | Outcome::Stopped { values: Some(values), .. } =
        &mut outcome
    {
        scaled.restore(values);
    }
    if let Outcome::Optimal { dual_bound, .. }
    | Outcome::Stopped { dual_bound: Some(dual_bound), .. } = &mut outcome
    {
        let (taken, safe) = (
            scaled.restored_bound(*dual_bound),
            scaled.restored_bound(*dual_bound - dual_tolerance_error),
        );
        let size = taken.abs().max(scaled.cost_unit().min(1.0));
        *dual_bound = if taken - safe > SOLVER_MARGIN * size { safe } else { taken };
    }
    Ok(Ok(outcome))
}

/// Like [`solve_scaled`], but a solver that reads files gets those of `handover` as they are. The
/// outcome comes with the absolute gap by which its bound may yet be too high.
pub(super) fn solve_files(
    solver: &dyn Solver,
    handover: Handover<'_>,
    limits: &Limits,
) -> Result<(Result<Outcome, String>, f64), Error> {
    let Some(command) = solver.command() else {
        return Ok((solve_scaled(solver, handover.program, limits)?, 0.0));
    };
    let (outcome, absolute_gap) = command.run(handover, limits)?;
    let flaw = flaw(&outcome, handover.program).map(|flaw| format!("{} {flaw}", solver.name()));
    Ok((flaw.map_or(Ok(outcome), Err), absolute_gap))
}

/// How much too high a solver's bound may be because of its dual tolerance. A solver stops once no
/// step gains more than about 1e-9 of the costs, or 1e-7 in absolute terms, for each unit moved.
/// Usually that is within `SOLVER_MARGIN`. Where huge costs cancel, or a tiny cost has a wide
/// range, it is not, and [`solve_scaled`] lowers the bound by this amount.
fn dual_tolerance_error(outcome: &Outcome, program: Program<'_>) -> f64 {
    let unseen = |(index, column): (usize, Column)| {
        let (cost, span) = (column.cost.abs(), (column.bounds * column.cost).lo);
        let at = outcome
            .values()
            .map_or((column.bounds * column.cost).hi, |values| column.cost * values[index]);
        if cost < 1e-7 && span.is_finite() {
            at - span
        } else {
            1e-9 * cost * column.bounds.width().min(1.0)
        }
    };
    program.columns().enumerate().map(unseen).sum()
}

fn flaw(outcome: &Outcome, program: Program<'_>) -> Option<&'static str> {
    let bound = outcome.lower_bound();
    let can_fall = |column: Column| (column.bounds * column.cost).lo == f64::NEG_INFINITY;
    match outcome.values() {
        _ if *outcome == Outcome::Unbounded && !program.columns().any(can_fall) => {
            Some("called a bounded program unbounded")
        }
        _ if bound.is_nan() || (bound == f64::INFINITY && *outcome != Outcome::Infeasible) => {
            Some("gave a bound that is not a number")
        }
        Some(values)
            if values.len() != program.columns().len()
                || !values.iter().all(|value| value.is_finite()) =>
        {
            Some("gave values that do not fit the program")
        }
        Some(values) if program.violation_at(values) > SOLVER_POINT => {
            Some("gave a point that violates the program")
        }
        Some(values) => {
            let size: f64 = program
                .columns()
                .zip(values)
                .map(|(column, value)| (column.cost * value).abs())
                .sum();
            (bound > program.objective_at(values) + CONTRADICTION * size.max(1.0))
                .then_some("gave a bound above its own point")
        }
        None => None,
    }
}
