//! Bounds at the corners of a grid whose interpolants enclose a block.

use rustc_hash::FxHashMap;

use super::Block;
use super::cell::{AtCorners, Cell, CellError, corner, hull_width};
use crate::math::{Interval, MOST_ARGUMENTS};
use crate::model::Domain;
use crate::statistics::Work;

/// The work of looking a cell up, and of passing its error on to one corner.
const CORNER_WORK: Work = 60;

/// A corner's lower bound is at most this many times the block's feasible range above that range, and
/// likewise its upper bound below it. Larger numbers would cost a solver digits, and gain little.
const FARTHEST_BOUND: f64 = 1e3;

/// The breakpoints of one argument.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Axis {
    /// In increasing order, from one end of the argument's range to the other.
    pub breakpoints: Vec<f64>,
    pub domain: Domain,
}

/// The breakpoints at the two ends of a cell's side, by their numbers. They are the same where a
/// discrete argument has no value between that breakpoint and its neighbours.
pub(crate) type Side = (usize, usize);

impl Axis {
    pub fn segments(&self) -> usize {
        self.breakpoints.len() - 1
    }

    pub fn range(&self) -> Interval {
        Interval::new(self.breakpoints[0], self.breakpoints[self.segments()])
    }

    pub fn segment(&self, k: usize) -> Interval {
        Interval::new(self.breakpoints[k], self.breakpoints[k + 1])
    }

    /// The segment that holds `value`, or the nearest, and the share of it that lies below `value`.
    pub fn locate(&self, value: f64) -> (usize, f64) {
        let k = self.breakpoints.partition_point(|&own| own <= value).clamp(1, self.segments()) - 1;
        let Interval { lo, hi } = self.segment(k);
        (k, Interval::UNIT.clamp((value - lo) / (hi - lo)))
    }

    /// Whether the argument can lie strictly inside a segment.
    pub fn has_interior(&self, k: usize) -> bool {
        let segment = self.segment(k);
        !self.domain.is_discrete() || {
            let [below, above] = self.domain.split(segment, segment.mid());
            below != segment.lo.into() || above != segment.hi.into()
        }
    }

    fn sides(&self) -> Vec<Side> {
        let mut sides: Vec<Side> = Vec::new();
        for k in 0..self.breakpoints.len() {
            if k < self.segments() && self.has_interior(k) {
                sides.push((k, k + 1));
            } else if sides.last().is_none_or(|last| last.1 != k) {
                sides.push((k, k));
            }
        }
        sides
    }
}

/// One corner of a grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub value: Interval,
    /// On each cell, the block lies between the multilinear interpolants of these ends.
    pub bounds: Interval,
    /// The cells whose errors have set those two ends.
    pub causes: [Cause; 2],
}

/// A cell, with the part of its error that is due to each argument.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cause {
    pub sides: [Side; MOST_ARGUMENTS],
    pub sags: [f64; MOST_ARGUMENTS],
}

/// A block on a grid.
#[derive(Clone, Debug)]
pub(crate) struct Enclosure {
    /// In the order of [`corner_numbers`].
    pub corners: Vec<Corner>,
    /// If weights λ lie on one cell, `Σ λ·bounds` less the block at `Σ λ·corner` lies in this.
    pub error: Interval,
}

/// The numbers of the breakpoints at each corner of a grid that has this many on each axis. The last
/// axis runs fastest.
pub(crate) fn corner_numbers(counts: &[usize]) -> impl Iterator<Item = [usize; MOST_ARGUMENTS]> {
    (0..counts.iter().product()).map(move |index| numbers_of_corner(counts, index))
}

pub(crate) fn numbers_of_corner(counts: &[usize], mut index: usize) -> [usize; MOST_ARGUMENTS] {
    let mut numbers = [0; MOST_ARGUMENTS];
    for (number, count) in numbers.iter_mut().zip(counts).rev() {
        (*number, index) = (index % count, index / count);
    }
    numbers
}

/// What has been computed of one block, so that a refined grid pays only for its new cells.
#[derive(Clone, Default)]
pub(crate) struct GridCache {
    values: FxHashMap<[u64; MOST_ARGUMENTS], Interval>,
    cells: FxHashMap<[[u64; MOST_ARGUMENTS]; 2], (CellError, f64)>,
}

impl Block {
    /// `axes` has one axis for each argument, within the block's box. Adds its work to `work`.
    pub fn on_grid(&self, axes: &[&Axis], cache: &mut GridCache, work: &mut Work) -> Enclosure {
        let (n, counts) =
            (axes.len(), axes.iter().map(|axis| axis.breakpoints.len()).collect::<Vec<_>>());
        let place = |numbers: [usize; MOST_ARGUMENTS]| -> [f64; MOST_ARGUMENTS] {
            std::array::from_fn(|i| axes.get(i).map_or(0.0, |axis| axis.breakpoints[numbers[i]]))
        };
        let new_corner = |numbers| {
            let at = place(numbers);
            let value = *cache.values.entry(at.map(f64::to_bits)).or_insert_with(|| {
                *work += self.tape.work(0);
                self.tape.at(&at).meet(self.range)
            });
            Corner { value, bounds: value, causes: Default::default() }
        };
        let mut corners: Vec<Corner> = corner_numbers(&counts).map(new_corner).collect();
        let all_sides: Vec<Vec<Side>> = axes.iter().map(|axis| axis.sides()).collect();
        let mut cells = Vec::new();
        for numbers in corner_numbers(&all_sides.iter().map(Vec::len).collect::<Vec<_>>()) {
            let sides: [Side; MOST_ARGUMENTS] =
                std::array::from_fn(|i| all_sides.get(i).map_or((0, 0), |own| own[numbers[i]]));
            let [lo, hi] = [place(sides.map(|side| side.0)), place(sides.map(|side| side.1))];
            let cell: Cell = std::array::from_fn(|i| Interval::new(lo[i], hi[i]));
            let own = corners_of(sides, &counts);
            let (bound, width) = *(cache.cells.entry([lo, hi].map(|end| end.map(f64::to_bits))))
                .or_insert_with(|| {
                    let mut values = AtCorners::default();
                    own.clone().enumerate().for_each(|(k, index)| values[k] = corners[index].value);
                    debug_assert_eq!(corner(&cell, 0), lo);
                    (self.cell_error(&cell, &values, work), hull_width(n, &values))
                });
            widen(&mut corners, own, &bound, Cause { sides, sags: bound.sags });
            cells.push((sides, bound.error.widened(width)));
            *work += CORNER_WORK << n;
        }
        let size = self.feasible.width().max(self.feasible.magnitude());
        let usable = self.feasible.widened(FARTHEST_BOUND * size);
        for Corner { bounds, .. } in &mut corners {
            *bounds = Interval::new(bounds.lo.min(usable.hi), bounds.hi.max(usable.lo));
        }
        let error = cells.into_iter().flat_map(|(sides, of_cell)| {
            let corners = corners_of(sides, &counts).map(|index| corners[index]);
            corners.map(move |corner| corner.bounds - corner.value - of_cell)
        });
        Enclosure { error: error.fold(Interval::ZERO, Interval::hull), corners }
    }
}

/// The indices of a cell's corners among those of the grid, in the order of [`AtCorners`].
fn corners_of(
    sides: [Side; MOST_ARGUMENTS],
    counts: &[usize],
) -> impl Iterator<Item = usize> + Clone {
    (0..1usize << counts.len()).map(move |own| {
        let number = |i: usize| if own >> i & 1 == 1 { sides[i].1 } else { sides[i].0 };
        counts.iter().enumerate().fold(0, |index, (i, count)| index * count + number(i))
    })
}

/// Makes the bounds at a cell's corners allow for its error. Where that error is as wide as the
/// cell's range, an end of that range serves at every corner.
fn widen(
    corners: &mut [Corner],
    own: impl Iterator<Item = usize> + Clone,
    cell: &CellError,
    cause: Cause,
) {
    let moved = |corner: &Corner| corner.value + cell.error;
    let is_flat_below = own.clone().all(|index| moved(&corners[index]).lo <= cell.range.lo);
    let is_flat_above = own.clone().all(|index| moved(&corners[index]).hi >= cell.range.hi);
    for index in own {
        let corner = &mut corners[index];
        let lo = if is_flat_below { cell.range.lo } else { moved(corner).lo };
        let hi = if is_flat_above { cell.range.hi } else { moved(corner).hi };
        if lo < corner.bounds.lo {
            (corner.bounds.lo, corner.causes[0]) = (lo, cause);
        }
        if hi > corner.bounds.hi {
            (corner.bounds.hi, corner.causes[1]) = (hi, cause);
        }
    }
}
