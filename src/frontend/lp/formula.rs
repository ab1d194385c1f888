//! The nonlinear terms that Xpress writes in braces, as in `{ x ^ 3 / ( 1 + y ) }`.

use super::File;
use super::scan::Lexeme;
use super::token::Token;
use crate::diagnostic::{Diagnostic, Fallible, Span};
use crate::frontend::draft::Draft;
use crate::frontend::general::function;
use crate::model::Expr;

/// The deepest that brackets and powers may nest.
const MOST_NESTING: u32 = 100;

/// A formula whose tokens stand between blanks, as in Xpress's MPS files.
pub(in crate::frontend) fn formula_of_words<'a>(
    words: impl Iterator<Item = (&'a str, Span)>,
    draft: &mut Draft<'a>,
) -> Fallible<Expr> {
    let token = |word: &'a str| match word {
        "+" => Token::Sign(1.0),
        "-" => Token::Sign(-1.0),
        "*" => Token::Star,
        "/" => Token::Slash,
        "^" | "**" => Token::Caret,
        "(" | ")" | "," => Token::Bracket(char::from(word.as_bytes()[0])),
        _ => (word.parse().ok().filter(|number: &f64| number.is_finite()))
            .map_or(Token::Name(word), Token::Number),
    };
    let lexemes: Vec<_> =
        words.map(|(word, span)| Lexeme { token: token(word), span, starts_line: false }).collect();
    let mut file = File { rest: &lexemes, draft: std::mem::take(draft), ..File::default() };
    let formula = file.formula_sum(0).and_then(|sum| match file.rest {
        [] => Ok(sum),
        _ => Err(file.expected("an operator", "a formula runs to the end of its line")),
    });
    *draft = file.draft;
    formula
}

impl File<'_, '_> {
    /// What follows an opening bracket, and the bracket that closes it.
    pub(super) fn formula(&mut self, closing: char, depth: u32) -> Fallible<Expr> {
        let sum = self.formula_sum(depth)?;
        self.bracket(closing).map(|()| sum)
    }

    pub(super) fn bracket(&mut self, bracket: char) -> Fallible<()> {
        if self.take(Token::Bracket(bracket)) {
            return Ok(());
        }
        Err(self
            .expected(&format!("`{bracket}`"), "here a bracket or a comma stands between spaces"))
    }

    fn formula_sum(&mut self, depth: u32) -> Fallible<Expr> {
        self.terms(|file| {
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
        })
    }

    /// A list in round brackets.
    pub(super) fn arguments(&mut self, depth: u32) -> Fallible<Vec<Expr>> {
        self.bracket('(')?;
        let mut arguments = vec![self.formula_sum(depth)?];
        while self.take(Token::Bracket(',')) {
            arguments.push(self.formula_sum(depth)?);
        }
        self.bracket(')').map(|()| arguments)
    }

    fn power(&mut self, depth: u32) -> Fallible<Expr> {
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
            Some(Token::Name(name))
                if self.rest.get(1).is_some_and(|next| next.token == Token::Bracket('(')) =>
            {
                self.advance();
                // Xpress's `LOG` is to base 10.
                let name = if name.eq_ignore_ascii_case("LOG") { "LOG10" } else { name };
                function(name, self.arguments(depth + 1)?, start.to(self.last))?
            }
            _ => self.variable()?.into(),
        };
        if self.take(Token::Caret) {
            base = function("POW", vec![base, self.power(depth + 1)?], start.to(self.last))?;
        }
        Ok(sign * base)
    }
}
