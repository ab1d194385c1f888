//! QUADOBJ, QMATRIX, QSECTION and QCMATRIX, the sections that hold a matrix Q. QCMATRIX adds xᵀQx
//! to its row, and the others add ½xᵀQx.

use rustc_hash::FxHashSet;

use super::File;
use super::line::Line;
use super::writer::Writer;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::model::Expr;

impl<'a> File<'a> {
    pub(super) fn matrix(
        &mut self,
        word: &str,
        heading: &Line<'a>,
        body: &mut dyn Iterator<Item = Line<'a>>,
    ) -> Fallible<()> {
        let mut entries = Vec::new();
        for line in body {
            let [first, ref others @ ..] = line.fields[..] else { continue };
            if !matches!(others.len(), 2 | 4) {
                return Err(line.wrong_form("column column value"));
            }
            for other in others.chunks(2) {
                entries.push((
                    [self.variable(&line, first)?, self.variable(&line, other[0])?],
                    line.number(other[1])?,
                    line.span,
                ));
            }
        }
        let listed: FxHashSet<_> = entries.iter().map(|entry| entry.0).collect();
        let off_diagonal = || entries.iter().filter(|([x, y], ..)| x != y);
        let mirrored = off_diagonal().find(|([x, y], ..)| listed.contains(&[*y, *x]));
        let (on, off) = match (word, mirrored) {
            ("QCMATRIX", _) => (1.0, 1.0),
            // Earlier versions of Pyomo write both triangles here.
            ("QUADOBJ", Some(&(.., span))) if self.writer != Writer::Pyomo => {
                let fault = Diagnostic::new(
                    "QUADOBJ holds one triangle of its matrix, and this entry is in both",
                );
                return Err(fault
                    .at(span)
                    .hint("call the section QMATRIX, or leave one triangle out"));
            }
            ("QUADOBJ" | "QSECTION", None) => (0.5, 1.0),
            _ => (0.5, 0.5),
        };
        let lone = off_diagonal().find(|([x, y], ..)| !listed.contains(&[*y, *x]));
        if let ("QMATRIX" | "QCMATRIX", Some(&(.., span))) = (word, lone) {
            let (reading, cure) = if word == "QMATRIX" {
                ("half", "list both triangles, or call the section QUADOBJ")
            } else {
                (
                    "once; Xpress counts it twice, and Gurobi and CPLEX refuse it",
                    "list both triangles, with half of the product's coefficient in each",
                )
            };
            let warning = Diagnostic::new(format!(
                "this entry of {word} has no mirror image, so it counts {reading}"
            ));
            self.draft.remarks.warn("mirror", warning.at(span).hint(cure));
        }
        let name = match heading.text[heading.fields[0].len()..].trim() {
            "" if word == "QCMATRIX" => return Err(heading.wrong_form("QCMATRIX row")),
            "" => self.objective.filter(|name| self.rows.contains_key(name)).ok_or_else(|| {
                Diagnostic::new("this section belongs to an objective, and there is none")
                    .at(heading.span)
                    .hint("declare a row of type N")
            })?,
            name => name,
        };
        let row = self.row(heading, name)?;
        for ([x, y], value, span) in entries {
            row.body.absorb(if x == y {
                on * value * Expr::from(x).raised(2, span)
            } else {
                off * value * Expr::from(x).times(y.into(), span)
            });
        }
        Ok(())
    }
}
