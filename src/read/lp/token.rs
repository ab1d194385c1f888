//! The tokens of LP and PIP files.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{char, space0};
use nom::combinator::{not, value};
use nom::number::complete::recognize_float;
use nom::sequence::{preceded, terminated};
use nom::{IResult, Offset, Parser};

use crate::diagnostic::{Diagnostic, Pass, Span};
use crate::model::Sense;
use crate::syntax::token::{MINUS_SIGNS, comparison, describe, is_blank};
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
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Section {
    Objective(Sense),
    Constraints,
    Bounds,
    General,
    Binary,
    End,
    Unsupported,
}

pub(super) fn tokens(text: &str, whole: Span) -> Pass<Vec<(Token<'_>, Span)>> {
    let mut tokens = Vec::new();
    for line in text.lines() {
        let mut input = line.split('\\').next().unwrap_or(line).trim_matches(is_blank);
        let mut heading = section(input);
        while !input.is_empty() {
            let start = text.offset(input);
            let (rest, token) = heading
                .take()
                .map(|(rest, section)| (rest, Token::Section(section)))
                .or_else(|| token(input).ok())
                .ok_or_else(|| {
                    let (found, length) = describe(input);
                    Diagnostic::new(format!("unexpected {found}"))
                        .at(whole.part(start..start + length))
                        .hint("expected a name, a number or an operator")
                })?;
            tokens.push((token, whole.part(start..start + input.offset(rest))));
            if token == Token::Section(Section::End) {
                return Ok(tokens);
            }
            input = rest.trim_start_matches(is_blank);
        }
    }
    Ok(tokens)
}

/// A keyword counts only at the start of a line, and not where it is used as a name.
fn section(line: &str) -> Option<(&str, Section)> {
    let (first, rest) = line.split_at(line.find(is_blank).unwrap_or(line.len()));
    let next = rest.trim_start_matches(is_blank);
    let (second, after_second) = next.split_at(next.find(is_blank).unwrap_or(next.len()));
    if first.len() > 16
        || next.starts_with([':', '<', '>', '=', '^', '*'])
        || second.eq_ignore_ascii_case("free")
    {
        return None;
    }
    let section = match (&*first.to_lowercase(), &*second.to_lowercase()) {
        ("subject", "to") | ("such", "that") | ("lazy", "constraints") => {
            return Some((after_second, Section::Constraints));
        }
        ("general", "constraints")
        | ("user", "cuts")
        | ("sos" | "semi" | "semis" | "semi-continuous" | "pwlobj", "") => Section::Unsupported,
        ("minimize" | "minimise" | "minimum" | "min", _) => Section::Objective(Sense::Minimize),
        ("maximize" | "maximise" | "maximum" | "max", _) => Section::Objective(Sense::Maximize),
        ("st" | "s.t." | "st.", _) => Section::Constraints,
        ("bounds" | "bound", _) => Section::Bounds,
        ("general" | "generals" | "gen" | "integer" | "integers", _) => Section::General,
        ("binary" | "binaries" | "bin", _) => Section::Binary,
        ("end", "") => Section::End,
        _ => return None,
    };
    Some((rest, section))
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

fn token(input: &str) -> IResult<&str, Token<'_>, ()> {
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
