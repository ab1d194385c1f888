//! The canonical listing of a reformulation, for diffs and snapshots. Each line is about one thing
//! and starts with its name, and nothing in it depends on a count, a path, a time or a version.

use std::fmt;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::overview::VariableFacts;
use super::selection::Selection;
use super::{NAME, Page, Text};
use crate::analysis::atoms::{Target, atom_of};
use crate::compile::Reformulation;
use crate::diagnostic::{Diagnostic, Error, ErrorKind};
use crate::lowering::milp::{RowId, Side};
use crate::lowering::{Labels, RowOrigin};
use crate::math::{AtomId, ColumnId, Interval, Short, write_sum};

#[derive(Serialize)]
pub(super) struct Listing {
    method: &'static str,
    variables: Vec<ListedVariable>,
    definitions: Vec<ListedDefinition>,
    polynomials: Vec<ListedPolynomial>,
    rows: Vec<ListedRow>,
    /// A tuned LP⁺, which has rows of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    plus: Option<Box<Self>>,
}

#[derive(Serialize)]
struct ListedVariable {
    #[serde(flatten)]
    facts: VariableFacts,
    expansion: Option<String>,
}

#[derive(Serialize)]
struct ListedDefinition {
    name: String,
    definition: String,
    expansion: String,
}

#[derive(Serialize)]
struct ListedPolynomial {
    name: String,
    role: &'static str,
    polynomial: String,
    linearised: String,
    error: [f64; 2],
}

#[derive(Serialize)]
pub(super) struct ListedRow {
    pub name: String,
    terms: serde_json::Map<String, serde_json::Value>,
    sense: &'static str,
    rhs_minus: f64,
    rhs_plus: f64,
}

impl ListedRow {
    pub fn new(reformulation: &Reformulation<'_>, id: RowId) -> Self {
        let (milp, labels) = (&reformulation.lowered.milp, reformulation.labels());
        let row = milp.row(id, Side::Minus);
        let terms = by_name(labels, row.terms())
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value.into()))
            .collect();
        Self {
            name: labels.row(id),
            terms,
            sense: row.sense().symbol(),
            rhs_minus: row.rhs(),
            rhs_plus: milp.row(id, Side::Plus).rhs(),
        }
    }

    /// The row as text, such as `2 x - y <= 1`, followed by LP⁺'s right side if that differs.
    pub fn algebra(&self) -> String {
        let sum = write_sum(
            self.terms.iter().map(|(name, value)| (name, value.as_f64().unwrap_or_default())),
            0.0,
            Short,
        );
        let [minus, plus] = [self.rhs_minus, self.rhs_plus].map(|rhs| Short(rhs).to_string());
        if minus == plus {
            format!("{sum} {} {minus}", self.sense)
        } else {
            format!("{sum} {} {minus}  (LP+: {plus})", self.sense)
        }
    }
}

fn by_name(labels: &Labels, terms: impl Iterator<Item = (ColumnId, f64)>) -> Vec<(&str, f64)> {
    let mut named: Vec<_> = terms.map(|(column, value)| (&labels.columns[column], value)).collect();
    named.sort_by_key(|&(name, _)| name);
    named
}

impl Listing {
    pub fn whole(reformulation: &Reformulation<'_>) -> Self {
        let plus = reformulation.restriction.as_ref().map(|plus| Box::new(Self::whole(plus)));
        Self { plus, ..Self::of(reformulation, &|_| true, &|_| true, &|_| true) }
    }

    pub fn matching(reformulation: &Reformulation<'_>, patterns: &[String]) -> Result<Self, Error> {
        let mut selection = Selection::default();
        for pattern in patterns {
            if !selection.add(reformulation, pattern) {
                let model = reformulation.model;
                let known = model
                    .variable_names()
                    .chain(model.constraint_names())
                    .chain(model.objective_name());
                let fault = Diagnostic::new(format!(
                    "nothing in the model or its programs matches `{pattern}`"
                ))
                .of_kind(ErrorKind::Usage);
                return Err(fault
                    .suggest(
                        pattern,
                        known,
                        "name a variable, a constraint or a row; `*` and `?` are wildcards",
                    )
                    .into());
            }
        }
        selection.close(reformulation);
        Ok(Self::of(
            reformulation,
            &|atom| selection.atoms.contains(&atom),
            &|target| selection.targets.contains(&target),
            &|row| selection.rows.contains(&row),
        ))
    }

    fn of(
        reformulation: &Reformulation<'_>,
        has_atom: &dyn Fn(AtomId) -> bool,
        has_target: &dyn Fn(Target) -> bool,
        has_row: &dyn Fn(RowId) -> bool,
    ) -> Self {
        let Reformulation { model, boxed, lowered, .. } = reformulation;
        let (factored, labels) = (&boxed.factored, reformulation.labels());
        let expansion = |atom| {
            lowered.expansion(atom).map(|form| {
                write_sum(
                    form.terms.iter().map(|&(column, c)| (&labels.columns[column], c.mid())),
                    form.constant.mid(),
                    Short,
                )
            })
        };
        let variables = model.variables.ids().filter(|&variable| has_atom(atom_of(variable)));
        let definition = |(atom, auxiliary): (AtomId, &crate::analysis::atoms::Auxiliary)| {
            Some(ListedDefinition {
                expansion: expansion(atom)?,
                name: factored.atom_name(atom),
                definition: factored.show_definition(&auxiliary.definition),
            })
        };
        let mut definitions: Vec<_> = factored
            .auxiliaries()
            .filter(|&(atom, _)| has_atom(atom))
            .filter_map(definition)
            .collect();
        definitions.sort_by(|a, b| a.name.cmp(&b.name));
        let stated: FxHashMap<Target, RowId> = lowered
            .origins
            .rows
            .entries()
            .filter_map(|(id, origin)| {
                if let RowOrigin::Stated(target, _) = origin { Some((*target, id)) } else { None }
            })
            .collect();
        let polynomials =
            factored.targets().filter(|&(target, _)| has_target(target)).map(|(target, body)| {
                let (linearised, sign, error) = (
                    reformulation.linearised(target),
                    target.sign(model),
                    reformulation.error(target),
                );
                let terms: Vec<(ColumnId, f64)> = match target {
                    Target::Objective => lowered
                        .milp
                        .columns
                        .entries()
                        .map(|(id, column)| (id, sign * column.cost))
                        .filter(|term| term.1 != 0.0)
                        .collect(),
                    Target::Constraint(_) => stated
                        .get(&target)
                        .into_iter()
                        .flat_map(|&id| lowered.milp.row(id, Side::Minus).terms())
                        .map(|(id, c)| (id, c / linearised.scale))
                        .collect(),
                };
                ListedPolynomial {
                    name: target.name(model).to_owned(),
                    role: if target == Target::Objective {
                        model.sense().keyword()
                    } else {
                        "subject to"
                    },
                    polynomial: factored.show_polynomial(&body.scaled(sign.into())),
                    linearised: write_sum(
                        by_name(labels, terms.into_iter()),
                        sign * linearised.constant,
                        Short,
                    ),
                    error: [error.lo, error.hi],
                }
            });
        // The model's own rows come first, in its order. The others go by name, since which
        // constraint first needs a shared row may change.
        let mut rows: Vec<RowId> = lowered
            .milp
            .row_ids()
            .filter(|&id| has_row(id) && !matches!(lowered.origins.rows[id], RowOrigin::Stamp))
            .collect();
        rows.sort_by_cached_key(|&id| {
            if let RowOrigin::Stated(..) = lowered.origins.rows[id] {
                String::new()
            } else {
                labels.row(id)
            }
        });
        Self {
            method: reformulation.method().name(),
            variables: variables
                .map(|variable| ListedVariable {
                    facts: VariableFacts::new(reformulation, variable),
                    expansion: expansion(atom_of(variable)),
                })
                .collect(),
            definitions,
            polynomials: polynomials.collect(),
            plus: None,
            rows: rows.into_iter().map(|id| ListedRow::new(reformulation, id)).collect(),
        }
    }
}

impl Text for Listing {
    fn text(&self, out: &mut Page<'_, '_>) -> fmt::Result {
        let line = |out: &mut Page<'_, '_>, name: &str, rest: fmt::Arguments<'_>| {
            out.styled(NAME, name).and_then(|()| writeln!(out, "{rest}"))
        };
        out.heading(&format!("# {} method\n\n# variables", self.method))?;
        for ListedVariable { facts, expansion } in &self.variables {
            let resolution = facts.kappa.map_or(String::new(), |kappa| {
                format!(", bits {}, kappa {}", facts.bits, Short(kappa))
            });
            line(
                out,
                &facts.name,
                format_args!(
                    ": {} in {}{resolution}",
                    facts.domain,
                    Interval::new(facts.lower, facts.upper)
                ),
            )?;
            expansion
                .iter()
                .try_for_each(|expansion| line(out, &facts.name, format_args!(" = {expansion}")))?;
        }
        let is_function = |own: &ListedDefinition| {
            !own.name.starts_with("@sum#") && !own.name.starts_with("@ratio#")
        };
        out.heading(if self.definitions.iter().any(is_function) {
            "\n# sums, quotients and functions"
        } else {
            "\n# sums and quotients"
        })?;
        for ListedDefinition { name, definition, expansion } in &self.definitions {
            line(out, name, format_args!(": {definition}"))?;
            if expansion != name {
                line(out, name, format_args!(" = {expansion}"))?;
            }
        }
        out.heading("\n# polynomials")?;
        for ListedPolynomial { name, role, polynomial, linearised, error } in &self.polynomials {
            line(out, name, format_args!(": {role} {polynomial}"))?;
            if linearised != polynomial {
                line(out, name, format_args!(" ~ {linearised}"))?;
            }
            line(out, name, format_args!(" error {}", Interval::new(error[0], error[1])))?;
        }
        out.heading("\n# rows")?;
        self.rows
            .iter()
            .try_for_each(|row| line(out, &row.name, format_args!(": {}", row.algebra())))?;
        self.plus.as_ref().map_or(Ok(()), |plus| {
            out.heading("\n# LP+, which restricts the model").and_then(|()| plus.text(out))
        })
    }
}
