//! A bound by a harmonic mean, `x ≤ c·y·z/(a·y + b·z)`, as the cone that it is.
//!
//! With its denominator multiplied out it reads `a·xy + b·xz ≤ c·yz`, as the perspective of a queue's
//! utilisation does. That is `ab·x² ≤ (c·y − b·x)·(c·z − a·x)`. If x, y and z are not negative, then neither is
//! either factor, except where y = z = 0 < x.

use crate::analysis::atoms::{Bounds, Factored, Target};
use crate::analysis::propagation::{Propagator, Trail};
use crate::math::{AtomId, Interval, Monomial, Polynomial};

/// A constraint of that form. `sign` times its polynomial is at most 0.
struct Harmonic {
    target: Target,
    sign: f64,
    atoms: [AtomId; 3],
    weights: [Interval; 3],
}

/// Rewrites each such constraint for which propagation rules the exception out.
pub(super) fn make_cones(factored: &mut Factored<'_>, bounds: &mut Bounds) {
    let targets = factored.nonlinear_targets().filter(|own| own.0 != Target::Objective);
    let mut found: Vec<Harmonic> =
        targets.filter_map(|own| Harmonic::of(own.0, factored, bounds)).collect();
    if found.is_empty() {
        return;
    }
    let propagator = Propagator::new(factored);
    let mut trail = Trail::new(&propagator, bounds.clone(), &|_| false);
    found.retain(|&Harmonic { atoms: [x, y, z], .. }| {
        let mark = trail.mark();
        let can_vanish = [y, z].into_iter().all(|atom| trail.narrow(atom, Interval::ZERO));
        let is_cone = !can_vanish || trail.bounds()[x].hi <= 0.0;
        trail.undo(mark);
        is_cone
    });
    for Harmonic { target, sign, atoms: [x, y, z], weights: [a, b, c] } in found {
        let factors = [(y, b), (z, a)].map(|(atom, weight)| {
            let sum = Polynomial::of(atom).scaled(c).minus(&Polynomial::of(x).scaled(weight));
            let factor = factored.atom_for(&sum, target.span(factored.model));
            factored.extend(bounds);
            bounds[factor].lo = bounds[factor].clamp(0.0);
            Polynomial::of(factor)
        });
        let body =
            Polynomial::term(Monomial::power(x, 2), a * b).minus(&factors[0].times(&factors[1]));
        factored.set_body(target, body.scaled(Interval::point(sign) / c));
    }
}

impl Harmonic {
    fn of(target: Target, factored: &Factored<'_>, bounds: &Bounds) -> Option<Self> {
        let (allowed, body) = (target.allowed(factored.model, 0.0), factored.body(target));
        let sign = if allowed == Interval::at_most(0.0) { 1.0 } else { -1.0 };
        (allowed * sign == Interval::at_most(0.0) && body.constant == Interval::ZERO)
            .then_some(())?;
        let pair = |(monomial, weight): &(Monomial, Interval)| match *monomial.factors() {
            [(first, 1), (second, 1)] => Some(([first, second], *weight * sign)),
            _ => None,
        };
        let [first, second, third] = &body.terms[..] else { return None };
        let pairs = [pair(first)?, pair(second)?, pair(third)?];
        let &([y, z], c) = pairs.iter().find(|own| own.1.hi < 0.0)?;
        let x = body.atoms().find(|atom| ![y, z].contains(atom))?;
        let weight_with = |atom: AtomId| {
            let is_wanted =
                |own: &&([AtomId; 2], Interval)| own.0 == [x, atom] || own.0 == [atom, x];
            pairs.iter().find(is_wanted).map(|own| own.1).filter(|own| own.lo > 0.0)
        };
        let (atoms, weights) = ([x, y, z], [weight_with(y)?, weight_with(z)?, -c]);
        atoms.iter().all(|&atom| bounds[atom].lo >= 0.0).then_some(Self {
            target,
            sign,
            atoms,
            weights,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::atoms::Style;
    use crate::analysis::cones::convex_constraints;
    use crate::model::Model;

    /// Whether the first constraint becomes a convex cone. It must keep its values.
    fn is_cone(least: f64, constraints: &str) -> bool {
        let text =
            format!("var x in [0, 2]; var y in [{least}, 3]; var z in [0, 4]; {constraints}");
        let model = Model::parse(&text).unwrap();
        let mut factored = Factored::new(&model, Style::Relaxed).unwrap();
        let (written, mut bounds) = (factored.clone(), factored.declared_bounds());
        make_cones(&mut factored, &mut bounds);
        let value = |own: &Factored<'_>| {
            own.constraints().next().unwrap().value(&own.values(&[0.75, 2.5, 1.125]))
        };
        assert!((value(&factored) - value(&written)).abs() < 1e-12, "{text}");
        convex_constraints(&factored, &bounds).len() == 1
    }

    #[test]
    fn it_is_a_cone_if_its_first_variable_vanishes_with_the_others() {
        assert!(is_cone(0.5, "c: 2*x*y + 3*x*z <= 5*y*z;"));
        assert!(is_cone(0.0, "c: 5*y*z - 2*x*y - 3*x*z >= 0; d: x <= 7*z;"));
    }

    #[test]
    fn otherwise_it_is_left_alone() {
        assert!(!is_cone(0.0, "c: 2*x*y + 3*x*z <= 5*y*z;"));
        assert!(!is_cone(-1.0, "c: 2*x*y + 3*x*z <= 5*y*z; d: x <= 7*z;"));
        assert!(!is_cone(0.5, "c: 2*x*y + 3*x*z >= 5*y*z;"));
        assert!(!is_cone(0.5, "c: 2*x*y + 3*x*z <= 5*y*z + 1;"));
    }
}
