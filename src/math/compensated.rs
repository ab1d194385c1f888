//! Arithmetic that keeps its rounding errors, for values in which large terms cancel.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Interval;

/// Below this size the rounding error of a product may itself underflow.
const UNDERFLOW: f64 = 1e-290;

/// The exact rounding error of `a + b` (Knuth's two-sum); zero if the sum is not finite.
#[inline]
pub(crate) fn sum_error(a: f64, b: f64) -> f64 {
    let rounded = a + b;
    let b_part = rounded - a;
    if rounded.is_finite() { (a - (rounded - b_part)) + (b - b_part) } else { 0.0 }
}

/// The rounding error of `a · b`, exact unless it underflows; zero if the product is not finite.
#[inline]
pub(crate) fn product_error(a: f64, b: f64) -> f64 {
    let rounded = a * b;
    if rounded.is_finite() { a.mul_add(b, -rounded) } else { 0.0 }
}

/// A real number that lies in `head + tail`. The tail is about 1e-16 of the terms that went into
/// the number, and its width about 1e-32 of them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Compensated {
    head: f64,
    tail: Interval,
}

impl Compensated {
    /// The double nearest to the number, as far as it is known. NaN after a division by zero. A number that has
    /// underflowed keeps its sign.
    pub fn nearest(self) -> f64 {
        match self.head + self.tail.mid() {
            _ if !self.head.is_finite() => self.head,
            0.0 if self.head == 0.0 => self.tail.lo + self.tail.hi,
            nearest => nearest,
        }
    }

    /// Two doubles around the number. They are the same or neighbours, unless terms some 1e16
    /// times its size have cancelled.
    pub fn enclosure(self) -> Interval {
        if self.head.is_finite() { Interval::point(self.head) + self.tail } else { Interval::ALL }
    }

    pub fn powi(self, exponent: u32) -> Self {
        match exponent {
            0 => 1.0.into(),
            1 => self,
            _ if exponent.is_multiple_of(2) => {
                let half = self.powi(exponent / 2);
                half * half
            }
            _ => self.powi(exponent - 1) * self,
        }
    }

    /// The same number with the tail's midpoint moved into the head, which a cancellation may have
    /// left at zero.
    fn normalised(self) -> Self {
        if self.tail == Interval::ZERO || !self.tail.is_bounded() {
            return self;
        }
        let middle = self.tail.mid();
        Self {
            head: self.head + middle,
            tail: self.tail - middle.into() + sum_error(self.head, middle).into(),
        }
    }
}

impl From<f64> for Compensated {
    fn from(head: f64) -> Self {
        Self { head, tail: Interval::ZERO }
    }
}

/// A number that is known only to lie in an interval. NaN if that has no middle.
impl From<Interval> for Compensated {
    fn from(range: Interval) -> Self {
        let head = range.mid();
        Self { head, tail: if head.is_finite() { range - head.into() } else { Interval::ZERO } }
    }
}

impl Add for Compensated {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            head: self.head + other.head,
            tail: self.tail + other.tail + sum_error(self.head, other.head).into(),
        }
    }
}

impl Neg for Compensated {
    type Output = Self;

    fn neg(self) -> Self {
        Self { head: -self.head, tail: -self.tail }
    }
}

impl Sub for Compensated {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Compensated {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let head = self.head * other.head;
        if head.abs() < UNDERFLOW && self.head != 0.0 && other.head != 0.0 {
            return Self { head: 0.0, tail: self.enclosure() * other.enclosure() };
        }
        let mut tail = Interval::point(product_error(self.head, other.head));
        if self.tail != Interval::ZERO || other.tail != Interval::ZERO {
            tail += self.tail * other.head + other.tail * self.head + self.tail * other.tail;
        }
        Self { head, tail }
    }
}

impl Div for Compensated {
    type Output = Self;

    fn div(self, divisor: Self) -> Self {
        // 1 / (1 / 0) would otherwise come out as 0, where it has no value.
        if divisor.enclosure().contains(0.0) {
            return f64::NAN.into();
        }
        let (dividend, divisor) = (self.normalised(), divisor.normalised());
        let head = dividend.head / divisor.head;
        let remainder = dividend - divisor * head.into();
        Self { head, tail: remainder.enclosure() / divisor.enclosure() }
    }
}

impl Sum for Compensated {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(0.0.into(), Add::add)
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;

    fn exact(value: f64) -> BigRational {
        BigRational::from_float(value).unwrap()
    }

    #[test]
    fn a_cancellation_keeps_its_digits() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let x = (random.f64() - 0.5) * 10f64.powi(random.i32(-6..6));
            let y = x * (1.0 + 10f64.powi(random.i32(-6..0)));
            let (a, b) = (Compensated::from(x), Compensated::from(y));
            let found = (a.powi(2) - a * b * 2.0.into() + b.powi(2)) / (a * a - b * b);
            let wanted = (exact(x) - exact(y)) / (exact(x) + exact(y));
            let Interval { lo, hi } = found.enclosure();
            assert!(exact(lo) <= wanted && wanted <= exact(hi));
            assert!(hi - lo <= 1e-15 * hi.abs() && (lo..=hi).contains(&found.nearest()));
        }
    }

    #[test]
    fn an_underflow_keeps_its_sign() {
        let tiny = Compensated::from(1e-200);
        assert!(tiny.powi(4).nearest() > 0.0 && (-tiny).powi(3).nearest() < 0.0);
        assert_eq!((tiny * 0.0.into()).nearest(), 0.0);
    }

    #[test]
    fn a_division_by_zero_has_no_value() {
        let (one, zero) = (Compensated::from(1.0), Compensated::from(0.0));
        assert!((one / (one / zero)).nearest().is_nan());
    }
}
