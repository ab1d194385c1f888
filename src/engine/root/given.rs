//! Starting from a point that the user gives.

use crate::analysis::atoms::{Factored, Style};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::engine::primal::{Heuristics, Incumbent};
use crate::limits::Limits;
use crate::options::Options;
use crate::statistics::Work;

/// The most work for the local search from it, unless the model is large.
const MOST_WORK: Work = 200_000_000;

/// Offers the incumbent the user's point, and the result of a local search from it. Warns if neither is
/// feasible.
pub(crate) fn take_point(
    incumbent: &Incumbent<'_>,
    options: &Options,
    limits: &Limits,
) -> Fallible<Option<Diagnostic>> {
    let (Some(point), model) = (&options.point, incumbent.model) else { return Ok(None) };
    if point.values().len() != model.variables.len() {
        return Err(Diagnostic::new("the point belongs to another model")
            .hint("make it with this model's `point`"));
    }
    let written = Factored::new(model, Style::Written)?;
    let (mut heuristics, bounds) =
        (Heuristics::new(&written, incumbent, limits), written.declared_bounds());
    let point = incumbent.scaling.scaled(point.values());
    heuristics.offer(&point, "given");
    heuristics.polish(&point, &bounds, MOST_WORK);
    if incumbent.upper().is_infinite() && heuristics.has_discrete {
        heuristics.round(&point, &bounds, &bounds, MOST_WORK);
    }
    Ok((incumbent.upper().is_infinite() && !limits.has_run_out()).then(|| {
        Diagnostic::new("the given point is not feasible, and no feasible point was found near it")
            .hint("`check` shows what it violates")
    }))
}
