//! Running error bounds on constants (Wilkinson), which tell a residue from a small number.
//!
//! A decimal such as 0.1 is rounded when it is read, and again by each operation. Where decimals
//! cancel, as in `1 - 0.9999 - 0.0001`, only those errors are left. That is a *residue*.

use std::ops::{Add, Div, Mul, Neg};

use super::folding::HARMLESS;
use crate::math::sum_error;

/// The most that one operation rounds away, as a share of its result.
const UNIT: f64 = f64::EPSILON / 2.0;

/// How many [`UNIT`]s a number as written may be off. Two different decimals of 15 digits are more
/// than twice as far apart.
const WRITTEN: u16 = 4;

/// A whole multiple of one over this is taken to be exact, and not a rounded decimal.
const BINARY_FRACTION: f64 = 1_048_576.0;

/// How far a computed number may be from the exact result on the model's decimals, in [`UNIT`]s.
/// The default is for a number as it was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Doubt(u16);

impl Doubt {
    /// Too much to count.
    const MOST: Self = Self(u16::MAX - 2);
    /// The number holds a term that is smaller than its error. That term is meant, and may be all
    /// that a later sum leaves, so no such sum is a residue.
    const HIDING: Self = Self(u16::MAX - 1);
    /// The number is all error.
    const TOTAL: Self = Self(u16::MAX);

    fn of_units(units: f64) -> Self {
        Self((units as u16).saturating_add(1)).min(Self::MOST)
    }

    /// The doubt of `numbers` that have at most this one, once they are scaled by `factor`.
    pub fn scaled(self, numbers: impl Iterator<Item = f64>, factor: Folded) -> Self {
        if factor.units() == 0 {
            return self;
        }
        let each = numbers.map(|value| Folded { value, doubt: self }.scaled(factor, value).doubt);
        each.max().unwrap_or(self)
    }

    /// Whether rounding explains the exact `sum` of `terms` that have at most this doubt. The sum
    /// must be far below each of them, or it may be a small term that larger ones have left.
    pub fn explains(self, sum: f64, terms: impl Iterator<Item = f64> + Clone) -> bool {
        let mut sizes = terms.filter(|&term| term != 0.0).map(f64::abs);
        let rounded = sizes.clone().filter(|&size| !looks_exact(size));
        self != Self::HIDING
            && sizes.all(|size| sum.abs() <= HARMLESS * size)
            && sum.abs() <= f64::from(self.0.max(WRITTEN)) * UNIT * rounded.sum::<f64>()
    }
}

/// Whether a number is a short binary fraction, and so not a rounded decimal.
#[inline]
fn looks_exact(number: f64) -> bool {
    // Below 256 the test of the bits finds every such multiple, and spares the call of `fract`.
    number.to_bits().trailing_zeros() >= 24
        || (number.abs() >= 256.0 && (number * BINARY_FRACTION).fract() == 0.0)
}

/// The double that AMPL computes for a constant, and its doubt.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Folded {
    pub value: f64,
    pub doubt: Doubt,
}

impl Folded {
    /// A `value` that stands for zero.
    pub fn residue(value: f64) -> Self {
        Self { value, doubt: if value == 0.0 { Doubt::default() } else { Doubt::TOTAL } }
    }

    #[inline]
    pub fn is_residue(self) -> bool {
        self.doubt == Doubt::TOTAL
    }

    fn hides_term(self) -> bool {
        self.doubt == Doubt::HIDING
    }

    /// The value, or zero for a residue.
    pub fn meant(self) -> f64 {
        if self.is_residue() { 0.0 } else { self.value }
    }

    /// Whether its error may be as large as the tiny `amount`.
    pub fn could_be_off_by(self, amount: f64) -> bool {
        amount.abs() <= self.error().min(HARMLESS)
    }

    /// A bound on the absolute error.
    #[inline]
    fn error(self) -> f64 {
        self.value.abs()
            * match self.doubt {
                Doubt::TOTAL => 1.0,
                Doubt::MOST => HARMLESS,
                Doubt::HIDING => 0.0,
                _ => f64::from(self.units()) * UNIT,
            }
    }

    #[inline]
    fn units(self) -> u16 {
        match self.doubt.0 {
            0 if looks_exact(self.value) => 0,
            units => units.max(WRITTEN),
        }
    }

    /// The `value` of a product or a quotient of the two.
    #[inline]
    fn scaled(self, other: Self, value: f64) -> Self {
        let is_power_of_two = |number: Self| {
            number.doubt == Doubt::default() && number.value.to_bits().trailing_zeros() >= 52
        };
        let doubt = match u32::from(self.units()) + u32::from(other.units()) {
            0 => Doubt::default(),
            _ if value == 0.0 => Doubt::default(),
            _ if is_power_of_two(self) || is_power_of_two(other) => self.doubt.max(other.doubt),
            _ if self.hides_term() || other.hides_term() => Doubt::HIDING,
            units => Doubt::of_units(units.into()),
        };
        Self { value, doubt: doubt.min(Doubt::HIDING) }
    }

    /// The `value` of this number to the power `exponent`.
    pub fn raised(self, exponent: f64, value: f64) -> Self {
        match self.units() {
            _ if self.is_residue() && exponent > 0.0 => Self::residue(value),
            units if units == 0 || value == 0.0 => value.into(),
            units => Self { value, doubt: Doubt::of_units(f64::from(units) * exponent.abs()) },
        }
    }
}

impl From<f64> for Folded {
    #[inline]
    fn from(value: f64) -> Self {
        Self { value, doubt: Doubt::default() }
    }
}

impl Neg for Folded {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { value: -self.value, ..self }
    }
}

impl Add for Folded {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let value = self.value + other.value;
        if (self.units() == 0 && other.units() == 0) || value == 0.0 || !value.is_finite() {
            return value.into();
        }
        if self.value == 0.0 || other.value == 0.0 {
            return Self { value, doubt: self.doubt.max(other.doubt) };
        }
        let error = self.error() + other.error() + sum_error(self.value, other.value).abs();
        match (self.meant().abs(), other.meant().abs()) {
            (0.0, 0.0) => Self::residue(value),
            _ if self.hides_term() || other.hides_term() => Self { value, doubt: Doubt::HIDING },
            // The bound of a long recurrence can be far too large, so the terms must also cancel.
            (size, _) if value.abs() <= error.min(HARMLESS * size) => Self::residue(value),
            (a, b) if a.min(b) != 0.0 && a.min(b) <= error => Self { value, doubt: Doubt::HIDING },
            _ => Self { value, doubt: Doubt::of_units(error / value.abs() / UNIT) },
        }
    }
}

impl Mul for Folded {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let value = self.value * other.value;
        if (self.is_residue() || other.is_residue()) && value.is_finite() {
            return Self::residue(value);
        }
        self.scaled(other, value)
    }
}

impl Div for Folded {
    type Output = Self;

    #[inline]
    fn div(self, divisor: Self) -> Self {
        let value = self.value / divisor.value;
        if self.is_residue() && !divisor.is_residue() {
            return Self::residue(value);
        }
        self.scaled(divisor, value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: impl IntoIterator<Item = f64>) -> Folded {
        terms.into_iter().fold(0.0.into(), |sum, term| sum + term.into())
    }

    #[test]
    fn equal_shares_leave_nothing_of_a_whole() {
        for count in (1..300).chain([1_000, 10_000, 100_000]) {
            let rest = sum((0..count).map(|_| 1.0 / f64::from(count))) + (-1.0).into();
            assert!(rest.meant() == 0.0, "{count}: {rest:?}");
        }
    }

    #[test]
    fn a_cancellation_carries_its_error_into_the_next() {
        for (most, rest) in [(0.9999, 1e-4), (0.99999, 1e-5), (0.999_999, 1e-6)] {
            assert!(sum([1.0, -most, -rest]).is_residue(), "{rest}");
            assert!(!sum([1.0, -most, -rest * 1.000_001]).is_residue(), "{rest}");
        }
    }

    #[test]
    fn the_overblown_bound_of_a_recurrence_makes_no_residue() {
        let (mut before, mut now) = (Folded::from(1.0), Folded::from(0.9));
        for degree in 2..2_000 {
            (before, now) = (now, Folded::from(1.8) * now + -before);
            assert!(!now.is_residue(), "Chebyshev's polynomial of degree {degree}");
        }
    }

    #[test]
    fn a_term_below_the_error_of_another_is_kept() {
        for large in [Folded::from(1.1) * 1e15.into(), sum([1.0, -0.99999]) * 1e15.into()] {
            assert_eq!((large + 0.5.into() + -large).meant().to_bits(), 0.5_f64.to_bits());
        }
    }
}
