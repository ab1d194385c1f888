//! The envelopes of products, powers and functions: McCormick's planes, tangents, chords and
//! perspective cuts. Each plane is remembered by its [`Face`], and rebuilt for each node's box.

use smallvec::smallvec;

use super::{Family, Found, Key, Seed, Separation, VIOLATION};
use crate::analysis::valid_cut::CutKind;
use crate::engine::lifted::{Envelope, Lifted, Shape};
use crate::engine::lp::{Columns, Row};
use crate::math::{ColumnId, Id, IdVec, Interval, Line, PowerGraph, mccormick_corner};
use crate::statistics::Work;

/// With no more envelopes than this, the first LP starts with a few faces of each, which saves
/// rounds of cuts.
const EAGER_ENVELOPES: usize = 500;

/// An indicator is taken to be at least this, so that it can be divided by.
const LEAST_INDICATOR: f64 = 1e-4;

/// On an unbounded range, a tangent has a neighbour this share of its size away.
const OPEN_STEP: f64 = 0.1;
/// A function gets no steeper line than this, which would spoil the LP's conditioning.
const STEEPEST: f64 = 1e12;

/// One plane of an envelope.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Face {
    is_below: bool,
    /// Where the plane touches a curve. For a product, −1 or 1 for the first factor's lower or
    /// upper bound.
    at: f64,
}

pub(super) struct Envelopes;

impl Family for Envelopes {
    fn seed(&self, seed: Seed<'_>, lifted: &Lifted, columns: &Columns, found: &mut Found) {
        for (index, &envelope) in (0..).zip(&lifted.envelopes) {
            let locks = lifted.locks[envelope.result];
            for is_below in
                [true, false].into_iter().filter(|&is_below| locks.need_estimator(is_below))
            {
                let faces = match seed {
                    Seed::FirstLp if lifted.envelopes.len() <= EAGER_ENVELOPES => {
                        envelope.outline(is_below, columns).collect()
                    }
                    Seed::Point(values) if envelope.is_convex_side(is_below, columns) => {
                        envelope.around(envelope.tightest(is_below, values, columns), columns)
                    }
                    _ => Vec::new(),
                };
                for face in faces {
                    if let Some(row) = envelope.row(face, columns) {
                        found.add_redrawn(face.key(index), row);
                    }
                }
            }
        }
    }

    fn separate(&self, round: &mut Separation<'_>) {
        let lifted = round.lifted;
        for (index, envelope) in (0..).zip(&lifted.envelopes) {
            let shortfall = envelope.shortfall(round.values);
            let is_below = shortfall > 0.0;
            if lifted.locks[envelope.result].need_estimator(is_below)
                && shortfall.abs() > VIOLATION * round.lp.unit(envelope.result)
            {
                let face = envelope.tightest(is_below, round.values, round.lp.columns());
                if let Some(row) = envelope.row(face, round.lp.columns()) {
                    round.add_redrawn(face.key(index), row);
                }
                round.work += 60;
            }
        }
        round.work += 10 * lifted.envelopes.len() as Work;
    }

    fn redraw(&self, key: Key, lifted: &Lifted, columns: &Columns) -> Option<Row> {
        let face = Face { is_below: key.variant == 1, at: key.at };
        lifted.envelopes[key.index as usize].row(face, columns)
    }

    fn is_stale(&self, key: Key, lifted: &Lifted, has_moved: &IdVec<ColumnId, bool>) -> bool {
        lifted.envelopes[key.index as usize].shape.operands().any(|operand| has_moved[operand])
    }

    fn kind(&self, key: Key, lifted: &Lifted, row: &Row) -> Option<CutKind> {
        let envelope = lifted.envelopes[key.index as usize];
        match envelope.shape {
            // Lowering writes the envelope of a product of two atoms itself.
            Shape::Product(..) if lifted.monomials[envelope.result].degree() == 2 => None,
            Shape::Product(..) => Some(CutKind::Envelope),
            Shape::Power { .. } if row.terms.len() > 2 => Some(CutKind::Perspective),
            Shape::Power { .. } | Shape::Reciprocal(_) | Shape::Call(..) => Some(CutKind::Tangent),
        }
    }
}

impl Face {
    fn key(self, index: u32) -> Key {
        Key { index, variant: self.is_below.into(), at: self.at }
    }
}

impl Envelope {
    /// The term's true value at `values`, minus the value of its column. With an indicator z, the
    /// column of xⁿ must be at least the perspective z · (x/z)ⁿ.
    fn shortfall(self, values: &[f64]) -> f64 {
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
    fn tightest(self, is_below: bool, values: &[f64], columns: &Columns) -> Face {
        let of = |column: ColumnId| values[column.position()];
        let at = match self.shape {
            Shape::Product(a, b) => {
                // A face's error is the product of the two factors' distances from its corner.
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

    /// Whether the faces on one side are tangents, so that each point has its own.
    fn is_convex_side(self, is_below: bool, columns: &Columns) -> bool {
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

    /// A tangent, and a steeper one towards each infinite end of its range. At an optimum, the first alone is
    /// flat along that end, and gives no safe bound.
    fn around(self, face: Face, columns: &Columns) -> Vec<Face> {
        let range =
            self.shape.operands().next().map_or(Interval::ZERO, |base| columns[base].bounds);
        let step = OPEN_STEP * face.at.abs().max(1.0);
        let others =
            [(range.lo, -step), (range.hi, step)].into_iter().filter(|own| own.0.is_infinite());
        others.map(|(_, step)| Face { at: face.at + step, ..face }).chain([face]).collect()
    }

    /// The faces on one side at the ends and the middle of the range.
    fn outline(self, is_below: bool, columns: &Columns) -> impl Iterator<Item = Face> {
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

    /// A face's row on the columns' box. None if a bound that it needs is infinite.
    fn row(self, face: Face, columns: &Columns) -> Option<Row> {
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
        (side.is_bounded() && row.terms.iter().all(|(_, c)| c.is_bounded()))
            .then_some(row)
            .inspect(|row| debug_assert!(self.holds_at_ends(row, columns), "{self:?} {row:?}"))
    }

    /// Whether a row admits the graph's points at the ends of the operands' ranges, with any indicator at 1.
    fn holds_at_ends(self, row: &Row, columns: &Columns) -> bool {
        let holds = |end: fn(Interval) -> f64| {
            let of = |column: ColumnId| Interval::point(end(columns[column].bounds));
            let result = match self.shape {
                _ if !self.shape.operands().all(|operand| of(operand).is_bounded()) => return true,
                Shape::Power { base, is_integer: true, .. } if of(base).lo.fract() != 0.0 => {
                    return true;
                }
                Shape::Call(function, base) if function.may_lack_value(of(base)) => return true,
                Shape::Product(a, b) => of(a) * of(b),
                Shape::Power { base, power, .. } => of(base).powi(power),
                Shape::Reciprocal(base) => Interval::ONE / of(base),
                Shape::Call(function, base) => function.range(of(base)),
            };
            let term = |(place, &(column, c)): (usize, &(ColumnId, Interval))| match place {
                0 => c * result,
                2 if self.indicator.is_some() => c,
                _ => c * of(column),
            };
            let activity: Interval = row.terms.iter().enumerate().map(term).sum();
            !activity.is_bounded() || !activity.meet(row.range).is_empty()
        };
        holds(|range| range.lo) && holds(|range| range.hi)
    }
}

fn corner(a: Interval, b: Interval, face: Face) -> (f64, f64) {
    mccormick_corner(a, b, face.is_below, face.at < 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::cuts::{Families, testing};
    use crate::engine::lp::Column;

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

    fn assert_bound(text: &str, wanted: f64) {
        let bound = testing::bound(Families(vec![Box::new(Envelopes)]), text);
        assert!((bound - wanted).abs() < 1e-5, "{text}: {bound}");
    }

    #[test]
    fn tangents_close_a_convex_term() {
        assert_bound("var x in [-3, 3]; minimize f: x^4 - 4*x;", -3.0);
        assert_bound("var x in [-3, 3]; minimize f: exp(x) - x;", 1.0);
        assert_bound("var x in [0.1, 9]; minimize f: x - log(x);", 1.0);
        assert_bound("var x in [0.5, 9]; minimize f: x + 4/x;", 4.0);
    }

    #[test]
    fn a_nonconvex_term_gets_its_convex_envelope() {
        assert_bound("var x in [0, 4]; var s in [0, 1]; minimize f: -x^2; c: x - s <= 0;", -4.0);
        assert_bound("var x in [0, 4]; var y in [0, 4]; minimize f: -x*y; c: x + y <= 4;", -8.0);
        // The envelope is the tangent at 1, which passes through (−2, −8).
        assert_bound("var x in [-2, 2]; var s in [0, 1]; minimize f: x^3; c: x >= s;", -2.0);
    }

    #[test]
    fn an_integer_gets_chords_and_an_indicator_perspective_cuts() {
        assert_bound("var n integer in [-5, 5]; minimize f: n^2 - 3*n;", -2.0);
        assert_bound(
            "var x in [0, 10]; var z binary; minimize f: x^2 - 4*x + 3*z; c: x <= 10*z;",
            -1.0,
        );
    }
}
