//! The linear system of a Newton step,
//!
//! ```text
//! ┌ H + P    Jᵀ ┐ ┌ dx ┐
//! └   J     −D  ┘ └ dy ┘
//! ```
//!
//! with P and D diagonal and not negative. Both get a small shift, which makes the matrix of a convex
//! program quasi-definite: it then has LDLᵀ factors in any order of pivots (Vanderbei 1995), so one
//! ordering serves every step. Iterative refinement removes the shift's error. The signs of the pivots
//! give the inertia, which says whether the step leads downhill.

use clarabel::algebra::CscMatrix;
use clarabel::qdldl::{QDLDLFactorisation, QDLDLSettings};

use crate::statistics::Work;

/// The shifts of P and of D.
const PRIMAL_SHIFT: f64 = 1e-10;
const DUAL_SHIFT: f64 = 1e-9;
/// Refinement ends at this residual, as a share of the right side, or when a pass leaves more than
/// `SLOW` of it.
const REFINED: f64 = 1e-11;
const SLOW: f64 = 0.5;
const MOST_REFINEMENTS: u32 = 6;
/// The work of ordering the matrix, for each of its entries.
const ORDERING_WORK: Work = 250;

pub(super) struct Kkt {
    unknowns: usize,
    /// The upper triangle, without the shifts. The diagonal is the last entry of each column.
    matrix: CscMatrix<f64>,
    /// The place in `matrix` of each entry of H, and then of J.
    places: Vec<usize>,
    every_place: Vec<usize>,
    shifted: Vec<f64>,
    factors: QDLDLFactorisation<f64>,
    /// The work of one factorisation.
    pub factor_work: Work,
    pub work: Work,
}

impl Kkt {
    /// `entries` has the row and column of each entry of H's upper triangle, and then of Jᵀ.
    pub fn new(unknowns: usize, rows: usize, entries: &[(u32, u32)]) -> Option<Self> {
        let size = unknowns + rows;
        let diagonal = (0..size as u32).map(|own| (own, own));
        let mut sorted: Vec<(u32, u32, usize)> = (entries.iter().copied().chain(diagonal))
            .zip(0..)
            .map(|((row, column), index)| (column, row, index))
            .collect();
        sorted.sort_unstable();
        let (mut starts, mut indices, mut places) = (vec![0], Vec::new(), vec![0; sorted.len()]);
        for same in sorted.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            for own in same {
                places[own.2] = indices.len();
            }
            indices.push(same[0].1 as usize);
            starts.extend((same[0].0 == same[0].1).then_some(indices.len()));
        }
        places.truncate(entries.len());
        let count = indices.len();
        let matrix = CscMatrix::new(size, size, starts, indices, vec![0.0; count]);
        let settings =
            QDLDLSettings { logical: true, regularize_enable: false, ..QDLDLSettings::default() };
        let factors = QDLDLFactorisation::new(&matrix, Some(settings)).ok()?;
        let lengths = factors.L.colptr.windows(2).map(|ends| (ends[1] - ends[0]) as Work);
        let factor_work =
            lengths.map(|own| 20 + 8 * own + own * own / 2).sum::<Work>() + 4 * count as Work;
        Some(Self {
            unknowns,
            matrix,
            places,
            every_place: (0..count).collect(),
            shifted: Vec::new(),
            factor_work,
            work: ORDERING_WORK * count as Work + 5 * factors.nnzL() as Work,
            factors,
        })
    }

    /// Factorises with these values of the entries, and P and −D as `diagonal`. Says whether the matrix
    /// has as many positive eigenvalues as there are unknowns, and no zero one.
    pub fn factorise(&mut self, entries: &[f64], diagonal: &[f64]) -> bool {
        let CscMatrix { colptr, nzval, .. } = &mut self.matrix;
        nzval.fill(0.0);
        self.places.iter().zip(entries).for_each(|(&place, value)| nzval[place] += value);
        colptr[1..].iter().zip(diagonal).for_each(|(end, value)| nzval[end - 1] += value);
        self.shifted.clone_from(nzval);
        for (column, end) in colptr[1..].iter().enumerate() {
            self.shifted[end - 1] +=
                if column < self.unknowns { PRIMAL_SHIFT } else { -DUAL_SHIFT };
        }
        self.work += self.factor_work;
        self.factors.update_values(&self.every_place, &self.shifted);
        self.factors.refactor().is_ok()
            && self.factors.positive_inertia() == self.unknowns
            && self.factors.D.iter().all(|pivot| pivot.is_finite())
    }

    /// Solves for a right side, with the last factors.
    pub fn solve(&mut self, side: &[f64]) -> Vec<f64> {
        let (mut best, mut residual) = (vec![0.0; side.len()], side.to_vec());
        let mut least = f64::INFINITY;
        for _ in 0..=MOST_REFINEMENTS {
            let mut trial = residual.clone();
            self.factors.solve(&mut trial);
            trial.iter_mut().zip(&best).for_each(|(own, earlier)| *own += earlier);
            residual.copy_from_slice(side);
            self.subtract_product(&trial, &mut residual);
            self.work +=
                (3 * self.factors.nnzL() + 3 * self.shifted.len() + 20 * side.len()) as Work;
            let size = largest(&residual);
            if size < least {
                best = trial;
            }
            if size.is_nan() || size > SLOW * least || size <= REFINED * largest(side) {
                break;
            }
            least = size;
        }
        best
    }

    fn subtract_product(&self, vector: &[f64], result: &mut [f64]) {
        let CscMatrix { colptr, rowval, nzval, .. } = &self.matrix;
        for (column, ends) in colptr.windows(2).enumerate() {
            let (above, own) = (ends[0]..ends[1] - 1, vector[column]);
            let mut sum = nzval[above.end] * own;
            for (&row, value) in rowval[above.clone()].iter().zip(&nzval[above]) {
                sum += value * vector[row];
                result[row] -= value * own;
            }
            result[column] -= sum;
        }
    }
}

/// The greatest magnitude, or NaN if there is one.
pub(super) fn largest(values: &[f64]) -> f64 {
    values
        .iter()
        .fold(0.0, |most: f64, own| if own.abs() > most || own.is_nan() { own.abs() } else { most })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// H is diagonal, and the one row is x + y.
    fn system() -> Kkt {
        Kkt::new(2, 1, &[(0, 0), (1, 1), (0, 2), (1, 2)]).unwrap()
    }

    #[test]
    fn refinement_removes_the_shifts() {
        let mut kkt = system();
        assert!(kkt.factorise(&[2.0, 0.0, 1.0, 1.0], &[0.0; 3]));
        let solution = kkt.solve(&[5.0, 3.0, 3.0]);
        for (found, wanted) in solution.into_iter().zip([1.0, 2.0, 3.0]) {
            assert!((found - wanted).abs() < 1e-10, "{found}");
        }
    }

    #[test]
    fn the_inertia_shows_the_curvature_along_the_constraint() {
        assert!(system().factorise(&[2.0, -1.0, 1.0, 1.0], &[0.0; 3]));
        assert!(!system().factorise(&[1.0, -2.0, 1.0, 1.0], &[0.0; 3]));
    }
}
