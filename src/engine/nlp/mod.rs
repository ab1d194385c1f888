//! Local search by an interior-point method with exact sparse derivatives. It only proposes points: the
//! incumbent checks each one.

mod barrier;
mod crossover;
mod interior;
mod kkt;
mod newton;
mod program;
mod reduce;
mod tape;
#[cfg(test)]
mod tests;

pub(crate) use interior::{Ending, Start};

use self::program::{Origin, Program};
use self::reduce::Reduced;
use crate::analysis::atoms::{Bounds, Defined, Factored, Style, Target, Values, atom_of};
use crate::limits::Limits;
use crate::math::{Id, IdVec, Interval};
use crate::model::{ConstraintId, Restriction, Variable};
use crate::statistics::{Tally, Work};

/// Checking a point in compensated arithmetic takes as long as this many plain evaluations.
pub(crate) const CHECK_WORK: Work = 50;
/// Extracting a model's smooth piece at a point costs about this many evaluations of the model.
const PIECE_WORK: Work = 100;
/// On an unbounded model a search runs off to where no digit means anything. Its end is dropped if a
/// variable has grown by this factor.
const MOST_GROWTH: f64 = 1e12;
/// A variable this near to a bound, as a share of its size, is taken to be on it.
const NOISE: f64 = 1e-6;
/// The share of its size that a variable may need for mending the last digits of a row.
const ROOM: f64 = 3e-7;

pub(crate) struct Local<'a> {
    factored: &'a Factored<'a>,
    /// The variables that only carry the objective, and those of them that are substituted out.
    defined: Vec<Defined>,
    substituted: Vec<Defined>,
    is_piecewise: bool,
    terms: usize,
    pub tally: Tally,
}

/// What a local search is asked to do.
#[derive(Clone, Copy)]
pub(crate) struct Request<'r> {
    pub bounds: &'r Bounds,
    pub start: Start,
    /// Whether the discrete variables may move, as if they were continuous. Otherwise they are fixed
    /// at their nearest values.
    pub is_relaxed: bool,
    /// Whether the point stays just inside its bounds, where each of their multipliers is positive.
    pub stays_inside: bool,
    pub most_work: Work,
    pub limits: &'r Limits,
}

/// Where a local search has ended.
pub(crate) struct Reached {
    pub point: Vec<f64>,
    pub ending: Ending,
    /// What presolve has left, and the multiplier of each of its rows. None for a piecewise model.
    solved: Option<(Reduced, Vec<(Target, f64)>)>,
}

/// The first-order conditions at a local optimum of a minimisation.
pub(crate) struct Multipliers {
    /// For each constraint, how much the objective falls if its sides rise by 1.
    pub rows: IdVec<ConstraintId, f64>,
    /// For each variable, the slope of the Lagrangian. That is how much the objective rises with a variable
    /// that is fixed or at a bound.
    pub reduced: Values,
}

impl<'a> Local<'a> {
    pub fn new(factored: &'a Factored<'a>) -> Self {
        let inner = factored.auxiliaries().map(|(_, own)| own.definition.atoms().count());
        let terms = factored.targets().map(|(_, body)| body.atoms().count()).chain(inner).sum();
        let defined = factored.defined_variables();
        Self {
            factored,
            substituted: defined
                .iter()
                .filter(|own| own.bounds == Interval::ALL)
                .copied()
                .collect(),
            defined,
            is_piecewise: factored.model.bodies().any(|body| body.contents().step)
                || factored.auxiliaries().any(|(_, own)| own.definition.is_piecewise()),
            terms,
            tally: Tally::default(),
        }
    }

    /// The work of one evaluation of the whole model.
    pub fn evaluation_work(&self) -> Work {
        (200 + 5 * (self.terms + self.factored.atom_count())) as Work
    }

    /// Searches for a local optimum from `start`. None if the search cannot begin, as where the fixed
    /// variables violate a row, or if it diverges.
    pub fn minimize(&mut self, start: &[f64], request: Request<'_>) -> Option<Reached> {
        let model = self.factored.model;
        let clamped = start.iter().zip(request.bounds.iter()).map(|(&own, range)| range.clamp(own));
        let mut start =
            if request.is_relaxed { clamped.collect() } else { model.repaired(clamped) };
        self.factored.set_defined(&self.defined, &mut start);
        self.tally.work += self.evaluation_work();
        if !self.is_piecewise {
            return self.minimize_smooth(start, request);
        }
        // A piece keeps to the start's side of each kink, so a search that crosses kinks may do better.
        let is_warm = request.start != Start::Cold;
        let first = is_warm.then(|| self.minimize_piece(start.clone(), request)).flatten();
        if first.as_ref().is_some_and(|own| own.ending > Ending::Infeasible) {
            return first;
        }
        match self.minimize_smooth(start.clone(), request) {
            Some(across) if across.ending == Ending::Optimal => Some(across),
            Some(across) => {
                let last = self.minimize_piece(
                    across.point.clone(),
                    Request { start: Start::Warm, ..request },
                );
                last.filter(|own| own.ending >= across.ending).or(Some(across))
            }
            None if is_warm => first,
            None => self.minimize_piece(start, request),
        }
    }

    /// Searches the smooth piece of the model that `start` is on.
    fn minimize_piece(&mut self, start: Vec<f64>, request: Request<'_>) -> Option<Reached> {
        let piece = self.factored.model.piece_at(&start);
        let written = Factored::new(&piece, Style::Written).ok()?;
        let mut local = Local::new(&written);
        let reached = local.minimize_smooth(start, request);
        self.tally = self.tally.plus(&local.tally, 1);
        self.tally.work += PIECE_WORK * self.evaluation_work();
        reached.map(|own| Reached { solved: None, ..own })
    }

    fn minimize_smooth(&mut self, mut point: Vec<f64>, request: Request<'_>) -> Option<Reached> {
        let Request { bounds, is_relaxed, .. } = request;
        let range = |((variable, &range), &value): ((&Variable, &Interval), &f64)| {
            if variable.domain.is_discrete() && !is_relaxed { value.into() } else { range }
        };
        let ranges = self.factored.model.variables.iter().zip(bounds.iter()).zip(&point).map(range);
        let reduced = Reduced::new(self.factored, ranges, &self.substituted, &mut self.tally.work)?;
        point
            .iter_mut()
            .zip(reduced.bounds.iter())
            .for_each(|(own, range)| *own = range.clamp(*own));
        let program = Program::new(self.factored, &reduced)?;
        self.tally.work += 4 * self.evaluation_work();
        let (mut ending, mut multipliers) = (Ending::Optimal, Vec::new());
        if !program.ranges.is_empty() {
            let (origins, targets) = (program.origins.clone(), program.targets.clone());
            let outcome = interior::minimize(program, &point, request, &mut self.tally)?;
            for (origin, value) in origins.into_iter().zip(outcome.unknowns) {
                if let Origin::Variable(atom) = origin {
                    let own = &mut point[atom.position()];
                    (value.abs() <= MOST_GROWTH * own.abs().max(1.0)).then(|| *own = value)?;
                }
            }
            let of_rows = targets.into_iter().zip(outcome.multipliers);
            multipliers.extend(of_rows.filter_map(|(target, own)| Some((target?, own))));
            ending = outcome.ending;
        }
        self.factored.set_defined(&self.substituted, &mut point);
        Some(Reached { point, ending, solved: Some((reduced, multipliers)) })
    }

    /// Searches again from a point that is feasible but for the noise in some variables near their bounds,
    /// with those fixed there. Presolve then finds the others that must be zero.
    pub fn without_noise(&mut self, point: &[f64], request: Request<'_>) -> Option<Reached> {
        let mut bounds = request.bounds.clone();
        for (variable, &value) in self.factored.model.variables.ids().zip(point) {
            let range = &mut bounds[atom_of(variable)];
            let is_near =
                |end: &f64| (value - end).abs() <= NOISE * value.abs().max(1.0).min(range.width());
            *range = [range.lo, range.hi].into_iter().find(is_near).map_or(*range, Interval::point);
        }
        self.minimize(point, Request { bounds: &bounds, start: Start::Hot, ..request })
    }

    /// Searches again from a point whose large rows miss in their last digits, with every variable a little
    /// inside its bounds. Each can then move either way to mend them.
    pub fn off_the_bounds(&mut self, point: &[f64], request: Request<'_>) -> Option<Reached> {
        let narrowed = |range: &Interval| {
            let margin =
                |end: f64| if end.is_finite() { ROOM * end.abs().min(range.width()) } else { 0.0 };
            Interval::new(range.lo + margin(range.lo), range.hi - margin(range.hi))
        };
        let bounds = request.bounds.iter().map(narrowed).collect();
        self.minimize(point, Request { bounds: &bounds, start: Start::Hot, ..request })
    }

    /// The multipliers at the end of a search.
    pub fn multipliers(&mut self, reached: &Reached) -> Option<Multipliers> {
        let (reduced, of_rows) = reached.solved.as_ref()?;
        self.tally.work += 3 * self.evaluation_work();
        Some(reduced.postsolve(self.factored, &reached.point, of_rows))
    }

    /// The model on these ranges of the variables, without what presolve finds to be fixed or implied.
    /// None if it finds a conflict.
    pub fn restricted(
        &mut self,
        ranges: impl Iterator<Item = Interval>,
        start: &[f64],
    ) -> Option<Restriction> {
        let reduced = Reduced::new(self.factored, ranges, &[], &mut self.tally.work)?;
        let rows = reduced.rows.iter().filter_map(|row| match row {
            Target::Constraint(id) => Some(*id),
            Target::Objective => None,
        });
        self.tally.work += CHECK_WORK * self.evaluation_work();
        self.factored.model.restricted(&reduced.bounds, rows, start)
    }

    /// The objective in plain floating point.
    pub fn objective(&mut self, point: &[f64]) -> f64 {
        self.tally.work += self.evaluation_work();
        self.factored.body(Target::Objective).value(&self.factored.values(point))
    }
}
