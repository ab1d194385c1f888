//! The heuristics for discrete variables that need no LP: rounding, diving on the continuous relaxation
//! of the model itself, and local search.

use std::rc::Rc;

use super::Heuristics;
use super::moves::{self, Moves};
use super::rounding::Rounder;
use super::settings::{BATCH_SHARE, IMPROVEMENT, MOST_FAILED_BATCHES, WHOLE};
use super::starts::random_point;
use super::tabu;
use crate::analysis::atoms::{Bounds, Factored, Style};
use crate::analysis::propagation::Trail;
use crate::engine::nlp::{Ending, Request, Start};
use crate::math::{AtomId, Id, Interval};
use crate::model::Variable;
use crate::statistics::Work;

impl<'a> Heuristics<'a> {
    pub(super) fn rounder(&mut self) -> Rc<Rounder<'a>> {
        Rc::clone(self.rounder.get_or_insert_with(|| Rc::new(Rounder::new(self.written))))
    }

    /// `guide` with its discrete variables rounded within `bounds`. None after a conflict.
    pub(super) fn rounded(&mut self, guide: &[f64], bounds: &Bounds) -> Option<Vec<f64>> {
        let (rounder, mut point) = (self.rounder(), guide.to_vec());
        let (mut trail, order) = (rounder.trail(bounds), rounder.highest_first(bounds, guide));
        let is_rounded = rounder.round(&mut trail, &order, &mut point, self.usual_work());
        self.spent.work += trail.work();
        is_rounded.then_some(point)
    }

    /// Rounds `guide` within `node`, which is far cheaper than a dive, and searches locally within `bounds`.
    pub fn round(
        &mut self,
        guide: &[f64],
        node: &Bounds,
        bounds: &Bounds,
        most_work: Work,
    ) -> bool {
        self.rounded(guide, node).is_some_and(|point| self.search_from(&point, bounds, most_work))
    }

    /// Tries the discrete variables at their initial values, which often means doing nothing, and then
    /// as high as they can be.
    pub fn try_cheap_points(&mut self, bounds: &Bounds, most_work: Work) {
        let variables = || self.incumbent.model.variables.iter().zip(bounds.iter());
        let initial = variables().map(|(own, _)| own.start()).collect();
        let highest = |(own, range): (&Variable, &Interval)| {
            if own.domain.is_discrete() && range.hi.is_finite() { range.hi } else { own.start() }
        };
        let guides: [Vec<f64>; 2] = [initial, variables().map(highest).collect()];
        for guide in guides {
            if let Some(point) = self.rounded(&guide, bounds)
                && self.descend(&point, bounds, Start::Cold, most_work).is_some()
            {
                break;
            }
        }
    }

    /// Tries the point that does least, for a continuous model on which the local solver fails or costs
    /// too much. In a network that point has no flows.
    pub fn try_the_idle_point(&mut self, bounds: &Bounds) {
        let rounder = self.rounder();
        let mut trail = rounder.trail(bounds);
        if rounder.fix_all(&mut trail, self.usual_work()) {
            let start: Vec<f64> =
                self.incumbent.model.variables.iter().map(Variable::start).collect();
            self.descend(&start, trail.bounds(), Start::Hot, 0);
        }
        self.spent.work += trail.work();
    }

    /// Dives with the local solver in place of an LP, and rounds a batch of variables at each step. It
    /// suits a model whose linear relaxation says little.
    pub fn dive_on_the_model(&mut self, bounds: &Bounds, most_work: Work) {
        let (rounder, model) = (self.rounder(), self.incumbent.model);
        let (mut trail, end) = (rounder.trail(bounds), self.tally().work.saturating_add(most_work));
        self.model_dives += 1;
        let start = match self.model_dives {
            1 => model.variables.iter().map(Variable::start).collect(),
            turn => random_point(model, bounds, turn),
        };
        let first = self
            .relaxed_optimum
            .take()
            .or_else(|| self.relaxed(&start, bounds, &trail, Start::Cold));
        let Some(mut point) = first else { return };
        let (mut share, mut failures) = (BATCH_SHARE, 0);
        while failures < MOST_FAILED_BATCHES
            && self.tally().work < end
            && !self.limits.has_run_out()
        {
            let (mut fractions, mark) = (self.fractions(&rounder, &trail, &point), trail.mark());
            fractions.truncate((share * fractions.len() as f64).ceil() as usize);
            let Some(&(first, [_, other])) = fractions.first() else { break };
            for &(atom, ranges) in &fractions {
                ranges.into_iter().any(|range| trail.narrow(atom, range));
            }
            let has_moved = !trail.changes(mark).is_empty();
            if let Some(next) =
                has_moved.then(|| self.relaxed(&point, bounds, &trail, Start::Warm)).flatten()
            {
                (point, share) = (next, (2.0 * share).min(BATCH_SHARE));
                continue;
            }
            trail.undo(mark);
            (share, failures) = (share / 4.0, failures + 1);
            if fractions.len() == 1 {
                let next = trail
                    .narrow(first, other)
                    .then(|| self.relaxed(&point, bounds, &trail, Start::Warm));
                let Some(next) = next.flatten() else { break };
                point = next;
            }
        }
        let order = rounder.highest_first(bounds, &point);
        if rounder.round(&mut trail, &order, &mut point, self.usual_work()) {
            self.search_from(&point, bounds, 0);
        }
        self.spent.work += trail.work();
    }

    /// A local optimum with the discrete variables anywhere in their ranges on the trail.
    fn relaxed(
        &mut self,
        from: &[f64],
        bounds: &Bounds,
        trail: &Trail<'_>,
        start: Start,
    ) -> Option<Vec<f64>> {
        let mut bounds = bounds.clone();
        self.rounder().discrete.iter().for_each(|&atom| bounds[atom] = trail.bounds()[atom]);
        let request = Request { is_relaxed: true, ..self.request(&bounds, start, 0) };
        self.local
            .minimize(from, request)
            .filter(|own| own.ending > Ending::Infeasible)
            .map(|own| own.point)
    }

    /// The fractional variables, the most urgent first, each with its two branches in the order to try them.
    /// Dives take turns in rounding up and in rounding to the nearest value.
    fn fractions(
        &self,
        rounder: &Rounder<'_>,
        trail: &Trail<'_>,
        point: &[f64],
    ) -> Vec<(AtomId, [Interval; 2])> {
        let rate = |&atom: &AtomId| {
            let (range, value) = (trail.bounds()[atom], point[atom.position()]);
            let [below, above] = self.written.domain(atom).split(range, value);
            let share = (value - below.hi) / (above.lo - below.hi);
            let goes_up = self.model_dives % 2 == 1 || share >= 0.5;
            (!range.is_point() && WHOLE < share && share < 1.0 - WHOLE).then_some(if goes_up {
                (share, (atom, [above, below]))
            } else {
                (1.0 - share, (atom, [below, above]))
            })
        };
        let mut rated: Vec<_> = rounder.discrete.iter().filter_map(rate).collect();
        rated.sort_by(|a, b| b.0.total_cmp(&a.0));
        rated.into_iter().map(|own| own.1).collect()
    }

    /// Moves one discrete variable of the best point at a time, repairs the others by propagation, and
    /// optimises the continuous ones. The moves that the multipliers rate best come first.
    pub fn step_to_neighbours(&mut self, bounds: &Bounds, most_work: Work) {
        let (rounder, end) = (self.rounder(), self.tally().work.saturating_add(most_work));
        let mut trail = rounder.trail(bounds);
        let mark = trail.mark();
        while let Some(best) = self.incumbent.best() {
            if self.neighbours.0 != best.objective {
                self.neighbours = (best.objective, self.rated_moves(&rounder, &best.point, bounds));
            }
            if self.tally().work + trail.work() >= end || self.limits.has_run_out() {
                break;
            }
            let Some((atom, value)) = self.neighbours.1.pop() else { break };
            let (mut order, mut point) = (rounder.discrete.clone(), best.point.clone());
            self.random.shuffle(&mut order);
            // A variable that is off stays off only if it can once the others are on.
            order.sort_by_key(|own| point[own.position()] <= bounds[*own].lo);
            if trail.narrow(atom, value.into())
                && rounder.round(&mut trail, &order, &mut point, self.usual_work())
                && let Some(reached) =
                    self.local.minimize(&point, self.request(bounds, Start::Warm, 0))
                && reached.ending > Ending::Infeasible
                && self.local.objective(&reached.point)
                    < best.objective - IMPROVEMENT * best.objective.abs()
            {
                self.offer(&reached.point, "polish");
            }
            trail.undo(mark);
        }
        self.spent.work += trail.work();
    }

    /// Whether the best point has a neighbour that has not been tried.
    pub fn has_neighbours(&self) -> bool {
        self.neighbours.0 != self.incumbent.upper() || !self.neighbours.1.is_empty()
    }

    /// Each discrete variable with each of its next values, the most promising last.
    fn rated_moves(
        &mut self,
        rounder: &Rounder<'_>,
        point: &[f64],
        bounds: &Bounds,
    ) -> Vec<(AtomId, f64)> {
        let reached = self.local.minimize(point, self.request(bounds, Start::Hot, 0));
        let multipliers = reached.and_then(|own| self.local.multipliers(&own));
        let mut moves = Vec::new();
        for &atom in &rounder.discrete {
            let (value, slope) =
                (point[atom.position()], multipliers.as_ref().map_or(0.0, |own| own.reduced[atom]));
            let halves =
                [Interval::new(bounds[atom].lo, value), Interval::new(value, bounds[atom].hi)];
            for half in halves.into_iter().filter(|own| own.lo < own.hi) {
                let next = rounder.values_near(atom, half, value)[1];
                moves.push((slope * (next - value), (atom, next)));
            }
        }
        moves.sort_by(|a, b| b.0.total_cmp(&a.0));
        moves.into_iter().map(|own| own.1).collect()
    }

    /// Whether a tabu search suits the model.
    pub fn suits_tabu_search(&mut self) -> bool {
        *self
            .suits_tabu
            .get_or_insert_with(|| moves::suits(self.written, &self.written.defined_variables()))
    }

    /// A tabu search from the best point, or else from `guide`.
    pub fn search_by_tabu(&mut self, guide: &[f64], bounds: &Bounds, most_work: Work) {
        let is_expanded = self.written.auxiliaries().next().is_none();
        let expanded = (!is_expanded)
            .then(|| Factored::new(self.written.model, Style::Expanded).ok())
            .flatten();
        let factored = expanded.as_ref().unwrap_or(self.written);
        let Some(mut moves) = Moves::new(factored, &factored.defined_variables(), bounds) else {
            self.suits_tabu = Some(false);
            return;
        };
        let best = self.incumbent.best().map(|best| best.point);
        let start = best.or_else(|| self.rounded(guide, bounds)).unwrap_or_else(|| guide.to_vec());
        if let Some(point) =
            tabu::search(&mut moves, &start, &mut self.random, most_work, self.limits)
        {
            self.search_from(&point, bounds, 0);
        }
        self.spent.work += moves.work;
    }
}
