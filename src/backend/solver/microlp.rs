//! The embedded solver.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions, SolveOutcome, Variable};

use super::{Outcome, Solver, failure};
use crate::diagnostic::Error;
use crate::limits::Limits;
use crate::lowering::milp::{Column, Program, RowSense};
use crate::math::Interval;

/// The solver runs this long between checks for an interrupt.
const SLICE: Duration = Duration::from_millis(100);

/// On a program with more nonzeros than this, microlp may go a long time without checking its time
/// limit.
const LARGE: usize = 20_000;

/// microlp holds an integer's bounds in 32 bits.
const WIDEST: f64 = 1e9;

fn is_wide(column: Column) -> bool {
    column.is_integer && column.bounds.magnitude() > WIDEST
}

/// microlp, in pure Rust. It needs nothing installed, and is the default.
#[derive(Clone, Copy, Debug, Default)]
pub struct Microlp {
    is_second_try: bool,
}

impl Microlp {
    /// The solver with its usual settings.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) const USUAL: Self = Self { is_second_try: false };

    /// Another scaling and no presolve, for a program on which the usual settings failed.
    pub(crate) const SECOND_TRY: Self = Self { is_second_try: true };

    /// Solves the program with its wide integers relaxed.
    fn run(self, program: Program<'_>, limits: &Limits) -> Result<Outcome, microlp::Error> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let mut constant = 0.0;
        // A fixed column is left out: the constant's would swamp the scaling of the other costs.
        let add = |column: Column| {
            let (lo, hi) = (column.bounds.lower(), column.bounds.upper());
            if lo == hi {
                constant += column.cost * lo;
                None
            } else if column.is_integer && !is_wide(column) {
                Some(problem.add_integer_var(column.cost, (lo as i32, hi as i32)))
            } else {
                Some(problem.add_var(column.cost, (lo, hi)))
            }
        };
        let variables: Vec<Option<Variable>> = program.columns().map(add).collect();
        let mut terms = Vec::new();
        for row in program.rows() {
            let largest =
                row.terms().fold(f64::MIN_POSITIVE, |largest, (_, value)| largest.max(value.abs()));
            let scale = if self.is_second_try {
                2f64.powi(-4 - largest.log2().round().max(-60.0) as i32)
            } else {
                1.0
            };
            let mut rhs = row.rhs();
            terms.clear();
            for (column, value) in row.terms() {
                match variables[column.index()] {
                    Some(variable) => terms.push((variable, value * scale)),
                    None => rhs -= value * program.column(column).bounds.lower(),
                }
            }
            let comparison = match row.sense() {
                RowSense::AtMost => ComparisonOp::Le,
                RowSense::AtLeast => ComparisonOp::Ge,
                RowSense::Equal => ComparisonOp::Eq,
            };
            problem.add_constraint(&terms[..], comparison, rhs * scale);
        }
        let slice = || Some(limits.remaining().map_or(SLICE, |time| time.min(SLICE)));
        let mut options = SolveOptions::default();
        (options.time_limit, options.presolve) = (slice(), !self.is_second_try);
        let mut outcome = problem.solve_with(options)?;
        while !outcome.is_optimal() && !limits.has_run_out() {
            let mut more = outcome.last_resume_options();
            more.time_limit = slice();
            outcome = outcome.resume_with(more)?;
        }
        let values = outcome.solution().map(|solution| {
            let value = |(variable, column): (&Option<Variable>, Column)| {
                variable.map_or(column.bounds.lower(), |v| solution.var_value(v))
            };
            variables.iter().zip(program.columns()).map(value).collect::<Vec<f64>>()
        });
        Ok(match (&outcome, values) {
            (SolveOutcome::Solution(solution), Some(values)) if outcome.is_optimal() => {
                Outcome::Optimal { dual_bound: solution.objective() + constant, values }
            }
            (_, values) => Outcome::Stopped {
                dual_bound: outcome.stats().best_bound.map(|bound| bound + constant),
                values,
            },
        })
    }

    fn solve_here(self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error> {
        let is_fractional = |(column, value): (Column, &f64)| {
            is_wide(column) && (value - value.round()).abs() > 1e-6
        };
        match self.attempt(program, limits)? {
            Outcome::Optimal { dual_bound, values }
                if program.columns().zip(&values).any(is_fractional) =>
            {
                self.solve_in_parts(program, limits, dual_bound)
            }
            outcome => Ok(outcome),
        }
    }

    fn attempt(self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error> {
        match catch_unwind(AssertUnwindSafe(|| self.run(program, limits))) {
            Ok(Ok(outcome)) => Ok(outcome),
            Ok(Err(microlp::Error::Infeasible)) => Ok(Outcome::Infeasible),
            Ok(Err(microlp::Error::Unbounded)) => Ok(Outcome::Unbounded),
            Ok(Err(cause)) => Err(failure(format!("microlp failed: {cause}"))),
            Err(_) => Err(failure("microlp failed: it panicked".to_owned())),
        }
    }

    /// Solves the program with its wide integers restricted to ±`WIDEST`, and bounds the regions
    /// outside that range by their relaxations. `relaxed` is a bound on the whole program.
    fn solve_in_parts(
        self,
        program: Program<'_>,
        limits: &Limits,
        relaxed: f64,
    ) -> Result<Outcome, Error> {
        let wide: Vec<_> =
            program.milp.columns.ids().filter(|&id| is_wide(program.column(id))).collect();
        let mut part = program.milp.clone();
        let mut tails = f64::INFINITY;
        for &id in &wide {
            for tail in [Interval::at_least(WIDEST), Interval::at_most(-WIDEST)] {
                part.columns[id].bounds = program.column(id).bounds.meet(tail);
                if !part.columns[id].bounds.is_empty() {
                    tails =
                        tails.min(self.attempt(part.program(program.side), limits)?.lower_bound());
                }
            }
            part.columns[id].bounds = program.column(id).bounds;
        }
        for &id in &wide {
            part.columns[id].bounds =
                program.column(id).bounds.meet(Interval::new(-WIDEST, WIDEST));
        }
        let is_empty = wide.iter().any(|&id| part.columns[id].bounds.is_empty());
        let middle = if is_empty {
            Outcome::Infeasible
        } else {
            self.attempt(part.program(program.side), limits)?
        };
        Ok(if tails >= middle.lower_bound() {
            middle
        } else {
            Outcome::Stopped {
                dual_bound: Some(tails.max(relaxed)),
                values: middle.values().map(<[f64]>::to_vec),
            }
        })
    }
}

impl Solver for Microlp {
    fn name(&self) -> &'static str {
        "microlp"
    }

    /// microlp does not look at the clock while it sets up or factorises, which on a large program
    /// takes seconds. Such a program gets a thread of its own, which is left to wind down alone if
    /// it overruns.
    fn solve(&self, program: Program<'_>, limits: &Limits) -> Result<Outcome, Error> {
        if program.milp.nonzeros() <= LARGE {
            return self.solve_here(program, limits);
        }
        let (solver, milp, side, own_limits) =
            (*self, program.milp.clone(), program.side, limits.clone());
        let (sender, receiver) = mpsc::channel();
        let work = move || _ = sender.send(solver.solve_here(milp.program(side), &own_limits));
        if thread::Builder::new().spawn(work).is_err() {
            return self.solve_here(program, limits);
        }
        loop {
            let is_last_wait = limits.has_run_out();
            match receiver.recv_timeout(if is_last_wait { 2 * SLICE } else { SLICE / 2 }) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) if !is_last_wait => {}
                Err(_) => return Ok(Outcome::NOTHING),
            }
        }
    }
}
