//! The programs behind a bound.

use std::io::{self, Write};
use std::sync::Arc;

use crate::analysis::atoms::{Bounds, Factored};
use crate::backend::write::{self, Document, Format};
use crate::engine::relax::Relaxation;
use crate::lowering::milp::{BySide, Milp, RowSense, Side};
use crate::lowering::{Labels, Lowered};
use crate::math::{ColumnId, Interval};
use crate::model::Scaling;

/// The relaxation of one box. The boxes of a proof hold every point that is better than the best one found,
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
    ) -> Self {
        Self {
            program: Arc::new((lowered.milp.clone(), Labels::new(factored, &lowered.origins))),
            bounds: bounds.iter().take(factored.model.variables.len()).copied().collect(),
            value,
        }
    }

    /// The relaxation as it was last solved, in the model's own units. Its first columns are the
    /// variables, and its last carries the objective's constant.
    pub(crate) fn of_relaxation(relaxation: &Relaxation<'_>, scaling: &Scaling) -> Self {
        let (lp, mut milp) = (relaxation.program(), Milp::default());
        let unit = |column: ColumnId| scaling.variables.get(column.index()).copied().unwrap_or(1.0);
        for (id, column) in lp.columns().entries() {
            milp.add_column(column.bounds * unit(id), false);
            milp.columns[id].cost = column.cost.mid() * scaling.objective / unit(id);
        }
        let one = milp.add_column(Interval::ONE, false);
        milp.constant = Some((one, BySide([lp.constant.lo * scaling.objective; 3])));
        // Some readers refuse a program with no row.
        milp.add_row([(one, 1.0)], RowSense::AtMost, 1.0);
        for row in lp.rows() {
            let terms = row.terms.iter().map(|&(column, c)| (column, c.mid() / unit(column)));
            for (sense, side) in
                [(RowSense::AtLeast, row.range.lo), (RowSense::AtMost, row.range.hi)]
            {
                if side.is_finite() {
                    milp.add_row(terms.clone(), sense, side);
                }
            }
        }
        let labels = Labels::numbered(milp.program(Side::Minus));
        Self {
            bounds: milp
                .columns
                .iter()
                .take(scaling.variables.len())
                .map(|column| column.bounds)
                .collect(),
            program: Arc::new((milp, labels)),
            value: relaxation.last_bound() * scaling.objective,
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
        let comment = |_| vec!["polybound: the relaxation of one box".to_owned()];
        write::programs(
            Document { milp: &self.program.0, labels: &|| &self.program.1, comment: &comment },
            format,
            &mut [(Side::Minus, &mut sink)],
        )
    }
}
