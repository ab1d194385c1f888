//! The planes that bound a product, a power or a function on a box. A plane is known by its face and
//! not by its numbers, so on a smaller box it is drawn again, tighter, and keeps its place in the basis.

use smallvec::smallvec;

use crate::engine::lp::{Column, Row};
use crate::math::{ColumnId, Function, Id, IdVec, Interval, Line, PowerGraph, mccormick_corner};

/// A switch is taken to be at least this, so that it can be divided by.
const LEAST_INDICATOR: f64 = 1e-4;

/// A line beside a function that is steeper than this would only spoil the numbers.
const STEEPEST: f64 = 1e12;

/// `result` is `shape` of other columns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Envelope {
    pub result: ColumnId,
    pub shape: Shape,
    /// For a power of a variable that is not negative, a binary at whose zero that is zero too.
    pub indicator: Option<ColumnId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    Product(ColumnId, ColumnId),
    Power {
        base: ColumnId,
        power: u32,
        is_integer: bool,
    },
    /// Of a column that keeps its sign.
    Reciprocal(ColumnId),
    Call(Function, ColumnId),
}

/// One plane of an envelope.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Face {
    pub is_below: bool,
    /// Where it touches a curve. For a product, −1 or 1 for the first factor's lower or upper bound.
    pub at: f64,
}

type Columns = IdVec<ColumnId, Column>;

impl Shape {
    pub fn operands(self) -> impl Iterator<Item = ColumnId> {
        let (first, second) = match self {
            Self::Product(a, b) => (a, Some(b)),
            Self::Power { base, .. } | Self::Reciprocal(base) | Self::Call(_, base) => (base, None),
        };
        std::iter::once(first).chain(second)
    }

    #[inline]
    pub fn value(self, values: &[f64]) -> f64 {
        let of = |column: ColumnId| values[column.position()];
        match self {
            Self::Product(a, b) => of(a) * of(b),
            Self::Power { base, power, .. } => of(base).powi(power as i32),
            Self::Reciprocal(base) => 1.0 / of(base),
            Self::Call(function, base) => function.value(of(base)),
        }
    }
}

impl Envelope {
    pub fn new(result: ColumnId, shape: Shape) -> Self {
        Self { result, shape, indicator: None }
    }

    /// By how much the result's column is too small at `values`. With a switch z, its least is z · (x/z)ⁿ.
    pub fn shortfall(self, values: &[f64]) -> f64 {
        let (plain, own) = (self.shape.value(values), values[self.result.position()]);
        match (self.indicator, self.shape) {
            (Some(indicator), Shape::Power { power, .. }) => {
                let least = plain
                    / values[indicator.position()].max(LEAST_INDICATOR).powi(power as i32 - 1);
                if own < least { least - own } else { plain - own }
            }
            _ => plain - own,
        }
    }

    /// The face on one side that is tightest at `values`.
    pub fn tightest(self, is_below: bool, values: &[f64], columns: &Columns) -> Face {
        let of = |column: ColumnId| values[column.position()];
        let at = match self.shape {
            Shape::Product(a, b) => {
                // A face misses the product by the two factors' distances from its corner.
                let miss = |at: f64| {
                    let (p, q) =
                        corner(columns[a].bounds, columns[b].bounds, Face { is_below, at });
                    Some(((of(a) - p) * (of(b) - q)).abs())
                        .filter(|miss| !miss.is_nan())
                        .unwrap_or(f64::INFINITY)
                };
                if miss(-1.0) <= miss(1.0) { -1.0 } else { 1.0 }
            }
            Shape::Call(function, base) if self.is_convex_side(is_below, columns) => {
                function.touching_place(columns[base].bounds, of(base), of(self.result))
            }
            Shape::Power { base, .. } | Shape::Reciprocal(base) | Shape::Call(_, base) => {
                of(base)
                    / self.indicator.map_or(1.0, |indicator| of(indicator).max(LEAST_INDICATOR))
            }
        };
        Face { is_below, at }
    }

    /// Whether the faces on one side are tangents, of which there is no end.
    pub fn is_convex_side(self, is_below: bool, columns: &Columns) -> bool {
        match self.shape {
            Shape::Product(..) => false,
            Shape::Call(function, base) => function.has_tangents(columns[base].bounds, is_below),
            Shape::Power { power, .. } if power.is_multiple_of(2) => is_below,
            Shape::Power { base, .. } | Shape::Reciprocal(base) => {
                if is_below {
                    columns[base].bounds.hi > 0.0
                } else {
                    columns[base].bounds.lo < 0.0
                }
            }
        }
    }

    /// The faces on one side that give its outline.
    pub fn outline(self, is_below: bool, columns: &Columns) -> impl Iterator<Item = Face> {
        let places = match self.shape {
            Shape::Product(..) => vec![-1.0, 1.0],
            Shape::Power { base, power, .. } if power.is_multiple_of(2) && !is_below => {
                vec![columns[base].bounds.lo]
            }
            Shape::Call(function, base) => {
                let range = function.within(columns[base].bounds);
                let middle = if range.is_bounded() { range.mid() } else { range.clamp(1.0) };
                if self.is_convex_side(is_below, columns) {
                    vec![range.lo, middle, range.hi]
                } else {
                    vec![middle]
                }
            }
            Shape::Power { base, .. } | Shape::Reciprocal(base) => {
                let range = columns[base].bounds;
                vec![range.lo, range.mid(), range.hi]
            }
        };
        places.into_iter().filter(|at| at.is_finite()).map(move |at| Face { is_below, at })
    }

    /// A face's row on the columns' box; none where that lacks a bound that it needs.
    pub fn row(self, face: Face, columns: &Columns) -> Option<Row> {
        let (terms, side) = match self.shape {
            Shape::Product(a, b) => {
                let (p, q) = corner(columns[a].bounds, columns[b].bounds, face);
                (
                    smallvec![(self.result, Interval::ONE), (a, (-q).into()), (b, (-p).into())],
                    Interval::point(-p) * q,
                )
            }
            Shape::Power { base, power, is_integer } => {
                let graph = PowerGraph { power, range: columns[base].bounds };
                let line = graph.estimator(face.is_below, face.at, is_integer)?;
                match self.indicator.filter(|_| face.is_below) {
                    Some(indicator) => (
                        smallvec![
                            (self.result, Interval::ONE),
                            (base, -line.slope),
                            (indicator, -line.intercept)
                        ],
                        Interval::ZERO,
                    ),
                    None => (
                        smallvec![(self.result, Interval::ONE), (base, -line.slope)],
                        line.intercept,
                    ),
                }
            }
            Shape::Call(function, base) => {
                let line = function
                    .line(columns[base].bounds, face.is_below, face.at)
                    .filter(|line| line.slope.magnitude() < STEEPEST)?;
                (smallvec![(self.result, Interval::ONE), (base, -line.slope)], line.intercept)
            }
            Shape::Reciprocal(base) => {
                // The other side comes from the envelope of the quotient times its denominator.
                let range = columns[base].bounds;
                let has_tangents = if face.is_below { range.lo >= 0.0 } else { range.hi <= 0.0 };
                let line = has_tangents
                    .then(|| Line::reciprocal_tangent(Interval::ONE, range.clamp(face.at)))?;
                (smallvec![(self.result, Interval::ONE), (base, -line.slope)], line.intercept)
            }
        };
        let range =
            if face.is_below { Interval::at_least(side.lo) } else { Interval::at_most(side.hi) };
        let row = Row { terms, range };
        (side.is_bounded() && row.terms.iter().all(|(_, c)| c.is_bounded())).then_some(row)
    }
}

fn corner(a: Interval, b: Interval, face: Face) -> (f64, f64) {
    mccormick_corner(a, b, face.is_below, face.at < 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_face_holds_on_its_box_and_the_tightest_is_exact_at_an_end() {
        let mut random = fastrand::Rng::with_seed(4);
        let [w, x, y] = [0, 1, 2].map(ColumnId::at);
        for _ in 0..3000 {
            let mut range = || {
                Interval::point(f64::from(random.i8(-6..=6)))
                    .hull(f64::from(random.i8(-6..=6)).into())
            };
            let boxes = [Interval::ALL, range(), range()];
            let columns: Columns = boxes
                .map(|bounds| Column { bounds, cost: Interval::ZERO, has_tight_box: true })
                .into_iter()
                .collect();
            let is_integer = random.bool();
            let shape = match random.u32(..8) {
                0 if !boxes[1].contains(0.0) => Shape::Reciprocal(x),
                0 | 1 => Shape::Product(x, y),
                power => Shape::Power { base: x, power, is_integer },
            };
            let (envelope, is_below) = (Envelope::new(w, shape), random.bool());
            let mut point = |is_whole: bool| {
                let mut values = boxes.map(|range| range.lo + random.f64() * range.width());
                values[1] = if is_whole { values[1].round() } else { values[1] };
                values[0] = shape.value(&values);
                values
            };
            let Some(row) =
                envelope.row(envelope.tightest(is_below, &point(false), &columns), &columns)
            else {
                assert!(matches!(shape, Shape::Reciprocal(_)));
                continue;
            };
            for _ in 0..10 {
                assert!(
                    row.range.distance(row.activity(&point(is_integer))) < 1e-8,
                    "{shape:?} {boxes:?} {row:?}"
                );
            }
            let mut end = [0.0, if is_below { boxes[1].hi } else { boxes[1].lo }, boxes[2].mid()];
            end[0] = shape.value(&end);
            let row = envelope.row(envelope.tightest(is_below, &end, &columns), &columns).unwrap();
            let side = if is_below { row.range.lo } else { row.range.hi };
            assert!((row.activity(&end) - side).abs() < 1e-6, "{shape:?} {boxes:?} {row:?}");
        }
    }
}
