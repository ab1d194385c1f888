//! The model of a tuned LP⁻ rewritten in blocks and cones, and the root's cuts that still apply to it.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::long_products;
use super::root_result::RootResult;
use super::settings::MOST_SQUARE_CUTS;
use crate::analysis::atoms::{Bounds, Definition, Locks};
use crate::analysis::blocks::{Block, Depth, Finder};
use crate::analysis::cones::{ConeSource, cones};
use crate::analysis::finite_box::BoxedModel;
use crate::analysis::propagation::Reason;
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::lowering::PlannedCone;
use crate::math::{AtomId, Interval, MOST_ARGUMENTS, Monomial, Polynomial, power_of_two};
use crate::statistics::Work;

pub(super) struct WithBlocks<'m> {
    pub boxed: BoxedModel<'m>,
    /// Each block in use, with the term that it gives.
    pub blocks: Vec<(Monomial, Block)>,
    pub cones: Vec<PlannedCone>,
    pub cuts: Vec<ValidCut>,
    /// Whether those include all of the root's.
    pub has_all_cuts: bool,
    pub work: Work,
}

/// What a model is rewritten from.
#[derive(Clone, Copy)]
pub(super) struct Recipe<'r, 'm> {
    pub root: &'r RootResult<'m>,
    /// The locks of each target.
    pub locks: &'r [Locks],
    pub cuts: &'r [ValidCut],
    pub depth: Depth,
    pub most_work: Work,
}

/// `narrower` has ranges to use in place of the root's, for atoms of an earlier result.
pub(super) fn rewrite<'m>(
    recipe: Recipe<'_, 'm>,
    narrower: &[(AtomId, Interval)],
) -> WithBlocks<'m> {
    let Recipe { root, locks, cuts, depth, most_work } = recipe;
    let shifts = cuts.iter().filter(|cut| matches!(cut.kind, CutKind::Shift(_)));
    let shifts: Vec<_> = shifts.map(|cut| (&cut.body, locks_of(cut))).collect();
    let (mut plain, mut hidden) = (root.boxed.clone(), FxHashSet::default());
    let plan = |cone| PlannedCone::new(&cone, &plain, root.start.as_ref());
    let mut cones: Vec<PlannedCone> = cones(&plain.factored).into_iter().filter_map(plan).collect();
    for cone in &cones {
        if let ConeSource::Constraint(target) = cone.source {
            hidden.extend(plain.factored.body(target).terms.iter().map(|term| term.0.clone()));
            plain.factored.set_body(target, Polynomial::default());
        }
    }
    hidden.extend(long_products::nest(&mut plain));
    // The atoms so far are the same in every result, and only they can be arguments.
    for &(atom, range) in narrower {
        plain.region.set(atom, range, Reason::Cutoff);
    }
    let Finder { mut terms, sums, work, .. } =
        Finder::run(&plain.factored, &plain.region.bounds, locks, &shifts, depth, most_work);
    let mut boxed = plain;
    for (target, block) in sums {
        let atom =
            boxed.add_atom(Definition::Sum(block.body.clone()), target.span(boxed.factored.model));
        let body = boxed.factored.body(target).with_replaced(&block.body, &Polynomial::of(atom));
        boxed.factored.set_body(target, body);
        hidden.extend(block.body.terms.iter().map(|term| term.0.clone()));
        let locks = block.locks;
        terms.entry(Monomial::of(atom)).or_insert(block).locks |= locks;
    }
    boxed.factored.blocks =
        terms.iter().map(|(term, own)| (term.clone(), own.arguments.clone())).collect();
    boxed.use_cuts(&[]);

    let mut used = FxHashSet::default();
    boxed.usage.for_each_polynomial(&boxed.factored, |_, body| {
        used.extend(
            body.products().filter(|term| !term.1.contains(0.0)).map(|term| term.0.clone()),
        );
    });
    let is_present = |term: &Monomial| {
        used.contains(term)
            || (!hidden.contains(term) && term.atoms().all(|atom| has_column(&boxed, atom)))
    };
    let mut cuts: Vec<ValidCut> = cuts
        .iter()
        .filter(|cut| cut.body.terms.iter().all(|term| is_present(&term.0)))
        .cloned()
        .collect();
    let has_all_cuts = cuts.len() == recipe.cuts.len();
    cuts.extend(square_cuts(&terms, &used, &boxed.region.bounds));
    for cut in &cuts {
        add_locks(&mut terms, cut);
        used.extend(cut.body.products().map(|term| term.0.clone()));
    }
    boxed.use_cuts(&cuts);
    terms.retain(|term, _| {
        term.as_atom().map_or(used.contains(term), |atom| boxed.usage[atom].owner.is_some())
    });
    boxed.factored.blocks.retain(|term, _| terms.contains_key(term));
    cones.retain(|cone| match cone.source {
        ConeSource::Constraint(_) => true,
        ConeSource::Norm(atom) => terms.get(&Monomial::of(atom)).is_some_and(|own| own.locks.up),
    });
    WithBlocks { boxed, blocks: terms.into_iter().collect(), cones, cuts, has_all_cuts, work }
}

/// `(t·x ± y)² ≥ 0` for each product x·y whose squares are in use too, unless there are many. These bound
/// the product where x or y changes sign, which its own hull does badly.
fn square_cuts(
    blocks: &BTreeMap<Monomial, Block>,
    used: &FxHashSet<Monomial>,
    bounds: &Bounds,
) -> Vec<ValidCut> {
    let mut cuts = Vec::new();
    for term in blocks.keys().filter(|own| used.contains(own)) {
        let [(x, 1), (y, 1)] = *term.factors() else { continue };
        let (t, range) =
            (power_of_two(bounds[y].magnitude() / bounds[x].magnitude()), term.range(bounds));
        if [x, y].iter().all(|&atom| used.contains(&Monomial::power(atom, 2)))
            && range.lo < 0.0
            && range.hi > 0.0
        {
            cuts.extend([t, -t].map(|t| {
                let sum = Polynomial::of(y).minus(&Polynomial::of(x).scaled(t.into()));
                ValidCut {
                    body: sum.times(&sum),
                    range: Interval::NONNEGATIVE,
                    kind: CutKind::Square,
                }
            }));
        }
    }
    if cuts.len() <= MOST_SQUARE_CUTS { cuts } else { Vec::new() }
}

fn locks_of(cut: &ValidCut) -> Locks {
    Locks { up: cut.range.hi.is_finite(), down: cut.range.lo.is_finite() }
}

/// Whether an atom is in the program, or is a linear function of atoms that are.
fn has_column(boxed: &BoxedModel<'_>, atom: AtomId) -> bool {
    let is_linear = |own: &Definition| {
        own.as_sum()
            .is_some_and(|sum| sum.degree() == 1 && sum.atoms().all(|part| has_column(boxed, part)))
    };
    boxed.usage[atom].owner.is_some() || boxed.factored.definition(atom).is_none_or(is_linear)
}

/// A cut is only as strong as the estimators on the sides that it locks.
fn add_locks(blocks: &mut BTreeMap<Monomial, Block>, cut: &ValidCut) {
    for (term, c) in &cut.body.terms {
        if let Some(block) =
            blocks.get_mut(term).filter(|own| own.arguments.len() <= MOST_ARGUMENTS)
        {
            block.locks |= locks_of(cut).through(*c);
        }
    }
}
