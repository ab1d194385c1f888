//! The up-locks and down-locks of targets and atoms. They only guide choices between formulations
//! that are all valid, so a wrong lock can weaken a bound but cannot make it false.

use std::ops::BitOrAssign;

use super::{Factored, Target};
use crate::math::{AtomId, IdVec, Interval};

/// Whether something resists a quantity's increase (an up-lock) or its decrease (a down-lock).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Locks {
    pub up: bool,
    pub down: bool,
}

impl Locks {
    pub const BOTH: Self = Self { up: true, down: true };
    pub const UP: Self = Self { up: true, down: false };
    pub const DOWN: Self = Self { up: false, down: true };

    /// Whether a relaxation needs an underestimator of the quantity (`is_below`), or an overestimator.
    pub fn need_estimator(self, is_below: bool) -> bool {
        if is_below { self.up } else { self.down }
    }

    /// The locks of a term with this coefficient, in a sum that has these locks.
    pub fn through(self, coefficient: Interval) -> Self {
        if coefficient.hi < 0.0 { Self { up: self.down, down: self.up } } else { self }
    }
}

impl BitOrAssign for Locks {
    fn bitor_assign(&mut self, other: Self) {
        *self = Self { up: self.up || other.up, down: self.down || other.down };
    }
}

impl Factored<'_> {
    /// The locks that a target's bounds put on its polynomial. The objective has an up-lock.
    pub fn stated_locks(&self, target: Target) -> Locks {
        let allowed = target.allowed(self.model, 0.0);
        Locks { up: allowed.hi.is_finite(), down: allowed.lo.is_finite() }
    }

    /// The locks that the targets put on each atom. An atom in a product, or in the definition of
    /// an atom that `is_used`, has both.
    pub fn atom_locks(&self, is_used: impl Fn(AtomId) -> bool) -> IdVec<AtomId, Locks> {
        let mut locks = IdVec::filled(self.atom_count(), Locks::default());
        for (target, body) in self.targets() {
            let stated = self.stated_locks(target);
            for (monomial, coefficient) in &body.terms {
                match monomial.as_atom() {
                    Some(atom) => locks[atom] |= stated.through(*coefficient),
                    None => monomial.atoms().for_each(|atom| locks[atom] = Locks::BOTH),
                }
            }
        }
        let used = self.auxiliaries().filter(|&(atom, _)| is_used(atom));
        used.flat_map(|(_, auxiliary)| auxiliary.definition.atoms())
            .for_each(|atom| locks[atom] = Locks::BOTH);
        locks
    }

    /// The locks of each target, counting only the bounds that can bind. An equality that only
    /// defines a variable, as in `z = f(x)` with `z` minimised, binds in one direction.
    pub fn binding_locks(&self) -> Vec<Locks> {
        let mut counts: IdVec<AtomId, [u32; 2]> = IdVec::filled(self.atom_count(), [0, 0]);
        for (target, body) in self.targets() {
            for (monomial, coefficient) in &body.terms {
                let locks = if monomial.as_atom().is_some() {
                    self.stated_locks(target).through(*coefficient)
                } else {
                    Locks::BOTH
                };
                for atom in monomial.atoms() {
                    counts[atom] = [
                        counts[atom][0] + u32::from(locks.up),
                        counts[atom][1] + u32::from(locks.down),
                    ];
                }
            }
        }
        self.auxiliaries()
            .flat_map(|(_, auxiliary)| auxiliary.definition.atoms())
            .for_each(|atom| counts[atom] = [9, 9]);
        let binding = |(target, body): (Target, &crate::math::Polynomial)| {
            let defined = body.terms.iter().find_map(|(monomial, coefficient)| {
                match counts[monomial.as_atom()?] {
                    [(2..), 1] => Some(Locks::DOWN.through(*coefficient)),
                    [1, (2..)] => Some(Locks::UP.through(*coefficient)),
                    _ => None,
                }
            });
            let stated = self.stated_locks(target);
            defined.filter(|_| stated == Locks::BOTH).unwrap_or(stated)
        };
        self.targets().map(binding).collect()
    }
}
