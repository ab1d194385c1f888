//! The reformulation-linearisation technique (RLT): a linear constraint times an atom, or times its
//! distance from a bound, is a linear row in the monomials. In pooling, these rows give most of the bound.

use std::collections::{BTreeMap, BTreeSet};

use super::Family;
use crate::analysis::atoms::{Bounds, Factored, Target};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::limits::Limits;
use crate::math::{AtomId, Interval, Polynomial};

/// No further constraint is multiplied once there are this many rows.
const MOST_ROWS: usize = 1500;

pub(super) struct Rlt;

impl Family for Rlt {
    fn derive(
        &self,
        factored: &mut Factored<'_>,
        bounds: &mut Bounds,
        _: &Limits,
    ) -> Vec<ValidCut> {
        row_products(factored, bounds)
    }

    fn derive_again(
        &self,
        factored: &mut Factored<'_>,
        bounds: &mut Bounds,
        limits: &Limits,
    ) -> Vec<ValidCut> {
        self.derive(factored, bounds, limits)
    }
}

/// An inequality is multiplied only if all the products are in the model already. An equality may add one.
fn row_products(factored: &Factored<'_>, bounds: &Bounds) -> Vec<ValidCut> {
    let mut partners: BTreeMap<AtomId, BTreeSet<AtomId>> = BTreeMap::new();
    for (monomial, c) in factored.nonlinear_targets().flat_map(|(_, body)| body.products()) {
        if let (2, Some(a), Some(b), false) =
            (monomial.degree(), monomial.atoms().next(), monomial.atoms().last(), c.contains(0.0))
        {
            partners.entry(a).or_default().insert(b);
            partners.entry(b).or_default().insert(a);
        }
    }
    let mut cuts = Vec::new();
    let is_linear = |(_, body): &(Target, &Polynomial)| {
        body.degree() == 1 && body.atoms().all(|atom| bounds[atom].is_bounded())
    };
    for (target, body) in
        factored.targets().skip(1).take_while(|_| !partners.is_empty()).filter(is_linear)
    {
        let mut counts: BTreeMap<AtomId, usize> = BTreeMap::new();
        body.atoms()
            .filter_map(|atom| partners.get(&atom))
            .flatten()
            .for_each(|&other| *counts.entry(other).or_default() += 1);
        let allowed = target.allowed(factored.model, 0.0);
        let missing = usize::from(allowed.is_point());
        for (atom, _) in counts.into_iter().filter(|&(atom, count)| {
            count >= 2 && count + missing >= body.terms.len() && !bounds[atom].is_point()
        }) {
            let kind = CutKind::RowProduct(target, atom);
            let from = |polynomial: &Polynomial, end: f64| {
                polynomial.minus(&Polynomial::constant(end.into()))
            };
            if allowed.is_point() {
                cuts.push(ValidCut {
                    body: from(body, allowed.lo).times(&Polynomial::of(atom)),
                    range: Interval::ZERO,
                    kind,
                });
                continue;
            }
            for (side, sign) in [(allowed.lo, 1.0), (allowed.hi, -1.0)]
                .into_iter()
                .filter(|(side, _)| side.is_finite())
            {
                for (end, turn) in [(bounds[atom].lo, 1.0), (bounds[atom].hi, -1.0)]
                    .into_iter()
                    .filter(|(end, _)| end.is_finite())
                {
                    let body = from(body, side).times(&from(&Polynomial::of(atom), end));
                    cuts.push(ValidCut {
                        body,
                        range: Interval::NONNEGATIVE * (sign * turn),
                        kind,
                    });
                }
            }
        }
        if cuts.len() > MOST_ROWS {
            break;
        }
    }
    debug_assert!(cuts.iter().all(|cut| cut.body.degree() <= 2));
    cuts
}

#[cfg(test)]
mod tests {
    use super::Rlt;
    use crate::engine::cuts::testing::{adds_nothing, raises};

    const BILINEAR: &str =
        "var a in [0, 1]; var b in [0, 1]; var x in [0, 1]; minimize f: x - a*x - b*x;";

    #[test]
    fn an_inequality_is_multiplied_by_a_distance_from_a_bound() {
        raises(Rlt, &format!("{BILINEAR} c: a + b <= 1;"), -0.5, 0.0);
    }

    #[test]
    fn an_equality_is_multiplied_by_the_atom_itself() {
        raises(Rlt, &format!("{BILINEAR} c: a + b = 1;"), -0.5, 0.0);
    }

    #[test]
    fn an_inequality_that_would_need_a_new_product_is_left() {
        adds_nothing(Rlt, &format!("{BILINEAR} var s in [0, 1]; c: a + b + s <= 1;"));
    }
}
