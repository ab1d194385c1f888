//! Violation scores: which atoms the error at a relaxation's point comes from.

use super::settings::{CONVEX_ERROR, LEAST_PRICED, UNPRICED_WEIGHT};
use crate::analysis::atoms::{Bounds, Values};
use crate::engine::relax::{Problem, Subproblem, prices};
use crate::engine::root::Worker;
use crate::math::{AtomId, ColumnId, Id, IdVec};

pub(super) struct Scorer<'a> {
    problem: &'a Problem<'a>,
    first: &'a Bounds,
    /// The reciprocal of each monomial's width on the root's box.
    scales: IdVec<ColumnId, f64>,
    /// Whether there are fewer variables than atoms in products, which makes the variables the
    /// smaller space to split.
    prefers_variables: bool,
}

impl<'a> Scorer<'a> {
    pub fn new(problem: &'a Problem<'a>, first: &'a Bounds) -> Self {
        let Problem { factored, usage, lifted, .. } = problem;
        let variables =
            usage.atoms(|used| used.is_nonlinear).filter(|&atom| factored.variable(atom).is_some());
        let in_products = usage.atoms(|used| used.in_product || used.is_argument).filter(|&atom| {
            factored.alias(atom).is_none()
                && factored.definition(atom).is_none_or(|own| own.as_call().is_none())
        });
        let scale = |width: f64| if width.is_normal() { 1.0 / width } else { 1.0 };
        Self {
            problem,
            first,
            scales: lifted
                .monomials
                .iter()
                .map(|monomial| scale(monomial.range(first).width()))
                .collect(),
            prefers_variables: variables.count() < in_products.count(),
        }
    }

    /// An atom's width as a share of its width at the root. If that was infinite, a bounded range
    /// is measured against its own magnitude, and a range [a, ∞) shrinks as 1/√a.
    pub fn relative_width(&self, node: &Subproblem, atom: AtomId) -> f64 {
        let (range, first) = (node.bounds[atom], self.first[atom]);
        match (first.is_bounded(), range.is_bounded()) {
            _ if range.is_point() => 0.0,
            (true, _) => ((range.hi - range.lo) / (first.hi - first.lo)).min(f64::MAX),
            (false, true) => (range.width() / range.magnitude().max(1.0)).min(1.0),
            (false, false) => (first.mignitude().max(1.0) / range.mignitude().max(1.0)).sqrt(),
        }
    }

    /// The atoms whose narrowing would remove the most error, worst first. A monomial's error is priced
    /// by the duals of the rows that it is in.
    pub fn scores(&self, worker: &Worker<'_>, node: &Subproblem) -> Vec<(AtomId, f64)> {
        let lp = &worker.relaxation.lp;
        let Problem { factored, lifted, .. } = self.problem;
        let prices = prices(lp);
        let atoms = Values::from(lp.values[..lifted.atoms].to_vec());
        let mut errors = Vec::new();
        for (column, monomial) in lifted.monomials.entries().skip(lifted.atoms) {
            let shortfall = monomial.value(&atoms) - lp.values[column.position()];
            if lifted.locks[column].need_estimator(shortfall >= 0.0)
                && lp.can_see(column, shortfall)
            {
                let is_convex = shortfall > 0.0
                    && matches!(*monomial.factors(), [(_, power)] if power % 2 == 0);
                errors.push((column, shortfall.abs() * if is_convex { CONVEX_ERROR } else { 1.0 }));
            }
        }
        for (atom, auxiliary) in factored.auxiliaries() {
            let column = ColumnId::at(atom.position());
            let Some((function, argument)) =
                auxiliary.definition.as_call().filter(|_| lifted.is_used[column])
            else {
                continue;
            };
            let shortfall = auxiliary.definition.value(&atoms) - atoms[atom];
            if lifted.locks[column].need_estimator(shortfall >= 0.0)
                && lp.can_see(column, shortfall)
            {
                let is_convex = function.has_tangents(node.bounds[argument], shortfall > 0.0);
                let error = shortfall.abs().min(node.bounds[atom].width()).min(1e30);
                errors.push((column, error * if is_convex { CONVEX_ERROR } else { 1.0 }));
            }
        }
        let total = |weights: &IdVec<ColumnId, f64>| {
            errors
                .iter()
                .map(|&(column, error)| error * weights[column])
                .sum::<f64>()
                .max(f64::MIN_POSITIVE)
        };
        let gap = Some(worker.incumbent.upper() - node.lower).filter(|own| own.is_finite());
        let priced = total(&prices).max(LEAST_PRICED * gap.unwrap_or(0.0));
        let unpriced = total(&self.scales);
        let mut scores = Values::filled(lifted.atoms, 0.0);
        for &(column, error) in &errors {
            let score = error * prices[column] / priced
                + UNPRICED_WEIGHT * error * self.scales[column] / unpriced;
            self.share(node, score, || lifted.monomials[column].atoms(), &mut scores);
        }
        for (atom, auxiliary) in factored.auxiliaries().rev() {
            let definition = &auxiliary.definition;
            // A function passes its score to its argument, unless that is too narrow to split.
            let passes_on = match definition.as_call() {
                Some((_, argument)) => node.can_split(argument),
                None => {
                    (self.prefers_variables && !definition.is_piecewise())
                        || factored.alias(atom).is_some()
                }
            };
            if scores[atom] > 0.0 && passes_on {
                self.share(
                    node,
                    std::mem::take(&mut scores[atom]),
                    || auxiliary.definition.atoms(),
                    &mut scores,
                );
            }
        }
        let mut ranked: Vec<(AtomId, f64)> = scores
            .entries()
            .map(|(atom, &score)| (atom, score))
            .filter(|&(atom, score)| score > 0.0 && node.can_split(atom))
            .collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked
    }

    /// Adds `score` to each of `atoms`, weighted by its relative width. The widest gets all of it.
    fn share<I: Iterator<Item = AtomId>>(
        &self,
        node: &Subproblem,
        score: f64,
        atoms: impl Fn() -> I,
        scores: &mut Values,
    ) {
        let widest =
            atoms().map(|atom| self.relative_width(node, atom)).fold(f64::MIN_POSITIVE, f64::max);
        atoms().for_each(|atom| scores[atom] += score * self.relative_width(node, atom) / widest);
    }
}
