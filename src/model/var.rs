//! Variables, and which model each belongs to.
//!
//! A [`Var`] that a caller holds carries a *mark* that identifies its model. The mark is checked
//! and removed when an expression is added to a model, so within the library a variable is only its
//! position.

use std::sync::atomic::{AtomicU32, Ordering};

use super::{Expr, Memo, Model, Node};
use crate::math::Id;

/// A variable of a [`Model`]. Combine it with `+ - * /` and [`Var::pow`] into an [`Expr`]. It is
/// valid in that model, and in the clones made of it after the variable was declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var {
    position: u32,
    mark: Mark,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Mark(u32);

impl Mark {
    const NONE: Self = Self(0);

    fn new() -> Self {
        static LAST: AtomicU32 = AtomicU32::new(0);
        Self(LAST.fetch_add(1, Ordering::Relaxed).wrapping_add(1))
    }
}

impl Id for Var {
    fn at(index: usize) -> Self {
        Self { position: index as u32, mark: Mark::NONE }
    }

    fn position(self) -> usize {
        self.position as usize
    }
}

impl Var {
    /// The variable's position in its model, from 0.
    pub fn index(self) -> usize {
        self.position()
    }

    /// The variable raised to a whole power, which may be negative.
    pub fn pow(self, exponent: i32) -> Expr {
        Expr::from(self).pow(exponent)
    }
}

/// The marks of a model's variables.
#[derive(Debug)]
pub(crate) struct Lineage {
    /// Each mark, and the first position that has it.
    runs: Vec<(usize, Mark)>,
    /// A clone shares its marks with the original, so its new variables need another.
    is_clone: bool,
}

impl Default for Lineage {
    fn default() -> Self {
        Self { runs: vec![(0, Mark::new())], is_clone: false }
    }
}

impl Clone for Lineage {
    fn clone(&self) -> Self {
        Self { runs: self.runs.clone(), is_clone: true }
    }
}

impl Lineage {
    pub(super) fn adopt(&mut self, new: Var) -> Var {
        if std::mem::take(&mut self.is_clone) {
            self.runs.push((new.position(), Mark::new()));
        }
        self.marked(new)
    }

    pub(super) fn marked(&self, variable: Var) -> Var {
        let run = self.runs.iter().rfind(|run| run.0 <= variable.position());
        Var { mark: run.map_or(Mark::NONE, |run| run.1), ..variable }
    }

    pub(super) fn has(&self, variable: Var) -> bool {
        self.marked(variable) == variable
    }
}

impl Model {
    /// The expression with its variables' marks removed; none if a variable is another model's.
    pub(super) fn admitted(&self, expr: &Expr) -> Option<Expr> {
        let mut is_own = true;
        let mut unmark = |variable: Var| {
            is_own &= variable.position() < self.variables.len() && self.lineage.has(variable);
            Var::at(variable.position())
        };
        Some(expr.renamed(&mut unmark, &mut Memo::default())).filter(|_| is_own)
    }
}

impl Expr {
    /// The same tree, term for term, in other variables. `rename` must keep their order.
    pub(super) fn renamed(
        &self,
        rename: &mut dyn FnMut(Var) -> Var,
        memo: &mut Memo<std::sync::Arc<Node>>,
    ) -> Self {
        let mut copy = self.clone();
        copy.linear.iter_mut().for_each(|term| term.0 = rename(term.0));
        for (node, _) in &mut copy.nonlinear {
            *node = memo.always(node, |memo| {
                Node::new(node.kind.mapped(&mut |operand| operand.renamed(rename, memo)), node.span)
            });
        }
        if let Some(lost) = &mut copy.lost {
            lost.terms = lost.terms.renamed(rename, memo);
        }
        copy
    }
}
