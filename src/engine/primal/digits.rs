//! Adjusts the last digits of a point. A solver leaves noise where a variable should be zero, and a
//! row with terms of 1e10 holds to 1e-6 only if the very last digits are right.

use rustc_hash::FxHashSet;

use super::window::{FARTHEST, Windows, excess, holds, movable, size, spacing};
use crate::math::Id;
use crate::model::{Constraint, Model, Var};

/// A variable is tried at zero if its size is below this fraction of its unit.
const NOISE: f64 = 1e-9;

/// A coarser threshold, for a point that is still infeasible after `NOISE` has been tried.
const COARSE_NOISE: f64 = 1e-6;

/// The most rows that are repaired, and the most variables that are tried in each.
const MOST_ROWS: usize = 200;
const MOST_VARIABLES: usize = 12;

/// A row that needs more repairs than this is in a cycle of repairs that undo each other.
const MOST_REPAIRS: usize = 3;

/// How many neighbouring doubles of a function's argument are tried in each direction.
const MOST_NEIGHBOURS: i32 = 8192;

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
    let (mut handled, mut repaired, mut windows) = (FxHashSet::default(), Vec::new(), None);
    for _ in 0..MOST_ROWS {
        let Some((id, row)) = model.constraints.entries().find(|row| !holds(row.1, &point)) else {
            return Some(point);
        };
        repaired.push(id);
        (repaired.iter().filter(|&&own| own == id).count() <= MOST_REPAIRS).then_some(())?;
        let mut levers = levers(model, row, &mut point);
        // A variable of a row that was repaired before comes last, since moving it may undo that
        // repair.
        levers.sort_by(|a, b| {
            let order = handled.contains(&a.variable).cmp(&handled.contains(&b.variable));
            order.then(a.grain.total_cmp(&b.grain))
        });
        point = (levers.iter().find_map(|lever| corrected(model, row, &point, lever)))
            .or_else(|| windows.get_or_insert_with(|| Windows::new(model)).mended(id, &point))
            .or_else(|| by_chance(model, row, &point, &levers))?;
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

fn levers(model: &Model, row: &Constraint, point: &mut [f64]) -> Vec<Lever> {
    let mut variables = movable(model, row);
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
        let grain = (slope * spacing(value)).abs();
        slope.is_normal().then_some(Lever { variable, slope, grain })
    };
    variables.into_iter().take(MOST_VARIABLES).filter_map(lever).collect()
}

/// One Newton step, if that makes the row hold. For an inequality it aims inside the bound by the
/// lever's `grain`.
fn corrected(model: &Model, row: &Constraint, point: &[f64], lever: &Lever) -> Option<Vec<f64>> {
    let (miss, value) = (excess(row, point), point[lever.variable.position()]);
    let inside = if row.bounds.is_point() { 0.0 } else { lever.grain.copysign(miss) };
    let (step, mut trial) = (-(miss + inside) / lever.slope, point.to_vec());
    trial[lever.variable.position()] = model.variables[lever.variable].bounds.clamp(value + step);
    (step.abs() <= FARTHEST * size(model, lever.variable, value) && holds(row, &trial))
        .then_some(trial)
}

/// An elementary function rounds, so its steps follow no lattice. But at some neighbour of its argument,
/// a step of another variable is likely to hit the row.
fn by_chance(model: &Model, row: &Constraint, point: &[f64], levers: &[Lever]) -> Option<Vec<f64>> {
    let is_inside = |lever: &&Lever| {
        let (bounds, value) =
            (model.variables[lever.variable].bounds, point[lever.variable.position()]);
        bounds.lo < value && value < bounds.hi
    };
    let mut inner = levers.iter().filter(is_inside);
    let first = inner.next().filter(|_| row.body.contents().function)?;
    // Neighbouring doubles help only where the step is within reach, and too coarse.
    let reach = FARTHEST * size(model, first.variable, point[first.variable.position()]);
    (excess(row, point).abs() <= 2.0 * reach * first.slope.abs()).then_some(())?;
    let second = inner.next().or(levers.iter().find(|lever| lever.variable != first.variable))?;
    let (place, bounds) = (second.variable.position(), model.variables[second.variable].bounds);
    let mut trial = point.to_vec();
    (1..=MOST_NEIGHBOURS).flat_map(|count| [count, -count]).find_map(|count| {
        trial[place] = bounds.clamp(point[place] + f64::from(count) * spacing(point[place]));
        corrected(model, row, &trial, first)
    })
}
