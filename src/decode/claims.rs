//! The bounds on LP⁻ that solution files, logs and the user claim.

use super::Decoder;
use super::inputs::{Inputs, Solution};
use crate::backend::solution::{ABSOLUTE_GAP, End, Verdict};
use crate::diagnostic::{Diagnostic, Error};
use crate::lowering::milp::Side;
use crate::solve::{Claim, Findings, Journal};

impl Decoder {
    /// The claims, in the model's units, with a warning for each file that makes none. `findings`
    /// has a program for each solution, whose status a log may correct.
    pub(super) fn claims(
        &self,
        Inputs { solutions, logs }: Inputs<'_>,
        dual_bound: Option<f64>,
        journal: &Journal<'_>,
        findings: &mut Findings,
    ) -> Result<Vec<Claim>, Error> {
        let size = &self.sidecar.head.size;
        let has_integers = size.integers > 0;
        let claim = |bound: f64, absolute_gap: f64| Claim {
            bound: bound / self.objective_scale(),
            absolute_gap: absolute_gap / self.objective_scale(),
            is_credible: true,
        };
        let mut of_files: Vec<Option<Claim>> = (solutions.iter())
            .map(|Solution { file, side, .. }| {
                let is_refuted = file.verdict == Verdict::Infeasible && !file.may_be_timeout;
                let bound = file.proven_bound(size.rows, has_integers);
                let bound = is_refuted.then_some(f64::INFINITY).or(bound);
                let bound = bound.filter(|_| *side == Some(Side::Minus))?;
                Some(claim(bound, file.absolute_gap(has_integers)))
            })
            .collect();
        let (mut claims, mut doubts) = (Vec::new(), Vec::new());
        for (name, runs) in logs {
            let Some(logged) = self.logged(name, runs, &solutions)? else {
                doubts.push(
                    Diagnostic::new(format!("no bound is taken from {name}: it is not of LP-"))
                        .hint("give the log of the run on STEM.minus.mps"),
                );
                continue;
            };
            if let Some(own) = logged.solution {
                // A file may call its point optimal within any gap that the solver was given.
                of_files[own]
                    .take_if(|_| logged.run.has_left_a_gap() && logged.run.end != End::CutOff);
                if logged.run.end == End::Solved {
                    findings.programs[own].status = "optimal";
                }
            }
            doubts.extend(logged.doubt(name));
            claims.extend(logged.bound().map(|bound| Claim {
                is_credible: logged.solution.is_some(),
                ..claim(bound, logged.run.absolute_gap)
            }));
        }
        if dual_bound.is_none() {
            let has_logged_bound = !claims.is_empty();
            let is_mute = |(solution, claim): &(&Solution<'_>, &Option<Claim>)| {
                claim.is_none()
                    && !has_logged_bound
                    && solution.side.is_none_or(|side| side == Side::Minus)
            };
            let mute = solutions.iter().zip(&of_files).filter(is_mute);
            mute.map(|(solution, _)| no_bound(solution))
                .chain(doubts)
                .for_each(|doubt| journal.warn(doubt));
        }
        // `dual_bound` is assumed to come from the solver with the largest absolute gap.
        let widest = (solutions.iter().map(|solution| solution.file.absolute_gap(has_integers)))
            .fold(ABSOLUTE_GAP, f64::max);
        claims.extend(dual_bound.map(|bound| claim(bound, widest)));
        claims.extend(of_files.into_iter().flatten());
        Ok(claims)
    }
}

fn no_bound(Solution { name, file, side, .. }: &Solution<'_>) -> Diagnostic {
    if file.may_be_timeout && side.is_some() {
        let cause = format!(
            "no bound is taken from {name}: {} also calls a program integer infeasible when its time runs out",
            file.solver
        );
        return Diagnostic::new(cause)
            .hint("if it ended before any time limit, give `inf` as `dual_bound`");
    }
    let cause = if side.is_some() {
        "that LP- was solved to optimality"
    } else {
        "which program it solves"
    };
    Diagnostic::new(format!("no bound is taken from {name}: it does not show {cause}"))
        .hint("give the solver's log of LP- as another file, or its bound as `dual_bound`")
}
