//! Converts a binary `.nl` file, which AMPL writes by default, to the text form. Both have the same
//! header and the same sequence of items. The text form is also what a sidecar keeps.

use std::fmt::Write;

use crate::diagnostic::{Diagnostic, Fallible};

const HEADER_LINES: usize = 10;

/// The operators that are followed by the count of their operands.
const COUNTED: [i32; 11] = [11, 12, 54, 59, 60, 61, 64, 70, 71, 74, 75];

pub(in crate::frontend) fn to_text(name: &str, bytes: &[u8]) -> Fallible<String> {
    let fault = |offset: usize| {
        Diagnostic::new(format!("{name} cannot be read at byte {offset}"))
            .hint("the file is damaged or cut short; write it again")
    };
    let lines: Vec<&[u8]> =
        bytes.split_inclusive(|&byte| byte == b'\n').take(HEADER_LINES).collect();
    let start: usize = lines.iter().map(|line| line.len()).sum();
    let count = |line: usize, word: usize| -> Option<usize> {
        str::from_utf8(lines.get(line)?.split(|&byte| byte == b'#').next()?)
            .ok()?
            .split_whitespace()
            .nth(word)?
            .parse()
            .ok()
    };
    let (variables, constraints) = count(1, 0).zip(count(1, 1)).ok_or_else(|| fault(0))?;
    let mut items = Items {
        rest: &bytes[start..],
        // The header's third number on this line is 1 or 2 for the two byte orders of IEEE doubles.
        is_big_endian: count(5, 2) == Some(2),
        text: format!("g{}", String::from_utf8_lossy(&bytes[1..start])),
    };
    while !items.rest.is_empty() {
        let offset = bytes.len() - items.rest.len();
        items.item(variables, constraints).ok_or_else(|| fault(offset))?;
    }
    Ok(items.text)
}

struct Items<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
    text: String,
}

impl Items<'_> {
    /// A segment's heading with its table, or one node of an expression.
    fn item(&mut self, variables: usize, constraints: usize) -> Option<()> {
        match self.key()? {
            b'C' | b'L' | b'v' | b'l' => _ = self.line("i")?,
            b'O' | b'f' => _ = self.line("ii")?,
            b'n' => _ = self.line("d")?,
            b's' => _ = self.line("h")?,
            b'h' => _ = self.line("s")?,
            b'F' => _ = self.line("iiis")?,
            b'o' => {
                if COUNTED.contains(&self.line("i")?[0]) {
                    self.line("i")?;
                }
            }
            b'V' => self.line("iii").and_then(|head| self.table(head[1], "id"))?,
            b'J' | b'G' => self.line("ii").and_then(|head| self.table(head[1], "id"))?,
            b'x' | b'd' => self.line("i").and_then(|head| self.table(head[0], "id"))?,
            b'k' | b'K' => self.line("i").and_then(|head| self.table(head[0], "i"))?,
            b'S' => {
                let [kind, count, _] = self.line("iis")?;
                self.table(count, if kind & 4 == 0 { "ii" } else { "id" })?;
            }
            key @ (b'b' | b'r') => {
                self.text.push('\n');
                for _ in 0..if key == b'b' { variables } else { constraints } {
                    let kind = usize::from(self.key()?.checked_sub(b'0')?);
                    self.text.push(' ');
                    self.line(["dd", "d", "d", "", "d", "ii"].get(kind)?)?;
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn key(&mut self) -> Option<u8> {
        let [key] = self.take()?;
        self.text.push(key.into());
        Some(key)
    }

    fn table(&mut self, count: i32, fields: &str) -> Option<()> {
        (0..count).try_for_each(|_| self.line(fields).map(drop))
    }

    /// Converts one line to text, with a field for each letter of `fields`: `i` is an integer, `h`
    /// a short integer, `d` a double and `s` a string. Returns the values of the `i` fields, by
    /// position.
    fn line(&mut self, fields: &str) -> Option<[i32; 3]> {
        let mut integers = [0; 3];
        for (place, field) in fields.chars().enumerate() {
            self.text.push_str(if place == 0 { "" } else { " " });
            let _ = match field {
                'd' => self
                    .take()
                    .map(f64::from_le_bytes)
                    .map(|value| write!(self.text, "{value:?}"))?,
                'h' => {
                    self.take().map(i16::from_le_bytes).map(|value| write!(self.text, "{value}"))?
                }
                'i' => {
                    integers[place] = i32::from_le_bytes(self.take()?);
                    write!(self.text, "{}", integers[place])
                }
                _ => {
                    let length = usize::try_from(i32::from_le_bytes(self.take()?)).ok()?;
                    let (name, rest) = self.rest.split_at_checked(length)?;
                    self.rest = rest;
                    write!(self.text, "{}", name.escape_ascii())
                }
            };
        }
        self.text.push('\n');
        Some(integers)
    }

    /// The next bytes, least significant first.
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk()?;
        self.rest = rest;
        if self.is_big_endian {
            bytes.reverse();
        }
        Some(bytes)
    }
}
