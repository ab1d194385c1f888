//! Sequential linear programming (SLP) with move limits, which keeps the model's sparsity.
//!
//! The LP has a column for each atom's step, and then an elastic column for each constraint, which
//! is fixed at zero unless that constraint is violated.

use super::settings::{
    ACCEPTED, CONVERGED, FIRST_MOVE, FIRST_PENALTY, LEAST_MOVE, LEAST_WORK, LINEAR_MOVES,
    MOST_RESTORATIONS, MOST_STEPS, RAISED_PENALTY,
};
use crate::analysis::atoms::{Bounds, Factored, Target, Values, atom_of};
use crate::analysis::usage::Usage;
use crate::engine::lp::{Column, LinearProgram, Row, StopRule, Termination};
use crate::limits::Limits;
use crate::math::{AtomId, ColumnId, Id, Interval, Polynomial};
use crate::statistics::{Tally, Work};
use crate::tolerance::CLEAN_POINT;

pub(super) struct Slp<'a> {
    factored: &'a Factored<'a>,
    usage: &'a Usage,
    bounds: &'a Bounds,
    lp: LinearProgram,
    at: Iterate,
    /// For each variable, its move limit as a share of its size, and its last step.
    moves: Vec<(f64, f64)>,
    /// For each constraint, the weight of its violation in the merit, and the size of its gradient.
    penalties: Vec<f64>,
    row_sizes: Vec<f64>,
    gradient: Values,
    evaluations: u64,
    evaluation_work: Work,
}

struct Iterate {
    values: Values,
    objective: f64,
    activities: Vec<f64>,
    violations: Vec<f64>,
}

impl Iterate {
    fn new(factored: &Factored<'_>, point: &[f64]) -> Self {
        let values = factored.values(point);
        let activities: Vec<f64> = factored.constraints().map(|body| body.value(&values)).collect();
        let rows = factored.model.constraints.iter().zip(&activities);
        let violations = rows.map(|(row, &activity)| row.bounds.distance(activity)).collect();
        Self {
            objective: factored.body(Target::Objective).value(&values),
            values,
            activities,
            violations,
        }
    }

    fn is_finite(&self) -> bool {
        self.activities
            .iter()
            .chain(self.values.iter())
            .chain([&self.objective])
            .all(|value| value.abs() < 1e100)
    }
}

impl<'a> Slp<'a> {
    /// None if the model has no value at `start`.
    pub fn new(
        factored: &'a Factored<'a>,
        usage: &'a Usage,
        start: &[f64],
        bounds: &'a Bounds,
        evaluation_work: Work,
    ) -> Option<Self> {
        let (atoms, rows) = (factored.atom_count(), factored.model.constraints.len());
        let column = Column { bounds: Interval::ZERO, cost: Interval::ZERO, has_tight_box: true };
        let mut lp = LinearProgram::new(vec![column; atoms + rows]);
        (0..rows + factored.auxiliaries().count()).for_each(|_| lp.add_row(Row::default()));
        let origin = factored
            .model
            .repaired(start.iter().zip(bounds.iter()).map(|(&value, range)| range.clamp(value)));
        Some(Self {
            factored,
            usage,
            bounds,
            lp,
            at: Some(Iterate::new(factored, &origin)).filter(Iterate::is_finite)?,
            moves: vec![(FIRST_MOVE, 0.0); origin.len()],
            penalties: vec![0.0; rows],
            row_sizes: vec![1.0; rows],
            gradient: Values::filled(atoms, 0.0),
            evaluations: 1,
            evaluation_work,
        })
    }

    pub fn point(&self) -> &[f64] {
        self.at.values.split_at(self.moves.len()).0
    }

    pub fn tally(&self) -> Tally {
        let counts = self.lp.counts();
        let work = counts.work + 6 * self.evaluations * self.evaluation_work;
        Tally {
            programs: counts.solves,
            pivots: counts.pivots,
            evaluations: self.evaluations,
            work,
            ..Tally::default()
        }
    }

    pub fn minimize(&mut self, most_work: Work, limits: &Limits) {
        let mut elastic = FIRST_PENALTY;
        self.lp.limit_work(most_work.saturating_mul(2).max(LEAST_WORK));
        for _ in 0..MOST_STEPS {
            if self.tally().work > most_work || limits.has_run_out() {
                break;
            }
            let Some(steps) = self.step(Some(elastic), limits) else { break };
            for (penalty, dual) in self.penalties.iter_mut().zip(self.lp.duals()) {
                *penalty = (1.5 * dual.abs()).max(0.5 * *penalty + 0.75 * dual.abs());
            }
            let (before, left) = (self.merit(&self.at), &steps[self.gradient.len()..]);
            let costs = self.lp.columns().iter().zip(&steps).take(self.gradient.len());
            let predicted = before
                - self.at.objective
                - costs.map(|(column, step)| column.cost.lo * step).sum::<f64>()
                - self.weighted(left);
            if predicted <= CONVERGED * before.abs().max(1e-6) {
                // If the point is still infeasible, a higher penalty may yet make it feasible.
                if left.iter().all(|&violation| violation <= CLEAN_POINT)
                    || elastic == RAISED_PENALTY
                {
                    break;
                }
                elastic = RAISED_PENALTY;
                continue;
            }
            let next = self.after(&steps);
            let achieved =
                if next.is_finite() { (before - self.merit(&next)) / predicted } else { -1.0 };
            self.adapt_moves(&steps, achieved);
            if achieved > ACCEPTED {
                self.at = next;
            }
        }
    }

    /// Restores feasibility by Newton steps, with move limits in proportion to the worst violation.
    pub fn restore(&mut self, limits: &Limits) {
        let mut reach = 10.0;
        for _ in 0..MOST_RESTORATIONS {
            let worst = self.worst(&self.at);
            if self.at.violations.iter().all(|&violation| violation <= 0.01 * CLEAN_POINT)
                || worst < 1e-15
                || worst * reach > 1.0
            {
                break;
            }
            self.moves.fill(((reach * worst).max(LEAST_MOVE), 0.0));
            let Some(steps) = self.step(None, limits) else { break };
            let next = self.after(&steps);
            let is_better = next.is_finite() && self.worst(&next) < worst;
            if !is_better || self.worst(&next) > 0.3 * worst {
                reach *= 10.0;
            }
            if is_better {
                self.at = next;
            }
        }
    }

    fn worst(&self, iterate: &Iterate) -> f64 {
        iterate
            .violations
            .iter()
            .zip(&self.row_sizes)
            .map(|(violation, size)| violation / size)
            .fold(0.0, f64::max)
    }

    fn weighted(&self, violations: &[f64]) -> f64 {
        violations.iter().zip(&self.penalties).map(|(violation, penalty)| violation * penalty).sum()
    }

    fn merit(&self, iterate: &Iterate) -> f64 {
        iterate.objective + self.weighted(&iterate.violations)
    }

    fn after(&mut self, steps: &[f64]) -> Iterate {
        self.evaluations += 1;
        let moved = self.point().iter().zip(steps).zip(self.bounds.iter());
        let point = moved
            .map(
                |((value, &step), range)| {
                    if step == 0.0 { *value } else { range.clamp(value + step) }
                },
            )
            .collect::<Vec<_>>();
        Iterate::new(self.factored, &point)
    }

    /// Shrinks the move limit of a variable whose step changes sign, and grows that of one that
    /// reaches its limit. `achieved` is the ratio of actual to predicted decrease.
    fn adapt_moves(&mut self, steps: &[f64], achieved: f64) {
        for (place, &step) in steps.iter().enumerate().take(self.moves.len()) {
            let is_at_limit =
                step.abs() > 0.99 * self.moves[place].0 * self.size(AtomId::at(place));
            let (limit, last) = &mut self.moves[place];
            *limit *= match step * *last {
                _ if achieved <= ACCEPTED => 0.4,
                turn if turn < 0.0 => 0.5,
                _ if is_at_limit && achieved > 0.5 => 1.8,
                _ => 1.0,
            };
            *limit = limit.clamp(LEAST_MOVE, 4.0);
            *last = if achieved > ACCEPTED { step } else { *last };
        }
    }

    fn size(&self, atom: AtomId) -> f64 {
        let width = self.bounds[atom].width();
        self.at.values[atom].abs().max((0.1 * width).clamp(1.0, 100.0)).min(width)
    }

    /// Solves the linearised model, with `elastic` as the penalty on violations. If that is `None`,
    /// the objective is left out and only the violations are minimised.
    fn step(&mut self, elastic: Option<f64>, limits: &Limits) -> Option<Vec<f64>> {
        let (factored, atoms) = (self.factored, self.gradient.len());
        let variables = || factored.model.variables.ids().map(atom_of);
        let nonlinear = variables()
            .filter(|&atom| self.usage[atom].is_nonlinear && !factored.domain(atom).is_discrete());
        let longest =
            nonlinear.map(|atom| self.moves[atom.position()].0).reduce(f64::max).unwrap_or(1.0);
        let mut sizes = Values::filled(atoms, 0.0);
        for atom in variables().filter(|&atom| !factored.domain(atom).is_discrete()) {
            sizes[atom] = self.size(atom);
            let share = if self.usage[atom].is_nonlinear {
                self.moves[atom.position()].0
            } else {
                LINEAR_MOVES * longest
            };
            let (value, range) = (self.at.values[atom], self.bounds[atom]);
            let allowed_step =
                Interval::new((range.lo - value).min(0.0), (range.hi - value).max(0.0));
            self.lp.set_bounds(
                ColumnId::at(atom.position()),
                allowed_step.meet(Interval::ZERO.widened(share * sizes[atom])),
            );
        }
        for (place, (atom, auxiliary)) in factored.auxiliaries().enumerate() {
            let mut row = self.linearised(&auxiliary.definition.normal(atom, &self.at.values));
            let own = ColumnId::at(atom.position());
            let slope =
                row.terms.iter().find(|term| term.0 == own).map_or(1.0, |term| term.1.magnitude());
            let others = || row.terms.iter().filter(|term| term.0 != own);
            let reach: f64 = others()
                .map(|(column, c)| c.magnitude() * self.lp.columns()[*column].bounds.magnitude())
                .sum();
            sizes[atom] = others()
                .map(|(column, c)| c.magnitude() * sizes[AtomId::at(column.position())])
                .fold(0.0, f64::max)
                / slope;
            self.lp.set_bounds(
                own,
                Interval::ZERO
                    .widened(Some(2.0 * reach / slope).filter(|reach| reach.is_finite())?),
            );
            row.range = Interval::ZERO;
            self.lp.replace_row(self.penalties.len() + place, row);
        }
        let size_of = |row: &Row| {
            let terms = row
                .terms
                .iter()
                .map(|(column, c)| c.magnitude() * sizes[AtomId::at(column.position())]);
            Some(terms.fold(0.0, f64::max)).filter(|size| size.is_normal()).unwrap_or(1.0)
        };
        let objective = self.linearised(factored.body(Target::Objective));
        let worth = elastic.map_or(1.0, |elastic| elastic * size_of(&objective));
        let mut costs = if elastic.is_some() { objective.terms.to_vec() } else { Vec::new() };
        for (place, (body, constraint)) in
            factored.constraints().zip(factored.model.constraints.iter()).enumerate()
        {
            let (mut row, activity, own) =
                (self.linearised(body), self.at.activities[place], ColumnId::at(atoms + place));
            self.row_sizes[place] = size_of(&row);
            row.range =
                Interval::new(constraint.bounds.lo - activity, constraint.bounds.hi - activity);
            row.terms.push((own, if row.range.hi < 0.0 { -Interval::ONE } else { Interval::ONE }));
            self.lp.set_bounds(own, Interval::new(0.0, 4.0 * self.at.violations[place]));
            costs.push((own, (worth / self.row_sizes[place]).into()));
            self.lp.replace_row(place, row);
        }
        self.lp.set_objective(&costs, Interval::ZERO);
        self.lp.rescale();
        let pivots = 5 * (self.lp.rows().len() + atoms + 20) as u64;
        let stop = StopRule { cutoff: f64::INFINITY, pivots, is_late: &|| limits.has_run_out() };
        (self.lp.solve(&stop) == Termination::Optimal).then(|| self.lp.values())
    }

    /// A polynomial's gradient with respect to the atoms, as a row with no range yet.
    fn linearised(&mut self, polynomial: &Polynomial) -> Row {
        polynomial.add_gradient(&self.at.values, 1.0, &mut self.gradient);
        let entries = polynomial
            .atoms()
            .map(|atom| (ColumnId::at(atom.position()), std::mem::take(&mut self.gradient[atom])));
        let terms = entries
            .filter(|entry| entry.1.is_normal())
            .map(|(column, slope)| (column, slope.into()));
        Row { terms: terms.collect(), range: Interval::ALL }
    }
}
