//! Presolve for a local search. With the discrete variables fixed, most big-M rows are bounds, and
//! many of them leave a variable one value. An interior-point method needs those out of its way.

use super::Multipliers;
use crate::analysis::atoms::{Bounds, Defined, Factored, Target, Values};
use crate::math::{AtomId, Id, IdVec, Interval, Polynomial};
use crate::statistics::Work;
use crate::tolerance::FEASIBILITY_TOLERANCE;

/// A row is at its side if it is within this share of it, or of its constant.
const ROUNDING: f64 = 1e-12;
/// The most passes over the rows. They alternate in direction, so that a chain takes one or two.
const MOST_PASSES: u32 = 30;
/// The work of looking at one term.
const TERM_WORK: Work = 20;

/// What is left to search.
pub(super) struct Reduced {
    /// A point for each fixed atom, the range of each other variable, and no bounds for the other atoms.
    pub bounds: Bounds,
    /// The constraints that those ranges do not imply.
    pub rows: Vec<Target>,
    /// The objective is the sum of these targets, with these weights.
    pub objective: Vec<(Target, f64)>,
    /// The rows that have become bounds, in order.
    absorbed: Vec<Absorbed>,
}

/// A linear row that has narrowed its variables' ranges.
struct Absorbed {
    target: Target,
    /// The coefficient of each variable that was free, and its range before.
    terms: Vec<(AtomId, f64, Interval)>,
}

/// What becomes of a linear row.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Kept,
    Implied,
    Absorbed,
    Violated,
}

impl Reduced {
    /// None if some row cannot hold on the variables' `ranges`. The `substituted` variables are fixed at
    /// zero, and their rows go into the objective.
    pub fn new(
        factored: &Factored<'_>,
        ranges: impl Iterator<Item = Interval>,
        substituted: &[Defined],
        work: &mut Work,
    ) -> Option<Self> {
        let is_kept =
            |row: &Target| substituted.binary_search_by_key(row, |own| own.target).is_err();
        let mut this = Self {
            bounds: ranges.chain(factored.auxiliaries().map(|_| Interval::ALL)).collect(),
            rows: Target::all(factored.model).skip(1).filter(is_kept).collect(),
            objective: vec![(Target::Objective, 1.0)],
            absorbed: Vec::new(),
        };
        for own in substituted {
            this.bounds[own.atom] = Interval::ZERO;
            this.objective.push((own.target, -own.cost.mid() / own.coefficient.mid()));
        }
        let mut terms = Vec::new();
        for _ in 0..MOST_PASSES {
            let fixed = fix_definitions(factored, &mut this.bounds);
            for target in std::mem::take(&mut this.rows).into_iter().rev() {
                let body = factored.body(target);
                *work += TERM_WORK * (2 + body.terms.len()) as Work;
                let constant = linear_form(body, &this.bounds, &mut terms);
                match constant
                    .map_or(Verdict::Kept, |own| this.absorb(factored, target, &terms, own))
                {
                    Verdict::Kept => this.rows.push(target),
                    Verdict::Implied | Verdict::Absorbed => {}
                    Verdict::Violated => return None,
                }
            }
            if count_fixed(&this.bounds) == fixed {
                break;
            }
        }
        fix_definitions(factored, &mut this.bounds);
        this.rows.sort_unstable();
        Some(this)
    }

    /// Turns a linear row into bounds, if it has one variable or forces each of its variables to an end.
    fn absorb(
        &mut self,
        factored: &Factored<'_>,
        target: Target,
        terms: &[(AtomId, f64)],
        constant: f64,
    ) -> Verdict {
        let (allowed, bounds) = (target.allowed(factored.model, 0.0), &mut self.bounds);
        let end = |range: Interval, slope: f64| if slope > 0.0 { range.hi } else { range.lo };
        let [least, most] = [-1.0, 1.0].map(|sign| {
            terms.iter().fold(constant, |sum, &(atom, c)| sum + c * end(bounds[atom], sign * c))
        });
        if (least - allowed.hi).max(allowed.lo - most) > FEASIBILITY_TOLERANCE {
            return Verdict::Violated;
        }
        if terms.is_empty() || (allowed.lo <= least && most <= allowed.hi) {
            return Verdict::Implied;
        }
        let is_forced = |&(sign, side, reach): &(f64, f64, f64)| {
            side.is_finite() && sign * (reach - side) <= ROUNDING * side.abs().max(constant.abs())
        };
        let forced =
            [(-1.0, allowed.hi, least), (1.0, allowed.lo, most)].into_iter().find(is_forced);
        if forced.is_none() && !matches!(terms, [(atom, _)] if factored.variable(*atom).is_some()) {
            return Verdict::Kept;
        }
        let terms: Vec<_> = terms.iter().map(|&(atom, c)| (atom, c, bounds[atom])).collect();
        for &(atom, c, range) in &terms {
            let [a, b] = [allowed.lo, allowed.hi].map(|side| match forced {
                Some((sign, ..)) => end(range, sign * c),
                None => range.clamp((side - constant) / c),
            });
            let is_narrow = (a - b).abs() <= ROUNDING * a.abs().min(b.abs());
            bounds[atom] = if is_narrow { a.into() } else { Interval::new(a.min(b), a.max(b)) };
        }
        self.absorbed.push(Absorbed { target, terms });
        Verdict::Absorbed
    }

    /// The multipliers of all constraints at `point`, from those of the rows that were kept. Each absorbed
    /// row, last first, takes the least multiplier at which none of its variables would gain by moving.
    pub fn postsolve(
        &self,
        factored: &Factored<'_>,
        point: &[f64],
        kept: &[(Target, f64)],
    ) -> Multipliers {
        let values = factored.values(point);
        let mut found = Multipliers {
            rows: IdVec::filled(factored.model.constraints.len(), 0.0),
            reduced: Values::filled(values.len(), 0.0),
        };
        found.add(factored, &values, self.objective.iter().chain(kept).copied());
        for Absorbed { target, terms } in self.absorbed.iter().rev() {
            let (body, allowed) = (factored.body(*target), target.allowed(factored.model, 0.0));
            let (value, near) = (body.value(&values), FEASIBILITY_TOLERANCE * body.size(&values));
            let wanted = terms.iter().filter_map(|&(atom, c, range)| {
                let slope = found.reduced[atom];
                let can_gain =
                    if slope > 0.0 { values[atom] > range.lo } else { values[atom] < range.hi };
                let side = if slope * c < 0.0 { allowed.hi } else { allowed.lo };
                (can_gain && (value - side).abs() <= near).then(|| -slope / c)
            });
            let multiplier = wanted.max_by(|a, b| a.abs().total_cmp(&b.abs()));
            found.add(factored, &values, multiplier.map(|own| (*target, own)).into_iter());
        }
        found
    }
}

impl Multipliers {
    /// Adds these targets to the Lagrangian, each with its weight.
    fn add(
        &mut self,
        factored: &Factored<'_>,
        values: &Values,
        weights: impl Iterator<Item = (Target, f64)>,
    ) {
        let mut has_auxiliaries = false;
        for (target, weight) in weights {
            let body = factored.body(target);
            body.add_gradient(values, weight, &mut self.reduced);
            has_auxiliaries |=
                body.atoms().any(|atom| atom.position() >= factored.model.variables.len());
            if let Target::Constraint(id) = target {
                self.rows[id] = weight;
            }
        }
        for (atom, auxiliary) in factored.auxiliaries().rev().take_while(|_| has_auxiliaries) {
            let weight = std::mem::take(&mut self.reduced[atom]);
            if weight != 0.0 {
                auxiliary.definition.add_gradient(atom, values, weight, &mut self.reduced);
            }
        }
    }
}

fn count_fixed(bounds: &Bounds) -> usize {
    bounds.iter().filter(|range| range.is_point()).count()
}

/// Fixes each atom whose operands are fixed, and counts the fixed atoms.
fn fix_definitions(factored: &Factored<'_>, bounds: &mut Bounds) -> usize {
    let mut values = bounds.iter().map(|range| range.lo).collect();
    for (atom, auxiliary) in factored.auxiliaries() {
        if !bounds[atom].is_point()
            && auxiliary.definition.atoms().all(|own| bounds[own].is_point())
        {
            let value = auxiliary.definition.value(&values);
            if value.is_finite() {
                (values[atom], bounds[atom]) = (value, value.into());
            }
        }
    }
    count_fixed(bounds)
}

/// The constant of a polynomial that is linear in the free atoms, whose terms go to `terms`.
fn linear_form(body: &Polynomial, bounds: &Bounds, terms: &mut Vec<(AtomId, f64)>) -> Option<f64> {
    terms.clear();
    let mut constant = body.constant.mid();
    for (monomial, c) in &body.terms {
        let (mut factor, mut free, mut degree) = (c.mid(), None, 0);
        for &(atom, power) in monomial.factors() {
            if bounds[atom].is_point() {
                factor *= bounds[atom].lo.powi(power as i32);
            } else {
                (free, degree) = (Some(atom), degree + power);
            }
        }
        match free {
            None => constant += factor,
            Some(_) if factor == 0.0 => {}
            Some(atom) if degree == 1 => terms.push((atom, factor)),
            Some(_) => return None,
        }
    }
    terms.sort_unstable_by_key(|term| term.0);
    terms.dedup_by(|next, first| (next.0 == first.0).then(|| first.1 += next.1).is_some());
    terms.retain(|term| term.1 != 0.0);
    Some(constant)
}
