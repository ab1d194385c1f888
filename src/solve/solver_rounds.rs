//! The user's MILP solver beside a search. Each round hands it LP⁻ of the root's box, with one more
//! bit for each of the atoms that most of the error comes from. Its bounds are believed and not
//! proved, and its rounds are scheduled by time and not by counted work.

use std::time::{Duration, Instant};

use crate::analysis::atoms::Bounds;
use crate::analysis::propagation::widen_narrow_ranges;
use crate::backend::solver::{CheckedSolver, Outcome};
use crate::diagnostic::Error;
use crate::engine::bracket::Bracket;
use crate::engine::root::Worker;
use crate::engine::search::{HEURISTIC_WORK, SideTask};
use crate::lowering::milp::Side;
use crate::lowering::{ErrorModel, Input, MOST_HONOURED_BITS, Plan, Requests, estimate, lower};
use crate::math::AtomId;
use crate::model::Setting;
use crate::options::Method;
use crate::statistics::Phase;
use crate::tolerance::NARROWEST_COMPILED;

/// The solver's share of the time, on a continuous model and on one with discrete variables.
const SHARE_IF_CONTINUOUS: f64 = 0.15;
const SHARE_IF_DISCRETE: f64 = 0.5;

/// The time limit of the first program. It doubles whenever the solver reaches it.
const FIRST_SLICE: Duration = Duration::from_millis(200);

/// This many atoms get bits, starting with `FIRST_BITS` each.
const REFINED_ATOMS: usize = 6;
const FIRST_BITS: u32 = 2;

/// No larger program is handed over.
const MOST_ROWS: f64 = 50_000.0;

pub(super) struct SolverRounds<'a> {
    solver: &'a CheckedSolver<'a>,
    bracket: &'a Bracket<'a>,
    method: Method,
    /// The share of the time since `started` that the solver may have.
    share: f64,
    started: Instant,
    spent: Duration,
    slice: Duration,
    bits: u32,
    /// Whether no further round could help.
    is_exhausted: bool,
}

impl<'a> SolverRounds<'a> {
    pub fn new(
        solver: &'a CheckedSolver<'a>,
        bracket: &'a Bracket<'a>,
        method: Method,
        requests: &Requests,
    ) -> Self {
        let bits = if let Some(Setting::Bits(bits)) = requests.general { bits } else { FIRST_BITS };
        let variables = &bracket.incumbent.model.variables;
        let has_discrete = variables.iter().any(|variable| variable.domain.is_discrete());
        let (started, spent) = (Instant::now(), Duration::ZERO);
        Self {
            solver,
            bracket,
            method,
            share: if has_discrete { SHARE_IF_DISCRETE } else { SHARE_IF_CONTINUOUS },
            started,
            spent,
            slice: FIRST_SLICE,
            bits: bits.min(MOST_HONOURED_BITS),
            is_exhausted: false,
        }
    }
}

impl SideTask for SolverRounds<'_> {
    fn is_due(&self) -> bool {
        !self.is_exhausted && self.spent < self.started.elapsed().mul_f64(self.share)
    }

    /// Hands over one program, with bits for the first of `scores`.
    fn run(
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
        let mut plan = Plan::relaxation(input, self.method);
        let discrete = problem
            .usage
            .atoms(|used| used.owner.is_some())
            .filter(|&atom| problem.factored.domain(atom).is_discrete());
        let worst = scores.iter().take(REFINED_ATOMS).map(|&(atom, _)| atom);
        discrete.chain(worst).for_each(|atom| plan.refine(input, atom, self.bits));
        let is_small = estimate(input, &plan, &ErrorModel::predict(input, &plan)).rows <= MOST_ROWS;
        let Some(lowered) = is_small.then(|| lower(input, &plan).ok()).flatten() else {
            self.is_exhausted = true;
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
        self.bracket.believe(outcome.lower_bound().min(cutoff), "refine", self.solver.source());
        match outcome {
            Outcome::Stopped { .. } => self.slice *= 2,
            _ if !scores.is_empty() => {
                self.bits += 1;
                self.is_exhausted = self.bits > MOST_HONOURED_BITS;
            }
            _ => self.is_exhausted = !self.spent.is_zero(),
        }
        self.spent += started.elapsed();
        Ok(())
    }
}
