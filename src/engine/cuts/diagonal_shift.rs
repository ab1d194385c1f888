//! Quadratic forms as sums of squares, which tangents bound with no branching and no bits.
//!
//! An indefinite form xᵀQx is xᵀ(Q − D)x + xᵀDx, for a diagonal D that makes the first part convex.
//! Only the concave squares of D then need an envelope.

use rustc_hash::FxHashSet;

use super::Family;
use crate::analysis::atoms::{Bounds, Factored, Target};
use crate::analysis::convexity::{QuadraticForm, quadratic_forms};
use crate::analysis::shifted_forms::multiply_out_convex_forms;
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::limits::Limits;
use crate::math::{AtomId, Interval, Polynomial, largest_diagonal};
use crate::model::Domain;
use crate::statistics::Work;

/// The most work for factorising small forms, each of which takes about its size cubed.
const FORMS_WORK: Work = 1_000_000_000;

/// The work of finding the largest diagonal of a convex form, for its size cubed.
const DIAGONAL_WORK: Work = 15;

/// A shift replaces a form's products if its envelope errs by less than this share of theirs.
const SHIFT_REPLACES: f64 = 0.05;

/// If the shift's error is below this share of the products', the shifted form is added as a cut
/// and the products stay.
const SHIFT_HELPS: f64 = 0.9;

pub(super) struct DiagonalShift;

impl Family for DiagonalShift {
    fn derive(
        &self,
        factored: &mut Factored<'_>,
        bounds: &mut Bounds,
        limits: &Limits,
    ) -> Vec<ValidCut> {
        multiply_out_convex_forms(factored, &factored.binding_locks());
        rewrite(factored, bounds, limits, true)
    }

    fn derive_again(
        &self,
        factored: &mut Factored<'_>,
        bounds: &mut Bounds,
        limits: &Limits,
    ) -> Vec<ValidCut> {
        rewrite(factored, bounds, limits, false)
    }
}

/// Rewrites each form that is convex on its binding side, or nearly so, if it `may_replace` any. Gives
/// the cuts for the others.
fn rewrite(
    factored: &mut Factored<'_>,
    bounds: &mut Bounds,
    limits: &Limits,
    may_replace: bool,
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
    let switched =
        if bodies.is_empty() { FxHashSet::default() } else { switched_atoms(factored, bounds) };
    for (target, body) in bodies.into_iter().take_while(|_| !limits.has_run_out()) {
        let binding = locks[target.position()];
        let (mut old, mut new) = (Polynomial::default(), Polynomial::default());
        for (sign, _) in
            [(1.0, binding.up), (-1.0, binding.down)].into_iter().filter(|&(_, binds)| binds)
        {
            for form in quadratic_forms(&body.scaled(sign.into())) {
                work += if form.is_small() { 10 * (form.atoms.len() as Work).pow(3) } else { 0 };
                if work > FORMS_WORK {
                    break;
                }
                let (shift, error) = if form.is_convex() {
                    let diagonal = for_perspectives(&form, &switched, &mut work);
                    (diagonal.unwrap_or_else(|| vec![0.0; form.atoms.len()]), 0.0)
                } else if form.is_small() {
                    shift(&form, bounds)
                } else {
                    continue;
                };
                let Some(squares) =
                    (error < SHIFT_HELPS).then(|| form.as_squares(&shift, factored)).flatten()
                else {
                    continue;
                };
                if may_replace && error < SHIFT_REPLACES && binding.up != binding.down {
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
            factored.other_styles.push((target, body));
        }
    }
    factored.extend(bounds);
    cuts
}

/// The continuous atoms x ≥ 0 that a row `x ≤ M·z` holds at zero unless a binary z is 1.
fn switched_atoms(factored: &Factored<'_>, bounds: &Bounds) -> FxHashSet<AtomId> {
    let is_binary =
        |atom| *factored.domain(atom) == Domain::Integer && bounds[atom] == Interval::UNIT;
    let switched = |(target, body): (Target, &Polynomial)| {
        let [(a, p), (b, q)] = &body.terms[..] else { return None };
        let allowed = target.allowed(factored.model, 0.0) - body.constant;
        [(a, *p, b), (b, *q, a)].into_iter().find_map(|(own, c, other)| {
            let atom = own
                .as_atom()
                .filter(|&atom| bounds[atom].lo >= 0.0 && !factored.domain(atom).is_discrete())?;
            ((allowed * c.mid().signum()).hi <= 0.0 && other.as_atom().is_some_and(is_binary))
                .then_some(atom)
        })
    };
    factored.targets().skip(1).filter_map(switched).collect()
}

/// For a convex form, the largest diagonal that can be taken out on the `switched` atoms. Their squares
/// then get perspective cuts, which are what bounds a portfolio of few assets.
fn for_perspectives(
    form: &QuadraticForm,
    switched: &FxHashSet<AtomId>,
    work: &mut Work,
) -> Option<Vec<f64>> {
    let wanted: Vec<bool> = form.atoms.iter().map(|atom| switched.contains(atom)).collect();
    let needed = DIAGONAL_WORK * (form.atoms.len() as Work).pow(3);
    (wanted.contains(&true) && form.is_small() && *work + needed <= FORMS_WORK).then_some(())?;
    *work += needed;
    largest_diagonal(&form.dense(), &wanted)
}

/// The diagonal D, which is a multiple of the identity once the box is scaled to a cube. Also gives
/// the error of D's envelope, as a share of the error of the products' envelopes.
fn shift(form: &QuadraticForm, bounds: &Bounds) -> (Vec<f64>, f64) {
    let width = |atom| Interval::width(bounds[atom]).max(1e-6);
    let shift =
        form.shift(&form.atoms.iter().map(|&atom| width(atom).powi(-2)).collect::<Vec<_>>());
    debug_assert_eq!(shift.len(), form.atoms.len());
    let of_diagonal: f64 =
        form.atoms.iter().zip(&shift).map(|(&atom, shift)| shift.abs() * width(atom).powi(2)).sum();
    let crossed = form.terms.terms.iter().filter(|(monomial, _)| monomial.factors().len() == 2);
    let of_products: f64 = crossed
        .map(|(monomial, weight)| weight.magnitude() * monomial.atoms().map(width).product::<f64>())
        .sum();
    (shift, of_diagonal / of_products)
}

#[cfg(test)]
mod tests {
    use super::DiagonalShift;
    use crate::engine::cuts::testing::{adds_nothing, raises};

    #[test]
    fn a_convex_form_is_bounded_exactly_by_tangents() {
        let text = "var x in [-2, 2]; var y in [-2, 2]; minimize f: x^2 + x*y + y^2 - 3*x;";
        raises(DiagonalShift, text, -4.0, -3.0);
    }

    #[test]
    fn so_is_one_that_is_written_in_shifted_or_summed_variables() {
        let square = "var x in [-2, 2]; var y in [-2, 2];";
        raises(
            DiagonalShift,
            &format!("{square} minimize f: (x - 1)^2 + (x - 1)*(y + 1) + (y + 1)^2;"),
            -1.0,
            0.0,
        );
        raises(DiagonalShift, &format!("{square} minimize f: (x + y)^2 - x*y;"), -1.0, 0.0);
    }

    #[test]
    fn a_nearly_convex_form_gets_a_cut_beside_its_products() {
        // The least eigenvalue is −0.25, and the minimum is at (1, −1).
        let text = "var x in [-1, 1]; var y in [-1, 1]; minimize f: x^2 + 2.5*x*y + y^2;";
        raises(DiagonalShift, text, -2.0, -0.5);
    }

    #[test]
    fn a_single_product_keeps_its_envelope() {
        adds_nothing(DiagonalShift, "var x in [-1, 1]; var y in [-1, 1]; minimize f: x*y;");
    }
}
