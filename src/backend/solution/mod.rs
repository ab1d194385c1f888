//! Reads the solution files of CBC, GLPK, HiGHS, SCIP, CPLEX, Xpress and Gurobi, and their logs.
//! The format is recognised from the content.

mod cbc;
mod cplex;
mod glpk;
mod gurobi;
mod highs;
mod log;
mod plain;
mod xpress;

pub(crate) use log::{End, Run};

use nom::Offset;

use crate::diagnostic::{Diagnostic, Error, Source, Sources, Span};
use crate::math::Interval;
use crate::tolerance::SOLVER_MARGIN;

/// A solver may miss a point that is better by this much, however small the objective is. It is the
/// default absolute gap of HiGHS and CPLEX, and the tolerance on reduced costs of CPLEX and Gurobi.
pub(crate) const ABSOLUTE_GAP: f64 = 1e-6;

/// The absolute gap of CBC's search, unless it was given `increment 0`, which its file does not
/// show.
const CBC_INCREMENT: f64 = 1e-5;

/// What a file says of its program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Verdict {
    Optimal,
    /// Within the solver's gap, which by default is 1e-4.
    OptimalWithinDefaultGap,
    Infeasible,
    Unbounded,
    #[default]
    Unproven,
}

/// How a file refers to a column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Name(String),
    Position(usize),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SolutionFile {
    pub solver: &'static str,
    pub verdict: Verdict,
    /// Whether the solver also gives this verdict when it has merely reached its time limit.
    pub may_be_timeout: bool,
    /// The objective at the file's point, widened by the rounding of its printed digits.
    pub objective: Option<Interval>,
    /// An objective that is not known to be that of a point of the program.
    pub doubtful_objective: Option<Interval>,
    pub dual_bound: Option<f64>,
    /// The count of rows in a file of GLPK's formats.
    rows: Option<usize>,
    /// A column that is left out is zero.
    pub values: Vec<(Key, f64)>,
}

/// A line that cannot be read, and what was expected there.
type Reading<'a, T> = Result<T, (&'a str, &'static str)>;

impl SolutionFile {
    pub fn read(source: &Source) -> Result<Self, Error> {
        let text = source.text();
        let lines: Vec<&str> =
            text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        let first = lines.first().copied().unwrap_or(&text[..0]);
        let file = match first {
            "Model status" => highs::raw(&lines),
            "Columns" => highs::pretty(&lines),
            _ if first.starts_with('<') => cplex::read(&text[text.offset(first)..]),
            _ if first.starts_with('{') => gurobi::read(text),
            _ if xpress::is_slx(&lines) => xpress::read(&lines),
            _ if first.contains(" - objective value") => cbc::read(&lines),
            _ if first.starts_with("Problem:") => glpk::report(&lines),
            _ if lines
                .iter()
                .find(|line| !line.starts_with('c'))
                .is_some_and(|line| glpk::is_status(line)) =>
            {
                glpk::raw(&lines)
            }
            _ => plain::read(&lines).and_then(|file| file.ok_or((first, "a solution"))),
        };
        file.map_err(|(line, expected)| {
            let sources = std::sync::Arc::new(Sources::new(vec![source.clone()]));
            let span = sources.files().next().map_or(Span::NONE, |(_, whole)| {
                whole.part(text.offset(line)..text.offset(line) + line.len())
            });
            let hint =
                "the solution files of CBC, GLPK, HiGHS and SCIP are read, CPLEX's XML, Xpress's .slx, Gurobi's .sol and JSON, and the logs of all but Xpress";
            Error::located(
                vec![
                    Diagnostic::new(format!("expected {expected} in {}", source.name()))
                        .at(span)
                        .hint(hint),
                ],
                &sources,
            )
        })
    }

    /// The lower bound that the file proves on its program, which has `rows` rows.
    pub fn proven_bound(&self, rows: usize, has_integers: bool) -> Option<f64> {
        // In GLPK's formats HiGHS counts the objective as a row, and GLPK does not.
        let is_imitation =
            self.verdict == Verdict::Optimal && self.rows.is_some_and(|own| own != rows);
        let verdict = if is_imitation { Verdict::OptimalWithinDefaultGap } else { self.verdict };
        match (verdict, self.objective) {
            (Verdict::Infeasible | Verdict::Unbounded, _) => None,
            _ if has_integers && self.dual_bound.is_some() => self.dual_bound,
            (Verdict::OptimalWithinDefaultGap, Some(objective)) if has_integers => {
                Some(objective.lo - (1e-4 * objective.magnitude()).max(1e-6))
            }
            (Verdict::Optimal | Verdict::OptimalWithinDefaultGap, Some(objective)) => {
                Some(objective.lo)
            }
            _ => None,
        }
    }

    /// By how much [`Self::proven_bound`] may be too high, whatever the size of the objective.
    pub fn absolute_gap(&self, has_integers: bool) -> f64 {
        if self.solver == cbc::NAME && has_integers { CBC_INCREMENT } else { ABSOLUTE_GAP }
    }
}

/// A solver's bound, lowered by its absolute gap if that exceeds the relative margin
/// (`SOLVER_MARGIN`) allowed on every solver's bound. The margin is taken of `max(|bound|, floor)`.
pub(crate) fn discounted(bound: f64, absolute_gap: f64, floor: f64) -> f64 {
    if absolute_gap > SOLVER_MARGIN * bound.abs().max(floor) { bound - absolute_gap } else { bound }
}

/// The finite number in `word`, which is on `line`.
fn number<'a>(word: Option<&str>, line: &'a str) -> Reading<'a, f64> {
    word.and_then(|word| word.parse().ok())
        .filter(|value: &f64| value.is_finite())
        .ok_or((line, "a number"))
}

/// The values that a number printed to `digits` significant digits may stand for.
fn to_digits(value: f64, digits: i32) -> Interval {
    Interval::point(value).widened(value.abs() * 5.0 * 10f64.powi(-digits))
}

/// A line that starts with a name and a value.
fn named_value(line: &str) -> Reading<'_, (Key, f64)> {
    let mut words = line.split_whitespace();
    Ok((Key::Name(words.next().unwrap_or(line).to_owned()), number(words.next(), line)?))
}
