//! The error of a block: that of its grid or tangents, and what its arguments' errors pass on.

use std::sync::Arc;

use super::ErrorModel;
use super::grids::BlockId;
use crate::math::Interval;

impl ErrorModel<'_> {
    /// Records a block's error. Rounding lets its column be `slack` outside its rows, and each argument
    /// be `moved` from its weighted breakpoints.
    pub(super) fn admit_block(&mut self, id: BlockId, slack: f64, moved: &[f64]) {
        let error = self.block_error(id, slack, moved);
        match self.grids.blocks[id].term.as_atom() {
            Some(atom) => self.set_error(atom, error),
            None => _ = self.product_errors.insert(id, error),
        }
    }

    /// The block's column less the true value of its term, at the variables of any point of the program.
    pub(super) fn block_error(&self, id: BlockId, slack: f64, moved: &[f64]) -> Interval {
        let grids = Arc::clone(&self.grids);
        let (planned, block) = (&grids.blocks[id], &grids.blocks[id].block);
        let (mut cell, mut misses) = (Vec::new(), Vec::new());
        for (place, (&atom, side)) in block.arguments.iter().zip(&block.whole).enumerate() {
            let (shape, moved) = (self.atom(atom), moved.get(place).copied().unwrap_or(0.0));
            cell.push(if shape.error == Interval::ZERO { *side } else { side.hull(shape.reach) });
            misses.push(shape.error.widened(moved));
        }
        let mut whole = planned.term.range(self.input.enclosures);
        if cell == block.whole {
            whole = block.range;
        }
        let carried = if misses.iter().all(|&miss| miss == Interval::ZERO) {
            Interval::ZERO
        } else {
            block.change(&cell, &misses)
        };
        let column = match planned.term.as_atom() {
            Some(atom) if self.input.usage[atom].in_product => self.input.bounds[atom],
            _ => block.feasible,
        };
        (planned.error().widened(slack) + carried).meet(column - whole).hull(Interval::ZERO)
    }
}
