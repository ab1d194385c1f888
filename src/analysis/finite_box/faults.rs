//! The errors for a box that cannot be lowered.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::BoxedModel;
use super::finder::Finder;
use crate::analysis::atoms::{Definition, atom_of};
use crate::analysis::propagation::Region;
use crate::diagnostic::{Diagnostic, Fallible, Span};
use crate::math::Interval;
use crate::model::{Model, Var};

const OR_TUNED: &str = "; `Options::gap` may also infer that from the objective";

/// The variables that lack a bound which they need, or which an atom defined from them needs.
pub(super) fn lacking_bounds(finder: &Finder<'_, '_>, region: &Region) -> Vec<Var> {
    let boxed = &finder.boxed;
    let is_open = |atom: &_| !region.bounds[*atom].is_bounded();
    let mut waiting = finder.unbounded_atoms(region);
    let mut seen = BTreeSet::new();
    while let Some(atom) = waiting.pop() {
        if seen.insert(atom) {
            waiting.extend(
                boxed
                    .factored
                    .definition(atom)
                    .into_iter()
                    .flat_map(Definition::atoms)
                    .filter(is_open),
            );
        }
    }
    seen.into_iter().filter_map(|atom| boxed.factored.variable(atom)).collect()
}

/// Fails if an atom is open. The hint for plain files adds that tuning can use a point's objective.
pub(super) fn check(finder: &Finder<'_, '_>, region: &Region) -> Fallible<()> {
    let (boxed, is_plain) = (&finder.boxed, finder.premises.is_plain);
    let (factored, lacking) = (&boxed.factored, lacking_bounds(finder, region));
    if !lacking.is_empty() {
        return Err(unbounded(factored.model, &lacking, region, is_plain));
    }
    let span = |atom| factored.auxiliary(atom).map_or(Span::NONE, |auxiliary| auxiliary.span);
    let tuned = if is_plain { OR_TUNED } else { "" };
    check_denominators(boxed, region, tuned, |_| true)?;
    let is_at_pole = |&atom: &_| {
        factored.definition(atom).and_then(Definition::as_call).is_some_and(
            |(function, argument)| {
                region.bounds[argument].contains(0.0)
                    && !function.range(Interval::ZERO).is_bounded()
            },
        )
    };
    let open = finder.open_atoms(region);
    if let Some(atom) = open.iter().copied().find(is_at_pole) {
        let shown = factored.definition(atom).map(|own| factored.show_definition(own));
        let shown = shown.unwrap_or_default();
        return Err(Diagnostic::new(format!(
            "`{shown}` has no bound, since its argument may be zero"
        ))
        .at(span(atom))
        .hint(format!("bound the variables so that the argument stays positive{tuned}")));
    }
    match open.first() {
        Some(&atom) => {
            Err(Diagnostic::new("this overflows double precision on the variables' box")
                .at(span(atom))
                .hint("tighten the variables' bounds, or rescale them"))
        }
        None => Ok(()),
    }
}

/// Fails on the first denominator whose range holds zero and `is_refused`.
pub(super) fn check_denominators(
    boxed: &BoxedModel<'_>,
    region: &Region,
    other_cure: &str,
    is_refused: impl Fn(Interval) -> bool,
) -> Fallible<()> {
    let factored = &boxed.factored;
    let span = |atom| factored.auxiliary(atom).map_or(Span::NONE, |auxiliary| auxiliary.span);
    if let Some((quotient, denominator)) = boxed.quotients().find(|&(_, denominator)| {
        region.bounds[denominator].contains(0.0) && is_refused(region.bounds[denominator])
    }) {
        let shown = factored.show_monomial(&crate::math::Monomial::of(denominator));
        // A long denominator has only a generated name, which says less than its place.
        let cause = if shown.contains('@') {
            "this term's denominator may be zero".to_owned()
        } else {
            format!("the denominator `{shown}` may be zero")
        };
        return Err(Diagnostic::new(cause)
            .label(span(quotient), format!("it is only known to lie in {}", region.bounds[denominator]))
            .hint(format!("bound its variables so that it keeps one sign, or in a constraint multiply through by it{other_cure}")));
    }
    Ok(())
}

fn unbounded(model: &Model, lacking: &[Var], region: &Region, is_plain: bool) -> Diagnostic {
    const MOST_PLACES: usize = 6;
    const MOST_FAMILIES: usize = 30;
    let mut places: FxHashMap<Var, Span> = FxHashMap::default();
    for body in model.bodies() {
        for (node, _) in &body.nonlinear {
            node.operands().for_each(|operand| {
                operand.for_each_variable(&mut |variable| {
                    _ = places.entry(variable).or_insert(node.span);
                });
            });
        }
    }
    let (noun, verb) =
        if lacking.len() == 1 { ("variable", "lacks") } else { ("variables", "lack") };
    let families: Vec<&[Var]> =
        lacking.chunk_by(|a, b| family(model, *a) == family(model, *b)).collect();
    let (count, all) =
        (families.iter().take(MOST_FAMILIES).map(|own| own.len()).sum(), lacking.len());
    let lacking = &lacking[..count];
    let more = if count < all {
        format!(" and {} more, which are named once these have bounds,", all - count)
    } else {
        String::new()
    };
    let mut fault = Diagnostic::new(format!(
        "the {noun} {}{more} {verb} a finite bound",
        listed(model, lacking)
    ));
    // One place for each declaration keeps an indexed variable from filling the screen.
    let mut declarations = BTreeSet::new();
    let mut shown =
        lacking.iter().filter(|&&variable| declarations.insert(model.variables[variable].span));
    let place =
        |variable: &Var| places.get(variable).copied().unwrap_or(model.variables[*variable].span);
    for variable in shown.by_ref().take(MOST_PLACES) {
        let range = region.bounds[atom_of(*variable)];
        let ends = match (range.lo.is_finite(), range.hi.is_finite()) {
            (true, _) => "an upper bound",
            (_, true) => "a lower bound",
            _ => "both bounds",
        };
        fault = fault.label(
            place(variable),
            format!("`{}` needs {ends} here", &model.variable_names[*variable]),
        );
    }
    let others = shown.filter_map(|variable| {
        Some(format!(
            "\n`{}` is used at {}",
            &model.variable_names[*variable],
            model.sources.locate(place(variable))?
        ))
    });
    let tuned = if is_plain { " let `Options::gap` infer them from the objective," } else { "" };
    let place = if model.contents().function {
        "a product, a function or a condition"
    } else {
        "a product"
    };
    fault.hint(format!("a variable in {place} needs both bounds: declare them,{tuned} or use `Options::assume_bounds`{}", others.collect::<String>()))
}

/// A variable's name without its subscripts.
fn family(model: &Model, variable: Var) -> &str {
    model.variable_names[variable].split('[').next().unwrap_or_default()
}

/// The names, with all but the first members of a large indexed variable given as a count.
pub(super) fn listed(model: &Model, variables: &[Var]) -> String {
    const MOST_MEMBERS: usize = 10;
    let mut parts = Vec::new();
    for members in variables.chunk_by(|a, b| family(model, *a) == family(model, *b)) {
        parts.extend(
            members
                .iter()
                .take(MOST_MEMBERS)
                .map(|&variable| format!("`{}`", &model.variable_names[variable])),
        );
        if members.len() > MOST_MEMBERS {
            parts.push(format!(
                "{} more of `{}`",
                members.len() - MOST_MEMBERS,
                family(model, members[0])
            ));
        }
    }
    parts.join(", ")
}

pub(super) fn outside_assumption(model: &Model, variable: Var, known: Interval) -> Diagnostic {
    Diagnostic::new(format!(
        "`{}` lies in {known}, which is outside the assumed bounds",
        &model.variable_names[variable]
    ))
    .at(model.variables[variable].span)
    .hint("widen the assumed bounds, or declare this variable's bounds")
}
