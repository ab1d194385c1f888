//! Warnings about a box: that some of its bounds are assumed, or that it has no feasible point.

use super::{BoxedModel, faults};
use crate::analysis::atoms::atom_of;
use crate::analysis::propagation::Reason;
use crate::diagnostic::Diagnostic;
use crate::math::Interval;
use crate::model::Var;
use crate::options::Options;

impl BoxedModel<'_> {
    /// The ranges of the variables that have an assumed bound. They are empty if no point is left.
    pub fn assumed_box(&self) -> Vec<(Var, Interval)> {
        self.assumed
            .iter()
            .map(|&variable| {
                (
                    variable,
                    if self.infeasible.is_some() {
                        Interval::new(1.0, 0.0)
                    } else {
                        self.region.bounds[atom_of(variable)]
                    },
                )
            })
            .collect()
    }

    /// A warning that some bounds are assumed, if any are.
    pub fn assumption(&self, options: &Options) -> Option<Diagnostic> {
        let (bounds, names) = (
            options.assumed_bounds.filter(|_| !self.assumed.is_empty())?,
            faults::listed(self.factored.model, &self.assumed),
        );
        Some(Diagnostic::new(format!(
            "every result depends on the assumed bounds {bounds} of {names}"
        )))
    }

    /// What the user should know about the box.
    pub fn warnings(&self, options: &Options) -> Vec<Diagnostic> {
        let model = self.factored.model;
        let infeasible = self.infeasible.map(|reason| {
            let fault = Diagnostic::new("the model has no feasible point");
            if let Reason::Implied(target) = reason {
                fault.label(
                    target.span(model),
                    "this cannot hold along with the bounds and the other constraints",
                )
            } else {
                fault
            }
        });
        self.assumption(options).into_iter().chain(infeasible).collect()
    }
}
