//! The basis as sparse LU factors, by Markowitz's rule, kept up to date after Forrest and Tomlin.
//!
//! A basic column is indexed by its pivot row. A row's slack is a unit column, so the many rows
//! whose slacks are basic cost next to nothing.

use super::matrix::{Entry, Sparse};
use super::settings::{DROP, SEARCHED_COLUMNS, SINGULAR, THRESHOLD};

const NONE: u32 = u32::MAX;

/// A sequence of elementary matrices, each of which differs from the identity in one row or column.
#[derive(Clone, Default)]
struct Etas {
    pivots: Vec<u32>,
    entries: Sparse,
}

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

/// The active submatrix: the part of the basis that has no pivot yet. Its columns are numbered by
/// their positions in the list of basic columns.
#[derive(Clone, Default)]
struct Kernel {
    columns: Vec<Vec<Entry>>,
    /// The entries of each column that have moved to U.
    finished: Vec<Vec<Entry>>,
    is_done: Vec<bool>,
    /// The columns of each row, some of which may be done, and how many are not.
    rows: Vec<Vec<u32>>,
    row_counts: Vec<u32>,
    /// Columns by their length, and rows of length one. An entry may be out of date.
    by_length: Vec<Vec<u32>>,
    single_rows: Vec<u32>,
    position: Vec<u32>,
}

fn reset<T>(lists: &mut Vec<Vec<T>>, count: usize) {
    lists.resize_with(count.max(lists.len()), Vec::new);
    lists[..count].iter_mut().for_each(Vec::clear);
}

fn refill<T: Clone>(list: &mut Vec<T>, count: usize, value: T) {
    list.clear();
    list.resize(count, value);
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

impl Etas {
    fn clear(&mut self) {
        self.pivots.clear();
        self.entries.clear();
    }

    fn push(&mut self, pivot: usize, entries: impl Iterator<Item = Entry>) {
        self.pivots.push(pivot as u32);
        self.entries.push_line(entries);
    }
}

impl Kernel {
    fn load(&mut self, matrix: &Sparse, basic: &[u32], has_slack: &[bool]) {
        reset(&mut self.columns, basic.len());
        reset(&mut self.finished, basic.len());
        reset(&mut self.rows, has_slack.len());
        self.by_length.iter_mut().for_each(Vec::clear);
        refill(&mut self.is_done, basic.len(), false);
        refill(&mut self.position, has_slack.len(), NONE);
        for (column, &source) in basic.iter().enumerate() {
            for &entry in matrix.line(source as usize) {
                if has_slack[entry.0 as usize] {
                    self.finished[column].push(entry);
                } else {
                    self.columns[column].push(entry);
                    self.rows[entry.0 as usize].push(column as u32);
                }
            }
            self.file(column);
        }
        self.row_counts.clear();
        self.row_counts.extend(self.rows[..has_slack.len()].iter().map(|row| row.len() as u32));
        self.single_rows.clear();
        self.single_rows
            .extend((0..has_slack.len() as u32).filter(|&row| self.row_counts[row as usize] == 1));
    }

    fn file(&mut self, column: usize) {
        let length = self.columns[column].len();
        if self.by_length.len() <= length.max(1) {
            self.by_length.resize_with(length + 2, Vec::new);
        }
        self.by_length[length].push(column as u32);
    }

    /// The next pivot's row and column: a column singleton, else a row singleton, else the entry
    /// with the least Markowitz count among the columns searched.
    fn next_pivot(&mut self) -> Option<(usize, usize)> {
        while let Some(column) = self.by_length.get_mut(1)?.pop() {
            let column = column as usize;
            if let (false, [(row, value)]) = (self.is_done[column], &self.columns[column][..])
                && value.abs() > SINGULAR
            {
                return Some((*row as usize, column));
            }
        }
        while let Some(row) = self.single_rows.pop() {
            let open =
                self.rows[row as usize].iter().find(|&&column| !self.is_done[column as usize]);
            if let (1, Some(&column)) = (self.row_counts[row as usize], open)
                && self.stable_entries(column as usize).any(|other| other == row)
            {
                return Some((row as usize, column as usize));
            }
        }
        let (mut best, mut searched) = (None::<(usize, usize, usize)>, 0);
        for length in 2..self.by_length.len() {
            let mut place = self.by_length[length].len();
            while place > 0 && searched < SEARCHED_COLUMNS {
                place -= 1;
                let column = self.by_length[length][place] as usize;
                let is_current = !self.is_done[column] && self.columns[column].len() == length;
                let shortest = is_current.then(|| {
                    self.stable_entries(column).min_by_key(|&row| self.row_counts[row as usize])
                });
                let Some(row) = shortest.flatten() else {
                    self.by_length[length].swap_remove(place);
                    continue;
                };
                let fill = (length - 1) * (self.row_counts[row as usize] as usize - 1);
                if best.is_none_or(|(least, ..)| fill < least) {
                    best = Some((fill, row as usize, column));
                }
                searched += 1;
            }
            if searched == SEARCHED_COLUMNS {
                break;
            }
        }
        best.map(|(_, row, column)| (row, column))
    }

    /// The rows in which a column may have its pivot.
    fn stable_entries(&self, column: usize) -> impl Iterator<Item = u32> {
        let entries = &self.columns[column];
        let largest = entries.iter().fold(0.0f64, |most, entry| most.max(entry.1.abs()));
        let least = (THRESHOLD * largest).max(SINGULAR);
        entries.iter().filter(move |entry| entry.1.abs() >= least).map(|entry| entry.0)
    }

    /// Takes a pivot's row and column out of the kernel, and gives the pivot.
    fn eliminate(&mut self, row: usize, column: usize, lower: &mut Etas) -> f64 {
        self.is_done[column] = true;
        let mut multipliers = std::mem::take(&mut self.columns[column]);
        let pivot = take_entry(&mut multipliers, row);
        for (other, value) in &mut multipliers {
            *value /= pivot;
            self.row_counts[*other as usize] -= 1;
        }
        let touched = std::mem::take(&mut self.rows[row]);
        for &other in &touched {
            let other = other as usize;
            if self.is_done[other] {
                continue;
            }
            let value = take_entry(&mut self.columns[other], row);
            self.finished[other].push((row as u32, value));
            if !multipliers.is_empty() && value.abs() > DROP {
                self.subtract(other, &multipliers, value);
            }
            self.file(other);
        }
        if !multipliers.is_empty() {
            lower.push(row, multipliers.iter().copied());
            let rows = multipliers.iter().map(|entry| entry.0);
            self.single_rows.extend(rows.filter(|&other| self.row_counts[other as usize] == 1));
        }
        (self.columns[column], self.rows[row], self.row_counts[row]) = (multipliers, touched, 0);
        pivot
    }

    fn subtract(&mut self, column: usize, multipliers: &[Entry], factor: f64) {
        let entries = &mut self.columns[column];
        for (place, entry) in entries.iter().enumerate() {
            self.position[entry.0 as usize] = place as u32;
        }
        for &(row, multiplier) in multipliers {
            match self.position[row as usize] {
                NONE => {
                    entries.push((row, -multiplier * factor));
                    self.rows[row as usize].push(column as u32);
                    self.row_counts[row as usize] += 1;
                }
                place => entries[place as usize].1 -= multiplier * factor,
            }
        }
        for entry in &*entries {
            self.position[entry.0 as usize] = NONE;
        }
    }
}

fn take_entry(entries: &mut Vec<Entry>, index: usize) -> f64 {
    let place = entries.iter().position(|entry| entry.0 as usize == index);
    place.map_or(0.0, |place| entries.swap_remove(place).1)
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
