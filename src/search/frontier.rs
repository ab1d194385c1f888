//! The boxes that are still open, lowest bound first. The least bound of all boxes, open, in hand
//! or done with, is the bound on the model.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::Node;
use crate::bound::Bracket;
use crate::bound::ProofPart;
use crate::lock::lock;
use crate::solver::{Interrupt, Limits};

/// Stands for a box while a thread works on it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ticket(u64);

pub(super) struct Frontier {
    state: Mutex<State>,
    changed: Condvar,
    done: Interrupt,
}

struct State {
    open: BinaryHeap<Node>,
    in_hand: BTreeMap<Ticket, f64>,
    /// The least bound of the boxes, and of the parts of boxes, that are done with.
    settled: f64,
    tickets: u64,
    proof: Vec<ProofPart>,
}

impl Frontier {
    /// `done` is raised when the search is over, which stops the other threads' solvers.
    pub fn new(root: Node, done: Interrupt) -> Self {
        let state = State {
            open: [root].into(),
            in_hand: BTreeMap::new(),
            settled: f64::INFINITY,
            tickets: 0,
            proof: Vec::new(),
        };
        Self { state: Mutex::new(state), changed: Condvar::new(), done }
    }

    /// The next box; none once the search is over. While there is none to take, runs `meanwhile`
    /// for as long as that says it has found something to do.
    pub fn next(&self, limits: &Limits, meanwhile: impl Fn() -> bool) -> Option<(Ticket, Node)> {
        while !limits.has_run_out() {
            let mut state = lock(&self.state);
            if let Some(node) = state.open.pop() {
                state.tickets += 1;
                let ticket = Ticket(state.tickets);
                state.in_hand.insert(ticket, node.lower);
                return Some((ticket, node));
            }
            drop(state);
            if !meanwhile() {
                let is_idle = |state: &mut State| state.open.is_empty() && !self.done.is_raised();
                drop(
                    self.changed
                        .wait_timeout_while(lock(&self.state), Duration::from_millis(20), is_idle)
                        .unwrap_or_else(PoisonError::into_inner),
                );
            }
        }
        None
    }

    /// Takes back a box that has been worked on, with the parts that take its place.
    pub fn report(&self, ticket: Ticket, node: Node, parts: Vec<Node>, bracket: &Bracket<'_>) {
        let mut state = lock(&self.state);
        state.in_hand.remove(&ticket);
        // Tightening has cut away only points that are worse than a best point.
        state.settled = state.settled.min(bracket.incumbent.least_upper());
        if parts.is_empty() {
            state.settled = state.settled.min(node.lower);
            state.proof.extend(node.proof);
        }
        state.open.extend(parts);
        let lower = state
            .open
            .peek()
            .map(|node| node.lower)
            .into_iter()
            .chain(state.in_hand.values().copied())
            .fold(state.settled, f64::min);
        bracket.prove(lower, if state.tickets == 1 { "relax" } else { "split" });
        if bracket.is_closed_by(lower) || (state.open.is_empty() && state.in_hand.is_empty()) {
            self.done.raise();
        }
        self.changed.notify_all();
    }

    /// Makes known the bound of the first box while it is still in hand, since that takes long.
    pub fn announce(node: &Node, bracket: &Bracket<'_>, step: &'static str) {
        if node.depth == 0 {
            bracket.prove(node.lower.min(bracket.incumbent.least_upper()), step);
        }
    }

    pub fn finish(&self) {
        self.done.raise();
    }

    /// How many boxes have been taken.
    pub fn nodes(&self) -> u64 {
        lock(&self.state).tickets
    }

    pub fn into_proof(self) -> Vec<ProofPart> {
        let State { open, mut proof, .. } =
            self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        proof.extend(open.into_iter().filter_map(|node| node.proof));
        // Boxes that no program of their own has improved share that of the box they came from.
        proof.sort_by_key(ProofPart::identity);
        proof.dedup_by_key(|part| part.identity());
        proof.sort_by(|a, b| a.value().total_cmp(&b.value()));
        proof
    }
}

/// A lower bound ranks higher, and then a deeper box, which is nearer to a feasible point.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.lower.total_cmp(&self.lower).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
