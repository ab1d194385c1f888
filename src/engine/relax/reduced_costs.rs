//! Reduced-cost tightening: a column cannot move far from its bound without passing the cutoff.

use super::settings::NOTABLY_NARROWER;
use super::{NodeLp, Subproblem};
use crate::engine::lifted::column_of;
use crate::math::AtomId;

/// Tightens the box of the node that `lp` has last solved, and gives the atoms whose bounds have
/// moved.
pub(crate) fn tighten_by_reduced_costs(
    lp: &NodeLp<'_>,
    node: &mut Subproblem,
    cutoff: f64,
) -> Vec<AtomId> {
    let mut changed = Vec::new();
    let Some(certificate) = lp.certificate().filter(|found| found.bound < cutoff) else {
        return changed;
    };
    for atom in node.bounds.ids().filter(|&atom| lp.problem.lifted.is_used[column_of(atom)]) {
        let (solved, old) = (lp.program.columns()[column_of(atom)].bounds, node.bounds[atom]);
        let new = certificate.tightened(column_of(atom), solved, cutoff).meet(old);
        if new == old {
            continue;
        }
        let domain = lp.problem.factored.domain(atom);
        let new = domain.snap(new);
        if !new.is_empty()
            && new != old
            && (domain.is_discrete() || new.hi - new.lo < NOTABLY_NARROWER * (old.hi - old.lo))
        {
            node.bounds[atom] = new;
            changed.push(atom);
        }
    }
    changed
}
