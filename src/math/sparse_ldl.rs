//! The LDLᵀ factorisation of a large sparse matrix that is positive semidefinite, in floating point.
//!
//! Any diagonal pivot is stable for such a matrix, so each is chosen for the least fill.

use std::collections::{BTreeMap, BTreeSet};

/// `weight · (Σ entry · xᵢ)²`, with the entries in the order of i.
pub(crate) type Square = (f64, Vec<(usize, f64)>);

/// xᵀQx as a sum of squares. `rows` has both triangles of Q. None if Q is indefinite by more than
/// `negligible`, or if the elimination would update more than `most_updates` entries.
pub(crate) fn sparse_squares(
    mut rows: Vec<BTreeMap<usize, f64>>,
    negligible: f64,
    mut most_updates: usize,
) -> Option<Vec<Square>> {
    let mut open: BTreeSet<(usize, usize)> = rows.iter().map(BTreeMap::len).zip(0..).collect();
    let mut squares = Vec::new();
    while let Some((_, pivot)) = open.pop_first() {
        let row = std::mem::take(&mut rows[pivot]);
        let weight = row.get(&pivot).copied().unwrap_or(0.0);
        let is_zero = weight <= negligible;
        most_updates = most_updates.checked_sub(row.len().pow(2))?;
        if is_zero && row.values().any(|entry| entry.abs() > negligible) {
            return None;
        }
        for (&i, &own) in row.iter().filter(|own| *own.0 != pivot) {
            open.remove(&(rows[i].len(), i));
            rows[i].remove(&pivot);
            for (&j, &other) in row.iter().filter(|other| *other.0 != pivot && !is_zero) {
                *rows[i].entry(j).or_default() -= own * other / weight;
            }
            open.insert((rows[i].len(), i));
        }
        if !is_zero {
            squares.push((weight, row.into_iter().map(|(j, entry)| (j, entry / weight)).collect()));
        }
    }
    Some(squares)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The matrix of `Σ (xᵢ − x₀)² + shift · x₀²`, whose first row is dense.
    fn star(size: usize, shift: f64) -> Vec<BTreeMap<usize, f64>> {
        let hub = (1..size).map(|i| (i, -1.0)).chain([(0, (size - 1) as f64 + shift)]).collect();
        [hub].into_iter().chain((1..size).map(|i| BTreeMap::from([(0, -1.0), (i, 1.0)]))).collect()
    }

    #[test]
    fn the_squares_add_up_to_the_form_with_no_fill() {
        let squares = sparse_squares(star(2000, 3.0), 1e-9, 10_000).unwrap();
        let x = |i: usize| (i % 7) as f64 + 1.0;
        let of_square = |(weight, row): &Square| {
            weight * row.iter().map(|&(i, c)| c * x(i)).sum::<f64>().powi(2)
        };
        let wanted = (1..2000).map(|i| (x(i) - x(0)).powi(2)).sum::<f64>() + 3.0;
        assert!((squares.iter().map(of_square).sum::<f64>() - wanted).abs() < 1e-8);
        assert!(squares.iter().all(|square| square.1.len() <= 2));
    }

    #[test]
    fn a_singular_form_passes_and_an_indefinite_or_costly_one_fails() {
        assert_eq!(sparse_squares(star(500, 0.0), 1e-9, 10_000).unwrap().len(), 499);
        assert!(sparse_squares(star(500, -0.01), 1e-9, 10_000).is_none());
        assert!(sparse_squares(star(500, 1.0), 1e-9, 100).is_none());
    }
}
