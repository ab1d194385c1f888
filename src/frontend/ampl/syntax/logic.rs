//! Implications, piecewise-linear terms, and lists with indexed items.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::preceded;

use super::expression::Level;
use super::parser::{Fault, Grammar, Parsed, fail, keyword, mark};
use super::token::skip;
use super::tree::{Expr, Kind, Piecewise};
use crate::diagnostic::Diagnostic;

impl<'a> Grammar<'a> {
    pub fn expression(&self, input: &'a str) -> Parsed<'a, Expr> {
        let (rest, left) = self.chain(input, Level::Disjunction)?;
        let next = skip(rest);
        let (rest, kind) = if let Some(after) = next.strip_prefix("==>") {
            let consequence = |i| self.nested(i, |i| self.consequence(i));
            let (rest, (yes, no)) =
                (consequence, opt(preceded(keyword("else"), consequence))).parse(after)?;
            (rest, Kind::Implies(Box::new([left, yes]), no.map(Box::new)))
        } else if let Some(after) = next.strip_prefix("<==>") {
            let (rest, right) = self.chain(after, Level::Disjunction)?;
            (rest, Kind::Iff(Box::new([left, right])))
        } else if let Some(after) = next.strip_prefix("<==") {
            let (rest, right) = self.chain(after, Level::Disjunction)?;
            (rest, Kind::Implies(Box::new([right, left]), None))
        } else {
            return Ok((rest, left));
        };
        if ["==>", "<=="].iter().any(|arrow| skip(rest).starts_with(arrow)) {
            return self.ambiguous(skip(rest));
        }
        Ok((rest, Expr { kind, span: self.span(input, rest) }))
    }

    /// What follows `==>`. `a ==> b ==> c` is allowed, but `a ==> b <==> c` and `a ==> b <== c` are
    /// errors: write `(a ==> b) <==> c`.
    fn consequence(&self, input: &'a str) -> Parsed<'a, Expr> {
        let (rest, consequence) = self.expression(input)?;
        let first_operand = match &consequence.kind {
            Kind::Iff(sides) => sides[0].span,
            Kind::Implies(sides, _) if sides[1].span < sides[0].span => sides[1].span,
            _ => return Ok((rest, consequence)),
        };
        if first_operand.to(consequence.span) == consequence.span {
            return self.ambiguous(skip(input));
        }
        Ok((rest, consequence))
    }

    fn ambiguous<T>(&self, at: &'a str) -> Parsed<'a, T> {
        let fault =
            Diagnostic::new("these arrows could be grouped in two ways").at(self.span(at, at));
        fail(at, fault.hint("put brackets around one of them"))
    }

    /// What follows `<<`.
    pub fn piecewise(&self, input: &'a str) -> Parsed<'a, Kind> {
        const FORM: &str = "write `<<breakpoints; slopes>> x`";
        let numbers =
            |i| separated_list1(mark(","), |i| self.list_item(i, &|i| self.value(i))).parse(i);
        let lists = || {
            let (rest, breakpoints) =
                if mark(";")(input).is_ok() { (input, Vec::new()) } else { numbers(input)? };
            let (rest, slopes) = numbers(self.expect(rest, "`;`", FORM, mark(";"))?.0)?;
            Ok((self.expect(rest, "`>>`", FORM, mark(">>"))?.0, (breakpoints, slopes)))
        };
        // Recovery resumes at the next `;`, which must not be the one inside the term.
        let past = |fault: Fault<'a>| Fault {
            at: fault.at.find(">>").map_or(fault.at, |end| &fault.at[end..]),
            ..fault
        };
        let (start, (breakpoints, slopes)) =
            lists().map_err(|error: nom::Err<Fault<'a>>| error.map(past))?;
        let (rest, kind) = self.nested(skip(start), |i| self.primary(i))?;
        let argument = Expr { kind, span: self.span(start, rest) };
        Ok((rest, Kind::Piecewise(Box::new(Piecewise { breakpoints, slopes, argument }))))
    }

    pub fn bracketed_items(&self, input: &'a str) -> Parsed<'a, Vec<Expr>> {
        let (rest, ()) = self.expect(input, "`(`", "a list stands in round brackets", mark("("))?;
        let (rest, items) =
            separated_list1(mark(","), |i| self.list_item(i, &|i| self.expression(i)))
                .parse(rest)?;
        Ok((self.close(rest, ")")?.0, items))
    }

    fn list_item(
        &self,
        input: &'a str,
        rule: &dyn Fn(&'a str) -> Parsed<'a, Expr>,
    ) -> Parsed<'a, Expr> {
        let (rest, Some(indexing)) = opt(|i| self.indexing(i)).parse(input)? else {
            return rule(input);
        };
        let (rest, body) = self.nested(rest, |i| self.list_item(i, rule))?;
        Ok((
            rest,
            Expr {
                kind: Kind::Each(Box::new(indexing), Box::new(body)),
                span: self.span(input, rest),
            },
        ))
    }
}
