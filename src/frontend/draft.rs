//! A model as an LP or MPS file gives it: variables by name, whose bounds and types come after their use.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Fallible, Sources, Span, Warning};
use crate::math::{IdVec, Interval};
use crate::model::{Condition, Domain, Expr, Model, Objective, Relation, Revision, Var, Variable};

/// CPLEX and SCIP read a bound of this size as none.
pub(super) const HUGE: f64 = 1e20;

/// Warnings about the places where solvers would read the file differently.
#[derive(Default)]
pub(super) struct Remarks {
    warnings: Vec<(&'static str, Diagnostic)>,
    /// The earliest revision of the reader that reads the file as this one does.
    pub revision: Revision,
}

impl Remarks {
    pub fn warn_of_cuts(&mut self, span: Span) {
        let warning =
            Diagnostic::new("cuts are read as constraints; other solvers may leave them out");
        self.warn(
            "cuts",
            warning.at(span).hint("that makes no difference if they cut off no feasible point"),
        );
    }

    /// Keeps the first warning on each topic.
    pub fn warn(&mut self, topic: &'static str, warning: Diagnostic) {
        if self.warnings.iter().all(|(earlier, _)| *earlier != topic) {
            self.warnings.push((topic, warning));
        }
    }
}

pub(super) struct Declared<'a> {
    pub name: &'a str,
    pub variable: Variable,
    pub is_binary: bool,
    pub semi: Option<Semi>,
}

/// What a semi-continuous or semi-integer variable may be.
#[derive(Clone, Copy)]
pub(super) enum Semi {
    /// Zero, or within its bounds.
    OrZero,
    /// Within its bounds, and not between zero and this number, as Xpress has it.
    Threshold(f64),
}

#[derive(Default)]
pub(super) struct Draft<'a> {
    by_name: FxHashMap<&'a str, Var>,
    pub variables: IdVec<Var, Declared<'a>>,
    pub objective: Option<Objective>,
    pub constraints: Vec<(Option<&'a str>, Relation, Span)>,
    pub remarks: Remarks,
}

impl<'a> Draft<'a> {
    pub fn find(&self, name: &str) -> Option<Var> {
        self.by_name.get(name).copied()
    }

    /// The variable with this name, which is created if it is new: continuous, and at least 0.
    pub fn variable(&mut self, name: &'a str, span: Span) -> Var {
        let variable = Variable {
            bounds: Interval::NONNEGATIVE,
            domain: Domain::Continuous,
            initial: None,
            span,
        };
        let declared = Declared { name, variable, is_binary: false, semi: None };
        *self.by_name.entry(name).or_insert_with(|| self.variables.push(declared))
    }

    pub fn make_binary(&mut self, variable: Var) {
        let declared = &mut self.variables[variable];
        (declared.is_binary, declared.variable.domain) = (true, Domain::Integer);
    }

    /// Adds piecewise-linear terms to the objective. As in Gurobi, each replaces the linear term of
    /// its variable.
    pub fn add_to_objective(&mut self, terms: Vec<(Var, Expr)>) {
        let replaced: FxHashSet<Var> = terms.iter().map(|term| term.0).collect();
        if let Some(Objective { body, .. }) = &mut self.objective {
            body.linear.retain(|(variable, _)| !replaced.contains(variable));
            for (_, term) in terms {
                body.absorb(term);
            }
        }
    }

    pub fn finish(mut self, sources: &Arc<Sources>) -> Fallible<Model> {
        let (mut model, mut gaps) = (Model::new(), Vec::new());
        for (own, Declared { name, variable, is_binary, semi }) in
            self.variables.ids().zip(self.variables.iter())
        {
            let mut bounds =
                if *is_binary { variable.bounds.meet(Interval::UNIT) } else { variable.bounds };
            let ranges = semi.map(|semi| match semi {
                Semi::OrZero => vec![Interval::ZERO, bounds],
                Semi::Threshold(least) => vec![
                    bounds.meet(Interval::at_most(0.0)),
                    bounds.meet(Interval::at_least(least)),
                ],
            });
            if let Some((hull, holds)) =
                ranges.and_then(|ranges| Condition::in_no_gap(&own.into(), ranges, variable.span))
            {
                bounds = hull;
                gaps.extend(
                    holds
                        .as_constant()
                        .is_none()
                        .then(|| (format!("{name}.in"), holds, variable.span)),
                );
            }
            model.push_variable(name, Variable { bounds, ..variable.clone() }).map_err(|fault| {
                fault.hint("in this format a variable is at least 0 unless a bound such as `-inf <= x` says otherwise")
            })?;
        }
        self.objective.take().map_or(Ok(()), |objective| model.set_objective(objective))?;
        let given: FxHashSet<&str> =
            self.constraints.iter().filter_map(|(name, ..)| *name).collect();
        let mut used = FxHashSet::default();
        for (index, (name, relation, span)) in
            std::mem::take(&mut self.constraints).into_iter().enumerate()
        {
            if let Some(name) = name.filter(|name| used.insert(*name)) {
                model.push_constraint(name, relation, span)?;
                continue;
            }
            let mut made_up = name
                .map_or_else(|| format!("c{}", index + 1), |name| format!("{name}#{}", index + 1));
            while given.contains(&*made_up) {
                made_up.push('_');
            }
            if let Some(name) = name {
                let warning = Diagnostic::new(format!(
                    "the row name `{name}` is repeated; this row is called `{made_up}`"
                ));
                self.remarks.warn(
                    "repeat",
                    warning.at(span).hint("each row counts, under a name of its own"),
                );
            }
            model.push_constraint(&made_up, relation, span)?;
        }
        for (mut name, holds, span) in gaps {
            while given.contains(&*name) {
                name.push('_');
            }
            model.push_constraint(&name, holds.required(), span)?;
        }
        let Remarks { warnings, revision } = self.remarks;
        model
            .warnings
            .extend(warnings.into_iter().map(|(_, warning)| Warning::new(warning, sources)));
        model.revision.raise_to(revision);
        Ok(model)
    }
}
