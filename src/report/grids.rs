//! What the columns and rows of blocks stand for.

use super::clipped;
use crate::compile::Reformulation;
use crate::lowering::milp::RowSense;
use crate::lowering::{BlockId, GridColumn, GridRow};
use crate::math::{AtomId, Short};

const GRID: &str = "hull of a block on a grid";
const GRAY: &str = "Gray code of a grid's segments (Vielma and Nemhauser)";
const TANGENT: &str = "tangent plane of a convex or concave block, with no binaries";

impl Reformulation<'_> {
    /// A block as algebra.
    pub(crate) fn show_block(&self, id: BlockId) -> String {
        let (block, factored) =
            (&self.lowered.origins.grids.blocks[id].block, &self.boxed.factored);
        let is_long = |atom| factored.definition(atom).is_some_and(|own| own.atoms().count() > 4);
        clipped(
            &factored
                .write_out(&block.body, &|atom| block.arguments.contains(&atom) && is_long(atom)),
            200,
        )
    }

    pub(super) fn grid_column_meaning(&self, part: GridColumn) -> (String, &'static str) {
        let grids = &self.lowered.origins.grids;
        match part {
            GridColumn::Value(id) => {
                let scale = grids.blocks[id].scale();
                let over = if scale == 1.0 {
                    String::new()
                } else {
                    format!(", in units of {}", Short(scale))
                };
                (format!("the value of {}{over}", self.show_block(id)), "block")
            }
            GridColumn::Weight(atom, k) => (
                format!("the weight of the breakpoint {}", self.show_breakpoint(atom, k as usize)),
                GRID,
            ),
            GridColumn::Bit(atom, bit) => {
                let segments = grids.axes[&atom].segments();
                (
                    format!(
                        "bit {bit} of the code that says which of {segments} segments holds {}",
                        self.show_atom(atom)
                    ),
                    GRAY,
                )
            }
            GridColumn::Corner(id, index) => {
                let places: Vec<String> = grids
                    .corner(id, index)
                    .map(|(atom, k)| self.show_breakpoint(atom, k))
                    .collect();
                (format!("the weight of the corner {}", places.join(", ")), GRID)
            }
        }
    }

    pub(super) fn grid_row_meaning(&self, row: GridRow) -> (String, &'static str) {
        let grids = &self.lowered.origins.grids;
        let relation = |sense| match sense {
            RowSense::AtLeast => "is at least",
            RowSense::AtMost => "is at most",
            RowSense::Equal => "equals",
        };
        match row {
            GridRow::Weights(atom) => (
                format!("the weights of the breakpoints of {} add up to 1", self.show_atom(atom)),
                GRID,
            ),
            GridRow::Argument(atom, sense) => (
                format!("{} {} its weighted breakpoints", self.show_atom(atom), relation(sense)),
                GRID,
            ),
            GridRow::Bit(atom, bit, value) => (
                format!(
                    "these breakpoints of {} have weight only where bit {bit} is {}",
                    self.show_atom(atom),
                    u8::from(value)
                ),
                GRAY,
            ),
            GridRow::Marginal(id, place, k) => {
                let shown = self.show_breakpoint(
                    grids.blocks[id].block.arguments[usize::from(place)],
                    k as usize,
                );
                (
                    format!("the weights of the corners with {shown} add up to that breakpoint's"),
                    GRID,
                )
            }
            GridRow::Corners(id, sense) => (
                format!(
                    "{} {} its weighted values at the corners, each moved by the error of its cells",
                    self.show_block(id),
                    relation(sense)
                ),
                GRID,
            ),
            GridRow::Tangent(id, k) => {
                let (block, plane) =
                    (&grids.blocks[id].block, &grids.blocks[id].planes[k as usize]);
                let place = |(&atom, &at): (&AtomId, &f64)| {
                    format!("{} = {}", self.show_atom(atom), Short(at))
                };
                let places: Vec<String> =
                    block.arguments.iter().zip(&plane.at).map(place).collect();
                let side = if plane.is_below { "above" } else { "below" };
                (
                    format!(
                        "{} lies {side} its tangent at {}",
                        self.show_block(id),
                        clipped(&places.join(", "), 120)
                    ),
                    TANGENT,
                )
            }
        }
    }

    fn show_breakpoint(&self, atom: AtomId, k: usize) -> String {
        format!(
            "{} = {}",
            self.show_atom(atom),
            Short(self.lowered.origins.grids.axes[&atom].breakpoints[k])
        )
    }
}
