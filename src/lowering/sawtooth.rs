//! Products that use no bits, whatever their atoms have. A square that only must not be too small gets the
//! sawtooth relaxation of its epigraph (Beach, Burlacu, Bärmann, Hager and Hildebrand 2024).
//!
//! With g₀ = t in [0, 1] and gⱼ = min(2gⱼ₋₁, 2 − 2gⱼ₋₁), the sum t − Σ 4⁻ʲgⱼ over l teeth is t² at each
//! multiple of 2⁻ˡ and linear between. Lowered by 4⁻ˡ⁻¹, it is made of tangents. A solver gains by large
//! teeth, so they need no binaries, and each divides the error by four.

use super::builder::Builder;
use super::{ColumnOrigin, Form, Quantity, RowOrigin};
use crate::lowering::milp::RowSense;
use crate::math::{ColumnId, Interval, Monomial};

/// A square in [0, 1] with this many teeth is at most this much too small.
pub(crate) fn sawtooth_error(depth: u32) -> f64 {
    0.25f64.powi(depth as i32 + 2)
}

impl Builder<'_> {
    /// `monomial` has degree two.
    pub fn coarse_product(&mut self, monomial: &Monomial, depth: u32) -> Form {
        let (a, b) = self.error_model.halves(monomial);
        let promised = self.error_model.coarse_error(&a, &b);
        let (left, right) = (self.unit(Quantity::Value(a)), self.unit(Quantity::Value(b)));
        if let Some(base) = left.column.filter(|&base| {
            right.column == Some(base) && depth > 0 && !self.milp.columns[base].is_integer
        }) && self.toothed.insert(base)
        {
            self.add_sawtooth(base, depth);
        }
        self.envelope(left, right, promised)
    }

    fn add_sawtooth(&mut self, base: ColumnId, depth: u32) {
        let square = self.product(base, base);
        let (mut last, mut terms) = (base, vec![(square, 1.0), (base, -1.0)]);
        for level in 1..=depth as u8 {
            let tent = self.column(ColumnOrigin::Tent { base, last, level }, Interval::UNIT, false);
            self.plain_row(
                RowOrigin::Flank(tent, 1),
                [(tent, 1.0), (last, -2.0)],
                RowSense::AtMost,
                0.0,
            );
            self.plain_row(
                RowOrigin::Flank(tent, 2),
                [(tent, 1.0), (last, 2.0)],
                RowSense::AtMost,
                2.0,
            );
            let weight = 0.25f64.powi(level.into());
            terms.push((tent, weight));
            self.plain_row(
                RowOrigin::AboveTeeth(square, level),
                terms.iter().copied(),
                RowSense::AtLeast,
                -weight / 4.0,
            );
            last = tent;
        }
    }
}
