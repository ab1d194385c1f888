//! The sides on which a model presses its maxima and steps. One that nothing wants too large needs no row,
//! and no binary, to keep it from that.

use super::{Bounds, Definition, Factored, Sides, Target, excesses};
use crate::math::{AtomId, IdVec, Interval, Polynomial};

impl Factored<'_> {
    /// For each atom, the sides that matter. Unlike those of `sides`, they can be relied on: moving an atom to a
    /// side that they leave out helps no target. For a bound alone, an equality may count on its binding side.
    pub fn pressures(&self, is_for_bound: bool) -> IdVec<AtomId, Sides> {
        if !self.has_functions {
            return IdVec::default();
        }
        let mut sides = IdVec::filled(self.atom_count(), Sides::default());
        let of_targets = if is_for_bound {
            self.binding_sides()
        } else {
            Target::all(self.model).map(|target| self.stated_sides(target)).collect()
        };
        self.nonlinear_targets()
            .for_each(|(target, body)| self.press(body, of_targets[target.position()], &mut sides));
        self.vanished().iter().for_each(|&(atom, _)| sides[atom] = Sides::BOTH);
        for (atom, auxiliary) in self.auxiliaries().rev() {
            let own = sides[atom];
            match &auxiliary.definition {
                _ if own == Sides::default() => {}
                Definition::Sum(only) | Definition::Step { argument: only, .. } => {
                    self.press(only, own, &mut sides);
                }
                Definition::Max(arguments) => {
                    for argument in arguments {
                        self.press(argument, own, &mut sides);
                    }
                }
                other @ (Definition::Quotient { .. } | Definition::Call { .. }) => {
                    other.atoms().for_each(|part| sides[part] = Sides::BOTH);
                }
            }
        }
        sides
    }

    /// A product grows with each factor if none is negative.
    fn press(&self, polynomial: &Polynomial, pressed: Sides, sides: &mut IdVec<AtomId, Sides>) {
        for (monomial, c) in &polynomial.terms {
            let grows = monomial.as_atom().is_some()
                || monomial.atoms().all(|atom| self.declared_range(atom).lo >= 0.0);
            let own = if grows && !c.contains(0.0) { pressed.through(*c) } else { Sides::BOTH };
            monomial.atoms().for_each(|atom| sides[atom] |= own);
        }
    }

    /// Whether the box has a finite big M for each row that an atom needs on these sides.
    pub fn has_big_ms(&self, atom: AtomId, sides: Sides, bounds: &Bounds) -> bool {
        match self.definition(atom) {
            Some(Definition::Max(arguments)) if sides.lower => {
                let excesses = excesses(arguments, bounds[atom], bounds);
                excesses.contains(&0.0) || excesses.iter().all(|excess| excess.is_finite())
            }
            Some(Definition::Step { argument, .. }) if !bounds[atom].is_point() => {
                let Interval { lo, hi } = argument.range(bounds);
                (!sides.lower || lo.is_finite()) && (!sides.upper || hi.is_finite())
            }
            _ => true,
        }
    }
}
