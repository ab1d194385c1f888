//! Step 6: cut the box in two, each to be reformulated on its own. This generalises the paper's
//! focusing: no part is thrown away, so the least of their bounds is still a global one.

use std::sync::Mutex;

use super::relax::Relaxed;
use super::{NARROWEST, Node, Search};
use crate::diagnostic::Diagnostic;
use crate::factor::{Values, atom_of};
use crate::lock::lock;
use crate::math::{AtomId, Id, IdVec};

/// How a box came about.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    atom: AtomId,
    is_upper: bool,
    bound_before: f64,
}

/// For each atom, the share of the gap that splitting it has closed, in the lower and upper part.
pub(super) struct History(Mutex<IdVec<AtomId, [Mean; 2]>>);

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl History {
    pub fn new(atoms: usize) -> Self {
        Self(Mutex::new(IdVec::filled(atoms, [Mean::default(); 2])))
    }

    pub fn learn(&self, node: &mut Node, upper: f64) {
        if let Some(Origin { atom, is_upper, bound_before }) = node.origin.take() {
            let gap =
                if upper.is_finite() { upper - bound_before } else { bound_before.abs().max(1.0) };
            let closed = (node.lower - bound_before) / gap;
            let mean = &mut lock(&self.0)[atom][usize::from(is_upper)];
            (mean.sum, mean.count) = (
                mean.sum + if closed.is_nan() { 0.0 } else { closed.clamp(0.0, 1.0) },
                mean.count + 1.0,
            );
        }
    }

    /// An atom that has not been tried looks good, so that it will be.
    fn promise(&self, atom: AtomId) -> f64 {
        lock(&self.0)[atom]
            .iter()
            .map(|mean| (mean.sum + 0.3) / (mean.count + 1.0))
            .product::<f64>()
            .sqrt()
    }
}

impl Search<'_> {
    pub(super) fn split(&self, node: &Node, relaxed: Option<&Relaxed>) -> Vec<Node> {
        if self.bracket.is_closed_by(node.lower) {
            return Vec::new();
        }
        if self.limits.has_run_out() {
            return vec![node.clone()];
        }
        let Some(atom) =
            relaxed.and_then(|relaxed| self.choose(node, relaxed)).or_else(|| self.widest(node))
        else {
            self.bracket.warn("stuck", Diagnostic::new("one box could not be narrowed further within the solver's tolerances, so the gap may stay open"));
            return Vec::new();
        };
        let (range, domain) = (node.bounds[atom], self.factored.domain(atom));
        let value = relaxed.map_or(range.clamp(0.0), |relaxed| range.clamp(relaxed.values[atom]));
        let is_fractional = (domain.nearest(value) - value).abs() > 1e-6;
        // Near the program's point, where the envelopes become exact, but never near an end.
        let at = if is_fractional || !range.is_bounded() {
            value
        } else {
            0.6 * value + 0.4 * range.mid()
        };
        let parts = domain
            .split(range, at)
            .into_iter()
            .zip([false, true])
            .filter(|(part, _)| !part.is_empty());
        let child = |(part, is_upper)| {
            let mut child = Node {
                depth: node.depth + 1,
                origin: Some(Origin { atom, is_upper, bound_before: node.lower }),
                ..node.clone()
            };
            child.bounds[atom] = part;
            child
        };
        parts.map(child).collect()
    }

    /// A discrete variable that is off its values, or else the atom with the most error.
    fn choose(&self, node: &Node, relaxed: &Relaxed) -> Option<AtomId> {
        let best = |candidates: &mut dyn Iterator<Item = (AtomId, f64)>| {
            candidates
                .map(|(atom, score)| (atom, score.sqrt() * self.history.promise(atom)))
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .map(|(atom, _)| atom)
        };
        best(&mut self.fractions(node, &relaxed.values))
            .or_else(|| best(&mut self.blame(node, relaxed).into_iter()))
    }

    /// The discrete variables that are off their values, and by how much.
    pub(super) fn fractions<'b>(
        &'b self,
        node: &'b Node,
        values: &'b Values,
    ) -> impl Iterator<Item = (AtomId, f64)> + 'b {
        let atoms = self.bracket.incumbent.model.variables.ids().map(atom_of).filter(|&atom| {
            self.factored.domain(atom).is_discrete() && !node.bounds[atom].is_point()
        });
        atoms
            .map(|atom| {
                (atom, (self.factored.domain(atom).nearest(values[atom]) - values[atom]).abs())
            })
            .filter(|&(_, distance)| distance > 1e-6)
    }

    fn widest(&self, node: &Node) -> Option<AtomId> {
        let matters = |atom: &AtomId| {
            self.usage[*atom].in_product
                || (self.factored.domain(*atom).is_discrete() && node.bounds[*atom].is_bounded())
        };
        let atoms = (0..node.bounds.len())
            .map(AtomId::at)
            .filter(matters)
            .filter(|&atom| node.can_split(atom));
        atoms.max_by(|&a, &b| self.relative_width(node, a).total_cmp(&self.relative_width(node, b)))
    }
}

impl Node {
    pub(super) fn can_split(&self, atom: AtomId) -> bool {
        let range = self.bounds[atom];
        range.is_bounded() && range.width() > NARROWEST * range.magnitude().max(1e-5)
    }
}
