//! The nonlinear equations between columns, each of which is relaxed by an envelope.

use crate::math::{ColumnId, Function, Id};

/// The equation `result = shape`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Envelope {
    pub result: ColumnId,
    pub shape: Shape,
    /// For a power of x ≥ 0, a binary z such that z = 0 forces x = 0. It gives perspective cuts.
    pub indicator: Option<ColumnId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    Product(ColumnId, ColumnId),
    Power {
        base: ColumnId,
        power: u32,
        is_integer: bool,
    },
    /// 1/x, where x keeps its sign.
    Reciprocal(ColumnId),
    Call(Function, ColumnId),
}

impl Shape {
    pub fn operands(self) -> impl Iterator<Item = ColumnId> {
        let (first, second) = match self {
            Self::Product(a, b) => (a, Some(b)),
            Self::Power { base, .. } | Self::Reciprocal(base) | Self::Call(_, base) => (base, None),
        };
        std::iter::once(first).chain(second)
    }

    #[inline]
    pub fn value(self, values: &[f64]) -> f64 {
        let of = |column: ColumnId| values[column.position()];
        match self {
            Self::Product(a, b) => of(a) * of(b),
            Self::Power { base, power, .. } => of(base).powi(power as i32),
            Self::Reciprocal(base) => 1.0 / of(base),
            Self::Call(function, base) => function.value(of(base)),
        }
    }
}

impl Envelope {
    pub fn new(result: ColumnId, shape: Shape) -> Self {
        Self { result, shape, indicator: None }
    }
}
