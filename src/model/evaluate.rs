//! Checking a point on the model as it was written.

use std::collections::BTreeMap;

use super::{FEASIBILITY_TOLERANCE, Model, Var, Variable};
use crate::diagnostic::{Diagnostic, Error};
use crate::math::Id;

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
}

impl Evaluation {
    /// Whether the objective has a value and nothing is violated past [`FEASIBILITY_TOLERANCE`].
    pub fn is_feasible(&self) -> bool {
        self.max_violation <= FEASIBILITY_TOLERANCE && self.objective.is_finite()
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
        let of_variables = self.variables.iter().zip(values).map(|(variable, &value)| {
            variable.bounds.distance(value).max((variable.domain.nearest(value) - value).abs())
        });
        let of_constraints = self
            .constraints
            .iter()
            .map(|row| row.bounds.distance(row.body.value(values).nearest()));
        let violations = of_variables
            .zip(self.variable_names())
            .chain(of_constraints.zip(self.constraint_names()));
        let (max_violation, worst) = violations.fold((0.0, None), |most, (violation, name)| {
            if violation > most.0 { (violation, Some(name)) } else { most }
        });
        Evaluation {
            objective: self.objective.body.value(values).nearest(),
            max_violation,
            worst: worst.map(str::to_owned),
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
