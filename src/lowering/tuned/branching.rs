//! What a [trial](super::trial) branches on. An argument of a grid is split at a breakpoint, which needs
//! fewer nodes than its bits would, and ends at the same solutions.

use crate::engine::lp::LinearProgram;
use crate::lowering::{ColumnOrigin, FunctionColumn, GridColumn, Input, Lift, Lowered};
use crate::math::{ColumnId, Id, Interval};
use crate::tolerance::INTEGRALITY;

/// Its range is one of an integer's values, or of the numbers of an argument's breakpoints.
pub(super) enum Choice {
    /// It `is_own` if it decides something in the model, and is not a digit of a continuous quantity.
    Integer {
        column: ColumnId,
        is_own: bool,
    },
    Segment(Vec<ColumnId>),
}

/// Where to divide a choice's range. Each pair has the lower part first.
pub(super) struct Split {
    /// The ends of the parts that face each other.
    pub ends: [f64; 2],
    /// How far the solution is from each part.
    pub distances: [f64; 2],
}

impl Choice {
    /// The choices of a program, each with its whole range.
    pub fn all(input: Input<'_>, lowered: &Lowered) -> (Vec<Self>, Vec<Interval>) {
        let integers = lowered.milp.columns.entries().filter(|own| own.1.is_integer);
        let choices = integers.filter_map(|(column, own)| {
            let is_own = match lowered.origins.columns[column] {
                ColumnOrigin::Grid(GridColumn::Bit(atom, 0)) => {
                    let weights = &lowered.block_columns.weights[&atom];
                    let range = Interval::new(0.0, (weights.len() - 1) as f64);
                    return Some((Self::Segment(weights.clone()), range));
                }
                ColumnOrigin::Grid(_) => return None,
                ColumnOrigin::Bit(atom, _)
                | ColumnOrigin::Function(atom, FunctionColumn::Bit(_)) => {
                    input.factored.domain(atom).is_discrete()
                }
                _ => true,
            };
            Some((Self::Integer { column, is_own }, own.bounds))
        });
        choices.unzip()
    }

    /// The narrowest range that holds `guide`.
    pub fn around(&self, guide: &Lift) -> Interval {
        match self {
            Self::Integer { column, .. } => guide[*column].round().into(),
            Self::Segment(weights) => {
                let place: f64 =
                    (0..).zip(weights).map(|(k, &own)| f64::from(k) * guide[own]).sum();
                Interval::new((place - INTEGRALITY).floor(), (place + INTEGRALITY).ceil())
            }
        }
    }

    pub fn restrict(&self, lp: &mut LinearProgram, range: Interval) {
        match self {
            Self::Integer { column, .. } => lp.set_bounds(*column, range),
            Self::Segment(weights) => {
                for (k, &weight) in (0..).zip(weights) {
                    let most = f64::from(range.contains(f64::from(k)));
                    lp.set_bounds(weight, Interval::new(0.0, most));
                }
            }
        }
    }

    /// None if `values` decide this choice.
    pub fn split(&self, values: &[f64]) -> Option<Split> {
        match self {
            Self::Integer { column, .. } => {
                let value = values[column.position()];
                ((value - value.round()).abs() > INTEGRALITY).then(|| Split {
                    ends: [value.floor(), value.ceil()],
                    distances: [value - value.floor(), value.ceil() - value],
                })
            }
            Self::Segment(weights) => {
                let used =
                    (0..).map(f64::from).zip(weights.iter().map(|own| values[own.position()]));
                let used: Vec<(f64, f64)> = used.filter(|own| own.1 > INTEGRALITY).collect();
                let inner = Interval::new(used.first()?.0 + 1.0, used.last()?.0 - 1.0);
                (!inner.is_empty()).then_some(())?;
                let at =
                    inner.clamp(used.iter().map(|(k, weight)| k * weight).sum::<f64>().round());
                let beyond = |sign: f64| {
                    used.iter().filter(|own| sign * (own.0 - at) > 0.0).map(|own| own.1).sum()
                };
                Some(Split { ends: [at; 2], distances: [beyond(1.0), beyond(-1.0)] })
            }
        }
    }
}
