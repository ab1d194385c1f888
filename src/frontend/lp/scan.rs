//! An LP file as a list of tokens. Here it is decided which words are headings and which are names.

use nom::Offset;
use rustc_hash::FxHashSet;

use super::section::{Heading, Section, first_word, heading, is_keyword};
use super::token::{Token, token, token_of_list};
use crate::diagnostic::{Diagnostic, Fallible, Span};
use crate::frontend::ampl::syntax::token::{describe, is_blank};
use crate::frontend::ampl::syntax::tree::Comparison;
use crate::frontend::draft::Remarks;
use crate::frontend::general::Arrow;
use crate::model::Revision;

/// Gurobi and HiGHS start their files with these comments. In such files, only white space ends a
/// name.
const SPACED_WRITERS: [&str; 2] = ["\\ LP format - for model browsing", "\\ File written by HiGHS"];

/// Headings that not every solver knows.
const RARE_HEADINGS: [&str; 4] = ["bins", "gens", "ints", "int"];

#[derive(Clone, Copy, Debug)]
pub(super) struct Lexeme<'a> {
    pub token: Token<'a>,
    pub span: Span,
    pub starts_line: bool,
}

pub(super) fn scan(text: &str, whole: Span) -> Fallible<(Vec<Lexeme<'_>>, Remarks)> {
    let first = Scanner::new(text, whole, FxHashSet::default()).run()?;
    // `y-1` is known to be one name only once it has a bound or a type, which comes after its use.
    // A file with such names is scanned again.
    let last = if first.listed.is_empty() || first.is_spaced {
        first
    } else {
        Scanner::new(text, whole, first.listed).run()?
    };
    Ok((last.lexemes, last.remarks))
}

#[expect(clippy::struct_excessive_bools, reason = "they are independent facts about the file")]
struct Scanner<'a> {
    text: &'a str,
    whole: Span,
    is_spaced: bool,
    has_spaced_signs: bool,
    lexemes: Vec<Lexeme<'a>>,
    remarks: Remarks,
    /// The last heading, with its place and its indentation.
    section: Option<(Section, Span, usize)>,
    /// The variables so far whose names are keywords.
    keywords: FxHashSet<&'a str>,
    /// The names with a sign in them that have bounds or a type.
    listed: FxHashSet<&'a str>,
    in_formula: bool,
    /// Whether rows start at the left edge too, as in Xpress's files.
    is_flush: bool,
}

impl<'a> Scanner<'a> {
    fn new(text: &'a str, whole: Span, listed: FxHashSet<&'a str>) -> Self {
        Self {
            text,
            whole,
            is_spaced: text
                .lines()
                .take(4)
                .any(|line| SPACED_WRITERS.iter().any(|mark| line.starts_with(mark))),
            has_spaced_signs: text.contains(" + ") || text.contains(" - "),
            lexemes: Vec::new(),
            remarks: Remarks::default(),
            section: None,
            keywords: FxHashSet::default(),
            listed,
            in_formula: false,
            is_flush: false,
        }
    }

    fn run(mut self) -> Fallible<Self> {
        let mut open_comment = None;
        for line in self.text.lines() {
            let (mut rest, mut starts_line) = (line, true);
            while !rest.is_empty() {
                if open_comment.is_some() {
                    let Some((_, after)) = rest.split_once("*/") else { break };
                    rest = after;
                }
                let code = rest.split('\\').next().unwrap_or(rest);
                let end = code.find("/*");
                let piece = &code[..end.unwrap_or(code.len())];
                self.piece(piece, starts_line)?;
                if matches!(self.section, Some((Section::End, ..))) {
                    return Ok(self);
                }
                starts_line &= piece.trim_matches(is_blank).is_empty();
                open_comment = end.map(|end| self.span(&rest[end..end + 2]));
                rest = end.map_or("", |end| &rest[end + 2..]);
            }
        }
        match open_comment {
            Some(span) => Err(Diagnostic::new("this comment is never closed")
                .at(span)
                .hint("end it with `*/`")),
            None => Ok(self),
        }
    }

    /// A line, or the part of one between comments.
    fn piece(&mut self, piece: &'a str, mut starts_line: bool) -> Fallible<()> {
        let mut input = piece.trim_matches(is_blank);
        let indentation = piece.offset(input);
        if starts_line
            && let Some(found) = heading(input).filter(|found| !self.is_name(found, indentation))
        {
            self.enter(&found, &input[..input.offset(found.rest)], indentation);
            input = found.rest;
        }
        if let Some((Section::Unsupported(what), span, _)) = self.section
            && !input.is_empty()
        {
            return Err(unsupported(what, span));
        }
        while !input.is_empty() {
            let (rest, token) = match self.whole_word(input, starts_line) {
                Some(found) => found,
                None => token(input).map_err(|_| {
                    let (found, length) = describe(input);
                    Diagnostic::new(format!("unexpected {found}"))
                        .at(self.span(&input[..length]))
                        .hint("expected a name, a number or an operator")
                })?,
            };
            let span = self.span(&input[..input.offset(rest)]);
            self.is_flush |= starts_line && indentation == 0 && matches!(token, Token::Label(_));
            if let Token::Name(name) = token {
                self.keywords.extend(is_keyword(name).then_some(name));
            }
            self.lexemes.push(Lexeme { token, span, starts_line });
            (input, starts_line) = (rest.trim_start_matches(is_blank), false);
        }
        Ok(())
    }

    fn enter(&mut self, found: &Heading<'a>, text: &'a str, indentation: usize) {
        let span = self.span(text.trim_end_matches(is_blank));
        if RARE_HEADINGS.iter().any(|rare| rare.eq_ignore_ascii_case(found.word)) {
            self.remarks.revision.raise_to(Revision::SECOND);
            self.remarks.warn(
                "heading",
                Diagnostic::new(format!(
                    "`{}` is read as a heading, which some solvers take for a variable",
                    found.word
                ))
                .at(span)
                .hint("`Generals` and `Binaries` mean the same to all"),
            );
        } else if self.keywords.contains(found.word) && !found.rest.is_empty() {
            self.remarks.warn(
                "keyword",
                Diagnostic::new(format!(
                    "`{}` is read as a heading here, and is also a variable",
                    found.word
                ))
                .at(span)
                .hint("indent the line if the variable is meant, or rename it"),
            );
        }
        self.section = Some((found.section, span, indentation));
        self.lexemes.push(Lexeme { token: Token::Section(found.section), span, starts_line: true });
    }

    /// Whether what looks like a heading is a variable. All solvers but Xpress write their headings
    /// flush left and indent all other lines.
    fn is_name(&mut self, found: &Heading<'a>, indentation: usize) -> bool {
        let Some((section, _, of_headings)) = self.section else { return false };
        let after = &self.text[self.text.offset(found.rest)..];
        let last = self.lexemes.last().map(|last| last.token);
        let is_name = match (found.section, last) {
            _ if !is_keyword(found.word) => false,
            (Section::End, _) if after.trim_matches(is_blank).is_empty() => false,
            (_, Some(Token::Sign(_) | Token::Star | Token::Open | Token::Bracket('(' | ','))) => {
                true
            }
            (_, Some(Token::Compare(_))) if section.has_lists() => true,
            (heading, _)
                if (heading.is_rare() || matches!(heading, Section::Objective(_)))
                    && self.is_flush
                    && self.keywords.contains(found.word) =>
            {
                return true;
            }
            _ if indentation <= of_headings => false,
            _ if self.keywords.contains(found.word) => true,
            (Section::Constraints, _) if matches!(section, Section::Objective(_)) => false,
            (_, Some(Token::Section(Section::Objective(_)))) => true,
            _ => {
                matches!(section, Section::Objective(_) | Section::Constraints | Section::Cuts)
                    && found.section != Section::Bounds
                    && found.rest.starts_with(['+', '-'])
            }
        };
        if is_name {
            self.remarks.revision.raise_to(Revision::SECOND);
        }
        is_name
    }

    /// The next word as one token, where its signs or digits would otherwise cut it up.
    fn whole_word(&mut self, input: &'a str, starts_line: bool) -> Option<(&'a str, Token<'a>)> {
        if self.section.is_some_and(|(section, ..)| section.has_lists()) {
            return Some(token_of_list(input));
        }
        if !self.text[..self.text.offset(input)].chars().next_back().is_none_or(is_blank) {
            return None;
        }
        let (word, _) = first_word(input);
        let rest = &input[word.len()..];
        let follows_value = || matches!(&self.lexemes[..], [.., equals, Lexeme { token: Token::Number(_), .. }] if equals.token == Token::Compare(Comparison::Equal));
        match word {
            // `<-` is an indicator's arrow only after `= number`. Elsewhere it means `<= -`.
            "<-" if !starts_line && follows_value() => {
                return Some((rest, Token::Arrow(Arrow::OnlyIf)));
            }
            "{" | "}" => self.in_formula = word == "{",
            "(" | ")" | "," if self.in_formula => {}
            _ => return self.odd_name(word, starts_line).map(|token| (rest, token)),
        }
        word.chars().next().map(|bracket| (rest, Token::Bracket(bracket)))
    }

    fn odd_name(&mut self, word: &'a str, starts_line: bool) -> Option<Token<'a>> {
        let name = word.strip_suffix(':').unwrap_or(word);
        let is_plain = |word| matches!(token(word), Ok(("", _)));
        if !name.contains(['+', '-']) && !name.starts_with(|c: char| c.is_ascii_digit())
            || name.contains(['^', '<', '>', '=', ':', '*'])
            || name.starts_with(['+', '-', '[', ']'])
            || (name.ends_with(['+', '-']) && !self.is_spaced)
            || name.matches('[').count() != name.matches(']').count()
            || is_plain(word)
        {
            return None;
        }
        if name != word {
            return (starts_line || self.is_spaced).then_some(Token::Label(name));
        }
        let is_list = matches!(
            self.section,
            Some((
                Section::Bounds
                    | Section::General
                    | Section::Integers
                    | Section::Binary
                    | Section::Semi { .. },
                ..
            ))
        );
        self.listed.extend(is_list.then_some(name));
        if self.is_spaced || self.listed.contains(name) {
            self.remarks.revision.raise_to(Revision::SECOND);
            return Some(Token::Name(name));
        }
        if self.has_spaced_signs
            && name.contains('-')
            && matches!(token(name), Ok((_, Token::Name(_))))
        {
            self.remarks.warn(
                "hyphen",
                Diagnostic::new(format!(
                    "`{name}` is read as a difference, as CPLEX does; to Gurobi it is one name"
                ))
                .at(self.span(name))
                .hint("put spaces around the sign, or list the name under `Bounds`"),
            );
        }
        None
    }

    fn span(&self, part: &'a str) -> Span {
        let start = self.text.offset(part);
        self.whole.part(start..start + part.len())
    }
}

fn unsupported(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(format!("{what} are not supported"))
        .at(span)
        .hint("state the model in rows and general constraints, and give one objective")
}
