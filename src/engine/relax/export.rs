//! What a solved LP can pass on to a tuned file on the same box.

use super::{NodeLp, Problem};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::engine::cuts::Cut;
use crate::engine::lifted::Lifted;
use crate::engine::lp::{BasisStatus, Row};
use crate::math::{AtomId, ColumnId, Polynomial};

/// The indices, among the inequalities that presolve has derived, of those that are in the LP.
pub(crate) fn active_derived(lp: &NodeLp<'_>) -> impl Iterator<Item = usize> {
    lp.cuts
        .iter()
        .filter_map(|cut| if let Cut::Derived(index) = cut { Some(*index as usize) } else { None })
}

/// The binding cuts that a file needs a copy of, apart from those that presolve has derived.
pub(crate) fn binding_cuts(lp: &NodeLp<'_>) -> Vec<ValidCut> {
    let Problem { lifted, families, disjunctions, .. } = lp.problem;
    let rows = lp.program.rows().iter().enumerate().skip(lifted.rows.len());
    let binding = lp
        .cuts
        .iter()
        .zip(rows)
        .filter(|(_, (place, _))| lp.program.row_status(*place) != BasisStatus::Basic);
    binding
        .filter_map(|(cut, (_, row))| Some(in_atoms(lifted, row, families.kind(cut, lifted, row)?)))
        // A file has binaries of its own in place of the disjunctions' atoms.
        .filter(|cut| !cut.body.atoms().any(|atom| disjunctions.atoms.contains(&atom)))
        .collect()
}

/// Each base of a power that has an indicator, with that indicator.
pub(crate) fn indicators(lifted: &Lifted) -> impl Iterator<Item = (AtomId, AtomId)> {
    let atom = |column: ColumnId| lifted.monomials[column].as_atom();
    lifted.envelopes.iter().filter_map(move |envelope| {
        atom(envelope.shape.operands().next()?).zip(atom(envelope.indicator?))
    })
}

fn in_atoms(lifted: &Lifted, row: &Row, kind: CutKind) -> ValidCut {
    let terms = row.terms.iter().map(|&(column, c)| (lifted.monomials[column].clone(), c));
    ValidCut {
        body: Polynomial { terms: terms.collect(), ..Polynomial::default() }.merged(),
        range: row.range,
        kind,
    }
}
