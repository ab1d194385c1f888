//! A bound from another solver, and how much of it counts.

use crate::backend::solution::discounted;
use crate::engine::bracket::Bracket;
use crate::tolerance::gap_floor;

/// A solver's word that no point of LP⁻ costs less than `bound`, give or take its `absolute_gap`.
/// Both are in the model's own units.
#[derive(Clone, Copy)]
pub(crate) struct Claim {
    pub bound: f64,
    pub absolute_gap: f64,
    /// Whether it may be believed. Otherwise it counts only as far as a search has proved it.
    pub is_credible: bool,
}

impl Claim {
    pub fn exact(bound: f64) -> Self {
        Self { bound, absolute_gap: 0.0, is_credible: true }
    }

    /// The highest bound that is claimed, or −∞.
    pub fn boldest(claims: &[Self]) -> f64 {
        claims.iter().map(|claim| claim.bound).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Records the claims of the solver `source`, after a search that has proved the bound `proved`.
    pub fn judge(
        claims: &[Self],
        proved: f64,
        bracket: &Bracket<'_>,
        step: &'static str,
        source: String,
    ) {
        let unit = bracket.incumbent.scaling.objective;
        let floor = gap_floor(bracket.incumbent.original.objective_unit());
        let safest = (claims.iter().filter(|claim| claim.is_credible))
            .map(|claim| discounted(claim.bound, claim.absolute_gap, floor))
            .fold(f64::NEG_INFINITY, f64::max);
        // If one claim is false, none of the solver's claims is believed.
        let is_rejected = bracket.rejects(safest / unit);
        let boldest = Self::boldest(claims);
        // A claim that is not believed in full still counts as far as the search has proved it.
        if is_rejected || safest < boldest {
            bracket.prove(proved.min(boldest) / unit, step);
        }
        if !is_rejected {
            bracket.believe(safest / unit, step, source);
        }
    }
}
