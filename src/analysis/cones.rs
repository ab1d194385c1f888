//! Second-order cones. A cone is a convex set, though its polynomial is not convex.

use crate::analysis::atoms::{Bounds, Factored, Locks, Target};
use crate::math::{AtomId, Function, Interval, Monomial, Polynomial};

use rustc_hash::FxHashSet;

/// `Σ wᵢ xᵢ² + constant ≤ weight · y · z`, with positive weights. `y` may be `z`.
pub(crate) struct Cone {
    pub source: ConeSource,
    pub squares: Vec<(AtomId, f64)>,
    pub constant: f64,
    pub weight: f64,
    pub axis: [AtomId; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ConeSource {
    /// One side of a constraint.
    Constraint(Target),
    /// An atom t = √(Σ w·x²), which gives the cone Σ w·x² ≤ t².
    Norm(AtomId),
}

/// The cones among the constraints, and the square roots of sums of squares.
pub(crate) fn cones(factored: &Factored<'_>) -> Vec<Cone> {
    let is_quadratic = |body: &Polynomial| body.terms.iter().all(|term| term.0.degree() == 2);
    let mut cones = Vec::new();
    for (target, body) in
        factored.nonlinear_targets().filter(|own| own.0 != Target::Objective && is_quadratic(own.1))
    {
        let allowed = target.allowed(factored.model, 0.0);
        for (sign, limit) in [(1.0, allowed.hi), (-1.0, -allowed.lo)] {
            cones.extend(Cone::new(
                ConeSource::Constraint(target),
                &body.scaled(sign.into()),
                limit,
            ));
        }
    }
    for (atom, auxiliary) in factored.auxiliaries() {
        let root = auxiliary.definition.as_call().filter(|call| call.0 == Function::SQRT);
        if let Some(sum) = root
            .and_then(|call| factored.definition(call.1)?.as_sum())
            .filter(|sum| is_quadratic(sum))
        {
            let body = sum.minus(&Polynomial::term(Monomial::power(atom, 2), Interval::ONE));
            cones.extend(Cone::new(ConeSource::Norm(atom), &body, 0.0));
        }
    }
    cones
}

/// The constraints that say no more than a cone does, whose axes keep one sign on the box.
pub(crate) fn convex_constraints(factored: &Factored<'_>, bounds: &Bounds) -> FxHashSet<Target> {
    let is_convex = |cone: Cone| {
        let ConeSource::Constraint(target) = cone.source else { return None };
        let has_sign = |sign: f64| cone.axis.iter().all(|&atom| (bounds[atom] * sign).lo >= 0.0);
        (factored.stated_locks(target) != Locks::BOTH && (has_sign(1.0) || has_sign(-1.0)))
            .then_some(target)
    };
    cones(factored).into_iter().filter_map(is_convex).collect()
}

impl Cone {
    /// The cone `body ≤ limit`, if it is one.
    fn new(source: ConeSource, body: &Polynomial, limit: f64) -> Option<Self> {
        let (positive, rest): (Vec<_>, Vec<_>) = body
            .terms
            .iter()
            .partition(|(monomial, weight)| monomial.factors().len() == 1 && weight.lo > 0.0);
        let ([(product, weight)], constant) = (&rest[..], (body.constant - limit.into()).lo) else {
            return None;
        };
        let axis = [product.atoms().next()?, product.atoms().last()?];
        let squares = positive
            .iter()
            .map(|(monomial, weight)| (monomial.factors()[0].0, weight.lo))
            .collect();
        (limit.is_finite() && constant >= 0.0 && weight.hi < 0.0).then_some(Self {
            source,
            squares,
            constant,
            weight: weight.magnitude(),
            axis,
        })
    }

    pub fn atoms(&self) -> impl Iterator<Item = AtomId> {
        self.squares.iter().map(|square| square.0).chain(self.axis)
    }
}
