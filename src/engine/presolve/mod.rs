//! Presolve: rewriting a boxed model into the form that relaxes best. It removes no row or column: that is done
//! for the [LP](crate::engine::lifted) and for the [local solver](crate::engine::nlp), each in its own way.
//!
//! The box itself comes from [`finite_box`](crate::analysis::finite_box), with the help of [`lp_bounds`].

mod disjunctions;
mod division;
mod ends;
mod harmonic;
pub(crate) mod lp_bounds;
mod quotients;
mod symmetry;
#[cfg(test)]
mod testing;

pub(crate) use disjunctions::Disjunctions;

use self::ends::End;
use self::symmetry::Broken;
use crate::analysis::atoms::{Bounds, Factored};
use crate::analysis::symmetry::Order;
use crate::analysis::valid_cut::ValidCut;
use crate::engine::cuts::Families;
use crate::limits::Limits;
use crate::options::Method;
use crate::statistics::Work;

pub(crate) struct Presolved<'m> {
    pub factored: Factored<'m>,
    /// The root's box.
    pub bounds: Bounds,
    /// The inequalities that the families of cuts have derived.
    pub derived: Vec<ValidCut>,
    pub disjunctions: Disjunctions,
    /// The order of symmetric variables that the box and the derived inequalities ask for, and the work of
    /// finding it.
    pub order: Order,
    pub work: Work,
    ends: Vec<End>,
}

impl<'m> Presolved<'m> {
    /// The paper's method gets only the disjunctions, without which a relaxation would not converge.
    /// Symmetries are broken only if the model is also given as it is `written`.
    pub fn new(
        mut factored: Factored<'m>,
        mut bounds: Bounds,
        written: Option<&Factored<'_>>,
        method: Method,
        limits: &Limits,
    ) -> Self {
        let (mut derived, mut ends, mut broken) = (Vec::new(), Vec::new(), Broken::default());
        let disjunctions = Disjunctions::new(&mut factored, &mut bounds);
        if method == Method::Compact {
            division::divide(&mut factored, &mut bounds);
            quotients::join(&mut factored, &mut bounds);
            harmonic::make_cones(&mut factored, &mut bounds);
            ends = ends::restrict(&mut factored, &bounds);
            if let Some(written) = written {
                broken = symmetry::break_symmetries(written, &factored, &mut bounds);
            }
            derived = Families::all().derive(&mut factored, &mut bounds, limits);
        }
        let Broken { order, rows, work } = broken;
        derived.extend(rows);
        Self { factored, bounds, derived, disjunctions, order, work, ends }
    }

    /// Moves a feasible point of the model to one that presolve has kept, and that is no worse.
    pub fn move_inside(&self, point: &mut [f64]) {
        ends::move_to_ends(&self.ends, &self.factored, point);
    }
}
