//! Blocks: subexpressions that are treated as one function of a few arguments.
//!
//! Relaxing each intermediate result on its own multiplies their errors, and an intermediate range
//! may overflow or seem to hold zero. A block has the range and the curvature of the whole.

mod arguments;
mod cell;
mod curvature;
mod equalities;
mod find;
mod grid;
mod range;
mod tangent;
mod tape;
#[cfg(test)]
mod tests;

pub(crate) use find::{Depth, Finder};
pub(crate) use grid::{Axis, Enclosure, GridCache, corner_numbers, numbers_of_corner};
pub(crate) use tangent::Plane;

use self::curvature::Curvature;
use self::equalities::Equalities;
use self::tape::Tape;
use crate::analysis::atoms::Locks;
use crate::math::{AtomId, Interval, Order, Polynomial};
use crate::statistics::Work;

/// A function of its arguments that equals `body` at every feasible point.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub body: Polynomial,
    pub arguments: Vec<AtomId>,
    /// The arguments' ranges. The function has a value on this whole box.
    pub whole: Vec<Interval>,
    /// The function's values on that box, which are bounded.
    pub range: Interval,
    /// The part of that range which the body's own terms allow at feasible points.
    pub feasible: Interval,
    pub locks: Locks,
    pub curvature: Curvature,
    pub tape: Tape,
    /// How far the function may be on the wrong side of a tangent plane.
    margin: f64,
}

impl Block {
    /// None unless the function is defined and bounded on its arguments' box, and each side of that box
    /// has a width. Adds its work to `work`.
    fn new(
        body: Polynomial,
        arguments: Vec<AtomId>,
        locks: Locks,
        known: &Equalities<'_>,
        work: &mut Work,
    ) -> Option<Self> {
        if arguments.iter().any(|&atom| known.is_pinned(atom)) {
            return None;
        }
        let whole: Vec<Interval> = arguments.iter().map(|&atom| known.bounds[atom]).collect();
        let tape = Tape::new(&body, &arguments, known);
        let range = range::of(&tape, &whole, work)?;
        let (curvature, share) = Curvature::of(&tape, &whole, work);
        let feasible = Some(body.range(known.bounds).meet(range)).filter(|own| !own.is_empty());
        let (feasible, margin) = (feasible.unwrap_or(range), share * range.magnitude());
        Some(Self { body, arguments, whole, range, feasible, locks, curvature, tape, margin })
    }

    /// The same function on a box inside its own, where it may be convex or concave.
    pub fn on(&self, cell: Vec<Interval>, locks: Locks, work: &mut Work) -> Self {
        let range = self.tape.range(&cell).meet(self.range);
        let (curvature, share) = Curvature::of(&self.tape, &cell, work);
        let (curvature, margin) =
            (curvature.or(self.curvature), self.margin.max(share * range.magnitude()));
        Self { whole: cell, range, locks, curvature, margin, ..self.clone() }
    }

    /// How much the function changes between two points of `cell` that are `steps` apart.
    pub fn change(&self, cell: &[Interval], steps: &[Interval]) -> Interval {
        let is_defined = cell == self.whole || self.tape.trace(cell, Order::VALUE, 0).is_defined;
        let slopes = is_defined.then(|| self.tape.gradient(cell)).flatten();
        slopes.map_or(Interval::ALL, |own| own.iter().zip(steps).map(|(a, b)| *a * *b).sum())
    }

    /// The locks that tangent planes cannot serve, so that they need a grid.
    pub fn locks_for_grid(&self) -> Locks {
        Locks {
            up: self.locks.up && !self.curvature.is_convex,
            down: self.locks.down && !self.curvature.is_concave,
        }
    }

    fn is_convex_where_locked(&self) -> bool {
        self.locks_for_grid() == Locks::default()
    }
}
