//! The root node: heuristics, rounds of cuts, OBBT and probing, with no branching.

mod cutoff;
mod given;
mod probing;
mod settings;
mod setup;
mod worker;

pub(crate) use given::take_point;
pub(crate) use setup::{ScaledModel, Setup};
pub(crate) use worker::Worker;

use self::probing::Probed;
use self::settings::{
    ARTIFICIAL_BOUND, DIVES, LEAST_GAIN_FOR_A_PASS, MOST_KEPT_FOR_A_PASS, MOST_PASSES, OBBT_SHARE,
    RANDOM_STARTS,
};
use crate::analysis::atoms::Bounds;
use crate::engine::lp::Termination;
use crate::engine::primal::ray;
use crate::engine::relax::{
    Obbt, Pool, Rounds, Subproblem, lagrangian_bound, tighten_by_reduced_costs,
};
use crate::math::AtomId;
use crate::statistics::{Phase, Work};

/// The result of the work on the root.
pub(crate) struct Root {
    pub node: Subproblem,
    /// Whether the model has a ray, so that any feasible point shows it to be unbounded.
    pub has_ray: bool,
    /// The root's cuts, which hold at every node.
    pub pool: Pool,
}

impl Root {
    /// Processes the root within about `effort`. `announce` is called with each bound and the step
    /// that found it.
    pub fn new(
        worker: &mut Worker<'_>,
        effort: Work,
        announce: &dyn Fn(&Worker<'_>, f64, &'static str),
    ) -> Self {
        let node = Subproblem { bounds: worker.problem.bounds.clone(), lower: f64::NEG_INFINITY };
        let mut root = Self { node, has_ray: false, pool: Pool::default() };
        let mut end = worker.work().saturating_add(effort);
        for pass in 0..MOST_PASSES {
            let (upper, left) = (worker.incumbent.upper(), end.saturating_sub(worker.work()));
            worker.propagate(&mut root.node, None);
            announce(worker, root.node.lower, "propagate");
            if pass == 0 && worker.heuristics.is_large() && !worker.is_nested {
                root.relax_the_model(worker);
                announce(worker, root.node.lower, "polish");
                end = worker.work().saturating_add(effort);
                if !worker.keeps_proof && !worker.is_open(&root.node) {
                    break;
                }
            }
            // The root is relaxed at least once, so that a proof has an LP to show for the bound.
            if pass > 0 && !worker.is_open(&root.node) {
                break;
            }
            let before = worker.work();
            root.relax(worker, pass == 0, left / 3);
            // What the first LP has taken beyond its share is not held against the other steps.
            end = end.saturating_add(if pass == 0 {
                (worker.work() - before).saturating_sub(left / 3)
            } else {
                0
            });
            announce(worker, root.node.lower, "relax");
            root.look_for_points(worker, pass, left / 3);
            announce(worker, root.node.lower, "polish");
            if !worker.is_open(&root.node) || worker.work() >= end || root.has_ray {
                break;
            }
            // Tangents at a new best point cost less than OBBT, and may close the gap.
            let has_new_point = pass == 0 && worker.incumbent.upper() < upper;
            if !has_new_point && !root.tighten(worker, end.saturating_sub(worker.work())) {
                break;
            }
        }
        root
    }

    /// Goes on with cuts and probing, for as long as that shrinks the box and `effort` lasts. This
    /// is for tuned compilation: a search branches instead.
    pub fn probe(&mut self, worker: &mut Worker<'_>, effort: Work) {
        let end = worker.work().saturating_add(effort);
        if self.has_ray || !worker.is_open(&self.node) {
            return;
        }
        self.relax(worker, false, effort);
        for pass in 1..=MOST_PASSES {
            if probing::probe(worker, &mut self.node, Probed::All, end) < LEAST_GAIN_FOR_A_PASS
                || !worker.is_open(&self.node)
            {
                break;
            }
            let left = end.saturating_sub(worker.work());
            self.relax(worker, false, left / 4);
            self.look_for_points(worker, pass, left / 4);
            if worker.is_open(&self.node) {
                self.tighten(worker, left / 4);
                worker.propagate(&mut self.node, None);
            }
        }
    }

    /// One pass of probing, on the discrete variables and by propagation alone.
    pub fn probe_discrete(&mut self, worker: &mut Worker<'_>, effort: Work) {
        let end = worker.work().saturating_add(effort);
        if !self.has_ray
            && probing::probe(worker, &mut self.node, Probed::Discrete, end) > 0.0
            && worker.is_open(&self.node)
        {
            self.relax(worker, false, effort);
        }
    }

    /// More rounds of cuts, from the tangents at the best point on.
    pub fn go_on_cutting(&mut self, worker: &mut Worker<'_>, most_work: Work) {
        worker.propagate(&mut self.node, None);
        self.relax(worker, false, most_work);
    }

    /// Solves the model's continuous relaxation locally, where that is convex or has variables to round.
    /// Its multipliers give a bound, and the tangents at its point spare the LP many rounds of cuts.
    fn relax_the_model(&mut self, worker: &mut Worker<'_>) {
        let (problem, written) = (worker.problem, worker.heuristics.written);
        let is_convex = !problem.lifted.is_nonconvex.contains(&true);
        let is_wanted = if worker.heuristics.has_discrete {
            !worker.heuristics.suits_tabu_search()
        } else {
            is_convex
        };
        let relax = |own: &mut Worker<'_>| own.heuristics.relax_the_model(problem.bounds);
        let Some((point, multipliers)) =
            is_wanted.then(|| worker.timed(Phase::Relaxation, relax)).flatten()
        else {
            return;
        };
        if !worker.keeps_proof {
            let mut bounds: Bounds = self.node.bounds.iter().take(point.len()).copied().collect();
            written.extend(&mut bounds);
            let as_written = lagrangian_bound(written, &bounds, &point, &multipliers.rows);
            let presolved =
                lagrangian_bound(problem.factored, &self.node.bounds, &point, &multipliers.rows);
            problem.raise(&mut self.node, as_written.max(presolved), worker.incumbent.upper());
        }
        if worker.heuristics.has_discrete && worker.is_open(&self.node) {
            worker.timed(Phase::Heuristics, |own| {
                own.heuristics.round(&point, &self.node.bounds, problem.bounds, 0)
            });
        }
        worker.relaxation.lp.set_box(&self.node.bounds);
        worker.relaxation.add_tangents_at(&problem.factored.values(&point));
    }

    fn relax(&mut self, worker: &mut Worker<'_>, is_first: bool, most_work: Work) {
        let best = worker.incumbent.inspect(|best| worker.problem.factored.values(&best.point));
        worker.timed(Phase::Relaxation, |worker| {
            let goal = worker.goal();
            worker.relaxation.lp.set_box(&self.node.bounds);
            if is_first {
                worker.relaxation.add_first_cuts();
            }
            if let Some(best) = &best {
                worker.relaxation.add_tangents_at(best);
            }
            worker.relaxation.add_cuts_for_open_box(&self.node, goal, ARTIFICIAL_BOUND);
            Obbt { lp: &mut worker.relaxation.lp, goal }
                .bound_open_columns(&mut self.node, most_work / 4);
            worker.relaxation.bound(&mut self.node, goal, Rounds::Root(most_work));
            if worker.relaxation.lp.termination() == Some(Termination::Unbounded)
                && ray::find(worker.incumbent.model, goal.limits).is_some()
            {
                self.has_ray = true;
                worker.relaxation.lp.enter_feasibility_mode();
                worker.relaxation.bound(&mut self.node, goal, Rounds::Root(most_work));
            }
        });
    }

    fn look_for_points(&self, worker: &mut Worker<'_>, pass: u32, most_work: Work) {
        let end = worker.work().saturating_add(most_work);
        worker.offer_relaxed_point(&self.node);
        let has_fractions = worker.relaxation.lp.fractions(&self.node).next().is_some();
        if has_fractions && worker.is_open(&self.node) {
            worker.round_relaxed_point(&self.node, most_work / 4);
        }
        if pass == 0
            && worker.heuristics.has_discrete
            && worker.incumbent.upper().is_infinite()
            && worker.is_open(&self.node)
        {
            worker.timed(Phase::Heuristics, |own| {
                own.heuristics.try_cheap_points(own.problem.bounds, 0);
            });
        }
        for turn in 0..=DIVES {
            let is_wanted = turn == 0
                || worker.incumbent.upper().is_infinite() && turn == 1
                || has_fractions && (pass == 0 || turn == 1);
            if is_wanted && worker.is_open(&self.node) && worker.work() < end {
                let left = end - worker.work();
                worker.search_near_relaxation(
                    &self.node,
                    turn == 0,
                    if turn == 0 && has_fractions { left / 8 } else { left },
                );
            }
        }
        if pass == 0 && worker.heuristics.has_discrete && worker.is_open(&self.node) {
            let most_work = (worker.work() / 4).min(end.saturating_sub(worker.work()));
            worker.timed(Phase::Heuristics, |own| {
                own.heuristics.step_to_neighbours(own.problem.bounds, most_work);
            });
        }
        for _ in 0..if pass == 0 { RANDOM_STARTS } else { 1 } {
            if worker.is_open(&self.node) && worker.work() < end {
                worker.search_from_next_start(&self.node.bounds, end - worker.work());
            }
        }
    }

    /// Tightens the box by reduced costs and OBBT. Says whether it has shrunk enough to be worth
    /// relaxing again.
    fn tighten(&mut self, worker: &mut Worker<'_>, left: Work) -> bool {
        let (problem, node) = (worker.problem, &mut self.node);
        // OBBT skips a variable with two values, since branching fixes it for the same two LPs.
        let has_two_values =
            |atom| problem.factored.domain(atom).is_discrete() && node.bounds[atom].width() <= 1.0;
        let atoms: Vec<AtomId> =
            (problem.bounds.ids().filter(|&atom| problem.lifted.is_nonconvex[atom]))
                .filter(|&atom| problem.factored.alias(atom).is_none() && !has_two_values(atom))
                .collect();
        worker.timed(Phase::Obbt, |worker| {
            let goal = worker.goal();
            let fixed = tighten_by_reduced_costs(&worker.relaxation.lp, node, goal.cutoff).len();
            let kept = Obbt { lp: &mut worker.relaxation.lp, goal }.tighten(
                node,
                &atoms,
                (left as f64 * OBBT_SHARE) as Work,
            );
            worker.relaxation.lp.age_cuts();
            kept < MOST_KEPT_FOR_A_PASS
                || fixed as f64 > LEAST_GAIN_FOR_A_PASS * node.bounds.len() as f64
        })
    }
}
