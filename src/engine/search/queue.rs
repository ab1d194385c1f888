//! The node queue, lowest bound first. The global bound is the least bound of all nodes, whether
//! waiting, being processed or closed.

use std::collections::BinaryHeap;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::NodeProof;
use super::node::OpenNode;
use super::settings::PLUNGE;
use crate::mutex::lock;

/// How long a thread with nothing to do waits before it looks at the limits again.
const NAP: Duration = Duration::from_millis(10);

/// A thread's number, from 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ThreadId(pub usize);

pub(super) struct Queue {
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    waiting: BinaryHeap<OpenNode>,
    /// The bytes of those nodes, and the most that they may take.
    memory: usize,
    most_memory: usize,
    /// The nodes that came while that was exceeded. The last is taken first, so they stay few.
    stacked: Vec<OpenNode>,
    /// The bound of the node that each thread is processing.
    in_hand: Vec<Option<f64>>,
    /// The least bound of the closed nodes.
    closed: f64,
    nodes: u64,
    proof: Vec<NodeProof>,
}

/// The result of processing a node.
pub(super) enum NodeResult {
    /// The node is closed, with this bound.
    Closed(f64, Option<NodeProof>),
    /// The node's children. The first is the one to plunge into.
    Branched(Vec<OpenNode>),
}

/// The state of the whole search, after a node.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    pub lower: f64,
    pub nodes: u64,
    pub open: usize,
    /// Whether a node has been closed with a bound of −∞, so that the search can have no finite
    /// bound.
    pub is_boundless: bool,
}

impl State {
    fn push(&mut self, node: OpenNode) {
        if self.memory < self.most_memory && self.stacked.is_empty() {
            self.memory += node.memory();
            self.waiting.push(node);
        } else {
            self.stacked.push(node);
        }
    }

    fn pop(&mut self) -> Option<OpenNode> {
        self.stacked
            .pop()
            .or_else(|| self.waiting.pop().inspect(|node| self.memory -= node.memory()))
    }

    fn progress(&self) -> Progress {
        let in_hand = self.in_hand.iter().flatten().copied();
        let least_waiting =
            self.waiting.peek().into_iter().chain(&self.stacked).map(|node| node.lower);
        Progress {
            lower: in_hand.clone().chain(least_waiting).fold(self.closed, f64::min),
            nodes: self.nodes,
            is_boundless: self.closed == f64::NEG_INFINITY,
            open: self.waiting.len() + self.stacked.len() + in_hand.count(),
        }
    }
}

impl Queue {
    /// The first thread starts out processing the root.
    pub fn new(threads: usize, most_memory: usize) -> Self {
        let mut in_hand = vec![None; threads];
        in_hand[0] = Some(f64::NEG_INFINITY);
        let state = State {
            waiting: BinaryHeap::new(),
            memory: 0,
            most_memory,
            stacked: Vec::new(),
            in_hand,
            closed: f64::INFINITY,
            nodes: 0,
            proof: Vec::new(),
        };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    /// Waits for `NAP`, or until some thread has reported a node.
    pub fn nap(&self) {
        drop(self.changed.wait_timeout(lock(&self.state), NAP));
    }

    pub fn progress(&self) -> Progress {
        lock(&self.state).progress()
    }

    /// The node with the lowest bound, if one is waiting or arrives within `NAP`.
    pub fn take(&self, thread: ThreadId) -> Option<OpenNode> {
        let mut state = lock(&self.state);
        if state.waiting.is_empty() && state.stacked.is_empty() {
            state = self.changed.wait_timeout(state, NAP).unwrap_or_else(PoisonError::into_inner).0;
        }
        state.pop().inspect(|node| state.in_hand[thread.0] = Some(node.lower))
    }

    /// Records the result of a thread's node. Gives the child to plunge into, if its bound is near
    /// enough to the least.
    pub fn report(
        &self,
        thread: ThreadId,
        result: NodeResult,
        upper: f64,
    ) -> (Option<OpenNode>, Progress) {
        let mut state = lock(&self.state);
        state.nodes += 1;
        let next = match result {
            NodeResult::Closed(lower, proof) => {
                state.closed = state.closed.min(lower);
                state.proof.extend(proof);
                None
            }
            NodeResult::Branched(mut children) => {
                let least = state.waiting.peek().map_or(f64::INFINITY, |node| node.lower);
                let is_near = |first: &OpenNode| {
                    first.lower <= least
                        || upper.is_infinite()
                        || first.lower - least <= PLUNGE * (upper - least)
                };
                let next = children.first().is_some_and(is_near).then(|| children.remove(0));
                children.into_iter().rev().for_each(|child| state.push(child));
                next
            }
        };
        state.in_hand[thread.0] = next.as_ref().map(|node| node.lower);
        if state.in_hand.len() > 1 {
            self.changed.notify_all();
        }
        (next, state.progress())
    }

    /// Puts back a node that there was no time for.
    pub fn put_back(&self, node: OpenNode) {
        lock(&self.state).push(node);
    }

    pub fn into_proof(self) -> Vec<NodeProof> {
        let State { waiting, stacked, mut proof, .. } =
            self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        proof.extend(waiting.iter().chain(&stacked).filter_map(|node| node.parent.proof.clone()));
        // Nodes with no LP of their own share their parent's, which is kept only once.
        let mut seen = rustc_hash::FxHashSet::default();
        proof.retain(|leaf| seen.insert(Arc::as_ptr(&leaf.program)));
        proof.sort_by(|a, b| a.bound.total_cmp(&b.bound));
        proof
    }
}

#[cfg(test)]
mod tests {
    use super::super::branch::Branch;
    use super::super::node::Parent;
    use super::*;
    use crate::math::{AtomId, Id, Interval};

    /// Runs through a full binary tree whose bounds rise with the depth, and gives the most open nodes.
    fn most_open(most_memory: usize) -> usize {
        let node = |depth: u32| {
            let (lower, path, start) =
                (f64::from(depth), Arc::default(), crate::engine::relax::WarmStart::default());
            let branch = Branch {
                atom: AtomId::at(0),
                range: Interval::UNIT,
                is_upper: false,
                lower,
                distance: None,
            };
            OpenNode {
                lower,
                depth,
                branch,
                parent: Arc::new(Parent { lower, path, start, proof: None }),
            }
        };
        let (queue, thread) = (Queue::new(1, most_memory), ThreadId(0));
        let (mut depth, mut most, mut lower) = (0, 0, 0.0);
        loop {
            let result = match depth {
                12 => NodeResult::Closed(12.0, None),
                _ => NodeResult::Branched(vec![node(depth + 1), node(depth + 1)]),
            };
            let (next, progress) = queue.report(thread, result, 12.0);
            assert!(progress.lower >= lower, "an open node was left out of an earlier bound");
            (most, lower) = (most.max(progress.open), progress.lower);
            match next.or_else(|| queue.take(thread)) {
                Some(own) => depth = own.depth,
                None => break assert_eq!((progress.nodes, lower), (8191, 12.0)),
            }
        }
        most
    }

    #[test]
    fn past_its_memory_the_queue_stops_growing_and_loses_no_node() {
        assert!(most_open(usize::MAX) > 1000);
        assert!(most_open(100 * size_of::<Parent>()) < 120);
    }
}
