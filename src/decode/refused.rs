//! A sidecar whose text an earlier polybound accepted and this one refuses. There is no model to
//! check a point on, so the answer has each file's values and makes no claim.

use super::Decoder;
use super::inputs::Solution;
use crate::backend::sidecar::Sidecar;
use crate::diagnostic::{Diagnostic, Error, Source, Span};
use crate::engine::bracket::Bracket;
use crate::engine::primal::Incumbent;
use crate::limits::Limits;
use crate::math::Interval;
use crate::model::{Domain, Expr, Model, Objective, Point, Variable};
use crate::solve::{Answer, Findings, Journal, SolveOptions, Stop};

/// A model with the variables that the sidecar lists, and the name and sense of its objective.
pub(super) fn stand_in(sidecar: &Sidecar<'_>) -> Option<Model> {
    let (mut model, span) = (Model::new(), Span::NONE);
    for listed in &sidecar.variables {
        let free =
            Variable { bounds: Interval::ALL, domain: Domain::Continuous, initial: None, span };
        model.push_variable(&listed.name, free).ok()?;
    }
    let objective = &sidecar.head.objective;
    if let Some(name) = objective.name.clone() {
        let body = Expr::default();
        model.set_objective(Objective { name, sense: objective.sense, body, span }).ok()?;
    }
    Some(model)
}

impl Decoder {
    pub(super) fn unchecked(&self, solutions: &[Source], refusal: &Error) -> Result<Answer, Error> {
        let options = SolveOptions::new();
        let (incumbent, journal) = (Incumbent::new(&self.model, None), Journal::new(&options));
        let bracket = Bracket::new(&incumbent, options.gaps(&self.model), &journal);
        let place = refusal.location().map_or_else(String::new, |place| format!("{place}: "));
        let cause = format!(
            "the programs come from an earlier polybound, which misread this model; it is now refused: {place}{}",
            refusal.message()
        );
        let cure = "correct the model and compile it again; until then, the files' values are given unchecked, with no bound";
        journal.warn(Diagnostic::new(cause).hint(cure));
        let mut findings = Findings { stop: Stop::Decoded, ..Findings::default() };
        for Solution { file, values, side, .. } in self.read(solutions, &mut findings)?.solutions {
            let mut solved = self.summary(&file, side, values);
            solved.max_violation = None;
            solved.point.iter_mut().for_each(Point::disown);
            findings.programs.push(solved);
        }
        Ok(findings.into_answer(&bracket, &journal, &Limits::default()))
    }
}
