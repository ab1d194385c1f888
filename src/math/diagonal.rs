//! A large diagonal D that leaves Q − D positive definite, in floating point.
//!
//! With Q scaled to a unit diagonal, this maximises Σ dᵢ + σ·log det(Q − D) one dᵢ at a time, for a
//! falling σ. With V = (Q − D)⁻¹ the best step is 1/Vᵢᵢ − σ, and it changes V by a matrix of rank one.

/// The values of σ, and the sweeps over the diagonal for each.
const BARRIERS: [f64; 6] = [0.3, 0.1, 0.03, 0.01, 0.003, 0.001];
const SWEEPS: usize = 4;

/// A matrix with a smaller pivot counts as singular.
const LEAST_PIVOT: f64 = 1e-6;

/// D is zero where it is not `wanted`. None unless the symmetric `matrix` is positive definite.
pub(crate) fn largest_diagonal(matrix: &[Vec<f64>], wanted: &[bool]) -> Option<Vec<f64>> {
    let n = matrix.len();
    let scaled =
        |i: usize| (0..n).map(|j| matrix[i][j] / (matrix[i][i] * matrix[j][j]).sqrt()).collect();
    let (mut inverse, mut diagonal) = (inverted((0..n).map(scaled).collect())?, vec![0.0; n]);
    for barrier in BARRIERS.into_iter().flat_map(|own| [own; SWEEPS]) {
        for i in (0..n).filter(|&i| wanted[i]) {
            let column = inverse[i].clone();
            let step = (1.0 / column[i] - barrier).max(-diagonal[i]);
            let factor = step / (1.0 - step * column[i]);
            for (row, own) in inverse.iter_mut().zip(&column) {
                row.iter_mut()
                    .zip(&column)
                    .for_each(|(entry, other)| *entry += factor * own * other);
            }
            diagonal[i] += step;
        }
    }
    Some((0..n).map(|i| diagonal[i] * matrix[i][i]).collect())
}

/// Gauss–Jordan elimination in place, which needs no pivoting for a positive definite matrix.
fn inverted(mut matrix: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    for k in 0..matrix.len() {
        let pivot =
            Some(std::mem::replace(&mut matrix[k][k], 1.0)).filter(|&own| own > LEAST_PIVOT)?;
        let leading: Vec<f64> = matrix[k].iter().map(|entry| entry / pivot).collect();
        for row in &mut matrix {
            let factor = std::mem::take(&mut row[k]);
            row.iter_mut().zip(&leading).for_each(|(entry, own)| *entry -= factor * own);
        }
        matrix[k] = leading;
    }
    Some(matrix)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_diagonal_of_a_one_factor_model_is_recovered() {
        let (beta, own) = ([1.0, 2.0, 1.5, 0.5, 1.2], [0.5, 3.0, 1.0, 0.2, 2.0]);
        let row = |i: usize| {
            (0..5).map(|j| beta[i] * beta[j] + if i == j { own[i] } else { 0.0 }).collect()
        };
        let matrix: Vec<Vec<f64>> = (0..5).map(row).collect();
        let found = largest_diagonal(&matrix, &[true; 5]).unwrap();
        assert!(
            found.iter().zip(own).all(|(found, own)| (0.9 * own..=own).contains(found)),
            "{found:?}"
        );
        assert_eq!(largest_diagonal(&matrix, &[false, true, true, true, true]).unwrap()[0], 0.0);
    }

    #[test]
    fn a_singular_matrix_has_none() {
        assert!(largest_diagonal(&[vec![1.0, 2.0], vec![2.0, 4.0]], &[true; 2]).is_none());
    }
}
