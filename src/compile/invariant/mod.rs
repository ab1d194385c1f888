//! The invariant, on random models and in exact rational arithmetic: every feasible point of the
//! model lifts to a point of LP⁻ that costs no more, and every point of LP⁺ maps to a feasible
//! point of the model that costs no more.

mod exact;
mod generate;
mod oracle;
mod tuned;

use fastrand::Rng;

use self::exact::{Exact, Lift, exact, value_of};
use self::generate::random_case;
use super::Reformulation;
use crate::analysis::atoms::Target;
use crate::backend::solver::{Microlp, Solver};
use crate::limits::Limits;
use crate::lowering::milp::{RowSense, Side};
use crate::lowering::{Input, RowOrigin};
use crate::math::{Id, Interval};
use crate::model::{Precision, Var};
use crate::options::{Method, Options};

const CASES: u64 = 150;
const CASES_WITH_FUNCTIONS: u64 = 80;

/// Calls `check` with each random reformulation and a feasible point of its model.
fn for_each_case(method: Method, mut check: impl FnMut(&Reformulation<'_>, &[f64], &mut Rng, u64)) {
    for seed in 0..CASES + if method == Method::Paper { 0 } else { CASES_WITH_FUNCTIONS } {
        let mut random = Rng::with_seed(seed);
        let degree = if seed >= CASES {
            2
        } else if method == Method::Paper {
            3
        } else {
            5
        };
        let (model, point) = random_case(&mut random, degree, seed >= CASES);
        let precision = if random.u8(..4) == 0 {
            Precision::new().kappa(0.7 + random.f64())
        } else {
            Precision::new().bits(random.u32(..4))
        };
        let options = Options::new().method(method).tighten(random.bool()).precision(precision);
        let reformulation = model
            .reformulate(&options)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}\n{}", model.to_ampl()));
        check(&reformulation, &point, &mut random, seed);
    }
}

fn holds(range: Interval, value: &Exact) -> bool {
    (range.lo == f64::NEG_INFINITY || exact(range.lo) <= *value)
        && (range.hi == f64::INFINITY || *value <= exact(range.hi))
}

/// The first row of these kinds that does not hold.
fn broken_row(
    reformulation: &Reformulation<'_>,
    side: Side,
    columns: &[Exact],
    counts: impl Fn(RowOrigin) -> bool,
) -> Option<String> {
    let milp = &reformulation.lowered.milp;
    let is_broken = |&id: &_| {
        let row = milp.row(id, side);
        counts(reformulation.lowered.origins.rows[id])
            && !holds(RowSense::range(row.sense(), row.rhs()), &exact::sum(row.terms(), columns))
    };
    milp.row_ids().find(is_broken).map(|id| reformulation.labels().row(id))
}

fn cost(reformulation: &Reformulation<'_>, side: Side, columns: &[Exact]) -> Exact {
    reformulation
        .program(side)
        .columns()
        .zip(columns)
        .map(|(column, value)| exact(column.cost) * value)
        .sum()
}

/// The true value of a target, as it is lowered.
fn truth(reformulation: &Reformulation<'_>, target: Target, columns: &[Exact]) -> Exact {
    value_of(target.expression(reformulation.model), columns)
        * exact(target.sign(reformulation.model))
}

fn feasible_points_lift(method: Method) {
    for_each_case(method, |reformulation, point, _, seed| {
        let columns = Lift::new(reformulation, point, None)
            .columns()
            .unwrap_or_else(|| panic!("seed {seed}: the point has no lift"));
        for ((column, value), name) in reformulation
            .lowered
            .milp
            .columns
            .iter()
            .zip(&columns)
            .zip(reformulation.column_names())
        {
            assert!(
                holds(column.bounds, value),
                "seed {seed}: the bounds of {name} cut off a feasible point"
            );
        }
        assert_eq!(
            broken_row(reformulation, Side::Minus, &columns, |_| true),
            None,
            "seed {seed}: a row cuts off a feasible point"
        );
        assert!(
            cost(reformulation, Side::Minus, &columns)
                <= truth(reformulation, Target::Objective, &columns),
            "seed {seed}: LP- costs more than the model"
        );
    });
}

/// Pushes each envelope to an edge, at points all over the box.
fn errors_are_bounded(method: Method) {
    let (mut checked, mut in_plus) = (0, 0);
    for_each_case(method, |reformulation, point, random, seed| {
        let Reformulation { model, lowered, .. } = reformulation;
        for attempt in 0..4 {
            let moved = |(variable, &value): (Var, &f64)| {
                let range =
                    lowered.milp.columns[crate::math::ColumnId::at(variable.position())].bounds;
                if attempt == 0 || model.variables[variable].domain.is_discrete() {
                    value
                } else {
                    range.clamp(range.lo + range.width() * f64::from(random.u8(..=32)) / 32.0)
                }
            };
            let point: Vec<f64> = model.variables.ids().zip(point).map(moved).collect();
            let is_defining =
                |origin| !matches!(origin, RowOrigin::Stated(..) | RowOrigin::Plane(..));
            let lifted = Lift::new(reformulation, &point, Some(random.fork())).columns();
            let Some(columns) = lifted.filter(|columns| {
                broken_row(reformulation, Side::Minus, columns, is_defining).is_none()
            }) else {
                continue;
            };
            checked += 1;
            for target in Target::all(model) {
                let linearised = reformulation.linearised(target);
                let row = lowered.milp.row_ids().find(|&id| matches!(lowered.origins.rows[id], RowOrigin::Stated(own, _) if own == target));
                let sum = match row {
                    Some(id) => {
                        exact::sum(lowered.milp.row(id, Side::Minus).terms(), &columns)
                            / exact(linearised.scale)
                    }
                    None => exact::sum(
                        lowered.milp.columns.entries().map(|(id, column)| (id, column.cost)),
                        &columns,
                    ),
                };
                let error =
                    sum + exact(linearised.constant) - truth(reformulation, target, &columns);
                assert!(
                    holds(linearised.error, &error),
                    "seed {seed}: the error of {} is outside its bounds",
                    target.name(model)
                );
            }
            if broken_row(reformulation, Side::Plus, &columns, |origin| {
                !matches!(origin, RowOrigin::Plane(..))
            })
            .is_none()
            {
                in_plus += 1;
                assert!(
                    model
                        .constraints
                        .iter()
                        .all(|row| holds(row.bounds, &value_of(&row.body, &columns))),
                    "seed {seed}: a point of LP+ is infeasible"
                );
                assert!(
                    cost(reformulation, Side::Plus, &columns)
                        >= truth(reformulation, Target::Objective, &columns),
                    "seed {seed}: LP+ costs less than the model"
                );
            }
        }
    });
    assert!(
        checked > CASES && in_plus > CASES / 2,
        "only {checked} points were in LP-, and {in_plus} in LP+"
    );
}

/// A solver finds the points that are worst for the model, which sampling may miss.
fn optima_of_plus_are_feasible(method: Method) {
    let mut solved = 0;
    for_each_case(method, |reformulation, _, _, seed| {
        let (model, plus) = (reformulation.model, reformulation.program(Side::Plus));
        let outcome = (reformulation.size().rows < 300)
            .then(|| Microlp::new().solve(plus, &Limits::default()).ok())
            .flatten();
        let Some(values) = outcome.as_ref().and_then(|outcome| outcome.values()) else { return };
        solved += 1;
        let point = &values[..model.variables.len()];
        let slack = |target: Target| {
            1e-4 * (1.0
                + reformulation.error(target).width()
                + target.expression(model).value(point).nearest().abs())
        };
        for (id, row) in model.constraints.entries() {
            assert!(
                row.bounds.distance(row.body.value(point).nearest())
                    <= slack(Target::Constraint(id)),
                "seed {seed}: the optimum of LP+ is infeasible"
            );
        }
        let objective = model.sense().sign() * model.objective.body.value(point).nearest();
        assert!(
            objective <= plus.objective_at(values) + slack(Target::Objective),
            "seed {seed}: LP+ costs less than the model"
        );
    });
    assert!(solved > CASES / 4, "only {solved} programs were solved");
}

#[test]
fn compact_lifts_every_feasible_point() {
    feasible_points_lift(Method::Compact);
}

#[test]
fn paper_lifts_every_feasible_point() {
    feasible_points_lift(Method::Paper);
}

#[test]
fn compact_bounds_its_errors() {
    errors_are_bounded(Method::Compact);
}

#[test]
fn paper_bounds_its_errors() {
    errors_are_bounded(Method::Paper);
}

#[test]
fn optima_of_plus_are_feasible_in_both_methods() {
    optima_of_plus_are_feasible(Method::Compact);
    optima_of_plus_are_feasible(Method::Paper);
}

#[test]
fn names_are_unique_and_predictions_hold() {
    for method in [Method::Compact, Method::Paper] {
        for_each_case(method, |reformulation, _, _, seed| {
            let size = reformulation.size();
            assert_eq!(
                reformulation.column_names().collect::<std::collections::BTreeSet<_>>().len(),
                size.columns,
                "seed {seed}"
            );
            assert_eq!(
                reformulation.row_names().collect::<std::collections::BTreeSet<_>>().len(),
                size.rows,
                "seed {seed}"
            );
            let (input, plan) = (Input::of(&reformulation.boxed), &reformulation.plan);
            let predicted = crate::lowering::estimate(
                input,
                plan,
                &crate::lowering::ErrorModel::predict(input, plan),
            )
            .rows;
            assert!(
                size.rows as f64 <= predicted,
                "seed {seed}: {} rows, where at most {predicted} were predicted",
                size.rows
            );
        });
    }
}
