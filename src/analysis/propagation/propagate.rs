//! Interval propagation to a fixed point, or near one.

use std::collections::VecDeque;

use super::row::Row;
use super::rule::{Implied, Rule};
use super::{Infeasible, Reason, Region};
use crate::analysis::atoms::{Factored, Target};
use crate::math::{AtomId, IdVec, Interval};
use crate::statistics::Work;
use crate::tolerance::{BOUND_NOISE, HUGE_BOUND, ROUNDED_ZERO, TOUCHING};

/// A row of more terms than this takes long to visit, and seldom moves a bound.
pub(super) const LONG_ROW: usize = 64;

/// Limits on one run of propagation.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The most visits to one row, which keeps the whole run linear in the model's size.
    visits: u8,
    /// A range that shrinks by less than this share does not requeue the rows that use it.
    progress: f64,
    /// A row of more terms than this is visited only once.
    longest: usize,
}

impl Effort {
    pub const THOROUGH: Self = Self { visits: 100, progress: 1e-3, longest: usize::MAX };
    pub const QUICK: Self = Self { visits: 12, progress: 0.03, longest: usize::MAX };
    pub const AT_NODE: Self = Self { longest: LONG_ROW, ..Self::QUICK };
}

pub(crate) struct Propagator<'f> {
    pub(super) factored: &'f Factored<'f>,
    rows: Vec<(Rule, Reason)>,
    /// The rows that each atom is in.
    uses: IdVec<AtomId, Vec<u32>>,
    /// The rows that are forms of the objective.
    objectives: Vec<u32>,
}

/// Rows to visit, shortest first, so that a long row waits until a chain of short ones has run.
pub(super) struct Agenda {
    by_length: [VecDeque<u32>; 8],
    waiting: Vec<bool>,
    pub visits_left: Vec<u8>,
    pub work: Work,
    least_objective: f64,
    effort: Effort,
    /// If changes are to be undone, each narrowed atom with its range before, and each row that has woken.
    pub log: Option<Vec<(AtomId, Interval)>>,
    woken: Vec<u32>,
}

impl Agenda {
    /// Empties an agenda that keeps a log, and gives the rows their visits back.
    pub fn reset(&mut self) {
        self.by_length.iter_mut().for_each(VecDeque::clear);
        for row in self.woken.drain(..) {
            self.waiting[row as usize] = false;
            self.visits_left[row as usize] = self.effort.visits;
        }
    }
}

impl<'f> Propagator<'f> {
    pub fn new(factored: &'f Factored<'f>) -> Self {
        let mut this = Self {
            factored,
            rows: Vec::new(),
            objectives: Vec::new(),
            uses: IdVec::filled(factored.atom_count(), Vec::new()),
        };
        for (atom, auxiliary) in factored.auxiliaries() {
            let definition = &auxiliary.definition;
            this.add(
                Rule::of(atom, definition),
                definition.atoms().chain([atom]),
                Reason::Definition,
            );
        }
        for (target, body) in factored.targets().chain(factored.targets_in_other_styles()) {
            this.add(Rule::Row(Row::new(body)), body.atoms(), Reason::Implied(target));
        }
        this
    }

    fn add(&mut self, rule: Rule, atoms: impl Iterator<Item = AtomId>, reason: Reason) {
        let index = self.rows.len() as u32;
        for atom in atoms {
            if self.uses[atom].last() != Some(&index) {
                self.uses[atom].push(index);
            }
        }
        self.objectives.extend((reason == Reason::Implied(Target::Objective)).then_some(index));
        self.rows.push((rule, reason));
    }

    /// Shrinks `region` around the feasible points whose objective is at most `cutoff`.
    pub fn run(&self, region: &mut Region, cutoff: f64, effort: Effort) -> Result<(), Infeasible> {
        self.run_from(region, None, cutoff, effort).0.map(drop)
    }

    /// Like [`Self::run`], but if `changed` is given, starts from only the objective and the rows
    /// of those atoms. Gives a lower bound on the objective, and the work that it took.
    pub fn run_from(
        &self,
        region: &mut Region,
        changed: Option<&[AtomId]>,
        cutoff: f64,
        effort: Effort,
    ) -> (Result<f64, Infeasible>, Work) {
        let mut agenda = self.agenda(effort);
        match changed {
            Some(atoms) => {
                (atoms.iter().flat_map(|&atom| &self.uses[atom]).chain(&self.objectives))
                    .for_each(|&index| self.wake(index, &mut agenda));
            }
            None => self.wake_all(&mut agenda),
        }
        let outcome = self.work_through(&mut agenda, region, cutoff);
        (outcome.map(|()| agenda.least_objective), agenda.work)
    }

    pub(super) fn agenda(&self, effort: Effort) -> Agenda {
        let count = self.rows.len();
        Agenda {
            by_length: Default::default(),
            waiting: vec![false; count],
            visits_left: vec![effort.visits; count],
            work: count as Work,
            least_objective: f64::NEG_INFINITY,
            effort,
            log: None,
            woken: Vec::new(),
        }
    }

    /// What each row is.
    pub(super) fn reasons(&self) -> impl Iterator<Item = Reason> {
        self.rows.iter().map(|row| row.1)
    }

    pub(super) fn wake_all(&self, agenda: &mut Agenda) {
        (0..self.rows.len() as u32).for_each(|index| self.wake(index, agenda));
    }

    pub(super) fn wake_users(&self, atom: AtomId, agenda: &mut Agenda) {
        self.uses[atom].iter().for_each(|&user| self.wake(user, agenda));
    }

    pub(super) fn work_through(
        &self,
        agenda: &mut Agenda,
        region: &mut Region,
        cutoff: f64,
    ) -> Result<(), Infeasible> {
        let mut implied = Implied::default();
        while let Some(index) = agenda.by_length.iter_mut().find_map(VecDeque::pop_front) {
            agenda.waiting[index as usize] = false;
            let (row, stated) = &self.rows[index as usize];
            let allowed = match *stated {
                Reason::Implied(target) => target.allowed(self.factored.model, cutoff),
                _ => Interval::ZERO,
            };
            agenda.work += 40 * row.size() as Work;
            let total = row
                .revise(allowed, self.factored, &region.bounds, &mut implied)
                .ok_or(Infeasible(*stated))?;
            if *stated == Reason::Implied(Target::Objective) {
                agenda.least_objective = agenda.least_objective.max(total.lo);
            }
            agenda.work += 60 * implied.found.len() as Work;
            let reason = self.reason(index, region);
            for (atom, implied) in implied.found.drain(..) {
                let old = region.bounds[atom];
                let new = self.narrowed(atom, old, implied).ok_or(Infeasible(reason))?;
                debug_assert!(!new.is_empty());
                // Only snapping to a discrete value within its tolerance may move an end outward.
                debug_assert!(old.meet(new) == new || self.factored.domain(atom).is_discrete());
                if new != old {
                    region.set(atom, new, reason);
                    agenda.log.iter_mut().for_each(|log| log.push((atom, old)));
                    if is_progress(old, new, agenda.effort.progress) {
                        self.wake_users(atom, agenda);
                    }
                }
            }
        }
        Ok(())
    }

    /// The reason for the bounds that a row implies. A definition's row passes on the reason that
    /// has narrowed its own atom. Definitions are the first rows, in the order of their atoms.
    fn reason(&self, index: u32, region: &Region) -> Reason {
        let own = self.rows[index as usize].1;
        let of_atom = region
            .reasons
            .get(self.factored.model.variables.len() + index as usize)
            .filter(|_| own == Reason::Definition);
        of_atom
            .into_iter()
            .flatten()
            .copied()
            .find(|reason| !matches!(reason, Reason::Declared | Reason::Definition))
            .unwrap_or(own)
    }

    fn wake(&self, index: u32, agenda: &mut Agenda) {
        let row = index as usize;
        if !agenda.waiting[row] && agenda.visits_left[row] > 0 {
            agenda.waiting[row] = true;
            let is_long = self.rows[row].0.size() > agenda.effort.longest;
            agenda.visits_left[row] = if is_long { 0 } else { agenda.visits_left[row] - 1 };
            if agenda.log.is_some() {
                agenda.woken.push(index);
            }
            let class = (self.rows[row].0.size() / 4 + 1).ilog(6) as usize;
            agenda.by_length[class.min(agenda.by_length.len() - 1)].push_back(index);
        }
    }

    /// `old` narrowed to `implied`. None if the two ranges are clearly disjoint.
    fn narrowed(&self, atom: AtomId, old: Interval, implied: Interval) -> Option<Interval> {
        let size = |end: f64| end.abs().max(1.0);
        if implied.lo > old.hi + TOUCHING * size(old.hi)
            || implied.hi < old.lo - TOUCHING * size(old.lo)
        {
            return None;
        }
        if implied.hi <= 0.0 && self.factored.is_positive(atom) {
            return None;
        }
        let raised = |old: f64, new: f64| {
            let new = if (0.0..ROUNDED_ZERO).contains(&new) { 0.0 } else { new };
            if new.abs() < HUGE_BOUND && new - old > BOUND_NOISE * size(new) { new } else { old }
        };
        let (lo, hi) =
            (raised(old.lo, implied.lo).min(old.hi), (-raised(-old.hi, -implied.hi)).max(old.lo));
        let new = Interval::new(lo.min(hi), hi.max(lo));
        Some(if new == old { old } else { self.factored.domain(atom).snap(new) })
            .filter(|snapped| !snapped.is_empty())
    }
}

fn is_progress(old: Interval, new: Interval, share: f64) -> bool {
    let scale = |end: f64| if old.is_bounded() { old.hi - old.lo } else { end.abs().max(1.0) };
    let moved = |old: f64, new: f64| old != new && (old - new).abs() > share * scale(new);
    moved(old.lo, new.lo) || moved(old.hi, new.hi)
}
