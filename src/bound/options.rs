//! What the user may choose.

use std::time::Duration;

use super::Round;
use crate::diagnostic::{Error, ErrorKind};
use crate::lower::Method;
use crate::math::Interval;
use crate::model::Precision;
use crate::solver::{Interrupt, Microlp, Solver};

/// How to reformulate a model.
///
/// ```
/// use polybound::{Method, Options, Precision};
///
/// let options = Options::new().method(Method::Paper).precision(Precision::new().bits(3));
/// # let _ = options;
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) precision: Precision,
    tighten: Option<bool>,
    pub(crate) assumed_bounds: Option<Interval>,
    max_rows: Option<u64>,
}

impl Options {
    /// The compact method with tightening, at the precision that the model asks for or 5 bits.
    pub fn new() -> Self {
        Self::default()
    }

    /// How products are linearised.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Bits, step sizes or error budgets.
    pub fn precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// Whether finite declared bounds give way to tighter ones that the constraints imply. The
    /// default is yes for the compact method and no for the paper's. Missing bounds are always
    /// inferred.
    pub fn tighten(self, tighten: bool) -> Self {
        Self { tighten: Some(tighten), ..self }
    }

    /// Bounds for the variables that need them and have none. Every result then holds only if an
    /// optimum lies within them.
    pub fn assume_bounds(self, lower: f64, upper: f64) -> Self {
        Self { assumed_bounds: Some(Interval::new(lower, upper)), ..self }
    }

    /// Refuses a reformulation that may have more rows than this. The default is 20 million for
    /// the compact method and 1 million for the paper's.
    pub fn max_rows(self, rows: u64) -> Self {
        Self { max_rows: Some(rows), ..self }
    }

    pub(crate) fn tightens(&self) -> bool {
        self.tighten.unwrap_or(self.method == Method::Compact)
    }

    pub(crate) fn row_limit(&self) -> u64 {
        self.max_rows.unwrap_or(if self.method == Method::Compact { 20_000_000 } else { 1_000_000 })
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        match self.assumed_bounds {
            Some(bounds) if !bounds.is_bounded() || bounds.is_empty() => Err(Error::new(
                ErrorKind::Usage,
                "the assumed bounds are crossed or not finite",
                "give them as in `-100:100`",
            )),
            _ => Ok(()),
        }
    }
}

/// How to solve a model.
#[derive(Clone)]
pub struct SolveOptions<'a> {
    pub(super) reformulation: Options,
    pub(super) solver: &'a dyn Solver,
    pub(super) gap: Option<f64>,
    pub(super) absolute_gap: Option<f64>,
    pub(super) time_limit: Duration,
    pub(super) threads: Option<usize>,
    pub(super) interrupt: Interrupt,
    pub(super) observer: Option<&'a (dyn Fn(&Round) + Sync)>,
    pub(super) keeps_proof: bool,
    pub(super) tolerance_program: bool,
}

impl Default for SolveOptions<'_> {
    fn default() -> Self {
        Self {
            reformulation: Options::new(),
            solver: &Microlp::USUAL,
            gap: None,
            absolute_gap: None,
            time_limit: Duration::from_secs(60),
            threads: None,
            interrupt: Interrupt::new(),
            observer: None,
            keeps_proof: false,
            tolerance_program: false,
        }
    }
}

impl<'a> SolveOptions<'a> {
    /// A gap of 1e-4 within 60 seconds, with the embedded solver.
    pub fn new() -> Self {
        Self::default()
    }

    /// The method, precision and bounds to use.
    pub fn reformulation(self, reformulation: Options) -> Self {
        Self { reformulation, ..self }
    }

    /// The solver for the reformulations.
    pub fn solver(self, solver: &'a dyn Solver) -> Self {
        Self { solver, ..self }
    }

    /// Refines until upper − lower ≤ `gap` · max(floor, |best|). See
    /// [`Answer::gap_floor`](super::Answer::gap_floor).
    pub fn gap(self, gap: f64) -> Self {
        Self { gap: Some(gap), ..self }
    }

    /// Refines until upper − lower ≤ `gap`, or until a relative gap is met if one is given too.
    pub fn absolute_gap(self, gap: f64) -> Self {
        Self { absolute_gap: Some(gap), ..self }
    }

    /// Stops after this long with the interval so far.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// The number of threads; by default one for each core, up to 8. With one, a search that ends
    /// by closing its gap takes nearly the same path each time.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads.clamp(1, 256)), ..self }
    }

    /// Stops with the interval so far once `interrupt` is raised.
    pub fn interrupt(self, interrupt: &Interrupt) -> Self {
        Self { interrupt: interrupt.clone(), ..self }
    }

    /// Calls `observer`, from any thread, each time that the interval narrows.
    pub fn observer(self, observer: &'a (dyn Fn(&Round) + Sync)) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// Keeps the programs that prove the final bound, for [`Answer::proof`](super::Answer::proof).
    pub fn keep_proof(self, keeps_proof: bool) -> Self {
        Self { keeps_proof, ..self }
    }

    /// Makes a single pass that also solves the single program of the paper's section 3.4.
    pub fn tolerance_program(self, tolerance_program: bool) -> Self {
        Self { tolerance_program, ..self }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        if self.gap.is_some_and(|gap| !(0.0..1.0).contains(&gap)) {
            return Err(Error::new(
                ErrorKind::Usage,
                "the gap is out of range",
                "use a number from 0 to below 1, such as 1e-4",
            ));
        }
        if self.absolute_gap.is_some_and(|gap| !(0.0..f64::INFINITY).contains(&gap)) {
            return Err(Error::new(
                ErrorKind::Usage,
                "the absolute gap is out of range",
                "use a finite number that is not negative, in the objective's units",
            ));
        }
        self.reformulation.check()
    }
}
