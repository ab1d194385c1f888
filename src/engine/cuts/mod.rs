//! Cutting planes. Each family is one file that implements [`Family`], and one line in [`Families::all`].
//!
//! A cut must hold at every feasible point of the box that it is made on, for some choice within each
//! of its interval coefficients. So a family may choose its cuts in plain floating point, but must
//! write them down in [`Interval`](crate::math::Interval) arithmetic.

mod aggregation;
mod big_m;
mod binary_hull;
mod block_hull;
mod bound_factor;
mod clique;
mod cone;
mod cut;
mod derived;
mod diagonal_shift;
mod eigenvector;
mod envelope;
mod implied;
mod log_mean;
mod mir;
mod odd_cycle;
mod rlt;
mod selection;
mod separation;
mod surface;
#[cfg(test)]
mod testing;

pub(crate) use cut::{Cut, Found, Key};
pub(crate) use separation::{Separation, VIOLATION};

use crate::analysis::atoms::{Bounds, Factored};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::engine::lifted::Lifted;
use crate::engine::lp::{Columns, Row};
use crate::limits::Limits;
use crate::math::{ColumnId, IdVec, Interval, Polynomial};

/// A family of cuts. The methods are in the order in which they are first called, and each does
/// nothing by default. Most families need only [`Self::separate`], or only [`Self::derive`].
trait Family: Sync {
    /// Inequalities that presolve can state before any LP is solved. Their monomials get columns. It
    /// may rewrite the polynomials, and must then extend `bounds` to the new atoms.
    fn derive(
        &self,
        _factored: &mut Factored<'_>,
        _bounds: &mut Bounds,
        _limits: &Limits,
    ) -> Vec<ValidCut> {
        Vec::new()
    }

    /// The derived inequalities that depend on the box, made again on a smaller one. The targets stay
    /// as they are.
    fn derive_again(
        &self,
        _factored: &mut Factored<'_>,
        _bounds: &mut Bounds,
        _limits: &Limits,
    ) -> Vec<ValidCut> {
        Vec::new()
    }

    /// Adds the columns that the family's cuts need, before the monomials get their envelopes.
    fn add_columns(&mut self, _lifted: &mut Lifted) {}

    /// Looks for the family's structure in the finished formulation.
    fn detect(&mut self, _factored: &Factored<'_>, _bounds: &Bounds, _lifted: &Lifted) {}

    /// Cuts that do not depend on an LP's solution.
    fn seed(&self, _seed: Seed<'_>, _lifted: &Lifted, _columns: &Columns, _found: &mut Found) {}

    /// Whether the family is too expensive to run at any node but the root.
    fn is_root_only(&self) -> bool {
        false
    }

    /// Adds cuts that the LP's solution violates, and counts its work.
    fn separate(&self, _round: &mut Separation<'_>) {}

    /// The row of one of the family's [`Cut::Redrawn`] cuts on another box. None if a bound that it
    /// needs is infinite.
    fn redraw(&self, _key: Key, _lifted: &Lifted, _columns: &Columns) -> Option<Row> {
        None
    }

    /// Whether a redrawn cut's row depends on a column whose range has changed.
    fn is_stale(&self, _key: Key, _lifted: &Lifted, _has_moved: &IdVec<ColumnId, bool>) -> bool {
        false
    }

    /// A redrawn cut's kind in a tuned file. None if the file needs no copy of the cut.
    fn kind(&self, _key: Key, _lifted: &Lifted, _row: &Row) -> Option<CutKind> {
        None
    }
}

/// The occasions on which cuts are added without separating a point.
#[derive(Clone, Copy)]
pub(crate) enum Seed<'a> {
    /// The first LP is about to be solved.
    FirstLp,
    /// A feasible point has these values of the columns. Tangents at the optimum close a convex model.
    Point(&'a [f64]),
    /// The LP may be unbounded, and would then have no solution to separate.
    OpenBox,
}

pub(crate) struct Families(Vec<Box<dyn Family>>);

impl Families {
    /// Every family, in the order in which their cuts enter an LP.
    pub fn all() -> Self {
        Self(vec![
            Box::new(log_mean::LogMeans),
            Box::new(binary_hull::BinaryHull),
            Box::new(diagonal_shift::DiagonalShift),
            Box::new(rlt::Rlt),
            Box::new(big_m::BigM),
            Box::new(envelope::Envelopes),
            Box::new(derived::Derived),
            Box::new(cone::Cones::default()),
            Box::new(surface::Surfaces::default()),
            Box::new(block_hull::BlockHulls::default()),
            Box::new(bound_factor::BoundFactors::default()),
            Box::new(odd_cycle::OddCycles),
            Box::new(eigenvector::Eigenvectors),
            Box::new(implied::Implied),
            Box::new(clique::Cliques::default()),
            Box::new(mir::Mir),
        ])
    }

    pub fn derive(
        &self,
        factored: &mut Factored<'_>,
        bounds: &mut Bounds,
        limits: &Limits,
    ) -> Vec<ValidCut> {
        let cuts =
            self.0.iter().flat_map(|family| family.derive(factored, bounds, limits)).collect();
        debug_assert_eq!(bounds.len(), factored.atom_count());
        cuts
    }

    pub fn derive_again(
        &self,
        factored: &mut Factored<'_>,
        bounds: &mut Bounds,
        limits: &Limits,
    ) -> Vec<ValidCut> {
        self.0.iter().flat_map(|family| family.derive_again(factored, bounds, limits)).collect()
    }

    /// Makes the extended formulation, and lets each family look at it.
    pub fn lift(
        &mut self,
        factored: &Factored<'_>,
        bounds: &Bounds,
        derived: &[ValidCut],
        more_rows: &[(Polynomial, Interval)],
    ) -> Lifted {
        let lifted = Lifted::new(factored, bounds, derived, more_rows, |lifted| {
            self.0.iter_mut().for_each(|family| family.add_columns(lifted));
        });
        self.0.iter_mut().for_each(|family| family.detect(factored, bounds, &lifted));
        lifted
    }

    pub fn seed(&self, seed: Seed<'_>, lifted: &Lifted, columns: &Columns) -> Vec<(Cut, Row)> {
        let mut found = Found::default();
        for (place, family) in (0..).zip(&self.0) {
            found.family = place;
            family.seed(seed, lifted, columns, &mut found);
        }
        found.cuts
    }

    /// Runs the root-only families, or else the others.
    pub fn separate(&self, round: &mut Separation<'_>, is_root_only: bool) {
        for (place, family) in
            (0..).zip(&self.0).filter(|(_, own)| own.is_root_only() == is_root_only)
        {
            round.found.family = place;
            family.separate(round);
        }
    }

    /// A cut's row on the columns' box. A cut that cannot be built on this box gives a free row.
    pub fn row(&self, cut: &Cut, lifted: &Lifted, columns: &Columns) -> Row {
        match *cut {
            Cut::Redrawn { family, key } => self.0[usize::from(family)]
                .redraw(key, lifted, columns)
                .unwrap_or(Row { range: Interval::ALL, ..Row::default() }),
            Cut::Derived(index) => lifted.derived[index as usize].clone(),
            Cut::Fixed(_, ref row) => Row::clone(row),
        }
    }

    /// Whether a cut's row must be rebuilt, now that some columns have other ranges.
    pub fn is_stale(&self, cut: &Cut, lifted: &Lifted, has_moved: &IdVec<ColumnId, bool>) -> bool {
        matches!(*cut, Cut::Redrawn { family, key } if self.0[usize::from(family)].is_stale(key, lifted, has_moved))
    }

    /// A cut's kind in a tuned file. None if the file gets that row in another way.
    pub fn kind(&self, cut: &Cut, lifted: &Lifted, row: &Row) -> Option<CutKind> {
        match *cut {
            Cut::Redrawn { family, key } => self.0[usize::from(family)].kind(key, lifted, row),
            Cut::Derived(_) => None,
            Cut::Fixed(kind, _) => Some(kind),
        }
    }
}
