//! Mends a row by moving several variables at once. A pressure of 5e6 moves its square in steps of
//! 0.01, so no one variable can make a row of such squares hold to 1e-6. Whole numbers of steps of a
//! few variables can, and they can keep the neighbouring rows too.

use crate::math::{Id, IdVec, whole_least_squares};
use crate::model::{Constraint, ConstraintId, Memo, Model, Var};
use crate::tolerance::FEASIBILITY_TOLERANCE;

/// The numbers of variables that are tried together, the nearest to the row first.
const WINDOWS: [usize; 3] = [4, 12, 32];

/// No variable should move by more than this share of its size for the sake of a row.
pub(super) const FARTHEST: f64 = 1e-7;

/// How far each pass would like to move a variable, as a share of its size. The first takes up a local
/// solver's error. The others are so short that the rows are linear to their last digits.
const REACHES: [f64; 4] = [FARTHEST, 1e-10, 2e-11, 2e-11];

/// A slope is measured across this share of a variable's size, and checked across this many steps.
const DIFFERENCE: f64 = 1e-8;
const NOISE_STEPS: f64 = 7.0;

/// A variable's steps are no finer than those at this share of its unit.
const LEAST_SIZE: f64 = 1e-3;

/// A row may use this share of its tolerance.
const AIM: f64 = 0.3;

/// The variables that can move in each constraint, and the constraints of each variable.
pub(super) struct Windows<'m> {
    model: &'m Model,
    variables: IdVec<ConstraintId, Vec<Var>>,
    rows: IdVec<Var, Vec<ConstraintId>>,
}

impl<'m> Windows<'m> {
    pub fn new(model: &'m Model) -> Self {
        let variables: IdVec<ConstraintId, _> =
            model.constraints.iter().map(|row| movable(model, row)).collect();
        let mut rows = IdVec::filled(model.variables.len(), Vec::new());
        for (row, own) in variables.entries() {
            for &variable in own {
                rows[variable].push(row);
            }
        }
        Self { model, variables, rows }
    }

    /// A point near `point` at which `row` holds, and each that held before.
    pub fn mended(&self, row: ConstraintId, point: &[f64]) -> Option<Vec<f64>> {
        let around = self.around(row, point);
        let mut sizes = WINDOWS.map(|size| size.min(around.len())).to_vec();
        sizes.dedup();
        sizes.into_iter().find_map(|size| self.mended_by(&around[..size], row, point))
    }

    /// Variables in the order of their distance from a row. One that is zero stays so.
    fn around(&self, row: ConstraintId, point: &[f64]) -> Vec<Var> {
        let most = WINDOWS[WINDOWS.len() - 1];
        let (mut found, mut rows, mut next) = (Vec::new(), vec![row], 0);
        while let Some(&row) = rows.get(next) {
            for &variable in &self.variables[row] {
                if found.len() < most
                    && point[variable.position()] != 0.0
                    && !found.contains(&variable)
                {
                    found.push(variable);
                    rows.extend(&self.rows[variable]);
                }
            }
            next += 1;
        }
        found
    }

    fn mended_by(&self, window: &[Var], row: ConstraintId, point: &[f64]) -> Option<Vec<f64>> {
        let mut numbers: Vec<_> = window.iter().flat_map(|&own| &self.rows[own]).copied().collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers.retain(|&own| own == row || holds(&self.model.constraints[own], point));
        let rows: Vec<_> = numbers.iter().map(|&own| &self.model.constraints[own]).collect();
        let mut point = point.to_vec();
        for reach in REACHES {
            let rooms: Vec<f64> = rows.iter().map(|row| room(row, &point)).collect();
            let (mut moving, mut columns) = (Vec::new(), Vec::new());
            for &variable in window {
                let Some(own) = Steps::new(self.model, variable, &point, reach) else { continue };
                let changes: Vec<Change> =
                    rows.iter().map(|row| own.change(row, &mut point)).collect();
                if reach == FARTHEST
                    || changes.iter().zip(&rooms).all(|(own, &room)| own.noise <= room)
                {
                    moving.push(own);
                    columns.push(changes);
                }
            }
            let of_rows = rows.iter().enumerate().map(|(i, row)| {
                let changes = columns.iter().map(|column| column[i].per_step);
                changes.chain([-excess(row, &point)]).map(|own| own / rooms[i]).collect()
            });
            let of_variables =
                moving.iter().enumerate().map(|(place, own)| own.equation(place, moving.len()));
            let counts = whole_least_squares(moving.len(), of_rows.chain(of_variables).collect());
            counts.iter().all(|count| count.is_finite()).then_some(())?;
            for (own, count) in moving.iter().zip(counts) {
                let value = &mut point[own.variable.position()];
                *value = self.model.variables[own.variable].bounds.clamp(*value + count * own.step);
            }
            if rows.iter().all(|row| holds(row, &point)) {
                return Some(point);
            }
        }
        None
    }
}

/// How a variable moves in one pass.
struct Steps {
    variable: Var,
    size: f64,
    /// The distance between its doubles.
    step: f64,
    /// It would like to move by `wanted` steps, give or take `reach`.
    wanted: f64,
    reach: f64,
}

impl Steps {
    /// A variable at a bound moves inward, but not in the first pass, where that would cost too much.
    fn new(model: &Model, variable: Var, point: &[f64], share: f64) -> Option<Self> {
        let (value, bounds) = (point[variable.position()], model.variables[variable].bounds);
        let (size, least) = (size(model, variable, value), LEAST_SIZE * model.units()[variable]);
        let (step, reach) = (spacing(value.abs().max(least)), share * size);
        let inner = bounds.widened(-reach);
        let is_free = inner.contains(value) || (share < FARTHEST && !inner.is_empty());
        is_free.then(|| Self {
            variable,
            size,
            step,
            wanted: (inner.clamp(value) - value) / step,
            reach: reach / step,
        })
    }

    fn equation(&self, place: usize, count: usize) -> Vec<f64> {
        let mut equation = vec![0.0; count + 1];
        (equation[place], equation[count]) = (1.0 / self.reach, self.wanted / self.reach);
        equation
    }

    fn change(&self, row: &Constraint, point: &mut [f64]) -> Change {
        let (place, at) = (self.variable.position(), point[self.variable.position()]);
        let (below, above) = (at - DIFFERENCE * self.size, at + DIFFERENCE * self.size);
        let [low, high, next, own] =
            [below, above, at + NOISE_STEPS * self.step, at].map(|value| {
                point[place] = value;
                row.body.value(point)
            });
        let per_step = (high - low).nearest() / (above - below) * self.step;
        Change { per_step, noise: ((next - own).nearest() - NOISE_STEPS * per_step).abs() }
    }
}

/// What a variable's steps do to a row.
struct Change {
    per_step: f64,
    /// How far they stray from that. An elementary function is only as exact as a double, so its
    /// argument cannot make fine changes.
    noise: f64,
}

/// How far a row may end up from its aim, which is the side that it violates or else its value.
fn room(row: &Constraint, point: &[f64]) -> f64 {
    let value = row.body.value(point).nearest();
    AIM * (FEASIBILITY_TOLERANCE + (value - row.bounds.lo).min(row.bounds.hi - value).max(0.0))
}

/// The continuous variables of a row that are not fixed.
pub(super) fn movable(model: &Model, row: &Constraint) -> Vec<Var> {
    let mut variables = row.body.variables();
    variables.retain(|&variable| {
        let declared = &model.variables[variable];
        !declared.domain.is_discrete() && !declared.bounds.is_point()
    });
    variables
}

/// How far a row's body is above the side that it violates.
pub(super) fn excess(row: &Constraint, point: &[f64]) -> f64 {
    let excess =
        row.body.excess(row.bounds, point, &mut Memo::default()).map_or(0.0, |(_, excess)| excess);
    if excess.is_nan() { f64::INFINITY } else { excess }
}

pub(super) fn holds(row: &Constraint, point: &[f64]) -> bool {
    excess(row, point).abs() <= FEASIBILITY_TOLERANCE
}

pub(super) fn size(model: &Model, variable: Var, value: f64) -> f64 {
    value.abs().max(model.units()[variable])
}

/// The distance to the next double.
pub(super) fn spacing(value: f64) -> f64 {
    value.next_up() - value
}
