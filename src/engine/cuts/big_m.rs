//! Coefficient tightening. Where one value of a binary makes a constraint hold on the whole box, with room to
//! spare, that room is taken off the binary's coefficient.

use crate::analysis::atoms::{Bounds, Factored};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::math::Interval;
use crate::model::Domain;

/// Less room than this share of a coefficient is not worth a row.
const LEAST_REDUCTION: f64 = 0.02;

pub(crate) fn tightened_rows(factored: &Factored<'_>, bounds: &Bounds) -> Vec<ValidCut> {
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
            // The most by which the body can pass its side. No coefficient need be larger.
            let excess = (body.range(bounds) - side.into()).hi;
            let mut has_changed = false;
            for (monomial, c) in body.terms.iter_mut().filter(|_| side.is_finite() && excess > 0.0)
            {
                if monomial.as_atom().is_some_and(is_binary)
                    && excess < (1.0 - LEAST_REDUCTION) * c.mignitude()
                {
                    // The row stays as it is at the value that can violate it.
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
