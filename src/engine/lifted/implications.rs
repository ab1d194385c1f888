//! What each value of each binary implies for the columns' ranges, found by propagation. That gives the
//! variable bounds of continuous columns and the conflicts between binaries, however the model states them.

use rustc_hash::FxHashMap;

use super::{Lifted, column_of};
use crate::analysis::atoms::{Bounds, Factored};
use crate::analysis::propagation::{Propagator, Trail};
use crate::math::{AtomId, ColumnId, Id, IdVec, Interval};
use crate::statistics::Work;

/// The most work, and the most implications that are kept, for each nonzero of the rows.
const WORK_PER_NONZERO: Work = 10_000;
const KEPT_PER_NONZERO: usize = 20;
/// The most work on any model.
const MOST_WORK: Work = 200_000_000;
/// A bounded range must lose this share to be worth an implication.
const LEAST_LOSS: f64 = 0.05;

/// A column's range where a binary is 0, and where it is 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Implication {
    pub binary: ColumnId,
    pub ranges: [Interval; 2],
}

impl Lifted {
    /// For each column, its implications in the order of their binaries. A binary has one for itself.
    pub(super) fn probe(
        &self,
        factored: &Factored<'_>,
        bounds: &Bounds,
    ) -> IdVec<ColumnId, Vec<Implication>> {
        let mut found = IdVec::filled(self.monomials.len(), Vec::new());
        let is_open = |atom: &AtomId| self.is_binary[*atom] && bounds[*atom] == Interval::UNIT;
        let binaries: Vec<AtomId> =
            bounds.ids().take(factored.model.variables.len()).filter(is_open).collect();
        if binaries.is_empty() || self.rows.is_empty() {
            return found;
        }
        // A product of binaries has its whole hull from its envelope.
        let mut products_of = IdVec::filled(self.atoms, Vec::new());
        for (column, monomial) in self.monomials.entries().skip(self.atoms) {
            if !monomial.atoms().all(|atom| self.is_binary[atom]) {
                monomial.atoms().for_each(|atom| products_of[atom].push(column));
            }
        }
        let is_ignored = |target| self.substituted.iter().any(|own| own.target == target);
        let propagator = Propagator::new(factored);
        let mut trail = Trail::new(&propagator, bounds.clone(), &is_ignored);
        let nonzeros: usize = self.rows.iter().map(|row| row.terms.len()).sum();
        let (mark, mut kept) = (trail.mark(), 0);
        for binary in binaries {
            if trail.work() > MOST_WORK.min(WORK_PER_NONZERO * nonzeros as Work)
                || kept > KEPT_PER_NONZERO * nonzeros
            {
                break;
            }
            let mut ranges: FxHashMap<ColumnId, [Interval; 2]> = FxHashMap::default();
            for (side, value) in [Interval::ZERO, Interval::ONE].into_iter().enumerate() {
                // A value that cannot be leaves no changes, and so implies nothing.
                trail.narrow(binary, value);
                for &(atom, _) in trail.changes(mark) {
                    for &column in products_of[atom].iter().chain([&column_of(atom)]) {
                        let (whole, own) =
                            (self.range(column, bounds), self.range(column, trail.bounds()));
                        if is_notable(whole, own) {
                            ranges.entry(column).or_insert([whole; 2])[side] = own;
                        }
                    }
                }
                trail.undo(mark);
            }
            kept += ranges.len();
            for (column, ranges) in ranges {
                found[column].push(Implication { binary: ColumnId::at(binary.position()), ranges });
            }
        }
        self.eliminated.iter().for_each(|own| found[own.column].clear());
        found
    }
}

fn is_notable(whole: Interval, own: Interval) -> bool {
    own != whole && (!whole.is_bounded() || own.width() < (1.0 - LEAST_LOSS) * whole.width())
}
