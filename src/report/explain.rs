//! `inspect --explain`: what a row or column, named as in a solver's log, stands for, and which
//! source line it comes from.

use std::fmt;

use serde::Serialize;

use super::listing::ListedRow;
use super::selection::steps_of;
use super::{NAME, Page, Place, Text, clipped};
use crate::analysis::atoms::{Target, atom_of};
use crate::analysis::propagation::Reason;
use crate::backend::write::lp_column_name;
use crate::compile::Reformulation;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Span};
use crate::lowering::milp::{RowId, Side};
use crate::lowering::{ColumnOrigin, GridColumn, GridRow, RowOrigin};
use crate::math::{AtomId, ColumnId};
use crate::model::Sense;

/// The most columns of one row that are explained along with it.
const MOST_COLUMNS: usize = 12;

/// The most members of an indexed constraint or variable that its bare name explains.
const MOST_MEMBERS: usize = 5;

/// Everything that a name matches. A row and a column may share a name.
#[derive(Serialize)]
pub(super) struct Explanations {
    matches: Vec<Explanation>,
}

#[derive(Serialize)]
struct Explanation {
    name: String,
    kind: &'static str,
    algebra: String,
    meaning: String,
    rule: &'static str,
    /// The variable, constraint or objective that first needed it.
    needed_by: Option<String>,
    source: Option<Place>,
    columns: Vec<ColumnMeaning>,
}

#[derive(Serialize)]
struct ColumnMeaning {
    name: String,
    meaning: String,
}

/// The part of the model that a row or column comes from.
pub(super) struct Provenance<'a> {
    pub name: &'a str,
    pub span: Span,
}

impl Explanations {
    pub fn new(reformulation: &Reformulation<'_>, name: &str) -> Result<Self, Error> {
        let own = Self::within(reformulation, name);
        let Some(Ok(Self { matches })) =
            reformulation.restriction.as_ref().map(|plus| Self::within(plus, name))
        else {
            return own;
        };
        let in_plus = |found: Explanation| Explanation {
            meaning: format!("in LP+, {}", found.meaning),
            ..found
        };
        Ok(Self {
            matches: own
                .into_iter()
                .flat_map(|own| own.matches)
                .chain(matches.into_iter().map(in_plus))
                .collect(),
        })
    }

    fn within(reformulation: &Reformulation<'_>, name: &str) -> Result<Self, Error> {
        let (model, labels) = (reformulation.model, reformulation.labels());
        // LP files put an `@` in front of some column names, so accept that spelling too.
        let name =
            name.strip_prefix('@').filter(|bare| lp_column_name(bare) == name).unwrap_or(name);
        // A name from the model may be given with quoted subscripts, as in `x['a']`. The bare name
        // of an indexed family stands for its first members.
        let own = name.replace(['\'', '"'], "").replace(", ", ",");
        let own = if model.variable_names.find(name).is_some()
            || model.constraint_names.find(name).is_some()
        {
            name
        } else {
            &own
        };
        let (mut constraints, mut variables) =
            (model.constraint_names.covered_by(own), model.variable_names.covered_by(own));
        constraints.truncate(MOST_MEMBERS);
        variables.truncate(MOST_MEMBERS);
        let mut atoms: Vec<AtomId> = constraints
            .iter()
            .flat_map(|&row| steps_of(reformulation, Target::Constraint(row)))
            .collect();
        let factored = &reformulation.boxed.factored;
        // A term that has no column of its own name is explained by the rows that define it.
        if name.contains(['@', '.']) && labels.columns.iter().all(|column| column != name) {
            atoms.extend(
                factored
                    .auxiliaries()
                    .map(|(atom, _)| atom)
                    .filter(|&atom| factored.atom_name(atom) == name),
            );
        }
        let is_stated = |id: RowId| match reformulation.lowered.origins.rows[id] {
            RowOrigin::Stated(Target::Constraint(row), _) => constraints.contains(&row),
            RowOrigin::Function(atom, _)
            | RowOrigin::Expansion(atom)
            | RowOrigin::Quotient(atom, _) => atoms.contains(&atom),
            RowOrigin::Grid(GridRow::Corners(id, _) | GridRow::Tangent(id, _)) => {
                reformulation.lowered.origins.grids.blocks[id]
                    .term
                    .as_atom()
                    .is_some_and(|atom| atoms.contains(&atom))
            }
            _ => false,
        };
        let is_variable = |id: ColumnId| matches!(reformulation.lowered.origins.columns[id], ColumnOrigin::Variable(variable) if variables.contains(&variable));
        let rows = reformulation
            .lowered
            .milp
            .row_ids()
            .filter(|&id| labels.row(id) == name || is_stated(id));
        let columns = reformulation
            .lowered
            .milp
            .columns
            .ids()
            .filter(|&id| labels.columns[id] == *name || is_variable(id));
        let objective = (labels.objective == name || model.objective_name() == Some(name))
            .then(|| reformulation.explain_objective());
        let matches: Vec<_> = rows
            .map(|id| reformulation.explain_row(id))
            .chain(columns.map(|id| reformulation.explain_column(id)))
            .chain(objective)
            .collect();
        if matches.is_empty() {
            let is_defined =
                model.defined_names.iter().any(|defined| own.split('[').next() == Some(defined));
            if is_defined || !constraints.is_empty() {
                let (cause, cure) = if is_defined {
                    (
                        "is a defined variable, which its definition has replaced",
                        "explain a constraint that uses it",
                    )
                } else {
                    ("always holds, so it has no row", "look at its sides")
                };
                return Err(Error::new(ErrorKind::Usage, format!("`{name}` {cause}"), cure));
            }
            let hint = "give the name as it stands in the file, in quotes, with the same options that `compile` had";
            let fault = Diagnostic::new(format!("the programs have no row or column `{name}`"))
                .of_kind(ErrorKind::Usage);
            let rows: Vec<String> = reformulation.row_names().collect();
            return Err(fault
                .suggest(
                    name,
                    model
                        .constraint_names()
                        .chain(rows.iter().map(String::as_str))
                        .chain(labels.columns.iter()),
                    hint,
                )
                .into());
        }
        Ok(Self { matches })
    }
}

impl Reformulation<'_> {
    pub(super) fn row_provenance(&self, id: RowId) -> Option<Provenance<'_>> {
        match (self.lowered.origins.rows[id], self.boxed.infeasible) {
            (RowOrigin::Contradiction, Some(Reason::Implied(target))) => {
                self.provenance(None, Some(target))
            }
            (RowOrigin::Stamp | RowOrigin::Contradiction, _) => None,
            (RowOrigin::Expansion(atom) | RowOrigin::Choice(atom), _) => {
                self.provenance(Some(atom), self.lowered.origins.row_owner(id))
            }
            _ => self.provenance(None, self.lowered.origins.row_owner(id)),
        }
    }

    fn provenance(&self, atom: Option<AtomId>, owner: Option<Target>) -> Option<Provenance<'_>> {
        match atom.and_then(|atom| self.boxed.factored.variable(atom)) {
            Some(variable) => Some(Provenance {
                name: &self.model.variable_names[variable],
                span: self.model.variables[variable].span,
            }),
            None => owner.map(|target| Provenance {
                name: target.name(self.model),
                span: target.span(self.model),
            }),
        }
    }

    fn explanation(
        &self,
        name: &str,
        kind: &'static str,
        algebra: String,
        (meaning, rule): (String, &'static str),
        from: Option<Provenance<'_>>,
    ) -> Explanation {
        let (needed_by, source) = (
            from.as_ref().map(|from| from.name.to_owned()),
            from.and_then(|from| Place::of(self.model, from.span)),
        );
        Explanation {
            name: name.to_owned(),
            kind,
            algebra,
            meaning,
            rule,
            needed_by,
            source,
            columns: Vec::new(),
        }
    }

    fn explain_objective(&self) -> Explanation {
        let negated = if self.model.sense() == Sense::Maximize {
            ", negated since the model maximises"
        } else {
            ""
        };
        let body = self.boxed.factored.show_polynomial(self.boxed.factored.body(Target::Objective));
        let meaning = (
            format!("the objective{negated}, linearised and moved by its error"),
            "Propositions 4 and 5",
        );
        self.explanation(
            &self.labels().objective,
            "objective",
            format!("minimize {body}"),
            meaning,
            self.provenance(None, Some(Target::Objective)),
        )
    }

    fn explain_row(&self, id: RowId) -> Explanation {
        let row = ListedRow::new(self, id);
        let meaning = |(column, _)| ColumnMeaning {
            name: self.labels().columns[column].to_owned(),
            meaning: self.column_meaning(column).0,
        };
        let columns = self
            .lowered
            .milp
            .row(id, Side::Minus)
            .terms()
            .take(MOST_COLUMNS)
            .map(meaning)
            .collect();
        Explanation {
            columns,
            ..self.explanation(
                &row.name,
                "row",
                row.algebra(),
                self.row_meaning(id),
                self.row_provenance(id),
            )
        }
    }

    fn explain_column(&self, id: ColumnId) -> Explanation {
        let column = self.program(Side::Minus).column(id);
        let atom = match self.lowered.origins.columns[id] {
            ColumnOrigin::Variable(variable) => Some(atom_of(variable)),
            ColumnOrigin::Bit(atom, _)
            | ColumnOrigin::Selector(atom, _)
            | ColumnOrigin::Remainder(atom)
            | ColumnOrigin::Grid(GridColumn::Weight(atom, _) | GridColumn::Bit(atom, _))
            | ColumnOrigin::Steps(atom) => Some(atom),
            _ => None,
        };
        let algebra = format!(
            "{} in {}",
            if column.is_integer { "integer" } else { "continuous" },
            column.bounds
        );
        self.explanation(
            &self.labels().columns[id],
            "column",
            algebra,
            self.column_meaning(id),
            self.provenance(atom, self.lowered.origins.column_owner(id)),
        )
    }
}

impl Text for Explanations {
    fn text(&self, out: &mut Page<'_, '_>) -> fmt::Result {
        for (index, explanation) in self.matches.iter().enumerate() {
            write!(out, "{}{} ", if index == 0 { "" } else { "\n" }, explanation.kind)?;
            out.styled(NAME, &explanation.name)?;
            writeln!(
                out,
                ": {}\n  means   {}\n  rule    {}",
                clipped(&explanation.algebra, 600),
                explanation.meaning,
                explanation.rule
            )?;
            explanation.needed_by.iter().try_for_each(|name| writeln!(out, "  for     {name}"))?;
            if let Some(Place { file, line, column, text }) = &explanation.source {
                writeln!(out, "  source  {file}:{line}:{column}\n          {text}")?;
            }
            for (place, ColumnMeaning { name, meaning }) in explanation.columns.iter().enumerate() {
                writeln!(
                    out,
                    "  {}   {name} is {meaning}",
                    if place == 0 { "where" } else { "     " }
                )?;
            }
        }
        Ok(())
    }
}
