//! The COLUMNS section, and the columns that a file leaves out of it.

use rustc_hash::FxHashSet;

use super::File;
use super::line::Line;
use super::writer::Writer;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::frontend::lp::formula_of_words;
use crate::model::{Domain, Expr, Var};

/// The state for detecting a matrix entry that is listed twice.
#[derive(Default)]
pub(super) struct Entries {
    /// The column of the last line.
    column: Option<Var>,
    /// The row and the column of every entry that is not zero. It is built only once a column's
    /// lines turn out not to be consecutive. Until then, a duplicate can only be at the end of its
    /// row.
    all: Option<FxHashSet<(usize, Var)>>,
}

impl<'a> File<'a> {
    pub(super) fn column(&mut self, line: &Line<'a>) -> Fallible<()> {
        match line.fields[..] {
            [_, "'MARKER'", mark @ ("'INTORG'" | "'INTEND'")] => {
                self.is_in_markers = mark == "'INTORG'";
            }
            [.., "'MARKER'", mark] => {
                let fault = Diagnostic::new(format!("the marker {mark} is not supported"))
                    .at(line.place(mark));
                return Err(fault.hint("give special ordered sets in an SOS section"));
            }
            // Xpress writes a formula as a coefficient, under the column `=` if it stands alone.
            [name, row, "=", ref words @ ..] if !words.is_empty() => {
                let variable = self.listed_column(line, name);
                let words = words.iter().map(|&word| (word, line.place(word)));
                let mut term = formula_of_words(words, &mut self.draft)?;
                if name != "=" {
                    term = Expr::from(variable).times(term, line.span);
                }
                self.row(line, row)?.body.absorb(term);
            }
            [name, ref entries @ ..] if matches!(entries.len(), 2 | 4) => {
                let variable = self.listed_column(line, name);
                for entry in entries.chunks(2) {
                    self.add_entry(line, variable, entry[0], line.number(entry[1])?)?;
                }
            }
            _ => return Err(line.wrong_form("column row value [row value]")),
        }
        Ok(())
    }

    fn listed_column(&mut self, line: &Line<'a>, name: &'a str) -> Var {
        let count = self.draft.variables.len();
        let variable = self.draft.variable(name, line.place(name));
        let domain = &mut self.draft.variables[variable].variable.domain;
        if self.is_in_markers && !domain.is_discrete() {
            *domain = Domain::Integer;
            self.marked.push(variable);
        }
        let is_resumed = self.entries.column.replace(variable) != Some(variable)
            && self.draft.variables.len() == count;
        if is_resumed && self.entries.all.is_none() {
            let entries = self.rows.values().enumerate().flat_map(|(position, row)| {
                let terms = row.body.linear.iter().filter(|term| term.1 != 0.0);
                terms.map(move |term| (position, term.0))
            });
            self.entries.all = Some(entries.collect());
            // In Xpress's files this is normal: an earlier formula has named the column.
            if self.writer != Writer::Xpress {
                let warning = Diagnostic::new(format!(
                    "the lines of `{name}` do not stand together; they are read as one column, which other solvers do not do"
                ));
                let hint = "move them together, or rename one of the two columns";
                self.draft.remarks.warn("apart", warning.at(line.place(name)).hint(hint));
            }
        }
        variable
    }

    fn add_entry(
        &mut self,
        line: &Line<'a>,
        variable: Var,
        name: &str,
        value: f64,
    ) -> Fallible<()> {
        let (position, _, row) = self.rows.get_full_mut(name).ok_or_else(|| line.no_row(name))?;
        let is_repeated = value != 0.0
            && if let Some(all) = &mut self.entries.all {
                !all.insert((position, variable))
            } else {
                let earlier = row.body.linear.iter().rev();
                earlier.take_while(|term| term.0 == variable).any(|term| term.1 != 0.0)
            };
        if is_repeated && (row.kind != b'N' || self.objective == Some(name)) {
            let fault = Diagnostic::new(format!(
                "`{}` has a second entry in the row `{name}`; some solvers add the two, and others take one",
                line.fields[0]
            ));
            return Err(fault.at(line.place(name)).hint("give the coefficient in one entry"));
        }
        row.body.linear.push((variable, value));
        Ok(())
    }

    /// Creates a column that first appears in BOUNDS. Pyomo lists under COLUMNS only the variables
    /// that have a linear term.
    pub(super) fn unlisted_column(&mut self, line: &Line<'a>, name: &'a str) -> Var {
        let variable = self.draft.variable(name, line.place(name));
        if self.writer != Writer::Pyomo {
            self.unused.get_mut().insert(variable, line.no_column(name));
        }
        variable
    }

    /// The column that a section other than COLUMNS and BOUNDS names.
    pub(super) fn variable(&self, line: &Line<'_>, name: &str) -> Fallible<Var> {
        let variable = self.draft.find(name).ok_or_else(|| line.no_column(name))?;
        self.unused.borrow_mut().remove(&variable);
        Ok(variable)
    }

    /// Refuses a name that has a bound and no other use, which is more likely a mistake than a
    /// column.
    pub(super) fn check_unused(&mut self) -> Fallible<()> {
        self.unused.get_mut().pop_first().map_or(Ok(()), |(_, fault)| Err(fault))
    }
}
