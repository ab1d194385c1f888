//! Lines that stay on one side of a function's graph.

use super::Function;
use crate::math::{Interval, Line};

/// A graph that bends both ways is cut into this many pieces.
const PIECES: u32 = 16;

/// A tangent is at most this many times as steep as the graph is where it has the value to be cut off.
const MOST_STEEPENING: f64 = 1e3;

impl Function {
    /// Whether all the tangents on `x` lie on one side of the graph.
    pub fn has_tangents(self, x: Interval, is_below: bool) -> bool {
        (self.curvatures(self.within(x)) * side(is_below)).lo >= 0.0
    }

    /// The line on one side of the graph on `x` that is nearest to it at `at`, or nearly. None if there is
    /// no such line.
    pub fn line(self, x: Interval, is_below: bool, at: f64) -> Option<Line> {
        let (x, sign) = (self.within(x), side(is_below));
        let (at, bend) = (x.clamp(at), self.curvatures(x) * sign);
        if bend.lo >= 0.0 {
            let slope = self.slopes(at.into());
            let line = Line { slope, intercept: self.values(at.into()) - slope * at };
            return (line.slope.is_bounded() && line.intercept.is_bounded()).then_some(line);
        }
        let pieces = if bend.hi <= 0.0 { 1 } else { PIECES };
        let place = |k: u32| {
            if k == pieces {
                x.hi
            } else {
                x.clamp(x.lo + x.width() * f64::from(k) / f64::from(pieces))
            }
        };
        let samples: Vec<(f64, Interval)> =
            (0..=pieces).map(|k| (place(k), self.values(place(k).into()) * sign)).collect();
        if !samples.iter().all(|(at, value)| at.is_finite() && value.is_bounded()) {
            return None;
        }
        let slope = Some(hull_slope(&samples, at)).filter(|slope| slope.is_finite()).unwrap_or(0.0);
        // Between two samples the graph sags below their chord by at most an eighth of f″·h².
        let least = |pair: &[(f64, Interval)]| {
            let piece = Interval::new(pair[0].0, pair[1].0);
            let curvature =
                if pieces == 1 { 0.0 } else { (self.curvatures(piece) * sign).hi.max(0.0) };
            let ends = pair
                .iter()
                .map(|&(at, value)| value - Interval::point(slope) * at)
                .reduce(Interval::hull);
            (ends.unwrap_or(Interval::ALL)
                - Interval::point(piece.width()).powi(2) * curvature * 0.125)
                .lo
        };
        let intercept = samples.windows(2).map(least).fold(f64::INFINITY, f64::min);
        intercept
            .is_finite()
            .then(|| Line { slope: (sign * slope).into(), intercept: (sign * intercept).into() })
    }

    /// Where to take a tangent that cuts off (x, y): at `x`, unless the graph is too steep there
    /// for an LP. Any point between `x` and where the graph has the value `y` also cuts it off.
    pub fn touching_place(self, range: Interval, x: f64, y: f64) -> f64 {
        let range = self.within(range);
        let (mut near, mut far) =
            (range.clamp(x), range.clamp(self.preimage(y.into(), range).clamp(x)));
        let steepest = MOST_STEEPENING * self.slope(far).abs().max(1.0);
        if self.slope(near).abs() <= steepest.min(f64::MAX) {
            return near;
        }
        if !steepest.is_finite() {
            far = range.clamp(near + 1.0);
        }
        for _ in 0..60 {
            let middle = near.midpoint(far);
            if self.slope(middle).abs() <= steepest.min(1e9) { far = middle } else { near = middle }
        }
        far
    }
}

fn side(is_below: bool) -> f64 {
    if is_below { 1.0 } else { -1.0 }
}

/// The slope at `at` of the samples' lower convex hull.
fn hull_slope(samples: &[(f64, Interval)], at: f64) -> f64 {
    let mut from = 0;
    loop {
        let slope = |to: usize| {
            (samples[to].1.mid() - samples[from].1.mid()) / (samples[to].0 - samples[from].0)
        };
        let Some(to) = (from + 1..samples.len()).min_by(|&a, &b| slope(a).total_cmp(&slope(b)))
        else {
            return 0.0;
        };
        if samples[to].0 >= at {
            return slope(to);
        }
        from = to;
    }
}
