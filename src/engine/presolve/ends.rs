//! Variables that may be taken to lie at an end of their range.
//!
//! Suppose that a variable is in only one polynomial, which is locked in one direction only. If
//! that is upwards and the polynomial is linear or concave in the variable, one of the variable's
//! bounds is as good as any value between them, so some optimum has it there. Likewise downwards,
//! for a convex one.

use crate::analysis::atoms::{Bounds, Defined, Factored, Target};
use crate::math::{AtomId, Id, IdVec, Interval};
use crate::model::Domain;

pub(super) struct End {
    pub atom: AtomId,
    range: Interval,
    one_sided: OneSided,
}

/// A target for which a smaller `sign · polynomial` is never worse.
#[derive(Clone, Copy)]
struct OneSided {
    target: Target,
    sign: f64,
}

/// Restricts each such variable to its two bounds.
pub(super) fn restrict(factored: &mut Factored<'_>, bounds: &Bounds) -> Vec<End> {
    let mut homes: IdVec<AtomId, Vec<Target>> = IdVec::filled(bounds.len(), Vec::new());
    for (target, body) in factored.targets() {
        for atom in body.atoms() {
            if homes[atom].last() != Some(&target) && homes[atom].len() < 3 {
                homes[atom].push(target);
            }
        }
    }
    for atom in factored.auxiliaries().flat_map(|(_, auxiliary)| auxiliary.definition.atoms()) {
        homes[atom].clear();
    }
    let defined = factored.defined_variables();
    let (mut ends, mut is_concave) = (Vec::new(), IdVec::filled(bounds.len(), None));
    for (target, body) in factored.nonlinear_targets() {
        let Some(one_sided) = one_sided(factored, &defined, target) else { continue };
        for (monomial, coefficient) in body.products() {
            for &(atom, power) in monomial.factors() {
                let bends_down = power == 2
                    && monomial.degree() == 2
                    && (*coefficient * one_sided.sign).hi <= 0.0;
                is_concave[atom] =
                    Some(is_concave[atom] != Some(false) && (power == 1 || bends_down));
            }
        }
        for atom in body.atoms() {
            let range = bounds[atom];
            if is_concave[atom].take() == Some(true)
                && homes[atom] == [target]
                && factored.variable(atom).is_some()
                && !factored.domain(atom).is_discrete()
                && range.is_bounded()
                && range.width() > 1e-3 * range.magnitude().max(1.0)
            {
                ends.push(End { atom, range, one_sided });
            }
        }
    }
    for End { atom, range, .. } in &ends {
        let is_unit = range.lo.fract() == 0.0 && range.hi == range.lo + 1.0;
        factored.restrict(
            *atom,
            if is_unit { Domain::Integer } else { Domain::Values([range.lo, range.hi].into()) },
        );
    }
    ends
}

/// The direction in which a target is locked, if there is only one. An equality counts if it
/// defines a variable of the objective, which absorbs any change.
fn one_sided(factored: &Factored<'_>, defined: &[Defined], target: Target) -> Option<OneSided> {
    let stated = factored.stated_locks(target);
    if stated.up != stated.down {
        return Some(OneSided { target, sign: if stated.up { 1.0 } else { -1.0 } });
    }
    let own = &defined[defined.binary_search_by_key(&target, |defined| defined.target).ok()?];
    (own.bounds * own.cost.mid())
        .lo
        .is_infinite()
        .then(|| OneSided { target, sign: -(own.cost * own.coefficient).mid().signum() })
}

/// Moves each of these variables to its better end, which leaves a feasible point feasible and no worse.
pub(super) fn move_to_ends(ends: &[End], factored: &Factored<'_>, point: &mut [f64]) {
    for End { atom, range, one_sided } in ends {
        let own = point[atom.position()];
        if own == range.lo || own == range.hi {
            continue;
        }
        let [below, above] = [range.lo, range.hi].map(|value| {
            point[atom.position()] = value;
            one_sided.sign * factored.body(one_sided.target).value(&factored.values(point))
        });
        point[atom.position()] = if below <= above { range.lo } else { range.hi };
    }
    if !ends.is_empty() {
        factored.set_defined(&factored.defined_variables(), point);
    }
}
