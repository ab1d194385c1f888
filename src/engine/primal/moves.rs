//! A polynomial model with the effect of every single move kept up to date, for a tabu search.
//!
//! No variable has a power above two. So a move by d changes a row by `slope·d + curvature·d²`, and only
//! the terms that hold the moved variable change any slope.

use fastrand::Rng;
use smallvec::SmallVec;

use crate::analysis::atoms::{Bounds, Defined, Factored, Target, atom_of};
use crate::math::{AtomId, Id, Interval, Polynomial};
use crate::model::Domain;
use crate::statistics::Work;
use crate::tolerance::CLEAN_POINT;

/// The objective's place among the rows.
const OBJECTIVE: usize = 0;

/// A variable in a row.
struct Entry {
    row: usize,
    variable: usize,
    slope: f64,
    curvature: f64,
    /// What this row adds to the penalties of the variable's two moves.
    penalties: [f64; 2],
}

struct Row {
    entries: std::ops::Range<usize>,
    constant: f64,
    allowed: Interval,
    activity: f64,
    /// The weight of a violation of 1 at first, and now.
    unit_weight: f64,
    weight: f64,
}

/// A coefficient, and each factor's variable, entry and whether it is squared.
struct Term(f64, SmallVec<[(u32, u32, bool); 4]>);

/// A variable's moves down and up.
#[derive(Clone, Copy, Default)]
pub(super) struct Choice {
    /// How far each goes. It is zero where there is no move.
    pub steps: [f64; 2],
    /// What each adds to the objective, and to the weighted violations.
    pub costs: [f64; 2],
    pub penalties: [f64; 2],
}

pub(super) struct Moves {
    pub point: Vec<f64>,
    pub choices: Vec<Choice>,
    /// The rows that the point violates.
    pub violated: Vec<usize>,
    pub work: Work,
    ranges: Vec<(Domain, Interval)>,
    rows: Vec<Row>,
    entries: Vec<Entry>,
    terms: Vec<Term>,
    /// The entries and the products that each variable is in.
    entries_of: Vec<Vec<usize>>,
    products_of: Vec<Vec<u32>>,
}

/// Whether single moves can lead from one feasible point to another. They cannot where an equality holds
/// a continuous variable, or where most variables are continuous.
pub(super) fn suits(factored: &Factored<'_>, defined: &[Defined]) -> bool {
    let is_continuous = |atom: AtomId| {
        factored.variable(atom).is_none()
            || !(factored.domain(atom).is_discrete() || factored.declared_range(atom).is_point())
    };
    let is_defining = |target| defined.binary_search_by_key(&target, |own| own.target).is_ok();
    let variables = || factored.model.variables.ids().map(atom_of);
    let is_unit = |atom: &AtomId| factored.declared_range(*atom).is_bounded();
    let (continuous, discrete): (Vec<_>, Vec<_>) = variables().partition(|&own| is_continuous(own));
    let mut equalities = (factored.targets().skip(1)).filter(|&(target, _)| {
        target.allowed(factored.model, 0.0).is_point() && !is_defining(target)
    });
    !factored.has_functions
        && continuous.iter().filter(|own| !is_unit(own)).count() <= defined.len()
        && continuous.len() < 2 * discrete.len() + defined.len()
        && equalities.all(|(_, body)| !body.atoms().any(is_continuous))
}

impl Moves {
    /// None if the model has an auxiliary atom or a high power. A continuous variable moves from one end of
    /// its range to the other.
    pub fn new(factored: &Factored<'_>, defined: &[Defined], bounds: &Bounds) -> Option<Self> {
        let count = factored.model.variables.len();
        let range = |atom| (factored.domain(atom).clone(), bounds[atom]);
        let mut this = Self {
            point: vec![0.0; count],
            choices: vec![Choice::default(); count],
            violated: Vec::new(),
            work: 0,
            ranges: factored.model.variables.ids().map(atom_of).map(range).collect(),
            rows: Vec::new(),
            entries: Vec::new(),
            terms: Vec::new(),
            entries_of: vec![Vec::new(); count],
            products_of: vec![Vec::new(); count],
        };
        let mut objective = factored.body(Target::Objective).clone();
        for own in defined {
            let residual = factored.body(own.target).minus(&Polynomial::constant(own.side.into()));
            objective.add_scaled(&residual, -own.cost / own.coefficient);
            this.ranges[own.atom.position()].1 = Interval::ZERO;
        }
        this.add_row(&objective, Interval::ALL)?;
        for (target, body) in factored.targets().skip(1) {
            if defined.binary_search_by_key(&target, |own| own.target).is_err() {
                this.add_row(body, target.allowed(factored.model, 0.0))?;
            }
        }
        this.work += 100 * this.terms.len() as Work;
        Some(this)
    }

    fn add_row(&mut self, body: &Polynomial, allowed: Interval) -> Option<()> {
        let (row, first) = (self.rows.len(), self.entries.len());
        for (monomial, c) in &body.terms {
            let mut factors = SmallVec::new();
            for &(atom, power) in monomial.factors() {
                let variable = atom.position();
                let known = self.entries_of.get_mut(variable).filter(|_| power <= 2)?;
                if known.last().is_none_or(|&last| last < first) {
                    known.push(self.entries.len());
                    self.entries.push(Entry {
                        row,
                        variable,
                        slope: 0.0,
                        curvature: 0.0,
                        penalties: [0.0; 2],
                    });
                }
                factors.push((variable as u32, known[known.len() - 1] as u32, power == 2));
                self.products_of[variable]
                    .extend((monomial.degree() > 1).then_some(self.terms.len() as u32));
            }
            self.terms.push(Term(c.mid(), factors));
        }
        let total: f64 = body.terms.iter().map(|term| term.1.magnitude()).sum();
        let unit_weight =
            Some(body.terms.len() as f64 / total).filter(|own| own.is_normal()).unwrap_or(1.0);
        let (entries, constant) = (first..self.entries.len(), body.constant.mid());
        self.rows.push(Row {
            entries,
            constant,
            allowed,
            activity: 0.0,
            unit_weight,
            weight: unit_weight,
        });
        Some(())
    }

    pub fn objective(&self) -> f64 {
        self.rows[OBJECTIVE].activity
    }

    /// Works everything out afresh at the allowed point that is nearest to `start`.
    pub fn reset(&mut self, start: &[f64]) {
        for (variable, &value) in start.iter().enumerate() {
            let (domain, range) = &self.ranges[variable];
            self.point[variable] = range.clamp(domain.nearest(value));
            self.choices[variable] = Choice { steps: self.steps(variable), ..Choice::default() };
        }
        for entry in &mut self.entries {
            (entry.slope, entry.curvature, entry.penalties) = (0.0, 0.0, [0.0; 2]);
        }
        self.rows
            .iter_mut()
            .for_each(|row| (row.activity, row.weight) = (row.constant, row.unit_weight));
        for Term(c, factors) in &self.terms {
            let row = self.entries[factors[0].1 as usize].row;
            self.rows[row].activity += c * product(factors, &self.point, [u32::MAX; 2]);
            for &(variable, entry, is_squared) in factors {
                let weight = c * product(factors, &self.point, [variable; 2]);
                self.entries[entry as usize].add(weight, is_squared, self.point[variable as usize]);
            }
        }
        self.violated.clear();
        (0..self.rows.len()).for_each(|row| self.rate(row, false));
        self.work += 30 * self.terms.len() as Work;
    }

    fn steps(&self, variable: usize) -> [f64; 2] {
        let ((domain, range), value) = (&self.ranges[variable], self.point[variable]);
        let ends = match (domain.list(), domain.spacing()) {
            (Some(values), _) => {
                let place = values.partition_point(|&own| own < value);
                [place.saturating_sub(1), (place + 1).min(values.len() - 1)].map(|own| values[own])
            }
            (None, Some((_, step))) => [value - step, value + step].map(|own| domain.nearest(own)),
            (None, None) => [range.lo, range.hi],
        };
        ends.map(|end| if end.is_finite() { range.clamp(end) - value } else { 0.0 })
    }

    /// Moves a variable down or up.
    pub fn apply(&mut self, variable: usize, direction: usize) {
        let (old, step) = (self.point[variable], self.choices[variable].steps[direction]);
        let (domain, range) = &self.ranges[variable];
        let new = range.clamp(domain.nearest(old + step));
        let mut touched: SmallVec<[(usize, bool); 16]> = SmallVec::new();
        for &entry in &self.entries_of[variable] {
            let (entry, row) = (&self.entries[entry], &mut self.rows[self.entries[entry].row]);
            touched.push((entry.row, row.violation(0.0) > 0.0));
            row.activity += entry.change(step);
        }
        let moved = variable as u32;
        for &term in &self.products_of[variable] {
            let Term(c, factors) = &self.terms[term as usize];
            let is_own_squared = factors.iter().any(|own| own.0 == moved && own.2);
            let change = c * if is_own_squared { new * new - old * old } else { new - old };
            for &(other, entry, is_squared) in factors.iter().filter(|own| own.0 != moved || own.2)
            {
                let (entry, rest) = (
                    &mut self.entries[entry as usize],
                    product(factors, &self.point, [moved, other]),
                );
                if other == moved {
                    entry.slope += 2.0 * c * rest * (new - old);
                } else {
                    entry.add(change * rest, is_squared, self.point[other as usize]);
                }
            }
            self.work += 3 * factors.len().pow(2) as Work;
        }
        self.point[variable] = new;
        self.choices[variable].steps = self.steps(variable);
        for (row, was_violated) in touched {
            if row == OBJECTIVE && 4 * self.products_of[variable].len() < self.point.len() {
                self.rate_neighbours(variable);
            } else {
                self.rate(row, was_violated);
            }
        }
    }

    /// Brings the costs up to date for a variable of the objective, and for those that it is multiplied by.
    fn rate_neighbours(&mut self, variable: usize) {
        let factors =
            self.products_of[variable].iter().flat_map(|&own| &self.terms[own as usize].1);
        for place in factors.map(|own| own.1 as usize).chain([self.entries_of[variable][0]]) {
            let entry = &self.entries[place];
            if entry.row == OBJECTIVE {
                let choice = &mut self.choices[entry.variable];
                choice.costs = entry.changes(choice.steps);
            }
            self.work += 5;
        }
    }

    /// Raises the weights of the violated rows.
    pub fn raise_weights(&mut self) {
        for place in 0..self.violated.len() {
            let row = self.violated[place];
            self.rows[row].weight += self.rows[row].unit_weight;
            self.rate(row, true);
        }
    }

    /// Brings a row's part in its variables' choices up to date.
    fn rate(&mut self, index: usize, was_violated: bool) {
        let row = &self.rows[index];
        let (entries, violation) = (&mut self.entries[row.entries.clone()], row.violation(0.0));
        self.work += 10 + entries.len() as Work * if index == OBJECTIVE { 4 } else { 12 };
        for entry in entries {
            let choice = &mut self.choices[entry.variable];
            let changes = entry.changes(choice.steps);
            if index == OBJECTIVE {
                choice.costs = changes;
                continue;
            }
            for (side, change) in changes.into_iter().enumerate() {
                let penalty = row.weight * (row.violation(change) - violation);
                choice.penalties[side] +=
                    penalty - std::mem::replace(&mut entry.penalties[side], penalty);
            }
        }
        match (was_violated, violation > 0.0) {
            (false, true) => self.violated.push(index),
            (true, false) => self.violated.retain(|&own| own != index),
            _ => {}
        }
    }
}

impl Choice {
    /// One of the directions in which there is a move.
    pub fn any_direction(&self, random: &mut Rng) -> usize {
        let (down, up) = (self.steps[0] != 0.0, self.steps[1] != 0.0);
        usize::from(if down && up { random.bool() } else { up })
    }
}

impl Entry {
    fn change(&self, step: f64) -> f64 {
        (self.slope + self.curvature * step) * step
    }

    fn changes(&self, [down, up]: [f64; 2]) -> [f64; 2] {
        [self.change(down), self.change(up)]
    }

    /// Adds the term `weight·x` or `weight·x²`, where x is at `value`.
    fn add(&mut self, weight: f64, is_squared: bool, value: f64) {
        if is_squared {
            self.slope += 2.0 * weight * value;
            self.curvature += weight;
        } else {
            self.slope += weight;
        }
    }
}

impl Row {
    fn violation(&self, change: f64) -> f64 {
        let activity = self.activity + change;
        let excess = (self.allowed.lo - activity).max(activity - self.allowed.hi);
        if excess > CLEAN_POINT { excess } else { 0.0 }
    }
}

/// The product of a term's factors, but for those of two variables.
fn product(factors: &[(u32, u32, bool)], point: &[f64], without: [u32; 2]) -> f64 {
    let value = |&(variable, _, is_squared): &(u32, u32, bool)| {
        let own = if without.contains(&variable) { 1.0 } else { point[variable as usize] };
        if is_squared { own * own } else { own }
    };
    factors.iter().map(value).product()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::atoms::Style;
    use crate::model::Model;

    #[test]
    fn the_effects_that_are_kept_are_those_of_a_fresh_start() {
        let text = "var a binary; var n integer in [-3, 4]; var v in {1, 2, 7}; var x in [0, 2];
            minimize f: 3*a*n*v - n^2*x + v^2 - 2*a; s.t. c: n^2*a + v*x <= 6; s.t. d: n + v = 3;";
        let model = Model::parse(text).unwrap();
        let factored = Factored::new(&model, Style::Expanded).unwrap();
        let new = || Moves::new(&factored, &[], &factored.declared_bounds()).unwrap();
        let (mut kept, mut fresh, mut random) = (new(), new(), fastrand::Rng::with_seed(1));
        kept.reset(&[0.0; 4]);
        for _ in 0..200 {
            let (variable, direction) = (random.usize(..4), random.usize(..2));
            let expected = kept.objective() + kept.choices[variable].costs[direction];
            kept.apply(variable, direction);
            fresh.reset(&kept.point);
            let at = model.evaluate_values(&kept.point);
            assert_eq!([kept.objective(), expected], [at.objective; 2]);
            assert_eq!(kept.violated.len(), at.violations.len());
            for (own, other) in kept.choices.iter().zip(&fresh.choices) {
                assert_eq!((own.costs, own.penalties), (other.costs, other.penalties));
            }
        }
    }
}
