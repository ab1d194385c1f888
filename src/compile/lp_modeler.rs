//! A program as an `lp_modeler::LpProblem`.

use lp_modeler::dsl::{
    BoundableLp, Constraint, LpConstraint, LpContinuous, LpExpression, LpInteger, LpObjective,
    LpProblem, lp_sum,
};

use super::{Reformulation, lower_within_limit};
use crate::backend::write::{Written, rounded};
use crate::diagnostic::{Error, ErrorKind};
use crate::lowering::milp::{RowSense, Side};
use crate::lowering::{Labels, Plan, RowOrigin};
use crate::math::{ColumnId, Id, Interval};

/// lp-modeler writes a missing lower bound in a way that solvers read as 0. They read this value as
/// −∞.
const NO_LOWER_BOUND: f32 = -1e30;

/// The `f32` values around `value`. A solver gets either the `f32` itself or its shortest decimal
/// text.
fn spelling(value: f64) -> Vec<Written> {
    let written = |single: f32| {
        let text = single.to_string().parse().unwrap_or(f64::from(single));
        Written { value: single.into(), read_as: Interval::point(single.into()).hull(text.into()) }
    };
    let nearest = value as f32;
    [
        nearest,
        nearest.next_up(),
        nearest.next_down(),
        nearest.next_up().next_up(),
        nearest.next_down().next_down(),
    ]
    .map(written)
    .to_vec()
}

fn bounded<V: BoundableLp>(variable: &V, bounds: Interval) -> V {
    let variable = variable.lower_bound((bounds.lo as f32).max(NO_LOWER_BOUND));
    if (bounds.hi as f32).is_finite() { variable.upper_bound(bounds.hi as f32) } else { variable }
}

impl Reformulation<'_> {
    /// One program as a problem of the `lp-modeler` crate, under the names in
    /// [`Self::column_names`].
    ///
    /// That crate holds every number as an `f32`. Each row is moved by what the rounding can cost,
    /// so the optimum is still a bound, looser by about 1e-6 of the size of the terms. An equality
    /// of the model whose numbers are not singles can make LP⁺ infeasible.
    ///
    /// # Errors
    /// If a number is too large for an `f32`, or a coefficient must be rounded on a variable that
    /// has no bounds to limit the cost.
    pub fn to_lp_modeler(&self, side: Side) -> Result<LpProblem, Error> {
        if !std::ptr::eq(self, self.of(side)) {
            return self.of(side).to_lp_modeler(side);
        }
        let refuse = |cause: String| {
            Error::new(
                ErrorKind::Input,
                cause,
                "bound or rescale the variables, or write an MPS file",
            )
        };
        let plan = Plan { rounding: f64::from(f32::EPSILON) * 1.01, ..self.plan.clone() };
        let lowered = lower_within_limit(&self.boxed, &plan, &self.options)
            .map_err(|fault| self.model.error(fault))?;
        let names = Labels::new(&self.boxed.factored, &lowered.origins).columns;
        let is_generated = |row| {
            !matches!(lowered.origins.rows[row], RowOrigin::Stated(..) | RowOrigin::Choice(_))
        };
        let milp = rounded(lowered.milp.program(side), &spelling, &is_generated)
            .map_err(|column| refuse(format!("a coefficient of `{}` must be rounded to an f32, and it has no bounds to limit the cost", &names[column])))?
            .milp;
        if milp.row_ids().any(|id| !milp.row(id, side).rhs().is_finite())
            || milp.columns.iter().any(|column| !column.cost.is_finite())
        {
            return Err(refuse("the program has a number that is too large for an f32".to_owned()));
        }
        let term = |(id, coefficient): (ColumnId, f64)| {
            let (column, name) = (milp.columns[id], &names[id]);
            let variable: LpExpression = if column.is_integer {
                bounded(&LpInteger::new(name), column.bounds).into()
            } else {
                bounded(&LpContinuous::new(name), column.bounds).into()
            };
            coefficient as f32 * variable
        };
        let mut problem = LpProblem::new("polybound", LpObjective::Minimize);
        let mut is_in_a_row = vec![false; milp.columns.len()];
        for row in milp.program(side).rows() {
            row.terms().for_each(|(column, _)| is_in_a_row[column.position()] = true);
            let sense = match row.sense() {
                RowSense::AtMost => Constraint::LessOrEqual,
                RowSense::AtLeast => Constraint::GreaterOrEqual,
                RowSense::Equal => Constraint::Equal,
            };
            // A row needs a column, so an empty one is stated on the column that is fixed at 1.
            let one =
                lowered.milp.constant.filter(|_| row.terms().len() == 0).map(|(one, _)| (one, 1.0));
            let rhs = if one.is_some() {
                1.0 + f64::from(row.rhs() != 0.0) * row.rhs().signum()
            } else {
                row.rhs()
            };
            problem.constraints.push(LpConstraint(
                lp_sum(&row.terms().chain(one).map(term).collect::<Vec<_>>()),
                sense,
                LpExpression::literal(rhs as f32),
            ));
        }
        // lp-modeler writes the bounds only of the variables that it finds in a row.
        for (id, column) in milp.columns.entries().filter(|(id, _)| !is_in_a_row[id.position()]) {
            let lower = LpExpression::literal((column.bounds.lo as f32).max(NO_LOWER_BOUND));
            problem.constraints.push(LpConstraint(
                term((id, 1.0)),
                Constraint::GreaterOrEqual,
                lower,
            ));
        }
        let costs = milp
            .columns
            .entries()
            .map(|(id, column)| (id, column.cost))
            .filter(|&(_, cost)| cost != 0.0);
        problem.obj_expr_arena = Some(lp_sum(&costs.map(term).collect::<Vec<_>>()));
        Ok(problem)
    }
}
