//! Forward and backward interval propagation through one polynomial.

use rustc_hash::FxHashMap;

use crate::analysis::atoms::Bounds;
use crate::math::{AtomId, Interval, Monomial, Polynomial};
use crate::tolerance::{BOUND_NOISE, ROUNDED_ZERO, TOUCHING};

/// A polynomial cut into pieces whose ranges are exact or nearly so.
pub(super) struct Row {
    pub constant: Interval,
    pub pieces: Vec<Piece>,
}

pub(super) enum Piece {
    Term(Monomial, Interval),
    /// `a·x² + b·x`
    Parabola {
        atom: AtomId,
        a: Interval,
        b: Interval,
    },
}

impl Row {
    pub fn new(polynomial: &Polynomial) -> Self {
        let squares =
            polynomial.terms.iter().filter_map(|(monomial, a)| match *monomial.factors() {
                [(atom, 2)] if !a.contains(0.0) => Some((atom, (*a, Interval::ZERO))),
                _ => None,
            });
        let mut parabolas: FxHashMap<AtomId, (Interval, Interval)> = squares.collect();
        for (monomial, coefficient) in &polynomial.terms {
            if let Some((_, b)) = monomial.as_atom().and_then(|atom| parabolas.get_mut(&atom)) {
                *b = *coefficient;
            }
        }
        let pieces = polynomial.terms.iter().filter_map(|(monomial, coefficient)| {
            let (atom, power) = monomial.factors()[0];
            match parabolas.get(&atom).filter(|(_, b)| {
                monomial.factors().len() == 1 && power <= 2 && *b != Interval::ZERO
            }) {
                Some(&(a, b)) => (power == 2).then_some(Piece::Parabola { atom, a, b }),
                None => Some(Piece::Term(monomial.clone(), *coefficient)),
            }
        });
        Self { constant: polynomial.constant, pieces: pieces.collect() }
    }

    pub fn range(&self, bounds: &Bounds) -> Interval {
        self.constant + self.pieces.iter().map(|piece| piece.range(bounds)).sum()
    }
}

impl Piece {
    pub fn range(&self, bounds: &Bounds) -> Interval {
        match *self {
            Self::Term(ref monomial, coefficient) => monomial.range(bounds) * coefficient,
            Self::Parabola { atom, a, b } => {
                let (x, shift) = (bounds[atom], b / (a * 2.0));
                (a * ((x + shift).powi(2) - shift.powi(2))).meet(x * (a * x + b))
            }
        }
    }

    /// Reports, for each atom, a range that it must lie in for the piece to lie in `allowed`.
    pub fn invert(&self, allowed: Interval, bounds: &Bounds, report: &mut Vec<(AtomId, Interval)>) {
        match *self {
            Self::Term(ref monomial, coefficient) => {
                for &(atom, power) in monomial.factors() {
                    let others = monomial.factors().iter().filter(|factor| factor.0 != atom);
                    let rest = others.fold(coefficient, |product, &(other, power)| {
                        product * bounds[other].powi(power)
                    });
                    let raised = other_factor(allowed, rest, bounds[atom].powi(power));
                    report.push((atom, base(raised, power, bounds[atom])));
                }
            }
            Self::Parabola { atom, a, b } => {
                debug_assert!(!a.contains(0.0));
                let (x, shift) = (bounds[atom], b / (a * 2.0));
                report.push((atom, base(allowed / a + shift.powi(2), 2, x + shift) - shift));
                report.push((atom, other_factor(allowed, a * x + b, x)));
            }
        }
    }
}

/// The hull of those of `below` and `above` that come near `current`. If neither does, either one
/// shows the conflict. The tolerance is generous, since only the caller may declare a row
/// infeasible.
fn reachable(below: Interval, above: Interval, current: Interval) -> Interval {
    let near = |end: f64| TOUCHING * end.abs().clamp(1.0, f64::MAX);
    match (below.hi >= current.lo - near(current.lo), above.lo <= current.hi + near(current.hi)) {
        (true, true) => below.hull(above),
        (true, false) => below,
        (false, _) => above,
    }
}

/// The range of `x` in `x · factor = product`.
fn other_factor(product: Interval, factor: Interval, current: Interval) -> Interval {
    if !factor.contains(0.0) {
        return product / factor;
    }
    // A product that only rounding keeps from zero must not rule out a zero factor.
    if product.mignitude() <= BOUND_NOISE {
        return Interval::ALL;
    }
    let least = |size: f64| {
        if size == 0.0 {
            f64::MAX
        } else {
            (Interval::point(product.mignitude()) / size.into()).lo.max(0.0)
        }
    };
    let (up, down) =
        if product.lo > 0.0 { (factor.hi, -factor.lo) } else { (-factor.lo, factor.hi) };
    match (up > 0.0, down > 0.0) {
        (true, false) => Interval::at_least(least(up)),
        (false, true) => Interval::at_most(-least(down)),
        (true, true) => {
            reachable(Interval::at_most(-least(down)), Interval::at_least(least(up)), current)
        }
        (false, false) => Interval::ALL,
    }
}

/// The range of `x` in `xⁿ = raised`.
fn base(raised: Interval, power: u32, current: Interval) -> Interval {
    debug_assert!(power >= 1);
    if power == 1 {
        return raised;
    }
    // A root magnifies rounding error near zero (the fourth root of 1e-16 is 1e-4), so such an end
    // is first relaxed to zero.
    let ends = [
        if (0.0..ROUNDED_ZERO).contains(&raised.lo) { 0.0 } else { raised.lo },
        if (-ROUNDED_ZERO..0.0).contains(&raised.hi) { 0.0 } else { raised.hi },
    ];
    if power % 2 == 1 {
        return Interval::new(ends[0], ends[1]).root(power);
    }
    let size = Interval::new(ends[0].max(0.0), ends[1].max(0.0)).root(power);
    reachable(-size, size, current)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::Id;

    #[test]
    fn a_factor_is_found_by_division_or_by_its_sign() {
        let (product, range) = (Interval::new(4.0, 8.0), Interval::new);
        assert_eq!(other_factor(product, range(2.0, 4.0), Interval::ALL), range(1.0, 4.0));
        assert_eq!(other_factor(product, range(0.0, 2.0), Interval::ALL), Interval::at_least(2.0));
        assert_eq!(other_factor(product, range(-1.0, 0.0), Interval::ALL), Interval::at_most(-4.0));
        // A factor of either sign leaves two rays, of which the current range may meet only one.
        assert_eq!(other_factor(product, range(-1.0, 2.0), Interval::ALL), Interval::ALL);
        assert_eq!(
            other_factor(product, range(-1.0, 2.0), range(-3.0, 9.0)),
            Interval::at_least(2.0)
        );
        assert_eq!(other_factor(range(1e-12, 8.0), range(0.0, 2.0), Interval::ALL), Interval::ALL);
    }

    #[test]
    fn a_root_keeps_the_signs_that_the_current_range_allows() {
        let is_about = |found: Interval, lo: f64, hi: f64| {
            found.lo <= lo && hi <= found.hi && found.width() < hi - lo + 1e-12
        };
        let raised = Interval::new(4.0, 9.0);
        assert!(is_about(base(raised, 2, Interval::ALL), -3.0, 3.0));
        assert!(is_about(base(raised, 2, Interval::at_least(-1.0)), 2.0, 3.0));
        assert!(is_about(base(Interval::new(-8.0, 27.0), 3, Interval::ALL), -2.0, 3.0));
        assert!(base(Interval::new(1e-16, 1.0), 4, Interval::NONNEGATIVE).contains(0.0));
    }

    #[test]
    fn a_square_and_its_linear_term_are_bounded_together() {
        let x = AtomId::at(0);
        let terms = vec![(Monomial::power(x, 2), Interval::ONE), (Monomial::of(x), (-2.0).into())];
        let row = Row::new(&Polynomial { constant: Interval::ZERO, terms }.merged());
        let bounds = Bounds::from(vec![Interval::new(0.0, 3.0)]);
        assert_eq!(row.range(&bounds), Interval::new(-1.0, 3.0));
        let mut implied = Vec::new();
        row.pieces[0].invert(Interval::at_most(-0.75), &bounds, &mut implied);
        assert!((implied[0].1.lo - 0.5).abs() < 1e-12 && (implied[0].1.hi - 1.5).abs() < 1e-12);
    }
}
