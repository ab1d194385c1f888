//! Norman's method: a monomial's expansions multiplied out (Eq. 18), and in each element the
//! product of remainders replaced by their mean (Eq. 28).

use std::collections::BTreeMap;

use super::builder::{Builder, Factors};
use super::{ErrorModel, Form};
use crate::math::{ColumnId, Interval, Monomial};

/// The elements that end up in one column, before the mean is taken.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Element {
    /// Sorted, and each once, since u·u = u.
    bits: Factors,
    /// The remainder that the column keeps.
    kept: Option<ColumnId>,
    /// `n_r`, in which a repeated remainder counts each time.
    remainders: u32,
}

impl Builder<'_> {
    pub fn paper_product(&mut self, monomial: &Monomial) {
        let mut elements = BTreeMap::from([(Element::default(), Interval::ONE)]);
        for &(atom, power) in monomial.factors() {
            let expansion = &self.expansions[&atom];
            for _ in 0..power {
                elements = times(&elements, &expansion.grid, &expansion.excess);
            }
        }
        let mut form = Form::constant(0.0);
        for (Element { mut bits, kept, remainders }, coefficient) in elements {
            bits.extend(kept);
            match (kept, remainders) {
                (None, 0) if bits.is_empty() => form.constant += coefficient,
                (None, 1..) => {}
                _ => form.add_term(
                    self.long_product(bits),
                    coefficient / f64::from(remainders.max(1)).into(),
                ),
            }
        }
        self.monomials.insert(monomial.clone(), form.merged());
    }
}

/// Multiplies the elements by one more expansion. An element with n remainders has n + 1 entries:
/// one that keeps each remainder, and one that has kept none so far.
fn times(
    elements: &BTreeMap<Element, Interval>,
    grid: &Form,
    excess: &Form,
) -> BTreeMap<Element, Interval> {
    let mut product: BTreeMap<Element, Interval> = BTreeMap::new();
    for (element, &coefficient) in elements {
        let mut add = |element: Element, weight: Interval| {
            if weight != Interval::ZERO {
                *product.entry(element).or_default() += coefficient * weight;
            }
        };
        add(element.clone(), grid.constant);
        for &(bit, weight) in &grid.terms {
            let mut longer = element.clone();
            if let Err(place) = longer.bits.binary_search(&bit) {
                longer.bits.insert(place, bit);
            }
            add(longer, weight);
        }
        for &(remainder, kappa) in &excess.terms {
            let longer = Element { remainders: element.remainders + 1, ..element.clone() };
            if element.kept.is_none() {
                add(Element { kept: Some(remainder), ..longer.clone() }, kappa);
            }
            add(longer, kappa);
        }
    }
    product
}

/// The error bounds of Eqs. 53 and 54 for one monomial. They sum element by element, so elements of
/// opposite signs do not cancel. The totals by sign and by number of remainders come from a product
/// of small polynomials, without listing the elements.
pub(super) fn spread(error_model: &ErrorModel<'_>, monomial: &Monomial) -> Interval {
    // For each n_r, the total size of the positive elements and of the negative ones.
    let mut totals = vec![[Interval::ONE, Interval::ZERO]];
    for &(atom, power) in monomial.factors() {
        let shape = error_model.atom(atom);
        // α is the grid's lower end, and the bits' weights add up to its width.
        let alpha = shape.grid.lo;
        let (up, down) = (
            Interval::point(shape.grid.width()) + alpha.max(0.0).into(),
            Interval::point((-alpha).max(0.0)),
        );
        for _ in 0..power {
            let mut next = vec![[Interval::ZERO; 2]; totals.len() + 1];
            for (count, &[positive, negative]) in totals.iter().enumerate() {
                next[count] = [
                    next[count][0] + positive * up + negative * down,
                    next[count][1] + positive * down + negative * up,
                ];
                next[count + 1] = [positive * shape.excess.hi, negative * shape.excess.hi];
            }
            totals = next;
        }
    }
    let error = |sign: usize| {
        let share = |(count, total): (usize, &[Interval; 2])| {
            total[sign] * (count - 1) as f64 / (count as f64).into()
        };
        totals.iter().enumerate().skip(2).map(share).sum::<Interval>().hi
    };
    Interval::new(-error(1), error(0))
}
