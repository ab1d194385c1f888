//! A smaller model in which some variables are fixed, for a search of one neighbourhood.
//!
//! Its constants are folded in ordinary floating point. So it serves only to propose points.

use std::sync::Arc;

use super::{Constraint, ConstraintId, Expr, Memo, Model, Node, Objective, Var, Variable};
use crate::math::{Id, IdVec, Interval};

pub(crate) struct Restriction {
    pub model: Model,
    /// For each variable of the whole model, its variable here or its value.
    images: IdVec<Var, Result<Var, f64>>,
}

impl Model {
    /// The model with only these constraints, each variable within its range, and `start` as the initial
    /// values. None if a range holds no value of its variable, or a term has no value.
    pub(crate) fn restricted(
        &self,
        ranges: &[Interval],
        rows: impl Iterator<Item = ConstraintId>,
        start: &[f64],
    ) -> Option<Restriction> {
        let (mut model, mut images) = (Self::new(), IdVec::default());
        for ((id, declared), range) in self.variables.entries().zip(ranges) {
            let bounds = Some(declared.domain.snap(*range)).filter(|own| !own.is_empty())?;
            images.push(if bounds.is_point() {
                Err(bounds.lo)
            } else {
                let initial = Some(bounds.clamp(start[id.position()]));
                model.variable_names.push(&self.variable_names[id]);
                Ok(model.variables.push(Variable { bounds, initial, ..declared.clone() }))
            });
        }
        let mut memo = Memo::default();
        for id in rows {
            let row = &self.constraints[id];
            let body = substituted(&row.body, &images, &mut memo).collected();
            if body.as_constant().is_none() {
                let (bounds, constant) = (row.bounds - body.constant.into(), body.constant);
                let bounds = if row.bounds.is_point() { bounds.mid().into() } else { bounds };
                constant.is_finite().then_some(())?;
                model.constraints.push(Constraint {
                    body: body.without_constant(),
                    bounds,
                    ..*row
                });
                model.constraint_names.push(&self.constraint_names[id]);
            }
        }
        let body = substituted(&self.objective.body, &images, &mut memo).collected();
        model.objective = Objective { body, ..self.objective.clone() };
        let (mut is_finite, mut seen) = (true, Memo::default());
        for body in model.bodies() {
            body.for_each_sum(&mut seen, &mut |sum| is_finite &= sum.numbers().all(f64::is_finite));
        }
        is_finite.then_some(Restriction { model, images })
    }
}

impl Restriction {
    /// The point of the whole model that a point of this one stands for.
    pub fn widened(&self, point: &[f64]) -> Vec<f64> {
        self.images
            .iter()
            .map(|image| image.map_or_else(|own| own, |own| point[own.position()]))
            .collect()
    }
}

impl Expr {
    fn without_constant(mut self) -> Self {
        self.constant = 0.0;
        self
    }
}

fn substituted(sum: &Expr, images: &IdVec<Var, Result<Var, f64>>, memo: &mut Memo<Expr>) -> Expr {
    let of_variable = |variable: Var| images[variable].map_or_else(Expr::from, Expr::from);
    sum.rebuilt(&of_variable, &mut |node: &Arc<Node>| {
        memo.of(node, |memo| {
            node.with_operands(&mut |inner| substituted(inner, images, memo).collected())
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fixed_variable_leaves_a_model_with_the_same_values() {
        let text = "var x in [0, 4]; var n integer in [0, 5]; var y in [1, 3];
            minimize f: n*x + exp(n)/y; s.t. c: n*x*y + n^2 <= 10; s.t. d: n >= 1;";
        let model = Model::parse(text).unwrap();
        let ranges = [Interval::new(0.0, 4.0), Interval::new(1.5, 2.5), Interval::new(1.0, 3.0)];
        let part = model.restricted(&ranges, model.constraints.ids(), &[0.0; 3]).unwrap();
        assert_eq!((part.model.variables.len(), part.model.constraints.len()), (2, 1));
        assert_eq!(part.widened(&[3.0, 2.0]), [3.0, 2.0, 2.0]);
        let [own, whole] =
            [part.model.evaluate_values(&[3.0, 2.0]), model.evaluate_values(&[3.0, 2.0, 2.0])];
        assert!((own.objective - whole.objective).abs() < 1e-12);
        assert!((own.max_violation - 6.0).abs() < 1e-12 && whole.max_violation == 6.0);
    }
}
