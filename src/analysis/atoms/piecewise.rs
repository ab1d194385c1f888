//! The sides on which a model presses its maxima and steps. One that nothing wants too large needs no row,
//! and no binary, to keep it from that.

use super::{Bounds, Definition, Factored, Locks, Target, excesses};
use crate::math::{AtomId, IdVec, Interval, Polynomial};

impl Factored<'_> {
    /// For each atom, the sides that matter. Unlike those of `locks`, they can be relied on: moving an atom to a
    /// side that they leave out helps no target. For a bound alone, an equality may count on its binding side.
    pub fn piecewise_locks(&self, is_for_bound: bool) -> IdVec<AtomId, Locks> {
        if !self.has_functions {
            return IdVec::default();
        }
        let mut locks = IdVec::filled(self.atom_count(), Locks::default());
        let of_targets = if is_for_bound {
            self.binding_locks()
        } else {
            Target::all(self.model).map(|target| self.stated_locks(target)).collect()
        };
        self.nonlinear_targets().for_each(|(target, body)| {
            self.pass_on_locks(body, of_targets[target.position()], &mut locks)
        });
        self.vanished().iter().for_each(|&(atom, _)| locks[atom] = Locks::BOTH);
        for (atom, auxiliary) in self.auxiliaries().rev() {
            let own = locks[atom];
            match &auxiliary.definition {
                _ if own == Locks::default() => {}
                Definition::Sum(only) | Definition::Step { argument: only, .. } => {
                    self.pass_on_locks(only, own, &mut locks);
                }
                Definition::Max(arguments) => {
                    for argument in arguments {
                        self.pass_on_locks(argument, own, &mut locks);
                    }
                }
                other @ (Definition::Quotient { .. } | Definition::Call { .. }) => {
                    other.atoms().for_each(|part| locks[part] = Locks::BOTH);
                }
            }
        }
        locks
    }

    /// A product grows with each factor if none is negative.
    fn pass_on_locks(
        &self,
        polynomial: &Polynomial,
        of_sum: Locks,
        locks: &mut IdVec<AtomId, Locks>,
    ) {
        for (monomial, c) in &polynomial.terms {
            let grows = monomial.as_atom().is_some()
                || monomial.atoms().all(|atom| self.declared_range(atom).lo >= 0.0);
            let own = if grows && !c.contains(0.0) { of_sum.through(*c) } else { Locks::BOTH };
            monomial.atoms().for_each(|atom| locks[atom] |= own);
        }
    }

    /// Whether the box has a finite big M for each row that an atom needs on these sides.
    pub fn has_big_ms(&self, atom: AtomId, locks: Locks, bounds: &Bounds) -> bool {
        match self.definition(atom) {
            Some(Definition::Max(arguments)) if locks.down => {
                let excesses = excesses(arguments, bounds[atom], bounds);
                excesses.contains(&0.0) || excesses.iter().all(|excess| excess.is_finite())
            }
            Some(Definition::Step { argument, .. }) if !bounds[atom].is_point() => {
                let Interval { lo, hi } = argument.range(bounds);
                (!locks.down || lo.is_finite()) && (!locks.up || hi.is_finite())
            }
            _ => true,
        }
    }
}
