//! A model's requirements (constraints, bounds and domains), and the submodel that keeps only some
//! of them. The search for a conflict in an infeasible model uses these.

use std::collections::BTreeSet;

use super::{Constraint, ConstraintId, Domain, Memo, Model, Objective, Var, Variable};
use crate::diagnostic::Span;
use crate::math::{Id, Interval};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Requirement {
    /// That the objective has a value.
    Objective,
    Constraint(ConstraintId),
    Lower(Var),
    Upper(Var),
    /// That the variable is an integer, a binary or one of a list.
    Domain(Var),
}

impl Variable {
    /// Whether the variable's bounds are part of its domain, as for a binary, a grid or a list of
    /// values, and so are not requirements of their own.
    pub fn is_listed(&self) -> bool {
        self.domain.is_discrete()
            && (self.domain != Domain::Integer || self.bounds == Interval::UNIT)
    }
}

impl Model {
    pub(crate) fn stated_requirements(&self) -> Vec<Requirement> {
        let objective =
            self.objective.body.contents().may_be_undefined.then_some(Requirement::Objective);
        objective.into_iter().chain(self.constraints.ids().map(Requirement::Constraint)).collect()
    }

    /// The bounds and domains of the variables that occur in `stated`.
    pub(crate) fn declared_requirements(&self, stated: &[Requirement]) -> Vec<Requirement> {
        let of_variable = |own: Var| {
            let variable = &self.variables[own];
            [
                (variable.domain.is_discrete(), Requirement::Domain(own)),
                (!variable.is_listed() && variable.bounds.lo.is_finite(), Requirement::Lower(own)),
                (!variable.is_listed() && variable.bounds.hi.is_finite(), Requirement::Upper(own)),
            ]
        };
        self.variables_in(stated)
            .into_iter()
            .flat_map(of_variable)
            .filter(|own| own.0)
            .map(|own| own.1)
            .collect()
    }

    fn variables_in(&self, requirements: &[Requirement]) -> Vec<Var> {
        let mut variables = BTreeSet::new();
        for requirement in requirements {
            let body = match *requirement {
                Requirement::Objective => &self.objective.body,
                Requirement::Constraint(id) => &self.constraints[id].body,
                _ => continue,
            };
            body.parts().for_each(|part| {
                part.for_each_variable(&mut |variable| _ = variables.insert(variable));
            });
        }
        variables.into_iter().collect()
    }

    /// The model with these requirements alone, and only the variables that they use.
    pub(crate) fn submodel(&self, requirements: &[Requirement]) -> Self {
        let (used, kept) = (
            self.variables_in(requirements),
            requirements.iter().copied().collect::<BTreeSet<_>>(),
        );
        let (mut part, mut memo) = (Self::new(), Memo::default());
        for &own in &used {
            let (declared, has_domain) =
                (&self.variables[own], kept.contains(&Requirement::Domain(own)));
            let end = |side, end: f64, open: f64| {
                if kept.contains(&side) || has_domain && declared.is_listed() { end } else { open }
            };
            let bounds = Interval::new(
                end(Requirement::Lower(own), declared.bounds.lo, f64::NEG_INFINITY),
                end(Requirement::Upper(own), declared.bounds.hi, f64::INFINITY),
            );
            let domain = if has_domain { declared.domain.clone() } else { Domain::Continuous };
            let initial = Some(declared.bounds.clamp(declared.start()));
            part.variables.push(Variable { bounds, domain, initial, span: Span::NONE });
            part.variable_names.push(&self.variable_names[own]);
        }
        let mut rename = |variable| Var::at(used.partition_point(|&other| other < variable));
        for requirement in kept {
            if let Requirement::Constraint(id) = requirement {
                let row = &self.constraints[id];
                part.constraints
                    .push(Constraint { body: row.body.renamed(&mut rename, &mut memo), ..*row });
                part.constraint_names.push(&self.constraint_names[id]);
            } else if requirement == Requirement::Objective {
                part.objective = Objective {
                    body: self.objective.body.renamed(&mut rename, &mut memo),
                    ..self.objective.clone()
                };
            }
        }
        part
    }
}
