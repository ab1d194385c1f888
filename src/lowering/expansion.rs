//! An atom as a grid value, made of bits, plus a remainder.

use super::Form;
use crate::math::ColumnId;

#[derive(Clone, Debug)]
pub(super) struct Expansion {
    /// The form to use where the atom appears linearly.
    pub value: Form,
    /// `α + κ Σ 2ʲ uⱼ`
    pub grid: Form,
    /// `κ r`, or zero.
    pub excess: Form,
    /// The step of the grid.
    pub kappa: f64,
}

impl Expansion {
    /// The trivial expansion of an atom that is in no product: just its column.
    pub fn whole(column: ColumnId) -> Self {
        Self {
            value: Form::of(column),
            grid: Form::constant(0.0),
            excess: Form::of(column),
            kappa: 0.0,
        }
    }
}
