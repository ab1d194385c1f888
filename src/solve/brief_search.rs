//! A bound from elsewhere is a claim, and solvers make false ones. A brief search tries to disprove it.

use std::time::Duration;

use crate::engine::bracket::Round;
use crate::limits::Interrupt;
use crate::model::{Model, Sense};
use crate::options::Options;
use crate::solve::{Answer, SolveOptions};

/// The longest that the search may take. It ends sooner once its own bound confirms the claim.
pub(crate) const BRIEFLY: Duration = Duration::from_secs(1);

/// A bound this close to the claim, as a share of its size, confirms it.
const NEAR: f64 = 1e-6;

/// What the search has found, as for a minimisation.
pub(crate) struct Finding {
    pub bound: f64,
    /// Its best point, and whether that has an objective below the claim.
    pub point: Option<(Vec<f64>, bool)>,
}

/// Searches briefly for a point whose objective is below `claim`. With `wants_point`, the search
/// does not end early until it has some feasible point.
pub(crate) fn challenge(
    model: &Model,
    options: &Options,
    claim: f64,
    wants_point: bool,
) -> Finding {
    let confirmed = Interrupt::new();
    let observer = |round: &Round| {
        let [bound, best] = ends(model.sense(), round.lower, round.upper);
        let is_confirmed =
            claim.is_finite() && bound >= claim - NEAR * claim.abs().max(round.floor);
        if is_confirmed && (best.is_finite() || !wants_point) {
            confirmed.raise();
        }
    };
    let options = SolveOptions::new()
        .reformulation(options.clone())
        .gap(NEAR)
        .threads(1)
        .time_limit(BRIEFLY)
        .conflict_time(Duration::ZERO)
        .interrupt(&confirmed)
        .observer(&observer);
    model
        .solve(&options)
        .map_or(Finding { bound: f64::NEG_INFINITY, point: None }, |answer| finding(&answer, claim))
}

fn finding(answer: &Answer, claim: f64) -> Finding {
    let [bound, best] = ends(answer.sense(), answer.lower(), answer.upper());
    let is_refuted = answer.status() == crate::solve::Status::Infeasible;
    let margin = if claim.is_finite() { 1e-9 * claim.abs() } else { 0.0 };
    Finding {
        bound: if is_refuted { f64::INFINITY } else { bound },
        point: answer.point().map(|point| (point.values().to_vec(), best < claim - margin)),
    }
}

/// The bound and the best objective, as for a minimisation.
fn ends(sense: Sense, lower: Option<f64>, upper: Option<f64>) -> [f64; 2] {
    let (lower, upper) = (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY));
    if sense == Sense::Minimize { [lower, upper] } else { [-upper, -lower] }
}
