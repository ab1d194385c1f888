//! A reformulation for a gap: two programs with matrices of their own, and what was known without a solver.

use std::io::{self, Write};

use super::{Compiled, Reformulation, lower_within_limit, plain_box};
use crate::backend::sidecar;
use crate::backend::write::{self, Format, StartFormat};
use crate::diagnostic::{Diagnostic, Error};
use crate::limits::Limits;
use crate::lowering::milp::Side;
use crate::lowering::tuned::{KnownInterval, PlannedProgram, Tuned, tune};
use crate::math::Short;
use crate::model::{Model, Point, Precision, Sense};
use crate::options::Options;

/// What the root's work has shown of the optimum before any solver has run. Values are in the model's own
/// sense.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// The gap that was asked for.
    pub gap: f64,
    /// The optimum is at least this.
    pub lower: Option<f64>,
    /// The optimum is at most this.
    pub upper: Option<f64>,
    /// The width of that interval, as a share of the objective's size.
    pub known_gap: Option<f64>,
    /// The gap that solving both programs is expected to leave. It is an estimate from the relaxation's duals,
    /// and is above `gap` where the limits on bits and rows have kept that out of reach.
    pub expected_gap: f64,
    /// The verified point that backs the interval's feasible side.
    pub point: Option<Point>,
    /// Whether the model has been shown to have no feasible point.
    pub is_infeasible: bool,
}

impl Tuning {
    fn new(known: KnownInterval, model: &Model, gap: f64, expected_gap: f64) -> Self {
        let ends = if model.sense() == Sense::Minimize {
            [known.lower, known.upper]
        } else {
            [-known.upper, -known.lower]
        };
        let finite = |value: f64| value.is_finite().then_some(value + 0.0);
        let ([lower, upper], known_gap) =
            (ends.map(finite), finite((known.upper - known.lower) / known.size));
        Self {
            gap,
            lower,
            upper,
            known_gap,
            expected_gap: expected_gap.min(f64::MAX),
            point: known.point.map(|values| Point::of(model, values)),
            is_infeasible: known.lower == f64::INFINITY,
        }
    }

    fn shortfall(&self) -> Option<Diagnostic> {
        (self.expected_gap > 2.0 * self.gap).then(|| {
            let promise = self.known_gap.map_or("no gap".to_owned(), |known| format!("a gap of {known:.1e}"));
            Diagnostic::new(format!(
                "a gap of {} is out of reach within the limits on rows and bits: these programs are expected to leave {:.1e}, and can promise {promise}",
                Short(self.gap), self.expected_gap
            ))
            .hint("allow more effort or more rows, or compile again from a better point")
        })
    }
}

impl Model {
    pub(super) fn reformulate_for(
        &self,
        options: &Options,
        gap: f64,
    ) -> Result<Reformulation<'_>, Error> {
        let Tuned { known, programs, expected_gap, warnings } =
            tune(self, options, gap).map_err(|fault| self.error(fault))?;
        let tuning = Tuning::new(known, self, gap, expected_gap);
        let mut whole = if let Some([minus, plus]) = programs {
            let mut minus = self.built(minus, options, Side::Minus)?;
            minus.restriction = Some(Box::new(self.built(plus, options, Side::Plus)?));
            minus
        } else {
            let mut boxed = plain_box(self, options, &Limits::default())?;
            if tuning.is_infeasible {
                boxed.infeasible.get_or_insert(crate::analysis::propagation::Reason::LinearProgram);
            }
            let compiled =
                Compiled::new(&boxed, &options.clone().precision(Precision::new().bits(0)))
                    .map_err(|fault| self.error(fault))?;
            Reformulation::new(self, options, boxed, compiled)
        };
        whole.warnings.extend(
            warnings.into_iter().chain(tuning.shortfall()).map(|warning| self.warning(warning)),
        );
        whole.tuning = Some(tuning);
        Ok(whole)
    }

    fn built<'m>(
        &'m self,
        PlannedProgram { boxed, plan, start }: PlannedProgram<'m>,
        options: &Options,
        side: Side,
    ) -> Result<Reformulation<'m>, Error> {
        let mut lowered =
            lower_within_limit(&boxed, &plan, options).map_err(|fault| self.error(fault))?;
        let start = start.map(|atoms| lowered.lift(&boxed.factored, &atoms));
        if let Some(lift) = &start {
            lowered.admit(lift, side);
        }
        Ok(Reformulation {
            start,
            ..Reformulation::new(self, options, boxed, Compiled { plan, lowered })
        })
    }
}

impl Reformulation<'_> {
    /// What the root has shown of the optimum, if the programs were tuned for a
    /// [gap](Options::gap).
    pub fn tuning(&self) -> Option<&Tuning> {
        self.tuning.as_ref()
    }

    /// The reformulation whose size, names and rows are those of `side`. It is this one, except that a tuned
    /// LP⁺ has a matrix of its own, which also serves as the single program.
    pub fn of(&self, side: Side) -> &Self {
        self.restriction.as_deref().filter(|_| side != Side::Minus).unwrap_or(self)
    }

    /// The known point as a value for each column of a tuned program.
    pub fn start(&self, side: Side) -> Option<Vec<f64>> {
        let columns = self.of(side).start.as_ref()?.iter().zip(self.program(side).columns());
        Some(columns.map(|(&value, column)| column.bounds.clamp(value)).collect())
    }

    /// Writes [`Self::start`] for a solver that reads the program in `format`.
    ///
    /// # Errors
    /// If there is no start, or `sink` fails.
    pub fn write_start(
        &self,
        side: Side,
        format: Format,
        start: StartFormat,
        sink: impl Write,
    ) -> io::Result<()> {
        let values = self.start(side).ok_or_else(|| {
            io::Error::new(io::ErrorKind::InvalidInput, "no point is known to start from")
        })?;
        let objective = self.program(side).objective_at(&values);
        write::start::write(
            start,
            format,
            objective,
            self.of(side).column_names().zip(values),
            sink,
        )
    }

    pub(crate) fn tuned_facts(&self) -> Option<sidecar::Tuned> {
        let Tuning { gap, lower, upper, expected_gap, ref point, .. } = *self.tuning.as_ref()?;
        let point = point.as_ref().map(|point| point.values().to_vec());
        let (effort, plus_size) = (self.options.effort_factor(), self.of(Side::Plus).size().into());
        Some(sidecar::Tuned {
            gap,
            effort,
            max_rows: self.options.max_rows,
            lower,
            upper,
            rigorous: true,
            expected_gap,
            plus_size,
            point,
            objective_scale: None,
            refined_at: (self.options.earlier.iter())
                .flat_map(|earlier| earlier.relaxed_points.clone())
                .collect(),
        })
    }
}
