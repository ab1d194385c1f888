//! Bounding a node by rounds of solving its LP and separating cuts.

use super::settings::{AT_NODE, AT_ROOT, WORTHWHILE};
use super::{Goal, NodeLp, Pool, Problem, Subproblem};
use crate::analysis::atoms::Values;
use crate::engine::cuts::{Cut, Found, Seed, Separation};
use crate::engine::lp::{Estimate, Row, Termination};
use crate::limits::Limits;
use crate::math::AtomId;
use crate::math::Interval;
use crate::statistics::Work;

/// How long rounds of cuts go on, and which families take part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rounds {
    /// Many rounds with every family, within this much work.
    Root(Work),
    /// A few rounds, without the root-only families.
    Node,
}

#[derive(Clone)]
pub(crate) struct Relaxation<'p> {
    pub lp: NodeLp<'p>,
    /// The root's cuts, which come back whenever they are violated.
    pub pool: Pool,
    /// Whether the last rounds of cuts have ended for want of work.
    pub is_cut_short: bool,
    root_rounds: u32,
}

impl<'p> Relaxation<'p> {
    pub fn new(problem: &'p Problem<'p>) -> Self {
        Self {
            lp: NodeLp::new(problem),
            pool: Pool::default(),
            is_cut_short: false,
            root_rounds: 0,
        }
    }

    /// Solves a node's LP, adds cuts until the bound stalls, and raises the node's bound.
    pub fn bound(&mut self, node: &mut Subproblem, goal: Goal<'_>, rounds: Rounds) {
        self.lp.set_box(&node.bounds);
        let (limits, most_work) = match rounds {
            Rounds::Root(work) => {
                self.lp.program.rescale();
                (AT_ROOT, work)
            }
            Rounds::Node => (AT_NODE, Work::MAX),
        };
        let (is_root, mut stalled, mut last) = (rounds != Rounds::Node, 0, Estimate::NONE);
        let (started, mut end) = (self.lp.tally().work, Work::MAX);
        for round in 1.. {
            let bound = self.lp.solve(goal);
            if round == 1 {
                // A first LP that takes long is no reason to go without cuts.
                let first = self.lp.tally().work - started;
                end = (started + first).saturating_add(most_work.max(first));
            }
            self.lp.problem.raise(node, bound, goal.cutoff);
            let estimate = self.lp.estimate();
            stalled =
                if estimate.has_stalled(last, goal.prune_at, WORTHWHILE) { stalled + 1 } else { 0 };
            last = estimate;
            self.is_cut_short = self.lp.tally().work > end;
            if node.lower >= goal.prune_at
                || self.lp.termination() != Some(Termination::Optimal)
                || stalled >= limits.stalled
                || round == limits.most
                || self.is_cut_short
                || goal.limits.has_run_out()
                || !self.separate(is_root)
            {
                break;
            }
            if is_root {
                self.lp.age_cuts();
            }
        }
    }

    /// Solves for the point that is least along `pulls`, with `weight` times the objective at the same
    /// length added. Says whether there is one. The LP gives no bound from then on.
    pub fn project(&mut self, pulls: &[(AtomId, f64)], weight: f64, limits: &Limits) -> bool {
        self.lp.pull(pulls, weight);
        let goal = Goal { cutoff: f64::INFINITY, prune_at: f64::INFINITY, limits };
        self.lp.solve(goal);
        if self.lp.termination() == Some(Termination::Optimal) && self.separate(false) {
            self.lp.solve(goal);
        }
        self.lp.age_cuts();
        self.lp.termination() == Some(Termination::Optimal)
    }

    /// Gives the first LP the cuts that are worth having before any solve.
    pub fn add_first_cuts(&mut self) {
        self.lp.add_cuts(self.seeds(Seed::FirstLp));
    }

    /// Adds the tangents at a feasible point.
    pub fn add_tangents_at(&mut self, atoms: &Values) {
        let values = self.lp.problem.lifted.values(atoms);
        self.lp.add_cuts(self.seeds(Seed::Point(&values)));
    }

    /// An unbounded LP has no solution to separate. So where a family has cuts for an open box, as
    /// cones have, some rounds are run with the open ranges clipped to `radius`. They give no bound.
    /// The LP must be on the node's box.
    pub fn add_cuts_for_open_box(&mut self, node: &Subproblem, goal: Goal<'_>, radius: f64) {
        let mut in_products = self.lp.problem.usage.atoms(|used| used.in_product);
        if in_products.all(|atom| node.bounds[atom].is_bounded()) {
            return;
        }
        let cuts = self.seeds(Seed::OpenBox);
        if cuts.is_empty() {
            return;
        }
        let clipped = |&range: &Interval| {
            if range.is_bounded() {
                range
            } else {
                range.meet(Interval::point(range.clamp(0.0)).widened(radius))
            }
        };
        let mut inner = Subproblem {
            bounds: node.bounds.iter().map(clipped).collect(),
            lower: f64::NEG_INFINITY,
        };
        self.lp.add_cuts(cuts);
        self.bound(&mut inner, Goal { prune_at: f64::INFINITY, ..goal }, Rounds::Node);
        self.lp.set_box(&node.bounds);
    }

    fn seeds(&self, seed: Seed<'_>) -> Vec<(Cut, Row)> {
        let Problem { families, lifted, .. } = self.lp.problem;
        families.seed(seed, lifted, self.lp.program.columns())
    }

    /// Adds the cuts that the last solution violates, and says whether there are any.
    fn separate(&mut self, is_root: bool) -> bool {
        let Problem { families, lifted, .. } = self.lp.problem;
        self.root_rounds += u32::from(is_root);
        let mut round = Separation {
            lifted,
            lp: &mut self.lp.program,
            values: &self.lp.values,
            root_rounds: self.root_rounds,
            work: 0,
            found: Found::default(),
        };
        families.separate(&mut round, false);
        self.pool.separate(&mut round);
        if is_root {
            families.separate(&mut round, true);
        }
        let (cuts, work) = (round.found.cuts, round.work);
        let has_any = !cuts.is_empty();
        self.lp.work += work;
        self.lp.add_cuts(cuts);
        has_any
    }
}
