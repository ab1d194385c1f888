//! `count`, `atleast`, `atmost`, `exactly`, `numberof` and `alldiff`.

use nom::{Offset, Parser};

use super::expression::{Level, next_level};
use super::parser::{Grammar, Parsed, fail, keyword, mark};
use super::token::{self, skip};
use super::tree::{Comparison, Expr, Kind, Operator, Tally};
use crate::diagnostic::Diagnostic;

/// How many bytes [`before_list`] scans for the end of a list. Each nested term scans again, so
/// scanning the whole file would take too long.
const LONGEST_LOOK_AHEAD: usize = 10_000;

/// The rule that reads what follows an indexing, given the names that it binds.
type Operand<'r, 'a> = &'r dyn Fn(&'a str, &[&str]) -> Parsed<'a, Expr>;

impl<'a> Grammar<'a> {
    /// What follows `count`, which is `word`. The term ends with the bracket of its list.
    pub fn count(&self, word: &'a str, input: &'a str) -> Parsed<'a, Kind> {
        let opens_body = self.text[..self.text.offset(word)].trim_end().ends_with(':');
        let operand = |input, _: &[&str]| {
            if mark("(")(input).is_err() {
                return self.bare_count(input, opens_body);
            }
            let (rest, list) = self.group(input)?;
            if next_level(rest) >= Some(Level::Product) {
                self.is_revised.set(true);
            }
            Ok((rest, list))
        };
        self.listed(input, &operand).map(|(rest, items)| (rest, Kind::Tally(Tally::Count, items)))
    }

    /// The operand of a `count` without brackets, as in `count {i in S} x[i] >= 1`. A comparison
    /// after it is unambiguous in two cases only. At the end of an objective it is part of the
    /// operand. In a constraint that starts with the count (`opens_body`), the last comparison is
    /// the constraint's.
    fn bare_count(&self, input: &'a str, opens_body: bool) -> Parsed<'a, Expr> {
        let (rest, first) = self.chain(input, Level::Unary)?;
        if !matches!(next_level(rest), Some(Level::Comparison | Level::Product)) {
            return Ok((rest, first));
        }
        let Ok((right, comparison)) = token::comparison(skip(rest)) else {
            return self.unbracketed(input, rest);
        };
        // Cut the right side at the first `{`, so that it holds no indexed `count` that would look
        // ahead again.
        let right_side = &right[..right.find(['{', ';']).unwrap_or(right.len())];
        let Ok((after, second)) = self.value(right_side) else {
            return self.unbracketed(input, rest);
        };
        let after = &right[right.offset(after)..];
        let holds_comparison = if self.is_in_objective.get() {
            if !bare_links(&second).is_empty() || mark(";")(after).is_err() {
                return self.unbracketed(input, after);
            }
            true
        } else if opens_body && mark("{")(after).is_err() {
            next_level(after) == Some(Level::Comparison)
        } else {
            return self.unbracketed(input, after);
        };
        if !holds_comparison {
            return Ok((rest, first));
        }
        self.is_revised.set(true);
        let kind = Kind::Chain(Box::new(first), vec![(Operator::Compare(comparison), second)]);
        Ok((after, Expr { kind, span: self.span(input, after) }))
    }

    /// What follows `alldiff`.
    pub fn all_different(&self, input: &'a str) -> Parsed<'a, Kind> {
        let operand = |input, _: &[&str]| self.counted_operand(input, Level::Sum);
        let (rest, items) = self.listed(input, &operand)?;
        Ok((rest, Kind::Tally(Tally::AllDifferent, items)))
    }

    /// What follows `numberof`.
    pub fn number_of(&self, input: &'a str) -> Parsed<'a, Kind> {
        let (rest, wanted) = self.value(input)?;
        let (rest, ()) =
            self.expect(rest, "`in`", "write `numberof k in ({i in S} x[i])`", keyword("in"))?;
        let (rest, mut items) = self.bracketed_items(rest)?;
        items.insert(0, wanted);
        Ok((rest, Kind::Tally(Tally::NumberOf, items)))
    }

    /// What follows `atleast`, `atmost` or `exactly`. As after `forall`, a condition needs no brackets.
    pub fn limit(&self, comparison: Comparison, input: &'a str) -> Parsed<'a, Kind> {
        let (after, number) = self.value(before_list(input))?;
        let operand = |input, dummies: &[&str]| {
            let (rest, condition) = self.counted_operand(input, Level::Conjunction)?;
            // `atmost 2 {i in S} x[i] >= 1 and y >= 1` is an error: `y >= 1` has no dummy index, so
            // it may be meant as a separate condition.
            let is_inside = |(_, part): &(Operator, Expr)| {
                let text = self.text_of(part.span);
                !text.contains('{') && token::words(text).any(|word| dummies.contains(&word))
            };
            match bare_links(&condition) {
                links @ [(Operator::And, _), ..] if !links.iter().all(is_inside) => {
                    self.unbracketed(input, rest)
                }
                _ => Ok((rest, condition)),
            }
        };
        let (rest, items) = self.listed(&input[input.offset(after)..], &operand)?;
        let count = Expr { kind: Kind::Tally(Tally::Count, items), span: self.span(input, rest) };
        Ok((rest, Kind::Chain(Box::new(count), vec![(Operator::Compare(comparison), number)])))
    }

    /// A list in brackets, or else one or more indexings and their operand.
    fn listed(&self, input: &'a str, operand: Operand<'_, 'a>) -> Parsed<'a, Vec<Expr>> {
        if mark("{")(input).is_err() {
            return self.bracketed_items(input);
        }
        self.indexed(input, &mut Vec::new(), operand).map(|(rest, item)| (rest, vec![item]))
    }

    fn indexed(
        &self,
        input: &'a str,
        dummies: &mut Vec<&'a str>,
        operand: Operand<'_, 'a>,
    ) -> Parsed<'a, Expr> {
        if mark("{")(input).is_err() {
            return operand(input, dummies);
        }
        let (rest, indexing) = self.indexing(input)?;
        let patterns = indexing.parts.iter().flat_map(|part| &part.pattern);
        dummies.extend(patterns.map(|dummy| self.text_of(dummy.span)));
        let (rest, body) = self.nested(rest, |i| self.indexed(i, dummies, operand))?;
        let kind = Kind::Each(Box::new(indexing), Box::new(body));
        Ok((rest, Expr { kind, span: self.span(input, rest) }))
    }

    /// A list in brackets, as one item.
    fn group(&self, input: &'a str) -> Parsed<'a, Expr> {
        let (rest, mut items) = self.bracketed_items(input)?;
        let kind = if items.len() == 1 { items.remove(0).kind } else { Kind::Tuple(items) };
        Ok((rest, Expr { kind, span: self.span(input, rest) }))
    }

    /// An operand whose operators bind at least as tightly as `loosest`. If it starts with a list
    /// or a condition in brackets, it ends at the closing bracket. After a number in brackets it
    /// goes on, as in `(x[i] + y[i]) / 2 >= 1`.
    fn counted_operand(&self, input: &'a str, loosest: Level) -> Parsed<'a, Expr> {
        let (rest, product) = if mark("(")(input).is_ok() {
            let (rest, first) = self.group(input)?;
            let is_list = matches!(first.kind, Kind::Tuple(_) | Kind::Each(..));
            if is_list || first.is_logical() || next_level(rest) <= Some(Level::Conjunction) {
                if next_level(rest) >= Some(Level::Product) {
                    self.is_revised.set(true);
                }
                return Ok((rest, first));
            }
            let (rest, power) = self.raised(input, rest, first)?;
            self.chain_from(input, rest, power, Level::Product)?
        } else {
            self.chain(input, Level::Product)?
        };
        let (after, whole) = self.chain_from(input, rest, product, loosest)?;
        if after.len() < rest.len() {
            self.is_revised.set(true);
        }
        Ok((after, whole))
    }

    fn unbracketed<T>(&self, input: &'a str, rest: &'a str) -> Parsed<'a, T> {
        let fault = Diagnostic::new("it is not clear where the condition that is counted ends")
            .at(self.span(input, rest));
        fail(rest, fault.hint("put it in brackets, as in `{i in S} (x[i] >= 1)`"))
    }
}

/// The operators of a chain that has no brackets around it, each with the operand after it.
fn bare_links(expr: &Expr) -> &[(Operator, Expr)] {
    match &expr.kind {
        Kind::Chain(first, links) if first.span.to(expr.span) == expr.span => links,
        _ => &[],
    }
}

/// Whether `input`, the text after `numberof`, starts with a string or a signed number, and then
/// `in (`.
pub(super) fn starts_sought_value(input: &str) -> bool {
    let next = skip(input);
    let signed = || token::number(skip(next.strip_prefix(['+', '-'])?)).ok().map(|found| found.0);
    let rest = token::string(next).ok().map(|found| found.0).or_else(signed);
    rest.is_some_and(|rest| (keyword("in"), mark("(")).parse(rest).is_ok())
}

/// The text before the list in `atmost n (x >= 1, y >= 1)`, where `n (...)` would look like a call.
/// The list is the first group in round brackets that no arithmetic operator, `(` or `{` follows.
/// All of `input` if there is no such list.
fn before_list(input: &str) -> &str {
    let (mut rest, mut depth, mut opening) = (input, 0u32, 0);
    while input.offset(rest) < LONGEST_LOOK_AHEAD {
        rest = skip(rest);
        let mut characters = rest.chars();
        let (next, place) = (characters.next(), input.offset(rest));
        rest = token::string(rest).map_or(characters.as_str(), |(after, _)| after);
        match (next, depth) {
            (None | Some(';'), _) | (Some('{' | ')' | ']' | '}'), 0) => return input,
            (Some('(' | '[' | '{'), _) => {
                opening = if depth == 0 { place } else { opening };
                depth += 1;
            }
            (Some(')'), 1)
                if !skip(rest).starts_with(['{', '(']) && next_level(rest) < Some(Level::Sum) =>
            {
                return &input[..opening];
            }
            (Some(')' | ']' | '}'), _) => depth -= 1,
            _ => {}
        }
    }
    input
}
