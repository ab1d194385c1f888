//! The work on one node: propagate, relax, look for points, tighten, and branch.

use std::sync::{Arc, Mutex};

use super::branch::{self, Branch};
use super::node::{OpenNode, Parent, Path};
use super::pseudocost::Pseudocosts;
use super::queue::NodeResult;
use super::schedule::Schedule;
use super::score::Scorer;
use super::settings::{
    MOST_PASSES, OBBT_ATOMS, OBBT_SHARE, REFINING_WORK, SHARE_FOR_A_FIRST_POINT, WORTH_RELAXING,
};
use super::{NodeProof, reliability};
use crate::analysis::atoms::Bounds;
use crate::engine::lp::Termination;
use crate::engine::relax::{Obbt, Rounds, Subproblem, tighten_by_reduced_costs};
use crate::engine::root::Worker;
use crate::math::AtomId;
use crate::mutex::lock;
use crate::statistics::{Phase, Work};

pub(super) struct Visitor<'a, 'w> {
    pub worker: &'w mut Worker<'a>,
    /// The root's box, after its tightening.
    first: &'w Bounds,
    scorer: &'w Scorer<'w>,
    pseudocosts: &'w Mutex<Pseudocosts>,
    /// Whether a node has been given up, with its gap open and nothing left to split.
    pub is_stuck: bool,
    /// The node that was last branched on, and its box. The LP is still set up for that node.
    last: Option<(Arc<Parent>, Bounds)>,
    pub schedule: Schedule,
}

impl<'a, 'w> Visitor<'a, 'w> {
    pub fn new(
        worker: &'w mut Worker<'a>,
        first: &'w Bounds,
        scorer: &'w Scorer<'w>,
        pseudocosts: &'w Mutex<Pseudocosts>,
        schedule: Schedule,
    ) -> Self {
        Self { schedule, worker, first, scorer, pseudocosts, is_stuck: false, last: None }
    }

    pub fn visit(&mut self, open: &OpenNode) -> NodeResult {
        if open.lower >= self.worker.goal().prune_at {
            return NodeResult::Closed(open.lower, open.parent.proof.clone());
        }
        let here = self.last.take().filter(|(parent, _)| Arc::ptr_eq(parent, &open.parent));
        let has_jumped = here.is_none();
        let before = here.map_or_else(|| open.parent.path.bounds(self.first), |(_, bounds)| bounds);
        let mut node = Subproblem { bounds: before.clone(), lower: open.lower };
        node.bounds[open.branch.atom] = open.branch.range;
        self.worker.propagate(&mut node, Some(&[open.branch.atom]));
        // Other threads change the goal and the limits, so this test is made only once. The later
        // steps need the LP to have been solved on this node.
        let is_closed = node.lower >= self.worker.goal().prune_at;
        let mut proof = None;
        if !is_closed {
            self.relax(&mut node, has_jumped.then_some(&open.parent));
            proof = self.proof();
        }
        lock(self.pseudocosts).learn(
            &open.branch,
            open.parent.lower,
            node.lower,
            self.worker.incumbent.upper(),
        );
        if !is_closed && self.worker.is_open(&node) {
            self.look_for_points(&node);
            if self.tighten(&mut node) {
                proof = self.proof().or(proof);
            }
        }
        let proof = proof.or_else(|| open.parent.proof.clone());
        if is_closed || node.lower >= self.worker.goal().prune_at {
            return NodeResult::Closed(node.lower, proof);
        }
        let path = open.parent.path.then(&before, &node.bounds);
        self.branch(node, path, open.depth + 1, proof)
    }

    /// Branches on the node that the LP has last been solved on.
    pub fn branch(
        &mut self,
        node: Subproblem,
        path: Arc<Path>,
        depth: u32,
        proof: Option<NodeProof>,
    ) -> NodeResult {
        let (scorer, pseudocosts) = (self.scorer, self.pseudocosts);
        let (branches, parent) = self.worker.timed(Phase::Branching, |worker| {
            let fractions = branch::fractions(&worker.relaxation.lp, &node);
            let on_fraction = reliability::choose(worker, &node, fractions, pseudocosts);
            let branches = on_fraction.or_else(|| {
                let (lp, scores) = (&worker.relaxation.lp, scorer.scores(worker, &node));
                branch::on_range(lp, &node, &scores, scorer, &lock(pseudocosts))
            });
            let lp = &mut worker.relaxation.lp;
            lp.age_cuts();
            worker.other_work += 20 * lp.values.len() as Work;
            (branches, Arc::new(Parent { lower: node.lower, path, start: lp.warm_start(), proof }))
        });
        let Some(branches) = branches else {
            return self.give_up(node, parent.proof.clone());
        };
        let child = |branch: Branch| OpenNode {
            lower: branch.lower,
            depth,
            branch,
            parent: Arc::clone(&parent),
        };
        let children =
            branches.into_iter().filter(|branch| !branch.range.is_empty()).map(child).collect();
        self.last = Some((parent, node.bounds));
        NodeResult::Branched(children)
    }

    /// Closes a node that cannot be split, after some last tries. Tightening may have left it one
    /// point, which no heuristic has seen, or the simplex's tolerances may have been too coarse for
    /// it.
    fn give_up(&mut self, mut node: Subproblem, proof: Option<NodeProof>) -> NodeResult {
        let worker = &mut *self.worker;
        worker.offer_relaxed_point(&node);
        if worker.is_open(&node) {
            worker.timed(Phase::Relaxation, |worker| {
                let goal = worker.goal();
                worker.relaxation.lp.refine(&mut node, goal, REFINING_WORK);
            });
            worker.offer_relaxed_point(&node);
        }
        if worker.is_open(&node)
            && worker.statistics.allowance(Phase::Heuristics, SHARE_FOR_A_FIRST_POINT) > 0
        {
            worker.search_near_relaxation(&node, true, self.schedule.most_work);
        }
        if worker.is_open(&node)
            && worker.heuristics.has_discrete
            && worker.heuristics.has_neighbours()
        {
            let most_work = self.schedule.most_work;
            worker.timed(Phase::Heuristics, |own| {
                own.heuristics.step_to_neighbours(own.problem.bounds, most_work);
            });
        }
        self.is_stuck |= node.lower < worker.goal().prune_at;
        NodeResult::Closed(node.lower, proof)
    }

    /// The LP as it stands, if a proof is being kept.
    pub fn proof(&self) -> Option<NodeProof> {
        let lp = &self.worker.relaxation.lp;
        self.worker.keeps_proof.then(|| NodeProof {
            program: Arc::new(lp.program().statement()),
            bound: lp.last_bound(),
        })
    }

    fn relax(&mut self, node: &mut Subproblem, resumes: Option<&Arc<Parent>>) {
        self.worker.timed(Phase::Relaxation, |worker| {
            if let Some(parent) = resumes {
                worker.relaxation.lp.resume(&parent.start, &node.bounds);
            }
            let goal = worker.goal();
            worker.relaxation.bound(node, goal, Rounds::Node);
        });
    }

    fn offer_if_whole(&mut self, node: &Subproblem) {
        if self.worker.is_open(node) && self.worker.relaxation.lp.fractions(node).next().is_none() {
            self.worker.offer_relaxed_point(node);
        }
    }

    fn look_for_points(&mut self, node: &Subproblem) {
        self.offer_if_whole(node);
        // After a long LP, the heuristics take several turns to catch up.
        while self.worker.is_open(node) && self.schedule.is_due(self.worker, node.lower) {
            self.schedule.run(self.worker, Some(node), self.first);
        }
    }

    /// Shrinks the box by reduced costs and OBBT. Says whether the LP has been solved again.
    fn tighten(&mut self, node: &mut Subproblem) -> bool {
        let mut has_relaxed = false;
        for _ in 0..MOST_PASSES {
            if !self.worker.is_open(node)
                || self.worker.relaxation.lp.termination() != Some(Termination::Optimal)
            {
                break;
            }
            let mut changed = tighten_by_reduced_costs(
                &self.worker.relaxation.lp,
                node,
                self.worker.incumbent.upper(),
            );
            let allowance = self.worker.statistics.allowance(Phase::Obbt, OBBT_SHARE);
            let mut kept = 1.0;
            if allowance > 0 && self.worker.relaxation.lp.fractions(node).next().is_none() {
                let scorer = self.scorer;
                kept = self.worker.timed(Phase::Obbt, |worker| {
                    let scores = scorer.scores(worker, node);
                    let atoms: Vec<AtomId> =
                        scores.iter().take(OBBT_ATOMS).map(|&(atom, _)| atom).collect();
                    changed.extend(&atoms);
                    let goal = worker.goal();
                    Obbt { lp: &mut worker.relaxation.lp, goal }.tighten(node, &atoms, Work::MAX)
                });
            }
            if !changed.is_empty() && self.worker.is_open(node) {
                self.worker.propagate(node, Some(&changed));
            }
            let is_stale =
                kept < WORTH_RELAXING || !self.worker.relaxation.lp.is_inside(&node.bounds);
            if !is_stale || !self.worker.is_open(node) {
                break;
            }
            self.relax(node, None);
            self.offer_if_whole(node);
            has_relaxed = true;
        }
        has_relaxed
    }
}
