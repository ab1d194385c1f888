//! Names of atoms, and the printing of polynomials and definitions as algebra.

use std::fmt::Write;

use super::{Definition, Factored};
use crate::math::{AtomId, Interval, Monomial, Polynomial, Short, write_sum};

impl Factored<'_> {
    /// A variable's name, or one such as `@sum#…`, `@ratio#…` or `@exp#…`.
    pub fn atom_name(&self, atom: AtomId) -> String {
        match (self.variable(atom), self.auxiliary(atom)) {
            (Some(variable), _) => self.model.variable_names[variable].to_owned(),
            (_, Some(auxiliary)) => {
                let kind = match &auxiliary.definition {
                    Definition::Sum(_) => "sum",
                    Definition::Quotient { .. } => "ratio",
                    Definition::Call { function, .. } => function.name(),
                    Definition::Max(_) => "max",
                    Definition::Step { .. } => "step",
                };
                format!("@{kind}#{:08x}", auxiliary.digest)
            }
            (None, None) => String::new(),
        }
    }

    /// The factors in the order of [`Factored::rank`].
    pub fn ranked(&self, monomial: &Monomial) -> Vec<(AtomId, u32)> {
        let mut factors = monomial.factors().to_vec();
        factors.sort_by_key(|&(atom, _)| self.rank(atom));
        factors
    }

    /// `x*y^2`. A short sum or quotient is written out, and a long one by its name.
    pub fn show_monomial(&self, monomial: &Monomial) -> String {
        let mut text = String::new();
        for (atom, power) in self.ranked(monomial) {
            let is_short = |definition: &&Definition| {
                definition.atoms().count() <= 4
                    && definition
                        .atoms()
                        .all(|inner| self.variable(inner).is_some() || self.alias(inner).is_some())
            };
            text.push_str(if text.is_empty() { "" } else { "*" });
            let _ = match self.definition(atom).filter(is_short) {
                Some(named @ (Definition::Call { .. } | Definition::Max(_))) if power == 1 => {
                    write!(text, "{}", self.show_definition(named))
                }
                Some(definition) => write!(text, "({})", self.show_definition(definition)),
                None => write!(text, "{}", self.atom_name(atom)),
            };
            if power > 1 {
                let _ = write!(text, "^{power}");
            }
        }
        text
    }

    pub fn show_polynomial(&self, polynomial: &Polynomial) -> String {
        let mut terms: Vec<_> = polynomial
            .terms
            .iter()
            .map(|(monomial, c)| (self.show_monomial(monomial), c.mid()))
            .collect();
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        write_sum(terms, polynomial.constant.mid(), Short)
    }

    pub fn show_definition(&self, definition: &Definition) -> String {
        match definition {
            Definition::Sum(sum) => self.show_polynomial(sum),
            Definition::Call { function, argument } => {
                let sum = self
                    .definition(*argument)
                    .and_then(Definition::as_sum)
                    .filter(|sum| sum.atoms().count() <= 4);
                let shown = sum.map_or_else(
                    || self.show_monomial(&Monomial::of(*argument)),
                    |sum| self.show_polynomial(sum),
                );
                function.show(&shown)
            }
            Definition::Max(arguments) => {
                format!(
                    "max({})",
                    arguments
                        .iter()
                        .map(|own| self.show_polynomial(own))
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
            Definition::Step { argument, .. } => {
                let mut terms =
                    Polynomial { constant: Interval::ZERO, terms: argument.terms.clone() };
                let is_turned = terms.terms.iter().all(|(_, c)| c.hi < 0.0);
                let (sign, symbol) = if is_turned { (-1.0, "<=") } else { (1.0, ">=") };
                terms = terms.scaled(sign.into());
                format!(
                    "{} {symbol} {}",
                    self.show_polynomial(&terms),
                    Short(-sign * argument.constant.mid() + 0.0)
                )
            }
            Definition::Quotient { numerator, denominator } => {
                let (above, below) = (
                    self.show_polynomial(numerator),
                    self.show_monomial(&Monomial::of(*denominator)),
                );
                if above.contains(' ') {
                    format!("({above}) / {below}")
                } else {
                    format!("{above} / {below}")
                }
            }
        }
    }
}
