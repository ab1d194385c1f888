//! An atom as a grid value, made of bits, plus a remainder.

use super::Form;

#[derive(Clone, Debug)]
pub(super) struct Expansion {
    /// What stands for the atom where it is only linear.
    pub value: Form,
    /// `α + κ Σ 2ʲ uⱼ`
    pub grid: Form,
    /// `κ r`, or zero.
    pub excess: Form,
    /// The step of the grid.
    pub kappa: f64,
}
