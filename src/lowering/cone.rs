//! Second-order cones as linear rows, with no bits and no need of bounds (Ben-Tal and Nemirovski 2001).
//!
//! A norm of many terms is a tree of norms of two. Start from ξ ≥ |a| and η ≥ |b|, and turn (ξ, η) by
//! π/4, π/8 and so on, each time folding η back to be positive. After n turns, ξ is between
//! ‖(a, b)‖·cos(π/2ⁿ⁺¹) and ‖(a, b)‖. So each turn takes three rows, and divides the error by four.

use std::f64::consts::PI;

use super::builder::Builder;
use super::{ColumnOrigin, Form, Linearised, RowOrigin};
use crate::analysis::atoms::{Definition, Target, Values};
use crate::analysis::cones::{Cone, ConeSource};
use crate::analysis::finite_box::BoxedModel;
use crate::math::{AtomId, ColumnId, Interval, Monomial, Polynomial, power_of_two};

/// The fewest and the most turns. The most leave an error of 1e-6, which is solvers' tolerance.
const TURNS: [u32; 2] = [2, 10];

/// Sines and cosines are multiplied by this, so that no turn lengthens a vector, however they round.
const SHRINK: f64 = 1.0 - 1e-15;

/// The error bound allows this share for that, and for the rounding of the terms' weights.
const ROUNDING: f64 = 1e-9;

/// `‖(term / divisor, …)‖ ≤ radius`, where the terms and the radius are linear.
#[derive(Clone, Debug)]
pub(crate) struct PlannedCone {
    pub source: ConeSource,
    terms: Vec<(Polynomial, f64)>,
    radius: Polynomial,
    /// A typical radius, and a power of two. The columns are in this unit.
    unit: f64,
    turns: u32,
    /// The weight of the radius's square in the constraint.
    weight: f64,
    /// The constraint's body less its one bound, on the whole box, with the sign that makes it at most
    /// zero where it holds. `sign` gives the body back.
    excess: Interval,
    sign: f64,
}

impl PlannedCone {
    /// None unless the cone's atoms are linear in the variables, and its axes keep one sign. A
    /// constraint must have no other side. `start` has the atoms at the known point.
    pub fn new(cone: &Cone, boxed: &BoxedModel<'_>, start: Option<&Values>) -> Option<Self> {
        let (factored, bounds) = (&boxed.factored, &boxed.region.bounds);
        let linear = |atom: AtomId| match factored.definition(atom) {
            Some(Definition::Sum(sum)) => {
                let is_usable = |(term, c): &(Monomial, Interval)| {
                    let atom = term.as_atom().filter(|&own| factored.variable(own).is_some());
                    atom.is_some_and(|own| c.is_point() || bounds[own].is_bounded())
                };
                sum.terms.iter().all(is_usable).then(|| sum.clone())
            }
            Some(_) if cone.source != ConeSource::Norm(atom) => None,
            _ => Some(Polynomial::of(atom)),
        };
        let divisor = |weight: f64| (Interval::point(cone.weight) / weight.into()).root(2).hi;
        let term = |&(atom, weight): &(AtomId, f64)| Some((linear(atom)?, divisor(weight)));
        let mut terms: Vec<_> = cone.squares.iter().map(term).collect::<Option<_>>()?;
        terms.extend(
            (cone.constant > 0.0)
                .then(|| (Polynomial::constant(Interval::ONE), divisor(cone.constant))),
        );

        // y·z = ((t·y + z/t)/2)² − ((t·y − z/t)/2)², and the polygons are tightest where t·y is near z/t.
        let side = [1.0, -1.0]
            .into_iter()
            .find(|&side| cone.axis.iter().all(|&atom| (bounds[atom] * side).lo >= 0.0))?;
        let size = |atom: AtomId| {
            let (known, whole) =
                (start.map_or(0.0, |own| own[atom].abs()), bounds[atom].magnitude());
            [if known > 1e-6 * whole.min(1.0) { known } else { 0.0 }, whole, 1.0]
                .into_iter()
                .find(|own| own.is_normal())
        };
        let ([y, z], [of_y, of_z]) = (cone.axis, [size(cone.axis[0])?, size(cone.axis[1])?]);
        let t = power_of_two((of_z / of_y).sqrt());
        let halves = [
            linear(y)?.scaled((side * t / 2.0).into()),
            linear(z)?.scaled((side / t / 2.0).into()),
        ];
        terms.extend((y != z).then(|| (halves[0].minus(&halves[1]), 1.0)));
        let radius = halves[0].minus(&halves[1].scaled(-Interval::ONE));

        let (mut excess, mut sign) = (Interval::ZERO, 1.0);
        if let ConeSource::Constraint(target) = cone.source {
            let allowed =
                Some(target.allowed(factored.model, 0.0)).filter(|own| !own.is_bounded())?;
            sign = if allowed.hi.is_finite() { 1.0 } else { -1.0 };
            excess =
                factored.body(target).range(&boxed.enclosures) * sign - (allowed * sign).hi.into();
        }
        let is_exact = |own: &Polynomial| {
            own.terms.iter().all(|(term, c)| c.is_point() || term.range(bounds).is_bounded())
        };
        let is_usable =
            terms.iter().all(|own| own.1.is_normal() && is_exact(&own.0)) && is_exact(&radius);
        let unit = power_of_two((of_y * of_z).sqrt());
        (is_usable && terms.len() > 1 && unit.is_normal()).then_some(Self {
            source: cone.source,
            terms,
            radius,
            unit,
            turns: TURNS[0],
            weight: cone.weight,
            excess,
            sign,
        })
    }

    /// Adds turns until the norm may exceed the radius by at most the share `wanted`, or the next would
    /// take more than `most_rows`.
    pub fn deepen(&mut self, wanted: f64, most_rows: f64) {
        let per_turn = 3.0 * self.terms.len() as f64;
        while self.turns < TURNS[1]
            && self.stretch() > 1.0 + wanted
            && f64::from(self.turns + 1 - TURNS[0]) * per_turn <= most_rows
        {
            self.turns += 1;
        }
    }

    pub fn rows(&self) -> f64 {
        self.terms.len() as f64 * f64::from(3 * self.turns)
    }

    /// The most by which the rows let the norm exceed the radius, as a factor.
    fn stretch(&self) -> f64 {
        let levels = self.terms.len().next_power_of_two().ilog2();
        (1.0 + ROUNDING) / turn(self.turns).1.powi(levels as i32)
    }
}

/// The sine and cosine of a turn.
fn turn(number: u32) -> (f64, f64) {
    let (sine, cosine) = pxfm::f_sincos(PI / f64::from(2 << number));
    (sine * SHRINK, cosine * SHRINK)
}

/// The columns of one cone so far.
struct Lengths<'b, 'a> {
    builder: &'b mut Builder<'a>,
    source: ConeSource,
    count: u32,
    /// The sum of what rounding has given away in the rows, in the cone's unit.
    slack: f64,
}

impl Lengths<'_, '_> {
    /// A new column that, times `factor`, is at least each of `forms`.
    fn at_least(&mut self, factor: f64, forms: &[Form]) -> ColumnId {
        self.count += 1;
        let column = self.builder.column(
            ColumnOrigin::Cone(self.source, self.count),
            Interval::NONNEGATIVE,
            false,
        );
        for (k, form) in (1..).zip(forms) {
            let above = &Form::of(column) * factor - form.clone();
            self.slack += self.builder.not_negative(RowOrigin::Cone(column, k), above) / factor;
        }
        column
    }

    fn magnitude(&mut self, factor: f64, form: Form) -> ColumnId {
        self.at_least(factor, &[&form * -1.0, form])
    }

    fn norm(&mut self, [mut along, mut across]: [ColumnId; 2], turns: u32) -> ColumnId {
        for number in 1..=turns {
            let (sine, cosine) = turn(number);
            let (x, y) = (Form::of(along), Form::of(across));
            along = self.at_least(1.0, &[&x * cosine + &y * sine]);
            if number < turns {
                across = self.magnitude(1.0, &y * cosine - &x * sine);
            }
        }
        along
    }
}

impl Builder<'_> {
    /// A cone in place of its constraint's row. The body counts as linearised to its bound, so its error
    /// is how far it can be from that.
    pub fn state_cone(&mut self, target: Target, cone: &PlannedCone) -> Linearised {
        self.work_for(target);
        let slack = self.add_cone(cone, RowOrigin::Stated(target, None));
        let radius = Interval::point(cone.radius.range(self.input.bounds).magnitude());
        let beyond =
            (((radius + slack.into()) * cone.stretch()).powi(2) - radius.powi(2)) * cone.weight;
        let excess =
            Interval::new(cone.excess.lo, cone.excess.hi.min(beyond.hi)).hull(Interval::ZERO);
        let error = (-excess * cone.sign).meet(Interval::ZERO.widened(f64::MAX));
        let limit = target.allowed(self.input.factored.model, 0.0).clamp(cone.sign * f64::MAX);
        Linearised { error, constant: limit, scale: 1.0, crosses: false }
    }

    /// Bounds each norm from below by its cone, beside the tangents that it has as a block.
    pub fn add_norms(&mut self) {
        for cone in &self.plan.cones {
            if let ConeSource::Norm(atom) = cone.source {
                self.work_for(self.input.usage[atom].owner.unwrap_or(Target::Objective));
                self.add_cone(cone, RowOrigin::Norm(atom));
            }
        }
    }

    /// Returns how much longer rounding may let the norm be.
    fn add_cone(&mut self, cone: &PlannedCone, origin: RowOrigin) -> f64 {
        let mut lengths = Lengths { builder: self, source: cone.source, count: 0, slack: 0.0 };
        let mut level = Vec::new();
        for (term, divisor) in &cone.terms {
            let form = lengths.builder.polynomial(term);
            level.push(lengths.magnitude(cone.unit * divisor, form));
        }
        while level.len() > 1 {
            let joined = |pair: &[ColumnId]| {
                if let [a, b] = *pair { lengths.norm([a, b], cone.turns) } else { pair[0] }
            };
            level = level.chunks(2).map(joined).collect();
        }
        let slack = lengths.slack * cone.unit;
        let room = self.polynomial(&cone.radius) - &Form::of(level[0]) * cone.unit;
        slack + self.not_negative(origin, room)
    }
}
