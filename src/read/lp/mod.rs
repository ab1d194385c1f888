//! CPLEX LP files with quadratic brackets, and SCIP's PIP files, which extend them to any degree.
//! The grammar is `grammar/lp.ebnf`.

mod token;

use rustc_hash::{FxHashMap, FxHashSet};

use self::token::{Section, Token, tokens};
use crate::diagnostic::{Diagnostic, Pass, Sources, Span};
use crate::math::{IdVec, Interval};
use crate::model::{Domain, Expr, Model, Objective, Relation, Var, Variable};
use crate::syntax::tree::Comparison;

/// CPLEX and SCIP read a bound of this size as none.
const HUGE: f64 = 1e20;

pub(super) fn read(sources: &Sources) -> Pass<Model> {
    let Some((source, whole)) = sources.files().next() else { return Ok(Model::new()) };
    let tokens = tokens(source.text(), whole)?;
    let mut file = File {
        rest: &tokens,
        last: whole.part(0..0),
        by_name: FxHashMap::default(),
        variables: IdVec::default(),
        objective: None,
        constraints: Vec::new(),
    };
    file.sections()?;
    file.into_model()
}

struct File<'a> {
    rest: &'a [(Token<'a>, Span)],
    last: Span,
    by_name: FxHashMap<&'a str, Var>,
    variables: IdVec<Var, (&'a str, Variable, bool)>,
    objective: Option<Objective>,
    constraints: Vec<(Option<&'a str>, Relation, Span)>,
}

impl<'a> File<'a> {
    fn peek(&self) -> Option<Token<'a>> {
        self.rest.first().map(|&(token, _)| token)
    }

    fn here(&self) -> Span {
        self.rest.first().map_or(self.last, |&(_, span)| span)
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

    fn sections(&mut self) -> Pass<()> {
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
                Section::Objective(sense) if self.objective.is_none() => {
                    let span = self.here();
                    let name = self.label().unwrap_or("obj").to_owned();
                    self.objective = Some(Objective { name, sense, body: self.sum(true)?, span });
                }
                Section::Objective(_) | Section::Unsupported => {
                    let hint = "model sets and semi-continuous variables with binaries, and give one objective";
                    return Err(Diagnostic::new("this section is not supported")
                        .at(self.last)
                        .hint(hint));
                }
                _ => {
                    while !matches!(self.peek(), None | Some(Token::Section(_))) {
                        match section {
                            Section::Constraints => self.constraint()?,
                            Section::Bounds => self.bound()?,
                            _ => self.integer(section == Section::Binary)?,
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

    fn constraint(&mut self) -> Pass<()> {
        let (span, name) = (self.here(), self.label());
        let mut bounds = self.leading_limit();
        let body = self.sum(false)?;
        if bounds == Interval::ALL || matches!(self.peek(), Some(Token::Compare(_))) {
            bounds = bounds.meet(self.trailing_limit()?);
        }
        self.constraints.push((name, Relation::within(body, bounds), span));
        Ok(())
    }

    fn bound(&mut self) -> Pass<()> {
        let before = self.rest.len();
        let leading = self.leading_side();
        let variable = self.variable()?;
        let is_free =
            matches!(self.peek(), Some(Token::Name(word)) if word.eq_ignore_ascii_case("free"));
        if is_free && before == self.rest.len() + 1 {
            self.advance();
            self.variables[variable].1.bounds = Interval::ALL;
            return Ok(());
        }
        let trailing = (leading.is_none() || matches!(self.peek(), Some(Token::Compare(_))))
            .then(|| self.trailing_side());
        for (comparison, limit) in leading.into_iter().chain(trailing.transpose()?) {
            let (_, variable, _) = &mut self.variables[variable];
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

    fn integer(&mut self, is_binary: bool) -> Pass<()> {
        let variable = self.variable()?;
        self.variables[variable].1.domain = Domain::Integer;
        self.variables[variable].2 |= is_binary;
        Ok(())
    }

    /// `number <=` before a body, as the comparison that the body has with the number.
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

    fn trailing_side(&mut self) -> Pass<(Comparison, f64)> {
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

    fn trailing_limit(&mut self) -> Pass<Interval> {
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

    fn sum(&mut self, is_objective: bool) -> Pass<Expr> {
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
                // Readers disagree on whether the half is implied, so it is not guessed.
                _ => Err(file.expected(
                    "`/ 2`",
                    "an objective's quadratic part is written doubled, as `[ 2 x ^ 2 ] / 2`",
                )),
            }
        })
    }

    fn terms(&mut self, term: impl Fn(&mut Self) -> Pass<Expr>) -> Pass<Expr> {
        let mut sum = Expr::default();
        let starts = matches!(self.peek(), Some(Token::Name(_) | Token::Number(_) | Token::Open));
        let mut sign = self.signs().or(starts.then_some(1.0));
        while let Some(factor) = sign {
            sum.absorb(factor * term(self)?);
            sign = self.signs();
        }
        Ok(sum)
    }

    /// A coefficient and factors, with or without `*` between them.
    fn term(&mut self) -> Pass<Expr> {
        let start = self.here();
        let mut product = Expr::from(1.0);
        if let Some(Token::Number(coefficient)) = self.peek() {
            self.advance();
            product = coefficient.into();
            if !self.take(Token::Star) && !matches!(self.peek(), Some(Token::Name(_))) {
                return Ok(product);
            }
        }
        loop {
            let mut factor = Expr::from(self.variable()?);
            if self.take(Token::Caret) {
                let Some(exponent) = self.number().filter(|exponent| exponent.fract() == 0.0)
                else {
                    let fault =
                        Diagnostic::new("a power that is not a whole number is not polynomial");
                    return Err(fault
                        .at(start.to(self.last))
                        .hint("only whole powers of variables can be compiled"));
                };
                factor = factor.raised(exponent as i32, start.to(self.last));
            }
            product = product.times(factor, start.to(self.last));
            product.check_depth(start.to(self.last))?;
            if !self.take(Token::Star) && !matches!(self.peek(), Some(Token::Name(_))) {
                return Ok(product);
            }
        }
    }

    fn variable(&mut self) -> Pass<Var> {
        let Some(Token::Name(name)) = self.peek() else {
            return Err(self.expected("a variable", "a name does not start with a digit or a dot"));
        };
        self.advance();
        let new = Variable {
            bounds: Interval::NONNEGATIVE,
            domain: Domain::Continuous,
            initial: None,
            span: self.last,
        };
        Ok(*self.by_name.entry(name).or_insert_with(|| self.variables.push((name, new, false))))
    }

    fn into_model(self) -> Pass<Model> {
        let mut model = Model::new();
        for (name, variable, is_binary) in self.variables.iter() {
            let bounds =
                if *is_binary { variable.bounds.meet(Interval::UNIT) } else { variable.bounds };
            model.push_variable(name, Variable { bounds, ..variable.clone() }).map_err(|fault| {
                fault.hint("in this format a variable is at least 0 unless a bound such as `-inf <= x` says otherwise")
            })?;
        }
        self.objective.map_or(Ok(()), |objective| model.set_objective(objective))?;
        let mut taken = FxHashSet::default();
        if let Some((_, _, span)) =
            self.constraints.iter().find(|(name, ..)| name.is_some_and(|name| !taken.insert(name)))
        {
            return Err(Diagnostic::new("duplicate name of a row")
                .at(*span)
                .hint("give each row a name of its own"));
        }
        for (index, (name, relation, span)) in self.constraints.into_iter().enumerate() {
            let mut made_up = format!("c{}", index + 1);
            while name.is_none() && taken.contains(&*made_up) {
                made_up.push('_');
            }
            model.push_constraint(name.unwrap_or(&made_up), relation, span)?;
        }
        Ok(model)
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
