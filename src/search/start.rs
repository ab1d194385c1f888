//! The first box, and the forms of the model that the search works with.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::allowance::Allowance;
use super::audit::Audit;
use super::frontier::Frontier;
use super::polish::random_point;
use super::{Node, Search, binary, blame, convex, cuts, refine, split};
use crate::bound::Referee;
use crate::bound::{Bracket, Findings};
use crate::diagnostic::{Diagnostic, Error, Pass};
use crate::factor::{Factored, Style};
use crate::lower::{Method, Requests, Usage};
use crate::model::Variable;
use crate::presolve::{Premises, Prepared};
use crate::primal::Local;
use crate::solver::{Interrupt, Limits};
use crate::tighten::Propagator;

/// The number of local searches for a point whose objective may bound the variables.
const STARTS_FOR_A_CUTOFF: u64 = 20;

/// Sets up a search and hands it to `run`.
pub(super) fn with_search(
    bracket: &Bracket<'_>,
    referee: &Referee<'_>,
    limits: &Limits,
    run: impl FnOnce(&Search<'_>) -> Result<(), Error>,
) -> Result<Findings, Error> {
    let (model, options) = (bracket.incumbent.model, &bracket.options.reformulation);
    let requests = Requests::new(model, &options.precision).map_err(|fault| model.error(fault))?;
    // Preparing and the first program may take all the time, and a point is then better than nothing.
    bracket.offer(model.variables.iter().map(Variable::start), "polish");
    if limits.has_run_out() {
        return Ok(Findings::default());
    }
    let written = Factored::new(model, Style::Written).map_err(|fault| model.error(fault))?;
    let local = Local::new(&written);
    let prepared = match prepare(bracket, &written, &local, limits) {
        _ if limits.has_run_out() => return Ok(Findings::default()),
        Err(fault) => return Err(model.error(in_own_units(bracket, limits).unwrap_or(fault))),
        Ok(prepared) => prepared,
    };
    bracket.note_range(prepared.objective_width());
    let mut findings = Findings { is_assumed: !prepared.assumed.is_empty(), ..Findings::default() };
    prepared.assumption(options).into_iter().for_each(|warning| bracket.warn("", warning));
    if prepared.infeasible.is_some() {
        bracket.prove(bracket.incumbent.upper(), "propagate");
        return Ok(findings);
    }
    let (mut factored, mut bounds) = (prepared.factored, prepared.region.bounds);
    let cuts = if options.method == Method::Compact {
        [
            binary::hull_rows(&factored, &bounds),
            convex::expose(&mut factored, &mut bounds, &limits.share(0.3)),
        ]
        .concat()
    } else {
        Vec::new()
    };
    if limits.has_run_out() {
        return Ok(findings);
    }
    let usage = Usage::new(&factored, cuts.iter().map(|(cut, _)| cut));
    let done = Interrupt::new();
    let root = Node {
        bounds: bounds.clone(),
        lower: f64::NEG_INFINITY,
        depth: 0,
        tangents: FxHashMap::default(),
        cuts: Vec::new(),
        origin: None,
        proof: None,
    };
    let search = Search {
        bracket,
        referee,
        limits: limits.clone().until(&done),
        method: options.method,
        factored: &factored,
        propagator: Propagator::new(&factored),
        local: &local,
        cones: cuts::cones(&factored),
        blame: blame::Weights::new(&factored, &usage, &cuts, &bounds),
        history: split::History::new(factored.atom_count()),
        starts: 0.into(),
        polishing: Allowance::new(),
        squeezing: Allowance::new(),
        refining: refine::Record::new(&requests),
        frontier: Frontier::new(root, done),
        audit: Audit::default(),
        ray: Interrupt::new(),
        failure: Mutex::default(),
        root: bounds,
        usage,
        cuts,
    };
    run(&search)?;
    findings.has_ray = search.ray.is_raised();
    findings.nodes = search.frontier.nodes();
    findings.proof = search.frontier.into_proof();
    Ok(findings)
}

/// What is wrong with the model as it was written, where the search works on a scaled one.
fn in_own_units(bracket: &Bracket<'_>, limits: &Limits) -> Option<Diagnostic> {
    if std::ptr::eq(bracket.incumbent.model, bracket.incumbent.original) {
        return None;
    }
    let options = bracket.options.reformulation.clone().tighten(true);
    let cutoff = bracket.incumbent.upper() * bracket.incumbent.scaling.objective;
    let premises = Premises { options: &options, cutoff, limits };
    Prepared::new(bracket.incumbent.original, style(options.method), premises).err()
}

fn style(method: Method) -> Style {
    if method == Method::Compact { Style::Relaxed } else { Style::Expanded }
}

/// Where the constraints leave a variable unbounded, the objective at a feasible point may not.
fn prepare<'m>(
    bracket: &Bracket<'m>,
    written: &Factored<'_>,
    local: &Local<'_>,
    limits: &Limits,
) -> Pass<Prepared<'m>> {
    let options = bracket.options.reformulation.clone().tighten(true);
    let style = style(options.method);
    let attempt = |cutoff| {
        Prepared::new(
            bracket.incumbent.model,
            style,
            Premises { options: &options, cutoff, limits },
        )
    };
    attempt(f64::INFINITY).or_else(|fault| {
        if limits.has_run_out() {
            return Err(fault);
        }
        let (declared, initial) = (
            written.declared_bounds(),
            bracket.incumbent.model.variables.iter().map(Variable::start).collect::<Vec<_>>(),
        );
        let share = limits.share(0.3);
        for seed in (0..STARTS_FOR_A_CUTOFF).take_while(|&seed| {
            (seed < 3 || bracket.incumbent.best().is_none()) && !share.has_run_out()
        }) {
            let start = if seed == 0 {
                initial.clone()
            } else {
                random_point(bracket.incumbent.model, &declared, seed)
            };
            bracket.offer(start.iter().copied(), "polish");
            local.minimize(&start, &declared, &share).map(|point| bracket.offer(point, "polish"));
        }
        // The margin keeps the box around a point that uses the feasibility tolerance.
        let cutoff = bracket.incumbent.best().ok_or(fault)?.objective;
        attempt(cutoff + 1e-6 * cutoff.abs().max(1.0))
    })
}
