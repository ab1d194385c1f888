//! Refining convex terms, which need no bits: a square gets a sawtooth relaxation, and another
//! power or a reciprocal gets tangents.

use super::error_prices::ErrorPrices;
use super::perspective::{self, Loads};
use super::root_result::RootResult;
use super::settings::{MOST_SAWTOOTH_DEPTH, MOST_TANGENTS};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::lowering::{Input, Plan, Split, sawtooth_error};
use crate::math::{AtomId, Interval, Line, Monomial, Polynomial, constant_power};

/// Shares the error `allowed` and `row_budget` rows evenly among the convex powers.
/// The reciprocals share another `row_budget` rows, within which each
/// gets a relative error of `gap / 4`.
pub(super) fn refine(
    input: Input<'_>,
    plan: &mut Plan,
    errors: &ErrorPrices,
    root: &RootResult<'_>,
    allowed: f64,
    gap: f64,
    row_budget: f64,
) {
    let each = allowed / errors.convex.len() as f64;
    let rows = row_budget / errors.convex.len() as f64;
    let most_depth = MOST_SAWTOOTH_DEPTH.min((rows / 3.0) as u32);
    plan.coarse.extend(errors.shifted.iter().map(|monomial| (monomial.clone(), 0)));
    let share = |atom: AtomId| Some(root.start.as_ref()?[atom] / input.bounds[atom].hi);
    let atoms = errors.convex.iter().map(|(monomial, _)| monomial.factors()[0].0);
    let loads =
        Loads::new(atoms.filter(|atom| root.indicators.contains_key(atom)).filter_map(share));
    for (monomial, price) in &errors.convex {
        let ((atom, power), factored) = (monomial.factors()[0], input.factored);
        let range = input.bounds[atom];
        if plan.splits[factored.alias(atom).map_or(atom, |(base, ..)| base)] == Split::Exact {
            continue;
        }
        let curvature =
            f64::from(power * (power - 1) / 2) * errors.sizes[atom].powi(power as i32 - 2);
        let worth = price * curvature * range.width().powi(2);
        let indicator =
            root.indicators.get(&atom).filter(|&&indicator| !input.bounds[indicator].is_point());
        if power == 2 {
            let depth = (0..most_depth)
                .find(|&depth| worth * sawtooth_error(depth) <= each)
                .unwrap_or(most_depth);
            // Where rows are scarce, perspective cuts make better use of them.
            let depth =
                if indicator.is_some() && most_depth < MOST_SAWTOOTH_DEPTH { 0 } else { depth };
            plan.coarse.insert(monomial.clone(), depth);
            if indicator.is_none() {
                continue;
            }
        }
        let wanted = (worth / each / 4.0).sqrt().ceil().min(MOST_TANGENTS);
        let gaps = wanted.min(rows.floor()).max(1.0);
        let points =
            (0..=gaps as u32).map(|k| range.clamp(range.lo + range.width() * f64::from(k) / gaps));
        match indicator {
            Some(&indicator) => {
                let cut = |at| perspective::cut(atom, power, indicator, at);
                if gaps < wanted {
                    let shares = loads.tangents(share(atom), gaps as usize);
                    plan.cuts
                        .extend(shares.into_iter().map(|own| cut(range.clamp(own * range.hi))));
                } else {
                    plan.cuts.extend(points.skip(1).map(cut));
                }
            }
            None => plan.tangents.entry(atom).or_default().extend(points),
        }
    }
    let rows = row_budget / errors.reciprocals.len() as f64;
    for &(quotient, numerator, denominator) in &errors.reciprocals {
        let range = input.bounds[denominator];
        let spread = range.magnitude() / range.mignitude();
        let gaps =
            (pxfm::f_log(spread) / gap.sqrt()).ceil().min(rows.floor()).clamp(1.0, MOST_TANGENTS);
        for k in 0..=gaps as u32 {
            let at =
                range.mignitude().copysign(range.lo) * constant_power(spread, f64::from(k) / gaps);
            let Line { slope, intercept } = Line::reciprocal_tangent(numerator, at);
            let terms =
                vec![(Monomial::of(denominator), -slope), (Monomial::of(quotient), Interval::ONE)];
            let body = Polynomial { constant: -intercept, terms }.merged();
            let sign = numerator * range;
            if !sign.contains(0.0) {
                plan.cuts.push(ValidCut {
                    body,
                    range: Interval::NONNEGATIVE * sign.lo.signum(),
                    kind: CutKind::Tangent,
                });
            }
        }
    }
}
