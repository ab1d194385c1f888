//! One self-contained page. The template escapes everything, and its script only shows and hides
//! what is already there, so no text from the model is ever run.

mod chart;
mod curve;
mod source;

use askama::Template;

use self::chart::{Axis, Chart, Line};
use self::source::SourceRows;
use super::answer::outward;
use super::overview::{Overview, VariableFacts};
use super::sweep::{Series, Sweep};
use super::{brief, clipped};
use crate::bound::{Answer, Round};
use crate::compile::Reformulation;
use crate::diagnostic::{Error, ErrorKind};
use crate::model::Model;
use crate::options::Options;

const MOST_VARIABLES: usize = 300;
const MOST_POLYNOMIALS: usize = 24;

#[derive(Template)]
#[template(path = "page.html", config = "src/report/html/askama.toml")]
struct Html {
    title: String,
    /// A label and a value each.
    figures: Vec<(&'static str, String)>,
    remarks: Vec<String>,
    charts: Vec<Chart>,
    errors: Vec<ErrorBars>,
    variables: Vec<[String; 5]>,
    source: Option<SourceRows>,
}

struct ErrorBars {
    name: String,
    error: String,
    /// A term, its error, and its share as a percentage.
    bars: Vec<(String, String, String)>,
}

impl Model {
    /// A self-contained HTML page: the source beside the rows that each line produces, errors by
    /// term and against size, and, with an answer, both bounds over time.
    ///
    /// # Errors
    /// If the model cannot be reformulated and there is no answer to show.
    pub fn to_html(&self, options: &Options, answer: Option<&Answer>) -> Result<String, Error> {
        let title = self
            .sources
            .files()
            .next()
            .map_or("model", |(source, _)| source.file_name())
            .to_owned();
        let mut page = Html {
            title,
            figures: Vec::new(),
            remarks: Vec::new(),
            charts: Vec::new(),
            errors: Vec::new(),
            variables: Vec::new(),
            source: None,
        };
        answer.inspect(|answer| page.add_answer(answer));
        match self.reformulate(options) {
            Ok(reformulation) => page.add_reformulation(&reformulation)?,
            Err(error) if answer.is_some() => {
                page.remarks.push(format!("No rows are shown: {}.", error.message()));
            }
            Err(error) => return Err(error),
        }
        page.render().map_err(|cause| {
            Error::new(
                ErrorKind::Input,
                format!("cannot render the page: {cause}"),
                "please report this",
            )
        })
    }
}

impl Html {
    fn add_answer(&mut self, answer: &Answer) {
        let (lower, upper) = (
            outward(answer.lower().unwrap_or(f64::NEG_INFINITY), -1.0),
            outward(answer.upper().unwrap_or(f64::INFINITY), 1.0),
        );
        self.figures.extend([
            ("status", answer.status().name().to_owned()),
            ("optimum in", format!("[{lower}, {upper}]")),
            ("solver", answer.solvers().join(", ")),
        ]);
        self.remarks.extend(answer.warnings().iter().map(|warning| warning.message().to_owned()));
        let line = |label: &'static str, end: fn(&Round) -> Option<f64>| {
            let known: Vec<(f64, f64)> = answer
                .rounds()
                .iter()
                .filter_map(|round| Some((round.elapsed.as_secs_f64(), end(round)?)))
                .collect();
            // A bound holds until the next one replaces it.
            let steps = known
                .iter()
                .zip(known.iter().skip(1).chain(known.last()))
                .flat_map(|(&(from, value), &(to, _))| [(from, value), (to, value)]);
            Line { label, points: steps.collect(), marks: Vec::new() }
        };
        let lines = vec![
            line("lower bound", |round| round.lower),
            line("upper bound", |round| round.upper),
        ];
        self.charts.extend(Chart::new(
            "Bounds over time".to_owned(),
            Axis::linear("seconds"),
            Axis::linear("objective"),
            lines,
        ));
    }

    fn add_reformulation(&mut self, reformulation: &Reformulation<'_>) -> Result<(), Error> {
        let overview = Overview::new(reformulation);
        let size = &overview.size;
        self.figures.push(("method", overview.method.to_owned()));
        self.figures.extend(
            [("rows", size.rows), ("columns", size.columns), ("binaries", size.binaries)]
                .map(|(label, count)| (label, count.to_string())),
        );
        self.figures.extend(
            overview
                .polynomials
                .first()
                .map(|objective| ("objective error", objective.shown_error())),
        );
        for warning in reformulation.warnings().iter().map(|warning| warning.message().to_owned()) {
            if !self.remarks.contains(&warning) {
                self.remarks.push(warning);
            }
        }
        self.remarks.extend(overview.crossed.first().map(|name| {
            format!("LP⁺ is infeasible: the error of {name} exceeds the room between its sides.")
        }));
        self.charts
            .extend(error_against_size(&Sweep::new(reformulation.model, &reformulation.options)?));
        self.charts.extend(curve::curves(reformulation, &mut self.remarks));
        let inexact = overview
            .leading_polynomials(MOST_POLYNOMIALS)
            .into_iter()
            .filter(|polynomial| !polynomial.causes.is_empty());
        self.errors.extend(inexact.map(|polynomial| {
            let mut bars: Vec<_> = polynomial
                .causes
                .iter()
                .map(|cause| {
                    (
                        clipped(&cause.term, 60),
                        brief(cause.error),
                        format!("{:.1}", 100.0 * cause.share),
                    )
                })
                .collect();
            let rest = 1.0 - polynomial.causes.iter().map(|cause| cause.share).sum::<f64>();
            bars.extend((rest > 1e-6).then(|| {
                (
                    "all other terms".to_owned(),
                    brief(rest * polynomial.width()),
                    format!("{:.1}", 100.0 * rest),
                )
            }));
            ErrorBars { name: polynomial.name.clone(), error: polynomial.shown_error(), bars }
        }));
        self.variables = overview
            .leading_variables(MOST_VARIABLES)
            .into_iter()
            .map(VariableFacts::cells)
            .collect();
        let inexact =
            overview.polynomials.iter().filter(|polynomial| !polynomial.causes.is_empty()).count();
        for (shown, all, what) in [
            (self.errors.len(), inexact, "inexact polynomials"),
            (self.variables.len(), overview.variables.len(), "variables"),
        ] {
            self.remarks.extend(
                (shown < all).then(|| {
                    format!("Showing {shown} of {all} {what}; inspect --json has them all.")
                }),
            );
        }
        self.source = Some(SourceRows::new(reformulation));
        Ok(())
    }
}

fn error_against_size(sweep: &Sweep) -> Option<Chart> {
    let line = |series: &Series| {
        let steps = series
            .steps
            .iter()
            .map(|step| {
                (step.bits, (step.rows_at_most, step.objective_error.max(step.constraint_error)))
            })
            .filter(|(_, point)| point.1 > 0.0);
        Line {
            label: series.method,
            marks: steps.clone().map(|(bits, _)| bits.to_string()).collect(),
            points: steps.map(|(_, point)| point).collect(),
        }
    };
    Chart::new(
        "Error against size, from 0 to 10 bits".to_owned(),
        Axis::log("rows, at most"),
        Axis::log("largest E⁺ − E⁻"),
        sweep.methods.iter().map(line).collect(),
    )
}
