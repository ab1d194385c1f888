//! The interior-point method as a whole: its start, its main phase, restoration, and when it stops.

use super::Request;
use super::barrier::Barrier;
use super::crossover::cross_over;
use super::kkt::largest;
use super::newton::{Extra, Iterate, Newton};
use super::program::{Origin, Program};
use crate::limits::Limits;
use crate::math::{Id, Interval};
use crate::statistics::{Tally, Work};

/// The method has converged at this error. It also stops after `ACCEPTABLE_STEPS` steps in a row at the
/// second.
const CONVERGED: f64 = 1e-8;
const ACCEPTABLE: f64 = 1e-6;
const ACCEPTABLE_STEPS: u32 = 5;
/// An iterate counts as feasible at this scaled residual.
const FEASIBLE: f64 = 1e-7;
/// The most steps, plus one for each unknown.
const MOST_STEPS: usize = 300;
/// A search from near an optimum that takes more steps than this has wandered off.
const MOST_HOT_STEPS: usize = 30;
/// Restoration also begins after `MOST_SHORT_STEPS` steps in a row that are shorter than `SHORT`.
const SHORT: f64 = 1e-2;
const MOST_SHORT_STEPS: u32 = 12;
/// The most restorations. Each must leave at most `RESTORED` of the violation.
const MOST_RESTORATIONS: u32 = 12;
const RESTORED: f64 = 0.5;
/// In restoration, the cost of violating a row by 1.
const PENALTY: f64 = 1e3;
/// First estimates of the multipliers are dropped if one is larger than this.
const LARGEST_FIRST_MULTIPLIER: f64 = 1e3;
/// A primal beyond this shows that the program is unbounded.
const DIVERGED: f64 = 1e17;
/// A search is not begun unless its work allows this many factorisations.
const FEWEST_FACTORISATIONS: Work = 30;
/// Where the factors fill in, a search may take up to `MOST_OVERRUN` times its work for this many.
const USUAL_FACTORISATIONS: Work = 300;
const MOST_OVERRUN: Work = 4;
/// It does so only up to this much work, which takes about three seconds.
const LARGEST_OVERRUN: Work = 3_500_000_000;
/// A search gets this share of its work anew, whenever the violation halves or the barrier parameter
/// falls. That too is within `MOST_OVERRUN` times its work, and adds no more than `LARGEST_OVERRUN`.
const RENEWED: f64 = 0.5;

/// How much a search trusts its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    /// The start says little. The search first moves to the middle of the feasible region.
    Cold,
    /// The search stays near the start, so different starts give different local optima.
    Warm,
    /// The start is nearly a local optimum.
    Hot,
}

/// Where a search has ended.
pub(super) struct Outcome {
    pub unknowns: Vec<f64>,
    /// For each row, how much the objective falls if its range rises by 1.
    pub multipliers: Vec<f64>,
    pub ending: Ending,
}

/// How a search has ended, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ending {
    Infeasible,
    Feasible,
    Optimal,
}

struct Search<'a> {
    newton: Newton,
    steps_left: usize,
    most_work: Work,
    /// The work that progress earns, and the work at which the search ends whatever its progress.
    renewal: Work,
    last_work: Work,
    stays_inside: bool,
    limits: &'a Limits,
}

impl Start {
    /// The first barrier parameter, and how far the start is pushed inside its bounds, as a share of its size.
    fn parameter_and_push(self) -> (f64, f64) {
        match self {
            Self::Cold => (0.1, 1e-2),
            Self::Warm => (1e-3, 1e-3),
            Self::Hot => (1e-6, 1e-7),
        }
    }
}

/// Searches from the variables' values `point`, and adds its effort to `tally`. None if it cannot begin.
pub(super) fn minimize(
    mut program: Program,
    point: &[f64],
    request: Request<'_>,
    tally: &mut Tally,
) -> Option<Outcome> {
    let Request { start, most_work, limits, stays_inside, .. } = request;
    let (parameter, push) = start.parameter_and_push();
    let Program { tape, origins, ranges, .. } = &mut program;
    let mut primals = vec![0.0; ranges.len()];
    tape.evaluate_with(|unknown, values| {
        let value = match origins[unknown] {
            Origin::Variable(atom) => point[atom.position()],
            Origin::Lifted(node) => values[node],
        };
        primals[unknown] = pushed(value, ranges[unknown], push);
        primals[unknown]
    });
    let steps_left = if start == Start::Hot { MOST_HOT_STEPS } else { MOST_STEPS + primals.len() };
    let newton = Newton::new(program)?;
    let usual_work = USUAL_FACTORISATIONS * newton.factor_work();
    let most_work = usual_work.clamp(
        most_work,
        most_work.saturating_mul(MOST_OVERRUN).min(LARGEST_OVERRUN).max(most_work),
    );
    let renewal = (RENEWED * most_work as f64) as Work;
    let last_work =
        most_work.saturating_mul(MOST_OVERRUN).min(most_work.saturating_add(LARGEST_OVERRUN));
    let mut search =
        Search { newton, steps_left, most_work, renewal, last_work, stays_inside, limits };
    let is_affordable = FEWEST_FACTORISATIONS * search.newton.factor_work() <= most_work;
    let first =
        is_affordable.then(|| search.first_phase(primals, start, parameter, push)).flatten();
    let outcome = first.map(|main| search.run(main));
    tally.work += search.newton.work();
    tally.evaluations += search.newton.evaluations;
    outcome
}

fn pushed(value: f64, range: Interval, share: f64) -> f64 {
    let margin = |end: f64| {
        if end.is_finite() { share * end.abs().max(1.0).min(range.hi - range.lo) } else { 0.0 }
    };
    value.max(range.lo + margin(range.lo)).min(range.hi - margin(range.hi))
}

impl Search<'_> {
    fn first_phase(
        &mut self,
        mut primals: Vec<f64>,
        start: Start,
        parameter: f64,
        push: f64,
    ) -> Option<Barrier> {
        let newton = &mut self.newton;
        for (extra, &range) in newton.extras.iter().zip(&newton.ranges[primals.len()..]) {
            let value = newton.program.tape.values[newton.program.rows[extra.row].0];
            primals.push(pushed(newton.row_scales[extra.row] * value, range, push));
        }
        let duals = vec![0.0; newton.program.rows.len()];
        let mut at = Iterate { primals, duals, bound_duals: Vec::new() };
        let first = |distance: f64| match start {
            Start::Cold => f64::from(distance.is_finite()),
            Start::Warm | Start::Hot => parameter / distance,
        };
        at.bound_duals =
            (0..at.primals.len()).map(|own| at.distances(&newton.ranges, own).map(first)).collect();
        let mut main = Barrier::new(newton, at, parameter)?;
        // The rows' multipliers are those that fit the gradient best.
        if !main.at.duals.is_empty() && newton.factorise_flat(&vec![1.0; main.at.primals.len()]) {
            let bounds = newton.gradient.iter().zip(&main.at.bound_duals);
            let slopes: Vec<f64> =
                bounds.map(|(own, [below, above])| own - below + above).collect();
            let duals = newton.solve(&slopes, &main.at.duals).duals;
            if largest(&duals) <= LARGEST_FIRST_MULTIPLIER {
                main.move_to(newton, Iterate { duals, ..main.at.clone() }, main.evaluation.clone());
            }
        }
        Some(main)
    }

    fn may_step(&mut self) -> bool {
        self.steps_left = self.steps_left.saturating_sub(1);
        self.steps_left > 0 && self.newton.work() < self.most_work && !self.limits.has_run_out()
    }

    fn run(&mut self, mut main: Barrier) -> Outcome {
        let (mut acceptable, mut short, mut restorations) = (0, 0, 0);
        let mut best: Option<(f64, Iterate)> = None;
        let (limits, mut least) = (self.limits, (f64::INFINITY, main.parameter));
        let ending = loop {
            if main.evaluation.violation() < least.0 / 2.0 || main.parameter < least.1 {
                least = (main.evaluation.violation(), main.parameter);
                let renewed = self.newton.work().saturating_add(self.renewal);
                self.most_work = renewed.clamp(self.most_work, self.last_work);
            }
            let error = main.error(&self.newton.ranges, 0.0);
            let is_feasible = largest(&main.evaluation.residuals) <= FEASIBLE;
            let ending = if is_feasible { Ending::Feasible } else { Ending::Infeasible };
            acceptable = if error <= ACCEPTABLE { acceptable + 1 } else { 0 };
            if error <= CONVERGED || acceptable > ACCEPTABLE_STEPS {
                best = None;
                break Ending::Optimal;
            }
            if is_feasible && best.as_ref().is_none_or(|best| main.evaluation.objective < best.0) {
                best = Some((main.evaluation.objective, main.at.clone()));
            }
            if !self.may_step() || largest(&main.at.primals) > DIVERGED {
                break ending;
            }
            let length = main.step(&mut self.newton, &|| limits.has_run_out());
            short = if length.is_some_and(|own| own >= SHORT) { 0 } else { short + 1 };
            if length.is_none() || short >= MOST_SHORT_STEPS * (1 + restorations) {
                (short, restorations) = (0, restorations + 1);
                if is_feasible && length.is_some_and(|own| own > 0.0) {
                    continue;
                }
                if is_feasible || restorations > MOST_RESTORATIONS || !self.restore(&mut main) {
                    break ending;
                }
            }
        };
        let has_point = best.is_some();
        let mut at = best.map_or(main.at, |best| best.1);
        let is_crossed =
            !self.stays_inside && !limits.has_run_out() && cross_over(&mut self.newton, &mut at);
        let Newton { row_scales, objective_scale, .. } = &self.newton;
        let multipliers =
            at.duals.iter().zip(row_scales).map(|(own, scale)| own * scale / objective_scale);
        Outcome {
            unknowns: at.primals[..self.newton.unknowns()].to_vec(),
            multipliers: multipliers.collect(),
            ending: if has_point || is_crossed { ending.max(Ending::Feasible) } else { ending },
        }
    }

    /// Minimises the violation near the iterate, until the main phase can go on (§3.3). If it cannot, the
    /// iterate is left where the violation is least.
    fn restore(&mut self, main: &mut Barrier) -> bool {
        main.bar_iterate(&self.newton.ranges);
        let (count, extras) = (self.newton.ranges.len(), self.newton.extras.len());
        let first = self.add_elastics(main);
        let (mut phase, limits) = (first, self.limits);
        let (wanted, mut is_restored) = (RESTORED * main.evaluation.violation(), false);
        while let Some(own) = phase.as_mut().filter(|_| !is_restored && self.may_step()) {
            let anchors = self.newton.anchors.iter_mut().flatten();
            anchors.for_each(|(centre, weight)| {
                *weight = own.parameter.sqrt() / centre.powi(2).max(1.0);
            });
            if let Some(evaluation) = self.newton.evaluate(&own.at.primals) {
                own.move_to(&mut self.newton, own.at.clone(), evaluation);
            }
            if own.error(&self.newton.ranges, 0.0) <= ACCEPTABLE
                || own.step(&mut self.newton, &|| limits.has_run_out()).is_none_or(|own| own == 0.0)
            {
                break;
            }
            let elastics = own.at.primals[count..].chunks(2).zip(&own.evaluation.residuals);
            let violation: f64 = elastics.map(|(pair, own)| (own - pair[0] + pair[1]).abs()).sum();
            let program = &self.newton.program;
            let objective = self.newton.objective_scale * program.tape.values[program.objective];
            let merit = main.merit(&self.newton.ranges[..count], &own.at.primals, objective);
            is_restored = violation <= wanted && main.admits(violation, merit);
        }
        self.newton.anchors = None;
        self.newton.extras.truncate(extras);
        self.newton.ranges.truncate(count);
        let Some(mut at) = phase.map(|own| own.at) else { return false };
        at.primals.truncate(count);
        at.duals.fill(0.0);
        at.bound_duals.truncate(count);
        if at.bound_duals.iter().any(|own| largest(own) > LARGEST_FIRST_MULTIPLIER) {
            at.bound_duals.iter_mut().flatten().for_each(|own| *own = f64::from(*own > 0.0));
        }
        let Some(evaluation) = self.newton.evaluate(&at.primals) else { return false };
        main.move_to(&mut self.newton, at, evaluation);
        is_restored
    }

    /// Gives each row two elastic variables, at the values that solve their barrier problem (33).
    fn add_elastics(&mut self, main: &Barrier) -> Option<Barrier> {
        let (newton, mut at) = (&mut self.newton, main.at.clone());
        let parameter = main.parameter.max(largest(&main.evaluation.residuals));
        newton.anchors =
            Some(at.primals[..newton.unknowns()].iter().map(|&own| (own, 0.0)).collect());
        at.duals.fill(0.0);
        at.bound_duals.iter_mut().flatten().for_each(|own| *own = own.min(PENALTY));
        for (row, residual) in main.evaluation.residuals.iter().enumerate() {
            let central = parameter / PENALTY;
            let lesser = central
                .midpoint(central * central / (libm::hypot(central, *residual) + residual.abs()));
            for sign in [1.0, -1.0] {
                let value = lesser + (-sign * residual).max(0.0);
                newton.extras.push(Extra { row, sign, cost: PENALTY });
                newton.ranges.push(Interval::NONNEGATIVE);
                at.primals.push(value);
                at.bound_duals.push([parameter / value, 0.0]);
            }
        }
        Barrier::new(newton, at, parameter)
    }
}
