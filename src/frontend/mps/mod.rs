//! MPS files, free and fixed, with the sections that CPLEX, Gurobi, Xpress and SCIP add.

mod bounds;
mod columns;
mod extensions;
mod line;
mod quadratic;
mod writer;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;
use nom::Offset;
use rustc_hash::FxBuildHasher;

use self::line::Line;
use self::writer::Writer;
use super::draft::{Draft, HUGE};
use super::general::{Arrow, indicator};
use crate::diagnostic::{Diagnostic, Fallible, Sources, Span};
use crate::math::Interval;
use crate::model::{Expr, Model, Objective, Relation, Revision, Sense, Var};

/// The headings that may have an argument on their line. NAME is left out, as it comes first in the
/// file.
const WITH_ARGUMENT: [&str; 6] =
    ["OBJSENSE", "OBJSENS", "OBJNAME", "QCMATRIX", "QSECTION", "CSECTION"];

struct Row {
    /// `N`, `E`, `L` or `G`.
    kind: u8,
    body: Expr,
    side: Option<f64>,
    range: Option<f64>,
    indicator: Option<(Relation, Arrow)>,
    span: Span,
}

#[derive(Default)]
struct File<'a> {
    writer: Writer,
    draft: Draft<'a>,
    rows: IndexMap<&'a str, Row, FxBuildHasher>,
    sense: Sense,
    objective: Option<&'a str>,
    is_in_markers: bool,
    /// The columns between integer markers.
    marked: Vec<Var>,
    entries: columns::Entries,
    stated: IndexMap<Var, bounds::Stated, FxBuildHasher>,
    /// The columns that only BOUNDS has named so far, each with the error to report if no other
    /// section names it.
    unused: RefCell<BTreeMap<Var, Diagnostic>>,
    /// The name of the first vector in the current RHS, RANGES or BOUNDS section.
    vector: Option<&'a str>,
    lists: extensions::Lists<'a>,
}

/// Free format is tried first. It cannot take a name with a blank in it, which fixed format allows.
pub(super) fn read(sources: &Arc<Sources>) -> Fallible<Model> {
    let Some((source, whole)) = sources.files().next() else { return Ok(Model::new()) };
    let writer = Writer::of(source.text());
    let attempt = |is_fixed| {
        let (mut file, mut reached) = (File { writer, ..File::default() }, Span::NONE);
        file.sections(source.text(), whole, is_fixed, &mut reached)
            .map(|()| file)
            .map_err(|fault| (reached, fault))
    };
    let file = attempt(false).or_else(|free| {
        attempt(true).map_err(|fixed| if fixed.0 > free.0 { fixed.1 } else { free.1 })
    })?;
    file.finish(sources)
}

impl<'a> File<'a> {
    fn sections(
        &mut self,
        text: &'a str,
        whole: Span,
        is_fixed: bool,
        reached: &mut Span,
    ) -> Fallible<()> {
        // PuLP gives the sense in a comment.
        if text.starts_with("*SENSE:Maximize") {
            self.sense = Sense::Maximize;
        }
        let place = |line: &str| whole.part(text.offset(line)..text.offset(line) + line.len());
        let mut lines =
            text.lines().filter_map(|line| Line::new(line, place(line), is_fixed)).peekable();
        let takes_argument = |line: &Line<'_>| {
            let word = line.fields[0];
            WITH_ARGUMENT.iter().any(|known| {
                *known == word || line.fields.len() == 2 && known.eq_ignore_ascii_case(word)
            })
        };
        let is_heading = |line: &Line<'_>| {
            line.indentation() == 0
                && (line.fields.len() == 1 && sense(line.fields[0]).is_none()
                    || takes_argument(line)
                    // Gurobi writes the level of laziness after LAZYCONS.
                    || matches!(line.fields[..], ["LAZYCONS", _]))
        };
        while let Some(heading) = lines.next() {
            *reached = heading.span;
            let mut body = std::iter::from_fn(|| lines.next_if(|line| !is_heading(line)))
                .inspect(|line| *reached = line.span);
            self.vector = None;
            match &*heading.fields[0].to_uppercase() {
                "ENDATA" => return self.check_unused().and_then(|()| self.check_end(lines.next())),
                "NAME" => body.next().map_or(Ok(()), |line| Err(line.wrong_form("ROWS")))?,
                word @ ("OBJSENSE" | "OBJSENS" | "OBJNAME") => {
                    let value = heading
                        .fields
                        .get(1)
                        .copied()
                        .or_else(|| body.next().map(|line| line.fields[0]));
                    if word == "OBJNAME" {
                        self.objective = value;
                    } else {
                        self.sense = value
                            .and_then(sense)
                            .ok_or_else(|| heading.wrong_form("OBJSENSE MAX"))?;
                    }
                }
                "ROWS" | "LAZYCONS" | "DELAYEDROWS" => {
                    body.try_for_each(|line| self.declare_row(&self.uncommented(line)))?;
                }
                "USERCUTS" | "MODELCUTS" => body.try_for_each(|line| {
                    self.draft.remarks.warn_of_cuts(line.span);
                    self.declare_row(&self.uncommented(line))
                })?,
                "COLUMNS" => body.try_for_each(|line| self.column(&self.uncommented(line)))?,
                "RHS" => body.try_for_each(|line| {
                    self.sides(&self.uncommented(line), "right side", |row| &mut row.side)
                })?,
                "RANGES" => body.try_for_each(|line| {
                    self.sides(&self.uncommented(line), "range", |row| &mut row.range)
                })?,
                "BOUNDS" => body.try_for_each(|line| self.bound(&self.uncommented(line)))?,
                word @ ("QUADOBJ" | "QMATRIX" | "QCMATRIX" | "QSECTION") => {
                    self.matrix(word, &heading, &mut body)?;
                }
                word => self.extension(word, &heading, &mut body)?,
            }
        }
        let fault = Diagnostic::new("expected `ENDATA`; is the file cut short?")
            .at(whole.part(text.len()..text.len()));
        Err(fault.hint("the sections are NAME, ROWS, COLUMNS, RHS, RANGES, BOUNDS and ENDATA"))
    }

    fn check_end(&self, next: Option<Line<'_>>) -> Fallible<()> {
        match next.filter(|line| line.fields[0] == "NAME" && !self.rows.is_empty()) {
            Some(line) => Err(Diagnostic::new("a second part after `ENDATA` is not supported")
                .at(line.span)
                .hint("move its sections before the first `ENDATA`")),
            None => Ok(()),
        }
    }

    fn declare_row(&mut self, line: &Line<'a>) -> Fallible<()> {
        let (kind, name) = match line.fields[..] {
            [kind @ ("N" | "E" | "L" | "G" | "n" | "e" | "l" | "g"), name] => {
                (kind.as_bytes()[0].to_ascii_uppercase(), name)
            }
            ["N", _, _, _, _, _] => {
                return Err(Diagnostic::new("several objectives are not supported")
                    .at(line.span)
                    .hint("give one objective"));
            }
            _ => return Err(line.wrong_form("L name")),
        };
        self.objective = self.objective.or((kind == b'N').then_some(name));
        let row = Row {
            kind,
            body: Expr::default(),
            side: None,
            range: None,
            indicator: None,
            span: line.place(name),
        };
        match self.rows.insert(name, row) {
            Some(earlier) => Err(Diagnostic::new(format!("the row `{name}` is declared twice"))
                .label(line.place(name), "duplicate")
                .label(earlier.span, "first declared here")
                .hint("rename one of them")),
            None => Ok(()),
        }
    }

    fn row(&mut self, line: &Line<'_>, name: &str) -> Fallible<&mut Row> {
        self.rows.get_mut(name).ok_or_else(|| line.no_row(name))
    }

    /// A `$` in the third field or a later one starts a comment, unless it starts a name.
    fn uncommented(&self, mut line: Line<'a>) -> Line<'a> {
        let is_name = |field| self.rows.contains_key(field) || self.draft.find(field).is_some();
        let starts_comment = |&field: &&'a str| field.starts_with('$') && !is_name(field);
        if let Some(place) = line.fields.iter().skip(2).position(starts_comment) {
            line.fields.truncate(place + 2);
        }
        line
    }

    /// A line of RHS or RANGES. The vector's name may be missing.
    fn sides(
        &mut self,
        line: &Line<'a>,
        noun: &str,
        slot: fn(&mut Row) -> &mut Option<f64>,
    ) -> Fallible<()> {
        if !(2..=5).contains(&line.fields.len()) {
            return Err(line.wrong_form("vector row value [row value]"));
        }
        let (vector, entries) = line.fields.split_at(line.fields.len() % 2);
        self.check_vector(line, vector.first().copied())?;
        entries.chunks(2).try_for_each(|entry| {
            let (name, value) = (entry[0], line.number(entry[1])?);
            if slot(self.row(line, name)?).replace(value).is_none_or(|earlier| earlier == value) {
                return Ok(());
            }
            let fault = Diagnostic::new(format!(
                "the row `{name}` has a second {noun}; some solvers take the first, and others the last"
            ));
            Err(fault.at(line.place(name)).hint("delete one of the two entries"))
        })
    }

    /// Refuses a second vector in one section, since some solvers read only the first and others
    /// read all.
    fn check_vector(&mut self, line: &Line<'_>, name: Option<&'a str>) -> Fallible<()> {
        match name.filter(|name| self.vector.get_or_insert(name) != name) {
            Some(name) => Err(Diagnostic::new(format!(
                "a second vector, `{name}`, in one section is not supported"
            ))
            .at(line.place(name))
            .hint("give these lines the first one's name, or delete them")),
            None => Ok(()),
        }
    }

    fn finish(mut self, sources: &Arc<Sources>) -> Fallible<Model> {
        self.apply_bounds();
        if let Some(name) = self.objective.filter(|name| !self.rows.contains_key(name)) {
            return Err(Diagnostic::new(format!("OBJNAME names `{name}`, which is no row"))
                .hint("name a row of type N"));
        }
        let mut constraints = Vec::new();
        for (name, row) in std::mem::take(&mut self.rows) {
            let (span, bounds) = (row.span, row.bounds());
            if self.objective == Some(name) {
                let constant = self.constant(row.side.unwrap_or(0.0));
                self.draft.objective = Some(Objective {
                    name: name.to_owned(),
                    sense: self.sense,
                    body: row.body + constant,
                    span,
                });
            } else if row.kind != b'N' {
                let mut relation = Relation::within(row.body, bounds);
                if let Some((condition, arrow)) = row.indicator {
                    relation = indicator(condition, arrow, relation, span);
                }
                constraints.push((Some(name), relation, span));
            }
        }
        self.draft.constraints.splice(..0, constraints);
        self.lists.finish(&mut self.draft)?;
        self.draft.finish(sources)
    }

    /// The constant that a right side adds to the objective. All writers but GLPK negate it.
    fn constant(&mut self, side: f64) -> f64 {
        if self.writer != Writer::Glpk || side == 0.0 {
            return -side;
        }
        self.draft.remarks.revision.raise_to(Revision::THIRD);
        side
    }
}

impl Row {
    fn bounds(&self) -> Interval {
        let (side, width) = (self.side.unwrap_or(0.0), self.range.map_or(f64::INFINITY, f64::abs));
        let (lower, upper) = match (self.kind, self.range) {
            (b'L', _) | (b'E', Some(..0.0)) => {
                (if width.is_finite() { side - width } else { -width }, side)
            }
            (b'E', None) => return side.into(),
            _ => (side, if width.is_finite() { side + width } else { width }),
        };
        Interval::new(
            if lower <= -HUGE { f64::NEG_INFINITY } else { lower },
            if upper >= HUGE { f64::INFINITY } else { upper },
        )
    }
}

fn sense(word: &str) -> Option<Sense> {
    match &*word.to_uppercase() {
        "MIN" | "MINIMIZE" => Some(Sense::Minimize),
        "MAX" | "MAXIMIZE" => Some(Sense::Maximize),
        _ => None,
    }
}
