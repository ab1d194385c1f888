//! Writing each monomial as a power, or as products of two shorter ones, which have envelopes.

use super::{Envelope, Lifted, Shape, column_of};
use crate::math::{AtomId, ColumnId, Monomial};

/// A monomial with more divisors than this is split only by taking off one factor.
const MOST_DIVISORS: usize = 64;

/// The most factorisations of one monomial that get an envelope.
const MOST_FACTORISATIONS: usize = 4;

impl Lifted {
    /// Gives each monomial envelopes over its factors. Monomials of low degree come first, so that
    /// the others can reuse their columns.
    pub(super) fn factorise(&mut self, is_integer: &dyn Fn(AtomId) -> bool) {
        let mut waiting: Vec<ColumnId> = self.monomials.ids().skip(self.atoms).collect();
        waiting.sort_by_key(|&column| std::cmp::Reverse(self.monomials[column].degree()));
        while let Some(result) = waiting.pop() {
            let (monomial, known) = (self.monomials[result].clone(), self.monomials.len());
            let mut splits = splits(&monomial);
            if let [(atom, power)] = *monomial.factors() {
                let shape =
                    Shape::Power { base: column_of(atom), power, is_integer: is_integer(atom) };
                self.envelopes.push(Envelope::new(result, shape));
                splits.retain(|(a, b)| power > 2 && self.find(a).and(self.find(b)).is_some());
            }
            let missing = |(a, b): &(Monomial, Monomial)| {
                let cost = |factor: &Monomial| {
                    if self.find(factor).is_some() {
                        0
                    } else {
                        factor.factors().len().max(1) * 2 + factor.degree() as usize
                    }
                };
                // Splitting x² between the two factors would lose the fact that it is not negative.
                let shared = a.atoms().filter(|atom| b.atoms().any(|other| other == *atom)).count();
                (
                    cost(a)
                        + if a == b { 0 } else { cost(b) }
                        + if a == b { 0 } else { 4 * shared },
                    a != b,
                )
            };
            splits.sort_by_cached_key(missing);
            let mut chosen = Vec::new();
            for (place, (a, b)) in splits.iter().enumerate() {
                if chosen.len() < MOST_FACTORISATIONS
                    && (place == 0 || self.find(a).and(self.find(b)).is_some())
                {
                    chosen.push((self.column(a), self.column(b)));
                }
            }
            self.envelopes.extend(chosen.into_iter().map(|(a, b)| {
                Envelope::new(
                    result,
                    if a == b {
                        Shape::Power { base: a, power: 2, is_integer: false }
                    } else {
                        Shape::Product(a, b)
                    },
                )
            }));
            waiting.extend(self.monomials.ids().skip(known));
        }
    }
}

/// The ways to write a monomial as a product of two.
fn splits(monomial: &Monomial) -> Vec<(Monomial, Monomial)> {
    let factors = monomial.factors();
    let count =
        factors.iter().try_fold(1usize, |count, &(_, power)| count.checked_mul(power as usize + 1));
    let rest = |factor: &Monomial| -> Monomial {
        let taken = |atom| {
            factor.factors().iter().find(|factor| factor.0 == atom).map_or(0, |factor| factor.1)
        };
        factors.iter().map(|&(atom, power)| (atom, power - taken(atom))).collect()
    };
    let divisor = |mut code: usize| -> Monomial {
        let digit = |&(atom, power): &(AtomId, u32)| {
            let exponent = code % (power as usize + 1);
            code /= power as usize + 1;
            (atom, exponent as u32)
        };
        factors.iter().map(digit).collect()
    };
    let divisors: Vec<Monomial> = match count.filter(|&count| count <= MOST_DIVISORS) {
        Some(count) => (1..=(count - 1) / 2).map(divisor).collect(),
        None if factors.len() == 1 => Vec::new(),
        None => factors.iter().rev().map(|&(atom, power)| Monomial::power(atom, power)).collect(),
    };
    divisors.into_iter().map(|factor| (rest(&factor), factor)).collect()
}
