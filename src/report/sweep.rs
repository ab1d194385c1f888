//! The `sweep` report: predicted size and error for each number of bits and both methods, with no
//! program built.

use std::fmt;

use serde::Serialize;

use super::table::write_table;
use super::{Page, Report, Text, brief};
use crate::analysis::atoms::Target;
use crate::compile::plain_box;
use crate::diagnostic::Error;
use crate::limits::Limits;
use crate::lowering::{ErrorModel, Input, Plan, Requests, estimate};
use crate::model::Model;
use crate::options::{Method, Options};

const MOST_BITS: u32 = 10;

#[derive(Serialize)]
pub(super) struct Sweep {
    pub methods: Vec<Series>,
}

#[derive(Serialize)]
pub(super) struct Series {
    pub method: &'static str,
    pub steps: Vec<Step>,
    /// Why there are no steps.
    pub refused: Option<String>,
}

#[derive(Serialize)]
pub(super) struct Step {
    pub bits: u32,
    pub binaries: f64,
    pub rows_at_most: f64,
    /// E⁺ − E⁻
    pub objective_error: f64,
    /// The largest E⁺ − E⁻.
    pub constraint_error: f64,
}

impl Model {
    /// A table of size and error for 0 to 10 bits, by both methods. It builds no program, so its
    /// rows are upper bounds and its errors leave out rounding.
    ///
    /// # Errors
    /// If the model cannot be reformulated by the method of `options`.
    pub fn sweep(&self, options: &Options) -> Result<Report, Error> {
        Sweep::new(self, options).map(Report::new)
    }
}

impl Sweep {
    pub fn new(model: &Model, options: &Options) -> Result<Self, Error> {
        let series = |method: Method| match steps(model, &options.clone().method(method)) {
            Err(error) if method == options.method => Err(error),
            Err(error) => Ok(Series {
                method: method.name(),
                steps: Vec::new(),
                refused: Some(error.message().to_owned()),
            }),
            Ok(steps) => Ok(Series { method: method.name(), steps, refused: None }),
        };
        Ok(Self { methods: vec![series(Method::Compact)?, series(Method::Paper)?] })
    }
}

fn steps(model: &Model, options: &Options) -> Result<Vec<Step>, Error> {
    let boxed = plain_box(model, options, &Limits::default())?;
    let input = Input::of(&boxed);
    let step = |bits| {
        let plan = Plan::choose(input, options.method, &Requests::bits(bits))
            .map_err(|fault| model.error(fault))?;
        let error_model = ErrorModel::predict(input, &plan);
        let size = estimate(input, &plan, &error_model);
        let constraint_error = boxed
            .factored
            .constraints()
            .map(|body| error_model.error(body).width())
            .fold(0.0, f64::max);
        Ok(Step {
            bits,
            binaries: size.binaries,
            rows_at_most: size.rows,
            objective_error: error_model.error(boxed.factored.body(Target::Objective)).width(),
            constraint_error,
        })
    };
    (0..=MOST_BITS).map(step).collect()
}

impl Text for Sweep {
    fn text(&self, out: &mut Page<'_, '_>) -> fmt::Result {
        let count = |count: f64| if count < 1e9 { count.to_string() } else { brief(count) };
        for (index, series) in self.methods.iter().enumerate() {
            writeln!(out, "{}{} method", if index == 0 { "" } else { "\n" }, series.method)?;
            let row = |step: &Step| {
                [
                    step.bits.to_string(),
                    count(step.binaries),
                    count(step.rows_at_most),
                    brief(step.objective_error),
                    brief(step.constraint_error),
                ]
            };
            match &series.refused {
                Some(cause) => writeln!(out, "{cause}")?,
                None => write_table(
                    out,
                    ["bits", "binaries", "rows at most", "objective error", "constraint error"],
                    &series.steps.iter().map(row).collect::<Vec<_>>(),
                )?,
            }
        }
        Ok(())
    }
}
