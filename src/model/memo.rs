//! Memoisation for walks over expression trees with shared subtrees. A chain of definitions, each
//! of which uses the previous one twice, doubles in size with every link unless each subtree is
//! visited once.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Node;

/// What a walk has found for the shared nodes that it has met.
pub(crate) struct Memo<T>(FxHashMap<*const Node, T>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T: Clone> Memo<T> {
    pub fn get(&self, node: &Arc<Node>) -> Option<T> {
        if Node::is_shared(node) { self.0.get(&Arc::as_ptr(node)).cloned() } else { None }
    }

    pub fn keep(&mut self, node: &Arc<Node>, found: &T) {
        if Node::is_shared(node) {
            self.0.insert(Arc::as_ptr(node), found.clone());
        }
    }

    /// What `work` gives for `node`, which is worked out only once.
    pub fn of(&mut self, node: &Arc<Node>, work: impl FnOnce(&mut Self) -> T) -> T {
        self.get(node).unwrap_or_else(|| {
            let found = work(self);
            self.keep(node, &found);
            found
        })
    }

    /// Like [`Self::of`], but remembers even small nodes, so that a copy of a tree shares whatever
    /// the original shares.
    pub fn always(&mut self, node: &Arc<Node>, work: impl FnOnce(&mut Self) -> T) -> T {
        self.0.get(&Arc::as_ptr(node)).cloned().unwrap_or_else(|| {
            let found = work(self);
            self.0.insert(Arc::as_ptr(node), found.clone());
            found
        })
    }
}
