//! Linear under- and overestimators of powers, reciprocals and products: tangents, chords and
//! McCormick's planes. The engine's cuts, plain files and tuned files all take theirs from here.
//! Those of the elementary functions are in [`Function::line`](super::Function::line).

use super::Interval;

/// [`touching_ratio`] is rounded, so it is taken to be uncertain by this share.
const RATIO_MARGIN: f64 = 1e-9;

/// Beyond this size an integer gets tangents, since the chord to its neighbour would lose its digits.
const LARGEST_INTEGER: f64 = 1e9;

/// `slope · x + intercept`, for some choice of both.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub slope: Interval,
    pub intercept: Interval,
}

/// xⁿ on a range, for n ≥ 2.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PowerGraph {
    pub power: u32,
    pub range: Interval,
}

impl Line {
    /// The tangent of xⁿ.
    pub fn tangent(power: u32, at: f64) -> Self {
        let at = Interval::point(at);
        Self {
            slope: at.powi(power - 1) * f64::from(power),
            intercept: at.powi(power) * (1.0 - f64::from(power)),
        }
    }

    /// The chord of xⁿ. Its slope is `Σ aⁱ bⁿ⁻¹⁻ⁱ`, which unlike a difference of powers keeps its digits
    /// when `a` is near `b`.
    pub fn chord(power: u32, a: f64, b: f64) -> Self {
        let shorter = (1..power - 1)
            .fold(Interval::ONE, |sum, degree| sum * a + Interval::point(b).powi(degree));
        Self {
            slope: shorter * a + Interval::point(b).powi(power - 1),
            intercept: -(shorter * a * b),
        }
    }

    /// The tangent of N/x. N/x less its tangent at a is (N/x)·(1 − x/a)², which has the quotient's sign.
    pub fn reciprocal_tangent(numerator: Interval, at: f64) -> Self {
        let at = Interval::point(at);
        Self { slope: -(numerator / at.powi(2)), intercept: numerator * 2.0 / at }
    }
}

impl PowerGraph {
    /// The line on one side of the graph that is nearest to it at `at`. None if the range lacks an end
    /// that it needs. If x `is_integer`, the line holds only at whole numbers.
    pub fn estimator(self, is_below: bool, at: f64, is_integer: bool) -> Option<Line> {
        let Self { power, range } = self;
        debug_assert!(power >= 2);
        let is_even = power.is_multiple_of(2);
        if !is_below && !is_even {
            let Line { slope, intercept } =
                Self { power, range: -range }.estimator(true, -at, is_integer)?;
            return Some(Line { slope, intercept: -intercept });
        }
        let at = range.clamp(at);
        if !is_below {
            return range.is_bounded().then(|| Line::chord(power, range.lo, range.hi));
        }
        if is_even || range.lo >= 0.0 {
            // The chord between two neighbouring integers is below a convex graph at every other one.
            return Some(if is_integer && at.abs() < LARGEST_INTEGER {
                Line::chord(power, at.floor(), at.floor() + 1.0)
            } else {
                Line::tangent(power, at)
            });
        }
        let first = self.first_tangent();
        match first {
            _ if first.is_infinite() => None,
            _ if range.hi <= first * (1.0 - RATIO_MARGIN) => {
                Some(Line::chord(power, range.lo, range.hi))
            }
            _ => Some(Line::tangent(power, at.max(first * (1.0 + RATIO_MARGIN)))),
        }
    }

    /// The points whose tangents stay on one side of the graph over the whole range, to rounding. If
    /// there are none, the chord is on that side.
    pub fn tangent_range(self, is_below: bool) -> Interval {
        let Self { power, range } = self;
        match (power.is_multiple_of(2), is_below) {
            (true, true) => range,
            (true, false) => Interval::new(1.0, 0.0),
            (false, true) => range.meet(Interval::at_least(self.first_tangent())),
            (false, false) => {
                range.meet(Interval::at_most(-touching_ratio(power) * range.hi.max(0.0)))
            }
        }
    }

    /// A tangent, or with no point the chord, as a file needs it: with doubles for its slope and its
    /// intercept. The slope is rounded, and the intercept is the best that is true with that slope.
    /// The bytes of plain files depend on these digits.
    pub fn in_doubles(self, is_below: bool, tangent_at: Option<f64>) -> Option<Line> {
        let (Self { power, range }, n) = (self, self.power as i32);
        let slope = tangent_at.map_or_else(
            || (range.hi.powi(n) - range.lo.powi(n)) / (range.hi - range.lo),
            |at| f64::from(power) * at.powi(n - 1),
        );
        if !slope.is_finite() {
            return None;
        }
        // xⁿ − slope·x has its extremes at the ends, or where its derivative is zero.
        let mut level = Interval::point(slope) / f64::from(power).into();
        if !power.is_multiple_of(2) {
            level = level.meet(Interval::NONNEGATIVE).hull(level.hi.max(0.0).into());
        }
        let root = level.root(power - 1);
        let places = [range.lo.into(), range.hi.into(), root.meet(range), (-root).meet(range)];
        let values =
            places.into_iter().filter(|x| !x.is_empty()).map(|x| x.powi(power) - x * slope);
        let extremes = values.reduce(Interval::hull).unwrap_or(Interval::ALL);
        let intercept = if is_below { extremes.lo } else { extremes.hi };
        intercept.is_finite().then(|| Line { slope: slope.into(), intercept: intercept.into() })
    }

    /// An odd power is convex right of zero. But if the range reaches left of zero, only the tangents
    /// from this point on stay below the graph there.
    fn first_tangent(self) -> f64 {
        -touching_ratio(self.power) * self.range.lo.min(0.0)
    }
}

/// The corner (p, q) of a box that gives one of McCormick's four planes, `q·a + p·b − p·q`. The
/// product a·b exceeds that by (a − p)(b − q), which keeps its sign on the box.
pub(crate) fn mccormick_corner(
    a: Interval,
    b: Interval,
    is_below: bool,
    is_at_lower_a: bool,
) -> (f64, f64) {
    (if is_at_lower_a { a.lo } else { a.hi }, if is_at_lower_a == is_below { b.lo } else { b.hi })
}

/// The r for which the tangent to an odd power at r passes through (−1, −1).
fn touching_ratio(power: u32) -> f64 {
    let (n, mut ratio) = (power as i32, 1.0f64);
    for _ in 0..12 {
        let (value, slope) = (
            f64::from(n - 1) * ratio.powi(n) + f64::from(n) * ratio.powi(n - 1) - 1.0,
            f64::from(n * (n - 1)) * ratio.powi(n - 2) * (ratio + 1.0),
        );
        ratio -= value / slope;
    }
    ratio
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(line: Line, x: f64) -> Interval {
        line.slope * x + line.intercept
    }

    #[test]
    fn tangents_and_chords_meet_the_graph() {
        assert!(at(Line::tangent(3, 2.0), 2.0).contains(8.0));
        assert!(Line::tangent(3, 2.0).slope.contains(12.0));
        let chord = Line::chord(4, -1.0, 3.0);
        assert!(at(chord, -1.0).contains(1.0) && at(chord, 3.0).contains(81.0));
        let close = Line::chord(3, 1.0, 1.0 + 1e-13);
        assert!(close.slope.width() < 1e-14 && (close.slope.mid() - 3.0).abs() < 1e-12);
        let reciprocal = Line::reciprocal_tangent(Interval::point(6.0), 2.0);
        assert!(at(reciprocal, 2.0).contains(3.0) && reciprocal.slope.contains(-1.5));
    }

    #[test]
    fn the_tangents_below_a_cube_start_at_half_of_its_reach_to_the_left() {
        let cube = |hi| PowerGraph { power: 3, range: Interval::new(-2.0, hi) };
        assert!((cube(5.0).tangent_range(true).lo - 1.0).abs() < 1e-12);
        assert!(cube(0.9).tangent_range(true).is_empty());
        let chord = cube(0.9).estimator(true, 0.5, false).unwrap();
        assert!(at(chord, -2.0).contains(-8.0));
    }

    #[test]
    fn every_line_stays_on_its_side_of_a_power() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let lo = f64::from(random.i8(-6..6));
            let range = Interval::new(lo, lo + f64::from(random.u8(1..8)));
            let (graph, is_below) = (PowerGraph { power: random.u32(2..8), range }, random.bool());
            let place = range.lo + random.f64() * range.width();
            // In doubles, even a tangent from outside the tangent range is moved until it is true.
            let lines = [
                (graph.estimator(is_below, place, false), 0.125),
                (graph.estimator(is_below, place, true), 1.0),
                (graph.in_doubles(is_below, Some(place)), 0.125),
                (graph.in_doubles(is_below, None), 0.125),
            ];
            for (line, step) in lines {
                let points = (0..).map(|k| range.lo + step * f64::from(k));
                for x in points.take_while(|&x| x <= range.hi) {
                    let above = Interval::point(x).powi(graph.power) - at(line.unwrap(), x);
                    assert!(
                        if is_below { above.hi >= 0.0 } else { above.lo <= 0.0 },
                        "{graph:?} at {x}"
                    );
                }
            }
        }
    }

    #[test]
    fn each_plane_of_a_product_holds_on_the_box_and_is_exact_on_two_edges() {
        let (a, b) = (Interval::new(-1.0, 2.0), Interval::new(3.0, 7.0));
        for (is_below, is_low) in [(true, true), (true, false), (false, true), (false, false)] {
            let (p, q) = mccormick_corner(a, b, is_below, is_low);
            let above = |x: f64, y: f64| x * y - (q * x + p * y - p * q);
            assert_eq!((above(p, 4.0), above(0.5, q)), (0.0, 0.0));
            assert_eq!(above(0.5, 4.0) > 0.0, is_below);
        }
    }
}
