//! Gaussian elimination on a sparse basis, with pivots chosen by Markowitz's rule.

use super::matrix::{Entry, Sparse};
use super::settings::{DROP, SEARCHED_COLUMNS, SINGULAR, THRESHOLD};

pub(super) const NONE: u32 = u32::MAX;

/// A sequence of elementary matrices, each of which differs from the identity in one row or column.
#[derive(Clone, Default)]
pub(super) struct Etas {
    pub pivots: Vec<u32>,
    pub entries: Sparse,
}

/// The active submatrix: the part of the basis that has no pivot yet. Its columns are numbered by
/// their positions in the list of basic columns.
#[derive(Clone, Default)]
pub(super) struct Kernel {
    columns: Vec<Vec<Entry>>,
    /// The entries of each column that have moved to U.
    pub finished: Vec<Vec<Entry>>,
    is_done: Vec<bool>,
    /// The columns of each row, some of which may be done, and how many are not.
    rows: Vec<Vec<u32>>,
    row_counts: Vec<u32>,
    /// Columns by their length, and rows of length one. An entry may be out of date.
    by_length: Vec<Vec<u32>>,
    single_rows: Vec<u32>,
    position: Vec<u32>,
}

pub(super) fn reset<T>(lists: &mut Vec<Vec<T>>, count: usize) {
    lists.resize_with(count.max(lists.len()), Vec::new);
    lists[..count].iter_mut().for_each(Vec::clear);
}

pub(super) fn refill<T: Clone>(list: &mut Vec<T>, count: usize, value: T) {
    list.clear();
    list.resize(count, value);
}

impl Etas {
    pub fn clear(&mut self) {
        self.pivots.clear();
        self.entries.clear();
    }

    pub fn push(&mut self, pivot: usize, entries: impl Iterator<Item = Entry>) {
        self.pivots.push(pivot as u32);
        self.entries.push_line(entries);
    }
}

impl Kernel {
    pub fn load(&mut self, matrix: &Sparse, basic: &[u32], has_slack: &[bool]) {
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
    pub fn next_pivot(&mut self) -> Option<(usize, usize)> {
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
    pub fn eliminate(&mut self, row: usize, column: usize, lower: &mut Etas) -> f64 {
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
