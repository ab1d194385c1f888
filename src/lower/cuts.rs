//! Valid inequalities from the root's work, as rows of LP⁻.

use super::builder::Builder;
use super::{Form, Quantity, RowOrigin};
use crate::factor::Target;
use crate::math::{AtomId, Interval, Polynomial};
use crate::milp::RowSense;

/// `body` lies in `range` at every point that matters.
#[derive(Clone, Debug)]
pub(crate) struct ValidCut {
    pub body: Polynomial,
    pub range: Interval,
    pub kind: CutKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CutKind {
    /// A product of binaries and their complements is not negative.
    Hull,
    /// A linear constraint times an atom, or times its distance from a bound.
    RowProduct(Target, AtomId),
    /// A quadratic form of this target is at least a convex part plus a shifted diagonal.
    Shift(Target),
    Tangent,
    Envelope,
    Cone,
    Cycle,
    /// The square of a linear function is not negative.
    Square,
    /// Nor is a product of distances from bounds.
    Factors,
    Rounding,
    /// This constraint with smaller coefficients of its binaries.
    Tightened(Target),
    /// A tangent whose intercept a binary switches off, along with its variable.
    Perspective,
    /// The objective is no worse than the best point's.
    Cutoff,
}

impl CutKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Hull => "hull",
            Self::RowProduct(..) => "rlt",
            Self::Shift(_) => "shift",
            Self::Tangent => "tangent",
            Self::Envelope => "envelope",
            Self::Cone => "cone",
            Self::Cycle => "cycle",
            Self::Square => "square",
            Self::Factors => "factors",
            Self::Rounding => "mir",
            Self::Tightened(_) => "tight",
            Self::Perspective => "perspective",
            Self::Cutoff => "cutoff",
        }
    }

    /// The part of the model that it is derived from, if there is just one.
    pub fn target(self) -> Option<Target> {
        match self {
            Self::RowProduct(target, _) | Self::Shift(target) | Self::Tightened(target) => {
                Some(target)
            }
            Self::Hull
            | Self::Tangent
            | Self::Envelope
            | Self::Cone
            | Self::Cycle
            | Self::Square
            | Self::Factors
            | Self::Rounding
            | Self::Perspective
            | Self::Cutoff => None,
        }
    }
}

impl Builder<'_> {
    pub fn add_cuts(&mut self) {
        for ValidCut { body, range, kind } in &self.plan.cuts {
            let owner = body.atoms().find_map(|atom| self.input.usage[atom].owner);
            self.work_for(kind.target().or(owner).unwrap_or(Target::Objective));
            let (form, place) = (self.short_form(body), self.origins.cuts.len() as u32);
            self.origins.cuts.push(ValidCut { body: body.clone(), range: *range, kind: *kind });
            if range.lo.is_finite() {
                self.valid_row(
                    RowOrigin::Cut(place, RowSense::AtLeast),
                    form.clone() - Form::constant(range.lo),
                );
            }
            if range.hi.is_finite() {
                self.valid_row(
                    RowOrigin::Cut(place, RowSense::AtMost),
                    Form::constant(range.hi) - form,
                );
            }
        }
    }

    /// A polynomial with one column for each monomial, however many bits that has.
    fn short_form(&mut self, polynomial: &Polynomial) -> Form {
        let is_long = |this: &Self, (monomial, c): &(crate::math::Monomial, Interval)| {
            let shape = || this.analysis.shape(monomial);
            monomial.as_atom().is_none()
                && !c.contains(0.0)
                && !this.plan.coarse.contains_key(monomial)
                && shape().has_bits
                && shape().excess != Interval::ZERO
        };
        let (long, terms): (Vec<_>, Vec<_>) =
            polynomial.terms.iter().cloned().partition(|term| is_long(self, term));
        let mut form = self.polynomial(&Polynomial { constant: polynomial.constant, terms });
        for (monomial, coefficient) in long {
            form.add_scaled(&self.unit(Quantity::Value(monomial)).form(), coefficient);
        }
        form
    }
}
