//! A small infeasible subsystem of a model, by a deletion filter that tries whole halves first
//! (Guieu and Chinneck 1999). Each test is a search for one feasible point. Constraints are
//! filtered before bounds, since their tests need the bounds.

use crate::engine::bracket::Round;
use crate::limits::{Interrupt, Limits};
use crate::model::{Model, Requirement, Sense};
use crate::solve::{Conflict, Conflicting, Feasibility, SolveOptions};

/// One test takes at most this share of the time that is left, so that a hard one leaves time for the others.
const SHARE_OF_A_TEST: f64 = 0.2;

struct Filter<'a> {
    model: &'a Model,
    limits: &'a Limits,
    is_minimal: bool,
    /// Whether some test has proved a subsystem infeasible. The conflict is then within that
    /// subsystem.
    has_proof: bool,
}

/// `model` has been shown infeasible, rigorously or not.
pub(in crate::solve) fn find(model: &Model, is_rigorous: bool, limits: &Limits) -> Conflict {
    let mut filter = Filter { model, limits, is_minimal: true, has_proof: false };
    let stated = model.stated_requirements();
    let mut members = filter.needed(&model.declared_requirements(&stated), stated);
    members.extend(filter.needed(&members, model.declared_requirements(&members)));
    // Removing bounds only relaxes the model, so a constraint that was needed is still needed.
    Conflict {
        members: members.into_iter().map(|member| Conflicting::new(model, member)).collect(),
        is_minimal: filter.is_minimal,
        is_rigorous: is_rigorous || filter.has_proof,
    }
}

impl Filter<'_> {
    /// The `candidates` that cannot be deleted without making the system feasible or undecided.
    /// Together with `others`, the candidates must be infeasible.
    fn needed(
        &mut self,
        others: &[Requirement],
        mut candidates: Vec<Requirement>,
    ) -> Vec<Requirement> {
        // The first `needed` candidates are kept. The untested ones follow in groups, whose lengths
        // are on the stack `groups`, the next on top.
        let (mut needed, mut groups) = (0, vec![candidates.len()]);
        while let Some(length) = groups.pop().filter(|&length| length > 0) {
            if self.limits.has_run_out() {
                self.is_minimal = false;
                break;
            }
            let without = [others, &candidates[..needed], &candidates[needed + length..]].concat();
            match (self.feasibility(&without), length) {
                (Feasibility::Refuted, _) => {
                    candidates.drain(needed..needed + length);
                    self.has_proof = true;
                }
                (verdict, 1) => {
                    self.is_minimal &= verdict == Feasibility::Confirmed;
                    needed += 1;
                }
                _ => groups.extend([length - length / 2, length / 2]),
            }
        }
        candidates
    }

    fn feasibility(&self, requirements: &[Requirement]) -> Feasibility {
        let (submodel, found) = (self.model.submodel(requirements), Interrupt::new());
        let observer = |round: &Round| {
            if if submodel.sense() == Sense::Minimize { round.upper } else { round.lower }.is_some()
            {
                found.raise();
            }
        };
        let options = SolveOptions::new().threads(1).observer(&observer);
        let limits = self.limits.share(SHARE_OF_A_TEST).until(&found);
        submodel
            .bracketed(&options, &limits)
            .map_or(Feasibility::Undetermined, |answer| answer.feasibility())
    }
}
