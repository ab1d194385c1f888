//! The names of variables or constraints, stored in one string.

use std::marker::PhantomData;
use std::ops::Index;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::math::Id;

/// A name for each `I`. The index from names back to ids is built when first asked for.
#[derive(Clone, Debug)]
pub(crate) struct Names<I> {
    text: String,
    ends: Vec<usize>,
    by_name: OnceLock<FxHashMap<Box<str>, I>>,
    id: PhantomData<I>,
}

impl<I: Id> Names<I> {
    pub fn push(&mut self, name: &str) -> I {
        let id = I::at(self.ends.len());
        self.text.push_str(name);
        self.ends.push(self.text.len());
        if let Some(by_name) = self.by_name.get_mut() {
            by_name.insert(name.into(), id);
        }
        id
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.ends.len()).map(|index| &self[I::at(index)])
    }

    pub fn find(&self, name: &str) -> Option<I> {
        let index =
            || self.iter().enumerate().map(|(index, name)| (name.into(), I::at(index))).collect();
        self.by_name.get_or_init(index).get(name).copied()
    }

    /// The id with this name, or else the members of the indexed family: `x` covers `x[1]`.
    pub fn covered_by(&self, name: &str) -> Vec<I> {
        if let Some(id) = self.find(name) {
            return vec![id];
        }
        let in_family = |member: &str| {
            member.strip_prefix(name).is_some_and(|rest| rest.starts_with(['[', '(']))
        };
        self.iter()
            .enumerate()
            .filter(|(_, member)| in_family(member))
            .map(|(index, _)| I::at(index))
            .collect()
    }

    /// All the names, one after another.
    pub fn joined(&self) -> &str {
        &self.text
    }
}

impl<I> Default for Names<I> {
    fn default() -> Self {
        Self { text: String::new(), ends: Vec::new(), by_name: OnceLock::new(), id: PhantomData }
    }
}

impl<I: Id> Index<I> for Names<I> {
    type Output = str;

    #[inline]
    fn index(&self, id: I) -> &str {
        let index = id.position();
        &self.text[if index == 0 { 0 } else { self.ends[index - 1] }..self.ends[index]]
    }
}
