//! A solver of the user's choice works beside the search: on LP⁻ of the first box, with ever more bits
//! for the atoms that the error comes from. Its bounds are not rigorous, and it goes by the clock.

use std::time::{Duration, Instant};

use super::settings::{
    FIRST_BITS, FIRST_SLICE, HEURISTIC_WORK, MOST_ROWS, REFINED_ATOMS, SOLVER_SHARE,
};
use crate::analysis::atoms::Bounds;
use crate::analysis::propagation::widen_narrow_ranges;
use crate::backend::solver::Outcome;
use crate::bound::{Bracket, CheckedSolver};
use crate::diagnostic::Error;
use crate::engine::root::Worker;
use crate::lowering::milp::Side;
use crate::lowering::{ErrorModel, Input, MOST_HONOURED_BITS, Plan, Requests, estimate, lower};
use crate::math::AtomId;
use crate::model::Setting;
use crate::statistics::Phase;
use crate::tolerance::NARROWEST_COMPILED;

pub(super) struct Delegate<'a> {
    solver: &'a CheckedSolver<'a>,
    bracket: &'a Bracket<'a>,
    started: Instant,
    spent: Duration,
    slice: Duration,
    bits: u32,
    /// Whether it has nothing more to add.
    is_spent: bool,
}

impl<'a> Delegate<'a> {
    pub fn new(
        solver: &'a CheckedSolver<'a>,
        bracket: &'a Bracket<'a>,
        requests: &Requests,
    ) -> Self {
        let bits = if let Some(Setting::Bits(bits)) = requests.general { bits } else { FIRST_BITS };
        let (started, spent) = (Instant::now(), Duration::ZERO);
        Self {
            solver,
            bracket,
            started,
            spent,
            slice: FIRST_SLICE,
            bits: bits.min(MOST_HONOURED_BITS),
            is_spent: false,
        }
    }

    pub fn is_due(&self, worker: &Worker<'_>) -> bool {
        let has_discrete = || {
            worker.incumbent.model.variables.iter().any(|variable| variable.domain.is_discrete())
        };
        !self.is_spent
            && self.spent
                < self.started.elapsed().mul_f64(SOLVER_SHARE[usize::from(has_discrete())])
    }

    /// Hands over one program, with bits for the first of `scores`.
    pub fn run(
        &mut self,
        worker: &mut Worker<'_>,
        bounds: &Bounds,
        scores: &[(AtomId, f64)],
    ) -> Result<(), Error> {
        let (started, problem, cutoff) =
            (Instant::now(), worker.problem, worker.incumbent.least_upper());
        let mut bounds = bounds.clone();
        widen_narrow_ranges(problem.factored, &mut bounds, NARROWEST_COMPILED, |atom| {
            problem.bounds[atom]
        });
        let input = Input {
            factored: problem.factored,
            usage: &problem.usage,
            bounds: &bounds,
            enclosures: &bounds,
        };
        let mut plan = Plan::relaxation(input, self.bracket.options.reformulation.method);
        let discrete = problem
            .usage
            .atoms(|used| used.owner.is_some())
            .filter(|&atom| problem.factored.domain(atom).is_discrete());
        let worst = scores.iter().take(REFINED_ATOMS).map(|&(atom, _)| atom);
        discrete.chain(worst).for_each(|atom| plan.refine(input, atom, self.bits));
        let is_small = estimate(input, &plan, &ErrorModel::predict(input, &plan)).rows <= MOST_ROWS;
        let Some(lowered) = is_small.then(|| lower(input, &plan).ok()).flatten() else {
            self.is_spent = true;
            return Ok(());
        };
        let limits = worker.limits.within(self.slice);
        // The first program shows whether the solver works at all, and is not cut short.
        let limits = if self.spent.is_zero() && !lowered.milp.program(Side::Minus).has_integers() {
            worker.limits
        } else {
            &limits
        };
        let outcome = worker.timed(Phase::Solver, |_| {
            self.solver.solve(lowered.milp.program(Side::Minus), limits)
        })?;
        if let Some(solution) = outcome.values() {
            let values = lowered.atom_values(problem.factored, solution);
            let (point, _) = values.split_at(problem.factored.model.variables.len());
            worker.timed(Phase::Heuristics, |worker| {
                worker.heuristics.offer(point, "refine");
                worker.heuristics.search_from(point, problem.bounds, HEURISTIC_WORK);
            });
        }
        self.bracket.believe(outcome.lower_bound().min(cutoff), "refine", self.solver.trust());
        match outcome {
            Outcome::Stopped { .. } => self.slice *= 2,
            _ if !scores.is_empty() => {
                self.bits += 1;
                self.is_spent = self.bits > MOST_HONOURED_BITS;
            }
            _ => self.is_spent = !self.spent.is_zero(),
        }
        self.spent += started.elapsed();
        Ok(())
    }
}
