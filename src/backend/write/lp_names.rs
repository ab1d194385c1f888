//! Renames what is valid in MPS but misread by some reader of LP files. Such a name gets an `@` in
//! front, which cannot clash with any other name.

use std::borrow::Cow;

use crate::lowering::Labels;

/// Reserved by Xpress or Gurobi, in whatever case.
const RESERVED: [&str; 10] = [
    "bins",
    "cones",
    "gens",
    "ints",
    "pwl",
    "pwlobj",
    "range",
    "scenario",
    "subjectto",
    "suchthat",
];

/// A column's name in an LP file.
pub(crate) fn lp_column_name(name: &str) -> Cow<'_, str> {
    marked(name, is_unfit(name) || is_exponent(name))
}

pub(super) fn for_lp(labels: &Labels) -> Cow<'_, Labels> {
    labels.renamed(lp_column_name, |name| marked(name, is_unfit(name)))
}

fn marked(name: &str, is_marked: bool) -> Cow<'_, str> {
    if is_marked { format!("@{name}").into() } else { name.into() }
}

/// To Xpress, a brace opens a formula.
fn is_unfit(name: &str) -> bool {
    name.starts_with('{')
        || (name.len() <= 9 && RESERVED.iter().any(|word| word.eq_ignore_ascii_case(name)))
}

/// Whether a name looks like an exponent. CPLEX joins it to the coefficient before it, and reads
/// `3 e1` as 30.
fn is_exponent(name: &str) -> bool {
    matches!(name.as_bytes(), [b'e' | b'E'] | [b'e' | b'E', b'0'..=b'9' | b'e' | b'E' | b'.', ..])
}
