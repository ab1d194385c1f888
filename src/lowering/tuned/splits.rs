//! Where to put new breakpoints, so that the solutions which a trial has found are cut off.
//!
//! A block's miss has three parts: the margins at the corners that have weight, the function's sag
//! along each argument, and the width of a cell's hull. The first two name the segment to split. The
//! third shrinks with either of two arguments, so the splits are chosen as a cheap cover.

use std::collections::BTreeMap;

use super::mesh::Mesh;
use super::misses::Miss;
use super::settings::{FIRST_BIT_COST, SPLIT_SHARES};
use super::trial::Leaf;
use crate::analysis::blocks::{Axis, Enclosure};
use crate::lowering::{Grids, Lowered};
use crate::math::{AtomId, Id, Interval};

/// A segment of an argument, by its number.
type Segment = (AtomId, usize);

/// A part of a miss, which a new breakpoint at any of `places` would reduce.
pub(super) struct Demand {
    pub cost: f64,
    places: Vec<(Segment, f64)>,
}

/// The parts of a miss on a side that has a grid. Their costs add up to that of the miss.
pub(super) fn demands(
    lowered: &Lowered,
    mesh: &Mesh,
    leaf: &Leaf,
    miss: &Miss,
    enclosure: &Enclosure,
) -> Vec<Demand> {
    let grids = &lowered.origins.grids;
    let (block, z, sign) = (&grids.blocks[miss.id].block, &miss.point, miss.shortfall.signum());
    let axes: Vec<&Axis> = block.arguments.iter().map(|atom| &grids.axes[atom]).collect();
    let mut demands = Vec::new();
    let mut demand = |cost: f64, segments: &[(usize, usize)]| {
        let open = segments.iter().filter(|&&(i, k)| mesh.can_split(block.arguments[i], k));
        let place = |&(i, k): &(usize, usize)| {
            let own = axes[i].segment(k);
            let share = SPLIT_SHARES.clamp((z[i] - own.lo) / own.width());
            ((block.arguments[i], k), own.lo + share * own.width())
        };
        demands.push(Demand { cost, places: open.map(place).collect() });
    };

    let weights = lowered.block_columns.corners[&block.arguments]
        .iter()
        .map(|own| leaf.values[own.position()]);
    let mut weighted = 0.0;
    for (weight, corner) in weights.zip(&enclosure.corners).filter(|own| own.0 > 0.0) {
        let (bound, cause) = if sign > 0.0 {
            (corner.bounds.lo, corner.causes[0])
        } else {
            (corner.bounds.hi, corner.causes[1])
        };
        let (margin, all) =
            (weight * (corner.value.mid() - bound).abs(), cause.sags.iter().sum::<f64>());
        weighted += weight * corner.value.mid();
        for i in (0..z.len()).filter(|&i| cause.sides[i].0 != cause.sides[i].1) {
            demand(margin * cause.sags[i] / all, &[(i, cause.sides[i].0)]);
        }
    }

    let cell: Vec<(usize, f64)> = axes.iter().zip(z).map(|(axis, &own)| axis.locate(own)).collect();
    let moved = |ends: &[(usize, usize)]| {
        let mut point = z.clone();
        for &(i, end) in ends {
            point[i] = axes[i].breakpoints[cell[i].0 + end];
        }
        block.tape.at(&point).mid()
    };
    let (value, mut twists) = (moved(&[]), Vec::new());
    let mut of_hull = sign * (value - weighted);
    for (i, &(k, t)) in cell.iter().enumerate() {
        let sag = sign * (value - (1.0 - t) * moved(&[(i, 0)]) - t * moved(&[(i, 1)]));
        of_hull -= sag;
        demand(sag, &[(i, k)]);
        for (j, &(l, u)) in cell[..i].iter().enumerate() {
            let across = |end| moved(&[(i, end), (j, 1)]) - moved(&[(i, end), (j, 0)]);
            let depth = t.min(1.0 - t).min(u).min(1.0 - u);
            twists.push(((across(1) - across(0)).abs() * depth, [(i, k), (j, l)]));
        }
    }
    let all: f64 = twists.iter().map(|own| own.0).sum();
    for (twist, segments) in twists {
        demand(of_hull * twist / all, &segments);
    }

    demands.retain(|own| own.cost > 0.0 && own.cost.is_finite());
    let all: f64 = demands.iter().map(|own| own.cost).sum();
    for own in &mut demands {
        own.cost *= miss.cost / all;
    }
    demands.retain(|own| !own.places.is_empty());
    demands
}

/// Splits segments until each demand is met, those first that meet the most for each new weight. Stops
/// once it has added `most_weights`. Says whether it has split any.
pub(super) fn meet(
    mesh: &mut Mesh,
    grids: &Grids,
    demands: &[Demand],
    mut most_weights: f64,
) -> bool {
    let mut weights: BTreeMap<AtomId, f64> = grids.axes.keys().map(|&atom| (atom, 1.0)).collect();
    for (block, counts) in grids.shared_grids() {
        let corners = counts.iter().product::<usize>();
        for (atom, count) in block.arguments.iter().zip(counts) {
            *weights.entry(*atom).or_default() += (corners / count) as f64;
        }
    }
    let mut by_segment: BTreeMap<Segment, Vec<(usize, f64)>> = BTreeMap::new();
    for (place, demand) in demands.iter().enumerate() {
        demand
            .places
            .iter()
            .for_each(|&(segment, at)| by_segment.entry(segment).or_default().push((place, at)));
    }
    let worth = |&((atom, _), ref met): &(Segment, Vec<(usize, f64)>)| {
        let more = if grids.axes[&atom].segments() == 1 { FIRST_BIT_COST } else { 0.0 };
        met.iter().map(|own| demands[own.0].cost).sum::<f64>() / (weights[&atom] + more)
    };
    let mut ranked: Vec<_> = by_segment.into_iter().map(|own| (worth(&own), own)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut is_met, mut has_split) = (vec![false; demands.len()], false);
    for (_, ((atom, k), mut met)) in ranked {
        met.retain(|own| !is_met[own.0]);
        let all: f64 = met.iter().map(|own| demands[own.0].cost).sum();
        let at: f64 = met.iter().map(|&(place, at)| at * demands[place].cost / all).sum();
        let segment: Interval = grids.axes[&atom].segment(k);
        if !met.is_empty() && weights[&atom] <= most_weights && mesh.split(atom, segment.clamp(at))
        {
            for (place, _) in met {
                is_met[place] = true;
            }
            (has_split, most_weights) = (true, most_weights - weights[&atom]);
        }
    }
    has_split
}
