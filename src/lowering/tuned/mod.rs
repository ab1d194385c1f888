//! Tuned programs: the root's work, turned into a box, cuts, grids and bits for LP⁻, and a restriction
//! for LP⁺.

mod bits;
mod branching;
mod candidate;
mod choose;
mod convex;
mod curves;
mod error_prices;
mod file_box;
mod free_terms;
mod long_products;
mod measure;
mod mesh;
mod misses;
mod naming;
mod narrow;
mod objective_scale;
mod perspective;
mod restriction;
mod root_result;
mod run_root;
mod settings;
mod splits;
mod trial;
mod with_blocks;

use self::candidate::Candidate;
use self::objective_scale::objective_scale;
pub(crate) use self::run_root::KnownInterval;
use self::run_root::run_root;
use self::settings::{CUTOFF_SLACK, TARGET_SHARE};
use crate::analysis::atoms::Values;
use crate::analysis::finite_box::BoxedModel;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::lowering::Plan;
use crate::model::Model;
use crate::options::Options;

/// What one program is lowered from.
pub(crate) struct PlannedProgram<'m> {
    pub boxed: BoxedModel<'m>,
    pub plan: Plan,
    /// The atoms at the known point.
    pub start: Option<Values>,
}

pub(crate) struct Tuned<'m> {
    pub known: KnownInterval,
    /// For LP⁻ and LP⁺. None for a model that is infeasible or has a ray, which leaves nothing to tune.
    pub programs: Option<[PlannedProgram<'m>; 2]>,
    pub trial: Option<TrialResult>,
    pub warnings: Vec<Diagnostic>,
}

/// What a trial of LP⁻ has shown, as for a minimisation. None of it is proved.
#[derive(Clone, Copy)]
pub(crate) struct TrialResult {
    /// The bound that branching has reached.
    pub bound: f64,
    /// The objective of a solution that is too low for the gap. Infinite if none was found.
    pub solution: f64,
    pub nodes: u64,
}

/// What LP⁻ is tuned for.
struct Aim<'a> {
    options: &'a Options,
    /// The known point.
    point: Option<&'a [f64]>,
    gap: f64,
    /// The size of the objective, of which the gap is a share.
    size: f64,
    /// The optimum of LP⁻ should be at least this. It is infinite if no point is known.
    target: f64,
    /// Points that cost more than this may be dropped.
    cutoff: f64,
    effort: f64,
    objective_scale: f64,
}

pub(crate) fn tune<'m>(model: &'m Model, options: &Options, gap: f64) -> Fallible<Tuned<'m>> {
    let mut warnings = Vec::new();
    let (known, found) = run_root(model, options, gap, &mut warnings)?;
    let Some(root) = found else {
        return Ok(Tuned { known, programs: None, trial: None, warnings });
    };
    let rounds = options.earlier.as_ref().map_or(0, |own| own.relaxed_points.len());
    let aim = Aim {
        options,
        point: known.point.as_deref(),
        gap,
        size: known.size,
        target: known.upper - TARGET_SHARE * gap * known.size,
        cutoff: known.upper + CUTOFF_SLACK * known.size,
        effort: options.effort_factor() * (1 + rounds) as f64,
        objective_scale: objective_scale(&root.boxed, known.size, gap),
    };
    options.announce("trying and refining LP-");
    let mut measured = choose::relaxation(&root, &aim);
    let freed = (measured.is_none() && root.open.is_some()).then(|| free_terms::freed(&root));
    let relaxed = freed.as_ref().map_or(&root, |own| &own.0);
    if let Some((freed, warning)) = &freed {
        warnings.push(warning.clone());
        measured = choose::expansion(freed, &aim);
    }
    let (mut minus, trial) = if let Some(own) = measured {
        (
            own.program,
            Some(TrialResult { bound: own.bound, solution: own.solution, nodes: own.nodes }),
        )
    } else {
        // Lowering this will say what is too large.
        let mut candidate = Candidate::expanded(relaxed, choose::cuts(relaxed, true), &aim);
        let plan = candidate.plan(&aim);
        (PlannedProgram { boxed: candidate.boxed, plan, start: candidate.start }, None)
    };
    let is_closed = root.open_width <= gap * known.size;
    let mut plus =
        restriction::new(&root, known.point.as_deref(), is_closed || root.open.is_some())?;
    plus.plan.objective_scale = aim.objective_scale;
    naming::name_terms(&mut minus.boxed);
    naming::name_terms(&mut plus.boxed);
    Ok(Tuned { known, programs: Some([minus, plus]), trial, warnings })
}
