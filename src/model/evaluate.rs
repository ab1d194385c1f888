//! Checking a point on the model as it was written.

use std::collections::BTreeMap;

use super::{Memo, Model, Sense, Var, Variable, Violation};
use crate::diagnostic::{Diagnostic, Error};
use crate::math::Id;
use crate::tolerance::FEASIBILITY_TOLERANCE;

/// A value for each variable of a model.
#[derive(Clone, Debug, PartialEq)]
pub struct Point(pub(crate) Vec<f64>);

impl Point {
    /// The value of `variable`; none if it is of another, larger model.
    pub fn get(&self, variable: Var) -> Option<f64> {
        self.0.get(variable.position()).copied()
    }

    /// The values, in the order of [`Model::variable_names`].
    pub fn values(&self) -> &[f64] {
        &self.0
    }
}

/// What a model says of a point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The objective, in the model's own sense; NaN where it divides by zero.
    pub objective: f64,
    /// The largest absolute violation of a constraint, a bound or a discrete domain.
    pub max_violation: f64,
    /// The name of the constraint or variable that has that violation.
    pub worst: Option<String>,
    /// The largest violation as a share of the terms that are compared, from 0 to 1. It does not
    /// depend on the model's units.
    pub max_relative_violation: f64,
    /// The name of the constraint or variable that has that violation.
    pub relatively_worst: Option<String>,
}

impl Evaluation {
    /// Whether the objective has a value and nothing is violated past [`FEASIBILITY_TOLERANCE`].
    pub fn is_feasible(&self) -> bool {
        self.max_violation.max(self.max_relative_violation) <= FEASIBILITY_TOLERANCE
            && self.objective.is_finite()
    }
}

impl Variable {
    /// The fixed or initial value, else 0.
    pub fn start(&self) -> f64 {
        if self.bounds.is_point() { self.bounds.lo } else { self.initial.unwrap_or(0.0) }
    }
}

impl Model {
    /// The point with these values. A variable left out takes its fixed or initial value, else 0.
    /// A value for a defined variable is ignored, as its definition decides it.
    ///
    /// # Errors
    /// If a name is not a variable of the model.
    pub fn point(&self, values: &BTreeMap<String, f64>) -> Result<Point, Error> {
        let mut point: Vec<f64> = self.variables.iter().map(Variable::start).collect();
        for (name, &value) in values {
            if self.defined_names.iter().any(|defined| name.split('[').next() == Some(defined)) {
                continue;
            }
            let unquoted = || self.variable(&name.replace(['\'', '"'], "").replace(", ", ","));
            let variable = self.variable(name).or_else(unquoted).ok_or_else(|| {
                Diagnostic::new(format!(
                    "the point gives a value to `{name}`, which is not a variable of the model"
                ))
                .suggest(
                    name,
                    self.variable_names(),
                    "name variables as in `x` or `x[1,a]`",
                )
            })?;
            point[variable.position()] = value;
        }
        Ok(Point(point))
    }

    /// Evaluates the objective and every constraint at `point`.
    ///
    /// # Errors
    /// If the point is of a model with another number of variables.
    pub fn evaluate(&self, point: &Point) -> Result<Evaluation, Error> {
        if point.0.len() != self.variables.len() {
            return Err(Diagnostic::new("the point is of another model")
                .hint("make it with `Model::point`")
                .into());
        }
        Ok(self.evaluate_values(&point.0))
    }

    pub(crate) fn evaluate_values(&self, values: &[f64]) -> Evaluation {
        let (mut most, mut worst, mut relatively_worst) = (Violation::default(), None, None);
        let names = self.variable_names().chain(self.constraint_names());
        for (violation, name) in self.violations(values).zip(names) {
            worst = if violation.absolute > most.absolute { Some(name) } else { worst };
            relatively_worst =
                if violation.relative > most.relative { Some(name) } else { relatively_worst };
            most = most.max(violation);
        }
        Evaluation {
            objective: self.objective_at(values),
            max_violation: most.absolute,
            worst: worst.map(str::to_owned),
            max_relative_violation: most.relative,
            relatively_worst: relatively_worst.map(str::to_owned),
        }
    }

    /// Of each variable, and then of each constraint.
    pub(crate) fn violations(&self, values: &[f64]) -> impl Iterator<Item = Violation> {
        let of_variables = (self.variables.ids().zip(values))
            .map(|(variable, &value)| self.variable_violation(variable, value));
        let mut memo = Memo::default();
        of_variables.chain(
            self.constraints
                .iter()
                .map(move |row| self.constraint_violation(row, values, &mut memo)),
        )
    }

    /// The objective to its last digit. Should that be in doubt, the worst that it can be.
    pub(crate) fn objective_at(&self, values: &[f64]) -> f64 {
        let value = self.objective.body.value(values);
        let range = value.enclosure();
        match self.sense() {
            _ if !range.is_bounded() || range.hi <= range.lo.next_up().next_up() => value.nearest(),
            Sense::Minimize => range.hi,
            Sense::Maximize => range.lo,
        }
    }

    /// A solver's values, moved into the bounds and onto the discrete domains.
    pub(crate) fn repaired(&self, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let repair = |(variable, value): (&Variable, f64)| {
            let value = if value.is_finite() { value } else { variable.start() };
            variable.bounds.clamp(variable.domain.nearest(value)) + 0.0
        };
        self.variables.iter().zip(values).map(repair).collect()
    }
}
