//! Valid inequalities from the root's work, as rows of LP⁻.

use super::builder::Builder;
use super::{Form, Quantity, RowOrigin};
use crate::analysis::atoms::Target;
use crate::analysis::valid_cut::ValidCut;
use crate::lowering::milp::RowSense;
use crate::math::{Interval, Polynomial};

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

    /// A polynomial's form with one column for each monomial, however many bits the monomial has.
    /// That keeps the cuts sparse.
    fn short_form(&mut self, polynomial: &Polynomial) -> Form {
        let is_long = |this: &Self, (monomial, c): &(crate::math::Monomial, Interval)| {
            let shape = || this.error_model.shape(monomial);
            monomial.as_atom().is_none()
                && !c.contains(0.0)
                && this.plan.grids.find(monomial).is_none()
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
