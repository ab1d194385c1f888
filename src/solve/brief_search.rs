//! A search of counted effort that follows another solver's work. It looks for better points than
//! that solver's, and so tries to disprove its bound: solvers do make false claims.

use std::time::{Duration, Instant};

use super::{Findings, Journal, SolveOptions, Status, search};
use crate::analysis::atoms::{Bounds, Factored, Style};
use crate::diagnostic::Error;
use crate::engine::bracket::Bracket;
use crate::engine::primal::{Heuristics, Incumbent};
use crate::engine::root::{ScaledModel, Worker};
use crate::engine::search::SideTask;
use crate::limits::{Interrupt, Limits};
use crate::math::AtomId;
use crate::model::{Model, Sense, Variable};
use crate::options::Options;
use crate::statistics::{Phase, Statistics, Tally, Work};

/// The most work for the local search from one given point, and for branch and bound. Each takes up
/// to about a second.
const LOCAL_WORK: Work = 400_000_000;
const SEARCH_WORK: Work = 1_000_000_000;

/// The local searches from random points, which `solve` leaves to its idle threads, and the most
/// work for all of them.
const RANDOM_STARTS: u32 = 30;
const RANDOM_WORK: Work = 300_000_000;

/// Presolve's work is not counted, so a huge model needs a limit on time too.
const MOST_TIME: Duration = Duration::from_secs(3);

/// A bound this close to the claim, as a share of its size, confirms it.
const NEAR: f64 = 1e-6;

/// Once the claim is confirmed, a point within this gap of the bound is good enough.
const GOOD_GAP: f64 = 1e-4;

/// What the search has found, as for a minimisation and in the model's own units.
pub(crate) struct BriefSearch {
    /// The bound that it has proved.
    pub bound: f64,
    pub point: Option<Vec<f64>>,
    /// See [`Answer::gap_floor`](super::Answer::gap_floor).
    pub gap_floor: f64,
    pub statistics: Statistics,
}

impl BriefSearch {
    /// Searches locally from each of `starts`, and then by branch and bound. `claim` is the bound to
    /// confirm, or −∞. Of `options`, only the assumed bounds count.
    pub fn run(
        model: &Model,
        options: &Options,
        starts: &[Vec<f64>],
        claim: f64,
        limits: &Limits,
    ) -> Self {
        let options = SolveOptions::new().reformulation(options.assumption()).gap(NEAR).threads(1);
        let scaled = ScaledModel::new(model, &options.reformulation);
        let (incumbent, journal) = (scaled.incumbent(), Journal::new(&options));
        let bracket = Bracket::new(&incumbent, options.gaps(model), &journal);
        let mut statistics = search_locally(&incumbent, starts, limits);
        if incumbent.upper().is_infinite() {
            let initial = model.variables.iter().map(Variable::start).collect();
            statistics.absorb(&search_locally(&incumbent, &[initial], limits));
        }
        let mut budget = Budget { bracket: &bracket, claim, done: Interrupt::new(), calls: 0 };
        let limits = limits.within(MOST_TIME).until(&budget.done);
        // A model that the search refuses still has the points from above.
        let findings: Findings =
            search::run(&bracket, &journal, Some(&mut budget), &limits).unwrap_or_default();
        let answer = findings.into_answer(&bracket, &journal, &limits);
        statistics.absorb(answer.statistics());
        let is_refuted = answer.status() == Status::Infeasible;
        Self {
            bound: if is_refuted {
                f64::INFINITY
            } else {
                dual_bound(model.sense(), answer.lower(), answer.upper())
            },
            point: answer.point().map(|point| point.values().to_vec()),
            gap_floor: answer.gap_floor(),
            statistics,
        }
    }
}

/// Offers the incumbent each point, which is in the model's own units, and the result of a local
/// search from it.
pub(super) fn search_locally(
    incumbent: &Incumbent<'_>,
    points: &[Vec<f64>],
    limits: &Limits,
) -> Statistics {
    let (started, mut statistics) = (Instant::now(), Statistics::default());
    let Ok(written) = Factored::new(incumbent.model, Style::Written) else { return statistics };
    let bounds = written.declared_bounds();
    let mut heuristics = Heuristics::new(&written, incumbent, limits);
    for point in points.iter().map(|point| incumbent.scaling.scaled(point)) {
        heuristics.offer(&point, "refine");
        heuristics.search_from(&point, &bounds, LOCAL_WORK);
    }
    statistics.book(Phase::Heuristics, started, Tally::default(), heuristics.tally());
    statistics
}

/// The end of an interval that no point attains, as for a minimisation.
pub(crate) fn dual_bound(sense: Sense, lower: Option<f64>, upper: Option<f64>) -> f64 {
    let end = if sense == Sense::Minimize { lower } else { upper.map(|upper| -upper) };
    end.unwrap_or(f64::NEG_INFINITY)
}

/// Ends the search when its work is spent, or when it has nothing more to show.
struct Budget<'a> {
    bracket: &'a Bracket<'a>,
    claim: f64,
    done: Interrupt,
    calls: u64,
}

impl Budget<'_> {
    fn is_settled(&self) -> bool {
        let (now, sense) = (self.bracket.now(), self.bracket.incumbent.model.sense());
        let confirming = self.claim - NEAR * self.claim.abs().max(now.floor);
        dual_bound(sense, now.lower, now.upper) >= confirming
            && now.gap(sense).is_some_and(|gap| gap <= GOOD_GAP)
    }
}

impl SideTask for Budget<'_> {
    fn is_due(&self) -> bool {
        true
    }

    /// The first call comes before the root, and the second just after it.
    fn run(
        &mut self,
        worker: &mut Worker<'_>,
        bounds: &Bounds,
        _: &[(AtomId, f64)],
    ) -> Result<(), Error> {
        self.calls += 1;
        if self.calls == 1 {
            worker.relaxation.lp.limit_work(SEARCH_WORK);
        } else if worker.work() > SEARCH_WORK || self.is_settled() {
            self.done.raise();
        } else if self.calls == 2 {
            let end = worker.work() + RANDOM_WORK;
            for _ in 0..RANDOM_STARTS {
                if worker.work() < end && !worker.limits.has_run_out() {
                    worker.search_from_next_start(bounds, end - worker.work());
                }
            }
        }
        Ok(())
    }
}
