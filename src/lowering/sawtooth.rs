//! Products that are relaxed without bits, even if their atoms have some. A square that needs only
//! an underestimator gets the sawtooth relaxation of its epigraph (Beach, Burlacu, Bärmann, Hager
//! and Hildebrand 2024).
//!
//! Let g₀ = t in [0, 1], and let gⱼ = min(2gⱼ₋₁, 2 − 2gⱼ₋₁) be the tent function of gⱼ₋₁. At depth
//! l, t − Σ 4⁻ʲgⱼ equals t² at each multiple of 2⁻ˡ and is linear in between. Shifted down by
//! 4⁻ˡ⁻¹, its pieces are tangents of t². A larger gⱼ only loosens the bound on the square, so gⱼ
//! needs only its two upper bounds and no binary. Each level divides the error by four.

use super::builder::Builder;
use super::{ColumnOrigin, Form, Quantity, RowOrigin};
use crate::lowering::milp::RowSense;
use crate::math::{ColumnId, Interval, Monomial};

/// The most by which the sawtooth relaxation of this depth underestimates t², for t in [0, 1].
pub(crate) fn sawtooth_error(depth: u32) -> f64 {
    0.25f64.powi(depth as i32 + 2)
}

impl Builder<'_> {
    /// The form of a monomial of degree two, by one envelope over its factors' whole ranges. A
    /// square also gets a sawtooth relaxation of this depth.
    pub fn coarse_product(&mut self, monomial: &Monomial, depth: u32) -> Form {
        let (a, b) = self.error_model.halves(monomial);
        let promised = self.error_model.coarse_error(&a, &b);
        let (left, right) = (self.unit(Quantity::Value(a)), self.unit(Quantity::Value(b)));
        if let Some(base) = left.column.filter(|&base| {
            right.column == Some(base) && depth > 0 && !self.milp.columns[base].is_integer
        }) && self.has_sawtooth.insert(base)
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
                RowOrigin::TentBound(tent, 1),
                [(tent, 1.0), (last, -2.0)],
                RowSense::AtMost,
                0.0,
            );
            self.plain_row(
                RowOrigin::TentBound(tent, 2),
                [(tent, 1.0), (last, 2.0)],
                RowSense::AtMost,
                2.0,
            );
            let weight = 0.25f64.powi(level.into());
            terms.push((tent, weight));
            self.plain_row(
                RowOrigin::AboveSawtooth(square, level),
                terms.iter().copied(),
                RowSense::AtLeast,
                -weight / 4.0,
            );
            last = tent;
        }
    }
}
