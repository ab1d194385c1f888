//! Special ordered sets, indicators, piecewise-linear terms and general constraints.

use indexmap::IndexMap;

use super::File;
use super::line::Line;
use crate::diagnostic::{Diagnostic, Fallible, Span};
use crate::frontend::draft::Draft;
use crate::frontend::general::{Arrow, Node, definition, function, norm, through_points, tree};
use crate::model::{Condition, Expr, Var};

struct Set<'a> {
    name: Option<&'a str>,
    allows_pairs: bool,
    members: Vec<(Var, f64)>,
    span: Span,
}

struct Curve {
    argument: Var,
    /// The variable that it defines, and the slopes beyond its points. None for a term of the objective.
    result: Option<(Var, [f64; 2])>,
    points: Vec<[f64; 2]>,
    span: Span,
}

/// The special ordered sets and piecewise-linear terms, each of which is built from several lines.
#[derive(Default)]
pub(super) struct Lists<'a> {
    sets: Vec<Set<'a>>,
    /// Keyed by a name, and by whether it is a variable's (PWLOBJ) or a constraint's (PWLNAM).
    curves: IndexMap<(&'a str, bool), Curve>,
}

impl<'a> Lists<'a> {
    pub fn finish(self, draft: &mut Draft<'a>) -> Fallible<()> {
        for Set { name, allows_pairs, members, span } in self.sets {
            draft.constraints.push((
                name,
                Condition::weighted_set(members, allows_pairs, span)?.required(),
                span,
            ));
        }
        let mut terms = Vec::new();
        for ((name, _), Curve { argument, result, points, span }) in self.curves {
            let value = through_points(argument, points, result.map(|result| result.1), span)?;
            match result {
                Some((result, _)) => {
                    draft.constraints.push((Some(name), Expr::from(result).equals(value), span));
                }
                None => terms.push((argument, value)),
            }
        }
        draft.add_to_objective(terms);
        Ok(())
    }
}

/// A line of Xpress's SLPDATA. These records steer its search, and change no model.
fn advice(line: &Line<'_>) -> Fallible<()> {
    match line.fields[0] {
        "DR" | "EC" | "IV" | "SB" | "WT" => Ok(()),
        kind => Err(Diagnostic::new(format!("a record of type `{kind}` is not supported"))
            .at(line.place(kind))
            .hint("write the formulas out under COLUMNS, and delete this line")),
    }
}

impl<'a> File<'a> {
    pub(super) fn extension(
        &mut self,
        word: &str,
        heading: &Line<'a>,
        mut body: &mut dyn Iterator<Item = Line<'a>>,
    ) -> Fallible<()> {
        match word {
            "SOS" | "SETS" => (&mut body).try_for_each(|line| self.set_line(&line)),
            "INDICATORS" => (&mut body).try_for_each(|line| self.indicator(&line)),
            "PWLOBJ" | "PWLNAM" | "PWLCON" => (&mut body).try_for_each(|line| self.curve_line(word, &line)),
            "SLPDATA" => (&mut body).try_for_each(|line| advice(&line)),
            "GENCONS" => {
                let mut lines: Vec<_> = body.collect();
                lines.retain(|line| !matches!(line.fields[..], ["Options", _, _, _, ..]));
                // A constraint's first line is indented less than the others.
                let margin = lines.first().map_or(0, Line::indentation);
                lines.chunk_by(|_, next| next.indentation() > margin).try_for_each(|lines| self.general_constraint(&lines[0], &lines[1..]))
            }
            _ => Err(Diagnostic::new(format!("the section `{}` is not supported", heading.fields[0].chars().take(40).collect::<String>()))
                .at(heading.span)
                .hint("an MPS file starts with NAME or ROWS; the language reference lists the other sections")),
        }
    }

    fn set_line(&mut self, line: &Line<'a>) -> Fallible<()> {
        let is_member = matches!(line.fields[..], [name, weight] if self.draft.find(name).is_some() && line.number(weight).is_ok())
            || matches!(line.fields[..], [_, name, _, ..] if self.draft.find(name).is_some());
        if let (false, [kind @ ("S1" | "S2"), rest @ ..]) = (is_member, &line.fields[..]) {
            // CBC writes the word SOS before the name.
            let name = rest.get(usize::from(rest.len() > 1 && rest[0] == "SOS")).copied();
            self.lists.sets.push(Set {
                name,
                allows_pairs: *kind == "S2",
                members: Vec::new(),
                span: line.span,
            });
            return Ok(());
        }
        let (named, members) = line.fields.split_at(line.fields.len() % 2);
        let set = self
            .lists
            .sets
            .iter()
            .rposition(|set| named.first().is_none_or(|name| set.name == Some(name)));
        let set = set
            .filter(|_| !members.is_empty())
            .ok_or_else(|| line.wrong_form("S2 name`, and then lines of `column weight"))?;
        for member in members.chunks(2) {
            let member = (self.variable(line, member[0])?, line.number(member[1])?);
            self.lists.sets[set].members.push(member);
        }
        Ok(())
    }

    fn indicator(&mut self, line: &Line<'a>) -> Fallible<()> {
        let [kind @ ("IF" | "OI" | "FF"), row, column, value] = line.fields[..] else {
            return Err(line.wrong_form("IF row column 1"));
        };
        let arrow = match kind {
            "IF" => Arrow::If,
            "OI" => Arrow::OnlyIf,
            _ => Arrow::Iff,
        };
        let condition = Expr::from(self.variable(line, column)?).equals(line.number(value)?);
        match self.row(line, row)?.indicator.replace((condition, arrow)) {
            Some(_) => Err(Diagnostic::new("this row has an indicator already")
                .at(line.place(row))
                .hint("give each indicator a row of its own")),
            None => Ok(()),
        }
    }

    fn curve_line(&mut self, word: &str, line: &Line<'a>) -> Fallible<()> {
        let curve =
            |argument, result| Curve { argument, result, points: Vec::new(), span: line.span };
        match (word, &line.fields[..]) {
            ("PWLNAM", &[name, result, argument, before, after]) => {
                let result =
                    (self.variable(line, result)?, [line.number(before)?, line.number(after)?]);
                if self
                    .lists
                    .curves
                    .insert((name, false), curve(self.variable(line, argument)?, Some(result)))
                    .is_some()
                {
                    return Err(Diagnostic::new("this name is declared twice")
                        .at(line.place(name))
                        .hint("rename one of them"));
                }
            }
            ("PWLNAM", _) => return Err(line.wrong_form("name y x slope slope")),
            (_, &[name, x, y]) => {
                let key = (name, word == "PWLOBJ");
                if key.1 && !self.lists.curves.contains_key(&key) {
                    self.lists.curves.insert(key, curve(self.variable(line, name)?, None));
                }
                let unknown = || {
                    Diagnostic::new(format!("unknown name `{name}`"))
                        .at(line.place(name))
                        .hint("declare it under PWLNAM")
                };
                self.lists
                    .curves
                    .get_mut(&key)
                    .ok_or_else(unknown)?
                    .points
                    .push([line.number(x)?, line.number(y)?]);
            }
            _ => return Err(line.wrong_form("name x y")),
        }
        Ok(())
    }

    /// A constraint of GENCONS. `head` has its type and name. The first of `lines` has its result
    /// variable, after the argument if the type takes just one. The other lines depend on the type.
    fn general_constraint(&mut self, head: &Line<'a>, lines: &[Line<'a>]) -> Fallible<()> {
        let (kind, span) = (head.fields[0], head.place(head.fields[0]));
        let name = head.fields.get(1 + usize::from(kind == "NORM")).copied();
        let (first, lines) = lines.split_first().ok_or_else(|| {
            head.wrong_form("MAX name`, and then indented lines for its variables: `y")
        })?;
        let result = self.variable(first, first.fields[first.fields.len() - 1])?;
        let argument =
            (first.fields.len() > 1).then(|| self.variable(first, first.fields[0])).transpose()?;
        let pairs = || -> Fallible<Vec<[f64; 2]>> {
            let pair = |line: &Line<'_>| match line.fields[..] {
                [x, y] => Ok([line.number(x)?, line.number(y)?]),
                _ => Err(line.wrong_form("number number")),
            };
            lines.iter().map(pair).collect()
        };
        let operands = || -> Fallible<Vec<Expr>> {
            let others = lines
                .iter()
                .flat_map(|line| line.fields.iter().map(|field| self.operand(line, field)));
            argument.map(|argument| Ok(argument.into())).into_iter().chain(others).collect()
        };
        let value = match (kind, argument) {
            ("NL", None) => {
                tree(lines.iter().map(|line| self.node(line)).collect::<Fallible<_>>()?, span)?
            }
            ("NORM", None) => {
                norm(head.number(head.fields.get(1).unwrap_or(&kind))?, operands()?, span)?
            }
            ("PWL", Some(argument)) => through_points(argument, pairs()?, None, span)?,
            ("POLY", Some(x)) => pairs()?
                .into_iter()
                .map(|[power, c]| c * Expr::from(x).power(power.into(), span))
                .sum(),
            ("EXPA", Some(_)) => function("POW", operands()?.into_iter().rev().collect(), span)?,
            _ => {
                let operands = operands()?;
                let relation = definition(&mut self.draft, result, kind, operands, span)?;
                self.draft.constraints.push((name, relation, head.span));
                return Ok(());
            }
        };
        self.draft.constraints.push((name, Expr::from(result).equals(value), head.span));
        Ok(())
    }

    fn operand(&self, line: &Line<'_>, field: &str) -> Fallible<Expr> {
        self.variable(line, field)
            .map(Expr::from)
            .or_else(|fault| line.number(field).map(Expr::from).map_err(|_| fault))
    }

    fn node(&self, line: &Line<'a>) -> Fallible<Node<'a>> {
        let [operator, datum, parent] = line.fields[..] else {
            return Err(line.wrong_form("OPERATOR datum parent"));
        };
        let leaf = match operator {
            "VARIABLE" => Some(self.variable(line, datum)?.into()),
            "CONSTANT" => Some(line.number(datum)?.into()),
            _ => None,
        };
        Ok(Node { operator, leaf, parent: line.number(parent)?, span: line.span })
    }
}
