//! Greedy allocation of bits to atoms, by the priced error that each bit removes per row.
//!
//! A product's error is about a quarter of its second derivatives times the atoms' steps. So the
//! priced error is Σ Wᵢⱼ tᵢ tⱼ, where tᵢ is the width of an atom's remainder as a share of its
//! range. A bit halves one tᵢ, and costs rows in each product of its atom. A bit on either factor
//! halves a product's error, so the greedy choice gives bits to a cover of the products.

use std::collections::BTreeMap;

use super::error_prices::ErrorPrices;
use super::settings::ROWS_PER_BINARY;
use crate::lowering::{Input, MOST_HONOURED_BITS, Plan, Split, exact_bits};
use crate::math::AtomId;

#[derive(Default)]
struct Candidate {
    /// Wᵢⱼ for each atom j that this one is multiplied by, which may be itself.
    weights: BTreeMap<AtomId, f64>,
    rows_per_bit: f64,
}

/// Adds bits until the priced error is at most `allowed`, or they would take more than `row_budget` rows.
pub(super) fn spend(
    input: Input<'_>,
    plan: &mut Plan,
    errors: &ErrorPrices,
    allowed: f64,
    mut row_budget: f64,
) {
    let candidates = candidates(input, plan, errors);
    let share = |plan: &Plan, atom: AtomId| {
        if let Split::Bits { bits, .. } = plan.splits[atom] {
            0.5f64.powi(bits as i32)
        } else {
            0.0
        }
    };
    let pairs = candidates.iter().flat_map(|(&atom, own)| {
        own.weights.range(atom..).map(move |(&other, weight)| (atom, other, weight))
    });
    let mut error: f64 =
        pairs.map(|(atom, other, weight)| weight * share(plan, atom) * share(plan, other)).sum();
    while error > allowed {
        let offer = |(&atom, own): (&AtomId, &Candidate)| {
            let (Split::Bits { bits, .. }, old) = (plan.splits[atom], share(plan, atom)) else {
                return None;
            };
            let (split, added, new) =
                match exact_bits(input.factored.domain(atom), input.bounds[atom]) {
                    Some(exact) if exact <= MOST_HONOURED_BITS => (Split::Exact, exact.max(1), 0.0),
                    _ if bits < MOST_HONOURED_BITS => (Split::with(bits + 1), 1, old / 2.0),
                    _ => return None,
                };
            let gain = |(&other, weight): (&AtomId, &f64)| {
                weight
                    * if other == atom {
                        old * old - new * new
                    } else {
                        (old - new) * share(plan, other)
                    }
            };
            let (gain, rows) =
                (own.weights.iter().map(gain).sum::<f64>(), f64::from(added) * own.rows_per_bit);
            (gain > 0.0 && rows <= row_budget).then(|| {
                (gain / (rows + f64::from(added) * ROWS_PER_BINARY), atom, split, gain, rows)
            })
        };
        let Some((_, atom, split, gain, rows)) =
            candidates.iter().filter_map(offer).max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            break;
        };
        plan.splits[atom] = split;
        (error, row_budget) = (error - gain, row_budget - rows);
    }
}

fn candidates(input: Input<'_>, plan: &Plan, errors: &ErrorPrices) -> BTreeMap<AtomId, Candidate> {
    let base = |atom| input.factored.alias(atom).map_or(atom, |(base, ..)| base);
    let mut candidates: BTreeMap<AtomId, Candidate> = BTreeMap::new();
    for (monomial, price) in &errors.nonconvex {
        let factors = monomial.factors();
        for (place, &(a, p)) in factors.iter().enumerate() {
            for &(b, q) in &factors[place..] {
                let rest = factors.iter().map(|&(atom, power)| {
                    errors.sizes[atom]
                        .powi(power as i32 - i32::from(atom == a) - i32::from(atom == b))
                });
                let count = if a == b { p * (p - 1) / 2 } else { p * q };
                let weight = price
                    * f64::from(count)
                    * rest.product::<f64>()
                    * input.bounds[a].width()
                    * input.bounds[b].width()
                    / 4.0;
                if weight.is_normal() {
                    *candidates.entry(base(a)).or_default().weights.entry(base(b)).or_default() +=
                        weight;
                    if base(a) != base(b) {
                        *candidates
                            .entry(base(b))
                            .or_default()
                            .weights
                            .entry(base(a))
                            .or_default() += weight;
                    }
                }
            }
        }
    }
    let mut products = std::collections::BTreeSet::new();
    input.usage.for_each_polynomial(input.factored, |_, body| {
        products.extend(body.products().map(|term| term.0.clone()));
    });
    products
        .extend(plan.cuts.iter().flat_map(|cut| cut.body.products()).map(|term| term.0.clone()));
    for monomial in products
        .iter()
        .filter(|own| !plan.coarse.contains_key(own) && plan.grids.find(own).is_none())
    {
        for &(atom, power) in monomial.factors() {
            if let Some(candidate) = candidates.get_mut(&base(atom)) {
                candidate.rows_per_bit +=
                    3.0 * f64::from(if monomial.degree() == 2 { 1 } else { 2 * power });
            }
        }
    }
    candidates
}
