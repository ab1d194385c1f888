//! Which atoms the error at a program's point comes from.

use std::collections::BTreeSet;

use super::relax::Relaxed;
use super::{Node, Search};
use crate::factor::{Bounds, Definition, Factored, Target, Values};
use crate::lower::Usage;
use crate::math::{AtomId, Interval, Polynomial};

/// What stays the same from box to box.
pub(super) struct Weights {
    /// The targets that are not linear, each with the reciprocal of its size on the first box.
    targets: Vec<(Target, f64)>,
    /// The powers of single atoms that have columns.
    pub powers: BTreeSet<(AtomId, u32)>,
    /// Whether there are fewer variables than atoms in products, which makes the variables the
    /// smaller space to split.
    prefers_variables: bool,
}

impl Weights {
    pub fn new(
        factored: &Factored<'_>,
        usage: &Usage,
        cuts: &[(Polynomial, Interval)],
        bounds: &Bounds,
    ) -> Self {
        let is_linear = |monomial: &crate::math::Monomial| {
            monomial.as_atom().is_some_and(|atom| factored.variable(atom).is_some())
        };
        let size = |body: &Polynomial| {
            body.terms
                .iter()
                .filter(|(monomial, _)| !is_linear(monomial))
                .map(|(monomial, c)| (monomial.range(bounds) * *c).width())
                .sum::<f64>()
        };
        let targets = factored
            .targets()
            .map(|(target, body)| (target, 1.0 / size(body)))
            .filter(|(_, weight)| weight.is_finite())
            .collect();
        let mut powers = BTreeSet::new();
        let mut note = |body: &Polynomial| {
            powers.extend(
                body.products()
                    .flat_map(|(monomial, _)| monomial.factors())
                    .filter(|factor| factor.1 > 1),
            );
        };
        usage.for_each_polynomial(factored, |_, body| note(body));
        for (cut, _) in cuts {
            note(cut);
        }
        let variables = usage
            .atoms(|used| used.is_nonlinear)
            .filter(|&atom| factored.variable(atom).is_some())
            .count();
        let in_products = usage
            .atoms(|used| used.in_product)
            .filter(|&atom| factored.alias(atom).is_none())
            .count();
        Self { targets, powers, prefers_variables: variables < in_products }
    }
}

impl Search<'_> {
    /// An atom's width as a share of its width in the first box.
    pub(super) fn relative_width(&self, node: &Node, atom: AtomId) -> f64 {
        let share = node.bounds[atom].width() / self.root[atom].width();
        if share.is_finite() { share } else { f64::from(!node.bounds[atom].is_point()) }
    }

    /// The atoms whose narrowing would remove the most error, worst first.
    pub(super) fn blame(&self, node: &Node, relaxed: &Relaxed) -> Vec<(AtomId, f64)> {
        let (factored, count) = (self.factored, relaxed.values.len());
        let truth = factored.values(&relaxed.point);
        // How much a rise of each atom's true value would add to the violations.
        let (mut pressure, mut scores) = (Values::filled(count, 0.0), Values::filled(count, 0.0));
        for &(target, weight) in &self.blame.targets {
            let body = factored.body(target);
            let (value, allowed) = (body.value(&truth), target.allowed(factored.model, node.lower));
            if allowed.distance(value) > 1e-9 {
                let weight = if value > allowed.hi { weight } else { -weight };
                self.charge(node, relaxed, body, weight, &mut scores);
                body.add_gradient(&relaxed.values, weight, &mut pressure);
            }
        }
        for (atom, auxiliary) in
            factored.auxiliaries().rev().filter(|&(atom, _)| self.usage[atom].owner.is_some())
        {
            let divisor = if let Definition::Quotient { denominator, .. } = auxiliary.definition {
                relaxed.values[denominator]
            } else {
                1.0
            };
            let (residual, weight) =
                (auxiliary.definition.residual(atom), -pressure[atom] / divisor);
            if weight != 0.0 && weight.is_finite() {
                self.charge(node, relaxed, &residual, weight, &mut scores);
                residual.add_gradient(&relaxed.values, weight, &mut pressure);
            }
            if self.blame.prefers_variables || factored.alias(atom).is_some() {
                self.share(
                    node,
                    std::mem::take(&mut scores[atom]),
                    auxiliary.definition.atoms(),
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

    /// Charges each product's error to its atoms. An error that helps counts for little.
    fn charge(
        &self,
        node: &Node,
        relaxed: &Relaxed,
        body: &Polynomial,
        weight: f64,
        scores: &mut Values,
    ) {
        for (monomial, coefficient) in body.products() {
            if let Some(taken) = relaxed.lowered.monomial_value(monomial, &relaxed.solution) {
                let harm = weight * coefficient.mid() * (monomial.value(&relaxed.values) - taken);
                self.share(node, harm.max(-0.01 * harm), monomial.atoms(), scores);
            }
        }
    }

    /// Wider atoms take more of the blame.
    fn share(
        &self,
        node: &Node,
        blame: f64,
        atoms: impl Iterator<Item = AtomId>,
        scores: &mut Values,
    ) {
        let widths: Vec<(AtomId, f64)> =
            atoms.map(|atom| (atom, self.relative_width(node, atom))).collect();
        let widest = widths.iter().fold(f64::MIN_POSITIVE, |widest, &(_, width)| widest.max(width));
        for (atom, width) in widths {
            scores[atom] += blame * width / widest;
        }
    }
}
