//! Vectors that know where their nonzeros are, so that a sparse solve costs only what it touches.

use super::matrix::Entry;
use super::settings::{DROP, SPARSE_SHARE};

/// A set of indices, which it lists in order.
#[derive(Clone, Default)]
pub(super) struct Bits(Vec<u64>);

/// A dense vector, and a set that holds the indices of its nonzeros.
#[derive(Clone, Default)]
pub(super) struct Vector {
    pub values: Vec<f64>,
    pub marks: Bits,
    /// A running mean of the number of nonzeros that solves have left in it.
    usual_count: f64,
}

impl Bits {
    /// Makes this the empty set, with room for `count` indices.
    pub fn reset(&mut self, count: usize) {
        self.0.clear();
        self.0.resize(count.div_ceil(64), 0);
    }

    /// Makes this the set of the indices below `count`.
    pub fn fill(&mut self, count: usize) {
        self.0.clear();
        self.0.resize(count / 64, u64::MAX);
        self.0.push((1 << (count % 64)) - 1);
    }

    #[inline]
    pub fn insert(&mut self, index: usize) {
        self.0[index / 64] |= 1 << (index % 64);
    }

    #[inline]
    pub fn set(&mut self, index: usize, is_in: bool) {
        let word = &mut self.0[index / 64];
        *word = *word & !(1 << (index % 64)) | u64::from(is_in) << (index % 64);
    }

    pub fn count(&self) -> usize {
        self.0.iter().filter(|word| **word != 0).map(|word| word.count_ones() as usize).sum()
    }

    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (place, mut word) in self.0.iter().copied().enumerate() {
            while word != 0 {
                visit(64 * place + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
    }

    #[inline]
    pub fn retain(&mut self, mut keeps: impl FnMut(usize) -> bool) {
        for (place, kept) in self.0.iter_mut().enumerate() {
            let mut word = *kept;
            while word != 0 {
                let bit = word.trailing_zeros();
                *kept ^= u64::from(!keeps(64 * place + bit as usize)) << bit;
                word &= word - 1;
            }
        }
    }

    /// Removes the least index, which is at least `from`.
    #[inline]
    pub fn pop_first(&mut self, from: usize) -> Option<usize> {
        let place = from / 64 + self.0[from / 64..].iter().position(|word| *word != 0)?;
        let bit = self.0[place].trailing_zeros() as usize;
        self.0[place] ^= 1 << bit;
        Some(64 * place + bit)
    }

    /// Removes the greatest index, which is at most `from`.
    #[inline]
    pub fn pop_last(&mut self, from: usize) -> Option<usize> {
        let place = self.0[..=from / 64].iter().rposition(|word| *word != 0)?;
        let bit = self.0[place].ilog2() as usize;
        self.0[place] ^= 1 << bit;
        Some(64 * place + bit)
    }
}

impl Vector {
    /// Makes this the zero vector of `count` entries.
    pub fn reset(&mut self, count: usize) {
        self.clear();
        self.values.resize(count, 0.0);
        self.marks.reset(count);
    }

    pub fn clear(&mut self) {
        if self.is_usually_sparse() {
            self.marks.for_each(|index| self.values[index] = 0.0);
        } else {
            self.values.fill(0.0);
        }
        self.marks.0.fill(0);
    }

    pub fn is_usually_sparse(&self) -> bool {
        self.usual_count < SPARSE_SHARE * self.values.len() as f64
    }

    /// Counts the nonzeros that a solve has left.
    pub fn note_count(&mut self) -> usize {
        let count = self.marks.count();
        self.usual_count += 0.2 * (count as f64 - self.usual_count);
        count
    }

    /// Marks the nonzeros afresh, after `values` has been written to directly.
    pub fn mark_nonzeros(&mut self) {
        for (word, chunk) in self.marks.0.iter_mut().zip(self.values.chunks(64)) {
            *word = chunk.iter().rev().fold(0, |all, value| all << 1 | u64::from(*value != 0.0));
        }
    }

    #[inline]
    pub fn subtract_at(&mut self, index: usize, value: f64) {
        self.values[index] -= value;
        self.marks.insert(index);
    }

    /// `self −= factor · sparse`
    #[inline]
    pub fn subtract(&mut self, sparse: &[Entry], factor: f64) {
        for &(index, value) in sparse {
            self.subtract_at(index as usize, factor * value);
        }
    }

    /// Lists the entries that are more than rounding, in order.
    pub fn gather(&self, sparse: &mut Vec<Entry>) {
        sparse.clear();
        self.marks.for_each(|index| {
            if self.values[index].abs() > DROP {
                sparse.push((index as u32, self.values[index]));
            }
        });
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
pub(super) fn dot(dense: &[f64], sparse: &[Entry]) -> f64 {
    sparse.iter().map(|&(index, value)| dense[index as usize] * value).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_gives_its_indices_in_order_from_either_end() {
        let mut bits = Bits::default();
        bits.reset(200);
        for index in [130, 3, 64, 199, 63] {
            bits.insert(index);
        }
        bits.set(63, false);
        let mut listed = Vec::new();
        bits.for_each(|index| listed.push(index));
        assert_eq!(listed, [3, 64, 130, 199]);
        assert_eq!(
            [bits.pop_first(0), bits.pop_last(199), bits.pop_last(199)],
            [3, 199, 130].map(Some)
        );
        assert_eq!([bits.pop_first(3), bits.pop_first(64)], [Some(64), None]);
        bits.fill(70);
        assert_eq!(bits.count(), 70);
    }
}
