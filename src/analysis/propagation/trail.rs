//! Propagation that can be undone. Rounding and probing try many small changes to one box, and each then
//! costs only the rows that it wakes.

use super::propagate::{Agenda, LONG_ROW};
use super::{Effort, Propagator, Reason, Region};
use crate::analysis::atoms::{Bounds, Target};
use crate::math::{AtomId, Interval};
use crate::statistics::Work;

pub(crate) struct Trail<'p> {
    propagator: &'p Propagator<'p>,
    region: Region,
    agenda: Agenda,
}

/// A state of a [`Trail`] to come back to.
#[derive(Clone, Copy)]
pub(crate) struct Mark(usize);

impl<'p> Trail<'p> {
    /// Starts from `bounds`. It never propagates the objective, the `ignored` constraints, or a long row of
    /// continuous atoms.
    pub fn new(
        propagator: &'p Propagator<'p>,
        bounds: Bounds,
        ignored: &dyn Fn(Target) -> bool,
    ) -> Self {
        let mut agenda = propagator.agenda(Effort::AT_NODE);
        agenda.log = Some(Vec::new());
        let factored = propagator.factored;
        let is_idle = |target| {
            let body = factored.body(target);
            body.terms.len() > LONG_ROW
                && !body.atoms().any(|atom| factored.domain(atom).is_discrete())
        };
        let ignored = |target| target == Target::Objective || ignored(target) || is_idle(target);
        for (visits, reason) in agenda.visits_left.iter_mut().zip(propagator.reasons()) {
            if matches!(reason, Reason::Implied(target) if ignored(target)) {
                *visits = 0;
            }
        }
        Self { propagator, region: Region::unexplained(bounds), agenda }
    }

    pub fn bounds(&self) -> &Bounds {
        &self.region.bounds
    }

    pub fn work(&self) -> Work {
        self.agenda.work
    }

    pub fn mark(&self) -> Mark {
        Mark(self.changes(Mark(0)).len())
    }

    /// The atoms that have been narrowed since `mark`, each with its range before. One may repeat.
    pub fn changes(&self, mark: Mark) -> &[(AtomId, Interval)] {
        self.agenda.log.as_deref().map_or(&[], |log| &log[mark.0..])
    }

    pub fn undo(&mut self, mark: Mark) {
        for (atom, range) in self.agenda.log.iter_mut().flat_map(|log| log.drain(mark.0..).rev()) {
            self.region.bounds[atom] = range;
        }
    }

    /// Propagates every row. Says whether any point may be left.
    pub fn settle(&mut self) -> bool {
        self.propagator.wake_all(&mut self.agenda);
        self.run()
    }

    /// Narrows an atom to `range`, and propagates. If no point is left, it changes nothing and says no.
    pub fn narrow(&mut self, atom: AtomId, range: Interval) -> bool {
        let (mark, old) = (self.mark(), self.region.bounds[atom]);
        let new = old.meet(range);
        if new.is_empty() || new == old {
            return new == old;
        }
        self.region.bounds[atom] = new;
        self.agenda.log.iter_mut().for_each(|log| log.push((atom, old)));
        self.propagator.wake_users(atom, &mut self.agenda);
        let is_feasible = self.run();
        if !is_feasible {
            self.undo(mark);
        }
        is_feasible
    }

    fn run(&mut self) -> bool {
        let Self { propagator, region, agenda } = self;
        let outcome = propagator.work_through(agenda, region, f64::INFINITY);
        agenda.reset();
        outcome.is_ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::atoms::{Factored, Style};
    use crate::math::Id;
    use crate::model::Model;

    #[test]
    fn a_change_and_all_that_follows_from_it_can_be_undone() {
        let text = "var a binary; var b binary; var x in [0, 9]; minimize f: x;
            s.t. one: a + b = 1; s.t. link: x <= 4*b;";
        let model = Model::parse(text).unwrap();
        let factored = Factored::new(&model, Style::Written).unwrap();
        let (propagator, [a, b, x]) = (Propagator::new(&factored), [0, 1, 2].map(AtomId::at));
        let mut trail = Trail::new(&propagator, factored.declared_bounds(), &|_| false);
        assert!(trail.settle());
        let (mark, settled) = (trail.mark(), trail.bounds().clone());
        for _ in 0..300 {
            assert!(trail.narrow(a, Interval::ONE));
            assert_eq!([trail.bounds()[b], trail.bounds()[x]], [Interval::ZERO; 2]);
            assert!(!trail.narrow(x, Interval::at_least(1.0)));
            trail.undo(mark);
            assert_eq!(*trail.bounds(), settled);
        }
    }
}
