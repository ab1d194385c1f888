//! The basis as sparse LU factors, by Markowitz's rule, kept up to date after Forrest and Tomlin.
//!
//! A basic column is indexed by its pivot row. A row's slack is a unit column, so the many rows
//! whose slacks are basic cost next to nothing.
//!
//! A solve whose result is usually sparse visits only the pivots that it reaches (Gilbert and Peierls 1988).
//! It takes them in the order of the dense solve, so both give the same digits.

use super::markowitz::{Etas, Kernel, NONE, refill, reset};
use super::matrix::{Entry, Sparse};
use super::settings::DROP;
use super::vector::{Bits, Vector, dot, subtract};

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
    /// The entries that solves with a [`Vector`] have visited.
    pub visited: usize,
    /// The pivots that a sparse solve has yet to visit, each as its place plus one.
    waiting: Bits,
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

    /// `x ← B⁻¹x`
    pub fn solve_dense(&self, x: &mut [f64]) {
        for (eta, &pivot) in self.lower.pivots.iter().enumerate() {
            let value = x[pivot as usize];
            if value.abs() > DROP {
                subtract(x, self.lower.entries.line(eta), value);
            }
        }
        for (eta, &pivot) in self.updates.pivots.iter().enumerate() {
            x[pivot as usize] -= dot(x, self.updates.entries.line(eta));
        }
        self.through_upper(x, self.order.iter().rev(), &self.columns);
    }

    /// `x ← B⁻¹x`. An entering column is remembered for [`Self::update`].
    pub fn solve(&mut self, x: &mut Vector, is_entering: bool) {
        for (eta, &pivot) in self.lower.pivots.iter().enumerate() {
            let value = x.values[pivot as usize];
            if value.abs() > DROP {
                x.subtract(self.lower.entries.line(eta), value);
                self.visited += self.lower.entries.line(eta).len();
            }
        }
        for (eta, &pivot) in self.updates.pivots.iter().enumerate() {
            let change = dot(&x.values, self.updates.entries.line(eta));
            if change != 0.0 {
                x.subtract_at(pivot as usize, change);
            }
        }
        if is_entering {
            x.gather(&mut self.spike);
        }
        self.visited += self.lower.pivots.len() / 2 + self.updates.entries.len() / 2;
        self.solve_upper(x, false);
        self.visited += 2 * x.note_count();
    }

    /// `y ← B⁻ᵀy`
    pub fn solve_transposed(&self, y: &mut [f64]) {
        for row in 0..y.len() {
            if y[row] != 0.0 && self.place[row] == NONE {
                subtract(y, &self.rows[row], y[row]);
            }
        }
        self.through_upper(y, self.order.iter(), &self.rows);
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

    /// Makes `y` a row of the inverse. It is remembered for [`Self::update`].
    pub fn inverse_row(&mut self, row: usize, y: &mut Vector) {
        y.clear();
        y.subtract_at(row, -1.0);
        if self.place[row] == NONE {
            y.subtract(&self.rows[row], 1.0);
        }
        self.solve_upper(y, true);
        self.half_row.clear();
        y.marks.for_each(|other| {
            if other != row && y.values[other] != 0.0 {
                self.half_row.push((other as u32, y.values[other]));
            }
        });
        self.half_row.sort_unstable_by_key(|entry| self.place[entry.0 as usize]);
        for (eta, &pivot) in self.updates.pivots.iter().enumerate().rev() {
            let value = y.values[pivot as usize];
            if value != 0.0 {
                y.subtract(self.updates.entries.line(eta), value);
            }
        }
        for (eta, &pivot) in self.lower.pivots.iter().enumerate().rev() {
            let change = dot(&y.values, self.lower.entries.line(eta));
            if change != 0.0 {
                y.subtract_at(pivot as usize, change);
            }
        }
        self.visited += self.lower.pivots.len() + self.lower.entries.len() / 2;
        self.visited += 4 * self.half_row.len() + 2 * y.note_count();
    }

    /// Solves with U, or with its transpose, for the rows that have a place.
    fn solve_upper(&mut self, x: &mut Vector, is_transposed: bool) {
        let lines = if is_transposed { &self.rows } else { &self.columns };
        if !x.is_usually_sparse() {
            self.visited += if is_transposed {
                self.through_upper(&mut x.values, self.order.iter(), lines)
            } else {
                self.through_upper(&mut x.values, self.order.iter().rev(), lines)
            };
            self.visited += self.order.len() + x.values.len() / 4;
            return x.mark_nonzeros();
        }
        // The rows with no place all get the turn 0, which is skipped.
        let turn_of = |row: usize| self.place[row].wrapping_add(1) as usize;
        let (waiting, mut turn) =
            (&mut self.waiting, if is_transposed { 0 } else { self.order.len() });
        waiting.reset(self.order.len() + 1);
        x.marks.for_each(|row| waiting.insert(turn_of(row)));
        while let Some(next) =
            if is_transposed { waiting.pop_first(turn) } else { waiting.pop_last(turn) }
        {
            turn = next;
            let Some(pivot) = turn.checked_sub(1).map(|place| self.order[place] as usize) else {
                continue;
            };
            let value = if x.values[pivot].abs() > DROP {
                x.values[pivot] / self.diagonal[pivot]
            } else {
                0.0
            };
            x.values[pivot] = value;
            if value != 0.0 {
                for &(other, entry) in &lines[pivot] {
                    x.subtract_at(other as usize, value * entry);
                    waiting.insert(turn_of(other as usize));
                }
                self.visited += 8 + 2 * lines[pivot].len();
            }
        }
        self.visited += x.values.len() / 16;
    }

    /// Gives the number of entries that it has visited.
    fn through_upper<'p>(
        &self,
        x: &mut [f64],
        pivots: impl Iterator<Item = &'p u32>,
        lines: &[Vec<Entry>],
    ) -> usize {
        let mut visited = 0;
        for &pivot in pivots.filter(|&&pivot| pivot != NONE) {
            let pivot = pivot as usize;
            if x[pivot].abs() > DROP {
                x[pivot] /= self.diagonal[pivot];
                subtract(x, &lines[pivot], x[pivot]);
                visited += 8 + lines[pivot].len();
            } else {
                x[pivot] = 0.0;
            }
        }
        visited
    }

    /// Adds a row whose slack is basic. `entries` has its coefficient of each basic column, by that
    /// column's row. No elimination involves the new row, so they go into U as they are.
    pub fn add_row(&mut self, entries: impl Iterator<Item = Entry>) {
        let row = self.place.len();
        self.place.push(NONE);
        self.diagonal.push(1.0);
        for lists in [&mut self.rows, &mut self.columns] {
            lists.resize_with(lists.len().max(row + 1), Vec::new);
            lists[row].clear();
        }
        for (pivot, value) in entries {
            self.rows[row].push((pivot, value));
            self.columns[pivot as usize].push((row as u32, value));
            self.size += 1;
        }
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
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A basis in a random matrix of twice as many columns as rows, some of them dependent.
    struct Basis {
        matrix: Sparse,
        owners: Vec<Option<u32>>,
        factors: Factors,
    }

    impl Basis {
        fn new(count: usize, random: &mut fastrand::Rng) -> Self {
            let mut matrix = Sparse::default();
            for _ in 0..2 * count {
                let rows: Vec<u32> = (0..count as u32).filter(|_| random.u8(..5) == 0).collect();
                matrix.push_line(rows.into_iter().map(|row| (row, f64::from(random.i8(1..4)))));
            }
            let has_slack: Vec<bool> = (0..count).map(|_| random.u8(..4) == 0).collect();
            let mut factors = Factors::default();
            let owners =
                factors.factorise(&matrix, &(0..count as u32).collect::<Vec<_>>(), &has_slack);
            Self { matrix, owners, factors }
        }

        /// A new vector, which takes the sparse path through a solve.
        fn column(&self, owner: Option<u32>, row: usize) -> Vector {
            let mut vector = Vector::default();
            vector.reset(self.owners.len());
            vector.subtract(
                owner.map_or(&[(row as u32, 1.0)], |j| self.matrix.line(j as usize)),
                -1.0,
            );
            vector
        }

        fn enter(&mut self, entering: u32) {
            let mut alpha = self.column(Some(entering), 0);
            self.factors.solve(&mut alpha, true);
            if let Some(row) = alpha.values.iter().position(|value| value.abs() > 0.1) {
                let mut inverse = self.column(None, 0);
                self.factors.inverse_row(row, &mut inverse);
                self.factors.update(row, alpha.values[row]);
                self.owners[row] = Some(entering);
            }
        }
    }

    #[test]
    fn sparse_and_dense_solves_give_the_same_digits_after_updates() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..60 {
            let count = random.usize(2..25);
            let mut basis = Basis::new(count, &mut random);
            for entering in count..2 * count {
                basis.enter(entering as u32);
                let wanted: Vec<f64> = (0..count).map(|_| random.f64()).collect();
                let mut y = wanted.clone();
                basis.factors.solve_transposed(&mut y);
                for (row, wanted) in wanted.iter().enumerate() {
                    let mut x = basis.column(basis.owners[row], row);
                    let product: f64 = x.values.iter().zip(&y).map(|(a, b)| a * b).sum();
                    assert!((product - wanted).abs() < 1e-7);
                    let mut dense = x.values.clone();
                    basis.factors.solve_dense(&mut dense);
                    basis.factors.solve(&mut x, false);
                    assert_eq!(x.values, dense);
                    assert!(
                        (0..count)
                            .all(|other| (dense[other] - f64::from(other == row)).abs() < 1e-7)
                    );
                    let (mut sparse, mut dense) =
                        (basis.column(None, 0), basis.column(None, row).values);
                    basis.factors.inverse_row(row, &mut sparse);
                    basis.factors.solve_transposed(&mut dense);
                    assert_eq!(sparse.values, dense);
                }
            }
        }
    }

    #[test]
    fn a_row_can_be_added_to_updated_factors() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut basis = Basis::new(12, &mut random);
        (12..24).for_each(|entering| basis.enter(entering));
        let entry = |owner: Option<u32>| owner.map_or(0.0, |own| f64::from(own % 3));
        let entries = (0..).zip(&basis.owners).map(|(row, &owner)| (row, entry(owner)));
        basis.factors.add_row(entries.filter(|own| own.1 != 0.0));
        for (row, &owner) in basis.owners.iter().enumerate() {
            let mut x = basis.column(owner, row).values;
            x.push(entry(owner));
            basis.factors.solve_dense(&mut x);
            assert!((0..13).all(|other| (x[other] - f64::from(other == row)).abs() < 1e-7));
        }
    }
}
