//! Adjusts the last digits of a point. A solver leaves noise where a variable should be zero, and a
//! row with terms of 1e10 holds to 1e-6 only if the very last digits are right.

use rustc_hash::FxHashSet;

use crate::math::Id;
use crate::model::{Constraint, Memo, Model, Var};
use crate::tolerance::FEASIBILITY_TOLERANCE;

/// A variable is tried at zero if its size is below this fraction of its unit.
const NOISE: f64 = 1e-9;

/// A coarser threshold, for a point that is still infeasible after `NOISE` has been tried.
const COARSE_NOISE: f64 = 1e-6;

/// No variable moves by more than this share of its size for the sake of a row.
const FARTHEST: f64 = 1e-7;

/// The most rows that are repaired, and the most variables that are tried in each.
const MOST_ROWS: usize = 50;
const MOST_VARIABLES: usize = 12;

/// How many neighbouring doubles of a second variable are tried in each direction, when the first
/// variable's doubles are too far apart to satisfy an equality.
const MOST_NEIGHBOURS: i32 = 256;

/// The indices of the nonzero values that are small enough to be noise.
pub(crate) fn noisy(model: &Model, point: &[f64]) -> Vec<usize> {
    let is_noise = |variable: &Var| {
        let value = point[variable.position()];
        value != 0.0
            && value.abs() < NOISE * model.units()[*variable]
            && model.variables[*variable].bounds.contains(0.0)
    };
    model.variables.ids().filter(is_noise).map(Var::position).collect()
}

/// The point with its noise set to zero, at a fine and then a coarse threshold, where that differs.
pub(crate) fn without_noise(model: &Model, point: &[f64]) -> Vec<Vec<f64>> {
    let mut cleaned: Vec<Vec<f64>> = Vec::new();
    for noise in [NOISE, COARSE_NOISE] {
        let clean =
            |(&value, unit): (&f64, &f64)| if value.abs() < noise * unit { 0.0 } else { value };
        let next = model.repaired(point.iter().zip(model.units().iter()).map(clean));
        if next != cleaned.last().map_or(point, Vec::as_slice) {
            cleaned.push(next);
        }
    }
    cleaned
}

/// The point moved within its last digits, so that large rows hold to the absolute tolerance.
pub(crate) fn within_tolerance(model: &Model, mut point: Vec<f64>) -> Option<Vec<f64>> {
    let mut handled = FxHashSet::default();
    for _ in 0..MOST_ROWS {
        let is_violated = |row: &&Constraint| excess(row, &point).abs() > FEASIBILITY_TOLERANCE;
        let Some(row) = model.constraints.iter().find(is_violated) else { return Some(point) };
        let mut levers = levers(model, row, &mut point);
        // A variable of a row that was repaired before comes last, since moving it may undo that
        // repair.
        levers.sort_by(|a, b| {
            let order = handled.contains(&a.variable).cmp(&handled.contains(&b.variable));
            order.then(a.grain.total_cmp(&b.grain))
        });
        point = mended(model, row, &point, &levers)?;
        row.body.for_each_variable(&mut |variable| _ = handled.insert(variable));
    }
    None
}

/// A continuous variable that can be moved to change a row's activity.
struct Lever {
    variable: Var,
    slope: f64,
    /// The change in the row's activity when the variable moves to the next double.
    grain: f64,
}

fn excess(row: &Constraint, point: &[f64]) -> f64 {
    let excess =
        row.body.excess(row.bounds, point, &mut Memo::default()).map_or(0.0, |(_, excess)| excess);
    if excess.is_nan() { f64::INFINITY } else { excess }
}

fn levers(model: &Model, row: &Constraint, point: &mut [f64]) -> Vec<Lever> {
    let mut variables = Vec::new();
    row.body.for_each_variable(&mut |variable| variables.push(variable));
    variables.sort_unstable();
    variables.dedup();
    variables.retain(|&variable| {
        let declared = &model.variables[variable];
        !declared.domain.is_discrete() && !declared.bounds.is_point()
    });
    let is_at_an_end = |variable: Var| {
        let bounds = model.variables[variable].bounds;
        [bounds.lo, bounds.hi].contains(&point[variable.position()])
    };
    variables.sort_by_key(|&variable| is_at_an_end(variable));
    let before = row.body.value(point);
    let lever = |variable: Var| {
        let value = point[variable.position()];
        let moved = value + FARTHEST * size(model, variable, value);
        point[variable.position()] = moved;
        let slope = (row.body.value(point) - before).nearest() / (moved - value);
        point[variable.position()] = value;
        let grain = (slope * (value.next_up() - value)).abs();
        slope.is_normal().then_some(Lever { variable, slope, grain })
    };
    variables.into_iter().take(MOST_VARIABLES).filter_map(lever).collect()
}

fn size(model: &Model, variable: Var, value: f64) -> f64 {
    value.abs().max(model.units()[variable])
}

fn mended(model: &Model, row: &Constraint, point: &[f64], levers: &[Lever]) -> Option<Vec<f64>> {
    // One Newton step. For an inequality it aims inside the bound by the lever's `grain`.
    let corrected = |mut trial: Vec<f64>, lever: &Lever| {
        let (miss, value) = (excess(row, &trial), trial[lever.variable.position()]);
        let inside = if row.bounds.is_point() { 0.0 } else { lever.grain.copysign(miss) };
        let step = -(miss + inside) / lever.slope;
        trial[lever.variable.position()] =
            model.variables[lever.variable].bounds.clamp(value + step);
        (step.abs() <= FARTHEST * size(model, lever.variable, value)
            && excess(row, &trial).abs() <= FEASIBILITY_TOLERANCE)
            .then_some(trial)
    };
    if let Some(mended) = levers.iter().find_map(|lever| corrected(point.to_vec(), lever)) {
        return Some(mended);
    }
    let mut inner = levers.iter().filter(|lever| {
        let (bounds, value) =
            (model.variables[lever.variable].bounds, point[lever.variable.position()]);
        bounds.lo < value && value < bounds.hi
    });
    let first = inner.next()?;
    // Neighbouring doubles help only where the step is within reach, and too coarse.
    let reach = FARTHEST * size(model, first.variable, point[first.variable.position()]);
    (excess(row, point).abs() <= 2.0 * reach * first.slope.abs()).then_some(())?;
    let second = inner.next().or(levers.iter().find(|lever| lever.variable != first.variable))?;
    let (place, bounds) = (second.variable.position(), model.variables[second.variable].bounds);
    (1..=MOST_NEIGHBOURS).flat_map(|count| [count, -count]).find_map(|count| {
        let mut trial = point.to_vec();
        let spacing = point[place].next_up() - point[place];
        trial[place] = bounds.clamp(point[place] + f64::from(count) * spacing);
        corrected(trial, first)
    })
}
