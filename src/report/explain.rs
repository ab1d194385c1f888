//! From a name in a solver's log back to the source line.

use std::fmt;

use serde::Serialize;

use super::listing::ListedRow;
use super::{NAME, Page, Place, Text, clipped};
use crate::compile::Reformulation;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Span};
use crate::emit::lp_column_name;
use crate::factor::{Definition, Target, atom_of};
use crate::lower::{ColumnOrigin, CutKind, Quantity, RowOrigin, ValidCut};
use crate::math::{AtomId, Monomial, Short};
use crate::milp::{ColumnId, RowId, RowSense, Side};
use crate::tighten::Reason;

/// The most columns of one row that are explained along with it.
const MOST_COLUMNS: usize = 12;

/// The most members of an indexed constraint or variable that its bare name explains.
const MOST_MEMBERS: usize = 5;

const SAWTOOTH: &str = "sawtooth relaxation of a convex square, with no binaries";

/// A row and a column may share a name.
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
        // Some names have an `@` in front in LP files alone.
        let name =
            name.strip_prefix('@').filter(|bare| lp_column_name(bare) == name).unwrap_or(name);
        // The model's own names may have quotes, and that of a family stands for its first members.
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
        let is_stated = |id: RowId| matches!(reformulation.lowered.origins.rows[id], RowOrigin::Stated(Target::Constraint(row), _) if constraints.contains(&row));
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
        match (self.lowered.origins.rows[id], self.prepared.infeasible) {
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
        match atom.and_then(|atom| self.prepared.factored.variable(atom)) {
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
        let body =
            self.prepared.factored.show_polynomial(self.prepared.factored.body(Target::Objective));
        let meaning =
            ("the objective, linearised and moved by its error".to_owned(), "Propositions 4 and 5");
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

    pub(super) fn show_atom(&self, atom: AtomId) -> String {
        let factored = &self.prepared.factored;
        factored.definition(atom).map_or_else(
            || factored.atom_name(atom),
            |definition| format!("({})", clipped(&factored.show_definition(definition), 80)),
        )
    }

    /// What a column stands for, and the rule that made it.
    pub(super) fn column_meaning(&self, id: ColumnId) -> (String, &'static str) {
        const EXPANSION: &str = "binary expansion (Proposition 1)";
        let (names, show) = (&self.labels().columns, |monomial: &Monomial| {
            self.prepared.factored.show_monomial(monomial)
        });
        match &self.lowered.origins.columns[id] {
            ColumnOrigin::Variable(variable)
                if self.prepared.factored.is_restricted(atom_of(*variable)) =>
            {
                (
                    format!(
                        "the model's variable {}, held at an end of its range",
                        &self.model.variable_names[*variable]
                    ),
                    "the model is linear or concave in it, so some optimum has it there",
                )
            }
            ColumnOrigin::Variable(variable) => (
                format!("the model's variable {}", &self.model.variable_names[*variable]),
                "declaration",
            ),
            ColumnOrigin::One => {
                ("the number 1, whose cost is the objective's constant".to_owned(), "file format")
            }
            ColumnOrigin::Stamp => (
                "a number that tells which program of which compilation this is".to_owned(),
                "file format",
            ),
            ColumnOrigin::Bit(atom, _)
                if self
                    .prepared
                    .factored
                    .definition(*atom)
                    .is_some_and(|own| matches!(own, Definition::Step { .. })) =>
            {
                (format!("the value of {}", self.show_atom(*atom)), "definition")
            }
            ColumnOrigin::Bit(atom, bit) => {
                (format!("bit {bit} of {}", self.show_atom(*atom)), EXPANSION)
            }
            ColumnOrigin::Selector(atom, place) => (
                format!("1 where {} takes value number {place} of its list", self.show_atom(*atom)),
                EXPANSION,
            ),
            ColumnOrigin::Remainder(atom) => (
                format!("the remainder of {}, in units of kappa", self.show_atom(*atom)),
                EXPANSION,
            ),
            ColumnOrigin::Steps(atom) => {
                (format!("the number of steps in {}", self.show_atom(*atom)), EXPANSION)
            }
            ColumnOrigin::Product(factors) => {
                let mut parts: Vec<&str> = factors.iter().map(|&factor| &names[factor]).collect();
                parts.sort_unstable();
                let is_exact = factors
                    .iter()
                    .filter(|&&factor| !self.lowered.milp.columns[factor].is_integer)
                    .count()
                    <= 1;
                let rule = if is_exact {
                    "exact product with a binary (Proposition 3, Eq. 37)"
                } else {
                    "envelope of a product (McCormick)"
                };
                (format!("the product {}", parts.join(" * ")), rule)
            }
            ColumnOrigin::Function(atom, part) => self.function_column_meaning(*atom, *part),
            ColumnOrigin::Tooth { base, level, .. } => {
                (format!("tooth {level} under the square of {}", &names[*base]), SAWTOOTH)
            }
            ColumnOrigin::Scaled(quantity) => {
                let what = match &**quantity {
                    Quantity::Value(monomial) => show(monomial),
                    Quantity::Stage(monomial, stage) => {
                        monomial.atoms().map(|atom| self.show_stage(atom, *stage)).collect()
                    }
                    Quantity::Excess(monomial) => {
                        format!("{} less its value on the grid", show(monomial))
                    }
                    Quantity::Doubled(monomial) => {
                        format!("{} plus its excess over the grid", show(monomial))
                    }
                    Quantity::Grid(monomial, None) => {
                        format!("the value of {} on the grid", show(monomial))
                    }
                    Quantity::Grid(monomial, Some(column)) => format!(
                        "the value of {} on the grid, times {}",
                        show(monomial),
                        &names[*column]
                    ),
                };
                (format!("{what}, scaled to [0, 1]"), "scaling of a factor (compact method)")
            }
        }
    }

    /// What a row says, and the rule that made it.
    fn row_meaning(&self, id: RowId) -> (String, &'static str) {
        let about = |column, what: &str| {
            let (meaning, rule) = self.column_meaning(column);
            (format!("{meaning} {what}"), rule)
        };
        let side = |sense| match sense {
            Some(RowSense::AtLeast) => "the lower side of ",
            Some(RowSense::AtMost) => "the upper side of ",
            _ => "",
        };
        match self.lowered.origins.rows[id] {
            RowOrigin::Stated(target, sense) if self.error(target).width() == 0.0 => (
                format!("{}the constraint {}, exactly", side(sense), target.name(self.model)),
                "stated in the model",
            ),
            RowOrigin::Stated(target, sense) => (
                format!(
                    "{}the constraint {}, linearised and moved by its error",
                    side(sense),
                    target.name(self.model)
                ),
                "Propositions 4 and 5",
            ),
            RowOrigin::Stamp => {
                ("always holds, so that the program has a row".to_owned(), "file format")
            }
            RowOrigin::Contradiction => (
                "never holds, since the model has no feasible point".to_owned(),
                "bound tightening",
            ),
            RowOrigin::Expansion(atom) => (
                format!("{} equals its bits and remainder", self.show_atom(atom)),
                "binary expansion (Proposition 1)",
            ),
            RowOrigin::Choice(atom) => (
                format!("{} takes one of its allowed values", self.show_atom(atom)),
                "binary expansion (Proposition 1)",
            ),
            RowOrigin::Quotient(atom, sense) => (
                format!(
                    "{}{} times its denominator = its numerator",
                    side(Some(sense)),
                    self.show_atom(atom)
                ),
                "quotient",
            ),
            RowOrigin::Function(atom, row) => self.function_row_meaning(atom, row),
            RowOrigin::Scaling(column) => about(column, "is defined here"),
            RowOrigin::BelowFactor(column, _) => about(column, "is at most one of its factors"),
            RowOrigin::AboveSum(column) => about(column, "is 1 where all its factors are"),
            RowOrigin::AboveTangent(column, _) => about(column, "lies above a tangent"),
            RowOrigin::Plane(place, _) => {
                let monomial = self
                    .prepared
                    .factored
                    .show_monomial(&self.lowered.origins.bounded[place as usize]);
                (
                    format!("{monomial} lies on one side of a plane"),
                    "tangent, chord or envelope of a whole monomial",
                )
            }
            RowOrigin::Flank(tooth, _) => about(tooth, "is at most one of its flanks"),
            RowOrigin::AboveTeeth(square, level) => (
                format!(
                    "{} lies above the tangents that {level} teeth make",
                    self.column_meaning(square).0
                ),
                SAWTOOTH,
            ),
            RowOrigin::Cut(place, sense) => {
                self.cut_meaning(&self.lowered.origins.cuts[place as usize], sense)
            }
        }
    }

    fn cut_meaning(
        &self,
        ValidCut { body, range, kind }: &ValidCut,
        sense: RowSense,
    ) -> (String, &'static str) {
        let (what, rule) = match *kind {
            CutKind::Hull => (
                "a product of binaries and their complements".to_owned(),
                "convex hull of a group of binaries (RLT)",
            ),
            CutKind::RowProduct(target, atom) => (
                format!("{} times {}", target.name(self.model), self.show_atom(atom)),
                "product of a constraint and a variable (RLT)",
            ),
            CutKind::Shift(target) => (
                format!(
                    "a quadratic form of {} less its convex part and its diagonal",
                    target.name(self.model)
                ),
                "diagonal shift",
            ),
            CutKind::Tangent => {
                ("a curve against a line".to_owned(), "tangent or chord from the root's relaxation")
            }
            CutKind::Envelope => (
                "a product against a plane".to_owned(),
                "envelope from the root's relaxation (McCormick)",
            ),
            CutKind::Cycle => (
                "the factors of a cycle of products differ an even number of times".to_owned(),
                "odd-cycle inequality",
            ),
            CutKind::Perspective => {
                ("a curve against a line that a binary switches off".to_owned(), "perspective cut")
            }
            CutKind::Cutoff => ("the objective against the known point's".to_owned(), "cutoff"),
            CutKind::Square => ("the square of a linear function".to_owned(), "eigenvector cut"),
            CutKind::Factors => {
                ("a product of distances from bounds".to_owned(), "bound-factor row (RLT)")
            }
            CutKind::Rounding => {
                ("a sum of rows, rounded".to_owned(), "Gomory or mixed-integer rounding cut")
            }
            CutKind::Tightened(target) => (
                format!("{} with no more room than its binaries need", target.name(self.model)),
                "coefficient tightening",
            ),
            CutKind::Cone => {
                ("a cone against a plane".to_owned(), "tangent plane of a second-order cone")
            }
        };
        let side = Short(if sense == RowSense::AtMost { range.hi } else { range.lo });
        (
            format!(
                "{what}: {} {} {side}",
                clipped(&self.prepared.factored.show_polynomial(body), 200),
                sense.symbol()
            ),
            rule,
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
