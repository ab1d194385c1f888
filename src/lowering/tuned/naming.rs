//! Names for the atoms and blocks of a tuned program that speak of the model.
//!
//! A term that is a defined variable, up to a factor and a constant, is named after it, as in
//! `demand(pro).f`. Any other is named after the first target that needs it, its kind and its
//! variables, as in `profit.exp{price(pro)}`.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::analysis::atoms::{Factored, Target, Values};
use crate::analysis::finite_box::BoxedModel;
use crate::lowering::cleaner::Cleaner;
use crate::math::{AtomId, Id, IdVec, Interval, Monomial};

/// A name lists at most this many variables, in at most this many characters with the rest.
const MOST_LISTED: usize = 3;
const LONGEST: usize = 64;

/// Two terms are compared at this many points, to within this share.
const SAMPLES: usize = 4;
const SAME: f64 = 1e-7;

/// The values of a term at the samples, moved and scaled so that the first two are 0 and 1.
type Signature = [f64; SAMPLES - 2];

pub(super) fn name_terms(boxed: &mut BoxedModel<'_>) {
    let BoxedModel { factored, usage, region, .. } = &*boxed;
    let (model, variables) = (factored.model, variables_of(factored));
    let mut terms: Vec<(Monomial, Target)> = factored
        .auxiliaries()
        .filter_map(|(atom, _)| Some((Monomial::of(atom), usage[atom].owner?)))
        .collect();
    usage.for_each_polynomial(factored, |target, body| {
        let is_nameless = |term: &&Monomial| {
            factored.blocks.contains_key(term)
                && term.atoms().any(|atom| factored.variable(atom).is_none())
        };
        terms.extend(
            body.products().map(|own| &own.0).filter(is_nameless).map(|own| (own.clone(), target)),
        );
    });
    // The atoms inside blocks have no columns, but reports show them.
    let mut owners: FxHashMap<AtomId, Target> = terms
        .iter()
        .rev()
        .flat_map(|(term, owner)| term.atoms().map(|atom| (atom, *owner)))
        .collect();
    for (atom, auxiliary) in factored.auxiliaries().rev() {
        let Some(&owner) = owners.get(&atom) else { continue };
        auxiliary.definition.atoms().for_each(|part| _ = owners.entry(part).or_insert(owner));
        terms.push((Monomial::of(atom), owner));
    }
    let (cleaner, defined) = (Cleaner::new(model), DefinedVariables::new(factored, &region.bounds));
    let (mut names, mut counts) = (FxHashMap::default(), FxHashMap::<String, u32>::default());
    for (term, owner) in terms {
        if names.contains_key(&term) {
            continue;
        }
        let is_alias = term.as_atom().is_some_and(|atom| factored.alias(atom).is_some());
        let (stem, list) = if let Some(own) = defined.find(&term).filter(|_| !is_alias) {
            (format!("{}.f", cleaner.cleaned(own)), String::new())
        } else {
            let kind = term
                .as_atom()
                .filter(|_| !is_sum_of_blocks(factored, &term))
                .map_or("f", |atom| factored.kind(atom));
            let own: BTreeSet<AtomId> =
                term.atoms().flat_map(|atom| variables[atom].iter().copied()).collect();
            let listed: Vec<String> =
                own.iter().map(|&atom| cleaner.cleaned(&factored.atom_name(atom))).collect();
            let (stem, list) = (
                format!("{}.{kind}", cleaner.cleaned(owner.name(model))),
                format!("{{{}}}", listed.join(",")),
            );
            let fits = own.len() <= MOST_LISTED && stem.len() + list.len() <= LONGEST;
            (stem, if fits { list } else { String::new() })
        };
        let count = *counts.entry(format!("{stem}{list}")).and_modify(|own| *own += 1).or_insert(1);
        let name =
            if count == 1 { format!("{stem}{list}") } else { format!("{stem}_{count}{list}") };
        names.insert(term, name);
    }
    boxed.factored.names = names;
}

fn is_sum_of_blocks(factored: &Factored<'_>, term: &Monomial) -> bool {
    let sum = term.as_atom().and_then(|atom| factored.definition(atom)?.as_sum());
    sum.is_some() && factored.blocks.contains_key(term)
}

/// The variables of each atom, but no more than one above `MOST_LISTED`.
fn variables_of(factored: &Factored<'_>) -> IdVec<AtomId, Vec<AtomId>> {
    let mut all: IdVec<AtomId, Vec<AtomId>> =
        (0..factored.model.variables.len()).map(|own| vec![AtomId::at(own)]).collect();
    for (_, auxiliary) in factored.auxiliaries() {
        let own: BTreeSet<AtomId> =
            auxiliary.definition.atoms().flat_map(|atom| all[atom].iter().copied()).collect();
        all.push(own.into_iter().take(MOST_LISTED + 1).collect());
    }
    all
}

/// The model's defined variables, in the order of their signatures.
struct DefinedVariables {
    samples: Vec<Values>,
    sorted: Vec<(Signature, String)>,
}

impl DefinedVariables {
    fn new(factored: &Factored<'_>, bounds: &[Interval]) -> Self {
        let model = factored.model;
        let point = |seed: usize| {
            let value = |(place, range): (usize, &Interval)| {
                let share = xxh3_64_with_seed(&(place as u64).to_le_bytes(), seed as u64) as f64
                    / u64::MAX as f64;
                if range.is_bounded() {
                    range.lo + share * range.width()
                } else {
                    range.clamp(share)
                }
            };
            bounds[..model.variables.len()].iter().enumerate().map(value).collect::<Vec<f64>>()
        };
        let points: Vec<Vec<f64>> =
            (0..if model.defined.is_empty() { 0 } else { SAMPLES }).map(point).collect();
        let values: Vec<_> = points.iter().map(|own| model.defined_values(own)).collect();
        let of = |(place, own): (usize, &(String, _))| {
            Some((signature(|k| values[k][place].1)?, own.0.clone()))
        };
        let mut sorted: Vec<_> = model.defined.iter().enumerate().filter_map(of).collect();
        sorted.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        Self { samples: points.iter().map(|own| factored.values(own)).collect(), sorted }
    }

    fn find(&self, term: &Monomial) -> Option<&str> {
        let own =
            (!self.sorted.is_empty()).then(|| signature(|k| term.value(&self.samples[k])))??;
        let near = own.map(|value| Interval::point(value).widened(SAME * value.abs()));
        let first = self.sorted.partition_point(|other| other.0[0] < near[0].lo);
        let mut others = self.sorted[first..].iter().take_while(|other| other.0[0] <= near[0].hi);
        others.find(|other| near[1].contains(other.0[1])).map(|other| other.1.as_str())
    }
}

fn signature(value: impl Fn(usize) -> f64) -> Option<Signature> {
    let own: Signature = std::array::from_fn(|k| (value(k + 2) - value(0)) / (value(1) - value(0)));
    own.iter().all(|ratio| ratio.is_normal() && *ratio != 1.0).then_some(own)
}
