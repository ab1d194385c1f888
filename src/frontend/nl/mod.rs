//! AMPL's `.nl` files, after David Gay's "Writing .nl Files", with `.col` and `.row` names.

pub(super) mod binary;
mod operator;

use std::str::FromStr;

use nom::Offset;
use rustc_hash::{FxHashMap, FxHashSet};

use self::operator::Operands;
use crate::diagnostic::{Diagnostic, ErrorKind, Fallible, Sources, Span};
use crate::math::{Id, Interval};
use crate::model::{
    Condition, Domain, Expr, Model, Objective, Relation, SUPPORTED, Sense, Var, Variable,
};

const REWRITE: &str = "the file is damaged or cut short; write it again";

/// The lines still to be read, and the words left on the current one.
struct Lines<'a> {
    text: &'a str,
    whole: Span,
    rest: std::str::Lines<'a>,
    words: std::str::SplitWhitespace<'a>,
    span: Span,
}

impl Lines<'_> {
    /// Moves to the next line that has any text. With `keyed`, takes its first letter off.
    fn advance(&mut self, keyed: bool) -> Option<char> {
        let line = self
            .rest
            .by_ref()
            .map(|line| line.split('#').next().unwrap_or(line).trim())
            .find(|line| !line.is_empty())?;
        let start = self.text.offset(line);
        self.span = self.whole.part(start..start + line.len());
        let key = line.chars().next()?;
        self.words = line[if keyed { key.len_utf8() } else { 0 }..].split_whitespace();
        Some(key)
    }

    fn line(&mut self, keyed: bool) -> Fallible<char> {
        self.advance(keyed).ok_or_else(|| self.fault("the file ends too soon"))
    }

    fn fault(&self, cause: &str) -> Diagnostic {
        Diagnostic::new(cause).at(self.span).hint(REWRITE)
    }

    fn word<T: FromStr>(&mut self) -> Fallible<T> {
        self.words
            .next()
            .and_then(|word| word.parse().ok())
            .ok_or_else(|| self.fault("expected a number on this line"))
    }

    fn index(&mut self, count: usize) -> Fallible<usize> {
        Some(self.word()?)
            .filter(|&index| index < count)
            .ok_or_else(|| self.fault("this index is past the count in the header"))
    }

    /// A header line. A count larger than the file cannot be true.
    fn counts(&mut self) -> Fallible<[usize; 6]> {
        self.line(false)?;
        let mut counts = [0; 6];
        for (count, word) in counts.iter_mut().zip(self.words.clone()) {
            *count = word
                .parse()
                .ok()
                .filter(|&n| n <= self.text.len())
                .ok_or_else(|| self.fault("expected counts that fit the file"))?;
        }
        Ok(counts)
    }

    fn bounds(&mut self, kind: u8) -> Fallible<Interval> {
        Ok(match kind {
            0 => Interval::new(self.word()?, self.word()?),
            1 => Interval::at_most(self.word()?),
            2 => Interval::at_least(self.word()?),
            3 => Interval::ALL,
            4 => Interval::point(self.word()?),
            _ => return Err(self.fault("there is no such kind of bound")),
        })
    }

    fn kind_of_bounds(&mut self) -> Fallible<u8> {
        self.line(false).and_then(|_| self.word())
    }
}

struct File<'a> {
    lines: Lines<'a>,
    variables: Vec<Variable>,
    constraints: Vec<(Expr, Interval, Span)>,
    objectives: Vec<(Expr, Sense, Span)>,
    logical: Vec<Option<(Expr, Span)>>,
    /// For a row that complements a variable, that variable.
    partners: FxHashMap<usize, Var>,
    /// Each variable's suffixes `sosno` and `ref`, and the place of the `sosno` segment.
    sets: (Vec<[f64; 2]>, Span),
    defined: FxHashMap<usize, Expr>,
    /// How many of the linear coefficients that the header counts have not been read yet.
    unread_coefficients: usize,
    /// The number of references to variables in all the expressions read so far.
    occurrences: usize,
}

pub(super) fn read(sources: &Sources, objective: Option<&str>) -> Fallible<Model> {
    let Some((source, whole)) = sources.files().next() else { return Ok(Model::new()) };
    let text = source.text();
    let mut file = File::from_header(Lines {
        text,
        whole,
        rest: text.lines(),
        words: "".split_whitespace(),
        span: whole.part(0..0),
    })?;
    let mut seen = String::new();
    while let Some(key) = file.lines.advance(true) {
        file.segment(key)?;
        if matches!(key, 'b' | 'r' | 'k' | 'K') {
            seen.push(key);
        }
    }
    let lacks = |key, count| count > 0 && !seen.contains(key);
    // SCIP writes no column counts, and lists no coefficients for a nonlinear row, though it counts
    // that row's variables in its header.
    let unlisted = if seen.contains(['k', 'K']) { 0 } else { file.occurrences };
    if file.unread_coefficients > unlisted
        || lacks('b', file.variables.len())
        || lacks('r', file.constraints.len())
        || file.logical.iter().any(Option::is_none)
    {
        return Err(file.lines.fault("the file ends too soon"));
    }
    let columns = names(sources, "col", &[("x", file.variables.len())])?;
    let rows = names(
        sources,
        "row",
        &[("c", file.constraints.len()), ("l", file.logical.len()), ("obj", file.objectives.len())],
    )?;
    let (rows, goals) = rows.split_at(file.constraints.len() + file.logical.len());
    let (rows, logical_rows) = rows.split_at(file.constraints.len());
    let mut model = Model::new();
    for (name, variable) in columns.iter().zip(file.variables) {
        model.push_variable(name, variable)?;
    }
    for (index, (name, (body, bounds, span))) in rows.iter().zip(file.constraints).enumerate() {
        let relation = match file.partners.get(&index) {
            Some(&partner) => {
                let range = Relation::within(partner.into(), model.variables[partner].bounds);
                Condition::mixed_complementary(range, body, span).required()
            }
            None => Relation::within(body, bounds),
        };
        model.push_constraint(name, relation, span)?;
    }
    for (name, (value, span)) in logical_rows.iter().zip(file.logical.into_iter().flatten()) {
        model.push_constraint(name, Condition::of_value(value, span).required(), span)?;
    }
    let members = model
        .variables
        .ids()
        .zip(file.sets.0)
        .map(|(variable, [number, weight])| (variable, number, weight));
    model.push_numbered_sets(members.collect(), file.sets.1)?;
    if let Some(place) = chosen(goals, objective)? {
        let (body, sense, span) = file.objectives.swap_remove(place);
        model.set_objective(Objective { name: goals[place].clone(), sense, body, span })?;
    }
    Ok(model)
}

/// The place of the objective that has this name or number. As in AMPL's `objno`, the first has
/// the number 1, and 0 asks for none.
fn chosen(names: &[String], wanted: Option<&str>) -> Fallible<Option<usize>> {
    let Some(wanted) = wanted else { return Ok((!names.is_empty()).then_some(0)) };
    let by_name = names.iter().position(|name| name == wanted).map(|place| place + 1);
    match by_name.or_else(|| wanted.parse().ok()) {
        Some(number) if number <= names.len() => Ok(number.checked_sub(1)),
        number => {
            let by = if number.is_some() { "number" } else { "name" };
            let hint = if names.is_empty() {
                "it has no objective at all, so choose none".to_owned()
            } else {
                format!("its objectives are: {}", names.join(", "))
            };
            let fault = Diagnostic::new(format!("the model has no objective of that {by}"));
            Err(fault.of_kind(ErrorKind::Usage).hint(hint))
        }
    }
}

/// The names in the file with this extension, or else numbered ones for each group.
fn names(sources: &Sources, extension: &str, groups: &[(&str, usize)]) -> Fallible<Vec<String>> {
    let Some((source, whole)) = sources.files().find(|(source, _)| source.extension() == extension)
    else {
        return Ok(groups
            .iter()
            .flat_map(|&(stem, count)| (0..count).map(move |index| format!("{stem}{index}")))
            .collect());
    };
    let count = groups.iter().map(|&(_, count)| count).sum();
    let listed = source
        .text()
        .lines()
        .map(str::trim)
        .filter(|name| !name.is_empty() && !name.contains(char::is_control));
    let names: Vec<String> = listed.take(count).map(str::to_owned).collect();
    if names.iter().collect::<FxHashSet<_>>().len() < count {
        let fault =
            Diagnostic::new(format!("{} does not hold {count} different names", source.name()));
        return Err(fault
            .at(whole.part(0..0))
            .hint("it belongs to another model; delete it, or write it again"));
    }
    Ok(names)
}

impl<'a> File<'a> {
    fn from_header(mut lines: Lines<'a>) -> Fallible<Self> {
        if lines.line(true)? != 'g' {
            let hint = "its first letter must be `g` or `b`; in AMPL, use `write gNAME;`";
            return Err(Diagnostic::new("this is not an .nl file").at(lines.span).hint(hint));
        }
        let [variables, constraints, objectives, _, _, logical] = lines.counts()?;
        let span = lines.span;
        lines.counts()?;
        lines.counts()?;
        let [in_constraints, in_objectives, in_both, ..] = lines.counts()?;
        lines.counts()?;
        let [binary, integer, both, constraint_only, objective_only, _] = lines.counts()?;
        let [in_jacobian, in_gradients, ..] = lines.counts()?;
        lines.line(false)?;
        lines.counts()?;
        let mut variables =
            vec![
                Variable { bounds: Interval::ALL, domain: Domain::Continuous, initial: None, span };
                variables
            ];
        // Variables come in groups by where they are nonlinear, each with its integers last.
        let last = variables.len();
        for (end, count) in [
            (in_both, both),
            (in_constraints, constraint_only),
            (in_objectives, objective_only),
            (last, binary + integer),
        ] {
            let group = end.checked_sub(count).and_then(|start| variables.get_mut(start..end));
            let group = group.ok_or_else(|| lines.fault("the header's counts do not add up"))?;
            for variable in group.iter_mut() {
                variable.domain = Domain::Integer;
            }
        }
        variables[last - binary - integer..last - integer]
            .iter_mut()
            .for_each(|variable| variable.bounds = Interval::UNIT);
        Ok(Self {
            lines,
            variables,
            constraints: vec![(Expr::default(), Interval::ALL, span); constraints],
            objectives: vec![(Expr::default(), Sense::Minimize, span); objectives],
            logical: vec![None; logical],
            partners: FxHashMap::default(),
            sets: (vec![[0.0; 2]; last], span),
            defined: FxHashMap::default(),
            unread_coefficients: in_jacobian + in_gradients,
            occurrences: 0,
        })
    }

    fn segment(&mut self, key: char) -> Fallible<()> {
        let span = self.lines.span;
        match key {
            'C' | 'J' => {
                let index = self.lines.index(self.constraints.len())?;
                let part = if key == 'C' { self.expression()? } else { self.coefficients()? };
                self.constraints[index].0.absorb(part);
                if key == 'C' {
                    self.constraints[index].2 = span;
                }
            }
            'O' => {
                let index = self.lines.index(self.objectives.len())?;
                let sense =
                    if self.lines.word::<u8>()? == 0 { Sense::Minimize } else { Sense::Maximize };
                let body = std::mem::take(&mut self.objectives[index].0) + self.expression()?;
                self.objectives[index] = (body, sense, span);
            }
            'G' => {
                let index = self.lines.index(self.objectives.len())?;
                let part = self.coefficients()?;
                self.objectives[index].0.absorb(part);
            }
            'V' => {
                let (index, count) = (self.lines.word()?, self.lines.word()?);
                let definition =
                    (self.linear(count)? + self.expression()?).collected().shared_once();
                self.defined.insert(index, definition);
            }
            'L' => {
                let index = self.lines.index(self.logical.len())?;
                self.logical[index] = Some((self.expression()?, span));
            }
            'r' => {
                for (index, row) in self.constraints.iter_mut().enumerate() {
                    match self.lines.kind_of_bounds()? {
                        5 => {
                            self.lines.word::<u8>()?;
                            let partner =
                                self.lines.index(self.variables.len() + 1)?.checked_sub(1);
                            self.partners.insert(
                                index,
                                Var::at(partner.ok_or_else(|| {
                                    self.lines.fault("there is no such variable")
                                })?),
                            );
                        }
                        kind => row.1 = self.lines.bounds(kind)?,
                    }
                }
            }
            'b' => {
                for variable in &mut self.variables {
                    let bounds =
                        self.lines.kind_of_bounds().and_then(|kind| self.lines.bounds(kind))?;
                    variable.bounds = if variable.bounds == Interval::ALL {
                        bounds
                    } else {
                        variable.bounds.meet(bounds)
                    };
                    variable.span = self.lines.span;
                }
            }
            'x' => {
                for _ in 0..self.lines.word::<usize>()? {
                    self.lines.line(false)?;
                    let index = self.lines.index(self.variables.len())?;
                    self.variables[index].initial = Some(self.lines.word()?);
                }
            }
            'S' => self.suffix()?,
            // Initial duals, and the sizes of the Jacobian's columns: cumulative in `k`, and not in `K`.
            'd' | 'k' | 'K' => (0..self.lines.word::<usize>()?)
                .try_for_each(|_| self.lines.line(false).map(drop))?,
            'F' => return Err(unsupported("an imported function", span)),

            _ => return Err(self.lines.fault("expected the start of a segment")),
        }
        Ok(())
    }

    /// Reads an `S` segment, and keeps only the variables' `sosno` and `ref`. AMPL's own suffix
    /// `sos` is ignored: it marks sets that the file's binary variables enforce already.
    fn suffix(&mut self) -> Fallible<()> {
        let (kind, count) = (self.lines.word::<u8>()?, self.lines.word::<usize>()?);
        let name = self.lines.words.next().filter(|_| kind.trailing_zeros() >= 2);
        if name == Some("sosno") {
            self.sets.1 = self.lines.span;
        }
        for _ in 0..count {
            self.lines.line(false)?;
            if let Some(name @ ("sosno" | "ref")) = name {
                let (index, value) =
                    (self.lines.index(self.variables.len())?, self.lines.word::<f64>()?);
                self.sets.0[index][usize::from(name == "ref")] = value;
            }
        }
        Ok(())
    }

    fn coefficients(&mut self) -> Fallible<Expr> {
        let count = self.lines.word()?;
        self.unread_coefficients = self.unread_coefficients.saturating_sub(count);
        self.linear(count)
    }

    fn linear(&mut self, count: usize) -> Fallible<Expr> {
        (0..count)
            .map(|_| {
                self.lines
                    .line(false)
                    .and_then(|_| Ok(self.variable()? * self.lines.word::<f64>()?))
            })
            .sum()
    }

    fn variable(&mut self) -> Fallible<Expr> {
        let index: usize = self.lines.word()?;
        let own = (index < self.variables.len()).then(|| Var::at(index).into());
        own.or_else(|| self.defined.get(&index).cloned())
            .ok_or_else(|| self.lines.fault("there is no such variable"))
    }

    /// An expression in prefix form. The pending operators are kept on the heap, since a long sum
    /// may come as one deep chain.
    fn expression(&mut self) -> Fallible<Expr> {
        let mut pending: Vec<(u32, Span, usize, Vec<Expr>)> = Vec::new();
        loop {
            let mut value = match self.lines.line(true)? {
                'n' | 's' | 'l' => Expr::from(self.lines.word::<f64>()?),
                'v' => {
                    self.occurrences += 1;
                    self.variable()?
                }
                'o' => {
                    let (code, span) = (self.lines.word()?, self.lines.span);
                    let operands = match operator::operands(code, span)? {
                        Operands::Fixed(count) => count,
                        Operands::Counted => {
                            self.lines.line(false).and_then(|_| self.lines.word())?
                        }
                        Operands::Slopes => self
                            .lines
                            .line(false)
                            .and_then(|_| self.lines.word::<usize>())?
                            .saturating_mul(2),
                    };
                    if operands > 0 {
                        pending.push((code, span, operands, Vec::new()));
                        continue;
                    }
                    operator::apply(code, Vec::new(), span)?
                }
                _ => return Err(self.lines.fault("expected a number, a variable or an operator")),
            };
            loop {
                let Some((code, span, count, mut operands)) = pending.pop() else {
                    return Ok(value);
                };
                operands.push(value);
                if operands.len() < count {
                    pending.push((code, span, count, operands));
                    break;
                }
                value = operator::apply(code, operands, span)?;
            }
        }
    }
}

fn unsupported(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(format!("{what} is not supported")).at(span).hint(SUPPORTED)
}
