//! The programs behind a bound.

use std::io::{self, Write};
use std::sync::Arc;

use crate::emit::{self, Document, Format};
use crate::factor::{Bounds, Factored};
use crate::lower::{Labels, Lowered};
use crate::math::Interval;
use crate::milp::{ColumnId, Milp, Side};
use crate::model::Scaling;

/// LP⁻ of one box. The boxes of a proof hold every point that is better than the best one found,
/// apart from those that tightening has ruled out.
#[derive(Clone, Debug)]
pub struct ProofPart {
    program: Arc<(Milp, Labels)>,
    bounds: Vec<Interval>,
    value: f64,
}

impl ProofPart {
    pub(crate) fn new(
        factored: &Factored<'_>,
        lowered: &Lowered,
        bounds: &Bounds,
        value: f64,
        scaling: &Scaling,
    ) -> Self {
        let unit =
            |column: ColumnId| scaling.variables.get(column.index()).map_or(1.0, |unit| 1.0 / unit);
        let milp = lowered.milp.in_units(unit, 1.0 / scaling.objective);
        let ranges = bounds.iter().zip(scaling.variables.iter());
        Self {
            program: Arc::new((milp, Labels::new(factored, &lowered.origins))),
            bounds: ranges.map(|(&range, &unit)| range * unit).collect(),
            value: value * scaling.objective,
        }
    }

    /// The same for clones of one part, and only for them.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.program).addr()
    }

    /// The box, in the order of the model's variables.
    pub fn bounds(&self) -> &[Interval] {
        &self.bounds
    }

    /// What the solver showed that the program's optimum is at least; infinite if it has no point.
    /// A maximised objective is negated.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Writes the program.
    ///
    /// # Errors
    /// If `sink` fails.
    pub fn write(&self, format: Format, mut sink: impl Write) -> io::Result<()> {
        let comment = |_| vec!["polybound: LP- of one box of a search".to_owned()];
        emit::write(
            Document { milp: &self.program.0, labels: &|| &self.program.1, comment: &comment },
            format,
            &mut [(Side::Minus, &mut sink)],
        )
    }
}
