//! One thread's relaxation and heuristics, with the statistics of their work.

use std::time::Instant;

use crate::analysis::atoms::{Bounds, Factored};
use crate::engine::primal::{Heuristics, Incumbent};
use crate::engine::relax::{Goal, Problem, Relaxation, Subproblem};
use crate::limits::Limits;
use crate::math::AtomId;
use crate::statistics::{Phase, Statistics, Tally, Work};

/// Maps the incumbent's objective to the dual bound at which a node is pruned.
pub(crate) type ClosingBound<'a> = &'a (dyn Fn(f64) -> f64 + Sync);

pub(crate) struct Worker<'a> {
    pub problem: &'a Problem<'a>,
    pub incumbent: &'a Incumbent<'a>,
    pub relaxation: Relaxation<'a>,
    pub heuristics: Heuristics<'a>,
    pub statistics: Statistics,
    pub limits: &'a Limits,
    closing_bound: ClosingBound<'a>,
    /// The work of the steps that keep no count of their own.
    pub other_work: Work,
    /// Whether this works on a neighbourhood of another search, and so opens none of its own.
    pub is_nested: bool,
    /// Whether every bound must come from an LP, which can be shown as its proof.
    pub keeps_proof: bool,
}

impl<'a> Worker<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        written: &'a Factored<'a>,
        incumbent: &'a Incumbent<'a>,
        closing_bound: ClosingBound<'a>,
        limits: &'a Limits,
    ) -> Self {
        Self {
            problem,
            incumbent,
            relaxation: Relaxation::new(problem),
            heuristics: Heuristics::new(written, incumbent, limits),
            statistics: Statistics::default(),
            limits,
            closing_bound,
            other_work: 0,
            is_nested: false,
            keeps_proof: false,
        }
    }

    pub fn goal(&self) -> Goal<'a> {
        let cutoff = self.incumbent.upper();
        Goal {
            cutoff,
            prune_at: if cutoff.is_finite() { (self.closing_bound)(cutoff) } else { cutoff },
            limits: self.limits,
        }
    }

    /// The goal of a heuristic. A point that is better by less than the gap is still the better answer.
    pub fn goal_for_points(&self) -> Goal<'a> {
        Goal { prune_at: self.incumbent.upper(), ..self.goal() }
    }

    /// Whether a node cannot be pruned yet, and there is time left.
    pub fn is_open(&self, node: &Subproblem) -> bool {
        node.lower < self.goal().prune_at && !self.limits.has_run_out()
    }

    pub fn work(&self) -> Work {
        self.tally().work
    }

    /// Runs a step, and records its time and work under `phase`.
    pub fn timed<T>(&mut self, phase: Phase, step: impl FnOnce(&mut Self) -> T) -> T {
        let (started, before, cuts) = (Instant::now(), self.tally(), self.relaxation.lp.cuts_added);
        let result = step(self);
        self.statistics.book(phase, started, before, self.tally());
        self.statistics.cuts += self.relaxation.lp.cuts_added - cuts;
        result
    }

    pub fn propagate(&mut self, node: &mut Subproblem, changed: Option<&[AtomId]>) {
        self.timed(Phase::Propagation, |this| {
            this.other_work += this.problem.propagate(node, changed, this.incumbent.upper());
        });
    }

    pub fn offer_relaxed_point(&mut self, node: &Subproblem) {
        self.timed(Phase::Heuristics, |this| {
            let goal = this.goal_for_points();
            this.heuristics.offer_relaxed(&this.relaxation, node, goal);
        });
    }

    /// Rounds the relaxation's point with propagation alone, and searches locally from there.
    pub fn round_relaxed_point(&mut self, node: &Subproblem, most_work: Work) {
        self.timed(Phase::Heuristics, |this| {
            this.heuristics.round(
                this.relaxation.lp.point(),
                &node.bounds,
                this.problem.bounds,
                most_work,
            );
        });
    }

    /// A dive from the relaxation's point, or if it `is_quick`, only a local search from there.
    pub fn search_near_relaxation(&mut self, node: &Subproblem, is_quick: bool, most_work: Work) {
        self.timed(Phase::Heuristics, |this| {
            if is_quick {
                this.heuristics.search_from(
                    this.relaxation.lp.point(),
                    this.problem.bounds,
                    most_work,
                );
            } else {
                let goal = this.goal_for_points();
                this.heuristics.dive(&this.relaxation, node, goal, most_work);
            }
        });
    }

    /// A local search from the model's initial values, and on later calls from random points.
    pub fn search_from_next_start(&mut self, bounds: &Bounds, most_work: Work) {
        self.timed(Phase::Heuristics, |this| {
            this.heuristics.search_from_start(this.incumbent.next_start(), bounds, most_work);
        });
    }

    pub fn tally(&self) -> Tally {
        let mut tally = self.relaxation.lp.tally().plus(&self.heuristics.tally(), 1);
        tally.work += self.other_work;
        tally
    }
}
