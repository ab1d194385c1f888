//! Powers of constants, which are the same on every platform.

/// Repeated squaring errs by about half a unit in the last place for each factor. It serves up to this many.
const MOST_FACTORS: u32 = 1024;

/// `baseᵖ`, correctly rounded.
pub(crate) fn constant_power(base: f64, p: f64) -> f64 {
    if p == 2.0 { base * base } else { pxfm::f_pow(base, p) }
}

/// `baseⁿ`. The standard library's `powi` leaves its rounding to the platform.
pub(crate) fn whole_power(base: f64, n: i32) -> f64 {
    if n.unsigned_abs() > MOST_FACTORS {
        return constant_power(base, n.into());
    }
    let (mut product, mut square, mut left) = (1.0, base, n.unsigned_abs());
    while left > 0 {
        product *= if left % 2 == 1 { square } else { 1.0 };
        (square, left) = (square * square, left / 2);
    }
    if n < 0 { 1.0 / product } else { product }
}
