//! One phase of the interior-point method: Newton steps on a sequence of barrier problems, each step
//! accepted by a filter line search. It follows Wächter and Biegler (2006), whose equations are cited.

use super::kkt::largest;
use super::newton::{Evaluation, Iterate, Newton};
use crate::math::Interval;

/// The barrier parameter μ falls once its problem is solved to `BARRIER_ERROR · μ`. It becomes the lesser
/// of `BARRIER_DECAY · μ` and μ^1.5 (7), and ends at `LEAST_BARRIER`.
const BARRIER_ERROR: f64 = 10.0;
const BARRIER_DECAY: f64 = 0.2;
const LEAST_BARRIER: f64 = 1e-9;
/// A step goes at most this share of the way to a bound, or 1 − μ (8).
const TO_BOUNDARY: f64 = 0.99;
/// A bound's multiplier stays within this factor of μ over its distance (16).
const MULTIPLIER_SPREAD: f64 = 1e10;
/// A primal with only one bound is pulled towards it by this share of μ, so that it cannot run off (§3.7).
const DAMPING: f64 = 1e-5;
/// Multipliers that are larger than this on average scale the optimality error down (6).
const USUAL_MULTIPLIER: f64 = 100.0;
/// A step must cut the violation θ by `VIOLATION_GAIN · θ`, or the objective by `OBJECTIVE_GAIN · θ` (18),
/// or else by `ARMIJO` of what its slope predicts (20).
const VIOLATION_GAIN: f64 = 1e-5;
const OBJECTIVE_GAIN: f64 = 1e-8;
const ARMIJO: f64 = 1e-8;
/// The exponents of the violation and of the slope in the choice between those tests (19).
const SWITCHING: [f64; 2] = [1.1, 2.3];
/// As multiples of the first violation: below the first Armijo's test applies, and none is above the second.
const VIOLATIONS: Interval = Interval::new(1e-4, 1e4);
/// The most halvings of a step, and the most second-order corrections (§2.4).
const MOST_HALVINGS: u32 = 24;
const MOST_CORRECTIONS: u32 = 3;
/// After this many halved steps in a row the filter is emptied, which it may be `MOST_RESETS` times (§3.2).
const RESET_AFTER: u32 = 5;
const MOST_RESETS: u32 = 5;
/// Values that differ by this share are equal but for rounding.
const ROUNDING: f64 = 10.0 * f64::EPSILON;

pub(super) struct Barrier {
    pub at: Iterate,
    pub evaluation: Evaluation,
    pub parameter: f64,
    /// The pairs of violation and barrier objective that a new point must improve on.
    filter: Vec<(f64, f64)>,
    first_violation: f64,
    /// `∇f + Jᵀy` at the iterate.
    reduced: Vec<f64>,
    halved_steps: u32,
    resets: u32,
}

/// The violation, the barrier objective and its slope along a step, at the start of a line search.
#[derive(Clone, Copy)]
struct Origin {
    violation: f64,
    merit: f64,
    slope: f64,
}

impl Barrier {
    /// None if the program has no value at `at`.
    pub fn new(newton: &mut Newton, at: Iterate, parameter: f64) -> Option<Self> {
        let evaluation = newton.evaluate(&at.primals)?;
        newton.differentiate(&at.primals);
        Some(Self {
            reduced: newton.reduced_gradient(&at.duals),
            first_violation: evaluation.violation().max(1.0),
            at,
            evaluation,
            parameter,
            filter: Vec::new(),
            halved_steps: 0,
            resets: 0,
        })
    }

    /// Goes on from another point, where the program has last been evaluated.
    pub fn move_to(&mut self, newton: &mut Newton, at: Iterate, evaluation: Evaluation) {
        newton.differentiate(&at.primals);
        (self.reduced, self.at, self.evaluation) =
            (newton.reduced_gradient(&at.duals), at, evaluation);
    }

    /// How far the iterate is from solving the barrier problem of `parameter` (5).
    pub fn error(&self, ranges: &[Interval], parameter: f64) -> f64 {
        let (mut dual, mut complementarity, mut total) = (0.0f64, 0.0f64, 0.0);
        for (primal, (&[below, above], reduced)) in
            self.at.bound_duals.iter().zip(&self.reduced).enumerate()
        {
            dual = dual.max((reduced - below + above).abs());
            total += below + above;
            for (distance, own) in self.at.distances(ranges, primal).into_iter().zip([below, above])
            {
                if distance.is_finite() {
                    complementarity = complementarity.max((distance * own - parameter).abs());
                }
            }
        }
        let of_rows: f64 = self.at.duals.iter().map(|own| own.abs()).sum();
        let scale = |total: f64, count: usize| (total / count as f64 / USUAL_MULTIPLIER).max(1.0);
        (dual / scale(total + of_rows, ranges.len() + self.at.duals.len()))
            .max(complementarity / scale(total, ranges.len()))
            .max(largest(&self.evaluation.residuals))
    }

    /// The objective with its barrier terms.
    pub fn merit(&self, ranges: &[Interval], primals: &[f64], objective: f64) -> f64 {
        let term = |(range, value): (&Interval, &f64)| match [value - range.lo, range.hi - value] {
            [f64::INFINITY, f64::INFINITY] => 0.0,
            [distance, f64::INFINITY] | [f64::INFINITY, distance] => {
                DAMPING * distance - libm::log(distance)
            }
            [below, above] => -libm::log(below * above),
        };
        objective + self.parameter * ranges.iter().zip(primals).map(term).sum::<f64>()
    }

    /// Bars the points that are no better than the iterate from now on (22).
    pub fn bar_iterate(&mut self, ranges: &[Interval]) {
        let violation = self.evaluation.violation();
        let merit = self.merit(ranges, &self.at.primals, self.evaluation.objective);
        self.filter.push(((1.0 - VIOLATION_GAIN) * violation, merit - OBJECTIVE_GAIN * violation));
    }

    pub fn admits(&self, violation: f64, merit: f64) -> bool {
        merit.is_finite()
            && violation <= VIOLATIONS.hi * self.first_violation
            && self.filter.iter().all(|barred| violation < barred.0 || merit < barred.1)
    }

    /// Takes one step, and gives its length as a share of Newton's. None if no step is acceptable.
    pub fn step(&mut self, newton: &mut Newton, is_late: &dyn Fn() -> bool) -> Option<f64> {
        while self.parameter > LEAST_BARRIER
            && self.error(&newton.ranges, self.parameter) <= BARRIER_ERROR * self.parameter
        {
            self.lower_parameter();
        }
        let (mut diagonal, mut pushes) = (Vec::new(), Vec::new());
        for (primal, duals) in self.at.bound_duals.iter().enumerate() {
            let [below, above] = self.at.distances(&newton.ranges, primal);
            let damping = DAMPING * (f64::from(below.is_finite()) - f64::from(above.is_finite()));
            diagonal.push(duals[0] / below + duals[1] / above);
            pushes.push(self.parameter * (1.0 / above - 1.0 / below + damping));
        }
        newton.factorise(&self.at, &diagonal, is_late).then_some(())?;
        let slopes: Vec<f64> =
            self.reduced.iter().zip(&pushes).map(|(own, push)| own + push).collect();
        let step = newton.solve(&slopes, &self.evaluation.residuals);
        let along = newton.gradient.iter().zip(&pushes).zip(&step.primals);
        let origin = Origin {
            violation: self.evaluation.violation(),
            merit: self.merit(&newton.ranges, &self.at.primals, self.evaluation.objective),
            slope: along.map(|((own, push), change)| (own + push) * change).sum(),
        };
        origin.slope.is_finite().then_some(())?;
        self.search_line(newton, &step, &slopes, origin)
    }

    fn lower_parameter(&mut self) {
        let lower = self.parameter * BARRIER_DECAY.min(self.parameter.sqrt());
        self.parameter = lower.max(LEAST_BARRIER);
        self.filter.clear();
    }

    fn search_line(
        &mut self,
        newton: &mut Newton,
        step: &Iterate,
        slopes: &[f64],
        origin: Origin,
    ) -> Option<f64> {
        let mut length = self.longest(&newton.ranges, step);
        let is_noise =
            |(change, value): (&f64, &f64)| change.abs() <= ROUNDING * (1.0 + value.abs());
        let is_tiny = step.primals.iter().zip(&self.at.primals).all(is_noise);
        for halvings in 0..MOST_HALVINGS {
            let primals = self.moved(&newton.ranges, step, length);
            if let Some(trial) = newton.evaluate(&primals) {
                if is_tiny || self.accepts(&newton.ranges, &primals, &trial, origin, length) {
                    self.take(newton, step, length, primals, trial);
                    self.note_halvings(halvings);
                    if is_tiny {
                        self.lower_parameter();
                    }
                    return Some(if is_tiny { 0.0 } else { length });
                }
                if halvings == 0
                    && trial.violation() >= origin.violation
                    && self.correct(newton, slopes, origin, length, trial)
                {
                    self.note_halvings(0);
                    return Some(length);
                }
            }
            length /= 2.0;
        }
        None
    }

    fn note_halvings(&mut self, halvings: u32) {
        self.halved_steps = if halvings == 0 { 0 } else { self.halved_steps + 1 };
        if self.halved_steps >= RESET_AFTER && self.resets < MOST_RESETS {
            (self.halved_steps, self.resets) = (0, self.resets + 1);
            self.filter.clear();
        }
    }

    /// Second-order corrections: steps that also remove the violation which the rows' curvature has
    /// caused at `trial`. Says whether one was taken.
    fn correct(
        &mut self,
        newton: &mut Newton,
        slopes: &[f64],
        origin: Origin,
        first_length: f64,
        mut trial: Evaluation,
    ) -> bool {
        let (mut residuals, mut length) = (self.evaluation.residuals.clone(), first_length);
        for _ in 0..MOST_CORRECTIONS {
            residuals
                .iter_mut()
                .zip(&trial.residuals)
                .for_each(|(own, new)| *own = length * *own + new);
            let step = newton.solve(slopes, &residuals);
            length = self.longest(&newton.ranges, &step);
            let primals = self.moved(&newton.ranges, &step, length);
            let Some(next) = newton.evaluate(&primals) else { return false };
            if self.accepts(&newton.ranges, &primals, &next, origin, first_length) {
                self.take(newton, &step, length, primals, next);
                return true;
            }
            if next.violation() >= TO_BOUNDARY * trial.violation() {
                return false;
            }
            trial = next;
        }
        false
    }

    /// Whether a trial point is acceptable. If so, and it is not by Armijo's test, the iterate is barred.
    fn accepts(
        &mut self,
        ranges: &[Interval],
        primals: &[f64],
        trial: &Evaluation,
        origin: Origin,
        length: f64,
    ) -> bool {
        let (violation, merit) = (trial.violation(), self.merit(ranges, primals, trial.objective));
        if !self.admits(violation, merit) {
            return false;
        }
        let change = merit - origin.merit - ROUNDING * origin.merit.abs();
        let is_descent = origin.slope < 0.0
            && length * libm::pow(-origin.slope, SWITCHING[1])
                > libm::pow(origin.violation, SWITCHING[0]);
        let is_armijo = is_descent && change <= ARMIJO * length * origin.slope;
        if is_descent && origin.violation <= VIOLATIONS.lo * self.first_violation {
            return is_armijo;
        }
        let least = ((1.0 - VIOLATION_GAIN) * origin.violation, -OBJECTIVE_GAIN * origin.violation);
        let is_better = violation <= least.0 || change <= least.1;
        if is_better && !is_armijo {
            self.filter.push((least.0, origin.merit + least.1));
        }
        is_better
    }

    fn boundary_share(&self) -> f64 {
        TO_BOUNDARY.max(1.0 - self.parameter)
    }

    /// The longest part of a step that keeps the primals away from their bounds (15).
    fn longest(&self, ranges: &[Interval], step: &Iterate) -> f64 {
        let share = self.boundary_share();
        step.primals.iter().enumerate().fold(1.0, |length: f64, (primal, change)| {
            length.min(
                share * self.at.distances(ranges, primal)[usize::from(*change > 0.0)]
                    / change.abs(),
            )
        })
    }

    /// The primals after part of a step. Rounding does not put one on its bound.
    fn moved(&self, ranges: &[Interval], step: &Iterate, length: f64) -> Vec<f64> {
        let next = |((&value, change), range): ((&f64, &f64), &Interval)| {
            Some(value + length * change)
                .filter(|&new| range.lo < new && new < range.hi)
                .unwrap_or(value)
        };
        self.at.primals.iter().zip(&step.primals).zip(ranges).map(next).collect()
    }

    /// Moves to `primals`, which have just been evaluated, and the multipliers along with them.
    fn take(
        &mut self,
        newton: &mut Newton,
        step: &Iterate,
        length: f64,
        primals: Vec<f64>,
        evaluation: Evaluation,
    ) {
        let (parameter, share, mut dual_length) = (self.parameter, self.boundary_share(), 1.0f64);
        let mut changes = Vec::with_capacity(primals.len());
        for (primal, (duals, change)) in self.at.bound_duals.iter().zip(&step.primals).enumerate() {
            let distances = self.at.distances(&newton.ranges, primal);
            changes.push([(0, *change), (1, -change)].map(|(side, away)| {
                let own = (parameter - duals[side] * away) / distances[side] - duals[side];
                if own < 0.0 {
                    dual_length = dual_length.min(share * duals[side] / -own);
                }
                own
            }));
        }
        let mut at = Iterate { primals, ..std::mem::take(&mut self.at) };
        at.duals.iter_mut().zip(&step.duals).for_each(|(own, change)| *own += length * change);
        for (primal, change) in changes.into_iter().enumerate() {
            for (side, distance) in at.distances(&newton.ranges, primal).into_iter().enumerate() {
                let (own, central) = (&mut at.bound_duals[primal][side], parameter / distance);
                *own = (*own + dual_length * change[side])
                    .max(central / MULTIPLIER_SPREAD)
                    .min(central * MULTIPLIER_SPREAD);
            }
        }
        self.move_to(newton, at, evaluation);
    }
}
