//! How far a function can be from its multilinear interpolant on one cell of a grid.
//!
//! Interpolating along one argument after another shows that, on a cell of widths h, the function
//! less its interpolant lies in −Σ [0, hᵢ²/8]·∂²f/∂zᵢ². At a kink or an infinite slope, the range of
//! the slopes or of the values bounds the same term. Where the enclosures are loose, the cell is
//! bisected, and the same bound is added to the difference at the corners of each piece.

use super::Block;
use crate::math::{Interval, MOST_ARGUMENTS};
use crate::statistics::Work;

/// The most bisections of one cell, by the number of arguments.
const MOST_BISECTIONS: [usize; MOST_ARGUMENTS + 1] = [0, 40, 12, 6];

/// Bisection stops once the bound exceeds the largest difference that has been seen by no more than
/// this share of it, plus `NOISE` of the function's size.
const LOOSENESS: f64 = 0.3;
const NOISE: f64 = 1e-9;

/// The share of a cell's distance from the feasible range that its error may take up.
const HARMLESS: f64 = 0.8;

const MOST_CORNERS: usize = 1 << MOST_ARGUMENTS;

/// A range for each argument. Those past the function's last are zero.
pub(super) type Cell = [Interval; MOST_ARGUMENTS];

/// A number for each corner of a cell. Bit i of its index is set at the upper end of argument i.
pub(super) type AtCorners = [Interval; MOST_CORNERS];

#[derive(Clone, Copy, Debug)]
pub(super) struct CellError {
    /// The function less its interpolant.
    pub error: Interval,
    /// The function's values.
    pub range: Interval,
    /// Each argument's term of the error, before any bisection.
    pub sags: [f64; MOST_ARGUMENTS],
}

pub(super) fn corner(cell: &Cell, index: usize) -> [f64; MOST_ARGUMENTS] {
    std::array::from_fn(|i| if index >> i & 1 == 1 { cell[i].hi } else { cell[i].lo })
}

struct Piece {
    cell: Cell,
    misses: AtCorners,
    bound: CellError,
}

impl Block {
    /// `values` are the function's at the corners. Only the sides that the block's locks need are
    /// made tight.
    pub(super) fn cell_error(&self, cell: &Cell, values: &AtCorners, work: &mut Work) -> CellError {
        let (tape, n) = (&self.tape, self.arguments.len());
        let miss = |at: [f64; MOST_ARGUMENTS]| tape.at(&at) - interpolant(cell, n, values, at);
        let size = values.iter().map(|value| value.magnitude()).fold(0.0, f64::max);
        let mut seen = Interval::ZERO.hull(miss(cell.map(Interval::mid)).mid().into());
        // A cell whose values lie beyond the block's feasible range needs no less error than that distance.
        let at_corners =
            values[..1 << n].iter().copied().reduce(Interval::hull).unwrap_or_default();
        let harmless = Interval::new(
            (self.feasible.hi - at_corners.lo).min(0.0),
            (self.feasible.lo - at_corners.hi).max(0.0),
        ) * HARMLESS;
        let mut pieces = vec![self.piece(*cell, AtCorners::default())];
        let sags = pieces[0].bound.sags;
        *work += tape.work(n) + tape.work(0);
        for _ in 0..MOST_BISECTIONS[n] {
            let allowed = seen.widened(LOOSENESS * seen.magnitude() + NOISE * size).hull(harmless);
            let excess = |piece: &Piece| {
                let error = self.signed(piece.bound.error);
                let below = if self.locks.up { allowed.lo - error.lo } else { 0.0 };
                below.max(if self.locks.down { error.hi - allowed.hi } else { 0.0 })
            };
            let worst = (0..pieces.len())
                .max_by(|&a, &b| excess(&pieces[a]).total_cmp(&excess(&pieces[b])))
                .filter(|&worst| excess(&pieces[worst]) > 0.0);
            let Some(worst) = worst else { break };
            let Piece { cell: whole, misses, bound } = pieces.swap_remove(worst);
            // Of arguments whose terms are as large as the function's range, the widest is halved.
            let key = |i: usize| {
                (bound.sags[i], whole[i].width() / cell[i].width().max(f64::MIN_POSITIVE))
            };
            let by_key = |&a: &usize, &b: &usize| {
                key(a).0.total_cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1))
            };
            let axis = (0..n).max_by(by_key).unwrap_or(0);
            let (mut halves, mut of_halves) = ([whole; 2], [misses; 2]);
            (halves[0][axis].hi, halves[1][axis].lo) = (whole[axis].mid(), whole[axis].mid());
            for index in (0..1 << n).filter(|index| index >> axis & 1 == 0) {
                let own = miss(corner(&halves[1], index));
                (of_halves[0][index | 1 << axis], of_halves[1][index]) = (own, own);
                seen = seen.hull(own.mid().into());
            }
            pieces.extend([0, 1].map(|half| self.piece(halves[half], of_halves[half])));
            *work += 2 * tape.work(n) + (tape.work(0) << (n - 1));
        }
        let all = |part: fn(&CellError) -> Interval| {
            pieces
                .iter()
                .map(|piece| part(&piece.bound))
                .reduce(Interval::hull)
                .unwrap_or(Interval::ALL)
        };
        CellError { error: self.signed(all(|own| own.error)), range: all(|own| own.range), sags }
    }

    /// An estimate of the error that splitting one argument's `segment` would reduce: the sag at its
    /// middle, and the width of its hull, with the other arguments at the ends of their ranges.
    pub fn sampled_error(&self, place: usize, segment: Interval, work: &mut Work) -> f64 {
        let whole: Cell = std::array::from_fn(|i| self.whole.get(i).copied().unwrap_or_default());
        let (mut sag, mut rises) = (0f64, Vec::new());
        for mut at in (0..1 << self.whole.len())
            .filter(|index| index >> place & 1 == 0)
            .map(|index| corner(&whole, index))
        {
            let [lo, mid, hi] = [segment.lo, segment.mid(), segment.hi].map(|own| {
                at[place] = own;
                self.tape.at(&at).mid()
            });
            sag = sag.max((mid - lo.midpoint(hi)).abs());
            rises.push(Interval::point(hi - lo));
            *work += 3 * self.tape.work(0);
        }
        sag + rises.into_iter().reduce(Interval::hull).map_or(0.0, |all| all.width() / 4.0)
    }

    /// A convex function is below its interpolant, and a concave one above it.
    fn signed(&self, mut error: Interval) -> Interval {
        let (curvature, margin) = (self.curvature, self.margin);
        error.hi = if curvature.is_convex { error.hi.min(margin) } else { error.hi };
        error.lo = if curvature.is_concave { error.lo.max(-margin) } else { error.lo };
        error
    }

    fn piece(&self, cell: Cell, misses: AtCorners) -> Piece {
        let (n, jet) = (self.arguments.len(), self.tape.jet(&cell, false));
        let range = jet.value.meet(self.range);
        let (mut error, mut sags) = (Interval::ZERO, [0.0; MOST_ARGUMENTS]);
        for i in (0..n).filter(|&i| !cell[i].is_point()) {
            let width = Interval::point(cell[i].width());
            let by_curvature = -(jet.curvature(i, i) * Interval::UNIT * (width.powi(2) * 0.125));
            let by_slopes = (width * 0.25 * jet.slopes[i].width()).hi;
            let sag = by_curvature.meet(Interval::ZERO.widened(by_slopes.min(range.width())));
            (error, sags[i]) = (error + sag, sag.magnitude());
        }
        error += misses[..1 << n].iter().copied().reduce(Interval::hull).unwrap_or_default();
        Piece { cell, misses, bound: CellError { error, range, sags } }
    }
}

/// The multilinear function with these values at the corners of `cell`.
fn interpolant(cell: &Cell, n: usize, values: &AtCorners, at: [f64; MOST_ARGUMENTS]) -> Interval {
    let mut values = *values;
    for i in (0..n).rev().filter(|&i| !cell[i].is_point()) {
        let from = |end: f64| Interval::point(end) - cell[i].lo.into();
        let share = from(at[i]) / from(cell[i].hi);
        for index in 0..1 << i {
            values[index] =
                values[index] * (Interval::ONE - share) + values[index | 1 << i] * share;
        }
    }
    values[0]
}

/// A bound on how far weights on the corners can take `Σ λ·value` from the interpolant at
/// `Σ λ·corner`. In coordinates t = ±1, the interpolant is a sum of terms `c·Π tᵢ`. The mean of a
/// product of two coordinates is within 1 of the product of their means, and that of three within 2.
pub(super) fn hull_width(n: usize, values: &AtCorners) -> f64 {
    let term = |factors: usize| {
        let sign = |index: usize| {
            if (index & factors).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
        };
        let sum: Interval = (0..1 << n).map(|index| values[index] * sign(index)).sum();
        Interval::point(sum.magnitude()) * (f64::from(factors.count_ones() - 1) / f64::from(1 << n))
    };
    (1..1usize << n).map(term).sum::<Interval>().hi
}
