//! Eigenvector cuts. Let X be the LP's values of the products, and x those of the atoms. At a true point,
//! X − xxᵀ is zero, and so positive semidefinite. If an eigenvector v of it has a negative eigenvalue, then
//! `(vᵀ(atoms − x))² ≥ 0` is violated, and is linear in the columns.

use std::collections::BTreeSet;

use super::{Family, Separation};
use crate::analysis::valid_cut::CutKind;
use crate::engine::lifted::{Lifted, column_of};
use crate::engine::lp::{Columns, Row};
use crate::math::{AtomId, Id, Interval, merge_terms};
use crate::statistics::Work;

/// The most atoms in one cut, which has a term for each pair of them.
const CLIQUE: usize = 7;

/// A cut needs an eigenvalue below `−EIGEN_VIOLATION`, with each range scaled to a width of 1.
const EIGEN_VIOLATION: f64 = 0.005;

/// A smaller entry of an eigenvector is dropped, which keeps the row sparse.
const LEAST_ENTRY: f64 = 0.01;

/// The steps of the power method.
const POWER_STEPS: usize = 40;

pub(super) struct Eigenvectors;

impl Family for Eigenvectors {
    fn is_root_only(&self) -> bool {
        true
    }

    fn separate(&self, round: &mut Separation<'_>) {
        let (rows, work) = violated_squares(round.lifted, round.values, round.lp.columns());
        for row in rows {
            round.add(CutKind::Square, row);
        }
        round.work += work;
    }
}

/// One cut for a small clique round each atom, grown greedily, and the work that finding them took.
fn violated_squares(lifted: &Lifted, values: &[f64], columns: &Columns) -> (Vec<Row>, Work) {
    let width = |atom: AtomId| columns[column_of(atom)].bounds.width();
    let error = |a: AtomId, b: AtomId| {
        let error =
            values[lifted.product(a, b)?.position()] - values[a.position()] * values[b.position()];
        Some(error / (width(a) * width(b))).filter(|error| error.is_finite())
    };
    let (mut seen, mut rows, mut work) = (BTreeSet::new(), Vec::new(), 0);
    for (first, near) in lifted
        .graph
        .neighbours
        .iter()
        .enumerate()
        .map(|(atom, near)| (AtomId::at(atom), near))
        .filter(|&(atom, near)| !near.is_empty() && error(atom, atom).is_some())
    {
        let mut clique = vec![first];
        while clique.len() < CLIQUE {
            let others = near
                .iter()
                .map(|&(_, other)| AtomId::at(other))
                .filter(|other| !clique.contains(other));
            let rated = others.filter_map(|other| {
                Some((
                    clique
                        .iter()
                        .map(|&own| error(own, other).map(f64::abs))
                        .sum::<Option<f64>>()?
                        - error(other, other)?,
                    other,
                ))
            });
            work += 40 * (near.len() * clique.len()) as Work;
            let Some((_, best)) = rated.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            clique.push(best);
        }
        clique.sort_unstable();
        if clique.len() < 2 || !seen.insert(clique.clone()) {
            continue;
        }
        let matrix: Vec<Vec<f64>> = clique
            .iter()
            .map(|&a| clique.iter().map(|&b| error(a, b).unwrap_or(0.0)).collect())
            .collect();
        work += 3 * (POWER_STEPS * clique.len().pow(2)) as Work;
        if let Some(direction) = negative_direction(&matrix) {
            let slopes: Vec<(AtomId, f64)> = clique
                .iter()
                .zip(direction)
                .filter(|(_, entry)| entry.abs() > LEAST_ENTRY)
                .map(|(&atom, entry)| (atom, entry / width(atom)))
                .collect();
            rows.extend(square(lifted, &slopes, values));
        }
    }
    (rows, work)
}

/// An approximate eigenvector of the least eigenvalue, by the power method, if that is negative enough.
fn negative_direction(matrix: &[Vec<f64>]) -> Option<Vec<f64>> {
    debug_assert!((0..matrix.len()).all(|i| (0..i).all(|j| matrix[i][j] == matrix[j][i])));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let shift = matrix
        .iter()
        .map(|row| row.iter().map(|entry| entry.abs()).sum::<f64>())
        .fold(0.0, f64::max)
        / 2.0;
    let mut vector: Vec<f64> = (0..matrix.len()).map(|place| 1.0 / (place as f64 - 1.7)).collect();
    for _ in 0..POWER_STEPS {
        let next: Vec<f64> =
            matrix.iter().zip(&vector).map(|(row, own)| shift * own - dot(row, &vector)).collect();
        let length = dot(&next, &next).sqrt();
        vector = next.into_iter().map(|entry| entry / length).collect();
    }
    let value: f64 = matrix.iter().zip(&vector).map(|(row, own)| own * dot(row, &vector)).sum();
    (value < -EIGEN_VIOLATION).then_some(vector)
}

/// `(Σ slope · (atom − its value))² ≥ 0`
fn square(lifted: &Lifted, slopes: &[(AtomId, f64)], values: &[f64]) -> Option<Row> {
    let offset = Interval::point(
        -slopes.iter().map(|(atom, slope)| slope * values[atom.position()]).sum::<f64>(),
    );
    let mut terms = Vec::new();
    for &(a, p) in slopes {
        terms.push((column_of(a), offset * p * 2.0));
        for &(b, q) in slopes {
            terms.push((lifted.product(a, b)?, Interval::point(p) * q));
        }
    }
    let kept = merge_terms(&mut terms);
    Some(Row { terms: terms[..kept].into(), range: Interval::at_least(-offset.powi(2).hi) })
}

#[cfg(test)]
mod tests {
    use super::{Eigenvectors, negative_direction};
    use crate::engine::cuts::testing::raises;

    #[test]
    fn the_power_method_finds_a_negative_eigenvalue_or_none() {
        let direction = negative_direction(&[vec![1.0, 2.0], vec![2.0, 1.0]]).unwrap();
        assert!((direction[0] * direction[1] + 0.5).abs() < 1e-9, "{direction:?}");
        assert_eq!(negative_direction(&[vec![2.0, 1.0], vec![1.0, 2.0]]), None);
    }

    #[test]
    fn a_square_that_was_multiplied_out_is_found_again() {
        let text = "var x in [-1, 1]; var y in [-1, 1]; var z in [-1, 1];
        minimize f: x^2 + y^2 + z^2 + 2*x*y + 2*y*z + 2*x*z;";
        raises(Eigenvectors, text, -5.0, 0.0);
    }
}
