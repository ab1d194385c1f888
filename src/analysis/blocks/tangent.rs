//! Tangent planes of a block that is convex or concave.

use super::Block;
use crate::math::{Interval, Monomial, Polynomial};
use crate::statistics::Work;

/// Where the slope is infinite or too steep, the plane touches this far towards the middle of the box.
const INWARD: [f64; 5] = [0.0, 1e-6, 1e-4, 1e-2, 0.1];

/// Across the box, a plane may rise by this many times the block's feasible range. Solvers cannot
/// honour a steeper one.
const STEEPEST: f64 = 1e5;

/// `constant + Σ slope · argument`, which is below a block or above it.
#[derive(Clone, Debug)]
pub(crate) struct Plane {
    pub at: Vec<f64>,
    pub constant: Interval,
    pub slopes: Vec<Interval>,
    pub is_below: bool,
}

impl Plane {
    pub fn value(&self, point: &[f64]) -> Interval {
        self.constant + self.slopes.iter().zip(point).map(|(slope, &z)| *slope * z).sum()
    }
}

impl Block {
    /// The tangent plane at or near `point`. None if the block has none on that side.
    pub fn tangent(&self, point: &[f64], is_below: bool, work: &mut Work) -> Option<Plane> {
        self.curvature.has_tangents(is_below).then_some(())?;
        INWARD.into_iter().find_map(|share| {
            *work += self.tape.work(point.len());
            let moved = |(&z, side): (&f64, &Interval)| side.clamp(z + share * (side.mid() - z));
            let at: Vec<f64> = point.iter().zip(&self.whole).map(moved).collect();
            let slopes = self.tape.gradient(&at.iter().map(|&z| z.into()).collect::<Vec<_>>())?;
            let rises =
                slopes.iter().zip(&self.whole).map(|(own, side)| own.magnitude() * side.width());
            let shift = if is_below { -self.margin } else { self.margin };
            let constant = self.tape.at(&at) + shift.into()
                - slopes.iter().zip(&at).map(|(slope, &z)| *slope * z).sum();
            let most = STEEPEST * self.feasible.width().max(self.feasible.magnitude());
            (constant.is_bounded() && rises.sum::<f64>() <= most).then_some(Plane {
                at,
                constant,
                slopes,
                is_below,
            })
        })
    }

    /// A plane as a polynomial in the block's arguments.
    pub fn polynomial_of(&self, plane: &Plane) -> Polynomial {
        let terms = self.arguments.iter().map(|&atom| Monomial::of(atom)).zip(plane.slopes.clone());
        Polynomial { constant: plane.constant, terms: terms.collect() }.merged()
    }

    /// How far the block can be from the best of these tangents, which all lie on one side of it. A
    /// convex function of one argument is below its chords, so between two tangents of slopes s and t
    /// that touch h apart, that is at most h·|t − s|/4.
    pub fn error_of_tangents(&self, planes: &[&Plane]) -> f64 {
        let mut planes = planes.to_vec();
        planes.sort_by(|a, b| a.at[0].total_cmp(&b.at[0]));
        let (&[side], Some(first), Some(last)) = (&self.whole[..], planes.first(), planes.last())
        else {
            return f64::INFINITY;
        };
        let between = planes.windows(2).map(|pair| {
            let width = Interval::point(pair[1].at[0]) - pair[0].at[0].into();
            width * 0.25 * (pair[1].slopes[0] - pair[0].slopes[0])
        });
        let outside = [(first, side.lo), (last, side.hi)]
            .map(|(plane, end)| self.tape.at(&[end]) - plane.value(&[end]));
        let most = between.chain(outside).map(Interval::magnitude).fold(0.0, f64::max);
        (Interval::point(most) + self.margin.into()).hi
    }
}
