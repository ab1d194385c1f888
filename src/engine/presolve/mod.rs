//! Presolve: rewriting a boxed model into the form that relaxes best. It removes no row or column.
//!
//! The box itself comes from [`finite_box`](crate::analysis::finite_box), with the help of [`lp_bounds`].

mod disjunctions;
mod division;
mod ends;
pub(crate) mod lp_bounds;
mod quotients;
#[cfg(test)]
mod testing;

pub(crate) use disjunctions::Disjunctions;

use self::ends::End;
use crate::analysis::atoms::{Bounds, Factored};
use crate::analysis::valid_cut::ValidCut;
use crate::engine::cuts::Families;
use crate::limits::Limits;
use crate::options::Method;

pub(crate) struct Presolved<'m> {
    pub factored: Factored<'m>,
    /// The root's box.
    pub bounds: Bounds,
    /// The inequalities that the families of cuts have derived.
    pub derived: Vec<ValidCut>,
    pub disjunctions: Disjunctions,
    ends: Vec<End>,
}

impl<'m> Presolved<'m> {
    /// The paper's method gets only the disjunctions, without which a relaxation would not converge.
    pub fn new(
        mut factored: Factored<'m>,
        mut bounds: Bounds,
        method: Method,
        limits: &Limits,
    ) -> Self {
        let (mut derived, mut ends) = (Vec::new(), Vec::new());
        let disjunctions = Disjunctions::new(&mut factored, &mut bounds);
        if method == Method::Compact {
            division::divide(&mut factored, &mut bounds);
            quotients::join(&mut factored, &mut bounds);
            ends = ends::restrict(&mut factored, &bounds);
            derived = Families::all().derive(&mut factored, &mut bounds, limits);
        }
        Self { factored, bounds, derived, disjunctions, ends }
    }

    /// Moves a feasible point of the model to one that presolve has kept, and that is no worse.
    pub fn move_inside(&self, point: &mut [f64]) {
        ends::move_to_ends(&self.ends, &self.factored, point);
    }
}
