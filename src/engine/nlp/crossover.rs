//! From near an optimum onto it. An interior point stays 1e-9 inside the bounds that are active, where a
//! user expects 0 or 1.5. So those primals are put on their bounds, and Newton steps move the others.

use super::kkt::largest;
use super::newton::{Iterate, Newton};

/// The most Newton steps. They end at a residual of `EXACT`, once a step is below `SETTLED`.
const MOST_STEPS: u32 = 6;
const EXACT: f64 = 1e-13;
const SETTLED: f64 = 1e-7;
/// A point is crossed over only from this residual, and is kept only at the second.
const NEARLY_FEASIBLE: f64 = 1e-4;
const FEASIBLE: f64 = 1e-10;
/// A bound is active if it is nearer than this share of its size, and nearer than its multiplier.
const NEAR: f64 = 1e-4;
/// The diagonal that holds a primal on its bound, and the least one, which keeps a step short where the
/// optimum is not unique.
const HELD: f64 = 1e30;
const PROXIMITY: f64 = 1e-6;
/// The objective may rise by this share, beyond what removing the residuals costs.
const LOSS: f64 = 1e-8;

/// Moves `at` to a feasible point on its active bounds that is as good, and says whether there is one.
pub(super) fn cross_over(newton: &mut Newton, at: &mut Iterate) -> bool {
    let Some(first) = newton.evaluate(&at.primals) else { return false };
    let residual = largest(&first.residuals);
    if residual > NEARLY_FEASIBLE {
        return false;
    }
    let cost: f64 = at.duals.iter().zip(&first.residuals).map(|(y, own)| (y * own).abs()).sum();
    let loss = LOSS * first.objective.abs().max(1.0) + 2.0 * cost;
    let highest = if residual <= FEASIBLE { first.objective + loss } else { f64::INFINITY };
    let found =
        [true, false].into_iter().find_map(|optimises| settle(newton, at, optimises, highest));
    found.map(|own| *at = own).is_some()
}

/// Newton steps to a stationary point if it `optimises`, and otherwise to the nearest feasible one.
fn settle(newton: &mut Newton, start: &Iterate, optimises: bool, highest: f64) -> Option<Iterate> {
    let (mut at, mut diagonal) = (start.clone(), Vec::new());
    for (primal, range) in newton.ranges.iter().enumerate() {
        let (distances, size) =
            (at.distances(&newton.ranges, primal), at.primals[primal].abs().max(1.0));
        let side = usize::from(distances[1] < distances[0]);
        if distances[side] < (NEAR * size).min(at.bound_duals[primal][side] * size) {
            at.primals[primal] = [range.lo, range.hi][side];
            diagonal.push(HELD);
        } else {
            // A primal near a bound should move little, or it would cross it.
            let inertia = distances[side].min(size).powi(-2);
            diagonal.push(if optimises { PROXIMITY / size.powi(2) } else { inertia });
        }
    }
    let (mut change, mut last, mut found) = (f64::INFINITY, f64::INFINITY, None);
    for steps in 0..=MOST_STEPS {
        let Some(evaluation) = newton.evaluate(&at.primals) else { break };
        let residual = largest(&evaluation.residuals);
        let is_kept = residual <= FEASIBLE && evaluation.objective <= highest;
        if is_kept && (steps > 0 || !optimises) {
            found = Some(at.clone());
        }
        let is_done = residual <= EXACT && (!optimises || change <= SETTLED);
        if is_done || steps == MOST_STEPS || (steps > 2 && residual >= last) {
            break;
        }
        last = residual;
        newton.differentiate(&at.primals);
        let (is_factorised, slopes) = if optimises {
            (newton.factorise_as_is(&at.duals, &diagonal), newton.reduced_gradient(&at.duals))
        } else {
            (newton.factorise_flat(&diagonal), vec![0.0; diagonal.len()])
        };
        if !is_factorised {
            break;
        }
        let step = newton.solve(&slopes, &evaluation.residuals);
        change = largest(&step.primals);
        for (primal, range) in newton.ranges.iter().enumerate() {
            if diagonal[primal] != HELD {
                let value = at.primals[primal] + step.primals[primal];
                at.primals[primal] = range.clamp(value);
                diagonal[primal] = if range.contains(value) { diagonal[primal] } else { HELD };
            }
        }
        if optimises {
            at.duals.iter_mut().zip(&step.duals).for_each(|(own, change)| *own += change);
        }
    }
    found
}
