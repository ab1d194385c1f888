//! Lowers the objective and the constraints, shifting each by its error bounds as LP⁻, LP⁺ and the
//! single program require.

use rustc_hash::FxHashMap;

use super::builder::{Builder, Terms};
use super::{PlannedCone, Purpose, RowOrigin};
use crate::analysis::atoms::Target;
use crate::analysis::cones::ConeSource;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::lowering::milp::{BySide, RowSense};
use crate::math::{ColumnId, Id, Interval, Polynomial};

/// A cost that can change the objective by less than this counts as error.
const SMALLEST_COST: f64 = 1e-10;

/// The result of linearising one polynomial `g`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Linearised {
    /// E⁻ and E⁺, between which ⟦g⟧ − g lies. A maximised objective's are those of its negation.
    pub error: Interval,
    /// The constant of ⟦g⟧.
    pub constant: f64,
    /// The power of two by which its rows were multiplied.
    pub scale: f64,
    /// Whether its lower bound exceeds its upper bound in LP⁺ by more than rounding, which makes
    /// LP⁺ infeasible.
    pub crosses: bool,
}

impl Linearised {
    /// τ: the most by which a point of the single program can violate a constraint with these bounds.
    pub fn tolerance(&self, bounds: Interval) -> f64 {
        let (above, below) = (
            if bounds.hi.is_finite() { -self.error.lo } else { 0.0 },
            if bounds.lo.is_finite() { self.error.hi } else { 0.0 },
        );
        // `max` may return −0 or +0, depending on the build, so `abs` fixes the sign.
        above.max(below).max(0.0).abs()
    }
}

/// Ranges of `g − Σ terms`: at lifts of the model's points, at points of LP⁺, and at points of any
/// program. `nominal` is the constant of ⟦g⟧.
struct Offsets {
    at_lifts: Interval,
    in_plus: Interval,
    anywhere: Interval,
    nominal: f64,
}

impl Builder<'_> {
    pub fn state_targets(&mut self) -> Fallible<Vec<Linearised>> {
        let cones: FxHashMap<ConeSource, &PlannedCone> =
            self.plan.cones.iter().map(|own| (own.source, own)).collect();
        let targets = Target::all(self.input.factored.model);
        let state = |target| match cones.get(&ConeSource::Constraint(target)) {
            Some(cone) => Ok(self.state_cone(target, cone)),
            None => self.state(target),
        };
        targets.map(state).collect()
    }

    fn state(&mut self, target: Target) -> Fallible<Linearised> {
        let model = self.input.factored.model;
        self.work_for(target);
        let (terms, offsets) = self.as_written(target).unwrap_or_else(|| {
            self.linearise(self.input.factored.body(target), target == Target::Objective)
        });
        let is_alone = self.plan.purpose == Purpose::Bound;
        let needed = if is_alone { offsets.at_lifts } else { offsets.anywhere };
        if !needed.is_bounded() || !terms.iter().all(|(_, c)| c.is_finite()) {
            return Err(Diagnostic::new(format!(
                "`{}` overflows double precision on the variables' box",
                target.name(model)
            ))
            .at(target.span(model))
            .hint("tighten the variables' bounds, or rescale them"));
        }
        let Offsets { at_lifts, in_plus, anywhere, nominal } = offsets;
        let mut linearised = Linearised {
            error: (Interval::point(nominal) - anywhere).meet(Interval::ZERO.widened(f64::MAX)),
            constant: nominal,
            scale: 1.0,
            crosses: false,
        };
        match target {
            Target::Objective => {
                let constants = if is_alone {
                    [at_lifts.lo; 3]
                } else {
                    [at_lifts.lo, in_plus.hi, anywhere.hi]
                };
                self.milp.set_objective(&terms, BySide(constants));
            }
            Target::Constraint(id) => {
                let bounds = model.constraints[id].bounds;
                let inward = |end: f64, offset: f64| {
                    if end.is_finite() { Interval::point(end) - offset.into() } else { end.into() }
                };
                let plus = Interval::new(
                    inward(bounds.lo, in_plus.lo).hi,
                    inward(bounds.hi, in_plus.hi).lo,
                );
                let single = Interval::new(bounds.lo - nominal, bounds.hi - nominal);
                linearised.crosses =
                    !is_alone && plus.lo - plus.hi > 1e-12 * plus.magnitude().max(1.0);
                // A row of ordinary size stays as the user wrote it.
                linearised.scale = Self::row_scale(&terms, 1e-3, 1e6);
                self.two_sided(
                    |sense| RowOrigin::Stated(target, sense),
                    &terms,
                    linearised.scale,
                    [bounds - at_lifts, plus, single],
                );
            }
        }
        Ok(linearised)
    }

    /// The terms of a linear target, unchanged, if its coefficients are of ordinary size.
    fn as_written(&self, target: Target) -> Option<(Terms, Offsets)> {
        let factored = self.input.factored;
        let (expr, sign) = (target.expression(factored.model), target.sign(factored.model));
        let is_ordinary = |&(_, c): &(_, f64)| (1e-8..=1e8).contains(&c.abs());
        (self.plan.purpose != Purpose::Relax
            && factored.is_linear(target)
            && expr.linear.iter().all(is_ordinary))
        .then(|| {
            let (terms, constant) = (
                expr.linear
                    .iter()
                    .map(|&(variable, c)| (ColumnId::at(variable.position()), sign * c)),
                Interval::point(sign * expr.constant),
            );
            (
                terms.collect(),
                Offsets {
                    at_lifts: constant,
                    in_plus: constant,
                    anywhere: constant,
                    nominal: constant.lo,
                },
            )
        })
    }

    fn linearise(&mut self, body: &Polynomial, is_objective: bool) -> (Terms, Offsets) {
        let form = self.polynomial(body);
        let (mut terms, mut constant) = self.round_to_doubles(form, 0.0);
        let mut nominal = constant.mid();
        if is_objective {
            let is_tiny = |&mut (column, cost): &mut (ColumnId, f64)| {
                cost.abs() * self.milp.columns[column].bounds.width() * self.plan.objective_scale
                    < SMALLEST_COST
            };
            for (column, cost) in terms.extract_if(.., is_tiny).collect::<Vec<_>>() {
                let term = self.milp.columns[column].bounds * cost;
                (constant, nominal) = (constant + term, nominal + term.mid());
            }
        }
        let at_lifts = constant - self.error_model.spread(body);
        let [in_plus, anywhere] = match self.plan.purpose {
            Purpose::Compile | Purpose::Bound if self.plan.one_sided.is_empty() => {
                [at_lifts - self.error_model.carried_error(body); 2]
            }
            Purpose::Compile | Purpose::Bound => [
                at_lifts - self.error_model.plus_error(body),
                at_lifts - self.error_model.carried_error(body),
            ],
            Purpose::Relax => [at_lifts; 2],
        };
        (terms, Offsets { at_lifts, in_plus, anywhere, nominal })
    }

    /// Holds `Σ terms` within a range for each [`Side`](crate::Side). A range takes two rows, since
    /// not every reader has ranges and none takes a crossed one.
    pub fn two_sided(
        &mut self,
        origin: impl Fn(Option<RowSense>) -> RowOrigin,
        terms: &Terms,
        scale: f64,
        mut ranges: [Interval; 3],
    ) {
        if self.plan.purpose != Purpose::Compile {
            ranges = [ranges[0]; 3];
        }
        let (lower, upper) = (
            ranges.map(|range| range.lo * scale + 0.0),
            ranges.map(|range| range.hi * scale + 0.0),
        );
        let sides = match (lower[0].is_finite(), upper[0].is_finite()) {
            (true, true) if lower == upper => vec![(RowSense::Equal, lower)],
            (true, true) => vec![(RowSense::AtLeast, lower), (RowSense::AtMost, upper)],
            (true, false) => vec![(RowSense::AtLeast, lower)],
            (false, true) => vec![(RowSense::AtMost, upper)],
            (false, false) => Vec::new(),
        };
        for &(sense, rhs) in &sides {
            let origin = origin((sides.len() > 1).then_some(sense));
            let row = self.plain_row(
                origin,
                terms.iter().map(|&(column, c)| (column, c * scale)),
                sense,
                rhs[0],
            );
            self.milp.set_rhs(row, BySide(rhs));
        }
    }
}
