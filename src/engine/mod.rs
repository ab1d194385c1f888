//! The global solver: it finds verified points and proves bounds.

pub(crate) mod bracket;
pub(crate) mod cuts;
pub(crate) mod lifted;
pub(crate) mod lp;
pub(crate) mod nlp;
pub(crate) mod presolve;
pub(crate) mod primal;
pub(crate) mod relax;
pub(crate) mod root;
pub(crate) mod search;
