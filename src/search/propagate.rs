//! Step 1: shrink the box by interval arithmetic, to the points that are no worse than the best.

use super::frontier::Frontier;
use super::{Node, Search};
use crate::tighten::{Effort, Region};

impl Search<'_> {
    pub(super) fn propagate(&self, node: &mut Node) {
        let cutoff = self.bracket.incumbent.upper();
        let mut region = Region::unexplained(std::mem::take(&mut node.bounds));
        let outcome = self.propagator.run(
            &mut region,
            cutoff,
            if node.depth == 0 { Effort::THOROUGH } else { Effort::QUICK },
        );
        let least =
            if outcome.is_ok() { self.propagator.least_objective(&region) } else { f64::INFINITY };
        node.lower = node.lower.max(least.min(cutoff));
        node.bounds = region.bounds;
        Frontier::announce(node, self.bracket, "propagate");
    }
}
