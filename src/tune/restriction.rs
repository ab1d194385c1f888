//! LP⁺ as a restriction that has no error, so that equalities do not leave it empty.
//!
//! A cover of the products is held on a grid through the known point, with no remainder. The variables of
//! sums and quotients in products are fixed at that point. What is left is exactly linear.

use super::Blueprint;
use super::survey::Survey;
use super::tuning::{GRID_BITS, MOST_GRID_ROWS};
use crate::diagnostic::Pass;
use crate::factor::{Bounds, Factored, Style, Target, atom_of};
use crate::lower::{MOST_HONOURED_BITS, Method, Plan, Split, exact_bits};
use crate::math::{AtomId, Id, Interval, Polynomial, cover, power_of_two};
use crate::tighten::Reason;

/// With no known point, the relaxation's stands in. Where the gap `is_closed`, a better point is not worth a
/// search, and all but the linear part is fixed.
pub(super) fn new<'m>(
    survey: &Survey<'m>,
    known: Option<&[f64]>,
    is_closed: bool,
) -> Pass<Blueprint<'m>> {
    let model = survey.prepared.factored.model;
    let point =
        known.map_or_else(|| model.repaired(survey.relaxed_point.iter().copied()), <[f64]>::to_vec);
    let mut factored = Factored::new(model, Style::Relaxed)?;
    let mut bounds = factored.declared_bounds();
    for atom in model.variables.ids().map(atom_of) {
        let (at, is_discrete) =
            (Interval::point(point[atom.position()]), factored.domain(atom).is_discrete());
        if is_closed && is_discrete {
            bounds[atom] = at;
        } else if survey.prepared.usage[atom].is_nonlinear {
            bounds[atom] = survey.prepared.region.bounds[atom].hull(at);
        }
    }
    let is_exact = |atom, bounds: &Bounds| {
        exact_bits(factored.domain(atom), bounds[atom])
            .is_some_and(|bits| bits <= MOST_HONOURED_BITS)
    };
    for (atom, auxiliary) in factored.auxiliaries() {
        for part in auxiliary.definition.atoms().filter(|&part| factored.variable(part).is_some()) {
            bounds[part] = point[part.position()].into();
        }
        bounds[atom] = auxiliary.definition.range(&bounds);
    }
    let products = factored
        .nonlinear_targets()
        .flat_map(|(_, body)| body.products())
        .map(|term| &term.0)
        .collect::<Vec<_>>();
    let cover = cover(&products, bounds.len(), |atom| {
        factored.variable(atom).is_some() && !bounds[atom].is_point() && !is_exact(atom, &bounds)
    });
    let rows = products
        .iter()
        .map(|monomial| 3 * (GRID_BITS * (monomial.degree() - 1)) as usize)
        .sum::<usize>();
    let mut grids = Vec::new();
    for atom in cover {
        let (at, range) = (point[atom.position()], bounds[atom]);
        bounds[atom] = at.into();
        let kappa = power_of_two(range.width() / 2f64.powi(GRID_BITS as i32 + 1));
        if !is_closed
            && rows <= MOST_GRID_ROWS
            && kappa.is_normal()
            && !factored.domain(atom).is_discrete()
        {
            bounds[atom] = grid_through(at, range, kappa);
            grids.push((atom, Split::Grid { bits: GRID_BITS, kappa }));
        }
    }
    // The relaxation's point may be one at which a denominator is zero.
    let has_value = factored.auxiliaries().all(|(atom, _)| bounds[atom].is_bounded());
    for target in factored.nonlinear_targets().map(|(target, _)| target).collect::<Vec<_>>() {
        let body = if has_value {
            with_constants(&factored, target, &bounds)
        } else {
            Polynomial::default()
        };
        factored.set_body(target, body);
    }
    let start = known.map(|point| factored.values(point));
    let mut prepared = survey.prepared.on_box(factored, bounds);
    prepared.infeasible = (!has_value).then_some(Reason::Definition);
    let mut plan = Plan::exact_where_needed(prepared.input(), Method::Compact);
    for atom in prepared.usage.atoms(|used| used.in_product) {
        if exact_bits(prepared.factored.domain(atom), prepared.region.bounds[atom]).is_some() {
            plan.splits[atom] = Split::Exact;
        }
    }
    grids
        .into_iter()
        .filter(|&(atom, _)| prepared.usage[atom].in_product)
        .for_each(|(atom, split)| plan.splits[atom] = split);
    Ok(Blueprint { prepared, plan, start })
}

/// The range of a grid within `range` that has `at` among its values, as near its middle as can be.
fn grid_through(at: f64, range: Interval, kappa: f64) -> Interval {
    let last = 2f64.powi(GRID_BITS as i32) - 1.0;
    let (below, above) = (((at - range.lo) / kappa).floor(), ((range.hi - at) / kappa).floor());
    let below = below.min((last / 2.0).ceil().max(last - above));
    Interval::new(at - below * kappa, at + (last - below) * kappa).meet(range)
}

/// A target in which each fixed variable, sum and quotient is a number.
fn with_constants(factored: &Factored<'_>, target: Target, bounds: &Bounds) -> Polynomial {
    let body = factored.body(target);
    let mut result = Polynomial::constant(body.constant);
    for (monomial, coefficient) in &body.terms {
        let (fixed, free): (Vec<_>, Vec<_>) = monomial
            .factors()
            .iter()
            .partition(|&&(atom, _)| bounds[atom].is_point() || factored.variable(atom).is_none());
        let factor =
            fixed.into_iter().fold(*coefficient, |product, (atom, power): (AtomId, u32)| {
                product * bounds[atom].powi(power)
            });
        if free.is_empty() {
            result.constant += factor;
        } else {
            result.add_term(free.into_iter().collect(), factor);
        }
    }
    result.merged()
}
