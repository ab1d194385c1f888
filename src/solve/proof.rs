//! The programs that prove a solve's bound, as the library hands them out.

use std::io::{self, Write};
use std::sync::Arc;

use crate::analysis::atoms::{Bounds, Factored};
use crate::backend::write::{self, Document, Format};
use crate::engine::search::NodeProof;
use crate::lowering::milp::{Milp, Side};
use crate::lowering::{Labels, Lowered};
use crate::math::Interval;
use crate::model::Scaling;

/// The relaxation of one leaf node. The leaves' boxes hold every point that is better than the best
/// one found, apart from those that tightening has ruled out.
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

    /// A node's relaxation, in the model's own units.
    pub(crate) fn of_node(node: &NodeProof, scaling: &Scaling) -> Self {
        let milp = Milp::of_statement(&node.program, &scaling.variables, scaling.objective);
        let labels = Labels::numbered(milp.program(Side::Minus));
        Self {
            bounds: milp
                .columns
                .iter()
                .take(scaling.variables.len())
                .map(|column| column.bounds)
                .collect(),
            program: Arc::new((milp, labels)),
            value: node.bound * scaling.objective,
        }
    }

    /// The box, in the order of the model's variables.
    pub fn bounds(&self) -> &[Interval] {
        &self.bounds
    }

    /// The lower bound that was shown on the program's optimum; infinite if the program is
    /// infeasible. A maximised objective is negated.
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
