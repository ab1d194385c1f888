//! Adding variables, constraints and an objective to a model. Every reader and the public builder
//! pass through the checks here.

use std::ops::{Bound, RangeBounds};

use super::{
    Condition, Constraint, Domain, Expr, Model, Objective, Precision, Relation, Revision, Sense,
    Var, Variable,
};
use crate::diagnostic::{Diagnostic, Error, Fallible, Span};
use crate::math::{Interval, Short};

impl Model {
    /// Adds a real variable. The ends of `bounds` are always included; `..` leaves it free.
    ///
    /// # Errors
    /// If the name is empty or taken, or no value lies within the bounds.
    pub fn continuous(&mut self, name: &str, bounds: impl RangeBounds<f64>) -> Result<Var, Error> {
        self.declare(name, Domain::Continuous, interval(&bounds))
    }

    /// Adds an integer variable; `0.0..=1.0` makes it binary.
    ///
    /// # Errors
    /// As for [`Model::continuous`].
    pub fn integer(&mut self, name: &str, bounds: impl RangeBounds<f64>) -> Result<Var, Error> {
        self.declare(name, Domain::Integer, interval(&bounds))
    }

    /// Adds a variable that takes one of `values`.
    ///
    /// # Errors
    /// If the name is empty or taken, there is no value, or one is not finite.
    pub fn discrete(&mut self, name: &str, values: &[f64]) -> Result<Var, Error> {
        if values.is_empty() || !values.iter().all(|value| value.is_finite()) {
            let fault =
                Diagnostic::new(format!("`{name}` has no values, or one that is not finite"));
            return Err(fault.hint("list at least one, and only finite numbers").into());
        }
        let (domain, bounds) = Domain::of_values(values.to_vec());
        self.declare(name, domain, bounds)
    }

    /// Adds a constraint.
    ///
    /// # Errors
    /// If the name is empty or taken, a number is not finite, a variable is another model's, or it is nested past the limit.
    pub fn constrain(&mut self, name: &str, mut relation: Relation) -> Result<(), Error> {
        relation.body = self.own(name, &relation.body)?;
        self.claim(name)?;
        Ok(self.push_constraint(name, relation, Span::NONE)?)
    }

    /// Adds a logical constraint.
    ///
    /// # Errors
    /// As for [`Model::constrain`].
    pub fn require(&mut self, name: &str, condition: Condition) -> Result<(), Error> {
        self.constrain(name, condition.required())
    }

    /// Sets the objective to be minimised, in place of any earlier one.
    ///
    /// # Errors
    /// As for [`Model::constrain`].
    pub fn minimize(&mut self, name: &str, objective: impl Into<Expr>) -> Result<(), Error> {
        self.optimize(name, Sense::Minimize, &objective.into())
    }

    /// Sets the objective to be maximised, in place of any earlier one.
    ///
    /// # Errors
    /// As for [`Model::constrain`].
    pub fn maximize(&mut self, name: &str, objective: impl Into<Expr>) -> Result<(), Error> {
        self.optimize(name, Sense::Maximize, &objective.into())
    }

    /// The precision that the model's own text asks for.
    pub fn precision(&self) -> &Precision {
        &self.precision
    }

    fn optimize(&mut self, name: &str, sense: Sense, body: &Expr) -> Result<(), Error> {
        let body = self.own(name, body)?;
        if self.objective_name() != Some(name) {
            self.claim(name)?;
        }
        self.recipe = None;
        Ok(self.set_objective(Objective {
            name: name.to_owned(),
            sense,
            body,
            span: Span::NONE,
        })?)
    }

    fn declare(&mut self, name: &str, domain: Domain, bounds: Interval) -> Result<Var, Error> {
        self.claim(name)?;
        let new =
            self.push_variable(name, Variable { bounds, domain, initial: None, span: Span::NONE })?;
        Ok(self.lineage.adopt(new))
    }

    /// Checks that `name` is valid and unused, and drops the recipe, since the model is about to be
    /// changed in code.
    fn claim(&mut self, name: &str) -> Fallible<()> {
        let taken = self.variable(name).is_some() || self.constraint_names.find(name).is_some();
        if taken
            || name.is_empty()
            || name == self.objective.name
            || name.contains(char::is_control)
        {
            return Err(Diagnostic::new(format!(
                "the name `{name}` is empty, unprintable or already in use"
            ))
            .hint("give each variable, constraint and objective a name of its own"));
        }
        self.recipe = None;
        Ok(())
    }

    /// The caller makes sure that the name is new.
    pub(crate) fn push_variable(&mut self, name: &str, mut variable: Variable) -> Fallible<Var> {
        check_bounds(name, variable.bounds, variable.span)?;
        let snapped = variable.domain.snap(variable.bounds);
        if snapped.is_empty() {
            return Err(Diagnostic::new(format!(
                "`{name}` has no allowed value in {}",
                variable.bounds
            ))
            .at(variable.span)
            .hint("widen the bounds, or make the variable continuous")
            .showing_infeasibility(true));
        }
        variable.bounds = snapped;
        self.units.take();
        self.variable_names.push(name);
        Ok(self.variables.push(variable))
    }

    /// The caller makes sure that the name is new.
    pub(crate) fn push_constraint(
        &mut self,
        name: &str,
        mut relation: Relation,
        span: Span,
    ) -> Fallible<()> {
        check_bounds(name, relation.bounds, span)?;
        relation.body = relation.body.collected();
        check_body(name, &relation.body, span)?;
        let (mut body, bounds) = relation.normalised(&|variable| self.is_indicator(variable));
        body.linear.shrink_to_fit();
        self.revise_for(&body);
        check_bounds(name, bounds, span)?;
        self.units.take();
        self.constraint_names.push(name);
        self.constraints.push(Constraint { body, bounds, span });
        Ok(())
    }

    /// Adds the constraints `_sos[k]` for the suffixes `.sosno` and `.ref`. Each member is
    /// `(variable, sosno, ref)`. A positive `sosno` makes an SOS1 set, and a negative one an SOS2
    /// set.
    pub(crate) fn push_numbered_sets(
        &mut self,
        mut members: Vec<(Var, f64, f64)>,
        span: Span,
    ) -> Fallible<()> {
        members.retain(|member| member.1 != 0.0);
        members.sort_by(|a, b| a.1.total_cmp(&b.1));
        for set in members.chunk_by(|a, b| a.1 == b.1) {
            let (number, weighted) =
                (set[0].1, set.iter().map(|&(variable, _, weight)| (variable, weight)));
            let holds = Condition::weighted_set(weighted.collect(), number < 0.0, span)?;
            self.push_constraint(&format!("_sos[{}]", Short(number)), holds.required(), span)?;
        }
        Ok(())
    }

    pub(crate) fn set_objective(&mut self, objective: Objective) -> Fallible<()> {
        let body = objective.body.collected();
        check_body(&objective.name, &body, objective.span)?;
        self.revise_for(&body);
        let body = body.forgetting_harmless_loss(&|variable| self.is_indicator(variable));
        self.units.take();
        self.objective = Objective { body, ..objective };
        Ok(())
    }

    fn revise_for(&mut self, body: &Expr) {
        if body.contents().dropped_residue {
            self.revision.raise_to(Revision::FOURTH);
        }
    }

    /// Whether a variable is discrete, or a binary that has been fixed.
    fn is_indicator(&self, variable: Var) -> bool {
        let Variable { domain, bounds, .. } = &self.variables[variable];
        domain.is_discrete() || *bounds == Interval::ONE
    }

    /// Checks a caller's expression, for its depth and for variables of another model, and removes
    /// the variables' marks.
    fn own(&self, name: &str, body: &Expr) -> Fallible<Expr> {
        body.check_depth(Span::NONE)?;
        self.admitted(body).ok_or_else(|| {
            Diagnostic::new(format!("`{name}` uses a variable of another model"))
                .hint("use this model's own variables")
        })
    }
}

fn check_body(name: &str, body: &Expr, span: Span) -> Fallible<()> {
    body.check_depth(span)?;
    if body.is_finite() {
        return Ok(());
    }
    Err(Diagnostic::new(format!("a coefficient of `{name}` overflows or is not a number"))
        .at(span)
        .hint("coefficients must be finite; look for a division by zero, or rescale the model"))
}

fn check_bounds(name: &str, bounds: Interval, span: Span) -> Fallible<()> {
    if bounds.lo <= bounds.hi && bounds.lo < f64::INFINITY && bounds.hi > f64::NEG_INFINITY {
        return Ok(());
    }
    Err(Diagnostic::new(format!("the bounds of `{name}` are crossed"))
        .label(
            span,
            format!("no number is at least {} and at most {}", Short(bounds.lo), Short(bounds.hi)),
        )
        .hint("the lower bound must be a number that does not exceed the upper bound")
        .showing_infeasibility(bounds.is_empty()))
}

fn interval(range: &impl RangeBounds<f64>) -> Interval {
    let end = |bound, open| match bound {
        Bound::Included(&end) | Bound::Excluded(&end) => end,
        Bound::Unbounded => open,
    };
    Interval::new(
        end(range.start_bound(), f64::NEG_INFINITY),
        end(range.end_bound(), f64::INFINITY),
    )
}
