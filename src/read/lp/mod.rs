//! CPLEX LP files with quadratic brackets, and SCIP's PIP files, which extend them to any degree.
//! The grammar is `grammar/lp.ebnf`.

mod formula;
mod scan;
mod section;
mod token;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::scan::{Lexeme, scan};
use self::section::Section;
use self::token::Token;
use crate::diagnostic::{Diagnostic, Pass, Sources, Span, Warning};
use crate::math::{IdVec, Interval};
use crate::model::{Domain, Expr, Model, Objective, Relation, Revision, Var, Variable};
use crate::syntax::tree::Comparison;

/// CPLEX and SCIP read a bound of this size as none.
const HUGE: f64 = 1e20;

pub(super) fn read(sources: &Arc<Sources>) -> Pass<Model> {
    let Some((source, whole)) = sources.files().next() else { return Ok(Model::new()) };
    let (lexemes, remarks) = scan(source.text(), whole)?;
    let mut file = File {
        rest: &lexemes,
        last: whole.part(0..0),
        is_pip: source.extension() == "pip",
        remarks,
        by_name: FxHashMap::default(),
        variables: IdVec::default(),
        objective: None,
        constraints: Vec::new(),
    };
    file.sections()?;
    let mut model = file.model()?;
    let Remarks { warnings, is_revised } = file.remarks;
    model.warnings.extend(warnings.into_iter().map(|(_, warning)| Warning::new(warning, sources)));
    if is_revised {
        model.revision = Revision::SECOND;
    }
    Ok(model)
}

/// Where solvers would read the file differently.
#[derive(Default)]
struct Remarks {
    warnings: Vec<(&'static str, Diagnostic)>,
    /// Whether the first revision of this reader would have, too.
    is_revised: bool,
}

impl Remarks {
    /// Keeps the first warning on each topic.
    fn warn(&mut self, topic: &'static str, warning: Diagnostic) {
        if self.warnings.iter().all(|(earlier, _)| *earlier != topic) {
            self.warnings.push((topic, warning));
        }
    }
}

struct Declared<'a> {
    name: &'a str,
    variable: Variable,
    /// The section that has made it an integer, and the place.
    typed: Option<(Section, Span)>,
}

struct File<'a> {
    rest: &'a [Lexeme<'a>],
    last: Span,
    is_pip: bool,
    remarks: Remarks,
    by_name: FxHashMap<&'a str, Var>,
    variables: IdVec<Var, Declared<'a>>,
    objective: Option<Objective>,
    constraints: Vec<(Option<&'a str>, Relation, Span)>,
}

impl<'a> File<'a> {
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

    fn constraint(&mut self) -> Pass<()> {
        let (span, name) = (self.here(), self.label());
        let mut bounds = self.leading_limit();
        let body = self.sum(false)?;
        if bounds == Interval::ALL || matches!(self.peek(), Some(Token::Compare(_))) {
            bounds = bounds.meet(self.trailing_limit()?);
        }
        self.constraints.push((name, Relation::within(body, bounds), span));
        self.check_end_of_row()
    }

    /// A term after the right side would start the next row, which is not what its writer meant.
    fn check_end_of_row(&mut self) -> Pass<()> {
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
            self.remarks.warn("rows", fault("this is read as the start of another row"));
        }
        Ok(())
    }

    fn cut(&mut self) -> Pass<()> {
        let warning =
            Diagnostic::new("cuts are read as constraints; other solvers may leave them out");
        let hint = "that makes no difference if they cut off no feasible point";
        self.remarks.warn("cuts", warning.at(self.here()).hint(hint));
        self.constraint()
    }

    fn bound(&mut self) -> Pass<()> {
        let before = self.rest.len();
        let leading = self.leading_side();
        let variable = self.variable()?;
        let is_free =
            matches!(self.peek(), Some(Token::Name(word)) if word.eq_ignore_ascii_case("free"));
        if is_free && before == self.rest.len() + 1 {
            self.advance();
            self.variables[variable].variable.bounds = Interval::ALL;
            return Ok(());
        }
        let trailing = (leading.is_none() || matches!(self.peek(), Some(Token::Compare(_))))
            .then(|| self.trailing_side());
        for (comparison, limit) in leading.into_iter().chain(trailing.transpose()?) {
            let variable = &mut self.variables[variable].variable;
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

    fn integer(&mut self, section: Section) -> Pass<()> {
        let variable = self.variable()?;
        let declared = &mut self.variables[variable];
        declared.variable.domain = Domain::Integer;
        if !matches!(declared.typed, Some((Section::Binary, _))) {
            declared.typed = Some((section, self.last));
        }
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
    fn term(&mut self) -> Pass<Expr> {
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
            } else {
                self.variable()?.into()
            };
            if self.take(Token::Caret) {
                let exponent = self.number();
                factor = self.raised(factor, exponent, start)?;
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
                self.remarks.warn("product", warning.at(self.last.to(self.here())).hint(hint));
            }
        }
    }

    fn at_factor(&self) -> bool {
        matches!(self.peek(), Some(Token::Name(_) | Token::Bracket('{')))
    }

    fn raised(&self, base: Expr, exponent: Option<f64>, start: Span) -> Pass<Expr> {
        let span = start.to(self.last);
        match exponent {
            Some(exponent) if exponent.fract() == 0.0 => Ok(base.raised(exponent as i32, span)),
            _ => Err(Diagnostic::new("a power that is not a whole number is not polynomial")
                .at(span)
                .hint("only whole powers of variables can be compiled")),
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
        Ok(*self
            .by_name
            .entry(name)
            .or_insert_with(|| self.variables.push(Declared { name, variable: new, typed: None })))
    }

    fn model(&mut self) -> Pass<Model> {
        let mut model = Model::new();
        for Declared { name, variable, typed } in self.variables.iter() {
            let mut bounds = variable.bounds;
            match *typed {
                Some((Section::Binary, _)) => bounds = bounds.meet(Interval::UNIT),
                Some((Section::Integers, span)) if bounds.hi.is_infinite() => {
                    let cause = format!(
                        "`{name}` is read as a general integer; under this heading CPLEX and Xpress bound it by 1"
                    );
                    let hint = "list it under `Generals` or `Binaries`, or give its upper bound";
                    self.remarks.warn("integers", Diagnostic::new(cause).at(span).hint(hint));
                }
                _ => {}
            }
            model.push_variable(name, Variable { bounds, ..variable.clone() }).map_err(|fault| {
                fault.hint("in this format a variable is at least 0 unless a bound such as `-inf <= x` says otherwise")
            })?;
        }
        self.objective.take().map_or(Ok(()), |objective| model.set_objective(objective))?;
        let given: FxHashSet<&str> =
            self.constraints.iter().filter_map(|(name, ..)| *name).collect();
        let mut used = FxHashSet::default();
        for (index, (name, relation, span)) in
            std::mem::take(&mut self.constraints).into_iter().enumerate()
        {
            if let Some(name) = name.filter(|name| used.insert(*name)) {
                model.push_constraint(name, relation, span)?;
                continue;
            }
            let mut made_up = name
                .map_or_else(|| format!("c{}", index + 1), |name| format!("{name}#{}", index + 1));
            while given.contains(&*made_up) {
                made_up.push('_');
            }
            if let Some(name) = name {
                let warning = Diagnostic::new(format!(
                    "the row name `{name}` is repeated; this row is called `{made_up}`"
                ));
                self.remarks.warn(
                    "repeat",
                    warning.at(span).hint("each row counts, under a name of its own"),
                );
            }
            model.push_constraint(&made_up, relation, span)?;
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
