//! The basis as sparse LU factors, by Markowitz's rule, kept up to date after Forrest and Tomlin.
//!
//! A basic column is indexed by its pivot row. A row's slack is a unit column, so the many rows
//! whose slacks are basic cost next to nothing.

use super::markowitz::{Etas, Kernel, NONE, refill, reset};
use super::matrix::{Entry, Sparse};
use super::settings::DROP;

#[derive(Clone, Default)]
pub(super) struct Factors {
    lower: Etas,
    /// One row operation for each update.
    updates: Etas,
    /// U without its diagonal, by columns and by rows.
    columns: Vec<Vec<Entry>>,
    rows: Vec<Vec<Entry>>,
    diagonal: Vec<f64>,
    /// The pivots' rows in order, after those of the slacks; `NONE` where an update has moved one.
    order: Vec<u32>,
    /// Each row's index in `order`; `NONE` for a slack that has been basic since the factorisation.
    place: Vec<u32>,
    /// The partial results that an update needs: the last entering column before the solve with U,
    /// and the last leaving row after the solve with Uᵀ.
    spike: Vec<Entry>,
    half_row: Vec<Entry>,
    /// The number of entries in the factors.
    pub size: usize,
    kernel: Kernel,
}

impl Factors {
    /// Factorises the basis made of the slacks marked in `has_slack` and the `basic` columns of
    /// `matrix`. Returns each row's basic column, or none for a slack. Slacks also replace columns
    /// that are missing or linearly dependent.
    pub fn factorise(
        &mut self,
        matrix: &Sparse,
        basic: &[u32],
        has_slack: &[bool],
    ) -> Vec<Option<u32>> {
        let count = has_slack.len();
        self.lower.clear();
        self.updates.clear();
        self.order.clear();
        reset(&mut self.columns, count);
        reset(&mut self.rows, count);
        refill(&mut self.diagonal, count, 1.0);
        refill(&mut self.place, count, NONE);
        self.kernel.load(matrix, basic, has_slack);
        let mut owners = vec![None; count];
        while let Some((row, column)) = self.kernel.next_pivot() {
            self.diagonal[row] = self.kernel.eliminate(row, column, &mut self.lower);
            std::mem::swap(&mut self.columns[row], &mut self.kernel.finished[column]);
            self.place[row] = self.order.len() as u32;
            self.order.push(row as u32);
            owners[row] = Some(basic[column]);
        }
        self.size = self.order.len() + self.lower.entries.len();
        for &pivot in &self.order {
            self.size += self.columns[pivot as usize].len();
            for &(row, value) in &self.columns[pivot as usize] {
                self.rows[row as usize].push((pivot, value));
            }
        }
        owners
    }

    pub fn update_count(&self) -> usize {
        self.updates.pivots.len()
    }

    /// `x ← B⁻¹x`. An entering column is remembered for [`Self::update`].
    pub fn solve(&mut self, x: &mut [f64], is_entering: bool) {
        for (eta, &pivot) in self.lower.pivots.iter().enumerate() {
            let value = x[pivot as usize];
            if value.abs() > DROP {
                subtract(x, self.lower.entries.line(eta), value);
            }
        }
        for (eta, &pivot) in self.updates.pivots.iter().enumerate() {
            x[pivot as usize] -= dot(x, self.updates.entries.line(eta));
        }
        if is_entering {
            gather(x, &mut self.spike);
        }
        for &pivot in self.order.iter().rev().filter(|&&pivot| pivot != NONE) {
            let pivot = pivot as usize;
            if x[pivot].abs() > DROP {
                x[pivot] /= self.diagonal[pivot];
                subtract(x, &self.columns[pivot], x[pivot]);
            } else {
                x[pivot] = 0.0;
            }
        }
    }

    /// `y ← B⁻ᵀy`
    pub fn solve_transposed(&self, y: &mut [f64]) {
        for row in 0..y.len() {
            if y[row] != 0.0 && self.place[row] == NONE {
                subtract(y, &self.rows[row], y[row]);
            }
        }
        self.through_upper(y, 0);
        self.through_etas(y);
    }

    /// Makes `y`, which must be zero, a row of the inverse. It is remembered for [`Self::update`].
    pub fn inverse_row(&mut self, row: usize, y: &mut [f64]) {
        y[row] = 1.0;
        let first = if self.place[row] == NONE {
            subtract(y, &self.rows[row], 1.0);
            0
        } else {
            self.place[row] as usize
        };
        self.through_upper(y, first);
        self.half_row.clear();
        let later =
            self.order[first..].iter().filter(|&&other| other != NONE && other as usize != row);
        let entries = later.map(|&other| (other, y[other as usize]));
        self.half_row.extend(entries.filter(|entry| entry.1 != 0.0));
        self.through_etas(y);
    }

    /// The Forrest–Tomlin update: the last entering column replaces the basic column of `row`,
    /// which must be the row last passed to [`Self::inverse_row`].
    pub fn update(&mut self, row: usize, pivot: f64) {
        let remove = |list: &mut Vec<Entry>| {
            if let Some(place) = list.iter().position(|entry| entry.0 as usize == row) {
                list.swap_remove(place);
            }
        };
        self.columns[row].drain(..).for_each(|(other, _)| remove(&mut self.rows[other as usize]));
        self.rows[row].drain(..).for_each(|(other, _)| remove(&mut self.columns[other as usize]));
        for &(other, value) in self.spike.iter().filter(|entry| entry.0 as usize != row) {
            self.columns[row].push((other, value));
            self.rows[other as usize].push((row as u32, value));
        }
        let diagonal = self.diagonal[row];
        self.updates
            .push(row, self.half_row.iter().map(|&(other, value)| (other, -value * diagonal)));
        self.diagonal[row] *= pivot;
        if let Some(old) = self.order.get_mut(self.place[row] as usize) {
            *old = NONE;
        }
        self.place[row] = self.order.len() as u32;
        self.order.push(row as u32);
        self.size += self.spike.len() + self.half_row.len();
    }

    fn through_upper(&self, y: &mut [f64], first: usize) {
        for &pivot in self.order[first..].iter().filter(|&&pivot| pivot != NONE) {
            let pivot = pivot as usize;
            if y[pivot].abs() > DROP {
                y[pivot] /= self.diagonal[pivot];
                subtract(y, &self.rows[pivot], y[pivot]);
            } else {
                y[pivot] = 0.0;
            }
        }
    }

    fn through_etas(&self, y: &mut [f64]) {
        for (eta, &pivot) in self.updates.pivots.iter().enumerate().rev() {
            let value = y[pivot as usize];
            if value != 0.0 {
                subtract(y, self.updates.entries.line(eta), value);
            }
        }
        for (eta, &pivot) in self.lower.pivots.iter().enumerate().rev() {
            y[pivot as usize] -= dot(y, self.lower.entries.line(eta));
        }
    }
}

/// `dense −= factor · sparse`
#[inline]
pub(super) fn subtract(dense: &mut [f64], sparse: &[Entry], factor: f64) {
    for &(index, value) in sparse {
        dense[index as usize] -= factor * value;
    }
}

#[inline]
fn dot(dense: &[f64], sparse: &[Entry]) -> f64 {
    sparse.iter().map(|&(index, value)| dense[index as usize] * value).sum()
}

/// Lists the entries of `dense` that are more than rounding.
#[inline]
pub(super) fn gather(dense: &[f64], sparse: &mut Vec<Entry>) {
    sparse.clear();
    let entries = dense.iter().enumerate().filter(|(_, value)| value.abs() > DROP);
    sparse.extend(entries.map(|(index, &value)| (index as u32, value)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factors_solve_both_ways_after_updates_and_with_dependent_columns() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..60 {
            let count = random.usize(2..25);
            let mut matrix = Sparse::default();
            for _ in 0..2 * count {
                let rows: Vec<u32> = (0..count as u32).filter(|_| random.u8(..5) == 0).collect();
                matrix.push_line(rows.into_iter().map(|row| (row, f64::from(random.i8(1..4)))));
            }
            let has_slack: Vec<bool> = (0..count).map(|_| random.u8(..4) == 0).collect();
            let mut factors = Factors::default();
            let mut owners =
                factors.factorise(&matrix, &(0..count as u32).collect::<Vec<_>>(), &has_slack);
            let column = |owner: Option<u32>, row: usize| {
                let mut dense = vec![0.0; count];
                subtract(
                    &mut dense,
                    owner.map_or(&[(row as u32, 1.0)], |j| matrix.line(j as usize)),
                    -1.0,
                );
                dense
            };
            for entering in count..2 * count {
                let mut alpha = column(Some(entering as u32), 0);
                factors.solve(&mut alpha, true);
                if let Some(row) = (0..count).find(|&row| alpha[row].abs() > 0.1) {
                    factors.inverse_row(row, &mut vec![0.0; count]);
                    factors.update(row, alpha[row]);
                    owners[row] = Some(entering as u32);
                }
                let wanted: Vec<f64> = (0..count).map(|_| random.f64()).collect();
                let mut y = wanted.clone();
                factors.solve_transposed(&mut y);
                for (row, &owner) in owners.iter().enumerate() {
                    let mut x = column(owner, row);
                    assert!(
                        (x.iter().zip(&y).map(|(a, b)| a * b).sum::<f64>() - wanted[row]).abs()
                            < 1e-7
                    );
                    factors.solve(&mut x, false);
                    assert!(
                        (0..count).all(|other| (x[other] - f64::from(other == row)).abs() < 1e-7)
                    );
                }
            }
        }
    }
}
