//! The one LP that a thread moves from node to node: the model's rows, its active cuts, and its last
//! solution.

use super::problem::{Goal, Problem, Subproblem};
use super::settings::{
    LEAST_DROPPED, MANY_CUTS, MOST_IDLE, MOST_IDLE_OF_MANY, PIVOTS_PER_LINE, SPARE_LINES,
};
use crate::analysis::atoms::Bounds;
use crate::engine::cuts::{Cut, VIOLATION};
use crate::engine::lifted::column_of;
use crate::engine::lp::{
    Basis, BasisStatus, Certificate, Column, Estimate, LinearProgram, Row, StopRule, Termination,
};
use crate::limits::Limits;
use crate::math::{AtomId, ColumnId, Id, IdVec, Interval, merge_terms};
use crate::statistics::{Tally, Work};
use crate::tolerance::INTEGRALITY;

/// The cuts and the basis from which a node's children start.
#[derive(Default)]
pub(crate) struct WarmStart {
    cuts: Vec<Cut>,
    basis: Basis,
}

#[derive(Clone)]
pub(crate) struct NodeLp<'p> {
    pub problem: &'p Problem<'p>,
    pub(super) program: LinearProgram,
    /// The active cuts, whose rows follow the model's in the LP.
    pub(super) cuts: Vec<Cut>,
    /// For how many solves in a row each cut has been slack.
    idle: Vec<u8>,
    /// The columns at the last solve of the objective.
    pub values: Vec<f64>,
    certificate: Option<Certificate>,
    duals: Vec<(usize, f64)>,
    in_feasibility_mode: bool,
    pub cuts_added: u64,
    /// The work done outside the simplex.
    pub(super) work: Work,
}

impl WarmStart {
    pub fn memory(&self) -> usize {
        size_of_val(&self.cuts[..]) + size_of_val(&self.basis[..])
    }
}

impl<'p> NodeLp<'p> {
    pub fn new(problem: &'p Problem<'p>) -> Self {
        Self {
            problem,
            program: problem.lifted.program(problem.bounds),
            cuts: Vec::new(),
            idle: Vec::new(),
            values: vec![0.0; problem.lifted.monomials.len()],
            certificate: None,
            duals: Vec::new(),
            in_feasibility_mode: false,
            cuts_added: 0,
            work: 0,
        }
    }

    pub fn program(&self) -> &LinearProgram {
        &self.program
    }

    /// Stops the simplex once it has taken this much more work.
    pub fn limit_work(&mut self, work: Work) {
        self.program.limit_work(work);
    }

    pub fn tally(&self) -> Tally {
        let counts = self.program.counts();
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

    /// The safe bound from the last solve of the objective.
    pub fn last_bound(&self) -> f64 {
        self.certificate
            .as_ref()
            .map_or(f64::NEG_INFINITY, |certificate| self.bound_of(certificate))
    }

    /// The model's variables at the last solution.
    pub fn point(&self) -> &[f64] {
        &self.values[..self.problem.factored.model.variables.len()]
    }

    /// The discrete atoms that are fractional at the last solution, each with its value and the
    /// ranges of its two branches.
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

    /// Whether the last solution's discrete atoms are still within a box that has shrunk since.
    pub fn is_inside(&self, bounds: &Bounds) -> bool {
        let mut discrete = self
            .problem
            .decisions()
            .filter(|&atom| self.problem.factored.domain(atom).is_discrete());
        discrete.all(|atom| bounds[atom].distance(self.values[atom.position()]) <= INTEGRALITY)
    }

    /// Each row that has a nonzero dual, with that dual. Rows that are redrawn for each box are left out.
    pub(super) fn priced_rows(&self) -> impl Iterator<Item = (&Row, f64)> {
        self.duals.iter().filter_map(|&(index, dual)| Some((self.program.rows().get(index)?, dual)))
    }

    /// Whether a change in a column is larger than the simplex's tolerances.
    pub fn can_see(&self, column: ColumnId, change: f64) -> bool {
        change.abs() > VIOLATION * self.program.unit(column)
    }

    /// Drops the objective for good. The LP then only finds points and proves infeasibility.
    pub fn enter_feasibility_mode(&mut self) {
        self.in_feasibility_mode = true;
        self.restore_objective();
    }

    /// Replaces the objective for good by `pulls`, plus `weight` times itself at the same length.
    pub(super) fn pull(&mut self, pulls: &[(AtomId, f64)], weight: f64) {
        self.in_feasibility_mode = true;
        let objective = &self.problem.lifted.objective;
        let squares: f64 = objective.iter().map(|term| term.1.mid().powi(2)).sum();
        let factor = weight * (pulls.len() as f64 / squares).sqrt();
        let mut costs: Vec<_> = objective.iter().map(|&(column, c)| (column, c * factor)).collect();
        costs.extend(pulls.iter().map(|&(atom, slope)| (column_of(atom), slope.into())));
        let kept = merge_terms(&mut costs);
        self.program.set_objective(&costs[..kept], Interval::ZERO);
    }

    pub(super) fn restore_objective(&mut self) {
        let lifted = &self.problem.lifted;
        if !self.in_feasibility_mode {
            return self.program.set_objective(&lifted.objective, lifted.constant);
        }
        // A point with large values may miss the absolute tolerance by rounding alone, so these
        // costs pull the loosely bounded columns towards zero.
        let inward = |(column, range): (ColumnId, &Column)| {
            let Interval { lo, hi } = range.bounds;
            (range.is_loose() && (lo >= 0.0 || hi <= 0.0))
                .then(|| (column, Interval::point(if lo >= 0.0 { 1.0 } else { -1.0 })))
        };
        let costs: Vec<_> = self.program.columns().entries().filter_map(inward).collect();
        self.program.set_objective(&costs, Interval::ZERO);
    }

    /// Sets the LP's bounds to another box, on which the `Cut::Fixed` cuts must be valid.
    pub fn set_box(&mut self, bounds: &Bounds) {
        let Problem { lifted, families, .. } = self.problem;
        let mut has_moved = IdVec::filled(lifted.monomials.len(), false);
        for (column, monomial) in lifted.monomials.entries() {
            if column.position() < lifted.atoms
                || monomial.atoms().any(|atom| has_moved[column_of(atom)])
            {
                let range = lifted.range(column, bounds);
                has_moved[column] = range != self.program.columns()[column].bounds;
                self.program.set_bounds(column, range);
            }
        }
        for (place, cut) in self.cuts.iter().enumerate() {
            if families.is_stale(cut, lifted, &has_moved) {
                let mut row = families.row(cut, lifted, self.program.columns());
                lifted.eliminate(&mut row);
                self.work += 30 * row.terms.len() as Work;
                self.program.replace_row(lifted.rows.len() + place, row);
            }
        }
        self.work += 10 * (lifted.monomials.len() + self.cuts.len()) as Work;
    }

    pub fn warm_start(&self) -> WarmStart {
        WarmStart { cuts: self.cuts.clone(), basis: self.program.basis().clone() }
    }

    /// Restores the cuts and basis of `start`, on a box inside the one that it was taken on.
    pub fn resume(&mut self, start: &WarmStart, bounds: &Bounds) {
        let Problem { lifted, families, .. } = self.problem;
        let shared =
            self.cuts.iter().zip(&start.cuts).take_while(|(own, other)| own == other).count();
        self.truncate_cuts(shared);
        self.set_box(bounds);
        for cut in &start.cuts[shared..] {
            self.push_cut(cut.clone(), families.row(cut, lifted, self.program.columns()));
        }
        self.work += 80 * (start.cuts.len() - shared) as Work;
        self.program.set_basis(&start.basis);
    }

    /// Adds new cuts, and counts them for the statistics.
    pub(super) fn add_cuts(&mut self, cuts: Vec<(Cut, Row)>) {
        self.cuts_added += cuts.len() as u64;
        for (cut, row) in cuts {
            self.push_cut(cut, row);
        }
    }

    pub(super) fn push_cut(&mut self, cut: Cut, mut row: Row) {
        self.problem.lifted.eliminate(&mut row);
        self.program.add_row(row);
        self.cuts.push(cut);
        self.idle.push(0);
    }

    /// Drops the cuts that have long been slack.
    pub fn age_cuts(&mut self) {
        self.drop_idle_cuts(if self.cuts.len() > MANY_CUTS {
            MOST_IDLE_OF_MANY
        } else {
            MOST_IDLE
        });
    }

    /// Drops the cuts that have been slack this many times in a row, now included.
    pub fn drop_idle_cuts(&mut self, most_idle: u8) {
        let first = self.problem.lifted.rows.len();
        for (place, idle) in self.idle.iter_mut().enumerate() {
            let is_slack = self.program.row_status(first + place) == BasisStatus::Basic;
            *idle = if is_slack { idle.saturating_add(1) } else { 0 };
        }
        let keeps: Vec<bool> = self.idle.iter().map(|&idle| idle < most_idle).collect();
        let dropped = keeps.iter().filter(|keeps| !**keeps).count();
        if dropped as f64 >= LEAST_DROPPED * self.program.rows().len() as f64 {
            self.retain_cuts(&keeps);
        }
    }

    pub(super) fn truncate_cuts(&mut self, count: usize) {
        self.retain_cuts(&(0..self.cuts.len()).map(|place| place < count).collect::<Vec<_>>());
    }

    fn retain_cuts(&mut self, keeps: &[bool]) {
        let first = self.problem.lifted.rows.len();
        self.program.retain_rows(|row| row < first || keeps[row - first]);
        let (mut of_cuts, mut of_idle) = (keeps.iter(), keeps.iter());
        self.cuts.retain(|_| of_cuts.next() == Some(&true));
        self.idle.retain(|_| of_idle.next() == Some(&true));
        debug_assert_eq!(self.program.rows().len(), first + self.cuts.len());
    }

    /// Solves the LP as it stands, and gives its safe bound.
    pub(super) fn solve(&mut self, goal: Goal<'_>) -> f64 {
        let cutoff = if self.in_feasibility_mode {
            f64::INFINITY
        } else {
            self.problem.suffices_for(goal.prune_at)
        };
        let certificate = self.solve_within(cutoff, self.most_pivots(), goal.limits);
        self.record(certificate)
    }

    /// Solves a node again with the dense simplex, whose tolerances follow each row's own terms, and
    /// raises its bound.
    pub fn refine(&mut self, node: &mut Subproblem, goal: Goal<'_>, most_work: Work) {
        self.set_box(&node.bounds);
        self.solve(Goal { prune_at: f64::INFINITY, ..goal });
        let stop =
            StopRule { cutoff: f64::INFINITY, pivots: 0, is_late: &|| goal.limits.has_run_out() };
        if let Some(certificate) = self.program.refine(most_work, &stop) {
            let bound = self.record(certificate);
            self.problem.raise(node, bound, goal.cutoff);
        }
    }

    /// Keeps the values and the duals of the last solve, and gives its safe bound.
    fn record(&mut self, certificate: Certificate) -> f64 {
        self.values = self.program.values();
        let Problem { factored, lifted, .. } = self.problem;
        lifted.postsolve(&mut self.values);
        factored
            .set_defined(&lifted.substituted, &mut self.values[..factored.model.variables.len()]);
        let first = self.problem.lifted.rows.len();
        let is_priced = |&(row, dual): &(usize, f64)| {
            dual != 0.0 && (row < first || !matches!(self.cuts[row - first], Cut::Redrawn { .. }))
        };
        self.duals = self.program.duals().enumerate().filter(is_priced).collect();
        let bound = self.bound_of(&certificate);
        self.certificate = Some(certificate);
        bound
    }

    /// Strong branching: the bound after at most `pivots` pivots with one atom's range narrowed.
    /// The bounds and the basis are restored afterwards.
    pub fn try_range(&mut self, atom: AtomId, range: Interval, goal: Goal<'_>, pivots: u64) -> f64 {
        if range.is_empty() {
            return f64::INFINITY;
        }
        let (own, checkpoint) =
            (self.program.columns()[column_of(atom)].bounds, self.program.checkpoint());
        self.program.set_bounds(column_of(atom), range);
        let certificate =
            self.solve_within(self.problem.suffices_for(goal.prune_at), pivots, goal.limits);
        self.program.set_bounds(column_of(atom), own);
        self.program.go_back(checkpoint);
        self.bound_of(&certificate)
    }

    pub(super) fn solve_within(
        &mut self,
        cutoff: f64,
        pivots: u64,
        limits: &Limits,
    ) -> Certificate {
        self.program.solve_safely(&StopRule { cutoff, pivots, is_late: &|| limits.has_run_out() })
    }

    pub(super) fn most_pivots(&self) -> u64 {
        PIVOTS_PER_LINE * (self.program.rows().len() + self.values.len() + SPARE_LINES) as u64
    }

    /// In feasibility mode, only infeasibility says anything of the true objective.
    fn bound_of(&self, certificate: &Certificate) -> f64 {
        if self.in_feasibility_mode && certificate.bound < f64::INFINITY {
            f64::NEG_INFINITY
        } else {
            certificate.bound
        }
    }

    /// What the last solve has proved of the true objective.
    pub(super) fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref().filter(|_| !self.in_feasibility_mode)
    }

    pub(super) fn estimate(&self) -> Estimate {
        self.certificate().map_or(Estimate::NONE, |certificate| certificate.estimate)
    }
}
