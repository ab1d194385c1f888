//! The lines of an MPS file, cut into fields by blanks or by their columns.

use nom::Offset;
use smallvec::SmallVec;

use crate::diagnostic::{Diagnostic, Fallible, Span};
use crate::frontend::ampl::syntax::token::{is_blank, number};

/// Where the six fields of the fixed format start, and where the last ends.
const FIELD_STARTS: [usize; 7] = [1, 4, 14, 24, 39, 49, 61];

pub(super) struct Line<'a> {
    pub text: &'a str,
    pub fields: SmallVec<[&'a str; 6]>,
    pub span: Span,
}

impl<'a> Line<'a> {
    /// None for a comment or an empty line. A heading is cut by blanks in either format.
    pub fn new(text: &'a str, span: Span, is_fixed: bool) -> Option<Self> {
        let fields: SmallVec<_> = if is_fixed && text.starts_with(' ') {
            let cut = |ends: &[usize]| {
                text.get(ends[0].min(text.len())..ends[1].min(text.len())).unwrap_or(text).trim()
            };
            FIELD_STARTS.windows(2).map(cut).filter(|field| !field.is_empty()).collect()
        } else {
            text.split(is_blank).filter(|field| !field.is_empty()).collect()
        };
        // CPLEX starts a comment with a `$` in the third or the fifth field.
        let mut line = Self { text, fields, span };
        let comment = line.fields.iter().skip(2).position(|field| *field == "$");
        line.fields.truncate(comment.map_or(usize::MAX, |place| place + 2));
        (!text.starts_with('*') && !line.fields.is_empty()).then_some(line)
    }

    pub fn indentation(&self) -> usize {
        self.text.offset(self.fields[0])
    }

    pub fn place(&self, field: &str) -> Span {
        let start = self.text.offset(field);
        self.span.part(start..start + field.len())
    }

    pub fn number(&self, field: &str) -> Fallible<f64> {
        let (sign, digits) = field
            .strip_prefix('-')
            .map_or((1.0, field.trim_start_matches('+')), |digits| (-1.0, digits));
        match number(digits) {
            Ok(("", size)) => Ok(sign * size),
            _ if digits.eq_ignore_ascii_case("inf") || digits.eq_ignore_ascii_case("infinity") => {
                Ok(sign * f64::INFINITY)
            }
            _ => Err(Diagnostic::new("expected a number")
                .at(self.place(field))
                .hint("is a field missing, or has a name a blank in it?")),
        }
    }

    pub fn no_row(&self, name: &str) -> Diagnostic {
        Diagnostic::new(format!("unknown row `{name}`"))
            .at(self.place(name))
            .hint("declare it under ROWS")
    }

    pub fn no_column(&self, name: &str) -> Diagnostic {
        Diagnostic::new(format!("unknown column `{name}`"))
            .at(self.place(name))
            .hint("list it under COLUMNS")
    }

    /// The error for a line that does not have the fields of `form`.
    pub fn wrong_form(&self, form: &str) -> Diagnostic {
        Diagnostic::new("this line has the wrong fields for its section")
            .at(self.span)
            .hint(format!("write `{form}`"))
    }
}
