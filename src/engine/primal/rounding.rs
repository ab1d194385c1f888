//! Rounding with propagation: the discrete variables are fixed one by one near a guiding point, and a
//! few of those choices are taken back where they lead to a conflict. It needs no LP.

use super::settings::MOST_BACKTRACKS;
use crate::analysis::atoms::{Bounds, Factored, Target, atom_of};
use crate::analysis::propagation::{Mark, Propagator, Trail};
use crate::math::{AtomId, Id, Interval};
use crate::statistics::Work;

/// What all roundings of one model share.
pub(super) struct Rounder<'a> {
    factored: &'a Factored<'a>,
    propagator: Propagator<'a>,
    /// The rows that only define the objective, in order. They are long, and restrict no other variable.
    ignored: Vec<Target>,
    pub discrete: Vec<AtomId>,
}

impl<'a> Rounder<'a> {
    pub fn new(factored: &'a Factored<'a>) -> Self {
        let variables = factored.model.variables.ids().map(atom_of);
        let defined =
            factored.defined_variables().into_iter().filter(|own| own.bounds == Interval::ALL);
        Self {
            factored,
            propagator: Propagator::new(factored),
            ignored: defined.map(|own| own.target).collect(),
            discrete: variables.filter(|&atom| factored.domain(atom).is_discrete()).collect(),
        }
    }

    /// A trail that starts from the variables' ranges in `bounds`.
    pub fn trail(&self, bounds: &Bounds) -> Trail<'_> {
        let of_variables = bounds.iter().take(self.factored.model.variables.len()).copied();
        let all = of_variables.chain(self.factored.auxiliaries().map(|_| Interval::ALL)).collect();
        let is_ignored = |target| self.ignored.binary_search(&target).is_ok();
        let mut trail = Trail::new(&self.propagator, all, &is_ignored);
        // Any conflict shows again as the variables are fixed.
        trail.settle();
        trail
    }

    /// The discrete variables, with those that are farthest above their lower bounds first. In an
    /// assignment, fixing such a variable decides the others.
    pub fn highest_first(&self, bounds: &Bounds, guide: &[f64]) -> Vec<AtomId> {
        let height = |atom: &AtomId| (guide[atom.position()] - bounds[*atom].lo).min(f64::MAX);
        let mut order = self.discrete.clone();
        order.sort_by(|a, b| height(b).total_cmp(&height(a)));
        order
    }

    /// The two values of a variable in `range` that are next to `wanted`, the nearer first.
    pub fn values_near(&self, atom: AtomId, range: Interval, wanted: f64) -> [f64; 2] {
        let wanted = range.clamp(wanted);
        let [below, above] = self.factored.domain(atom).split(range, wanted);
        if wanted - below.hi <= above.lo - wanted {
            [below.hi, above.lo]
        } else {
            [above.lo, below.hi]
        }
    }

    /// Fixes every variable that the objective does not define, each as near to its initial value as the
    /// earlier ones allow. Says whether that was done without a conflict, and within `most_work`.
    pub fn fix_all(&self, trail: &mut Trail<'_>, most_work: Work) -> bool {
        let mut is_free = vec![false; self.factored.model.variables.len()];
        let defined = self.factored.defined_variables();
        for own in defined.iter().filter(|own| own.bounds == Interval::ALL) {
            is_free[own.atom.position()] = true;
        }
        self.factored.model.variables.entries().all(|(variable, own)| {
            let (atom, is_in_time) = (atom_of(variable), trail.work() < most_work);
            let value = trail.bounds()[atom].clamp(own.start());
            is_free[atom.position()] || is_in_time && trail.narrow(atom, value.into())
        })
    }

    /// Fixes the variables in `order` on the trail, and moves `point` into the box that is left. Says
    /// whether that was done without a conflict, and within `most_work`.
    pub fn round(
        &self,
        trail: &mut Trail<'_>,
        order: &[AtomId],
        point: &mut [f64],
        most_work: Work,
    ) -> bool {
        let end = trail.work().saturating_add(most_work);
        let (mut untried, mut backtracks): (Vec<(Mark, usize, f64)>, _) = (Vec::new(), 0);
        let mut next = 0;
        'fixing: while next < order.len() && trail.work() < end {
            let (atom, mark) = (order[next], trail.mark());
            if !trail.bounds()[atom].is_point() {
                let [first, second] =
                    self.values_near(atom, trail.bounds()[atom], point[atom.position()]);
                untried.push((mark, next, second));
                let mut value = first;
                while !(value.is_finite() && trail.narrow(order[next], value.into())) {
                    let Some((mark, place, other)) = untried.pop() else { break 'fixing };
                    backtracks += u32::from(place != next);
                    if backtracks > MOST_BACKTRACKS {
                        break 'fixing;
                    }
                    trail.undo(mark);
                    (next, value) = (place, other);
                }
            }
            next += 1;
        }
        for &atom in &self.discrete {
            let value = &mut point[atom.position()];
            *value = trail.bounds()[atom].clamp(self.factored.domain(atom).nearest(*value));
        }
        next == order.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::atoms::Style;
    use crate::model::Model;

    #[test]
    fn with_every_variable_fixed_in_turn_the_last_share_takes_the_rest() {
        let text =
            "var share {1..3} in [0, 1]; var flow in [0, 9]; var part; var cost; minimize f: cost;
            s.t. whole: share[1] + share[2] + share[3] = 1; s.t. mix: part = share[3]*(flow + 2);
            s.t. costs: cost = -flow;";
        let model = Model::parse(text).unwrap();
        let factored = Factored::new(&model, Style::Written).unwrap();
        let rounder = Rounder::new(&factored);
        let mut trail = rounder.trail(&factored.declared_bounds());
        assert!(rounder.fix_all(&mut trail, Work::MAX));
        let fixed = [0.0, 0.0, 1.0, 0.0, 2.0].map(Interval::point);
        assert_eq!((&trail.bounds().iter().copied().collect::<Vec<_>>()[..5]), fixed);
    }

    #[test]
    fn a_choice_that_leads_to_a_conflict_is_taken_back() {
        // With a = 1 the other three must differ pairwise, which shows only once one of them is fixed.
        let text = "var a binary; var b {0..2} binary; minimize f: a;
            s.t. least {i in 0..2}: b[i] + b[(i + 1) mod 3] >= a;
            s.t. most {i in 0..2}: b[i] + b[(i + 1) mod 3] <= 1;";
        let model = Model::parse(text).unwrap();
        let factored = Factored::new(&model, Style::Written).unwrap();
        let (rounder, mut point) = (Rounder::new(&factored), [0.9, 0.6, 0.6, 0.6]);
        let mut trail = rounder.trail(&factored.declared_bounds());
        assert!(rounder.round(&mut trail, &rounder.discrete, &mut point, Work::MAX));
        assert_eq!(point, [0.0, 1.0, 0.0, 0.0]);
    }
}
