//! Bound-factor rows (Sherali and Tuncbilek 1992): a product of distances from bounds, one for each factor of
//! a monomial, is not negative. They say that the monomial's Bernstein coefficients on the box are, and for a
//! multilinear one they give the convex hull of it and its divisors.

use crate::engine::lp::{Column, Row};
use crate::engine::relax::settings::FACTOR_VIOLATION;
use crate::math::{ColumnId, Id, IdVec, Interval, merge_terms};

/// A monomial of degree three or more, all of whose divisors have columns.
pub(crate) struct Family {
    /// The column of each factor, with repeats.
    pub factors: Vec<ColumnId>,
    /// The column of each subset of them but the empty one, by its bits less one.
    pub divisors: Vec<ColumnId>,
}

/// Bit k is set where the k-th factor is measured from its upper bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Corner(u8);

impl Family {
    /// The corner whose product is the most negative at `values`, if one is.
    pub fn most_violated(
        &self,
        values: &[f64],
        columns: &IdVec<ColumnId, Column>,
        products: &mut Vec<f64>,
    ) -> Option<Corner> {
        products.clear();
        products.push(1.0);
        products.extend(self.divisors.iter().map(|divisor| values[divisor.position()]));
        let mut volume = 1.0;
        for (place, &factor) in self.factors.iter().enumerate() {
            let (range, bit) = (columns[factor].bounds, 1 << place);
            volume *= range.hi - range.lo;
            for without in (0..products.len()).filter(|subset| subset & bit == 0) {
                let (rest, with) = (products[without], products[without | bit]);
                (products[without], products[without | bit]) =
                    (with - range.lo * rest, range.hi * rest - with);
            }
        }
        let (corner, least) = products.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1))?;
        (*least < -FACTOR_VIOLATION * volume).then_some(Corner(corner as u8))
    }

    /// None on a box that is not finite.
    pub fn row(&self, corner: Corner, columns: &IdVec<ColumnId, Column>) -> Option<Row> {
        let mut coefficients = vec![Interval::ONE];
        for (place, &factor) in self.factors.iter().enumerate() {
            let range = columns[factor].bounds;
            let (offset, slope) =
                if corner.0 >> place & 1 == 0 { (-range.lo, 1.0) } else { (range.hi, -1.0) };
            for subset in 0..coefficients.len() {
                coefficients.push(coefficients[subset] * slope);
                coefficients[subset] =
                    coefficients[subset] * Some(offset).filter(|end| end.is_finite())?;
            }
        }
        let mut terms: Vec<_> =
            self.divisors.iter().copied().zip(coefficients[1..].iter().copied()).collect();
        let kept = merge_terms(&mut terms);
        (coefficients.iter().all(|c| c.is_bounded())).then(|| Row {
            terms: terms[..kept].into(),
            range: Interval::at_least(-coefficients[0].hi),
        })
    }
}
