//! Points from which local searches start, or that stand in for one that fails.

use fastrand::Rng;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::settings::{KICKED_SHARES, NEAR_A_BOUND, SAMPLED_WHOLE};
use crate::analysis::atoms::{Bounds, atom_of};
use crate::math::{Id, Interval};
use crate::model::{Model, Var, Variable};

/// A random point, which is the same for the same seed. A wide or unbounded range is sampled near
/// its value of least magnitude.
pub(super) fn random_point(model: &Model, bounds: &Bounds, seed: u64) -> Vec<f64> {
    let sample = |variable: Var| {
        let share =
            xxh3_64_with_seed(&variable.position().to_le_bytes(), seed) as f64 / u64::MAX as f64;
        let whole = bounds[atom_of(variable)];
        let near =
            Interval::point(whole.clamp(0.0)).widened(10f64.powi((seed % 4) as i32)).meet(whole);
        let range = if whole.width() < SAMPLED_WHOLE && seed % 2 == 1 { whole } else { near };
        range.lo + share * (range.hi - range.lo)
    };
    model.variables.ids().map(sample).collect()
}

/// `point` with some of its continuous variables drawn anew, each within its range and about its own size.
pub(super) fn kicked(model: &Model, bounds: &Bounds, point: &[f64], random: &mut Rng) -> Vec<f64> {
    let share = KICKED_SHARES[random.usize(..KICKED_SHARES.len())];
    let draw = |((variable, range), &value): ((&Variable, &Interval), &f64)| {
        if variable.domain.is_discrete() || random.f64() > share {
            return value;
        }
        let reach =
            if range.width() < SAMPLED_WHOLE { range.width() } else { value.abs().max(1.0) };
        let near = Interval::point(range.clamp(value)).widened(reach * random.f64()).meet(*range);
        near.lo + random.f64() * (near.hi - near.lo)
    };
    model.variables.iter().zip(bounds.iter()).zip(point).map(draw).collect()
}

/// `point` with each value that is near one of its variable's bounds moved onto that bound.
pub(super) fn on_nearest_face(model: &Model, point: &[f64]) -> Vec<f64> {
    let moved = |((variable, unit), &value): ((&Variable, &f64), &f64)| {
        let reach = NEAR_A_BOUND * variable.bounds.width().min(*unit);
        let ends = [variable.bounds.lo, variable.bounds.hi];
        ends.into_iter().find(|end| (value - end).abs() <= reach).unwrap_or(value)
    };
    model.variables.iter().zip(model.units().iter()).zip(point).map(moved).collect()
}
