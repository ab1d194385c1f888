//! Quadratic forms as sums of squares, which tangents bound with no bits.

use crate::analysis::atoms::{Bounds, Factored, Target};
use crate::analysis::convexity::{QuadraticForm, quadratic_forms};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::engine::relax::settings::{FORMS_WORK, SHIFT_HELPS, SHIFT_REPLACES};
use crate::limits::Limits;
use crate::math::{Interval, Polynomial};

/// Rewrites each form that is convex on its binding side, or nearly. For an indefinite one, gives a valid
/// inequality that bounds it by a convex part and a shifted diagonal. `bounds` grows by the new atoms.
pub(crate) fn expose(
    factored: &mut Factored<'_>,
    bounds: &mut Bounds,
    limits: &Limits,
) -> Vec<ValidCut> {
    let locks = factored.binding_locks();
    let has_forms = |(_, body): &(Target, &Polynomial)| {
        body.products().any(|(monomial, _)| monomial.degree() == 2 && monomial.factors().len() == 2)
    };
    let bodies: Vec<(Target, Polynomial)> = factored
        .nonlinear_targets()
        .filter(has_forms)
        .map(|(target, body)| (target, body.clone()))
        .collect();
    let (mut cuts, mut work) = (Vec::new(), 0);
    for (target, body) in bodies.into_iter().take_while(|_| !limits.has_run_out()) {
        let binding = locks[target.position()];
        let (mut old, mut new) = (Polynomial::default(), Polynomial::default());
        for (sign, _) in
            [(1.0, binding.up), (-1.0, binding.down)].into_iter().filter(|&(_, binds)| binds)
        {
            for form in quadratic_forms(&body.scaled(sign.into())) {
                work += 10 * (form.atoms.len() as u64).pow(3);
                if work > FORMS_WORK {
                    break;
                }
                let (shift, error) = if form.is_convex() {
                    (vec![0.0; form.atoms.len()], 0.0)
                } else {
                    shift(&form, bounds)
                };
                let Some(squares) =
                    (error < SHIFT_HELPS).then(|| form.as_squares(&shift, factored)).flatten()
                else {
                    continue;
                };
                if error < SHIFT_REPLACES && binding.up != binding.down {
                    old.add_scaled(&form.terms, sign.into());
                    new.add_scaled(&squares, sign.into());
                } else {
                    cuts.push(ValidCut {
                        body: form.terms.minus(&squares),
                        range: Interval::NONNEGATIVE,
                        kind: CutKind::Shift(target),
                    });
                }
            }
        }
        if !old.terms.is_empty() {
            factored.set_body(target, body.with_replaced(&old, &new));
            factored.restated.push((target, body));
        }
    }
    factored.extend(bounds);
    cuts
}

/// A shift that is even on the box scaled to a cube, and the error of the concave diagonal's envelope as a
/// share of the products'.
fn shift(form: &QuadraticForm, bounds: &Bounds) -> (Vec<f64>, f64) {
    let width = |atom| Interval::width(bounds[atom]).max(1e-6);
    let shift =
        form.shift(&form.atoms.iter().map(|&atom| width(atom).powi(-2)).collect::<Vec<_>>());
    let of_diagonal: f64 =
        form.atoms.iter().zip(&shift).map(|(&atom, shift)| shift.abs() * width(atom).powi(2)).sum();
    let crossed = form.terms.terms.iter().filter(|(monomial, _)| monomial.factors().len() == 2);
    let of_products: f64 = crossed
        .map(|(monomial, weight)| weight.magnitude() * monomial.atoms().map(width).product::<f64>())
        .sum();
    (shift, of_diagonal / of_products)
}
