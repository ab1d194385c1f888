//! The values that a printed number may stand for.

use crate::backend::solution::to_digits;
use crate::math::Interval;

/// Solvers print infinity as a number from here on: SCIP as 1e20, and CBC as 1e50.
const INFINITE: f64 = 1e20;

/// A number from `%f` or `%e`, which print their trailing zeros: half of the last digit either way.
pub(super) fn to_last_digit(word: &str) -> Option<Interval> {
    let value = finite(word)?;
    let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
    let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let last_digit = 10f64.powf(exponent.parse::<f64>().ok()? - decimals as f64);
    Some(Interval::point(value).widened(last_digit / 2.0)).filter(|range| range.is_bounded())
}

/// A number from `%g`, which rounds to `digits` significant digits and drops trailing zeros.
pub(super) fn significant(word: &str, digits: i32) -> Option<Interval> {
    finite(word).map(|value| to_digits(value, digits))
}

fn finite(word: &str) -> Option<f64> {
    word.parse().ok().filter(|value: &f64| value.abs() < INFINITE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_stands_for_all_that_round_to_it() {
        for (word, least) in [
            ("-13.333", -13.3335),
            ("0.000", -0.0005),
            ("+1.25e+03", 1245.0),
            ("2.0e-007", 1.95e-7),
        ] {
            let found = to_last_digit(word).unwrap().lo;
            assert!((found - least).abs() <= 1e-12 * least.abs(), "{word}: {found}");
        }
        assert!((-22.000_002..=-22.000_000_5).contains(&significant("-22", 8).unwrap().lo));
        for word in ["1e+50", "-1.00000e+20", "inf", "nan", "-", "", "0e999"] {
            assert_eq!(to_last_digit(word), None, "{word}");
        }
    }
}
