//! The program as the simplex sees it: in doubles, scaled by powers of two, by rows and by columns.

use super::settings::DROP;
use super::{Column, Row};
use crate::math::Id;

/// An index and a value.
pub(super) type Entry = (u32, f64);

/// A compressed sparse matrix. Each *line* is one of its rows, or one of its columns.
#[derive(Clone, Default)]
pub(super) struct Sparse {
    ends: Vec<u32>,
    entries: Vec<Entry>,
}

impl Sparse {
    #[inline]
    pub fn line(&self, index: usize) -> &[Entry] {
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.entries[start as usize..self.ends[index] as usize]
    }

    pub fn push_line(&mut self, entries: impl Iterator<Item = Entry>) {
        self.entries.extend(entries);
        self.ends.push(self.entries.len() as u32);
    }

    pub fn clear(&mut self) {
        self.ends.clear();
        self.entries.clear();
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Makes this the transpose of `other`, which has `count` columns.
    fn transpose(&mut self, other: &Self, count: usize) {
        self.clear();
        self.ends.resize(count, 0);
        self.entries.resize(other.len(), (0, 0.0));
        other.entries.iter().for_each(|entry| self.ends[entry.0 as usize] += 1);
        // Each end starts at its line's beginning, and moves up as the line is filled.
        let mut start = 0;
        for end in &mut self.ends {
            start += std::mem::replace(end, start);
        }
        for line in 0..other.ends.len() {
            for &(index, value) in other.line(line) {
                let next = &mut self.ends[index as usize];
                self.entries[*next as usize] = (line as u32, value);
                *next += 1;
            }
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Matrix {
    pub by_rows: Sparse,
    pub by_columns: Sparse,
    /// The scale of each column (`x = unit · scaled x`), and the factor that multiplies each row.
    pub units: Vec<f64>,
    pub row_factors: Vec<f64>,
}

impl Matrix {
    pub fn load(&mut self, columns: &[Column], rows: &[Row]) {
        self.choose_units(columns, rows);
        self.by_rows.clear();
        self.row_factors.clear();
        self.extend(columns, rows);
    }

    /// Adds rows, with the columns' scales as they are.
    pub fn extend(&mut self, columns: &[Column], rows: &[Row]) {
        for row in rows {
            let scaled = row
                .terms
                .iter()
                .map(|(column, c)| (column.position(), c.mid() * self.units[column.position()]));
            // A fixed column is a constant, and must not make the others look small.
            let free = scaled.clone().filter(|&(column, _)| !columns[column].bounds.is_point());
            let largest = free.fold(0.0f64, |most, (_, value)| most.max(value.abs()));
            let largest = if largest > 0.0 {
                largest
            } else {
                scaled.clone().fold(0.0, |most: f64, (_, value)| most.max(value.abs()))
            };
            let factor = 1.0 / binade(largest);
            self.row_factors.push(factor);
            let entries = scaled.map(|(column, value)| (column as u32, value * factor));
            self.by_rows.push_line(entries.filter(|entry| entry.1.abs() > DROP));
        }
        self.by_columns.transpose(&self.by_rows, columns.len());
    }

    /// A column's unit is the size of its bounds. If they are so wide that they may stand for
    /// infinity, it is the least value at which the column's term dominates some row.
    fn choose_units(&mut self, columns: &[Column], rows: &[Row]) {
        self.units.clear();
        self.units.extend(columns.iter().map(|column| binade(column.bounds.magnitude())));
        if !columns.iter().any(Column::is_loose) {
            return;
        }
        let mut balances = vec![f64::INFINITY; columns.len()];
        for row in rows {
            let sides = [row.range.lo, row.range.hi].into_iter().filter(|side| side.is_finite());
            let others =
                row.terms.iter().filter(|(column, _)| !columns[column.position()].is_loose());
            let sizes = others.map(|(column, c)| c.magnitude() * self.units[column.position()]);
            let rest = sides.map(f64::abs).chain(sizes).fold(0.0, f64::max);
            for (column, c) in row.terms.iter().filter(|_| rest > 0.0) {
                let balance = &mut balances[column.position()];
                *balance = balance.min(rest / c.magnitude());
            }
        }
        for ((unit, column), balance) in self.units.iter_mut().zip(columns).zip(balances) {
            if column.is_loose() {
                let size =
                    if balance.is_finite() { balance.min(column.bounds.magnitude()) } else { 1.0 };
                *unit = binade(size.max(column.bounds.mignitude()).max(1.0));
            }
        }
    }
}

/// The power of two at or below a size; 1 for zero or infinity.
#[inline]
pub(super) fn binade(size: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    if size.is_normal() { f64::from_bits(size.to_bits() & EXPONENT) } else { 1.0 }
}
