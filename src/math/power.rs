//! The shape of odd powers.

/// The r for which the tangent to an odd power at r passes through (−1, −1).
pub(crate) fn touching_ratio(power: u32) -> f64 {
    let (n, mut ratio) = (power as i32, 1.0f64);
    for _ in 0..12 {
        let (value, slope) = (
            f64::from(n - 1) * ratio.powi(n) + f64::from(n) * ratio.powi(n - 1) - 1.0,
            f64::from(n * (n - 1)) * ratio.powi(n - 2) * (ratio + 1.0),
        );
        ratio -= value / slope;
    }
    ratio
}
