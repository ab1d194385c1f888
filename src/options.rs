//! What the user may choose of a reformulation.

use crate::diagnostic::{Error, ErrorKind};
use crate::lower::Method;
use crate::math::Interval;
use crate::model::Precision;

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
