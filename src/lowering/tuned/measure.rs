//! Rounds of trying a candidate's LP⁻ and refining it where its solutions lie.

use super::candidate::{Candidate, rows};
use super::settings::{
    ENTRY_WORK, LAST_TRIAL_SHARE, LOWERING_WORK, MOST_GUIDES, MOST_LEAVES, MOST_ROUNDS,
    NARROWING_ROUNDS, NARROWING_SHARE, PATIENCE_SHARE,
};
use super::trial::{Brief, NamedBasis, Trial};
use super::{Aim, PlannedProgram};
use crate::lowering::{Input, lower};
use crate::statistics::Work;

/// A program, and what its trial has shown.
pub(super) struct Measured<'m> {
    pub program: PlannedProgram<'m>,
    /// The bound that branching has reached on this program, and the highest on any coarser one too.
    pub bound: f64,
    pub best_bound: f64,
    /// The objective of the best solution below the target that was found, or infinity.
    pub solution: f64,
    pub nodes: u64,
    pub nonzeros: usize,
    /// Whether solvers can honour all its numbers.
    pub is_tame: bool,
    /// The work of the last trial, and that of all the rounds.
    pub last_work: Work,
    pub work: Work,
}

impl Measured<'_> {
    pub fn is_closed(&self, aim: &Aim<'_>) -> bool {
        self.bound >= aim.target
    }
}

/// Refines until a trial finds no solution below the target, or `most_work` is spent. The program that
/// it gives is the one that was tried last. None if even the first cannot be lowered.
pub(super) fn refine<'m>(
    mut candidate: Candidate<'_, 'm>,
    aim: &Aim<'_>,
    most_work: Work,
) -> Option<Measured<'m>> {
    let (mut work, mut best_bound, mut last) = (0, f64::NEG_INFINITY, None);
    let limits = &aim.options.limits;
    let earlier = aim.options.earlier.iter().flat_map(|own| own.relaxed_points.iter().cloned());
    let known: Vec<Vec<f64>> = aim.point.map(<[f64]>::to_vec).into_iter().chain(earlier).collect();
    let mut samples = candidate.root.samples.clone();
    let mut basis = NamedBasis::default();
    let mut recent: Vec<Vec<f64>> = Vec::new();
    for round in 0..MOST_ROUNDS {
        let plan = candidate.plan(aim);
        let (input, factored) = (Input::of(&candidate.boxed), &candidate.boxed.factored);
        let fits = rows(input, &plan) <= aim.options.row_limit() as f64;
        let Some(lowered) = fits.then(|| lower(input, &plan).ok()).flatten() else { break };
        work += std::mem::take(&mut candidate.mesh.work)
            + LOWERING_WORK * lowered.milp.nonzeros() as Work;

        let guides: Vec<Vec<f64>> = known.iter().chain(&recent).chain(&samples).cloned().collect();
        let leading = guides.len() - samples.len();
        let (left, least) =
            (most_work.saturating_sub(work), (most_work as f64 * LAST_TRIAL_SHARE) as Work);
        let brief = Brief {
            target: aim.target,
            guides: &guides,
            leading,
            basis: &basis,
            most_leaves: MOST_LEAVES,
            patience: (left as f64 * PATIENCE_SHARE) as Work,
            most_work: left.max(least),
            limits,
        };
        let trial = Trial::run(input, &lowered, brief);
        let solution = trial.leaves.iter().map(|leaf| leaf.objective).fold(f64::INFINITY, f64::min);
        work += trial.work + ENTRY_WORK * (trial.leaves.len() * lowered.milp.nonzeros()) as Work;
        best_bound = best_bound.max(trial.bound);
        let is_tame = lowered.extremes(factored.model).is_empty();
        let program =
            PlannedProgram { boxed: candidate.boxed.clone(), plan, start: candidate.start.clone() };
        let (bound, nodes, last_work) = (trial.bound, trial.nodes, trial.work);
        last = Some(Measured {
            program,
            bound,
            best_bound,
            solution,
            nodes,
            nonzeros: lowered.milp.nonzeros(),
            is_tame,
            last_work,
            work,
        });
        let variables = factored.model.variables.len();
        recent.splice(..0, trial.leaves.iter().map(|leaf| leaf.values[..variables].to_vec()));
        recent.truncate(MOST_GUIDES);
        basis = trial.basis;
        trial
            .fruitless
            .iter()
            .rev()
            .filter_map(|place| place.checked_sub(leading))
            .for_each(|own| _ = samples.remove(own));
        if left <= least
            || limits.has_run_out()
            || round + 1 == MOST_ROUNDS
            || trial.leaves.is_empty()
        {
            break;
        }
        let has_changed = candidate.refine(&lowered, &trial.leaves, aim.target, aim);
        let is_narrowed = NARROWING_ROUNDS.contains(&round)
            && candidate.narrow(&lowered, aim, (most_work as f64 * NARROWING_SHARE) as Work);
        if !has_changed && !is_narrowed {
            break;
        }
    }
    last.map(|own| Measured { work, ..own })
}
