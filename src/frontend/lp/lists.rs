//! The sections of an LP file that hold no rows: semi-continuous variables, special ordered sets, piecewise-linear
//! terms and general constraints.

use super::File;
use super::token::Token;
use crate::diagnostic::{Fallible, Span};
use crate::frontend::ampl::syntax::tree::Comparison;
use crate::frontend::draft::Semi;
use crate::frontend::general::{Node, definition, function, norm, through_points, tree};
use crate::model::{Condition, Domain, Expr, Relation};

const SET_FORM: &str = "write `name: S2:: x:1 y:2 z:3`";

impl<'a> File<'_, 'a> {
    pub(super) fn semi(&mut self, is_whole: bool) -> Fallible<()> {
        let variable = self.variable()?;
        let has_threshold = self.take(Token::Compare(Comparison::AtLeast));
        let semi = if has_threshold { Semi::Threshold(self.some_number()?) } else { Semi::OrZero };
        let declared = &mut self.draft.variables[variable];
        declared.semi = Some(semi);
        if is_whole {
            declared.variable.domain = Domain::Integer;
        }
        Ok(())
    }

    pub(super) fn sos(&mut self) -> Fallible<()> {
        let (span, name) = (self.here(), self.label());
        let Some(Token::Set { allows_pairs }) = self.peek() else {
            return Err(self.expected("`S1::` or `S2::`", SET_FORM));
        };
        self.advance();
        let mut members = Vec::new();
        while let [label, next, ..] = self.rest
            && let Token::Label(member) = label.token
            && !matches!(next.token, Token::Set { .. })
        {
            self.advance();
            members.push((self.draft.variable(member, label.span), self.some_number()?));
        }
        self.draft.constraints.push((
            name,
            Condition::weighted_set(members, allows_pairs, span)?.required(),
            span,
        ));
        Ok(())
    }

    /// Xpress's `x + 2 y + 3 z = S2`, whose coefficients are the weights.
    pub(super) fn set_as_row(&mut self, allows_pairs: bool, span: Span) -> Fallible<Relation> {
        let mut members = Vec::new();
        while !self.take(Token::Compare(Comparison::Equal)) {
            let weight = self.signs().unwrap_or(1.0) * self.number().unwrap_or(1.0);
            members.push((self.variable()?, weight));
        }
        self.advance();
        Ok(Condition::weighted_set(members, allows_pairs, span)?.required())
    }

    /// CPLEX's `name: y = x slope (x1, y1) (x2, y2) slope`
    pub(super) fn piecewise_constraint(&mut self) -> Fallible<()> {
        let (span, name, result) = (self.here(), self.label(), self.variable()?);
        self.equals()?;
        let (argument, before, points, after) =
            (self.variable()?, self.some_number()?, self.points()?, self.some_number()?);
        let value = through_points(argument, points, Some([before, after]), span)?;
        self.draft.constraints.push((name, Expr::from(result).equals(value), span));
        Ok(())
    }

    /// Gurobi's `x: (x1, y1) (x2, y2)`
    pub(super) fn piecewise_objective(&mut self) -> Fallible<()> {
        let span = self.here();
        let name = self
            .label()
            .ok_or_else(|| self.expected("a variable and `:`", "write `x: (0, 0) (1, 2)`"))?;
        let variable = self.draft.variable(name, span);
        let term = through_points(variable, self.points()?, None, span)?;
        self.objective_terms.push((variable, term));
        Ok(())
    }

    pub(super) fn general_constraint(&mut self) -> Fallible<()> {
        let (start, name) = (self.here(), self.label());
        // Skip the options in brackets, which tell Gurobi how to approximate the function.
        if self.take(Token::Bracket('(')) {
            while !matches!(self.peek(), None | Some(Token::Bracket(')') | Token::Section(_))) {
                self.advance();
            }
            self.bracket(')')?;
        }
        let result = self.variable()?;
        self.equals()?;
        let (span, kind) = (self.here(), self.word()?);
        let value = match &*kind.to_uppercase() {
            "NL" => tree(self.nodes()?, span)?,
            "NORM" => norm(self.bracketed(Self::some_number)?, self.arguments(0)?, span)?,
            "PWL" => {
                let argument = self.bracketed(Self::variable)?;
                self.bracket(':')?;
                through_points(argument, self.points()?, None, span)?
            }
            "POLY" => self.bracketed(|file| file.terms(Self::term))?,
            "POW" | "EXPA" => function("PLUS", self.arguments(0)?, span)?,
            other => {
                let mut arguments = self.arguments(0)?;
                let base = other.strip_prefix("LOG_").and_then(|base| base.parse::<f64>().ok());
                arguments.extend(base.map(Expr::from));
                let relation = definition(
                    &mut self.draft,
                    result,
                    if base.is_some() { "LOGA" } else { kind },
                    arguments,
                    span,
                )?;
                self.draft.constraints.push((name, relation, start));
                return Ok(());
            }
        };
        self.draft.constraints.push((name, Expr::from(result).equals(value), start));
        Ok(())
    }

    /// `( OPERATOR , datum , parent )` for each node.
    fn nodes(&mut self) -> Fallible<Vec<Node<'a>>> {
        let mut nodes = Vec::new();
        while self.take(Token::Bracket('(')) {
            let (span, operator) = (self.here(), self.word()?);
            self.bracket(',')?;
            let leaf = match operator {
                "VARIABLE" => Some(self.variable()?.into()),
                _ => Some(self.some_number()?.into()).filter(|_| operator == "CONSTANT"),
            };
            self.bracket(',')?;
            nodes.push(Node { operator, leaf, parent: self.some_number()?, span });
            self.bracket(')')?;
        }
        Ok(nodes)
    }

    fn points(&mut self) -> Fallible<Vec<[f64; 2]>> {
        let mut points = Vec::new();
        while self.peek() == Some(Token::Bracket('(')) {
            points.push(self.bracketed(|file| {
                Ok([file.some_number()?, file.bracket(',').and_then(|()| file.some_number())?])
            })?);
        }
        Ok(points)
    }

    fn bracketed<T>(&mut self, rule: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        self.bracket('(')?;
        let inside = rule(self)?;
        self.bracket(')').map(|()| inside)
    }

    fn word(&mut self) -> Fallible<&'a str> {
        let Some(Token::Name(word) | Token::Label(word)) = self.peek() else {
            return Err(self.expected("a function's name", "write `name: y = MAX ( a , b )`"));
        };
        self.advance();
        Ok(word)
    }

    fn equals(&mut self) -> Fallible<()> {
        let is_there = self.take(Token::Compare(Comparison::Equal));
        is_there
            .then_some(())
            .ok_or_else(|| self.expected("`=`", "the variable that is defined comes first"))
    }

    fn some_number(&mut self) -> Fallible<f64> {
        self.number()
            .ok_or_else(|| self.expected("a number", "weights, slopes and points are constants"))
    }
}
