//! Least squares in whole numbers: the reduction of Lenstra, Lenstra and Lovász (1982), and then
//! Babai's nearest plane (1986).

/// Two columns are swapped unless the second keeps this share of the first's squared length.
const LOVASZ: f64 = 0.9;

/// Rounding could make the swaps cycle, so they end after this many for each pair of columns.
const MOST_SWAPS: usize = 100;

/// Whole numbers k that nearly minimise `Σ (a·k − b)²`. Each row is a followed by b, and the
/// columns of the a's must be independent.
pub(crate) fn whole_least_squares(unknowns: usize, rows: Vec<Vec<f64>>) -> Vec<f64> {
    let mut lattice = Lattice::new(unknowns, rows);
    lattice.reduce();
    lattice.nearest()
}

struct Lattice {
    /// The rows, rotated to be upper triangular. The last column is the right side.
    triangle: Vec<Vec<f64>>,
    /// Each column, as a whole combination of the unknowns.
    columns: Vec<Vec<f64>>,
}

impl Lattice {
    fn new(n: usize, rows: Vec<Vec<f64>>) -> Self {
        let mut triangle = vec![vec![0.0; n + 1]; n];
        for mut row in rows {
            (0..n).for_each(|i| rotate(&mut triangle[i], &mut row, i));
        }
        let unit = |j: usize| (0..n).map(|i| f64::from(i == j)).collect();
        Self { triangle, columns: (0..n).map(unit).collect() }
    }

    fn reduce(&mut self) {
        let n = self.columns.len();
        let (mut k, mut swaps) = (1, 0);
        while k < n && swaps < MOST_SWAPS * n * n {
            (0..k).rev().for_each(|i| self.shorten(k, i));
            let r = &mut self.triangle;
            if LOVASZ * r[k - 1][k - 1].powi(2) <= r[k - 1][k].powi(2) + r[k][k].powi(2) {
                k += 1;
                continue;
            }
            r[..=k].iter_mut().for_each(|row| row.swap(k - 1, k));
            self.columns.swap(k - 1, k);
            let (above, below) = r.split_at_mut(k);
            rotate(&mut above[k - 1], &mut below[0], k - 1);
            (k, swaps) = ((k - 1).max(1), swaps + 1);
        }
    }

    /// Takes the nearest whole multiple of the earlier column i from column k, and gives that multiple.
    /// Column k may be the right side.
    fn subtract(&mut self, k: usize, i: usize) -> f64 {
        let multiple = (self.triangle[i][k] / self.triangle[i][i]).round();
        if multiple != 0.0 {
            self.triangle[..=i].iter_mut().for_each(|row| row[k] -= multiple * row[i]);
        }
        multiple
    }

    fn shorten(&mut self, k: usize, i: usize) {
        let multiple = self.subtract(k, i);
        if multiple != 0.0 {
            let (earlier, own) = self.columns.split_at_mut(k);
            own[0].iter_mut().zip(&earlier[i]).for_each(|(own, other)| *own -= multiple * other);
        }
    }

    fn nearest(mut self) -> Vec<f64> {
        let n = self.columns.len();
        let mut solution = vec![0.0; n];
        for i in (0..n).rev() {
            let multiple = self.subtract(n, i);
            solution.iter_mut().zip(&self.columns[i]).for_each(|(own, k)| *own += multiple * k);
        }
        solution
    }
}

/// The Givens rotation of two rows that makes entry i of the second zero. Both are zero before it.
fn rotate(first: &mut [f64], second: &mut [f64], i: usize) {
    if second[i] == 0.0 {
        return;
    }
    let length = (first[i].powi(2) + second[i].powi(2)).sqrt();
    let (cosine, sine) = (first[i] / length, second[i] / length);
    for (a, b) in first[i..].iter_mut().zip(&mut second[i..]) {
        (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
    }
    second[i] = 0.0;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_system_with_a_whole_solution_gives_it() {
        let rows = vec![vec![7.0, 8.0, -11.0], vec![6.0, 7.0, -10.0]];
        assert_eq!(whole_least_squares(2, rows), [3.0, -4.0]);
    }

    #[test]
    fn coarse_steps_combine_to_meet_fine_equations() {
        let mut random = fastrand::Rng::with_seed(1);
        for equations in 1..6 {
            let n = 2 * equations;
            let row = |_| (0..=n).map(|_| 1e4 * (random.f64() - 0.5)).collect::<Vec<f64>>();
            let fine: Vec<_> = (0..equations).map(row).collect();
            let small = |j: usize| (0..=n).map(|i| 1e-5 * f64::from(i == j)).collect();
            let k = whole_least_squares(n, fine.iter().cloned().chain((0..n).map(small)).collect());
            assert!(k.iter().all(|own| own.fract() == 0.0 && own.abs() < 1e5), "{k:?}");
            for row in &fine {
                let miss = row.iter().zip(&k).map(|(a, k)| a * k).sum::<f64>() - row[n];
                assert!(miss.abs() < 1.0, "{equations} equations: {miss}");
            }
        }
    }
}
