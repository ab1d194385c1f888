//! How far each block is from its function at a solution of LP⁻, and what that costs.

use rustc_hash::FxHashMap;

use super::settings::{LEAST_MISS, UNPRICED_SHARE};
use super::trial::Leaf;
use crate::lowering::milp::Side;
use crate::lowering::{BlockId, GridRow, Lowered, RowOrigin};
use crate::math::{ColumnId, Id};

pub(super) struct Miss {
    pub id: BlockId,
    /// The arguments at the solution.
    pub point: Vec<f64>,
    /// The function there, less the block's column.
    pub shortfall: f64,
    /// The shortfall times its price in the objective.
    pub cost: f64,
    /// The block's last column, and its coefficient in the block's value.
    column: (ColumnId, f64),
    /// The column's cost less the duals of the rows that use it, and whether making up the shortfall
    /// would break a row or raise the objective.
    price: f64,
    matters: bool,
}

/// The misses on locked sides, the most costly first. A miss that breaks a row with no dual gets a
/// least price, at which a miss of its whole range would cost a share of `size`.
pub(super) fn at(lowered: &Lowered, leaf: &Leaf, size: f64) -> Vec<Miss> {
    let blocks = &lowered.origins.grids.blocks;
    let miss = |&(id, _): &(BlockId, _)| {
        let (block, value, column) =
            (&blocks[id].block, lowered.block_value(id, &leaf.values)?, lowered.block_column(id)?);
        let arguments = block.arguments.iter().zip(&block.whole);
        let point: Vec<f64> = arguments
            .map(|(&atom, side)| side.clamp(lowered.atom_value(atom, &leaf.values)))
            .collect();
        let shortfall = block.tape.at(&point).mid() - value;
        let price = lowered.milp.columns[column.0].cost;
        let matters = price * shortfall / column.1 > 0.0;
        (block.locks.need_estimator(shortfall > 0.0)
            && shortfall.abs() > LEAST_MISS * block.feasible.width())
        .then_some(Miss { id, point, shortfall, cost: 0.0, column, price, matters })
    };
    let mut misses: Vec<Miss> = lowered.block_errors.iter().filter_map(miss).collect();
    price(lowered, leaf, &mut misses);
    misses.retain(|own| own.matters);
    for own in &mut misses {
        let least = UNPRICED_SHARE * size / blocks[own.id].block.feasible.width();
        own.cost = own.shortfall.abs() * (own.price / own.column.1).abs().max(least);
    }
    misses.retain(|own| own.cost.is_finite());
    misses.sort_by(|a, b| b.cost.total_cmp(&a.cost));
    misses
}

fn price(lowered: &Lowered, leaf: &Leaf, misses: &mut [Miss]) {
    let by_column: FxHashMap<ColumnId, usize> =
        misses.iter().map(|own| own.column.0).zip(0..).collect();
    for (id, origin) in lowered.origins.rows.entries() {
        let row = lowered.milp.row(id, Side::Minus);
        let defined = match *origin {
            RowOrigin::Grid(GridRow::Corners(own, _) | GridRow::Tangent(own, _)) => Some(own),
            _ => None,
        };
        let uses = row.terms().filter_map(|(column, c)| Some((*by_column.get(&column)?, c)));
        let uses: Vec<(usize, f64, f64)> = uses
            .filter(|&(place, _)| Some(misses[place].id) != defined)
            .map(|(place, c)| (place, c, c * misses[place].shortfall / misses[place].column.1))
            .collect();
        let activity: f64 = row.terms().map(|(column, c)| c * leaf.values[column.position()]).sum();
        let moved = activity + uses.iter().map(|own| own.2).sum::<f64>();
        let excess = moved - row.sense().range(row.rhs()).clamp(moved);
        for (place, c, change) in uses {
            misses[place].price -= leaf.duals[id] * c;
            misses[place].matters |= excess * change > 0.0 || leaf.duals[id] * change < 0.0;
        }
    }
}
