//! *Vanished* functions: those that are in no polynomial, because they cancel or a fixed variable
//! makes their coefficient zero. The model is still undefined outside their domains, so they are
//! lowered and relaxed like any other. So are cancelled quotients, where a program needs them.

use super::{Definition, Factored, Target};
use crate::math::{AtomId, IdVec, Polynomial};

impl Factored<'_> {
    /// The vanished atoms whose domains the declared bounds do not imply, each with the target that
    /// it was written in.
    pub fn vanished(&self) -> &[(AtomId, Target)] {
        &self.vanished
    }

    pub fn has_cancelled_quotients(&self) -> bool {
        !self.cancelled.is_empty()
    }

    /// Counts as vanished each quotient that is in no polynomial, and whose denominator `may_be_zero`.
    pub fn keep_cancelled_quotients(&mut self, may_be_zero: impl Fn(AtomId) -> bool) {
        for (atom, target) in std::mem::take(&mut self.cancelled) {
            if self.definition(atom).and_then(Definition::denominator).is_some_and(&may_be_zero) {
                self.vanished.push((atom, target));
            }
        }
    }

    /// Drops the vanished atoms, for use once the polynomials no longer represent the model.
    pub fn forget_vanished(&mut self) {
        self.vanished.clear();
    }

    /// Fills `vanished` and `cancelled`. `written_in` gives the target of each auxiliary atom.
    pub(super) fn find_vanished(&mut self, written_in: &[Target]) {
        let mut is_used = IdVec::filled(self.atom_count(), false);
        let mark = |polynomial: &Polynomial, is_used: &mut IdVec<AtomId, bool>| {
            let terms = polynomial.terms.iter().filter(|(_, c)| !c.contains(0.0));
            terms.flat_map(|(monomial, _)| monomial.atoms()).for_each(|atom| is_used[atom] = true);
        };
        self.nonlinear_targets().for_each(|(_, body)| mark(body, &mut is_used));
        let (mut vanished, mut cancelled) = (Vec::new(), Vec::new());
        for ((atom, auxiliary), &target) in self.auxiliaries().rev().zip(written_in.iter().rev()) {
            let restricts = auxiliary.definition.as_call().is_some_and(|(function, argument)| {
                function.may_lack_value(self.declared_range(argument))
            });
            vanished.extend((restricts && !is_used[atom]).then_some((atom, target)));
            let is_quotient = auxiliary.definition.denominator().is_some();
            cancelled.extend((is_quotient && !is_used[atom]).then_some((atom, target)));
            if restricts || is_used[atom] {
                for own in auxiliary.definition.polynomials(atom) {
                    mark(&own, &mut is_used);
                }
            }
        }
        (self.vanished, self.cancelled) = (vanished, cancelled);
    }
}
