//! Planes that bound a block as a whole, where the envelopes of its parts add up to much less.
//!
//! Where the block is convex on the node's box, the plane is a tangent. Otherwise it is a facet of the
//! hull of the bounds at the corners of a small grid.

use super::{Family, Found, Seed, Separation};
use crate::analysis::atoms::{Bounds, Definition, Factored, Locks};
use crate::analysis::blocks::{Axis, Block, Depth, Finder, GridCache, Plane, corner_numbers};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::engine::lifted::{Lifted, column_of};
use crate::engine::lp::{Column, Columns, LinearProgram, Row, StopRule, Termination};
use crate::limits::Limits;
use crate::math::{ColumnId, Id, Interval, MOST_ARGUMENTS, merge_terms};
use crate::model::Domain;
use crate::statistics::Work;

/// The most work for finding the blocks.
const FINDING_WORK: Work = 50_000_000;

/// The segments of each argument of a grid in one, two or three arguments.
const SEGMENTS: [u32; MOST_ARGUMENTS] = [6, 2, 1];

/// A grid is made only where the LP misses the block by this share of the block's range on the node.
const LEAST_MISS: f64 = 0.02;

/// The work of a plane's small LP, for each corner.
const CORNER_WORK: Work = 600;

/// Each block, with the columns and coefficients of its body.
#[derive(Default)]
pub(super) struct BlockHulls(Vec<(Block, Vec<(ColumnId, Interval)>)>);

impl Family for BlockHulls {
    /// Narrows each atom to its range as a block.
    fn derive(
        &self,
        factored: &mut Factored<'_>,
        bounds: &mut Bounds,
        _: &Limits,
    ) -> Vec<ValidCut> {
        if factored.auxiliaries().any(|(_, own)| own.definition.as_sum().is_none()) {
            for (atom, range) in find(factored, bounds).ranges().collect::<Vec<_>>() {
                bounds[atom] = Some(bounds[atom].meet(range))
                    .filter(|own| !own.is_empty())
                    .unwrap_or(bounds[atom]);
            }
        }
        Vec::new()
    }

    fn detect(&mut self, factored: &Factored<'_>, bounds: &Bounds, lifted: &Lifted) {
        let Finder { terms, sums, .. } = find(factored, bounds);
        let blocks = terms.into_values().chain(sums.into_iter().map(|own| own.1));
        let with_columns = |block: Block| {
            let column = |term| lifted.find(term).filter(|&own| lifted.is_used[own]);
            let body = block
                .body
                .terms
                .iter()
                .map(|(term, c)| Some((column(term)?, *c)))
                .collect::<Option<_>>()?;
            block
                .arguments
                .iter()
                .all(|&atom| lifted.is_used[column_of(atom)])
                .then_some((block, body))
        };
        self.0 =
            blocks.filter(|own| has_inner_terms(factored, own)).filter_map(with_columns).collect();
    }

    fn seed(&self, seed: Seed<'_>, _: &Lifted, _: &Columns, found: &mut Found) {
        let Seed::Point(values) = seed else { return };
        for (block, body) in &self.0 {
            let point: Vec<f64> =
                block.arguments.iter().map(|atom| values[atom.position()]).collect();
            let sides =
                [true, false].into_iter().filter(|&is_below| block.locks.need_estimator(is_below));
            for plane in sides.filter_map(|is_below| block.tangent(&point, is_below, &mut 0)) {
                found.add(CutKind::Block, row(block, body, &plane));
            }
        }
    }

    fn separate(&self, round: &mut Separation<'_>) {
        for (block, body) in &self.0 {
            if let Some(plane) =
                plane(block, body, round.values, round.lp.columns(), &mut round.work)
            {
                round.add(CutKind::Block, row(block, body, &plane));
            }
        }
    }
}

fn find<'a>(factored: &'a Factored<'a>, bounds: &'a Bounds) -> Finder<'a> {
    Finder::run(factored, bounds, &factored.binding_locks(), &[], Depth::Deepest, FINDING_WORK)
}

/// Whether a block is more than one function or product of its arguments, which has its own envelope.
fn has_inner_terms(factored: &Factored<'_>, block: &Block) -> bool {
    let [(term, _)] = &block.body.terms[..] else { return true };
    let is_inner = |atom| {
        !block.arguments.contains(&atom)
            && factored.definition(atom).is_some()
            && factored.alias(atom).is_none_or(|(base, ..)| {
                factored.definition(base).is_some() && !block.arguments.contains(&base)
            })
    };
    match term.as_atom().and_then(|atom| factored.definition(atom)) {
        // A share such as x/(1 + x) is concave, which the envelope of its product does not show.
        Some(Definition::Quotient { numerator, .. })
            if block.arguments.len() == 1 && !numerator.terms.is_empty() =>
        {
            true
        }
        Some(definition) => definition.atoms().any(is_inner),
        None => term.atoms().any(is_inner),
    }
}

/// The best plane at the LP's solution, on the side where that solution misses the block.
fn plane(
    block: &Block,
    body: &[(ColumnId, Interval)],
    values: &[f64],
    columns: &Columns,
    work: &mut Work,
) -> Option<Plane> {
    let cell: Vec<Interval> =
        block.arguments.iter().map(|&atom| columns[column_of(atom)].bounds).collect();
    cell.iter().zip(&block.whole).all(|(own, whole)| own.meet(*whole) == *own).then_some(())?;
    let point: Vec<f64> = block.arguments.iter().map(|atom| values[atom.position()]).collect();
    let relaxed: f64 = body.iter().map(|(column, c)| c.mid() * values[column.position()]).sum();
    let shortfall = block.tape.at(&point).mid() - relaxed;
    let is_below = shortfall > 0.0;
    *work += 2 * block.tape.work(0);
    block.locks.need_estimator(is_below).then_some(())?;
    if block.curvature.has_tangents(is_below) {
        return block.tangent(&point, is_below, work);
    }
    (shortfall.abs() > LEAST_MISS * block.tape.range(&cell).meet(block.range).width())
        .then_some(())?;
    let inner = block.on(cell, if is_below { Locks::UP } else { Locks::DOWN }, work);
    inner.tangent(&point, is_below, work).or_else(|| facet(&inner, &point, is_below, work))
}

/// An LP chooses the slopes. The constant then puts the plane on the right side of every corner's bound.
fn facet(block: &Block, point: &[f64], is_below: bool, work: &mut Work) -> Option<Plane> {
    let segments = *SEGMENTS.get(point.len() - 1)?;
    let axis = |side: &Interval| {
        let inner = (1..segments)
            .map(|k| side.clamp(side.lo + side.width() * f64::from(k) / f64::from(segments)));
        Axis {
            breakpoints: [side.lo].into_iter().chain(inner).chain([side.hi]).collect(),
            domain: Domain::Continuous,
        }
    };
    let axes: Vec<Axis> = block.whole.iter().map(axis).collect();
    let enclosure =
        block.on_grid(&axes.iter().collect::<Vec<_>>(), &mut GridCache::default(), work);
    let (sign, counts) =
        (if is_below { 1.0 } else { -1.0 }, vec![segments as usize + 1; point.len()]);
    let heights: Vec<f64> = enclosure.corners.iter().map(|own| (own.bounds * sign).lo).collect();
    let corners: Vec<_> = corner_numbers(&counts).collect();
    *work += CORNER_WORK * corners.len() as Work;

    let least = heights.iter().copied().fold(f64::INFINITY, f64::min);
    let weight = |height: &f64| Column {
        bounds: Interval::NONNEGATIVE,
        cost: (height - least).into(),
        has_tight_box: false,
    };
    let mut lp = LinearProgram::new(heights.iter().map(weight));
    let row = |of: &dyn Fn(&[usize; MOST_ARGUMENTS]) -> f64, side: f64| Row {
        terms: (0..)
            .map(ColumnId::at)
            .zip(corners.iter().map(|own| Interval::point(of(own))))
            .filter(|own| own.1 != Interval::ZERO)
            .collect(),
        range: side.into(),
    };
    let step = |side: &Interval| (side.width() / f64::from(segments)).max(f64::MIN_POSITIVE);
    for (i, side) in block.whole.iter().enumerate() {
        lp.add_row(row(
            &|numbers| numbers[i] as f64,
            ((point[i] - side.lo) / step(side)).min(segments.into()),
        ));
    }
    lp.add_row(row(&|_| 1.0, 1.0));
    let stop =
        StopRule { cutoff: f64::INFINITY, pivots: 4 * corners.len() as u64, is_late: &|| false };
    (lp.solve(&stop) == Termination::Optimal).then_some(())?;

    let slope = |(dual, side): (f64, &Interval)| {
        Interval::point(if side.is_point() { 0.0 } else { dual / step(side) })
    };
    let slopes: Vec<Interval> = lp.duals().zip(&block.whole).map(slope).collect();
    let rest = |(numbers, &height): (&[usize; MOST_ARGUMENTS], &f64)| {
        let rise = slopes
            .iter()
            .zip(&axes)
            .zip(numbers)
            .map(|((slope, axis), &k)| *slope * axis.breakpoints[k]);
        (Interval::point(height) - rise.sum()).lo
    };
    let constant = Interval::point(
        sign * corners.iter().zip(&heights).map(rest).fold(f64::INFINITY, f64::min),
    );
    let slopes: Vec<Interval> = slopes.into_iter().map(|slope| slope * sign).collect();
    (constant.is_bounded() && slopes.iter().all(|own| own.is_bounded())).then(|| Plane {
        at: point.to_vec(),
        constant,
        slopes,
        is_below,
    })
}

fn row(block: &Block, body: &[(ColumnId, Interval)], plane: &Plane) -> Row {
    let of_plane =
        block.arguments.iter().zip(&plane.slopes).map(|(&atom, &slope)| (column_of(atom), -slope));
    let mut terms: Vec<_> = body.iter().copied().chain(of_plane).collect();
    let kept = merge_terms(&mut terms);
    let range = if plane.is_below {
        Interval::at_least(plane.constant.lo)
    } else {
        Interval::at_most(plane.constant.hi)
    };
    Row { terms: terms[..kept].into(), range }
}

#[cfg(test)]
mod tests {
    use super::BlockHulls;
    use crate::engine::cuts::testing::{adds_nothing, raises};

    #[test]
    fn a_convex_function_of_concave_and_convex_parts_gets_its_tangents() {
        // The minimum is log 2, at zero.
        let text = "var x in [-4, 4]; minimize f: log(1 + exp(2*x)) - x;";
        raises(BlockHulls::default(), text, -1.0, std::f64::consts::LN_2);
    }

    #[test]
    fn a_saturating_share_gets_its_tangents() {
        let text = "var x in [0, 20]; minimize f: x - 4*(x/(1 + x));";
        raises(BlockHulls::default(), text, -2.0, -1.0);
    }

    #[test]
    fn a_block_that_is_not_convex_gets_the_hull_of_its_corners() {
        // The block is concave in each argument, so its minimum is at a corner: sin 1·cos 1 + 0.
        let text =
            "var x in [1, 2]; var y in [-1, 1]; minimize f: sin(x)*cos(y) + 0.5*sqrt(x)*cos(y);";
        raises(BlockHulls::default(), text, 0.7248, (1f64.sin() + 0.5) * 1f64.cos());
    }

    #[test]
    fn a_single_function_keeps_its_own_envelope() {
        adds_nothing(
            BlockHulls::default(),
            "var x in [0, 6]; var y in [0, 1]; minimize f: sin(x + y);",
        );
    }
}
