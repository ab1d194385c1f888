//! Why a model is infeasible.

mod filter;

pub(super) use filter::find;

use crate::diagnostic::Location;
use crate::math::Exact;
use crate::model::{Domain, Model, Requirement};

/// Constraints and bounds that no point satisfies together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conflict {
    /// The constraints, and then the bounds and domains.
    pub members: Vec<Conflicting>,
    /// Whether a feasible point was found without each one of them.
    pub is_minimal: bool,
    /// Whether interval arithmetic alone has shown that they conflict. Otherwise that is a solver's word.
    pub is_rigorous: bool,
}

/// One member of a [`Conflict`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conflicting {
    /// The constraint, the variable or the objective.
    pub name: String,
    /// `constraint`, `lower bound`, `upper bound`, `domain` for being discrete, or `objective` for having a value.
    pub kind: &'static str,
    /// The member in a few words, such as `x[1] <= 4`.
    pub summary: String,
    /// Where it is stated, and the text of that line.
    pub source: Option<(Location, String)>,
}

impl Conflicting {
    pub(crate) fn new(model: &Model, requirement: Requirement) -> Self {
        let of_variable = |own| (&model.variable_names[own], model.variables[own].span);
        let ((name, span), kind, rule) = match requirement {
            Requirement::Objective => (
                (&*model.objective.name, model.objective.span),
                "objective",
                " has a value".to_owned(),
            ),
            Requirement::Constraint(id) => (
                (&model.constraint_names[id], model.constraints[id].span),
                "constraint",
                String::new(),
            ),
            Requirement::Lower(own) => (
                of_variable(own),
                "lower bound",
                format!(" >= {}", Exact(model.variables[own].bounds.lo)),
            ),
            Requirement::Upper(own) => (
                of_variable(own),
                "upper bound",
                format!(" <= {}", Exact(model.variables[own].bounds.hi)),
            ),
            Requirement::Domain(own) => {
                let variable = &model.variables[own];
                let what = match (&variable.domain, variable.is_listed()) {
                    (Domain::Integer, false) => "an integer",
                    (Domain::Integer, true) => "binary",
                    _ => "one of its listed values",
                };
                (of_variable(own), "domain", format!(" is {what}"))
            }
        };
        Self {
            name: name.to_owned(),
            kind,
            summary: format!("{name}{rule}"),
            source: model.sources.quote(span),
        }
    }
}
