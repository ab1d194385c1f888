//! The `option` command. Of AMPL's own options only `relax_integrality` changes what a model means.
//! The others steer its presolve, its output or its solvers.

use super::parser::{Grammar, Parsed};
use super::token::{self, skip};
use super::tree::{Action, Expr, Kind};
use crate::diagnostic::Diagnostic;

/// Solver options, as in `option cplex_options 'relax';`, that make that solver solve a different
/// model from the one it is given.
const MODEL_CHANGERS: [&str; 12] = [
    "relax",
    "relax_integrality",
    "relaxintegrality",
    "maximize",
    "minimize",
    "objno",
    "multiobj",
    "objsense",
    "feasopt",
    "feasrelax",
    "alg:relax",
    "obj:no",
];

impl<'a> Grammar<'a> {
    /// What follows `option`. Returns the settings that polybound applies, and whether there are
    /// others, which it ignores.
    pub fn options(&self, mut input: &'a str) -> Parsed<'a, (Vec<Action>, bool)> {
        let (mut actions, mut has_others) = (Vec::new(), false);
        loop {
            let start = skip(input);
            let (after_name, name) = token::word(start).unwrap_or((start, ""));
            let value = skip(after_name);
            let rest = end_of_setting(value);
            let text = setting_text(&value[..value.len() - rest.len()]);
            match name {
                _ if value.len() == rest.len() => has_others = true,
                "polybound_options" => actions.push(Action::Options(text, self.span(value, rest))),
                "relax_integrality" => actions.push(Action::Relax(match text.trim().parse() {
                    Ok(number) => Expr { kind: Kind::Number(number), span: self.span(value, rest) },
                    Err(_) => self.expression(value)?.1,
                })),
                _ => {
                    has_others = true;
                    if name.ends_with("_options") {
                        self.warn_of_solver_option(&text, value, rest);
                    }
                }
            }
            match rest.strip_prefix(',') {
                Some(next) => input = next,
                None => return Ok((self.semicolon(rest)?.0, (actions, has_others))),
            }
        }
    }

    fn warn_of_solver_option(&self, text: &str, before: &'a str, after: &'a str) {
        let words: Vec<&str> = text
            .split(|c: char| c == '=' || c.is_whitespace())
            .filter(|word| !word.is_empty())
            .collect();
        let is_default = |word: &str, value: Option<&&str>| {
            value == Some(if word.ends_with("no") { &"1" } else { &"0" })
        };
        let changer = (words.iter().enumerate()).find(|&(at, word)| {
            MODEL_CHANGERS.contains(word) && !is_default(word, words.get(at + 1))
        });
        if let Some((_, word)) = changer {
            let cause =
                format!("`{word}` changes the model for another solver, and not for polybound");
            let hint = "state it in the model, or use `option relax_integrality 1;` or `Reader::objective`";
            self.warnings
                .borrow_mut()
                .push(Diagnostic::new(cause).at(self.span(before, after)).hint(hint));
        }
    }
}

/// The input from the `,` or `;` that ends a setting. Strings and comments are skipped, and so is a
/// `,` inside brackets.
fn end_of_setting(mut input: &str) -> &str {
    let mut depth = 0u32;
    loop {
        input = skip(input);
        let mut characters = input.chars();
        input = match (characters.next(), token::string(input)) {
            (None | Some(';'), _) => return input,
            (Some(','), _) if depth == 0 => return input,
            (Some('/'), _) if input.starts_with("/*") => return input,
            (_, Ok((rest, _))) => rest,
            (Some(c), _) => {
                depth = (depth + u32::from(c == '(')).saturating_sub(u32::from(c == ')'));
                characters.as_str()
            }
        };
    }
}

/// A setting's value: its strings one after another, or else its bare text.
fn setting_text(mut value: &str) -> String {
    let mut text = String::new();
    while let Ok((rest, part)) = token::string(value) {
        text.push_str(&part);
        value = skip(rest);
    }
    text + value.split(['#']).next().unwrap_or(value)
}
