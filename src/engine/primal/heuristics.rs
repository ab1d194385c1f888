//! The primal heuristics. They only propose points: the incumbent checks each one.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Incumbent;
use super::dive::{Dive, Rounding, ties};
use super::settings::{
    CLEARING_WORK, IMPROVEMENT, NEIGHBOUR_SHARE, NEIGHBOUR_SWEEPS, SAMPLED_WHOLE,
};
use crate::analysis::atoms::{Bounds, Factored, atom_of};
use crate::engine::nlp::{CHECK_WORK, Local, Request, Start};
use crate::engine::relax::{Goal, Relaxation, Subproblem};
use crate::limits::Limits;
use crate::math::{Id, Interval};
use crate::model::{Model, Var, Variable};
use crate::statistics::{Tally, Work};

pub(crate) struct Heuristics<'a> {
    incumbent: &'a Incumbent<'a>,
    local: Local<'a>,
    limits: &'a Limits,
    /// The moves of the neighbourhood search: a discrete variable's index, and one step up or down.
    moves: Vec<(usize, f64)>,
    /// The work of checking one point. `spent` is the effort so far outside the local solver.
    check_work: Work,
    spent: Tally,
    dives: u64,
}

impl<'a> Heuristics<'a> {
    pub fn new(
        written: &'a Factored<'a>,
        incumbent: &'a Incumbent<'a>,
        limits: &'a Limits,
    ) -> Self {
        let steps = written
            .model
            .variables
            .entries()
            .filter_map(|(id, variable)| Some((id.position(), variable.domain.spacing()?.1)));
        let moves = steps.flat_map(|(place, step)| [(place, step), (place, -step)]).collect();
        let local = Local::new(written);
        Self {
            incumbent,
            limits,
            moves,
            check_work: CHECK_WORK * local.evaluation_work(),
            local,
            spent: Tally::default(),
            dives: 0,
        }
    }

    pub fn tally(&self) -> Tally {
        self.spent.plus(&self.local.tally, 1)
    }

    fn request<'r>(&self, bounds: &'r Bounds, most_work: Work) -> Request<'r>
    where
        'a: 'r,
    {
        Request {
            bounds,
            start: Start::Warm,
            is_relaxed: false,
            stays_inside: false,
            most_work,
            limits: self.limits,
        }
    }

    /// Offers the incumbent a point. Gives its objective if it is feasible.
    pub fn offer(&mut self, point: &[f64], step: &'static str) -> Option<f64> {
        self.spent.evaluations += 1;
        self.spent.work += self.check_work;
        self.incumbent.offer(point.iter().copied(), step)
    }

    /// A local search from start number `index`: the initial values, and after them random points.
    pub fn search_from_start(&mut self, index: u64, bounds: &Bounds, most_work: Work) {
        let model = self.incumbent.model;
        let start = if index == 0 {
            model.variables.iter().map(Variable::start).collect()
        } else {
            random_point(model, bounds, index)
        };
        if !self.search_from(&start, bounds, most_work) {
            self.offer(&start, "polish");
        }
    }

    /// Runs a local search from `start`, and says whether it has reached a feasible point.
    pub fn search_from(&mut self, start: &[f64], bounds: &Bounds, most_work: Work) -> bool {
        let reached =
            self.local.minimize(start, self.request(bounds, most_work)).map(|own| own.point);
        let point = self.incumbent.model.repaired(reached.unwrap_or_else(|| start.to_vec()));
        let objective = self.offer(&point, "polish");
        if let Some(objective) = objective {
            self.step_to_neighbours(
                point,
                objective,
                bounds,
                (most_work as f64 * NEIGHBOUR_SHARE) as Work,
            );
        }
        objective.is_some()
    }

    /// Moves one discrete variable at a time to its next value and re-optimises the continuous
    /// ones, for as long as that improves the objective.
    fn step_to_neighbours(
        &mut self,
        mut point: Vec<f64>,
        mut objective: f64,
        bounds: &Bounds,
        most_work: Work,
    ) {
        let (end, mut failures) = (self.tally().work.saturating_add(most_work), 0);
        for turn in 0..NEIGHBOUR_SWEEPS * self.moves.len() {
            if failures == self.moves.len() || self.tally().work >= end || self.limits.has_run_out()
            {
                break;
            }
            let (place, step) = self.moves[turn % self.moves.len()];
            failures += 1;
            let mut next = point.clone();
            next[place] += step;
            next = self.incumbent.model.repaired(next);
            if next == point {
                continue;
            }
            next = self
                .local
                .minimize(&next, self.request(bounds, end - self.tally().work))
                .map(|own| own.point)
                .unwrap_or(next);
            let is_better = |lower: &f64| *lower < objective - IMPROVEMENT * objective.abs();
            if is_better(&self.local.objective(&next))
                && let Some(lower) = self.offer(&next, "polish").filter(is_better)
            {
                (point, objective, failures) = (next, lower, 0);
            }
        }
    }

    /// Fixes one discrete variable after another near the relaxation's point and propagates, which is far
    /// cheaper than a dive. Then searches locally.
    pub fn round(&mut self, relaxation: &Relaxation<'_>, node: &Subproblem, most_work: Work) {
        let (problem, mut node, mut point) =
            (relaxation.lp.problem, node.clone(), relaxation.lp.point().to_vec());
        let end = self.spent.work.saturating_add(most_work);
        let mut discrete = node
            .bounds
            .ids()
            .take(point.len())
            .filter(|&atom| problem.factored.domain(atom).is_discrete())
            .collect::<Vec<_>>();
        // The variables farthest above their lower bounds are fixed first.
        discrete.sort_by(|&a, &b| {
            (point[b.position()] - node.bounds[b].lo)
                .total_cmp(&(point[a.position()] - node.bounds[a].lo))
        });
        node.lower = f64::NEG_INFINITY;
        for atom in discrete {
            let (range, domain) = (node.bounds[atom], problem.factored.domain(atom));
            if range.is_point() {
                continue;
            }
            let wanted = range.clamp(point[atom.position()]);
            let [below, above] = domain.split(range, wanted);
            let values = if wanted - below.hi <= above.lo - wanted {
                [below.hi, above.lo]
            } else {
                [above.lo, below.hi]
            };
            let fixed = values.into_iter().filter(|value| value.is_finite()).find_map(|value| {
                let mut trial = node.clone();
                trial.bounds[atom] = value.into();
                self.spent.work += problem.propagate(&mut trial, Some(&[atom]), f64::INFINITY);
                (trial.lower < f64::INFINITY).then_some(trial)
            });
            let Some(fixed) = fixed.filter(|_| self.spent.work < end && !self.limits.has_run_out())
            else {
                return;
            };
            node = fixed;
        }
        point
            .iter_mut()
            .zip(node.bounds.iter())
            .for_each(|(value, range)| *value = range.clamp(*value));
        self.search_from(&point, problem.bounds, most_work);
    }

    /// Offers the point of a node's relaxation. If a comparison counts as false there at a tie,
    /// also offers a nearby point at which it clearly fails.
    pub fn offer_relaxed(
        &mut self,
        relaxation: &Relaxation<'_>,
        node: &Subproblem,
        goal: Goal<'_>,
    ) {
        self.offer(relaxation.lp.point(), "relax");
        if !ties(relaxation).is_empty() && relaxation.lp.fractions(node).next().is_none() {
            let mut dive = Dive::new(relaxation, node, goal, CLEARING_WORK);
            if dive.clear_ties() {
                self.offer(dive.point(), "relax");
                self.search_from(dive.point(), relaxation.lp.problem.bounds, CLEARING_WORK);
            }
            self.spent = self.spent.plus(&dive.tally(), 1);
        }
    }

    /// Dives from the point of a node's relaxation, and searches locally from where the dive ends.
    pub fn dive(
        &mut self,
        relaxation: &Relaxation<'_>,
        node: &Subproblem,
        goal: Goal<'_>,
        most_work: Work,
    ) {
        let mut dive = Dive::new(relaxation, node, goal, most_work);
        self.dives += 1;
        // The first three dives fix nothing beforehand, and try one way of rounding each.
        let has_start = match (self.dives % 4, self.incumbent.best()) {
            _ if self.dives <= 3 => true,
            (0 | 2, Some(best)) if relaxation.lp.fractions(node).next().is_some() => {
                dive.fix_agreed(&best.point)
            }
            (1, _) => dive.fix_cover(),
            _ => true,
        };
        if has_start && dive.round(Rounding::in_turn(self.dives - 1)) && dive.clear_ties() {
            let is_feasible = self.offer(dive.point(), "dive").is_some();
            if !self.search_from(dive.point(), relaxation.lp.problem.bounds, most_work)
                && !is_feasible
            {
                dive.focus(|point| self.offer(point, "focus").is_some());
            }
        }
        self.spent = self.spent.plus(&dive.tally(), 1);
    }
}

/// A random point, which is the same for the same seed. A wide or unbounded range is sampled near
/// its value of least magnitude.
fn random_point(model: &Model, bounds: &Bounds, seed: u64) -> Vec<f64> {
    let sample = |variable: Var| {
        let share =
            xxh3_64_with_seed(&variable.position().to_le_bytes(), seed) as f64 / u64::MAX as f64;
        let whole = bounds[atom_of(variable)];
        let near =
            Interval::point(whole.clamp(0.0)).widened(10f64.powi((seed % 4) as i32)).meet(whole);
        let range = if whole.width() < SAMPLED_WHOLE && seed % 2 == 1 { whole } else { near };
        range.lo + share * (range.hi - range.lo)
    };
    model.variables.ids().map(sample).collect()
}
