//! Bounds from coercivity. Propagation cannot bound `x⁴ − x³ + xy + y² ≤ 5`, since each term may
//! offset another without limit. But the highest powers dominate far from zero.

use std::collections::BTreeMap;

use super::{Reason, Region};
use crate::analysis::atoms::{Factored, Target};
use crate::analysis::convexity::{QuadraticForm, quadratic_forms};
use crate::math::{AtomId, Interval, Polynomial};

/// Underestimators of one atom's terms, as polynomials in `t = |x|` with coefficients by power: one
/// for x ≥ 0 and one for x ≤ 0.
type Minorants = [BTreeMap<u32, Interval>; 2];

/// Restates each definite quadratic form in unbounded atoms as squares plus a positive multiple
/// of each `x²`, which is a form in which its growth shows.
pub(crate) fn restate_definite_forms(factored: &mut Factored<'_>, is_late: &dyn Fn() -> bool) {
    if factored.nonlinear_targets().next().is_none() {
        return;
    }
    let bounds = factored.declared_bounds();
    let is_open = |body: &Polynomial| {
        body.products().any(|(monomial, _)| {
            monomial.factors().len() == 2 && !monomial.range(&bounds).is_bounded()
        })
    };
    let all = factored.nonlinear_targets().chain(factored.targets_in_other_styles());
    let open: Vec<(Target, Polynomial)> = all
        .filter(|(_, body)| is_open(body))
        .map(|(target, body)| (target, body.clone()))
        .collect();
    for (target, body) in open.into_iter().take_while(|_| !is_late()) {
        for sign in [Interval::ONE, -Interval::ONE] {
            let signed = body.scaled(sign);
            let (mut old, mut new) = (Polynomial::default(), Polynomial::default());
            for form in quadratic_forms(&signed)
                .into_iter()
                .take_while(|_| !is_late())
                .filter(QuadraticForm::is_small)
                .filter(QuadraticForm::is_convex)
            {
                let shift: Vec<f64> = form
                    .shift(&vec![1.0; form.atoms.len()])
                    .iter()
                    .map(|shift| shift.max(0.0) / 2.0)
                    .collect();
                if let Some(squares) = form.as_squares(&shift, factored) {
                    old.add_scaled(&form.terms, Interval::ONE);
                    new.add_scaled(&squares, Interval::ONE);
                }
            }
            if !old.terms.is_empty() {
                factored.other_styles.push((target, signed.with_replaced(&old, &new).scaled(sign)));
            }
        }
    }
}

/// Bounds what it can of the atoms that lack bounds, and says whether it bounded any.
pub(crate) fn bound_by_growth(
    factored: &Factored<'_>,
    region: &mut Region,
    cutoff: f64,
    is_late: &dyn Fn() -> bool,
) -> bool {
    let mut changed = false;
    for (target, body) in factored
        .nonlinear_targets()
        .chain(factored.targets_in_other_styles())
        .take_while(|_| !is_late())
    {
        if body
            .products()
            .all(|(monomial, _)| monomial.atoms().all(|atom| region.bounds[atom].is_bounded()))
        {
            continue;
        }
        let allowed = target.allowed(factored.model, cutoff);
        for (sign, limit) in [(1.0, allowed.hi), (-1.0, -allowed.lo)] {
            for (atom, range) in implied(&body.scaled(sign.into()), limit, region) {
                let new = factored.domain(atom).snap(region.bounds[atom].meet(range));
                if range.is_bounded() && !new.is_empty() {
                    region.set(atom, new, Reason::Implied(target));
                    changed = true;
                }
            }
        }
    }
    changed
}

/// The ranges that `polynomial ≤ limit` gives to unbounded atoms.
fn implied(polynomial: &Polynomial, limit: f64, region: &Region) -> Vec<(AtomId, Interval)> {
    let mut floor = polynomial.constant;
    let mut minorants: BTreeMap<AtomId, Minorants> = BTreeMap::new();
    let mut add = |atom, power, coefficients: [Interval; 2]| {
        for (minorant, coefficient) in
            minorants.entry(atom).or_default().iter_mut().zip(coefficients)
        {
            *minorant.entry(power).or_default() += coefficient;
        }
    };
    for (monomial, coefficient) in &polynomial.terms {
        let (closed, open): (Vec<_>, Vec<_>) =
            monomial.factors().iter().partition(|factor| region.bounds[factor.0].is_bounded());
        let factor = closed.iter().fold(*coefficient, |product, &(atom, power)| {
            product * region.bounds[atom].powi(power)
        });
        let least = (monomial.range(&region.bounds) * *coefficient).lo;
        match open[..] {
            [(atom, power)] => {
                add(atom, power, [factor, if power % 2 == 0 { factor } else { -factor }]);
            }
            _ if least.is_finite() => floor += least.into(),
            [] => return Vec::new(),
            _ => {
                // The weighted AM–GM inequality: Π |xᵢ|^eᵢ ≤ Σ (eᵢ / d) |xᵢ|^d, where d = Σ eᵢ.
                let degree: u32 = open.iter().map(|&(_, power)| power).sum();
                for (atom, power) in open {
                    add(
                        atom,
                        degree,
                        [Interval::point(-factor.magnitude()) * f64::from(power)
                            / f64::from(degree).into(); 2],
                    );
                }
            }
        }
    }
    let sides = |atom: AtomId| {
        [region.bounds[atom], -region.bounds[atom]].map(|side| side.meet(Interval::NONNEGATIVE))
    };
    let least_of = |(atom, both): (&AtomId, &Minorants)| {
        both.iter()
            .zip(sides(*atom))
            .map(|(minorant, side)| least(minorant, side))
            .fold(0.0, f64::min)
    };
    // Each minorant's minimum is at most zero, so including an atom's own minimum in its slack only
    // loosens its bound.
    let slack = (Interval::point(limit)
        - floor
        - minorants.iter().map(|entry| Interval::point(least_of(entry))).sum())
    .hi;
    let range = |(atom, both): (&AtomId, &Minorants)| {
        let [up, down] =
            [0, 1].map(|side| radius(&both[side], slack).min(sides(*atom)[side].hi.max(0.0)));
        (*atom, Interval::new(-down, up))
    };
    if slack.is_finite() { minorants.iter().map(range).collect() } else { Vec::new() }
}

/// A value of t past which the minorant exceeds `slack`. Each of the k negative terms, counting
/// `−slack`, is outweighed there by 1/k of the leading term.
fn radius(minorant: &BTreeMap<u32, Interval>, slack: f64) -> f64 {
    let Some((&degree, leading)) =
        minorant.iter().rfind(|(_, c)| c.lo != 0.0).filter(|(_, c)| c.lo > 0.0)
    else {
        return f64::INFINITY;
    };
    let pulls: Vec<(u32, f64)> = minorant
        .iter()
        .map(|(&power, c)| (power, -c.lo))
        .chain([(0, slack)])
        .filter(|pull| pull.1 > 0.0)
        .collect();
    let overtaken = |&(power, pull): &(u32, f64)| {
        (Interval::point(pull) * pulls.len() as f64 / leading.lo.into()).root(degree - power).hi
    };
    pulls.iter().map(overtaken).fold(0.0, f64::max)
}

/// A lower bound on the minorant over `side`.
fn least(minorant: &BTreeMap<u32, Interval>, side: Interval) -> f64 {
    const SLICES: u32 = 64;
    if side.is_empty() || minorant.values().all(|c| c.lo >= 0.0) {
        return 0.0;
    }
    let end = radius(minorant, 0.0).min(side.hi);
    let at = |slice| end * (f64::from(slice) / f64::from(SLICES));
    let on = |slice| {
        minorant
            .iter()
            .map(|(&power, c)| Interval::new(at(slice), at(slice + 1)).powi(power) * c.lo)
            .sum::<Interval>()
            .lo
    };
    if end.is_finite() { (0..SLICES).map(on).fold(0.0, f64::min) } else { f64::NEG_INFINITY }
}
