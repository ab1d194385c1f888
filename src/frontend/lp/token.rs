//! The tokens of LP and PIP files.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{char, space0};
use nom::combinator::{not, value};
use nom::number::complete::recognize_float;
use nom::sequence::{preceded, terminated};
use nom::{IResult, Offset, Parser};

use super::section::Section;
use crate::frontend::ampl::syntax::token::{MINUS_SIGNS, comparison, is_blank};
use crate::frontend::ampl::syntax::tree::Comparison;
use crate::frontend::general::Arrow;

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
    /// One of `{ } ( ) , :`, in a formula or a list.
    Bracket(char),
    Arrow(Arrow),
    /// `S1::` or `S2::`
    Set {
        allows_pairs: bool,
    },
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
    if let Some(rest) = input.strip_prefix("->") {
        return Ok((rest, Token::Arrow(Arrow::If)));
    }
    if let Some(rest) = input.strip_prefix("<->") {
        return Ok((rest, Token::Arrow(Arrow::Iff)));
    }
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

/// The next token in a section of lists (see [`Section::has_lists`]). A name runs to a blank, or to
/// one of `) , : = ^` that is outside the name's own brackets.
pub(super) fn token_of_list(input: &str) -> (&str, Token<'_>) {
    let mut depth = 0u32;
    let ends = |c: char| {
        let ends = is_blank(c) || depth == 0 && "),:=^".contains(c);
        depth = (depth + u32::from("([".contains(c))).saturating_sub(u32::from(")]".contains(c)));
        ends
    };
    let length = if input.starts_with('(') { 0 } else { input.find(ends).unwrap_or(input.len()) };
    let (word, rest) = input.split_at(length);
    let after = rest.trim_start_matches(is_blank);
    let number = word.parse().ok().filter(|number: &f64| number.is_finite());
    match (word, after.strip_prefix("::"), after.strip_prefix(':'), number) {
        ("", ..) => {
            let mut characters = input.chars();
            let token = match characters.next().unwrap_or_default() {
                '=' => Token::Compare(Comparison::Equal),
                '^' => Token::Caret,
                mark => Token::Bracket(mark),
            };
            (characters.as_str(), token)
        }
        ("S1" | "s1" | "S2" | "s2", Some(rest), ..) => {
            (rest, Token::Set { allows_pairs: word.ends_with('2') })
        }
        (_, _, Some(rest), _) => (rest, Token::Label(word)),
        ("+" | "-", ..) => (rest, Token::Sign(if word == "+" { 1.0 } else { -1.0 })),
        (.., Some(number)) => (rest, Token::Number(number)),
        _ => (rest, Token::Name(word)),
    }
}
