//! A solve by branch and bound: the engine's search, from the model to its findings.

use std::time::Instant;

use super::{Findings, Journal, ProofPart};
use crate::diagnostic::{Diagnostic, Error};
use crate::engine::bracket::Bracket;
use crate::engine::relax::Problem;
use crate::engine::root::Setup;
use crate::engine::search::{Search, SearchResult, SideTask};
use crate::limits::Limits;
use crate::lowering::Requests;
use crate::statistics::{Phase, Statistics, Tally};

pub(super) fn run(
    bracket: &Bracket<'_>,
    journal: &Journal<'_>,
    side_task: Option<&mut dyn SideTask>,
    limits: &Limits,
) -> Result<Findings, Error> {
    let (incumbent, options) = (bracket.incumbent, &journal.options.reformulation);
    let located = |fault| incumbent.model.error(fault);
    // A search needs no precision, but a name that is wrong in one is still an error.
    Requests::new(incumbent.model, &options.precision).map_err(located)?;
    let mut statistics = Statistics::default();
    let Some(Setup { written, presolved, assumed, assumption, open, .. }) =
        Setup::new(bracket, options, limits, &mut statistics).map_err(located)?
    else {
        return Ok(Findings { statistics, ..Findings::default() });
    };
    let mut findings = Findings { assumed, statistics, ..Findings::default() };
    if let Some(warning) = assumption {
        journal.warn(warning);
    }
    let Some(presolved) = presolved else {
        journal.log(|| "presolve: no feasible point is left".to_owned());
        bracket.prove(incumbent.least_upper(), "propagate");
        return Ok(findings);
    };
    if limits.has_run_out() {
        return Ok(findings);
    }
    let started = Instant::now();
    let problem = Problem::new(&presolved);
    findings.statistics.book(Phase::Presolve, started, Tally::default(), Tally::default());
    let search = Search {
        problem: &problem,
        written: &written,
        bracket,
        limits,
        threads: journal.options.threads,
        keeps_proof: journal.options.keeps_proof,
        logger: journal.options.logger,
    };
    let SearchResult { has_ray, is_stuck, statistics, proof } = search.run(side_task)?;
    findings.has_ray = has_ray;
    findings.statistics.absorb(&statistics);
    findings.proof =
        proof.into_iter().map(|node| ProofPart::of_node(&node, &incumbent.scaling)).collect();
    if !bracket.is_closed() {
        let stuck = "one box could not be narrowed further within the solver's tolerances, so the gap stays open";
        findings.why_open.extend(is_stuck.then(|| Diagnostic::new(stuck)));
        findings.why_open.extend(open.filter(|_| !has_ray));
    }
    Ok(findings)
}
