//! The value of an expression at a point.

use super::{Expr, Memo, NodeKind};
use crate::math::{Compensated, Id};

impl Expr {
    /// The value, to the last digit even where large terms cancel.
    pub(crate) fn value(&self, values: &[f64]) -> Compensated {
        self.value_with(values, &mut Memo::default())
    }

    pub(super) fn value_with(&self, values: &[f64], memo: &mut Memo<Compensated>) -> Compensated {
        let mut sum = Compensated::from(0.0);
        for part in self.parts() {
            sum = sum + part.constant.into();
            for &(variable, coefficient) in &part.linear {
                let value = values[variable.position()];
                if value != 0.0 {
                    sum = sum + Compensated::from(coefficient) * value.into();
                }
            }
            for (node, coefficient) in &part.nonlinear {
                let value = memo.of(node, |memo| match &node.kind {
                    NodeKind::Product(factors) => (factors.iter())
                        .map(|(factor, power)| factor.value_with(values, memo).powi(*power))
                        .reduce(|product, factor| product * factor)
                        .unwrap_or(1.0.into()),
                    NodeKind::Quotient(numerator, denominator) => {
                        numerator.value_with(values, memo) / denominator.value_with(values, memo)
                    }
                });
                sum = sum + value * (*coefficient).into();
            }
        }
        sum
    }
}
