//! Exact rational arithmetic, for the few proofs that intervals are too wide for.

use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

use super::Interval;

/// An arithmetic whose results are guaranteed to enclose the exact ones.
pub(crate) trait Enclosing: Clone + From<Interval> {
    fn enclosure(&self) -> Interval;
    fn plus(&self, other: &Self) -> Self;
    /// `self − a·b`
    fn less_product(&self, a: &Self, b: &Self) -> Self;
    /// The divisor's enclosure must not hold zero.
    fn over(&self, divisor: &Self) -> Self;
    /// About the nanoseconds that an operation on numbers like this one takes.
    fn work(&self) -> u64;
}

/// A real number that lies in `head + tail`. The tail is zero unless an input was a wide interval.
#[derive(Clone, Debug)]
pub(crate) struct Rational {
    head: BigRational,
    tail: Interval,
}

impl Enclosing for Interval {
    fn enclosure(&self) -> Interval {
        *self
    }

    fn plus(&self, other: &Self) -> Self {
        *self + *other
    }

    fn less_product(&self, a: &Self, b: &Self) -> Self {
        *self - *a * *b
    }

    fn over(&self, divisor: &Self) -> Self {
        *self / *divisor
    }

    fn work(&self) -> u64 {
        60
    }
}

impl From<Interval> for Rational {
    fn from(range: Interval) -> Self {
        BigRational::from_float(range.mid()).map_or_else(
            || Self { head: BigRational::zero(), tail: Interval::ALL },
            |head| Self { head, tail: range - range.mid().into() },
        )
    }
}

impl Enclosing for Rational {
    fn enclosure(&self) -> Interval {
        around(&self.head) + self.tail
    }

    fn plus(&self, other: &Self) -> Self {
        Self { head: &self.head + &other.head, tail: self.tail + other.tail }
    }

    fn less_product(&self, a: &Self, b: &Self) -> Self {
        let mut tail = self.tail;
        if a.tail != Interval::ZERO || b.tail != Interval::ZERO {
            tail = tail - (around(&a.head) * b.tail + a.tail * b.enclosure());
        }
        Self { head: &self.head - &a.head * &b.head, tail }
    }

    fn over(&self, divisor: &Self) -> Self {
        if divisor.head.is_zero() {
            return Interval::ALL.into();
        }
        let head = &self.head / &divisor.head;
        let tail = (self.tail - around(&head) * divisor.tail) / divisor.enclosure();
        Self { head, tail }
    }

    /// Reducing a fraction takes a step for each of its bits, and each step goes through its words.
    fn work(&self) -> u64 {
        let bits = self.head.numer().bits() + self.head.denom().bits();
        2000 + bits * (40 + bits / 32)
    }
}

/// An interval that encloses a rational. It is exactly zero if the rational is.
fn around(number: &BigRational) -> Interval {
    match number.to_f64() {
        _ if number.is_zero() => Interval::ZERO,
        Some(nearest) if nearest.is_finite() => {
            Interval::new(nearest.next_down(), nearest.next_up())
        }
        _ => Interval::ALL,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(value: f64) -> Rational {
        Interval::point(value).into()
    }

    #[test]
    fn what_cancels_is_exactly_zero() {
        let third = number(0.1).over(&number(0.3));
        assert_eq!(number(0.1).less_product(&third, &number(0.3)).enclosure(), Interval::ZERO);
        assert!(third.enclosure().contains(0.1 / 0.3) && third.enclosure().width() < 2e-16);
    }

    #[test]
    fn a_wide_input_keeps_all_its_values() {
        let (a, b) = (Interval::new(2.0, 3.0), Interval::new(-5.0, -4.0));
        let result = number(1.0).less_product(&a.into(), &b.into()).over(&b.into()).enclosure();
        for (a, b, c) in [(2.0, -4.0, -5.0), (3.0, -5.0, -4.0), (2.5, -4.5, -4.5)] {
            assert!(result.contains((1.0 - a * b) / c), "{result}");
        }
    }
}
