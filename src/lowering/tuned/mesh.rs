//! The breakpoints and tangents of a model's blocks, as they are refined.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::misses::Miss;
use super::settings::{
    END_SHARE, FIRST_TANGENTS, KEPT_MISS, LEAST_SEGMENT, MOST_ACROSS, MOST_BREAKPOINTS,
    MOST_FIRST_VALUES, MOST_PLANES, MOST_SPARE, SPLIT_STEPS,
};
use crate::analysis::atoms::{Factored, Locks, Values};
use crate::analysis::blocks::{Axis, Block, GridCache, Plane, corner_numbers};
use crate::lowering::{BlockId, Grids, PlannedBlock};
use crate::math::{AtomId, IdVec, Interval, MOST_ARGUMENTS, Monomial, power_of_two};
use crate::statistics::Work;

#[derive(Clone, Default)]
pub(super) struct Mesh {
    axes: BTreeMap<AtomId, Axis>,
    blocks: IdVec<BlockId, PlannedBlock>,
    caches: IdVec<BlockId, GridCache>,
    /// The arguments that have new breakpoints since the corners were last bounded.
    changed: BTreeSet<AtomId>,
    pub work: Work,
}

impl Mesh {
    /// Each argument starts with the ends of its range, its kinks and, if they are few, all its values.
    /// A convex side starts with tangents on a lattice and at the known point.
    pub fn new(
        factored: &Factored<'_>,
        blocks: Vec<(Monomial, Block)>,
        start: Option<&Values>,
    ) -> Self {
        let mut mesh = Self::default();
        for (term, block) in blocks {
            let block = Arc::new(block);
            if block.locks_for_grid() != Locks::default() {
                mesh.add_axes(factored, &block);
            }
            let id = mesh.blocks.push(PlannedBlock {
                term,
                block: Arc::clone(&block),
                enclosure: None,
                planes: Vec::new(),
            });
            mesh.caches.push(GridCache::default());
            let known = start.map(|own| block.arguments.iter().map(|&atom| own[atom]).collect());
            for point in known.into_iter().chain(lattice(&block.whole)) {
                for is_below in
                    [true, false].into_iter().filter(|&own| block.locks.need_estimator(own))
                {
                    mesh.touch(id, &point, is_below);
                }
            }
        }
        mesh
    }

    /// Takes over the breakpoints and the tangents of a mesh on a wider box, as far as they still apply.
    pub fn inherit(&mut self, old: &Self) {
        self.work += old.work;
        let old = Grids::new(old.axes.clone(), old.blocks.clone());
        for (&atom, axis) in &old.axes {
            let Some(whole) = self.axes.get(&atom).map(Axis::range) else { continue };
            let inner = whole.widened(-END_SHARE * whole.width());
            axis.breakpoints
                .iter()
                .filter(|&&at| inner.contains(at))
                .for_each(|&at| _ = self.insert(atom, at));
        }
        for id in self.blocks.ids() {
            let block = Arc::clone(&self.blocks[id].block);
            let same = old
                .find(&self.blocks[id].term)
                .map(|own| &old.blocks[own])
                .filter(|own| own.block.arguments == block.arguments);
            for plane in same.into_iter().flat_map(|own| &own.planes) {
                if plane.at.iter().zip(&block.whole).all(|(&at, side)| side.contains(at)) {
                    self.touch(id, &plane.at, plane.is_below);
                }
            }
        }
    }

    fn add_axes(&mut self, factored: &Factored<'_>, block: &Block) {
        for (&atom, &range) in block.arguments.iter().zip(&block.whole) {
            if self.changed.insert(atom) {
                let domain = factored.domain(atom).clone();
                let mut breakpoints = vec![range.lo];
                while let Some(&last) = breakpoints.last().filter(|&&last| last < range.hi) {
                    let next = domain.split(Interval::new(last, range.hi), last)[1].lo;
                    if next <= last || breakpoints.len() == MOST_FIRST_VALUES {
                        breakpoints.truncate(1);
                        breakpoints.push(range.hi);
                    } else {
                        breakpoints.push(next.min(range.hi));
                    }
                }
                self.axes.insert(atom, Axis { breakpoints, domain });
            }
        }
        for (place, at) in block.tape.kinks(&block.whole) {
            self.insert(block.arguments[place], at);
        }
    }

    /// Adds a tangent plane, if the block has one on that side. Says whether it has.
    fn touch(&mut self, id: BlockId, point: &[f64], is_below: bool) -> bool {
        let PlannedBlock { block, planes, .. } = &mut self.blocks[id];
        let plane = (planes.len() < MOST_PLANES)
            .then(|| block.tangent(point, is_below, &mut self.work))
            .flatten();
        let new = plane.filter(|new| {
            planes.iter().all(|old| old.slopes != new.slopes || old.is_below != is_below)
        });
        new.map(|new| planes.push(new)).is_some()
    }

    /// Adds a tangent plane at a miss, unless those that the block has by now make up most of it.
    pub fn cut_off(&mut self, miss: &Miss) -> bool {
        let (planned, is_below) = (&self.blocks[miss.id], miss.shortfall > 0.0);
        let value = planned.block.tape.at(&miss.point).mid();
        let is_near = |plane: &Plane| {
            plane.is_below == is_below
                && (value - plane.value(&miss.point).mid()).abs() < KEPT_MISS * miss.shortfall.abs()
        };
        !planned.planes.iter().any(is_near) && self.touch(miss.id, &miss.point, is_below)
    }

    /// Whether a segment can take another breakpoint.
    pub fn can_split(&self, atom: AtomId, segment: usize) -> bool {
        let axis = &self.axes[&atom];
        let (whole, own) = (axis.range(), axis.segment(segment));
        axis.breakpoints.len() < MOST_BREAKPOINTS
            && axis.has_interior(segment)
            && own.width() > LEAST_SEGMENT * whole.width().max(own.magnitude())
    }

    /// Adds a breakpoint near `at` that has few digits. Says whether it has.
    pub fn split(&mut self, atom: AtomId, at: f64) -> bool {
        let axis = &self.axes[&atom];
        let step = power_of_two(axis.segment(axis.locate(at).0).width() / SPLIT_STEPS);
        self.insert(atom, (at / step).round() * step)
    }

    /// An argument's bits can tell a power of two of segments apart. Where a further breakpoint costs
    /// few columns, the spare codes go to the segments with the most priced error. `prices` has the blocks
    /// that have mattered, and an error that costs less than `least` is left.
    pub fn use_spare_codes(&mut self, prices: &BTreeMap<BlockId, f64>, least: f64) {
        let mut users: BTreeMap<AtomId, Vec<(Arc<Block>, usize, f64)>> = BTreeMap::new();
        for (id, own) in self.blocks.entries().filter(|own| own.1.enclosure.is_some()) {
            let price = prices.get(&id).copied().unwrap_or(0.0);
            for (place, atom) in
                own.block.arguments.iter().enumerate().filter(|own| self.changed.contains(own.1))
            {
                users.entry(*atom).or_default().push((Arc::clone(&own.block), place, price));
            }
        }
        for (atom, blocks) in users {
            let across = |block: &Block| {
                let others = block.arguments.iter().filter(|&&other| other != atom);
                others.map(|other| self.axes[other].breakpoints.len()).product::<usize>()
            };
            if blocks.iter().any(|own| across(&own.0) > MOST_ACROSS) {
                continue;
            }
            let error = |segment: Interval, work: &mut Work| {
                let priced = blocks.iter().filter(|own| own.2 > 0.0);
                (
                    priced
                        .map(|(block, place, price)| {
                            price * block.sampled_error(*place, segment, work)
                        })
                        .sum::<f64>(),
                    segment,
                )
            };
            let axis = &self.axes[&atom];
            let mut open: Vec<_> =
                (0..axis.segments()).map(|k| error(axis.segment(k), &mut self.work)).collect();
            while !self.axes[&atom].segments().is_power_of_two()
                && self.axes[&atom].segments() < MOST_SPARE
            {
                open.sort_by(|a, b| a.0.total_cmp(&b.0));
                let Some((_, segment)) = open.pop().filter(|own| own.0 > least) else { break };
                if self.split(atom, segment.mid()) {
                    let axis = &self.axes[&atom];
                    let first = axis.locate(segment.lo).0;
                    open.extend([first, first + 1].map(|k| error(axis.segment(k), &mut self.work)));
                }
            }
        }
    }

    fn insert(&mut self, atom: AtomId, at: f64) -> bool {
        let (k, share) = self.axes[&atom].locate(at);
        let is_allowed =
            self.can_split(atom, k) && LEAST_SEGMENT < share && share < 1.0 - LEAST_SEGMENT;
        let Some(axis) = self.axes.get_mut(&atom).filter(|_| is_allowed) else { return false };
        let segment = axis.segment(k);
        let [below, above] = axis.domain.split(segment, at);
        let inside =
            [below.hi, above.lo].into_iter().find(|&own| segment.lo < own && own < segment.hi);
        inside
            .inspect(|&at| axis.breakpoints.insert(k + 1, at))
            .inspect(|_| _ = self.changed.insert(atom))
            .is_some()
    }

    pub fn grids(&mut self) -> Grids {
        for id in self.blocks.ids() {
            let PlannedBlock { block, enclosure, .. } = &mut self.blocks[id];
            if (block.locks_for_grid() != Locks::default() || block.arguments.len() == 1)
                && block.arguments.iter().any(|atom| self.changed.contains(atom))
            {
                let axes: Vec<&Axis> =
                    block.arguments.iter().map(|atom| &self.axes[atom]).collect();
                *enclosure =
                    Some(Arc::new(block.on_grid(&axes, &mut self.caches[id], &mut self.work)));
            }
        }
        self.changed.clear();
        Grids::new(self.axes.clone(), self.blocks.clone())
    }
}

/// Evenly spaced points of a box. In more than three arguments, only its middle.
fn lattice(whole: &[Interval]) -> Vec<Vec<f64>> {
    if whole.len() > MOST_ARGUMENTS {
        return vec![whole.iter().map(|side| side.mid()).collect()];
    }
    let counts = vec![FIRST_TANGENTS[whole.len() - 1]; whole.len()];
    let place = |(side, k): (&Interval, usize)| {
        side.clamp(side.lo + side.width() * k as f64 / (counts[0] - 1) as f64)
    };
    corner_numbers(&counts).map(|numbers| whole.iter().zip(numbers).map(place).collect()).collect()
}
