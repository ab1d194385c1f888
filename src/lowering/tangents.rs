//! Planes that bound a whole monomial. They change no error bound. They tighten LP⁻, and above all
//! its relaxation, in which the bits are fractions.

use super::builder::Builder;
use super::{Form, Purpose, Quantity, RowOrigin};
use crate::math::{AtomId, Interval, Monomial, touching_ratio};

impl Builder<'_> {
    /// `monomial` is `a · b`, and has its form.
    pub fn bound_by_planes(&mut self, monomial: &Monomial, a: &Monomial, b: &Monomial) {
        let shape = self.error_model.shape(monomial);
        let is_power = monomial.factors().len() == 1;
        // The rows of a product of two atoms, or of a product with no bits, imply its envelope.
        if !is_power
            && (monomial.degree() == 2 || !shape.has_bits || shape.excess == Interval::ZERO)
        {
            return;
        }
        let short = |this: &mut Self, part: &Monomial| {
            if shape.has_bits {
                this.unit(Quantity::Value(part.clone())).form()
            } else {
                this.value(part)
            }
        };
        let planes = if let &[(atom, power)] = monomial.factors() {
            let lines = self.lines(atom, power, shape.has_bits);
            if lines.is_empty() {
                return;
            }
            let (whole, base) = (short(self, monomial), short(self, &Monomial::of(atom)));
            lines
                .into_iter()
                .map(|Line { slope, intercept, side }| {
                    &(whole.clone() - &base * slope - Form::constant(intercept)) * side
                })
                .collect()
        } else {
            let (whole, left, right) = (short(self, monomial), short(self, a), short(self, b));
            let (x, y) = (self.error_model.shape(a).range, self.error_model.shape(b).range);
            // McCormick: (A − p)(B − q) keeps its sign at each corner (p, q).
            let corners =
                [(x.lo, y.lo, 1.0), (x.hi, y.hi, 1.0), (x.lo, y.hi, -1.0), (x.hi, y.lo, -1.0)];
            corners
                .map(|(p, q, side)| {
                    &(whole.clone() - &left * q - &right * p
                        + Form::constant(Interval::point(p) * q))
                        * side
                })
                .to_vec()
        };
        let place = self.origins.bounded.len() as u32;
        self.origins.bounded.push(monomial.clone());
        for (k, plane) in planes.into_iter().enumerate() {
            self.valid_row(RowOrigin::Plane(place, k as u16), plane);
        }
    }

    /// Tangents and the chord of `xⁿ`, but for those that the square's own envelope already has.
    fn lines(&self, atom: AtomId, power: u32, has_bits: bool) -> Vec<Line> {
        let range = self.error_model.atom(atom).range;
        if range.is_point()
            || range == Interval::UNIT && self.error_model.atom(atom).excess == Interval::ZERO
        {
            return Vec::new();
        }
        let mut points: Vec<f64> = self
            .plan
            .tangents
            .get(&atom)
            .into_iter()
            .flatten()
            .copied()
            .filter(|&at| range.contains(at))
            .collect();
        let mut lines = Vec::new();
        // An odd power is convex right of zero, but its tangents stay below it on the whole range
        // only from some way in.
        let (convex, concave) = if power.is_multiple_of(2) {
            (range, Interval::new(1.0, 0.0))
        } else {
            let ratio = touching_ratio(power);
            (
                range.meet(Interval::at_least(-ratio * range.lo.min(0.0))),
                range.meet(Interval::at_most(-ratio * range.hi.max(0.0))),
            )
        };
        if has_bits || power > 2 {
            let gaps = if self.plan.purpose == Purpose::Compile { 4 } else { 2 };
            for part in [convex, concave].into_iter().filter(|part| !part.is_empty()) {
                points.extend((0..=gaps).map(|k| {
                    part.clamp(part.lo + (part.hi - part.lo) * f64::from(k) / f64::from(gaps))
                }));
            }
            let chord =
                (range.hi.powi(power as i32) - range.lo.powi(power as i32)) / (range.hi - range.lo);
            lines.extend(
                [(convex, 1.0), (concave, -1.0)]
                    .into_iter()
                    .filter(|(part, _)| part.is_empty())
                    .map(|(_, side)| line(power, range, chord, side)),
            );
        }
        if power.is_multiple_of(2) && range.lo < 0.0 && range.hi > 0.0 {
            points.push(0.0);
        }
        points.sort_by(f64::total_cmp);
        points.dedup_by(|a, b| *a - *b <= 1e-7 * (range.hi - range.lo));
        for (part, side) in [(convex, 1.0), (concave, -1.0)] {
            let slopes = points
                .iter()
                .filter(|&&at| part.contains(at))
                .map(|at| f64::from(power) * at.powi(power as i32 - 1));
            lines.extend(slopes.map(|slope| line(power, range, slope, side)));
        }
        lines.retain(|line| line.slope.is_finite() && line.intercept.is_finite());
        lines
    }
}

/// `side · (xⁿ − slope·x − intercept) ≥ 0`
struct Line {
    slope: f64,
    intercept: f64,
    side: f64,
}

/// The best true line of a given slope. Any slope will do, so rounding in its choice is harmless:
/// `xⁿ − slope·x` has its extremes at the ends or where its derivative is zero.
fn line(power: u32, range: Interval, slope: f64, side: f64) -> Line {
    let level = Interval::point(slope) / f64::from(power).into();
    let root = if power.is_multiple_of(2) {
        level
    } else {
        level.meet(Interval::NONNEGATIVE).hull(level.hi.max(0.0).into())
    }
    .root(power - 1);
    let places = [range.lo.into(), range.hi.into(), root.meet(range), (-root).meet(range)];
    let values = places.into_iter().filter(|x| !x.is_empty()).map(|x| x.powi(power) - x * slope);
    let extremes = values.reduce(Interval::hull).unwrap_or(Interval::ALL);
    Line { slope, intercept: if side > 0.0 { extremes.lo } else { extremes.hi }, side }
}
