//! Which side of a polynomial matters. The answers steer choices between forms that are all
//! valid, so a wrong one costs tightness and never truth.

use std::ops::BitOrAssign;

use super::{Factored, Target};
use crate::math::{AtomId, IdVec, Interval};

/// Whether something resists a quantity's being large (`upper`) or small (`lower`).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sides {
    pub upper: bool,
    pub lower: bool,
}

impl Sides {
    pub const BOTH: Self = Self { upper: true, lower: true };
    pub const UPPER: Self = Self { upper: true, lower: false };
    pub const LOWER: Self = Self { upper: false, lower: true };

    /// The sides of a term, within a sum that has these sides.
    pub fn through(self, coefficient: Interval) -> Self {
        if coefficient.hi < 0.0 { Self { upper: self.lower, lower: self.upper } } else { self }
    }
}

impl BitOrAssign for Sides {
    fn bitor_assign(&mut self, other: Self) {
        *self = Self { upper: self.upper || other.upper, lower: self.lower || other.lower };
    }
}

impl Factored<'_> {
    /// The sides that a target states.
    pub fn stated_sides(&self, target: Target) -> Sides {
        let allowed = target.allowed(self.model, 0.0);
        Sides { upper: allowed.hi.is_finite(), lower: allowed.lo.is_finite() }
    }

    /// For each atom, the sides on which the targets press it; both where it is in a product or a
    /// definition.
    pub fn atom_sides(&self, is_used: impl Fn(AtomId) -> bool) -> IdVec<AtomId, Sides> {
        let mut sides = IdVec::filled(self.atom_count(), Sides::default());
        for (target, body) in self.targets() {
            let stated = self.stated_sides(target);
            for (monomial, coefficient) in &body.terms {
                match monomial.as_atom() {
                    Some(atom) => sides[atom] |= stated.through(*coefficient),
                    None => monomial.atoms().for_each(|atom| sides[atom] = Sides::BOTH),
                }
            }
        }
        let used = self.auxiliaries().filter(|&(atom, _)| is_used(atom));
        used.flat_map(|(_, auxiliary)| auxiliary.definition.atoms())
            .for_each(|atom| sides[atom] = Sides::BOTH);
        sides
    }

    /// The sides of each target that can bind. An equality that only defines a variable, as in
    /// `z = f(x)` with `z` minimised, binds on one side.
    pub fn binding_sides(&self) -> Vec<Sides> {
        let mut presses: IdVec<AtomId, [u32; 2]> = IdVec::filled(self.atom_count(), [0, 0]);
        for (target, body) in self.targets() {
            for (monomial, coefficient) in &body.terms {
                let sides = if monomial.as_atom().is_some() {
                    self.stated_sides(target).through(*coefficient)
                } else {
                    Sides::BOTH
                };
                for atom in monomial.atoms() {
                    presses[atom] = [
                        presses[atom][0] + u32::from(sides.upper),
                        presses[atom][1] + u32::from(sides.lower),
                    ];
                }
            }
        }
        self.auxiliaries()
            .flat_map(|(_, auxiliary)| auxiliary.definition.atoms())
            .for_each(|atom| presses[atom] = [9, 9]);
        let binding = |(target, body): (Target, &crate::math::Polynomial)| {
            let defined = body.terms.iter().find_map(|(monomial, coefficient)| {
                match presses[monomial.as_atom()?] {
                    [(2..), 1] => Some(Sides::LOWER.through(*coefficient)),
                    [1, (2..)] => Some(Sides::UPPER.through(*coefficient)),
                    _ => None,
                }
            });
            let stated = self.stated_sides(target);
            defined.filter(|_| stated == Sides::BOTH).unwrap_or(stated)
        };
        self.targets().map(binding).collect()
    }
}
