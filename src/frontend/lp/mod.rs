//! CPLEX LP files with quadratic brackets, and SCIP's PIP files, which extend them to any degree.
//! The grammar is `grammar/lp.ebnf`.

mod formula;
mod lists;
mod scan;
mod section;
mod token;

use std::sync::Arc;

pub(super) use self::formula::formula_of_words;
use self::scan::{Lexeme, scan};
use self::section::Section;
use self::token::Token;
use super::draft::{Draft, HUGE};
use super::general::{function, indicator};
use crate::diagnostic::{Diagnostic, Fallible, Sources, Span};
use crate::frontend::ampl::syntax::tree::Comparison;
use crate::math::Interval;
use crate::model::{Domain, Expr, Model, Objective, Relation, Var};

pub(super) fn read(sources: &Arc<Sources>) -> Fallible<Model> {
    let Some((source, whole)) = sources.files().next() else { return Ok(Model::new()) };
    let (lexemes, remarks) = scan(source.text(), whole)?;
    let mut file = File {
        rest: &lexemes,
        last: whole.part(0..0),
        is_pip: source.extension() == "pip",
        ..File::default()
    };
    file.draft.remarks = remarks;
    file.sections()?;
    file.warn_of_integers();
    file.draft.add_to_objective(file.objective_terms);
    file.draft.finish(sources)
}

#[derive(Default)]
struct File<'t, 'a> {
    rest: &'t [Lexeme<'a>],
    last: Span,
    is_pip: bool,
    draft: Draft<'a>,
    /// The variables under the heading `Integers`.
    integers: Vec<(Var, Span)>,
    /// The piecewise-linear terms of the objective, from Gurobi's `PWLObj` section.
    objective_terms: Vec<(Var, Expr)>,
}

impl<'a> File<'_, 'a> {
    fn peek(&self) -> Option<Token<'a>> {
        self.rest.first().map(|next| next.token)
    }

    fn here(&self) -> Span {
        self.rest.first().map_or(self.last, |next| next.span)
    }

    fn advance(&mut self) {
        self.last = self.here();
        self.rest = self.rest.get(1..).unwrap_or_default();
    }

    fn take(&mut self, token: Token<'_>) -> bool {
        let found = self.peek() == Some(token);
        if found {
            self.advance();
        }
        found
    }

    fn expected(&self, what: &str, hint: &str) -> Diagnostic {
        Diagnostic::new(format!("expected {what}")).at(self.here()).hint(hint)
    }

    fn sections(&mut self) -> Fallible<()> {
        loop {
            let Some(Token::Section(section)) = self.peek() else {
                let hint = "the sections are Minimize or Maximize, Subject To, Bounds, General, Binary and End";
                return Err(self.expected(
                    if self.rest.is_empty() {
                        "`End`; is the file cut short?"
                    } else {
                        "a section"
                    },
                    hint,
                ));
            };
            self.advance();
            match section {
                Section::End => return Ok(()),
                Section::Objective(sense) if self.draft.objective.is_none() => {
                    let span = self.here();
                    let name = self.label().unwrap_or("obj").to_owned();
                    self.draft.objective =
                        Some(Objective { name, sense, body: self.sum(true)?, span });
                }
                Section::Objective(_) => {
                    return Err(Diagnostic::new("a second objective is not supported")
                        .at(self.last)
                        .hint("give one objective"));
                }
                _ => {
                    while !matches!(self.peek(), None | Some(Token::Section(_))) {
                        match section {
                            Section::Constraints => self.constraint()?,
                            Section::Cuts => self.cut()?,
                            Section::Bounds => self.bound()?,
                            Section::Semi { is_whole } => self.semi(is_whole)?,
                            Section::Sets => self.sos()?,
                            Section::Functions => self.general_constraint()?,
                            Section::Piecewise => self.piecewise_constraint()?,
                            Section::PiecewiseObjective => self.piecewise_objective()?,
                            _ => self.integer(section)?,
                        }
                    }
                }
            }
        }
    }

    fn label(&mut self) -> Option<&'a str> {
        let Some(Token::Label(name)) = self.peek() else { return None };
        self.advance();
        Some(name)
    }

    fn constraint(&mut self) -> Fallible<()> {
        let (span, name) = (self.here(), self.label());
        let mut relation = self.relation(span)?;
        if let Some(Token::Arrow(arrow)) = self.peek() {
            self.advance();
            relation = indicator(relation, arrow, self.relation(span)?, span);
        }
        self.draft.constraints.push((name, relation, span));
        self.check_end_of_row()
    }

    fn relation(&mut self, span: Span) -> Fallible<Relation> {
        let start = (self.rest, self.last);
        let mut bounds = self.leading_limit();
        let body = self.sum(false)?;
        if let [equals, Lexeme { token: Token::Name(kind @ ("S1" | "S2")), .. }, ..] = self.rest
            && equals.token == Token::Compare(Comparison::Equal)
        {
            (self.rest, self.last) = start;
            return self.set_as_row(*kind == "S2", span);
        }
        if bounds == Interval::ALL || matches!(self.peek(), Some(Token::Compare(_))) {
            bounds = bounds.meet(self.trailing_limit()?);
        }
        Ok(Relation::within(body, bounds))
    }

    /// Checks the rest of the line after a row's right side. In `x <= 3 + y`, the `+ y` would start
    /// the next row, which is not what the writer meant.
    fn check_end_of_row(&mut self) -> Fallible<()> {
        let mut line = self.rest.iter().take_while(|next| !next.starts_line).map(|next| next.token);
        let Some(next @ (Token::Sign(_) | Token::Name(_) | Token::Star | Token::Open)) =
            line.next()
        else {
            return Ok(());
        };
        let fault = |cause: &str| {
            Diagnostic::new(cause).at(self.here()).hint(
                "move every variable to the left side, and start each row on a line of its own",
            )
        };
        if !line.any(|token| matches!(token, Token::Compare(_))) {
            return Err(fault("the right side of a row must be one number"));
        }
        if !matches!(next, Token::Name(_)) {
            self.draft.remarks.warn("rows", fault("this is read as the start of another row"));
        }
        Ok(())
    }

    fn cut(&mut self) -> Fallible<()> {
        self.draft.remarks.warn_of_cuts(self.here());
        self.constraint()
    }

    fn bound(&mut self) -> Fallible<()> {
        let before = self.rest.len();
        let leading = self.leading_side();
        let variable = self.variable()?;
        let is_free =
            matches!(self.peek(), Some(Token::Name(word)) if word.eq_ignore_ascii_case("free"));
        if is_free && before == self.rest.len() + 1 {
            self.advance();
            self.draft.variables[variable].variable.bounds = Interval::ALL;
            return Ok(());
        }
        let trailing = (leading.is_none() || matches!(self.peek(), Some(Token::Compare(_))))
            .then(|| self.trailing_side());
        for (comparison, limit) in leading.into_iter().chain(trailing.transpose()?) {
            let variable = &mut self.draft.variables[variable].variable;
            variable.span = self.last;
            let limit = if limit.abs() >= HUGE { limit * f64::INFINITY } else { limit };
            match comparison {
                Comparison::AtLeast => variable.bounds.lo = limit,
                Comparison::AtMost => variable.bounds.hi = limit,
                _ => variable.bounds = Interval::point(limit),
            }
        }
        Ok(())
    }

    fn integer(&mut self, section: Section) -> Fallible<()> {
        let variable = self.variable()?;
        self.draft.variables[variable].variable.domain = Domain::Integer;
        match section {
            Section::Binary => self.draft.make_binary(variable),
            Section::Integers => self.integers.push((variable, self.last)),
            _ => {}
        }
        Ok(())
    }

    /// A number and a comparison before a body, turned round: `3 <= x` gives `(AtLeast, 3)`.
    fn leading_side(&mut self) -> Option<(Comparison, f64)> {
        let start = (self.rest, self.last);
        if let (Some(limit), Some(Token::Compare(comparison))) = (self.number(), self.peek()) {
            self.advance();
            let is_body_constant = self.at_number_ending_a_row();
            if !is_body_constant {
                let turned = [
                    (Comparison::AtMost, Comparison::AtLeast),
                    (Comparison::AtLeast, Comparison::AtMost),
                ];
                return Some((
                    turned
                        .into_iter()
                        .find(|pair| pair.0 == comparison)
                        .map_or(comparison, |pair| pair.1),
                    limit,
                ));
            }
        }
        (self.rest, self.last) = start;
        None
    }

    /// Whether a lone number follows, as in the row `0 >= -1`, and not a body.
    fn at_number_ending_a_row(&mut self) -> bool {
        let start = (self.rest, self.last);
        let ends = self.number().is_some()
            && matches!(self.peek(), None | Some(Token::Label(_) | Token::Section(_)));
        (self.rest, self.last) = start;
        ends
    }

    fn trailing_side(&mut self) -> Fallible<(Comparison, f64)> {
        let Some(Token::Compare(comparison)) = self.peek() else {
            return Err(self.expected(
                "`<=`, `>=` or `=`",
                "terms are joined by `+` or `-`, and a row ends in a comparison",
            ));
        };
        self.advance();
        let limit = self.number().ok_or_else(|| {
            self.expected("a number", "the right side of a row or bound is a constant")
        })?;
        Ok((comparison, limit))
    }

    fn leading_limit(&mut self) -> Interval {
        self.leading_side().map_or(Interval::ALL, allowed)
    }

    fn trailing_limit(&mut self) -> Fallible<Interval> {
        self.trailing_side().map(allowed)
    }

    /// The product of a run of signs; none if there is no sign.
    fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        while let Some(Token::Sign(sign)) = self.peek() {
            product = Some(sign * product.unwrap_or(1.0));
            self.advance();
        }
        product
    }

    fn number(&mut self) -> Option<f64> {
        let sign = self.signs().unwrap_or(1.0);
        let size = match self.peek()? {
            Token::Number(size) => size,
            Token::Name(word)
                if word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity") =>
            {
                f64::INFINITY
            }
            _ => return None,
        };
        self.advance();
        Some(sign * size)
    }

    fn sum(&mut self, is_objective: bool) -> Fallible<Expr> {
        self.terms(|file| {
            if !file.take(Token::Open) {
                return file.term();
            }
            let inside = file.terms(Self::term)?;
            if !file.take(Token::Close) {
                return Err(file.expected("`]`", "close the quadratic part"));
            }
            match (file.take(Token::Slash), file.peek()) {
                (true, Some(Token::Number(divisor))) if divisor > 0.0 => {
                    file.advance();
                    Ok(inside / divisor)
                }
                (false, _) if !is_objective => Ok(inside),
                // Solvers disagree on whether an objective's `[ ... ]` implies `/ 2`, so it must be
                // written.
                _ => Err(file.expected(
                    "`/ 2`",
                    "an objective's quadratic part is written doubled, as `[ 2 x ^ 2 ] / 2`",
                )),
            }
        })
    }

    fn terms(&mut self, term: impl Fn(&mut Self) -> Fallible<Expr>) -> Fallible<Expr> {
        let mut sum = Expr::default();
        let starts = matches!(
            self.peek(),
            Some(Token::Name(_) | Token::Number(_) | Token::Open | Token::Bracket('{' | '('))
        );
        let mut sign = self.signs().or(starts.then_some(1.0));
        while let Some(factor) = sign {
            sum.absorb(factor * term(self)?);
            sign = self.signs();
        }
        Ok(sum)
    }

    /// A coefficient and factors, with or without `*` between them.
    fn term(&mut self) -> Fallible<Expr> {
        let start = self.here();
        let mut product = Expr::from(1.0);
        if let Some(Token::Number(coefficient)) = self.peek() {
            self.advance();
            product = coefficient.into();
            if !self.take(Token::Star) && !self.at_factor() {
                return Ok(product);
            }
        }
        loop {
            let mut factor = if self.take(Token::Bracket('{')) {
                self.formula('}', 0)?
            } else if matches!(self.peek(), Some(Token::Name(name)) if name.starts_with("__pwl(")) {
                // Gurobi's placeholder for a term that the `PWLObj` section defines.
                self.advance();
                Expr::default()
            } else {
                self.variable()?.into()
            };
            if self.take(Token::Caret) {
                let exponent = self
                    .number()
                    .ok_or_else(|| self.expected("a number", "write a power as `x ^ 2`"))?;
                factor = function("POW", vec![factor, exponent.into()], start.to(self.last))?;
            }
            product = product.times(factor, start.to(self.last));
            product.check_depth(start.to(self.last))?;
            if self.take(Token::Star) {
                continue;
            }
            if !self.at_factor() {
                return Ok(product);
            }
            if !self.is_pip {
                let warning = Diagnostic::new(
                    "two names with no operator between them are read as a product; other solvers refuse that",
                );
                let hint = "put a `+` or a `*` between them";
                self.draft
                    .remarks
                    .warn("product", warning.at(self.last.to(self.here())).hint(hint));
            }
        }
    }

    fn at_factor(&self) -> bool {
        matches!(self.peek(), Some(Token::Name(_) | Token::Bracket('{')))
    }

    fn variable(&mut self) -> Fallible<Var> {
        let Some(Token::Name(name)) = self.peek() else {
            return Err(self.expected("a variable", "a name does not start with a digit or a dot"));
        };
        self.advance();
        Ok(self.draft.variable(name, self.last))
    }

    fn warn_of_integers(&mut self) {
        let variables = &self.draft.variables;
        let is_open = |&&(variable, _): &&(Var, Span)| {
            !variables[variable].is_binary && variables[variable].variable.bounds.hi.is_infinite()
        };
        if let Some(&(variable, span)) = self.integers.iter().find(is_open) {
            let name = variables[variable].name;
            let cause = format!(
                "`{name}` is read as a general integer; under this heading CPLEX and Xpress bound it by 1"
            );
            let hint = "list it under `Generals` or `Binaries`, or give its upper bound";
            self.draft.remarks.warn("integers", Diagnostic::new(cause).at(span).hint(hint));
        }
    }
}

fn allowed((comparison, limit): (Comparison, f64)) -> Interval {
    match comparison {
        Comparison::AtMost => Interval::at_most(if limit >= HUGE { f64::INFINITY } else { limit }),
        Comparison::AtLeast => {
            Interval::at_least(if limit <= -HUGE { f64::NEG_INFINITY } else { limit })
        }
        _ => Interval::point(limit),
    }
}
