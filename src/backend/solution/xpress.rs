//! Xpress's `.slx`, which has values and no status.

use super::{Key, Reading, SolutionFile, number};

pub(super) fn is_slx(lines: &[&str]) -> bool {
    let first = lines.iter().find(|line| !line.starts_with('*'));
    first.is_some_and(|line| line.split_whitespace().next() == Some("NAME"))
}

pub(super) fn read<'a>(lines: &[&'a str]) -> Reading<'a, SolutionFile> {
    let mut file = SolutionFile { solver: "Xpress", ..SolutionFile::default() };
    let mut escape = None;
    for &line in lines {
        let mut words = line.split_whitespace();
        match words.next() {
            Some("ENDATA") => return Ok(file),
            Some("C") => {
                let name = words.next().ok_or((line, "a name"))?;
                let name = escape.map_or_else(|| name.to_owned(), |escape| unescaped(name, escape));
                file.values.push((Key::Name(name), number(words.next(), line)?));
            }
            // The name of the problem; slacks, duals and reduced costs.
            Some("NAME" | "S" | "D" | "R") => {}
            _ if line.starts_with('*') => {
                let declared = line.strip_prefix("* Names escaped using:");
                escape = declared.and_then(|rest| rest.trim().chars().next()).or(escape);
            }
            _ => return Err((line, "a column")),
        }
    }
    Err((lines[lines.len() - 1], "`ENDATA` after this line"))
}

/// Decodes a name. The escape character is followed by a character's code in two hexadecimal
/// digits, or by `_` and a reserved word.
fn unescaped(name: &str, escape: char) -> String {
    let mut parts = name.split(escape);
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match (
            part.get(..2).and_then(|code| u8::from_str_radix(code, 16).ok()),
            part.strip_prefix('_'),
        ) {
            (Some(code), _) => plain.extend([code.into()].into_iter().chain(part[2..].chars())),
            (None, Some(word)) => plain.push_str(word),
            (None, None) => plain.extend([escape].into_iter().chain(part.chars())),
        }
    }
    plain
}
