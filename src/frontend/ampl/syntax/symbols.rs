//! Interned names and strings.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::ops::Index;

use crate::math::{Id, id_type};

id_type! {
    /// A name or a string, compared by identity.
    pub(crate) Symbol
}

#[derive(Default)]
pub(crate) struct Symbols {
    texts: IndexSet<Box<str>, FxBuildHasher>,
}

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Symbol {
        self.find(text).unwrap_or_else(|| Symbol::at(self.texts.insert_full(text.into()).0))
    }

    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.texts.get_index_of(text).map(Symbol::at)
    }

    pub fn count(&self) -> usize {
        self.texts.len()
    }
}

impl Index<Symbol> for Symbols {
    type Output = str;

    fn index(&self, symbol: Symbol) -> &str {
        &self.texts[symbol.position()]
    }
}
