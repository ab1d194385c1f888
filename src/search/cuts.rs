//! Tangents to convex parts: powers, second-order cones and reciprocals. They need no bits.

use super::relax::Relaxed;
use super::{Node, Search};
use crate::factor::{Bounds, Definition, Factored, Values};
use crate::math::{AtomId, Interval, Monomial, Polynomial};

/// A box keeps this many of the latest tangents to each atom's powers.
const MOST_TANGENTS: usize = 8;

/// `Σ wᵢ xᵢ² + constant ≤ weight · y · z`, with positive weights. `y` may be `z`.
pub(super) struct Cone {
    squares: Vec<(AtomId, f64)>,
    constant: f64,
    weight: f64,
    axis: [AtomId; 2],
}

pub(super) fn cones(factored: &Factored<'_>) -> Vec<Cone> {
    let rows = factored
        .constraints()
        .zip(factored.model.constraints.iter())
        .filter(|(body, _)| body.terms.iter().all(|(monomial, _)| monomial.degree() == 2));
    let sides =
        rows.flat_map(|(body, row)| [(body, 1.0, row.bounds.hi), (body, -1.0, -row.bounds.lo)]);
    let cone = |(body, sign, limit): (&Polynomial, f64, f64)| {
        let body = body.scaled(sign.into());
        let (positive, rest): (Vec<_>, Vec<_>) = body
            .terms
            .iter()
            .partition(|(monomial, weight)| monomial.factors().len() == 1 && weight.lo > 0.0);
        let ([(product, weight)], constant) = (&rest[..], (body.constant - limit.into()).lo) else {
            return None;
        };
        let axis = [product.factors().first()?.0, product.factors().last()?.0];
        let squares = positive
            .iter()
            .map(|(monomial, weight)| (monomial.factors()[0].0, weight.lo))
            .collect();
        (limit.is_finite() && constant >= 0.0 && weight.hi < 0.0).then_some(Cone {
            squares,
            constant,
            weight: weight.magnitude(),
            axis,
        })
    };
    sides.filter_map(cone).collect()
}

impl Cone {
    /// `a·v ≤ ‖v‖ ≤ √(weight·y·z) ≤ √weight·(t·y + z/t)/2` for a unit vector `a` and any `t > 0`.
    fn plane(&self, values: &Values, bounds: &Bounds) -> Option<Polynomial> {
        let [y, z] = self.axis;
        let sign = [1.0, -1.0]
            .into_iter()
            .find(|&sign| (bounds[y] * sign).lo >= 0.0 && (bounds[z] * sign).lo >= 0.0)?;
        let squared = self
            .squares
            .iter()
            .map(|&(atom, weight)| Interval::point(values[atom]).powi(2) * weight)
            .sum::<Interval>()
            + self.constant.into();
        let norm = Some(squared.root(2)).filter(|norm| norm.lo > 1e-9)?;
        let mut plane = Polynomial::constant(-(Interval::point(self.constant) / norm));
        self.squares.iter().for_each(|&(atom, weight)| {
            plane.add_term(Monomial::of(atom), -(Interval::point(weight) * values[atom] / norm));
        });
        let (half, t) = (
            Interval::point(self.weight).root(2) * (sign / 2.0),
            (values[z].abs().max(1e-9) / values[y].abs().max(1e-9)).sqrt().clamp(1e-3, 1e3),
        );
        plane.add_term(Monomial::of(y), half * t);
        plane.add_term(Monomial::of(z), half / t.into());
        Some(plane.merged())
    }
}

impl Search<'_> {
    /// The planes that touch the cones and the reciprocals at `values`, each as `plane ≥ 0`.
    pub(super) fn planes_at(
        &self,
        values: &Values,
        bounds: &Bounds,
    ) -> Vec<(Polynomial, Interval)> {
        let reciprocals = self.factored.auxiliaries().filter_map(|(atom, auxiliary)| {
            match &auxiliary.definition {
                Definition::Quotient { numerator, denominator }
                    if *numerator == Polynomial::constant(Interval::ONE)
                        && self.usage[atom].owner.is_some() =>
                {
                    // (D − a)² / D has the sign of D, and equals D − 2a + a²·q.
                    let at = Interval::point(bounds[*denominator].clamp(values[*denominator]));
                    let terms = vec![
                        (Monomial::of(*denominator), Interval::ONE),
                        (Monomial::of(atom), at.powi(2)),
                    ];
                    Some(
                        Polynomial { constant: at * -2.0, terms }
                            .scaled(self.root[*denominator].lo.signum().into()),
                    )
                }
                _ => None,
            }
        });
        self.cones
            .iter()
            .filter_map(|cone| cone.plane(values, bounds))
            .chain(reciprocals)
            .map(|plane| (plane, Interval::NONNEGATIVE))
            .collect()
    }

    /// Adds the tangents that cut off the program's point, and says whether there are any.
    pub(super) fn add_tangents(
        &self,
        node: &mut Node,
        Relaxed { lowered, solution, values, .. }: &Relaxed,
    ) -> bool {
        let mut added = false;
        for &(atom, power) in &self.blame.powers {
            let (at, range) = (values[atom], node.bounds[atom]);
            let Some(taken) = lowered.monomial_value(&Monomial::power(atom, power), solution)
            else {
                continue;
            };
            let shortfall =
                (at.powi(power as i32) - taken) * if power % 2 == 0 { 1.0 } else { at.signum() };
            let known = node.tangents.entry(atom).or_default();
            if shortfall > 1e-7 * range.powi(power).width()
                && known.iter().all(|other| (other - at).abs() > 1e-6 * range.width())
            {
                known.retain(|&other| range.contains(other));
                known.drain(
                    ..(known.len() + 1).saturating_sub(if node.depth == 0 {
                        4 * MOST_TANGENTS
                    } else {
                        MOST_TANGENTS
                    }),
                );
                known.push(at);
                added = true;
            }
        }
        let planes = self.planes_at(values, &node.bounds);
        let most = MOST_TANGENTS * planes.len();
        for plane in planes.into_iter().filter(|(plane, _)| plane.value(values) < -1e-7) {
            node.cuts.push(plane);
            added = true;
        }
        node.cuts.drain(..node.cuts.len().saturating_sub(most));
        added
    }
}
