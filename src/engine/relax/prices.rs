//! What an error in each column costs in the objective, to first order.

use super::NodeLp;
use crate::analysis::atoms::Definition;
use crate::engine::lifted::column_of;
use crate::math::{AtomId, ColumnId, Id, IdVec};

/// A column's price is Σ |dual · coefficient| over its rows, plus its cost.
pub(crate) fn prices(lp: &NodeLp<'_>) -> IdVec<ColumnId, f64> {
    let lifted = &lp.problem.lifted;
    let mut prices = IdVec::filled(lifted.monomials.len(), 0.0);
    let rows = lp.priced_rows().map(|(row, dual)| (&row.terms[..], dual));
    for (terms, dual) in rows.chain([(&lifted.objective[..], 1.0)]) {
        for &(column, c) in terms {
            prices[column] += (dual * c.mid()).abs();
        }
    }
    // By the chain rule, a function also takes on the price of each product and function that it is in.
    let factored = lp.problem.factored;
    let call = |atom| factored.definition(atom).and_then(Definition::as_call);
    let value = |atom: AtomId| lp.values[atom.position()];
    for (column, monomial) in lifted.monomials.entries().rev().filter(|_| factored.has_functions) {
        let mut pass = |atom, slope: f64| {
            let share = Some(prices[column] * slope.abs())
                .filter(|share| share.is_finite() && call(atom).is_some());
            prices[column_of(atom)] += share.unwrap_or(0.0);
        };
        match monomial.as_atom().map(call) {
            Some(Some((function, argument))) => pass(argument, function.slope(value(argument))),
            Some(None) => {}
            None => {
                let slope = |atom| {
                    monomial
                        .without_one(atom)
                        .factors()
                        .iter()
                        .map(|&(other, power)| value(other).powi(power as i32))
                        .product()
                };
                monomial.atoms().for_each(|atom| pass(atom, slope(atom)));
            }
        }
    }
    prices
}
