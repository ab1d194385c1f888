//! Coefficient tightening of big-M rows. If x ≤ 10, then `x − 100·z ≤ 0` becomes `x − 10·z ≤ 0`: a
//! binary's coefficient need be no larger than the most by which the row can be violated.

use super::Family;
use crate::analysis::atoms::{Bounds, Factored};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::limits::Limits;
use crate::math::Interval;
use crate::model::Domain;

/// A coefficient must shrink by this share to be worth a row.
const LEAST_REDUCTION: f64 = 0.02;

pub(super) struct BigM;

impl Family for BigM {
    fn derive(
        &self,
        factored: &mut Factored<'_>,
        bounds: &mut Bounds,
        _: &Limits,
    ) -> Vec<ValidCut> {
        tightened_rows(factored, bounds)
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

fn tightened_rows(factored: &Factored<'_>, bounds: &Bounds) -> Vec<ValidCut> {
    let mut cuts = Vec::new();
    for (target, body) in factored.targets().skip(1) {
        let is_binary =
            |atom| *factored.domain(atom) == Domain::Integer && bounds[atom] == Interval::UNIT;
        let allowed = target.allowed(factored.model, 0.0);
        if allowed.is_point() || !body.atoms().any(is_binary) {
            continue;
        }
        for (sign, side) in [(1.0, allowed.hi), (-1.0, -allowed.lo)] {
            let mut body = body.scaled(sign.into());
            // The most by which the row can be violated on the box.
            let excess = (body.range(bounds) - side.into()).hi;
            let mut has_changed = false;
            for (monomial, c) in body.terms.iter_mut().filter(|_| side.is_finite() && excess > 0.0)
            {
                if monomial.as_atom().is_some_and(is_binary)
                    && excess < (1.0 - LEAST_REDUCTION) * c.mignitude()
                {
                    debug_assert!(!c.contains(0.0));
                    // The row must not change at the binary's value where it can bind: 1 for a
                    // positive coefficient, and 0 for a negative one.
                    if c.lo > 0.0 {
                        body.constant += *c - excess.into();
                    }
                    (*c, has_changed) = (excess.copysign(c.lo).into(), true);
                }
            }
            if has_changed {
                cuts.push(ValidCut {
                    body,
                    range: Interval::at_most(side),
                    kind: CutKind::Tightened(target),
                });
            }
        }
    }
    cuts
}

#[cfg(test)]
mod tests {
    use super::BigM;
    use crate::engine::cuts::testing::{adds_nothing, raises};

    #[test]
    fn a_big_m_shrinks_to_the_range_of_what_it_bounds() {
        let fixed_charge = "var x in [0, 10]; var z binary; minimize f: 5*z - x;";
        raises(BigM, &format!("{fixed_charge} c: x <= 100*z;"), -9.5, -5.0);
        raises(BigM, &format!("{fixed_charge} c: 100*z - x >= 0;"), -9.5, -5.0);
    }

    #[test]
    fn the_side_moves_with_a_positive_coefficient() {
        raises(
            BigM,
            "var x in [0, 10]; var z binary; minimize f: -5*z - x; c: x + 100*z <= 100;",
            -14.5,
            -10.0,
        );
    }

    #[test]
    fn a_general_integer_keeps_its_coefficient() {
        adds_nothing(
            BigM,
            "var x in [0, 10]; var n integer in [0, 2]; minimize f: 5*n - x; c: x <= 100*n;",
        );
    }
}
