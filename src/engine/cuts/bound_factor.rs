//! Bound-factor rows (Sherali and Tuncbilek 1992): a product of distances from bounds, one for each factor of
//! a monomial, is not negative. Up to a factor, these are the Bernstein polynomials of the box. For a
//! multilinear monomial they give the convex hull of it and its divisors.

use rustc_hash::FxHashSet;

use super::{Family, Key, Separation};
use crate::analysis::valid_cut::CutKind;
use crate::engine::lifted::{Lifted, column_of};
use crate::engine::lp::{Columns, Row};
use crate::math::{AtomId, ColumnId, Id, IdVec, Interval, Monomial, merge_terms};
use crate::statistics::Work;

/// The highest degree of a monomial that gets these rows. A monomial of degree d has 2ᵈ of them.
const MOST_FACTORS: u32 = 6;

/// The divisors may add at most this many columns per existing column. If they need more, the
/// polynomials are too sparse, and get no rows.
const NEW_DIVISORS: f64 = 1.5;

/// A row must be violated by this share of the box's volume.
const FACTOR_VIOLATION: f64 = 1e-4;

#[derive(Default)]
pub(super) struct BoundFactors(Vec<Product>);

impl Family for BoundFactors {
    /// Takes the monomials of several atoms that divide no other, and gives all their divisors columns.
    fn add_columns(&mut self, lifted: &mut Lifted) {
        let is_fit = |monomial: &&Monomial| {
            (3..=MOST_FACTORS).contains(&monomial.degree()) && monomial.factors().len() > 1
        };
        let mut tops: Vec<Monomial> = lifted.monomials.iter().filter(is_fit).cloned().collect();
        tops.sort_by_key(|monomial| std::cmp::Reverse(monomial.degree()));
        let (mut covered, mut products, mut missing) = (FxHashSet::default(), Vec::new(), 0);
        for top in tops {
            if covered.contains(&top) {
                continue;
            }
            let factors: Vec<AtomId> = top
                .factors()
                .iter()
                .flat_map(|&(atom, power)| std::iter::repeat_n(atom, power as usize))
                .collect();
            let divisor = |subset: usize| {
                let chosen =
                    factors.iter().enumerate().filter(|(place, _)| subset >> place & 1 == 1);
                chosen.fold(Monomial::default(), |product, (_, &atom)| {
                    product.times(&Monomial::of(atom))
                })
            };
            let divisors: Vec<Monomial> = (1..1 << factors.len()).map(divisor).collect();
            missing += divisors
                .iter()
                .filter(|&divisor| {
                    covered.insert(divisor.clone()) && lifted.find(divisor).is_none()
                })
                .count();
            if missing as f64 > NEW_DIVISORS * lifted.monomials.len() as f64 {
                return;
            }
            products.push((factors, divisors));
        }
        for (factors, divisors) in products {
            let divisors = divisors.iter().map(|divisor| lifted.column(divisor)).collect();
            self.0
                .push(Product { factors: factors.into_iter().map(column_of).collect(), divisors });
        }
    }

    fn separate(&self, round: &mut Separation<'_>) {
        let mut scratch = Vec::new();
        for (index, product) in (0..).zip(&self.0) {
            if let Some(corner) =
                product.most_violated(round.values, round.lp.columns(), &mut scratch)
                && let Some(row) = product.row(corner, round.lp.columns())
            {
                round.add_redrawn(Key { index, variant: corner.0, at: 0.0 }, row);
            }
            round.work += 15 * product.divisors.len() as Work;
        }
    }

    fn redraw(&self, key: Key, _: &Lifted, columns: &Columns) -> Option<Row> {
        self.0[key.index as usize].row(Corner(key.variant), columns)
    }

    fn is_stale(&self, key: Key, _: &Lifted, has_moved: &IdVec<ColumnId, bool>) -> bool {
        self.0[key.index as usize].factors.iter().any(|&factor| has_moved[factor])
    }

    fn kind(&self, _: Key, _: &Lifted, _: &Row) -> Option<CutKind> {
        Some(CutKind::BoundFactor)
    }
}

/// A monomial of degree three or more, all of whose divisors have columns.
struct Product {
    /// The column of each factor, with repeats.
    factors: Vec<ColumnId>,
    /// The column of the product of each nonempty subset of the factors. The subset with bit mask m is at m − 1.
    divisors: Vec<ColumnId>,
}

/// Bit k is set where the k-th factor is measured from its upper bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Corner(u8);

impl Product {
    /// The corner whose product is the most negative at `values`, if one is.
    fn most_violated(
        &self,
        values: &[f64],
        columns: &Columns,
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

    /// The row of a corner's product. None if a bound that it needs is infinite.
    fn row(&self, corner: Corner, columns: &Columns) -> Option<Row> {
        debug_assert_eq!(self.divisors.len() + 1, 1 << self.factors.len());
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

#[cfg(test)]
mod tests {
    use super::BoundFactors;
    use crate::engine::cuts::testing::raises;

    #[test]
    fn a_multilinear_polynomial_gets_its_hull() {
        // This is (1 − x)(1 − y)(1 − z) + x·y·z/2, multiplied out.
        let text = "var x in [0, 1]; var y in [0, 1]; var z in [0, 1];
        minimize f: 1 - x - y - z + x*y + y*z + x*z - 0.5*x*y*z;";
        raises(BoundFactors::default(), text, -0.25, 0.0);
    }

    #[test]
    fn a_repeated_factor_is_measured_from_either_bound() {
        // This is (x + 1)(2 − x)(3 − y), which is not negative on the box.
        let text =
            "var x in [-1, 2]; var y in [1, 3]; minimize f: x^2*y - 3*x^2 - x*y + 3*x - 2*y + 6;";
        raises(BoundFactors::default(), text, -0.5, 0.0);
    }
}
