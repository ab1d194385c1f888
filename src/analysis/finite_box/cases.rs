//! The ranges of quotients with a binary variable in the denominator. In the hull form `x/(b + 1e-6)` with
//! `x ≤ 10·b`, intervals give 1e7 where each value of `b` gives at most 10, and solvers go wrong on the former.

use std::collections::BTreeSet;

use super::BoxedModel;
use crate::analysis::atoms::Definition;
use crate::analysis::propagation::{Effort, Propagator, Reason, Region};
use crate::math::{AtomId, Interval};

/// The limit on the number of binaries that are tried, times the number of atoms.
const MOST_WORK: usize = 20_000_000;

/// Propagates with each such binary at 0 and at 1, and gives every auxiliary atom the hull of its two ranges.
pub(super) fn narrow(
    boxed: &BoxedModel<'_>,
    propagator: &Propagator<'_>,
    region: &mut Region,
    cutoff: f64,
) {
    let factored = &boxed.factored;
    let only_atom = |(_, denominator)| {
        let mut atoms = factored.definition(denominator).and_then(Definition::as_sum)?.atoms();
        atoms.next().filter(|_| atoms.next().is_none())
    };
    let is_binary = |&atom: &AtomId| {
        factored.domain(atom).spacing() == Some((0.0, 1.0)) && region.bounds[atom] == Interval::UNIT
    };
    let binaries: BTreeSet<AtomId> =
        boxed.quotients().filter_map(only_atom).filter(is_binary).collect();
    for &binary in binaries.iter().take(MOST_WORK / factored.atom_count().max(1)) {
        let cases = [Interval::ZERO, Interval::ONE].map(|value| {
            let mut case = Region::unexplained(region.bounds.clone());
            case.bounds[binary] = value;
            propagator
                .run_from(&mut case, Some(&[binary]), cutoff, Effort::QUICK)
                .0
                .ok()
                .map(|_| case.bounds)
        });
        for (atom, _) in factored.auxiliaries() {
            if let Some(hull) =
                cases.iter().flatten().map(|bounds| bounds[atom]).reduce(Interval::hull)
            {
                region.set(atom, hull, Reason::Definition);
            }
        }
    }
}
