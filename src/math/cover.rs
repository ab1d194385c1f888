//! A greedy vertex cover of products: atoms that, once fixed, make every product linear.

use super::{AtomId, IdVec, Monomial};

/// The atoms to fix so that no product has two free factors, sorted. Atoms that occur in the most
/// products are preferred.
pub(crate) fn cover(
    products: &[&Monomial],
    atoms: usize,
    is_free: impl Fn(AtomId) -> bool,
) -> Vec<AtomId> {
    let (mut counts, mut is_held) = (IdVec::filled(atoms, 0usize), IdVec::filled(atoms, false));
    for &(atom, power) in products.iter().flat_map(|monomial| monomial.factors()) {
        counts[atom] += 1;
        is_held[atom] |= power > 1 && is_free(atom);
    }
    for monomial in products {
        let mut free =
            monomial.atoms().filter(|&atom| is_free(atom) && !is_held[atom]).collect::<Vec<_>>();
        free.sort_by_key(|&atom| counts[atom]);
        free.into_iter().skip(1).for_each(|atom| is_held[atom] = true);
    }
    is_held.ids().filter(|&atom| is_held[atom]).collect()
}
