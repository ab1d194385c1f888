//! Expressions whose value is a number, a string or a polynomial.

use super::indexing::check_size;
use super::value::{Key, Member, Value};
use super::{Elaborator, MOST_DEPTH};
use crate::diagnostic::{Diagnostic, Pass, Span, Warning};
use crate::model;
use crate::syntax::tree::{Comparison, Expr, Indexing, Iterated, Kind, Operator};

/// One run lists no more refused terms than this.
const MOST_REFUSALS: usize = 12;

/// The longest string that a model may build.
pub(super) const LONGEST_TEXT: usize = 10_000;

impl<'a> Elaborator<'a> {
    #[inline]
    pub(super) fn value(&mut self, expr: &'a Expr) -> Pass<Value> {
        self.operand(expr).map(Value::rounded)
    }

    /// A value on its way into an objective or a constraint, with what its sums have lost.
    #[inline]
    fn operand(&mut self, expr: &'a Expr) -> Pass<Value> {
        match &expr.kind {
            Kind::Number(number) => Ok(Value::Number(*number)),
            Kind::Text(symbol) => Ok(Value::Text(*symbol)),
            _ => match expr.as_name().and_then(|name| self.scope.read(name)) {
                Some(member) => Ok(member.into()),
                None => self.deeper(expr.span, |this| this.compound(expr)),
            },
        }
    }

    #[inline(never)]
    fn compound(&mut self, expr: &'a Expr) -> Pass<Value> {
        match &expr.kind {
            Kind::Reference(reference) => self.named_value(reference, expr.span),
            Kind::Call(name, arguments) => self.call(*name, arguments, expr.span),
            Kind::Negate(operand) => {
                let value = self.operand(operand)?;
                self.apply(Value::Number(-1.0), Operator::Multiply, value, expr.span)
            }
            Kind::Not(operand) => Ok((!self.truth(operand)?).into()),
            Kind::Chain(first, links) if !self.is_set(expr) => self.chain(first, links),
            Kind::Power(parts) => {
                let (base, exponent) = (self.value(&parts[0])?, self.value(&parts[1])?);
                self.power(base, exponent, expr.span)
            }
            Kind::If(branch, otherwise) => {
                let taken =
                    if self.truth(&branch[0])? { Some(&branch[1]) } else { otherwise.as_deref() };
                taken.map_or(Ok(Value::Number(0.0)), |taken| {
                    self.perhaps(|this| this.operand(taken))
                })
            }
            Kind::Iterated(operator, indexing, body) if !self.is_set(expr) => {
                self.iterated(*operator, indexing, body, expr.span)
            }
            _ => Err(Diagnostic::new("expected a number, found a set or a tuple")
                .at(expr.span)
                .hint("use `card`, `sum` or an index")),
        }
    }

    fn chain(&mut self, first: &'a Expr, links: &'a [(Operator, Expr)]) -> Pass<Value> {
        match links[0].0 {
            operator @ (Operator::Or | Operator::And) => {
                let decisive = operator == Operator::Or;
                for operand in
                    std::iter::once(first).chain(links.iter().map(|(_, operand)| operand))
                {
                    if self.perhaps(|this| this.truth(operand))? == decisive {
                        return Ok(decisive.into());
                    }
                }
                Ok((!decisive).into())
            }
            Operator::Compare(_) | Operator::In { .. } | Operator::Within { .. } => {
                let mut truth = self.test(first, links[0].0, &links[0].1)?;
                for (operator, right) in &links[1..] {
                    truth = self.test_again(truth, *operator, right, first.span.to(right.span))?;
                }
                Ok(truth.into())
            }
            Operator::Join => {
                let mut text = String::new();
                for operand in
                    std::iter::once(first).chain(links.iter().map(|(_, operand)| operand))
                {
                    self.member(operand)?.write(&mut text, self.symbols);
                    if text.len() > LONGEST_TEXT {
                        let fault = Diagnostic::new(format!(
                            "this string is past the limit of {LONGEST_TEXT} bytes"
                        ));
                        return Err(fault.at(operand.span).hint("use shorter names"));
                    }
                }
                Ok(Value::Text(self.symbols.intern(&text)))
            }
            _ => {
                let mut result = self.operand(first)?;
                for (operator, operand) in links {
                    let value = self.operand(operand)?;
                    result = self.apply(result, *operator, value, first.span.to(operand.span))?;
                }
                Ok(result)
            }
        }
    }

    #[inline(never)]
    fn test(&mut self, left: &'a Expr, operator: Operator, right: &'a Expr) -> Pass<bool> {
        match operator {
            Operator::Compare(comparison) => {
                let span = left.span.to(right.span);
                let (left, right) = (self.value(left)?, self.value(right)?);
                match (left.as_member(), right.as_member()) {
                    (Some(left), Some(right)) => Ok(self.compare(left, comparison, right)),
                    _ => Ok(self
                        .refuse("a condition on a variable (`if`)", span)
                        .as_member()
                        .is_some()),
                }
            }
            Operator::Within { negated } => {
                let (part, whole) = (self.set(left)?, self.set(right)?);
                check_size(part.len(), left.span)?;
                self.spend(part.len(), left.span)?;
                Ok(part.tuples().all(|key| whole.contains(&key)) != negated)
            }
            _ => {
                let key = self.key(left.components())?;
                Ok(self.set(right)?.contains(&key) != (operator == Operator::In { negated: true }))
            }
        }
    }

    /// AMPL's comparisons associate to the left, so `a <= b <= c` compares 0 or 1 with `c`.
    fn test_again(
        &mut self,
        truth: bool,
        operator: Operator,
        right: &'a Expr,
        span: Span,
    ) -> Pass<bool> {
        let remark = Diagnostic::new("outside a constraint, `a <= b <= c` means `(a <= b) <= c`")
            .at(span)
            .hint("write `a <= b and b <= c`");
        let Operator::Compare(comparison) = operator else { return Err(remark) };
        if self
            .model
            .warnings
            .iter()
            .all(|warning| !warning.message().starts_with("outside a constraint"))
        {
            self.model.warnings.push(Warning::new(remark, self.sources));
        }
        let right = self.member(right)?;
        Ok(self.compare(Member::Number(truth.into()), comparison, right))
    }

    /// Numbers sort before strings.
    pub(super) fn compare(&self, left: Member, comparison: Comparison, right: Member) -> bool {
        let order = match (left, right) {
            (Member::Number(a), Member::Number(b)) => (a + 0.0).total_cmp(&(b + 0.0)),
            (Member::Text(a), Member::Text(b)) => self.symbols[a].cmp(&self.symbols[b]),
            (Member::Number(_), Member::Text(_)) => std::cmp::Ordering::Less,
            (Member::Text(_), Member::Number(_)) => std::cmp::Ordering::Greater,
        };
        match comparison {
            Comparison::Below => order.is_lt(),
            Comparison::AtMost => order.is_le(),
            Comparison::Equal => order.is_eq(),
            Comparison::Unequal => order.is_ne(),
            Comparison::AtLeast => order.is_ge(),
            Comparison::Above => order.is_gt(),
        }
    }

    #[inline(never)]
    fn iterated(
        &mut self,
        operator: Iterated,
        indexing: &'a Indexing,
        body: &'a Expr,
        span: Span,
    ) -> Pass<Value> {
        let mut result = Value::Number(match operator {
            Iterated::Prod | Iterated::Forall => 1.0,
            Iterated::Min => f64::INFINITY,
            Iterated::Max => f64::NEG_INFINITY,
            _ => 0.0,
        });
        self.for_each(Some(indexing), &mut |this, _| {
            let so_far = std::mem::replace(&mut result, Value::Number(0.0));
            result = match (operator, so_far) {
                (Iterated::Forall, Value::Number(all)) => (all != 0.0 && this.truth(body)?).into(),
                (Iterated::Exists, Value::Number(any)) => (any != 0.0 || this.truth(body)?).into(),
                (_, so_far) => match (operator, so_far, this.value(body)?) {
                    (Iterated::Sum, so_far, next) => {
                        this.apply(so_far, Operator::Add, next, span)?
                    }
                    (Iterated::Prod, so_far, next) => {
                        this.apply(so_far, Operator::Multiply, next, span)?
                    }
                    (Iterated::Min, Value::Number(a), Value::Number(b)) => Value::Number(a.min(b)),
                    (Iterated::Max, Value::Number(a), Value::Number(b)) => Value::Number(a.max(b)),
                    _ => this.refuse(
                        if operator == Iterated::Min {
                            "`min` of a variable"
                        } else {
                            "`max` of a variable"
                        },
                        span,
                    ),
                },
            };
            Ok(())
        })?;
        Ok(result)
    }

    #[inline]
    pub(super) fn member(&mut self, expr: &'a Expr) -> Pass<Member> {
        self.value(expr)?.as_member().ok_or_else(|| {
            Diagnostic::new("expected a constant, found an expression in variables")
                .at(expr.span)
                .hint(
                    "use numbers and params here; a condition on variables belongs in a constraint",
                )
        })
    }

    pub(super) fn number(&mut self, expr: &'a Expr) -> Pass<f64> {
        match self.member(expr)? {
            Member::Number(number) => Ok(number),
            Member::Text(symbol) => self.as_number(symbol, expr.span),
        }
    }

    pub(super) fn truth(&mut self, expr: &'a Expr) -> Pass<bool> {
        match self.value(expr)? {
            Value::Number(number) => Ok(number != 0.0),
            Value::Text(symbol) => Err(self.not_a_number(symbol, expr.span)),
            _ => {
                Ok(self.refuse("a condition on a variable (`if`)", expr.span).as_member().is_some())
            }
        }
    }

    #[inline]
    pub(super) fn key(&mut self, components: &'a [Expr]) -> Pass<Key> {
        let mut key = Key::new();
        for component in components {
            key.push(self.member(component)?);
        }
        Ok(key)
    }

    pub(super) fn expr(&mut self, expr: &'a Expr) -> Pass<model::Expr> {
        let value = self.operand(expr)?;
        self.polynomial(value, expr.span)
    }

    /// A number, with what its sums have lost.
    pub(super) fn constant(&mut self, expr: &'a Expr) -> Pass<model::Expr> {
        match self.operand(expr)? {
            Value::Expr(constant) if constant.as_constant().is_some() => Ok(*constant),
            Value::Number(number) => Ok(number.into()),
            _ => self.number(expr).map(Into::into),
        }
    }

    /// Runs `work` one level deeper.
    #[inline]
    pub(super) fn deeper<T>(
        &mut self,
        span: Span,
        work: impl FnOnce(&mut Self) -> Pass<T>,
    ) -> Pass<T> {
        if self.depth >= MOST_DEPTH {
            return Err(too_deep(span));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// Notes a term that is not polynomial, and gives a value to carry on with.
    pub(super) fn refuse(&mut self, what: &str, span: Span) -> Value {
        let of_this_kind = self.refused.iter().filter(|(earlier, _)| earlier == what);
        if of_this_kind.clone().count() < 2 && of_this_kind.clone().all(|(_, place)| *place != span)
        {
            self.refused.push((what.to_owned(), span));
        }
        Value::Number(1.0)
    }

    pub(super) fn refusals(&self) -> Vec<Diagnostic> {
        let hint = "only sums, products, quotients and whole powers of variables can be compiled";
        let fault = |(what, span): &(String, Span)| {
            Diagnostic::new(format!("{what} is not polynomial")).at(*span).hint(hint)
        };
        self.refused.iter().take(MOST_REFUSALS).map(fault).collect()
    }
}

#[cold]
fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(format!("this recursion is circular, or past the limit of {MOST_DEPTH} levels"))
        .at(span)
        .hint("a recursive definition needs a base case, and runs best from earlier members to later ones")
}
