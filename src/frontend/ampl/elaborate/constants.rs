//! Functions of constants. The system's `exp`, `sin` and `pow` differ in their last digit from one
//! platform to the next, so these come from the `pxfm` crate, which gives the nearest double. With
//! a `log` that is off by one ulp, `ceil(log(9) / log(3))` would come to 3.

use smallvec::SmallVec;

use crate::math::constant_power;
use crate::model::Folded;

type Unary = fn(f64) -> f64;

const OF_ONE_NUMBER: [(&str, Unary); 21] = [
    ("abs", f64::abs),
    ("acos", pxfm::f_acos),
    ("acosh", pxfm::f_acosh),
    ("asin", pxfm::f_asin),
    ("asinh", pxfm::f_asinh),
    ("atan", pxfm::f_atan),
    ("atanh", pxfm::f_atanh),
    ("ceil", f64::ceil),
    ("cos", pxfm::f_cos),
    ("cosh", pxfm::f_cosh),
    ("exp", pxfm::f_exp),
    ("floor", f64::floor),
    ("log", pxfm::f_log),
    ("log10", pxfm::f_log10),
    ("round", f64::round),
    ("sin", pxfm::f_sin),
    ("sinh", pxfm::f_sinh),
    ("sqrt", f64::sqrt),
    ("tan", pxfm::f_tan),
    ("tanh", pxfm::f_tanh),
    ("trunc", f64::trunc),
];
const OF_MORE_NUMBERS: [&str; 4] = ["atan2", "max", "min", "precision"];

/// The names of the functions.
pub(super) fn of_numbers() -> impl Iterator<Item = &'static str> + Clone {
    OF_ONE_NUMBER.into_iter().map(|(function, _)| function).chain(OF_MORE_NUMBERS)
}

/// Evaluates `function` at `numbers`. None if that is the wrong number of arguments.
pub(super) fn of_constants(function: &str, numbers: &[Folded]) -> Option<Folded> {
    let doubles: SmallVec<[_; 2]> = numbers.iter().map(|number| number.value).collect();
    let value = of_doubles(function, &doubles)?;
    Some(match (function, numbers) {
        ("abs" | "max" | "min", _) => {
            let taken = numbers.iter().find(|number| number.value.abs() == value.abs());
            taken.map_or(value.into(), |&taken| Folded { value, ..taken })
        }
        ("sqrt", &[number]) => number.raised(0.5, value),
        // The slope of each of these is at most 1 at its zeros.
        ("sin" | "cos" | "tan" | "log" | "log10", &[number]) if number.could_be_off_by(value) => {
            Folded::residue(value)
        }
        _ => value.into(),
    })
}

fn of_doubles(function: &str, numbers: &[f64]) -> Option<f64> {
    let shifted = |value: f64, digits: f64, cut: Unary| {
        let scale = constant_power(10.0, digits);
        cut(value * scale) / scale
    };
    match (function, numbers) {
        ("max", _) => numbers.iter().copied().reduce(f64::max),
        ("min", _) => numbers.iter().copied().reduce(f64::min),
        ("atan" | "atan2", &[y, x]) => Some(pxfm::f_atan2(y, x)),
        ("round", &[value, digits]) => Some(shifted(value, digits, f64::round)),
        ("trunc", &[value, digits]) => Some(shifted(value, digits, f64::trunc)),
        ("precision", &[value, digits]) => {
            format!("{value:.*e}", (digits as usize).clamp(1, 17) - 1).parse().ok()
        }
        (_, &[value]) => {
            OF_ONE_NUMBER.iter().find(|(name, _)| *name == function).map(|(_, apply)| apply(value))
        }
        _ => None,
    }
}
