//! A trial of LP⁻: a small branch and bound, within a counted effort, that finds out whether the
//! program has a solution below a target.
//!
//! It only steers the tuning. Its numbers are not proved, and none of them reaches a row or a bound.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::branching::{Choice, Split};
use super::settings::{ENTRY_WORK, GUIDED_NODES, LIFT_WORK, STRONG_CANDIDATES, STRONG_PIVOTS};
use crate::analysis::atoms::atom_of;
use crate::engine::lp::{Basis, BasisStatus, Column, LinearProgram, Row, StopRule, Termination};
use crate::limits::Limits;
use crate::lowering::milp::{RowId, Side};
use crate::lowering::{ColumnOrigin, GridRow, Input, Labels, Lift, Lowered, RowOrigin};
use crate::math::{IdVec, Interval};
use crate::statistics::Work;
use crate::tolerance::INTEGRALITY;

/// A solution of LP⁻, with the duals of its node.
pub(super) struct Leaf {
    pub objective: f64,
    pub values: Vec<f64>,
    pub duals: IdVec<RowId, f64>,
}

pub(super) struct Trial {
    /// The least bound of any node, which is the target if every node has reached that.
    pub bound: f64,
    /// The solutions below the target that were found.
    pub leaves: Vec<Leaf>,
    /// The numbers of the guides whose segments and bits allow no such solution.
    pub fruitless: Vec<usize>,
    pub nodes: u64,
    pub work: Work,
    /// The basis of the first node, by the names of the columns and rows.
    pub basis: NamedBasis,
}

/// A basis that can start the LP of a finer program, since most of its names are the same.
pub(super) type NamedBasis = FxHashMap<u64, BasisStatus>;

#[derive(Clone, Copy)]
pub(super) struct Brief<'a> {
    /// Without a finite target, each solution sets it.
    pub target: f64,
    /// The variables at points around which to look first. The `leading` ones get a wider look.
    pub guides: &'a [Vec<f64>],
    pub leading: usize,
    pub basis: &'a NamedBasis,
    pub most_leaves: usize,
    /// The trial ends after `patience` if it has a solution, and otherwise after `most_work`.
    pub patience: Work,
    pub most_work: Work,
    pub limits: &'a Limits,
}

/// A range for one choice.
#[derive(Clone, Copy, PartialEq)]
struct Branch {
    choice: usize,
    range: Interval,
    is_up: bool,
    /// How far the parent's solution is from this range.
    distance: f64,
}

struct Node {
    bound: f64,
    path: Vec<Branch>,
    basis: Rc<Basis>,
}

struct Tree<'a> {
    brief: Brief<'a>,
    lp: LinearProgram,
    rows: Vec<RowId>,
    row_count: usize,
    choices: Vec<Choice>,
    first: Vec<Interval>,
    ranges: Vec<Interval>,
    /// For each choice and direction, the sum of the gains per distance, and their number.
    pseudocosts: Vec<[(f64, f64); 2]>,
    waiting: BinaryHeap<Node>,
    trial: Trial,
}

impl Trial {
    pub fn run(input: Input<'_>, lowered: &Lowered, brief: Brief<'_>) -> Self {
        let mut tree = Tree::new(input, lowered, brief);
        let labels = Labels::new(input.factored, &lowered.origins);
        let of_rows =
            tree.rows.iter().map(|&id| (!xxh3_64(labels.row(id).as_bytes()), BasisStatus::Basic));
        let of_columns =
            labels.columns.iter().map(|name| (xxh3_64(name.as_bytes()), BasisStatus::AtLower));
        let names: Vec<(u64, BasisStatus)> = of_columns.chain(of_rows).collect();
        let basis = Rc::new(
            names.iter().map(|(name, new)| *brief.basis.get(name).unwrap_or(new)).collect(),
        );
        tree.plunge(Node { bound: f64::NEG_INFINITY, path: Vec::new(), basis }, Some(0));
        let first = tree.waiting.peek().map_or(tree.lp.basis(), |node| &node.basis);
        tree.trial.basis = names.iter().map(|own| own.0).zip(first.iter().copied()).collect();
        if !tree.waiting.is_empty() {
            tree.follow_guides(input, lowered);
        }
        // Refining at a guided solution costs less than searching on for others.
        let is_guided = !tree.trial.leaves.is_empty() && brief.target.is_finite();
        while let Some(node) = (!is_guided && tree.has_time()).then(|| tree.waiting.pop()).flatten()
        {
            tree.plunge(node, None);
        }
        let leaves = tree.trial.leaves.iter().map(|leaf| leaf.objective);
        let open = leaves.chain(tree.waiting.peek().map(|node| node.bound));
        Self { bound: open.fold(tree.trial.bound, f64::min), work: tree.work(), ..tree.trial }
    }
}

/// LP⁻ with its integers relaxed, and the rows that it has. Those of Gray codes then say nothing.
pub(super) fn linear_program(input: Input<'_>, lowered: &Lowered) -> (LinearProgram, Vec<RowId>) {
    let (program, origins) = (lowered.milp.program(Side::Minus), &lowered.origins);
    let mut lp = LinearProgram::new(program.columns().zip(origins.columns.iter()).map(|(own, origin)| Column {
            bounds: own.bounds,
            cost: own.cost.into(),
            has_tight_box: !matches!(origin, ColumnOrigin::Variable(own) if !input.usage[atom_of(*own)].is_nonlinear),
        }));
    let is_of_bit = |&id: &RowId| matches!(origins.rows[id], RowOrigin::Grid(GridRow::Bit(..)));
    let rows: Vec<RowId> = lowered.milp.row_ids().filter(|id| !is_of_bit(id)).collect();
    for row in rows.iter().map(|&id| lowered.milp.row(id, Side::Minus)) {
        let terms = row.terms().map(|(column, c)| (column, c.into())).collect();
        lp.add_row(Row { terms, range: row.sense().range(row.rhs()) });
    }
    (lp, rows)
}

impl<'a> Tree<'a> {
    fn new(input: Input<'_>, lowered: &Lowered, brief: Brief<'a>) -> Self {
        let (origins, (mut lp, rows)) = (&lowered.origins, linear_program(input, lowered));
        lp.limit_work(brief.most_work);
        let (choices, first) = Choice::all(input, lowered);
        Self {
            brief,
            lp,
            rows,
            row_count: origins.rows.len(),
            pseudocosts: vec![Default::default(); choices.len()],
            choices,
            ranges: first.clone(),
            first,
            waiting: BinaryHeap::new(),
            trial: Trial {
                bound: brief.target,
                leaves: Vec::new(),
                fruitless: Vec::new(),
                nodes: 0,
                work: 0,
                basis: NamedBasis::default(),
            },
        }
    }

    fn work(&self) -> Work {
        self.trial.work + self.lp.counts().work
    }

    fn has_time(&self) -> bool {
        let Brief { most_leaves, patience, most_work, limits, .. } = self.brief;
        let leaves = self.trial.leaves.len();
        leaves < most_leaves
            && self.work() < if leaves == 0 { most_work } else { patience }
            && !limits.has_run_out()
    }

    fn cutoff(&self) -> f64 {
        let leaves = self.trial.leaves.iter().map(|leaf| leaf.objective);
        if self.brief.target.is_finite() {
            self.brief.target
        } else {
            leaves.fold(f64::INFINITY, f64::min)
        }
    }

    /// Looks near each guide with its segments and bits fixed, and near the first few also with only the
    /// model's own integers fixed. These nodes are not part of the tree.
    fn follow_guides(&mut self, input: Input<'_>, lowered: &Lowered) {
        let (waiting, bound) = (std::mem::take(&mut self.waiting), self.trial.bound);
        let (basis, mut seen) = (Rc::new(self.lp.basis().clone()), Vec::<Vec<Branch>>::new());
        for (place, guide) in self.brief.guides.iter().enumerate() {
            if !self.has_time() {
                break;
            }
            let whole = self.path_to(&lowered.lift(input.factored, &input.factored.values(guide)));
            self.trial.work += LIFT_WORK * self.lp.columns().len() as Work;
            let is_own = |branch: &Branch| {
                matches!(self.choices[branch.choice], Choice::Integer { is_own: true, .. })
            };
            let own: Vec<Branch> = whole
                .iter()
                .copied()
                .filter(|own| place < self.brief.leading && is_own(own))
                .collect();
            for (path, is_whole) in [(own, false), (whole, true)] {
                if path.is_empty() || seen.contains(&path) {
                    continue;
                }
                seen.push(path.clone());
                if !self.has_solution_on(path, &basis) && is_whole {
                    self.trial.fruitless.push(place);
                }
            }
        }
        (self.waiting, self.trial.bound) = (waiting, bound);
    }

    fn has_solution_on(&mut self, path: Vec<Branch>, basis: &Rc<Basis>) -> bool {
        let (leaves, nodes) = (self.trial.leaves.len(), self.trial.nodes + GUIDED_NODES);
        self.waiting =
            BinaryHeap::from([Node { bound: f64::NEG_INFINITY, path, basis: Rc::clone(basis) }]);
        while self.has_time() && self.trial.nodes < nodes && self.trial.leaves.len() == leaves {
            let Some(node) = self.waiting.pop() else { break };
            self.plunge(node, None);
        }
        self.trial.leaves.len() > leaves
    }

    fn path_to(&self, guide: &Lift) -> Vec<Branch> {
        let around = |(choice, own): (usize, &Choice)| {
            let (range, first) = (own.around(guide), self.first[choice]);
            Branch {
                choice,
                range: Interval::new(first.clamp(range.lo), first.clamp(range.hi)),
                is_up: false,
                distance: 0.0,
            }
        };
        self.choices.iter().enumerate().map(around).collect()
    }

    /// Solves a node and then one child after another, down to `most_depth`.
    fn plunge(&mut self, mut node: Node, most_depth: Option<usize>) {
        self.lp.set_basis(&node.basis);
        let mut ranges = self.first.clone();
        node.path.iter().for_each(|branch| ranges[branch.choice] = branch.range);
        ranges.into_iter().enumerate().for_each(|(choice, range)| self.restrict(choice, range));
        while node.bound < self.cutoff() {
            self.trial.nodes += 1;
            let Some(objective) = self.solve() else {
                self.trial.bound = self.trial.bound.min(node.bound);
                return;
            };
            if let Some(last) = node.path.last() {
                self.learn(last, objective - node.bound);
            }
            if objective >= self.cutoff() {
                return;
            }
            let values = self.lp.values();
            let candidates: Vec<[Branch; 2]> =
                (0..self.choices.len()).filter_map(|own| self.branches(own, &values)).collect();
            let basis = Rc::new(self.lp.basis().clone());
            let Some([near, far]) = self.choose(candidates, objective) else {
                let mut duals = IdVec::filled(self.row_count, 0.0);
                self.rows.iter().zip(self.lp.duals()).for_each(|(&id, dual)| duals[id] = dual);
                return self.trial.leaves.push(Leaf { objective, values, duals });
            };
            let child = |branch| Node {
                bound: objective,
                path: [&node.path[..], &[branch]].concat(),
                basis: Rc::clone(&basis),
            };
            self.waiting.push(child(far));
            node = child(near);
            if !self.has_time() || most_depth.is_some_and(|most| node.path.len() > most) {
                return self.waiting.push(node);
            }
            self.restrict(near.choice, near.range);
        }
    }

    fn restrict(&mut self, choice: usize, range: Interval) {
        if std::mem::replace(&mut self.ranges[choice], range) != range {
            self.choices[choice].restrict(&mut self.lp, range);
        }
    }

    /// The objective of a node, or the cutoff if it has reached that. None if the simplex has stopped, or
    /// claims the cutoff and cannot prove it.
    fn solve(&mut self) -> Option<f64> {
        let (cutoff, limits) = (self.cutoff(), self.brief.limits);
        let certificate = self.lp.solve_safely(&StopRule {
            cutoff,
            pivots: u64::MAX,
            is_late: &|| limits.has_run_out(),
        });
        let objective = self.objective().min(cutoff);
        if certificate.bound >= cutoff {
            Some(cutoff)
        } else {
            (certificate.termination == Termination::Optimal).then_some(objective)
        }
    }

    /// The objective that a few pivots reach.
    fn probe(&mut self) -> f64 {
        let cutoff = self.cutoff();
        match self.lp.solve(&StopRule { cutoff, pivots: STRONG_PIVOTS, is_late: &|| false }) {
            Termination::Infeasible | Termination::Cutoff => cutoff,
            _ => self.objective().min(cutoff),
        }
    }

    fn objective(&mut self) -> f64 {
        self.trial.work += ENTRY_WORK * (self.lp.columns().len() + self.rows.len()) as Work;
        self.lp.columns().iter().zip(self.lp.values()).map(|(own, value)| own.cost.lo * value).sum()
    }

    /// The two branches of a choice that `values` leave undecided.
    fn branches(&self, choice: usize, values: &[f64]) -> Option<[Branch; 2]> {
        let Split { ends: [below, above], distances } = self.choices[choice].split(values)?;
        let Interval { lo, hi } = self.ranges[choice];
        let branch = |is_up: bool, range| Branch {
            choice,
            range,
            is_up,
            distance: distances[usize::from(is_up)],
        };
        Some([branch(false, Interval::new(lo, below)), branch(true, Interval::new(above, hi))])
            .filter(|both| both.iter().all(|own| !own.range.is_empty()))
    }

    fn learn(&mut self, branch: &Branch, gain: f64) {
        if gain.is_finite() && branch.distance > 0.0 {
            let (sum, count) = &mut self.pseudocosts[branch.choice][usize::from(branch.is_up)];
            (*sum, *count) = (*sum + gain.max(0.0) / branch.distance, *count + 1.0);
        }
    }

    /// The branches with the greatest product of expected gains, the lesser gain first. Some choices
    /// that have no pseudocosts yet get them by strong branching.
    fn choose(&mut self, mut candidates: Vec<[Branch; 2]>, objective: f64) -> Option<[Branch; 2]> {
        candidates.sort_by(|a, b| {
            (b[0].distance * b[1].distance).total_cmp(&(a[0].distance * a[1].distance))
        });
        let is_new =
            |both: &&[Branch; 2]| self.pseudocosts[both[0].choice].iter().any(|own| own.1 == 0.0);
        let new: Vec<Branch> =
            candidates.iter().filter(is_new).take(STRONG_CANDIDATES).flatten().copied().collect();
        for branch in new.iter().filter(|_| candidates.len() > 1) {
            let (checkpoint, range) = (self.lp.checkpoint(), self.ranges[branch.choice]);
            self.restrict(branch.choice, branch.range);
            let reached = self.probe();
            self.learn(branch, reached - objective);
            self.restrict(branch.choice, range);
            self.lp.go_back(checkpoint);
        }
        let (sum, count) = self
            .pseudocosts
            .iter()
            .flatten()
            .fold((0.0, 0.0), |all, own| (all.0 + own.0, all.1 + own.1));
        let mean = if sum > 0.0 { sum / count } else { 1.0 };
        let gain = |branch: &Branch| {
            let (sum, count) = self.pseudocosts[branch.choice][usize::from(branch.is_up)];
            branch.distance * if count > 0.0 { sum / count + INTEGRALITY * mean } else { mean }
        };
        let score = |both: &[Branch; 2]| gain(&both[0]) * gain(&both[1]);
        let [down, up] = candidates.into_iter().max_by(|a, b| score(a).total_cmp(&score(b)))?;
        Some(if gain(&down) < gain(&up) { [down, up] } else { [up, down] })
    }
}

/// The greatest node is the one with the least bound.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound)
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
