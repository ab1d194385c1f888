//! Closing the gap. The box is reformulated, shrunk and split until the bound of every part is
//! within the gap of the best point; [`Search::visit`] lists the steps.

mod allowance;
mod audit;
mod binary;
mod blame;
mod convex;
mod cuts;
mod frontier;
mod polish;
mod propagate;
mod refine;
mod relax;
mod split;
mod squeeze;
mod start;

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;

use rustc_hash::FxHashMap;

use self::allowance::Allowance;
use self::frontier::Frontier;
use self::relax::Relaxed;
use crate::bound::ProofPart;
use crate::bound::Referee;
use crate::bound::SolveOptions;
use crate::bound::{Bracket, Findings};
use crate::diagnostic::Error;
use crate::factor::{Bounds, Factored};
use crate::lock::lock;
use crate::lower::{Input, Method, Usage};
use crate::math::{AtomId, Interval, Polynomial};
use crate::model::{Model, Scaling};
use crate::primal::Local;
use crate::solver::{Interrupt, Limits};
use crate::tighten::Propagator;

/// No range is lowered or split once it is narrower than this share of its size.
const NARROWEST: f64 = 3e-8;

/// One box, and what is known of it.
#[derive(Clone)]
struct Node {
    bounds: Bounds,
    /// No feasible point in the box has an objective below this.
    lower: f64,
    depth: u32,
    /// Where the powers of each atom have been found to need a tangent.
    tangents: FxHashMap<AtomId, Vec<f64>>,
    /// The tangent planes of cones and reciprocals that have been found to help.
    cuts: Vec<(Polynomial, Interval)>,
    /// The split that made the box, until its effect has been measured.
    origin: Option<split::Origin>,
    /// The program that shows `lower`, if programs are being kept.
    proof: Option<ProofPart>,
}

/// What all the steps and threads share.
struct Search<'a> {
    bracket: &'a Bracket<'a>,
    referee: &'a Referee<'a>,
    limits: Limits,
    method: Method,
    factored: &'a Factored<'a>,
    usage: Usage,
    propagator: Propagator<'a>,
    local: &'a Local<'a>,
    root: Bounds,
    /// Valid inequalities that every box gets.
    cuts: Vec<(Polynomial, Interval)>,
    cones: Vec<cuts::Cone>,
    blame: blame::Weights,
    history: split::History,
    /// How many local searches have begun from points of their own.
    starts: AtomicU64,
    polishing: Allowance,
    squeezing: Allowance,
    refining: refine::Record,
    frontier: Frontier,
    audit: audit::Audit,
    /// Raised once the relaxation has turned out to be unbounded. Then any feasible point will do.
    ray: Interrupt,
    failure: Mutex<Option<Error>>,
}

/// The model in the units that a search works in, where those differ from its own. Assumed bounds
/// are in the model's units, so the variables that may get them stay as they are.
pub(crate) fn scaled(model: &Model, options: &SolveOptions<'_>) -> Option<(Model, Scaling)> {
    let may_assume = options.reformulation.assumed_bounds.is_some();
    model.scaled(|variable| may_assume && !model.variables[variable].bounds.is_bounded())
}

/// After an alarm every bound is thrown away, and the search starts again. The best point then
/// cuts the first box down, which mends the scaling that most likely was the cause.
pub(crate) fn run(
    bracket: &Bracket<'_>,
    referee: &Referee<'_>,
    limits: &Limits,
) -> Result<Findings, Error> {
    let mut findings = Findings::default();
    for _ in 0..3 {
        let mut disproof = None;
        findings = start::with_search(bracket, referee, limits, |search| {
            search.work_on_all_cores()?;
            disproof = bracket.incumbent.best().filter(|best| search.is_disproved_by(best));
            Ok(())
        })?;
        let Some(best) = disproof else { break };
        bracket.alarm(&best);
        bracket.forget_bounds();
        findings.proof.clear();
    }
    Ok(findings)
}

impl Search<'_> {
    fn work_on_all_cores(&self) -> Result<(), Error> {
        let cores = || std::thread::available_parallelism().map_or(1, |cores| cores.get().min(8));
        std::thread::scope(|threads| {
            for _ in 1..self.bracket.options.threads.unwrap_or_else(cores) {
                // With fewer threads than were asked for, the search is only slower.
                let _ = std::thread::Builder::new().spawn_scoped(threads, || self.work());
            }
            self.work();
        });
        lock(&self.failure).take().map_or(Ok(()), Err)
    }

    fn work(&self) {
        while let Some((ticket, mut node)) =
            self.frontier.next(&self.limits, || self.polish_at_random())
        {
            let before = node.bounds.clone();
            let parts = self.visit(&mut node).unwrap_or_else(|error| {
                *lock(&self.failure) = Some(error);
                self.frontier.finish();
                Vec::new()
            });
            self.audit.record(before, &node, self.bracket.incumbent.upper());
            self.frontier.report(ticket, node, parts, self.bracket);
        }
    }

    /// Works on one box. Gives the parts that take its place, or none if it is done with.
    fn visit(&self, node: &mut Node) -> Result<Vec<Node>, Error> {
        let mut passes = 0;
        let mut relaxed: Option<Relaxed> = None;
        while self.is_open(node) {
            let best_before = self.bracket.incumbent.upper();
            self.propagate(node);
            relaxed = self.relax(node)?;
            let Some(relaxed) = &relaxed else { break };
            self.polish(node, relaxed)?;
            passes += 1;
            // Tangents at a new best point cost less than squeezing, and may close the first box.
            let has_new_point =
                node.depth == 0 && passes == 1 && self.bracket.incumbent.upper() < best_before;
            if !has_new_point && !self.squeeze(node, relaxed, passes)? {
                break;
            }
        }
        if let Some(relaxed) = &mut relaxed {
            self.refine(node, relaxed)?;
        }
        Ok(self.split(node, relaxed.as_ref()))
    }

    /// Whether a box still needs work, and there is time for it.
    fn is_open(&self, node: &Node) -> bool {
        !self.bracket.is_closed_by(node.lower) && !self.limits.has_run_out()
    }

    fn input<'b>(&'b self, bounds: &'b Bounds) -> Input<'b> {
        Input { factored: self.factored, usage: &self.usage, bounds, enclosures: bounds }
    }

    /// Takes a bound that holds for the points of the box whose objective is at most `cutoff`,
    /// unless the best point disproves it. Says whether it was taken.
    fn raise(&self, node: &mut Node, bound: f64, cutoff: f64) -> bool {
        if let Some(best) = self.bracket.disproof(bound)
            && self
                .factored
                .values(&best.point)
                .iter()
                .zip(node.bounds.iter())
                .all(|(&value, range)| range.contains(value))
        {
            // A split or a cutoff may leave a box whose only good points use the feasibility
            // tolerance. Its program is then rightly infeasible, and that is no cause for alarm.
            if !self.bracket.is_closed_by(node.lower) && (node.depth == 0 || best.violation == 0.0)
            {
                self.bracket.alarm(&best);
            }
            return false;
        }
        node.lower = node.lower.max(bound.min(cutoff));
        true
    }
}
