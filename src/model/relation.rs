//! Comparisons of expressions, and their normal form.

use super::{Doubt, Expr, Folded, Var, swamps};
use crate::math::{Interval, sum_error};

/// A constraint that has no name yet. See [`Expr::at_most`] and its siblings.
#[derive(Clone, Debug)]
pub struct Relation {
    pub(super) body: Expr,
    pub(super) bounds: Interval,
    /// The rounding errors from folding the lower and the upper bound.
    lost: [f64; 2],
    doubts: [Doubt; 2],
}

impl Relation {
    /// `left − right` lies in `difference`, whose ends are zero or infinite.
    pub(crate) fn comparing(left: Expr, right: Expr, difference: Interval) -> Self {
        match right.as_constant() {
            Some(_) => {
                let end = |end: f64| if end == 0.0 { right.clone() } else { end.into() };
                Self::between(left, &end(difference.lo), &end(difference.hi))
            }
            None if left.as_constant().is_some() => Self::comparing(right, left, -difference),
            None => Self::within(left - right, difference),
        }
    }

    /// `body` lies between two expressions that are constant.
    pub(crate) fn between(mut body: Expr, lower: &Expr, upper: &Expr) -> Self {
        let ends = [lower, upper].map(|end| end.lost.as_deref());
        if ends.iter().flatten().any(|lost| lost.swamps) {
            body.lost.get_or_insert_default().swamps = true;
        }
        let lost = ends.map(|lost| lost.map_or(0.0, |lost| lost.terms.constant));
        let doubts = [lower, upper].map(|end| end.folded_constant().doubt);
        Self { body, bounds: Interval::new(lower.constant, upper.constant), lost, doubts }
    }

    pub(crate) fn within(body: Expr, bounds: Interval) -> Self {
        Self { body, bounds, lost: [0.0; 2], doubts: Default::default() }
    }

    fn ends(&self) -> [Folded; 2] {
        let [lower, upper] = self.doubts;
        [
            Folded { value: self.bounds.lo, doubt: lower },
            Folded { value: self.bounds.hi, doubt: upper },
        ]
    }

    /// For each finite side, the slack that must not be negative: `body − lower` or `upper − body`.
    pub(super) fn into_slacks(self) -> Vec<Expr> {
        let [lo, hi] = self.ends();
        let lower = (lo.value != f64::NEG_INFINITY).then(|| self.body.clone() - lo);
        lower
            .into_iter()
            .chain((hi.value != f64::INFINITY).then(|| Expr::from(hi) - self.body))
            .collect()
    }

    /// A collected body and its bounds, with the body's constant moved into them. Where a side would lose
    /// digits that matter, the body keeps the large part of that side, and the bounds the rest.
    pub(super) fn normalised(self, is_indicator: &dyn Fn(Var) -> bool) -> (Expr, Interval) {
        let sides = self.ends().map(|end| end + -self.body.folded_constant());
        let mut body = self.body;
        let constant = std::mem::take(&mut body.constant);
        let (of_body, has_swamped) = (body.lost.as_mut())
            .map_or((0.0, false), |lost| (std::mem::take(&mut lost.terms.constant), lost.swamps));
        let ends = [self.bounds.lo, self.bounds.hi];
        let is_residue = sides.map(|side| side.is_residue() && !has_swamped);
        body.doubts.has_dropped_residue |= is_residue.contains(&true);
        let folded = [0, 1].map(|side| if is_residue[side] { 0.0 } else { sides[side].value });
        let losses = [0, 1].map(|side| {
            let loss = sum_error(ends[side], -constant) + self.lost[side] - of_body;
            if folded[side].is_finite() && !is_residue[side] { loss } else { 0.0 }
        });
        let has_swamped = has_swamped || ends.iter().any(|&end| swamps(end, -constant));
        let worse = usize::from(losses[1].abs() > losses[0].abs());
        let is_harmed = body.is_harmed_by(losses[worse].abs(), has_swamped, is_indicator);
        if !is_harmed {
            let bounds = Interval::new(folded[0], folded[1]);
            return (body.forgetting_harmless_loss(is_indicator), bounds);
        }
        body.constant = -folded[worse];
        body.lost = body.lost.filter(|lost| lost.terms.as_constant().is_none());
        let [lower, upper] = [0, 1]
            .map(|side| Interval::point(folded[side]) - folded[worse].into() + losses[side].into());
        (body, Interval::new(lower.lo, upper.hi))
    }
}

impl Expr {
    /// `self <= limit`
    pub fn at_most(self, limit: impl Into<Self>) -> Relation {
        Relation::comparing(self, limit.into(), Interval::at_most(0.0))
    }

    /// `self >= limit`
    pub fn at_least(self, limit: impl Into<Self>) -> Relation {
        Relation::comparing(self, limit.into(), Interval::NONNEGATIVE)
    }

    /// `self = value`
    pub fn equals(self, value: impl Into<Self>) -> Relation {
        Relation::comparing(self, value.into(), Interval::ZERO)
    }

    /// `lower <= self <= upper`
    pub fn between(self, lower: f64, upper: f64) -> Relation {
        Relation::within(self, Interval::new(lower, upper))
    }
}
