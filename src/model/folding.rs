//! Folding constants and collecting terms. Both work in doubles, as AMPL does, and record their
//! rounding errors, which are the expression's *loss*. In `0.0842 - 1e9*(1 - y)`, the loss is a
//! millionth of the value at `y = 1`.
//!
//! Decimals that cancel leave a [residue](super::doubt), which is all loss. No tolerance could
//! forgive it, since the numbers that it came from are gone. So in a finished model it is zero.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Doubt, Expr, Folded, Var};
use crate::math::{merge_terms, product_error, sum_error};

/// A loss below this share of a number is harmless: it is a hundredth of the tolerance of solvers
/// and of bound tightening.
pub(super) const HARMLESS: f64 = 1e-9;

/// A coefficient of discrete variables that is this many times another may be a big M.
const BIG_M: f64 = 100.0;

/// What must be added to an expression's numbers to make them exact.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Lost {
    pub terms: Expr,
    /// Whether some addition has rounded away more than [`HARMLESS`] of its smaller operand.
    pub swamps: bool,
}

/// Whether `a + b` rounds away more than a harmless share of the smaller of the two.
#[inline]
pub(crate) fn swamps(a: f64, b: f64) -> bool {
    sum_error(a, b).abs() > HARMLESS * a.abs().min(b.abs())
}

/// What an expression remembers of how its numbers were computed. It is no part of its value.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Doubts {
    pub constant: Doubt,
    /// The greatest among the coefficients.
    pub coefficients: Doubt,
    pub has_dropped_residue: bool,
}

impl PartialEq for Doubts {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl From<Folded> for Expr {
    fn from(number: Folded) -> Self {
        let mut expr = Self::from(number.value);
        expr.doubt_constant(number);
        expr
    }
}

impl Expr {
    pub(crate) fn absorb(&mut self, mut other: Self) {
        // Moving the shorter list keeps a sum linear in time whichever way it is nested.
        if other.linear.len() > self.linear.len() {
            std::mem::swap(&mut self.linear, &mut other.linear);
        }
        let error = sum_error(self.constant, other.constant);
        if error != 0.0 {
            self.lose(error.into(), swamps(self.constant, other.constant));
        }
        let sum = self.folded_constant() + other.folded_constant();
        self.constant = sum.value;
        self.doubts.coefficients = self.doubts.coefficients.max(other.doubts.coefficients);
        self.doubts.has_dropped_residue |= other.doubts.has_dropped_residue;
        self.linear.append(&mut other.linear);
        self.nonlinear.append(&mut other.nonlinear);
        if let Some(lost) = other.lost {
            self.lose(lost.terms, lost.swamps);
        }
        self.doubt_constant(sum);
    }

    /// Records the doubt of the constant, which is `number`. A residue is recorded as loss.
    fn doubt_constant(&mut self, number: Folded) {
        self.doubts.constant = if number.is_residue() { Doubt::default() } else { number.doubt };
        if number.is_residue() && !self.has_swamped() {
            self.lost.get_or_insert_default().terms.constant = -self.constant;
        }
    }

    /// The number that it is, with its doubt.
    pub(crate) fn as_folded(&self) -> Option<Folded> {
        self.as_constant().map(|_| self.folded_constant())
    }

    pub(super) fn folded_constant(&self) -> Folded {
        if self.has_residue() {
            return Folded::residue(self.constant);
        }
        Folded { value: self.constant, doubt: self.doubts.constant }
    }

    fn has_swamped(&self) -> bool {
        self.lost.as_ref().is_some_and(|lost| lost.swamps)
    }

    /// Whether the constant is a residue, or a multiple of one.
    fn has_residue(&self) -> bool {
        self.lost.as_ref().is_some_and(|lost| {
            let exact = self.constant + lost.terms.constant;
            !lost.swamps && exact.abs() < HARMLESS * self.constant.abs()
        })
    }

    /// The number that it is, unless its loss may yet matter.
    pub(crate) fn as_plain_constant(&self) -> Option<Folded> {
        self.as_folded().filter(|_| !self.has_swamped() && !self.doubts.has_dropped_residue)
    }

    pub(super) fn without_residue(mut self) -> Self {
        if self.has_residue() {
            (self.constant, self.doubts.has_dropped_residue) = (0.0, true);
            self.lost.iter_mut().for_each(|lost| lost.terms.constant = 0.0);
        }
        self
    }

    /// The expression times `factor`, which must be constant.
    pub(super) fn scaled(mut self, factor: &Self) -> Self {
        if factor.has_residue() && self.as_constant().is_none() {
            return self.scaled(&factor.clone().without_residue());
        }
        self.doubt_scaling(factor);
        let k = factor.constant;
        let of_factor = factor
            .lost
            .as_ref()
            .map(|lost| (self.without_lost().mapped(|c| c * lost.terms.constant), lost.swamps));
        let mut product = self.rounded(|c| (c * k, product_error(c, k)));
        if let Some((terms, swamps)) = of_factor {
            product.lose(terms, swamps);
        }
        product
    }

    /// The expression over `divisor`, which must be constant.
    pub(super) fn divided(mut self, divisor: &Self) -> Self {
        self.doubt_scaling(divisor);
        let k = divisor.constant;
        self.rounded(|c| (c / k, (c / k).mul_add(-k, c) / k))
    }

    fn doubt_scaling(&mut self, factor: &Self) {
        let (number, own) = (factor.folded_constant(), self.doubts);
        self.doubts = Doubts {
            constant: own.constant.scaled(self.numbers().take(1), number),
            coefficients: own.coefficients.scaled(self.numbers().skip(1), number),
            has_dropped_residue: own.has_dropped_residue || factor.doubts.has_dropped_residue,
        };
    }

    /// Applies a linear `change` to every number; it returns the rounded result and its error. If
    /// the expression has no constant and no loss so far, the errors are dropped: the terms have
    /// nothing to cancel against.
    fn rounded(self, change: impl Fn(f64) -> (f64, f64)) -> Self {
        let is_inexact = |c: f64| change(c).1 != 0.0 && change(c).1.is_finite();
        let errors = ((self.constant != 0.0 || self.lost.is_some())
            && self.numbers().any(is_inexact))
        .then(|| self.without_lost().mapped(|c| if is_inexact(c) { change(c).1 } else { 0.0 }));
        let mut changed = self.mapped(|c| change(c).0);
        if let Some(errors) = errors {
            changed.lose(errors, false);
        }
        changed
    }

    /// Applies a linear `change` to every number.
    pub(super) fn mapped(mut self, change: impl Fn(f64) -> f64) -> Self {
        let apply = |expr: &mut Self| {
            expr.constant = change(expr.constant);
            expr.linear.iter_mut().for_each(|(_, c)| *c = change(*c));
            expr.nonlinear.iter_mut().for_each(|(_, c)| *c = change(*c));
        };
        apply(&mut self);
        self.lost.iter_mut().for_each(|lost| apply(&mut lost.terms));
        self
    }

    /// The same expression with each variable once, in order, and no term that is zero.
    pub(crate) fn collected(mut self) -> Self {
        if !self.linear.is_sorted_by(|a, b| a.0 < b.0) {
            self.linear.sort_by_key(|&(variable, _)| variable);
            let (mut errors, mut has_swamped) = (Self::default(), false);
            let has_whole_terms = !self.has_swamped();
            for repeats in self.linear.chunk_by_mut(|a, b| a.0 == b.0).filter(|own| own.len() > 1) {
                let ((variable, mut sum), first) = (repeats[0], errors.linear.len());
                for &(_, c) in &repeats[1..] {
                    let error = sum_error(sum, c);
                    errors.linear.extend((error != 0.0).then_some((variable, error)));
                    has_swamped |= swamps(sum, c);
                    sum += c;
                }
                let lost: f64 = errors.linear[first..].iter().map(|term| term.1).sum();
                let terms = repeats.iter().map(|term| term.1);
                if has_whole_terms && self.doubts.coefficients.explains(sum + lost, terms) {
                    self.doubts.has_dropped_residue |= sum != 0.0;
                    repeats.fill((variable, 0.0));
                    errors.linear.truncate(first);
                }
            }
            if !errors.linear.is_empty() {
                self.lose(errors, has_swamped);
            }
        }
        self.drop_zeros();
        if let Some(lost) = &mut self.lost {
            lost.terms.drop_zeros();
            // Where a variable's large coefficients have cancelled, as in `1e20*x + x - 1e20*x`,
            // the part that was rounded away becomes its coefficient.
            let is_left = |&(variable, _): &(Var, f64)| {
                self.linear.binary_search_by_key(&variable, |term| term.0).is_ok()
            };
            let (left, vanished): (SmallVec<_>, SmallVec<[_; 1]>) =
                lost.terms.linear.drain(..).partition(is_left);
            lost.terms.linear = left;
            if lost.swamps && !vanished.is_empty() {
                self.linear.extend(vanished);
                self.linear.sort_by_key(|&(variable, _)| variable);
            }
        }
        self
    }

    /// Whether it has terms in variables, and is zero once they are collected.
    pub(crate) fn cancels(&self) -> bool {
        self.linear.iter().any(|term| term.1 != 0.0)
            && self.clone().collected().as_constant() == Some(0.0)
    }

    /// The same expression with each shared term once, so that definitions that refer to one
    /// another twice do not double in length each time.
    pub(crate) fn shared_once(mut self) -> Self {
        let mut places = FxHashMap::default();
        for (node, coefficient) in std::mem::take(&mut self.nonlinear) {
            let place = *places.entry(Arc::as_ptr(&node)).or_insert(self.nonlinear.len());
            let Some((_, sum)) = self.nonlinear.get_mut(place) else {
                self.nonlinear.push((node, coefficient));
                continue;
            };
            let (error, has_swamped) = (sum_error(*sum, coefficient), swamps(*sum, coefficient));
            *sum += coefficient;
            if error != 0.0 {
                self.lose(Self { nonlinear: vec![(node, error)], ..Self::default() }, has_swamped);
            }
        }
        if let Some(lost) = &mut self.lost {
            lost.terms = Self { lost: None, ..std::mem::take(&mut lost.terms).shared_once() };
        }
        self
    }

    /// Forgets the doubts of a collected expression, and what it has lost unless that could change
    /// an answer.
    pub(super) fn forgetting_harmless_loss(mut self, is_indicator: &dyn Fn(Var) -> bool) -> Self {
        let is_harmful = |lost: &Lost| {
            self.is_harmed_by(lost.terms.numbers().fold(0.0, largest), lost.swamps, is_indicator)
        };
        if !self.lost.as_deref().is_some_and(is_harmful) {
            self.lost = None;
        }
        (self.doubts.constant, self.doubts.coefficients) = Default::default();
        self
    }

    /// Whether a rounding error of size `loss` could change an answer. It could if it has
    /// [swamped](swamps) a number and also exceeds [`HARMLESS`] of the smallest coefficient. With a
    /// big M, which can cancel and leave only the error, either condition is enough.
    pub(super) fn is_harmed_by(
        &self,
        loss: f64,
        has_swamped: bool,
        is_indicator: &dyn Fn(Var) -> bool,
    ) -> bool {
        if loss == 0.0 {
            return false;
        }
        let smallest = self.numbers().skip(1).map(f64::abs).fold(f64::INFINITY, f64::min);
        let shows = loss > HARMLESS * smallest;
        let has_big_m = || {
            let of_products = self.nonlinear.iter().filter(|(node, _)| {
                node.operands().all(|operand| {
                    operand.nonlinear.is_empty()
                        && operand.linear.iter().all(|term| is_indicator(term.0))
                })
            });
            let of_variables = self.linear.iter().filter(|term| is_indicator(term.0));
            (of_variables.map(|term| term.1).chain(of_products.map(|term| term.1)))
                .any(|c| c.abs() >= BIG_M * smallest)
        };
        (has_swamped && shows) || ((has_swamped || shows) && has_big_m())
    }

    /// The constant, and then the coefficients.
    pub(super) fn numbers(&self) -> impl Iterator<Item = f64> + Clone {
        let of_terms =
            self.linear.iter().map(|term| term.1).chain(self.nonlinear.iter().map(|term| term.1));
        std::iter::once(self.constant).chain(of_terms)
    }

    fn lose(&mut self, mut terms: Self, has_swamped: bool) {
        let lost = self.lost.get_or_insert_default();
        lost.swamps |= has_swamped;
        if terms.linear.len() > lost.terms.linear.len() {
            std::mem::swap(&mut lost.terms.linear, &mut terms.linear);
        }
        lost.terms.constant += terms.constant;
        lost.terms.linear.append(&mut terms.linear);
        lost.terms.nonlinear.append(&mut terms.nonlinear);
    }

    fn without_lost(&self) -> Self {
        Self {
            constant: self.constant,
            linear: self.linear.clone(),
            nonlinear: self.nonlinear.clone(),
            ..Self::default()
        }
    }

    fn drop_zeros(&mut self) {
        let kept = merge_terms(&mut self.linear);
        self.linear.truncate(kept);
        self.nonlinear.retain(|&(_, coefficient)| coefficient != 0.0);
    }
}

pub(super) fn largest(most: f64, number: f64) -> f64 {
    most.max(number.abs())
}
