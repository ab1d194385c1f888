//! A proof that a small symmetric matrix is positive semidefinite.

use super::Interval;

/// Whether every symmetric matrix within these intervals is positive semidefinite. Only the lower
/// triangle is read. The test is an LDLᵀ factorisation in interval arithmetic, so it may fail to show
/// that of a singular matrix.
pub(crate) fn is_semidefinite(mut matrix: Vec<Vec<Interval>>) -> bool {
    for k in 0..matrix.len() {
        let (pivot, column) = (matrix[k][k], matrix[k + 1..].iter().map(|row| row[k]));
        let column: Vec<Interval> = column.collect();
        if pivot.lo >= 0.0 && column.iter().all(|&entry| entry == Interval::ZERO) {
            continue;
        }
        if pivot.lo <= 0.0 {
            return false;
        }
        for (i, row) in matrix[k + 1..].iter_mut().enumerate() {
            for (j, entry) in row[k + 1..=k + 1 + i].iter_mut().enumerate() {
                let product = if i == j { column[i].powi(2) } else { column[i] * column[j] };
                *entry = *entry - product / pivot;
            }
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    fn test(rows: &[&[f64]]) -> bool {
        is_semidefinite(rows.iter().map(|row| row.iter().map(|&c| c.into()).collect()).collect())
    }

    #[test]
    fn definite_and_exactly_singular_matrices_pass_and_indefinite_ones_fail() {
        assert!(test(&[&[2.0], &[-1.0, 2.0], &[0.0, -1.0, 2.0]]));
        assert!(test(&[&[1.0], &[2.0, 4.0], &[0.0, 0.0, 0.0]]));
        assert!(!test(&[&[1.0], &[2.0, 3.999]]));
        assert!(!test(&[&[0.0], &[1e-9, 5.0]]));
        assert!(!test(&[&[1.0], &[0.9, 1.0], &[0.9, -0.9, 1.0]]));
    }

    #[test]
    fn one_indefinite_member_is_enough_to_fail() {
        let with = |crossed| vec![vec![Interval::at_least(1.0)], vec![crossed, Interval::ONE]];
        assert!(is_semidefinite(with(Interval::new(-1.0, 0.5))));
        assert!(!is_semidefinite(with(Interval::new(-1.1, 0.5))));
    }
}
