//! Step 3: turn a program's point into a feasible point of the model.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::relax::Relaxed;
use super::{Node, Search};
use crate::diagnostic::Error;
use crate::factor::{Bounds, atom_of};
use crate::math::{Id, Interval};
use crate::model::{Model, Variable};

/// The most local searches from the initial values and from random points.
const MOST_STARTS: u64 = 30;
/// The longest that one point's discrete neighbours are searched.
const STEPPING: Duration = Duration::from_millis(50);

impl Search<'_> {
    pub(super) fn polish(&self, node: &Node, relaxed: &Relaxed) -> Result<(), Error> {
        let point = &relaxed.point;
        self.bracket.offer(point.iter().copied(), "relax");
        let share = if self.bracket.incumbent.upper().is_finite() { 0.15 } else { 0.7 };
        if self.is_open(node) && (node.depth == 0 || self.polishing.allows(share)) {
            let started = Instant::now();
            if !self.search_from(point) && node.depth.is_multiple_of(8) {
                self.focus(node, relaxed)?;
            }
            if self.bracket.options.threads == Some(1) {
                self.polish_at_random();
            }
            self.polishing.charge(started.elapsed());
        }
        if self.ray.is_raised() && self.bracket.incumbent.upper().is_finite() {
            self.frontier.finish();
        }
        Ok(())
    }

    /// Searches from the model's initial values, and on later calls from random points. Says
    /// whether it still has starts to try.
    pub(super) fn polish_at_random(&self) -> bool {
        let (model, seed) =
            (self.bracket.incumbent.model, self.starts.fetch_add(1, Ordering::Relaxed));
        if seed < MOST_STARTS {
            self.search_from(&if seed == 0 {
                model.variables.iter().map(Variable::start).collect()
            } else {
                random_point(model, &self.root, seed)
            });
        }
        seed < MOST_STARTS
    }

    /// Says whether the local search has reached a feasible point.
    pub(super) fn search_from(&self, start: &[f64]) -> bool {
        let reached = self.local.minimize(start, &self.root, &self.limits.share(0.25));
        let point =
            self.bracket.incumbent.model.repaired(reached.unwrap_or_else(|| start.to_vec()));
        let objective = self.bracket.offer(point.iter().copied(), "polish");
        if let Some(objective) = objective {
            self.step_to_neighbours(point, objective);
        }
        objective.is_some()
    }

    /// Moves one discrete variable at a time to its next value and the continuous ones after it,
    /// for as long as that helps.
    fn step_to_neighbours(&self, mut point: Vec<f64>, mut objective: f64) {
        let variables = &self.bracket.incumbent.model.variables;
        let spacing = |variable| self.factored.domain(atom_of(variable)).spacing();
        let moves: Vec<(usize, f64)> = variables
            .ids()
            .filter_map(|variable| Some((variable.position(), spacing(variable)?.1)))
            .flat_map(|(place, step)| [(place, step), (place, -step)])
            .collect();
        let limits = self.limits.within(self.polishing.left(0.15).min(STEPPING));
        let mut failures = 0;
        for &(place, step) in moves.iter().cycle().take(10 * moves.len()) {
            if failures == moves.len() || limits.has_run_out() {
                break;
            }
            let mut next = point.clone();
            next[place] += step;
            next = self.bracket.incumbent.model.repaired(next);
            if next == point {
                failures += 1;
                continue;
            }
            next = self.local.minimize(&next, &self.root, &limits).unwrap_or(next);
            match self.bracket.offer(next.iter().copied(), "polish") {
                Some(lower) if lower < objective - 1e-7 * objective.abs() => {
                    (point, objective, failures) = (next, lower, 0);
                }
                _ => failures += 1,
            }
        }
    }

    /// The paper's Example 9, for a model on which the local solver fails or which is too large for
    /// it: ever smaller boxes around the program's point, on which the relaxation becomes exact.
    fn focus(&self, node: &Node, relaxed: &Relaxed) -> Result<(), Error> {
        let (mut part, mut centre) =
            (Node { origin: None, ..node.clone() }, relaxed.values.clone());
        let variables = self.bracket.incumbent.model.variables.len();
        for _ in 0..12 {
            for atom in self.bracket.incumbent.model.variables.ids().map(atom_of) {
                let (range, domain) = (part.bounds[atom], self.factored.domain(atom));
                let at = Interval::point(range.clamp(domain.nearest(centre[atom])));
                if domain.is_discrete() {
                    part.bounds[atom] = at;
                } else if self.usage[atom].is_nonlinear && range.is_bounded() {
                    part.bounds[atom] = at.widened(range.width() / 6.0).meet(node.bounds[atom]);
                }
            }
            for (atom, auxiliary) in self.factored.auxiliaries() {
                let range = auxiliary.definition.range(&part.bounds).meet(node.bounds[atom]);
                part.bounds[atom] = if range.is_empty() { node.bounds[atom] } else { range };
            }
            let plan = self.plan(&part);
            let Some(next) = self.solve(&mut part, &plan, false, &self.limits.share(0.25))?.1
            else {
                break;
            };
            centre = next.values;
            if self.bracket.offer(centre.iter().take(variables).copied(), "focus").is_some() {
                break;
            }
        }
        Ok(())
    }
}

/// The same point for the same seed. A wide or open range is sampled near its smallest values.
pub(super) fn random_point(model: &Model, bounds: &Bounds, seed: u64) -> Vec<f64> {
    let sample = |variable: crate::model::Var| {
        let share =
            xxh3_64_with_seed(&variable.position().to_le_bytes(), seed) as f64 / u64::MAX as f64;
        let whole = bounds[atom_of(variable)];
        let near =
            Interval::point(whole.clamp(0.0)).widened(10f64.powi((seed % 4) as i32)).meet(whole);
        let range = if whole.width() < 1e5 && seed % 2 == 1 { whole } else { near };
        range.lo + share * (range.hi - range.lo)
    };
    model.variables.ids().map(sample).collect()
}
