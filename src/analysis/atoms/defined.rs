//! Variables that only carry the objective, as `z` does in `minimize z` with `z = f(x)`.

use super::{Factored, Target, Values, atom_of};
use crate::math::{AtomId, Id, IdVec, Interval};

/// A continuous variable that appears only in the objective and in one constraint, linearly in
/// both. The constraint is an equality, or stops the variable from improving the objective.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Defined {
    pub atom: AtomId,
    pub target: Target,
    /// Its coefficients in the objective and in the constraint. `side` is the constraint's bound
    /// that becomes active as the variable improves the objective.
    pub cost: Interval,
    pub coefficient: Interval,
    pub side: f64,
    /// Its declared bounds.
    pub bounds: Interval,
}

impl Factored<'_> {
    /// The model's [`Defined`] variables, at most one for each constraint.
    pub fn defined_variables(&self) -> Vec<Defined> {
        let mut uses = IdVec::filled(self.atom_count(), 0usize);
        let in_definitions =
            self.auxiliaries().flat_map(|(_, auxiliary)| auxiliary.definition.atoms());
        self.targets()
            .flat_map(|(_, body)| body.atoms())
            .chain(in_definitions)
            .for_each(|atom| uses[atom] += 1);
        let mut costs = IdVec::filled(self.atom_count(), None);
        for (monomial, cost) in
            self.body(Target::Objective).terms.iter().filter(|(_, cost)| !cost.contains(0.0))
        {
            monomial.as_atom().into_iter().for_each(|atom| costs[atom] = Some(*cost));
        }
        let defined = self.targets().skip(1).filter_map(|(target, body)| {
            body.terms.iter().find_map(|&(ref monomial, coefficient)| {
                let variable = self.variable(monomial.as_atom()?)?;
                let (atom, declared) = (atom_of(variable), &self.model.variables[variable]);
                let is_fit =
                    uses[atom] == 2 && !declared.domain.is_discrete() && !coefficient.contains(0.0);
                let (cost, allowed) =
                    (costs[atom].filter(|_| is_fit)?, target.allowed(self.model, 0.0));
                let side = if (cost * coefficient).lo > 0.0 { allowed.lo } else { allowed.hi };
                // An inequality need not be active if the variable has a bound of its own.
                (allowed.is_point() || (side.is_finite() && declared.bounds == Interval::ALL))
                    .then_some(Defined {
                        atom,
                        target,
                        cost,
                        coefficient,
                        side,
                        bounds: declared.bounds,
                    })
            })
        });
        defined.collect()
    }

    /// Sets each defined variable so that its constraint holds with equality at `side`.
    pub fn set_defined(&self, defined: &[Defined], point: &mut [f64]) {
        if defined.is_empty() {
            return;
        }
        for Defined { atom, .. } in defined {
            point[atom.position()] = 0.0;
        }
        let values: Values = self.values(point);
        for Defined { atom, target, coefficient, side, .. } in defined {
            let miss = side - self.body(*target).value(&values);
            point[atom.position()] =
                Some(miss / coefficient.mid()).filter(|value| value.is_finite()).unwrap_or(0.0);
        }
    }
}
