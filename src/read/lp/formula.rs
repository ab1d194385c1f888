//! The nonlinear terms that Xpress writes in braces, as in `{ x ^ 3 / ( 1 + y ) }`.

use super::File;
use super::token::Token;
use crate::diagnostic::{Diagnostic, Pass};
use crate::model::Expr;

/// The deepest that brackets and powers may nest.
const MOST_NESTING: u32 = 100;

impl File<'_> {
    /// What follows an opening bracket, and the bracket that closes it.
    pub(super) fn formula(&mut self, closing: char, depth: u32) -> Pass<Expr> {
        let sum = self.terms(|file| {
            let start = file.here();
            let mut product = file.power(depth)?;
            while let Some(operator @ (Token::Star | Token::Slash)) = file.peek() {
                file.advance();
                let (factor, span) = (file.power(depth)?, start.to(file.last));
                product = if operator == Token::Star {
                    product.times(factor, span)
                } else {
                    product.over(factor, span)
                };
                product.check_depth(span)?;
            }
            Ok(product)
        })?;
        if self.take(Token::Bracket(closing)) {
            return Ok(sum);
        }
        let hint = "only sums, products, quotients and whole powers of variables can be compiled";
        Err(self.expected(&format!("`{closing}` or an operator"), hint))
    }

    fn power(&mut self, depth: u32) -> Pass<Expr> {
        let start = self.here();
        if depth >= MOST_NESTING {
            let fault =
                Diagnostic::new(format!("this is nested past the limit of {MOST_NESTING} levels"));
            return Err(fault.at(start).hint("give an inner part a variable of its own"));
        }
        let sign = self.signs().unwrap_or(1.0);
        let mut base = match self.peek() {
            Some(Token::Number(number)) => {
                self.advance();
                number.into()
            }
            _ if self.take(Token::Bracket('(')) => self.formula(')', depth + 1)?,
            _ => self.variable()?.into(),
        };
        if self.take(Token::Caret) {
            let exponent = self.power(depth + 1)?.as_constant();
            base = self.raised(base, exponent, start)?;
        }
        Ok(sign * base)
    }
}
