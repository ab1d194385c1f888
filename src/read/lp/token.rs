//! The tokens of LP and PIP files.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{char, space0};
use nom::combinator::{not, value};
use nom::number::complete::recognize_float;
use nom::sequence::{preceded, terminated};
use nom::{IResult, Offset, Parser};

use super::section::Section;
use crate::syntax::token::{MINUS_SIGNS, comparison, is_blank};
use crate::syntax::tree::Comparison;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Section(Section),
    /// A name and its colon.
    Label(&'a str),
    Name(&'a str),
    Number(f64),
    Sign(f64),
    /// Never strict: `<` means `<=` in this format.
    Compare(Comparison),
    Star,
    Caret,
    Slash,
    Open,
    Close,
    /// One of `{ } ( )`, in a formula of Xpress's.
    Bracket(char),
}

/// Square brackets are part of a name where they open after its start and close before its end,
/// as in Gurobi's `x[1,2]`.
fn name(input: &str) -> IResult<&str, &str, ()> {
    let is_part = |c: char| {
        !(is_blank(c) || c.is_control() || "+*^<>=:[]≤≥".contains(c) || MINUS_SIGNS.contains(&c))
    };
    let (mut rest, _) = take_while1(is_part).parse(input)?;
    let inside = |c: char| !is_blank(c) && c != '[' && c != ']';
    while let Ok((after, _)) = (char::<_, ()>('['), take_while1(inside), char(']')).parse(rest) {
        rest = after.trim_start_matches(is_part);
    }
    Ok((rest, &input[..input.offset(rest)]))
}

pub(super) fn token(input: &str) -> IResult<&str, Token<'_>, ()> {
    if let Some(rest) = input.strip_prefix(MINUS_SIGNS) {
        return Ok((rest, Token::Sign(-1.0)));
    }
    let weak = comparison.map_opt(|comparison| match comparison {
        Comparison::Below => Some(Comparison::AtMost),
        Comparison::Above => Some(Comparison::AtLeast),
        Comparison::Unequal => None,
        other => Some(other),
    });
    // `2e` is a coefficient and a name, which `recognize_float` would refuse.
    let number = |input| {
        recognize_float::<_, ()>(input)
            .or_else(|_| take_while1(|c: char| c.is_ascii_digit() || c == '.').parse(input))
    };
    alt((
        value(Token::Sign(1.0), char('+')),
        value(Token::Star, char('*')),
        value(Token::Caret, char('^')),
        value(Token::Slash, char('/')),
        value(Token::Open, char('[')),
        value(Token::Close, char(']')),
        alt((value(Comparison::AtMost, tag("=<")), value(Comparison::AtLeast, tag("=>")), weak))
            .map(Token::Compare),
        terminated(name, (space0, char(':'))).map(Token::Label),
        number.map_res(str::parse).map(Token::Number),
        preceded(not(char('.')), name).map(Token::Name),
    ))
    .parse(input)
}
