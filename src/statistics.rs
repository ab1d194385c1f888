//! What a solve has done, by phase.

use std::fmt;
use std::time::{Duration, Instant};

/// Effort, counted in matrix and vector entries visited, and weighted so that each takes about a
/// nanosecond. Unlike time, it is the same in every run.
pub(crate) type Work = u64;

/// A part of a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// From the model to a finite box and a first relaxation.
    Presolve,
    /// Shrinking boxes by intervals.
    Propagation,
    /// Solving linear relaxations, and separating cuts.
    Relaxation,
    /// Optimisation-based bound tightening.
    Obbt,
    /// Local search and the other ways to find points.
    Heuristics,
    /// Choosing where to branch.
    Branching,
    /// Programs that were handed to a [`Solver`](crate::Solver).
    Solver,
}

impl Phase {
    /// Every phase, in the order in which they are reported.
    pub const ALL: &[Self] = &[
        Self::Presolve,
        Self::Propagation,
        Self::Relaxation,
        Self::Obbt,
        Self::Heuristics,
        Self::Branching,
        Self::Solver,
    ];

    /// The phase in lower case, as in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Presolve => "presolve",
            Self::Propagation => "propagation",
            Self::Relaxation => "relaxation",
            Self::Obbt => "obbt",
            Self::Heuristics => "heuristics",
            Self::Branching => "branching",
            Self::Solver => "solver",
        }
    }
}

/// What one phase has taken, summed over all threads.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// How often it ran.
    pub calls: u64,
    /// The linear programs that the built-in simplex has solved in it.
    pub programs: u64,
    /// Their pivots.
    pub pivots: u64,
    /// The points at which a local search has evaluated the model.
    pub evaluations: u64,
    /// The time spent in it.
    pub time: Duration,
    pub(crate) work: Work,
}

/// The counts of a solve. With one thread, a solve that finishes has the same ones every time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// The nodes that branch and bound has processed, the root included.
    pub nodes: u64,
    /// The rows that were added to relaxations.
    pub cuts: u64,
    phases: [Tally; Phase::ALL.len()],
}

impl Statistics {
    /// The counts of one phase.
    pub fn phase(&self, phase: Phase) -> Tally {
        self.phases[phase as usize]
    }

    /// The counts of all phases together.
    pub fn total(&self) -> Tally {
        self.phases.iter().fold(Tally::default(), |sum, tally| sum.plus(tally, 1))
    }

    /// Records a call that began at `started`, during which the running counts went from `before`
    /// to `after`.
    pub(crate) fn book(&mut self, phase: Phase, started: Instant, before: Tally, after: Tally) {
        let spent = Tally { calls: 1, time: started.elapsed(), ..after.plus(&before, -1) };
        self.phases[phase as usize] = self.phase(phase).plus(&spent, 1);
    }

    /// What a phase may still spend, if it may have `share` of all the work so far.
    pub(crate) fn allowance(&self, phase: Phase, share: f64) -> Work {
        ((self.total().work as f64 * share) as Work).saturating_sub(self.phase(phase).work)
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        self.nodes += other.nodes;
        self.cuts += other.cuts;
        self.phases
            .iter_mut()
            .zip(&other.phases)
            .for_each(|(own, other)| *own = own.plus(other, 1));
    }
}

impl Tally {
    /// The counts plus or minus another's. Times are only ever added.
    pub(crate) fn plus(self, other: &Self, sign: i64) -> Self {
        let sum = |own: u64, other: u64| own.saturating_add_signed(sign * other as i64);
        Self {
            calls: sum(self.calls, other.calls),
            programs: sum(self.programs, other.programs),
            pivots: sum(self.pivots, other.pivots),
            evaluations: sum(self.evaluations, other.evaluations),
            time: self.time + other.time,
            work: sum(self.work, other.work),
        }
    }
}

/// A table with a line for each phase that has run.
impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = |f: &mut fmt::Formatter<'_>, name: &str, tally: Tally| {
            let Tally { calls, programs, pivots, evaluations, time, .. } = tally;
            writeln!(
                f,
                "{name:12}{:8.3}{calls:10}{programs:10}{pivots:11}{evaluations:13}",
                time.as_secs_f64()
            )
        };
        writeln!(f, "phase        seconds     calls  programs     pivots  evaluations")?;
        for &phase in Phase::ALL.iter().filter(|&&phase| self.phase(phase).calls > 0) {
            line(f, phase.name(), self.phase(phase))?;
        }
        line(f, "total", self.total())?;
        write!(f, "{} nodes, {} cuts", self.nodes, self.cuts)
    }
}
