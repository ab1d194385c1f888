//! The result of a solve, in the model's own sense.

use std::time::Duration;

use super::Conflict;
use super::proof::ProofPart;
use crate::backend::solver::Outcome;
use crate::diagnostic::Warning;
use crate::engine::bracket::{GapMet, Round};
use crate::lowering::milp::Program;
use crate::math::Interval;
use crate::model::{Model, Point, Sense};
use crate::statistics::Statistics;

/// How far a solve got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The interval is no wider than the gap.
    Optimal,
    /// The interval has at least one end, and is wider than the gap.
    Bounded,
    /// The model has no feasible point.
    Infeasible,
    /// The model has feasible points with an objective as good as one likes.
    Unbounded,
    /// Nothing was shown.
    Unknown,
}

/// Whether the model has a feasible point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feasibility {
    /// A point was checked on the original model.
    Confirmed,
    /// A relaxation has none.
    Refuted,
    /// Neither was shown.
    Undetermined,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The gap is closed, or the model is shown infeasible or unbounded.
    Finished,
    /// The time ran out, for the run or for one program of a single pass.
    TimeLimit,
    /// The [`Interrupt`](crate::Interrupt) was raised.
    Interrupt,
    /// A precision and no gap were given, so nothing was refined.
    SinglePass,
    /// The solution files show no more.
    Decoded,
    /// No node is left that can be split any further.
    #[default]
    Exhausted,
    /// Further rounds of a [round trip](Model::round_trip) do not raise the solver's bound.
    Stalled,
}

impl Stop {
    /// The cause in lower case, as in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::TimeLimit => "time limit",
            Self::Interrupt => "interrupt",
            Self::SinglePass => "single pass",
            Self::Decoded => "decoded",
            Self::Exhausted => "exhausted",
            Self::Stalled => "stalled",
        }
    }
}

impl Status {
    /// The status in lower case, as in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Bounded => "bounded",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::Unknown => "unknown",
        }
    }
}

impl Feasibility {
    /// The word in lower case, as in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::Refuted => "refuted",
            Self::Undetermined => "undetermined",
        }
    }
}

/// A program that a single pass or a round solved, or a solution file that was decoded.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solved {
    /// `minus`, `plus`, `tolerance`, `focused minus` or `focused plus`. A focused program covers
    /// only a small box, so its value bounds nothing.
    pub program: &'static str,
    /// `optimal`, `stopped`, `infeasible` or `unbounded`.
    pub status: &'static str,
    /// The program's objective at its best point, in the model's own sense.
    pub objective: Option<f64>,
    /// That point, in the model's variables.
    pub point: Option<Point>,
    /// How far that point violates the model.
    pub max_violation: Option<f64>,
    /// For the single program, the most by which any of its points can violate a constraint.
    pub tolerance: Option<f64>,
}

impl Solved {
    pub(super) fn of(
        model: &Model,
        name: &'static str,
        program: Program<'_>,
        outcome: &Outcome,
    ) -> Self {
        let point = outcome.values().map(|values| model.repaired(values.iter().copied()));
        Self {
            program: name,
            status: match outcome {
                Outcome::Optimal { .. } => "optimal",
                Outcome::Stopped { .. } => "stopped",
                Outcome::Infeasible => "infeasible",
                Outcome::Unbounded => "unbounded",
            },
            objective: outcome
                .values()
                .map(|values| model.sense().sign() * program.objective_at(values)),
            max_violation: point.as_ref().map(|point| model.evaluate_values(point).max_violation),
            point: point.map(|values| Point::of(model, values)),
            tolerance: None,
        }
    }
}

/// An interval that holds the global optimum, and the point that backs its feasible side.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(crate) status: Status,
    pub(crate) gap_met: Option<GapMet>,
    pub(crate) sense: Sense,
    pub(crate) last: Round,
    pub(crate) point: Option<(Point, f64)>,
    pub(crate) solvers: Vec<String>,
    pub(crate) rounds: Vec<Round>,
    pub(crate) programs: Vec<Solved>,
    pub(crate) assumption: Option<Interval>,
    pub(crate) stop: Stop,
    pub(crate) defined: Vec<(String, f64)>,
    pub(crate) conflict: Option<Conflict>,
    pub(crate) direction: Option<Vec<f64>>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) proof: Vec<ProofPart>,
    pub(crate) statistics: Statistics,
    pub(crate) relies_on: Vec<String>,
    pub(crate) names: Vec<String>,
    pub(crate) last_round: Option<(f64, Vec<Point>)>,
}

impl Answer {
    /// How far the solve got.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether the model has a feasible point.
    pub fn feasibility(&self) -> Feasibility {
        match (self.status, &self.point) {
            (Status::Infeasible, _) => Feasibility::Refuted,
            (_, Some(_)) => Feasibility::Confirmed,
            _ => Feasibility::Undetermined,
        }
    }

    /// The model's own sense, which all values here are in.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The optimum is at least this.
    pub fn lower(&self) -> Option<f64> {
        self.last.lower
    }

    /// The optimum is at most this.
    pub fn upper(&self) -> Option<f64> {
        self.last.upper
    }

    /// (upper − lower) / max(floor, |best|).
    pub fn gap(&self) -> Option<f64> {
        self.last.gap(self.sense)
    }

    /// The size below which the objective counts as zero in [`Self::gap`]: 1, or the objective's
    /// range or the size of its terms where one of those is smaller. It never forgives more than 0.5%
    /// of an objective that is above 1e-7 of it.
    pub fn gap_floor(&self) -> f64 {
        self.last.floor
    }

    /// Which gap makes the answer optimal; none if it is not.
    pub fn gap_met(&self) -> Option<GapMet> {
        self.gap_met
    }

    /// The best point, whose objective is the end of the interval on the feasible side.
    pub fn point(&self) -> Option<&Point> {
        self.point.as_ref().map(|(point, _)| point)
    }

    /// The most by which that point violates anything.
    pub fn max_violation(&self) -> Option<f64> {
        self.point.as_ref().map(|&(_, violation)| violation)
    }

    /// The model's variables, in the order of [`Point::values`].
    pub fn variable_names(&self) -> &[String] {
        &self.names
    }

    /// The solver that was chosen, then any other that helped.
    pub fn solvers(&self) -> &[String] {
        &self.solvers
    }

    /// Whether the bound comes from interval arithmetic alone, so that it holds whatever the simplex did.
    pub fn is_rigorous(&self) -> bool {
        self.relies_on.is_empty()
    }

    /// What else the answer rests on, such as a solver's tolerances.
    pub fn relies_on(&self) -> &[String] {
        &self.relies_on
    }

    /// What the solve has done.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// How long the solve took.
    pub fn elapsed(&self) -> Duration {
        self.last.elapsed
    }

    /// The interval over time.
    pub fn rounds(&self) -> &[Round] {
        &self.rounds
    }

    /// What [`Options::after`](crate::Options::after) needs for the next round: the stamp of the last
    /// LP⁻, and the solver's points of each LP⁻ so far. Only a decoded answer and a round trip's have it.
    pub fn last_round(&self) -> Option<(f64, &[Point])> {
        self.last_round.as_ref().map(|(stamp, points)| (*stamp, &points[..]))
    }

    /// The programs of a single pass or a round trip, or the files that were decoded.
    pub fn programs(&self) -> &[Solved] {
        &self.programs
    }

    /// The assumed bounds, where the answer depends on them.
    pub fn assumed_bounds(&self) -> Option<Interval> {
        self.assumption
    }

    /// `time limit` or `interrupt`, where one of them ended the solve with its gap open.
    pub fn stopped_by(&self) -> Option<&'static str> {
        matches!(self.stop, Stop::TimeLimit | Stop::Interrupt).then(|| self.stop.name())
    }

    /// Why the run ended.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// The defined variables of an AMPL model, with their values at the best point. NaN where one has none.
    pub fn defined_variables(&self) -> &[(String, f64)] {
        &self.defined
    }

    /// Why the model is infeasible. See [`SolveOptions::conflict_time`](super::SolveOptions::conflict_time).
    pub fn conflict(&self) -> Option<&Conflict> {
        self.conflict.as_ref()
    }

    /// For an unbounded model, a step for each variable. The point stays feasible along it, and the objective
    /// improves without end.
    pub fn direction(&self) -> Option<&[f64]> {
        self.direction.as_deref()
    }

    /// What went wrong on the way. The interval is true all the same.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The programs that prove the bound, if [`SolveOptions::keep_proof`](super::SolveOptions::keep_proof)
    /// asked for them.
    pub fn proof(&self) -> &[ProofPart] {
        &self.proof
    }
}
