//! The tokens of AMPL: words, numbers, strings and comparisons. None of their parsers skips leading
//! space.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while};
use nom::character::complete::{char, digit1, one_of, satisfy};
use nom::combinator::{not, opt, recognize, value};
use nom::multi::many1_count;
use nom::{IResult, Parser};

use super::tree::Comparison;

type Lexed<'a, T> = IResult<&'a str, T, ()>;

/// The minus signs and dashes that word processors put in place of `-`.
pub(crate) const MINUS_SIGNS: [char; 4] = ['-', '\u{2212}', '\u{2013}', '\u{2011}'];

/// White space, with the invisible characters that come along with pasted text.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

/// Skips white space and comments. A block comment that never ends is left in place.
pub(super) fn skip(mut input: &str) -> &str {
    loop {
        input = input.trim_start_matches(is_blank);
        input = match input.as_bytes() {
            [b'#', ..] => input.find('\n').map_or(&input[input.len()..], |end| &input[end..]),
            [b'/', b'*', ..] => match input[2..].find("*/") {
                Some(end) => &input[end + 4..],
                None => return input,
            },
            _ => return input,
        };
    }
}

pub(super) fn is_name_part(c: char) -> bool {
    c.is_ascii_digit() || c == '_' || c.is_alphabetic()
}

pub(super) fn word(input: &str) -> Lexed<'_, &str> {
    recognize((satisfy(|c| c == '_' || c.is_alphabetic()), take_while(is_name_part))).parse(input)
}

/// An unsigned number. One too large for a double comes out infinite.
pub(crate) fn number(input: &str) -> Lexed<'_, f64> {
    // In `1..5` the first dot belongs to the range. nom 8.0's `digit0` is no use here: at the
    // end of the input it makes `recognize` drop the digits.
    let fraction = (char('.'), not(char('.')), opt(digit1));
    let mantissa = alt((recognize((digit1, opt(fraction))), recognize((char('.'), digit1))));
    let exponent = (one_of("eEdD"), opt(one_of("+-\u{2212}")), digit1);
    let parse = |text: &str| {
        text.parse().or_else(|_| text.replace(['d', 'D'], "e").replace('\u{2212}', "-").parse())
    };
    recognize((mantissa, opt(exponent))).map_res(parse).parse(input)
}

/// A quoted string, in which a doubled quote stands for one.
pub(super) fn string(input: &str) -> Lexed<'_, String> {
    let (_, quote) = one_of("'\"").parse(input)?;
    let piece = (char(quote), take_till(|c| c == quote), char(quote));
    let (rest, quoted) = recognize(many1_count(piece)).parse(input)?;
    Ok((rest, quoted[1..quoted.len() - 1].replace(&format!("{quote}{quote}"), &quote.to_string())))
}

/// A string, or else all up to a blank or a `;`.
pub(super) fn file_name(input: &str) -> (&str, String) {
    string(input).unwrap_or_else(|_| {
        let (name, rest) =
            input.split_at(input.find(|c| c == ';' || is_blank(c)).unwrap_or(input.len()));
        (rest, name.to_owned())
    })
}

pub(crate) fn comparison(input: &str) -> Lexed<'_, Comparison> {
    alt((
        value(Comparison::AtMost, alt((tag("<="), tag("≤"), tag("⩽")))),
        value(Comparison::AtLeast, alt((tag(">="), tag("≥"), tag("⩾")))),
        value(Comparison::Unequal, alt((tag("<>"), tag("!="), tag("≠")))),
        value(Comparison::Equal, alt((tag("=="), tag("=")))),
        value(Comparison::Below, char('<')),
        value(Comparison::Above, char('>')),
    ))
    .parse(input)
}

/// What follows the next `;` that is outside strings and comments.
pub(super) fn past_semicolon(mut input: &str) -> &str {
    loop {
        input = skip(input);
        let mut characters = input.chars();
        input = match (characters.next(), string(input)) {
            (None | Some(';'), _) => return characters.as_str(),
            (Some('/'), _) if input.starts_with("/*") => return &input[input.len()..],
            (_, Ok((rest, _))) => rest,
            _ => characters.as_str(),
        };
    }
}

/// The words of `input` that are outside strings and comments.
pub(super) fn words(mut input: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        loop {
            input = skip(input);
            if let Ok((rest, found)) = word(input) {
                input = rest;
                return Some(found);
            }
            let mut characters = input.chars();
            let first = characters.next()?;
            input = match string(input) {
                Ok((rest, _)) => rest,
                // A string or a comment that is never closed.
                Err(_) if "'\"".contains(first) || input.starts_with("/*") => return None,
                Err(_) => characters.as_str(),
            };
        }
    })
}

/// Names the token at the start of `input` for a message, and gives its length in bytes.
pub(crate) fn describe(input: &str) -> (String, usize) {
    let Some(first) = input.chars().next() else { return ("the end of the file".to_owned(), 0) };
    if let Ok((_, text)) =
        alt((word, recognize(number), recognize(comparison), tag(":="))).parse(input)
    {
        return (format!("`{}`", text.chars().take(40).collect::<String>()), text.len());
    }
    let name = match first {
        '/' if input.starts_with("/*") => "a comment that is never closed".to_owned(),
        '\'' | '"' if string(input).is_err() => "a string that is never closed".to_owned(),
        '\'' | '"' => "a string".to_owned(),
        _ if first.is_ascii_graphic() => format!("`{first}`"),
        _ if first.is_control() => format!("the control character U+{:04X}", u32::from(first)),
        _ => format!("`{first}` (U+{:04X})", u32::from(first)),
    };
    (name, first.len_utf8())
}
