//! Eigenvector cuts. The square of any linear function is not negative, which is linear in the products of
//! its atoms. At a relaxation's point, the products less those of the atoms' values should be a positive
//! semidefinite matrix, and a direction in which they are not gives such a cut.

use std::collections::BTreeSet;

use crate::engine::lifted::{Lifted, column_of};
use crate::engine::lp::{Column, Row};
use crate::engine::relax::settings::{CLIQUE, EIGEN_VIOLATION};
use crate::math::{AtomId, ColumnId, Id, IdVec, Interval, merge_terms};
use crate::statistics::Work;

const POWER_STEPS: usize = 40;

/// One cut for a small clique round each atom, so that the rows stay short.
pub(crate) fn separate(
    lifted: &Lifted,
    neighbours: &[Vec<(usize, usize)>],
    values: &[f64],
    columns: &IdVec<ColumnId, Column>,
) -> (Vec<Row>, Work) {
    let width = |atom: AtomId| columns[column_of(atom)].bounds.width();
    let error = |a: AtomId, b: AtomId| {
        let error =
            values[lifted.product(a, b)?.position()] - values[a.position()] * values[b.position()];
        Some(error / (width(a) * width(b))).filter(|error| error.is_finite())
    };
    let (mut seen, mut rows, mut work) = (BTreeSet::new(), Vec::new(), 0);
    for (first, near) in neighbours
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
                .filter(|(_, entry)| entry.abs() > 0.01)
                .map(|(&atom, entry)| (atom, entry / width(atom)))
                .collect();
            rows.extend(square(lifted, &slopes, values));
        }
    }
    (rows, work)
}

/// About the eigenvector of the least eigenvalue, by the power method, if that is negative enough.
fn negative_direction(matrix: &[Vec<f64>]) -> Option<Vec<f64>> {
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
