//! An open node of the search. It stores only how it differs from its parent, and shares the rest.

use std::cmp::Ordering;
use std::sync::Arc;

use super::NodeProof;
use super::branch::Branch;
use crate::analysis::atoms::Bounds;
use crate::engine::relax::WarmStart;
use crate::math::{AtomId, Interval};

pub(super) struct OpenNode {
    /// No feasible point in the node has an objective below this.
    pub lower: f64,
    pub depth: u32,
    pub branch: Branch,
    pub parent: Arc<Parent>,
}

/// What two children share from their parent.
pub(super) struct Parent {
    pub lower: f64,
    pub path: Arc<Path>,
    pub start: WarmStart,
    /// The LP that proves the parent's bound, if a proof is being kept.
    pub proof: Option<NodeProof>,
}

/// The ranges that have changed on the path from the root.
#[derive(Default)]
pub(super) struct Path {
    earlier: Option<Arc<Path>>,
    changes: Box<[(AtomId, Interval)]>,
}

impl OpenNode {
    /// About the bytes that the node keeps alive, if its sibling is gone.
    pub fn memory(&self) -> usize {
        let Parent { path, start, .. } = &*self.parent;
        size_of::<Self>() + size_of::<Parent>() + 2 * size_of_val(&*path.changes) + start.memory()
    }
}

impl Path {
    /// This path extended by the changes from the box `before` to the box `after`.
    pub fn then(self: &Arc<Self>, before: &Bounds, after: &Bounds) -> Arc<Self> {
        let changes = after
            .entries()
            .filter(|&(atom, range)| before[atom] != *range)
            .map(|(atom, range)| (atom, *range));
        Arc::new(Self { earlier: Some(Arc::clone(self)), changes: changes.collect() })
    }

    pub fn bounds(&self, first: &Bounds) -> Bounds {
        let mut bounds = first.clone();
        let steps: Vec<&Self> =
            std::iter::successors(Some(self), |path| path.earlier.as_deref()).collect();
        for &(atom, range) in steps.iter().rev().flat_map(|path| &path.changes) {
            bounds[atom] = range;
        }
        bounds
    }
}

/// A deep path would overflow the stack if each step dropped the one before it.
impl Drop for Path {
    fn drop(&mut self) {
        let mut earlier = self.earlier.take();
        while let Some(mut path) = earlier.and_then(Arc::into_inner) {
            earlier = path.earlier.take();
        }
    }
}

/// The node with the lower bound ranks higher. On a tie the deeper one does, since it is nearer to
/// a feasible point. The queue takes its first node's bound as the least of all, so the search's dual
/// bound is true only in this order.
impl Ord for OpenNode {
    fn cmp(&self, other: &Self) -> Ordering {
        other.lower.total_cmp(&self.lower).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for OpenNode {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for OpenNode {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for OpenNode {}
