//! Refining elementary functions: tangents on a side where they are valid, and bits on any other.

use super::error_prices::{ErrorPrice, ErrorPrices};
use super::settings::{MOST_CURVE_BITS, MOST_TANGENTS, ROWS_PER_CURVE_BIT};
use crate::analysis::atoms::Definition;
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::lowering::{Input, Plan, curve_error};
use crate::math::{Function, Interval, Line, Polynomial};

/// Shares the error `allowed` and `row_budget` rows evenly among the functions.
pub(super) fn refine(
    input: Input<'_>,
    plan: &mut Plan,
    errors: &ErrorPrices,
    allowed: f64,
    row_budget: f64,
) {
    let count = errors.calls.len() as f64;
    for &(atom, ErrorPrice { price, locks }) in &errors.calls {
        let Some((function, argument)) =
            input.factored.definition(atom).and_then(Definition::as_call)
        else {
            continue;
        };
        let (x, wanted, rows) = (
            function.within(input.bounds[argument]),
            allowed / count / price,
            row_budget / count / 2.0,
        );
        for (_, is_below) in [(locks.up, true), (locks.down, false)]
            .into_iter()
            .filter(|side| side.0 && !x.is_point())
        {
            if function.has_tangents(x, is_below) {
                let lines = tangents(function, x, is_below, wanted, rows.min(MOST_TANGENTS));
                plan.cuts.extend(lines.into_iter().map(|Line { slope, intercept }| {
                    ValidCut {
                        body: Polynomial::of(atom)
                            .minus(&Polynomial::of(argument).scaled(slope))
                            .minus(&Polynomial::constant(intercept)),
                        range: if is_below {
                            Interval::NONNEGATIVE
                        } else {
                            Interval::at_most(0.0)
                        },
                        kind: CutKind::Tangent,
                    }
                }));
            } else {
                let most = MOST_CURVE_BITS.min((rows / ROWS_PER_CURVE_BIT) as u32);
                let left = |bits| curve_error(function, x, bits).magnitude();
                let bits = (0..most).find(|&bits| left(bits) <= wanted).unwrap_or(most);
                plan.curves.insert(atom, bits);
            }
        }
    }
}

/// Adds one tangent after another where the error is largest, until that error is at most `wanted`
/// or there are `most` tangents.
fn tangents(function: Function, x: Interval, is_below: bool, wanted: f64, most: f64) -> Vec<Line> {
    let line = |at: f64| function.line(x, is_below, at).map(|line| (at, line));
    let inward = |end: f64, other: f64| line(end).or_else(|| line(end + 1e-6 * (other - end)));
    let mut lines: Vec<(f64, Line)> =
        inward(x.lo, x.hi).into_iter().chain(inward(x.hi, x.lo)).collect();
    loop {
        let corner = |(place, pair): (usize, &[(f64, Line)])| {
            let [(from, a), (to, b)] = *pair else { return None };
            let at = (b.intercept.mid() - a.intercept.mid()) / (a.slope.mid() - b.slope.mid());
            (from < at && at < to).then(|| {
                ((function.value(at) - a.slope.mid() * at - a.intercept.mid()).abs(), place + 1, at)
            })
        };
        let (miss, place, at) = lines
            .windows(2)
            .enumerate()
            .filter_map(corner)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or_default();
        match line(at).filter(|_| miss > wanted && (lines.len() as f64) < most) {
            Some(new) => lines.insert(place, new),
            None => return lines.into_iter().map(|own| own.1).collect(),
        }
    }
}
