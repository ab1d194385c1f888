//! The relaxation as one linear program that moves from box to box.

use super::cuts::Cut;
use super::problem::{Problem, Subproblem};
use crate::analysis::atoms::Bounds;
use crate::engine::lifted::{Lifted, column_of};
use crate::engine::lp::{
    Basis, Certificate, Column, Estimate, LinearProgram, Row, StopRule, Termination,
};
use crate::engine::relax::settings::{
    MOST_ROUNDS, NOTABLY_NARROWER, PIVOTS_PER_LINE, STALLED_ROUNDS, VIOLATION, WORTHWHILE,
};
use crate::limits::Limits;
use crate::math::{AtomId, ColumnId, Id, IdVec, Interval};
use crate::statistics::{Tally, Work};
use crate::tolerance::INTEGRALITY;

/// What a solve is for.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    /// Only points whose objective is at most this matter.
    pub cutoff: f64,
    /// With this bound a box needs no more work.
    pub enough: f64,
    pub limits: &'a Limits,
}

/// How long rounds of cuts go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rounds {
    /// Until they gain nothing, or have taken this much work.
    Root(Work),
    Node,
}

/// The cuts and the basis from which the boxes inside one box start.
pub(crate) struct WarmStart {
    cuts: Vec<Cut>,
    basis: Basis,
}

#[derive(Clone)]
pub(crate) struct Relaxation<'p> {
    pub problem: &'p Problem<'p>,
    pub(crate) lp: LinearProgram,
    /// The rows after the model's, and for how many solves each has been slack.
    pub(crate) cuts: Vec<Cut>,
    pub(crate) idle: Vec<u8>,
    /// The columns at the last solve of the objective.
    pub values: Vec<f64>,
    certificate: Option<Certificate>,
    prices: Vec<(usize, f64)>,
    /// Whether the objective is left out, because any feasible point will do.
    in_feasibility_mode: bool,
    pub cuts_added: u64,
    /// The root's cuts, each with the number of points in a row at which it has held.
    pub(crate) pool: Vec<(Cut, u32)>,
    pub(crate) rounding_rounds: u32,
    pub(crate) work: Work,
}

impl<'p> Relaxation<'p> {
    pub fn new(problem: &'p Problem<'p>) -> Self {
        let lifted = &problem.lifted;
        let column = |id| Column {
            bounds: range_of(lifted, id, problem.bounds),
            cost: Interval::ZERO,
            has_tight_box: lifted.is_nonlinear[id],
        };
        let mut lp = LinearProgram::new(lifted.monomials.ids().map(column));
        lp.set_objective(&lifted.objective, lifted.constant);
        lifted.rows.iter().for_each(|row| lp.add_row(row.clone()));
        let values = vec![0.0; lifted.monomials.len()];
        let (cuts, idle) = (Vec::new(), Vec::new());
        Self {
            problem,
            lp,
            cuts,
            idle,
            values,
            certificate: None,
            prices: Vec::new(),
            in_feasibility_mode: false,
            cuts_added: 0,
            pool: Vec::new(),
            rounding_rounds: 0,
            work: 0,
        }
    }

    pub fn program(&self) -> &LinearProgram {
        &self.lp
    }

    /// Stops the simplex once it has taken this much more work.
    pub fn limit_work(&mut self, work: Work) {
        self.lp.limit_work(work);
    }

    pub fn tally(&self) -> Tally {
        let counts = self.lp.counts();
        Tally {
            programs: counts.solves,
            pivots: counts.pivots,
            work: counts.work + self.work,
            ..Tally::default()
        }
    }

    /// How the last solve of the objective has ended.
    pub fn termination(&self) -> Option<Termination> {
        self.certificate.as_ref().map(|certificate| certificate.termination)
    }

    /// The safe bound of that solve.
    pub fn last_bound(&self) -> f64 {
        self.certificate.as_ref().map_or(f64::NEG_INFINITY, |certificate| self.taken(certificate))
    }

    /// What the last solve takes the model's variables to be.
    pub fn point(&self) -> &[f64] {
        &self.values[..self.problem.factored.model.variables.len()]
    }

    /// The discrete variables that are off their values there, each with its value and the ranges on
    /// either side.
    pub fn fractions(
        &self,
        node: &Subproblem,
    ) -> impl Iterator<Item = (AtomId, f64, [Interval; 2])> {
        self.problem.decisions().filter_map(|atom| {
            let range = node.bounds[atom];
            let (domain, value) =
                (self.problem.factored.domain(atom), range.clamp(self.values[atom.position()]));
            let step = domain.spacing().map_or(1.0, |(_, step)| step.min(1.0));
            let is_off = domain.is_discrete()
                && !range.is_point()
                && (domain.nearest(value) - value).abs() > INTEGRALITY * step;
            is_off.then(|| (atom, value, domain.split(range, value)))
        })
    }

    /// Whether the discrete variables of that point are still in a box that has shrunk since.
    pub fn is_inside(&self, bounds: &Bounds) -> bool {
        let mut discrete = self
            .problem
            .decisions()
            .filter(|&atom| self.problem.factored.domain(atom).is_discrete());
        discrete.all(|atom| bounds[atom].distance(self.values[atom.position()]) <= INTEGRALITY)
    }

    /// The rows, other than envelopes, that have a dual, with that dual.
    pub(crate) fn priced_rows(&self) -> impl Iterator<Item = (&Row, f64)> {
        self.prices.iter().filter_map(|&(index, dual)| Some((self.lp.rows().get(index)?, dual)))
    }

    /// Whether a change in a column is large enough for the simplex to see.
    pub fn can_see(&self, column: ColumnId, change: f64) -> bool {
        change.abs() > VIOLATION * self.lp.unit(column)
    }

    /// From now on, looks for any point and proves no bound but infeasibility.
    pub fn drop_objective(&mut self) {
        self.in_feasibility_mode = true;
        self.restore_objective();
    }

    pub(crate) fn restore_objective(&mut self) {
        let lifted = &self.problem.lifted;
        if !self.in_feasibility_mode {
            return self.lp.set_objective(&lifted.objective, lifted.constant);
        }
        // A point far out may miss the absolute tolerance in its last digits, so each variable is drawn towards zero.
        let inward = |(column, range): (ColumnId, &Column)| {
            let Interval { lo, hi } = range.bounds;
            (range.is_loose() && (lo >= 0.0 || hi <= 0.0))
                .then(|| (column, Interval::point(if lo >= 0.0 { 1.0 } else { -1.0 })))
        };
        let costs: Vec<_> = self.lp.columns().entries().filter_map(inward).collect();
        self.lp.set_objective(&costs, Interval::ZERO);
    }

    /// Moves to another box. The local cuts must be valid on it.
    pub fn set_box(&mut self, bounds: &Bounds) {
        let lifted = &self.problem.lifted;
        let mut has_moved = IdVec::filled(lifted.monomials.len(), false);
        for (column, monomial) in lifted.monomials.entries() {
            if column.position() < lifted.atoms
                || monomial.atoms().any(|atom| has_moved[column_of(atom)])
            {
                let range = range_of(lifted, column, bounds);
                has_moved[column] = range != self.lp.columns()[column].bounds;
                self.lp.set_bounds(column, range);
            }
        }
        for (place, cut) in self.cuts.iter().enumerate() {
            let is_stale = match *cut {
                Cut::Face { envelope, .. } => lifted.envelopes[envelope as usize]
                    .shape
                    .operands()
                    .any(|operand| has_moved[operand]),
                Cut::Factors { family, .. } => {
                    lifted.families[family as usize].factors.iter().any(|&factor| has_moved[factor])
                }
                Cut::Pooled(_) | Cut::Local(..) => false,
            };
            if is_stale {
                let row = self.row(cut);
                self.work += 30 * row.terms.len() as Work;
                self.lp.replace_row(lifted.rows.len() + place, row);
            }
        }
        self.work += 10 * (lifted.monomials.len() + self.cuts.len()) as Work;
    }

    pub fn warm_start(&self) -> WarmStart {
        WarmStart { cuts: self.cuts.clone(), basis: self.lp.basis().clone() }
    }

    /// Moves to a box inside the one that `start` was taken on.
    pub fn resume(&mut self, start: &WarmStart, bounds: &Bounds) {
        let shared =
            self.cuts.iter().zip(&start.cuts).take_while(|(own, other)| own == other).count();
        self.retain_cuts(&(0..self.cuts.len()).map(|place| place < shared).collect::<Vec<_>>());
        self.set_box(bounds);
        for cut in &start.cuts[shared..] {
            self.hold(cut.clone(), self.row(cut));
        }
        self.work += 80 * (start.cuts.len() - shared) as Work;
        self.lp.set_basis(&start.basis);
    }

    /// Solves the box's program, cutting off its point for as long as that pays, and raises the bound.
    pub fn bound(&mut self, node: &mut Subproblem, goal: Goal<'_>, rounds: Rounds) {
        self.set_box(&node.bounds);
        let (kind, end) = match rounds {
            Rounds::Root(work) => {
                self.lp.rescale();
                (0, self.tally().work.saturating_add(work))
            }
            Rounds::Node => (1, Work::MAX),
        };
        let (mut stalled, mut last) = (0, Estimate::NONE);
        for round in 1.. {
            let bound = self.solve(goal);
            self.problem.raise(node, bound, goal.cutoff);
            let estimate = (self.certificate.as_ref().filter(|_| !self.in_feasibility_mode))
                .map_or(Estimate::NONE, |certificate| certificate.estimate);
            stalled =
                if estimate.has_stalled(last, goal.enough, WORTHWHILE) { stalled + 1 } else { 0 };
            last = estimate;
            if node.lower >= goal.enough
                || self.termination() != Some(Termination::Optimal)
                || stalled >= STALLED_ROUNDS[kind]
                || round == MOST_ROUNDS[kind]
                || self.tally().work > end
                || goal.limits.has_run_out()
            {
                break;
            }
            if !self.separate(kind == 0) {
                break;
            }
            if kind == 0 {
                self.age_cuts();
            }
        }
    }

    /// Solves the program as it stands, and gives its safe bound.
    pub fn solve(&mut self, goal: Goal<'_>) -> f64 {
        let cutoff = if self.in_feasibility_mode {
            f64::INFINITY
        } else {
            self.problem.suffices_for(goal.enough)
        };
        let certificate = self.solve_within(cutoff, self.most_pivots(), goal.limits);
        self.record(certificate)
    }

    /// Solves it again, with tolerances that follow each row's own terms and not the columns' units. Raises the bound.
    pub fn refine(&mut self, node: &mut Subproblem, goal: Goal<'_>, most_work: Work) {
        self.set_box(&node.bounds);
        self.solve(Goal { enough: f64::INFINITY, ..goal });
        let stop =
            StopRule { cutoff: f64::INFINITY, pivots: 0, is_late: &|| goal.limits.has_run_out() };
        if let Some(certificate) = self.lp.refine(most_work, &stop) {
            let bound = self.record(certificate);
            self.problem.raise(node, bound, goal.cutoff);
        }
    }

    /// Keeps the values and the duals of the last solve, and gives its safe bound.
    fn record(&mut self, certificate: Certificate) -> f64 {
        self.values = self.lp.values();
        let Problem { factored, lifted, .. } = self.problem;
        factored
            .set_defined(&lifted.substituted, &mut self.values[..factored.model.variables.len()]);
        let first = self.problem.lifted.rows.len();
        let is_priced = |&(row, dual): &(usize, f64)| {
            dual != 0.0
                && (row < first
                    || !matches!(self.cuts[row - first], Cut::Face { .. } | Cut::Factors { .. }))
        };
        self.prices = self.lp.duals().enumerate().filter(is_priced).collect();
        let bound = self.taken(&certificate);
        self.certificate = Some(certificate);
        bound
    }

    /// The bound that some pivots give with one atom's range narrowed. The program is then as it was, but for its
    /// duals.
    pub fn try_range(&mut self, atom: AtomId, range: Interval, goal: Goal<'_>, pivots: u64) -> f64 {
        if range.is_empty() {
            return f64::INFINITY;
        }
        let (own, checkpoint) = (self.lp.columns()[column_of(atom)].bounds, self.lp.checkpoint());
        self.lp.set_bounds(column_of(atom), range);
        let certificate =
            self.solve_within(self.problem.suffices_for(goal.enough), pivots, goal.limits);
        self.lp.set_bounds(column_of(atom), own);
        self.lp.go_back(checkpoint);
        self.taken(&certificate)
    }

    pub(crate) fn solve_within(
        &mut self,
        cutoff: f64,
        pivots: u64,
        limits: &Limits,
    ) -> Certificate {
        self.lp.solve_safely(&StopRule { cutoff, pivots, is_late: &|| limits.has_run_out() })
    }

    pub(crate) fn most_pivots(&self) -> u64 {
        PIVOTS_PER_LINE * (self.lp.rows().len() + self.values.len() + 50) as u64
    }

    fn taken(&self, certificate: &Certificate) -> f64 {
        if self.in_feasibility_mode && certificate.bound < f64::INFINITY {
            f64::NEG_INFINITY
        } else {
            certificate.bound
        }
    }

    /// Shrinks the box that was last solved by its reduced costs, and gives the atoms that have moved.
    pub fn tighten_by_reduced_costs(&self, node: &mut Subproblem, cutoff: f64) -> Vec<AtomId> {
        let mut changed = Vec::new();
        let Some(certificate) = self
            .certificate
            .as_ref()
            .filter(|found| found.bound < cutoff && !self.in_feasibility_mode)
        else {
            return changed;
        };
        for atom in node.bounds.ids().filter(|&atom| self.problem.lifted.is_used[column_of(atom)]) {
            let (solved, old) = (self.lp.columns()[column_of(atom)].bounds, node.bounds[atom]);
            let new = certificate.tightened(column_of(atom), solved, cutoff).meet(old);
            if new == old {
                continue;
            }
            let domain = self.problem.factored.domain(atom);
            let new = domain.snap(new);
            if !new.is_empty()
                && new != old
                && (domain.is_discrete() || new.hi - new.lo < NOTABLY_NARROWER * (old.hi - old.lo))
            {
                node.bounds[atom] = new;
                changed.push(atom);
            }
        }
        changed
    }
}

/// A column that is in no row is held at zero, where it can do no harm.
fn range_of(lifted: &Lifted, column: ColumnId, bounds: &Bounds) -> Interval {
    match column.position() {
        _ if !lifted.is_used[column] => Interval::ZERO,
        atom if atom < lifted.atoms => bounds[AtomId::at(atom)],
        _ => lifted.monomials[column].range(bounds),
    }
}
