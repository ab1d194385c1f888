//! The invariant of tuned programs. Every feasible point of their box lifts to a point of LP⁻ that
//! costs no more, once its symmetric variables are in order;
//! and none outside it or in its margin is better than the known point. LP⁺ holds the known point,
//! and each of its points maps to a feasible point of the model that costs no more.

use std::collections::BTreeSet;

use fastrand::Rng;
use num_traits::ToPrimitive;

use super::exact::{Exact, Lift, exact, value_of};
use super::generate::random_case;
use super::{CASES, CASES_WITH_FUNCTIONS, broken_row, cost, holds, truth};
use crate::analysis::atoms::{Target, atom_of};
use crate::compile::Reformulation;
use crate::engine::bracket::{Bracket, Gaps};
use crate::engine::root::{ScaledModel, Setup};
use crate::limits::Limits;
use crate::lowering::milp::{RowSense, Side};
use crate::lowering::{ColumnOrigin, GridRow, RowOrigin};
use crate::math::{ColumnId, Id, Interval};
use crate::model::{Domain, Model, Var, Variable};
use crate::options::Options;
use crate::statistics::Statistics;
use crate::tolerance::FEASIBILITY_TOLERANCE;

/// Models with the structures that random ones lack.
const STRUCTURED: [&str; 25] = [
    "var n {1..4} integer in [0, 9]; var b binary; var x in [0, 3]; minimize f: x^2 - 5*n[1] - 7*n[2] - 4*n[3] - 3*n[4] + 6*b; s.t. c: 3.5*n[1] + 5.2*n[2] + 2.9*n[3] + 2.3*n[4] <= 81.3 + x; s.t. m: n[1] + x <= 4 + 100*b;",
    "var x {1..3} in [-1, 2]; minimize f: x[1]*x[2]*x[3] + x[1]^2*x[2] - x[1]*x[3]^2 + x[1]*x[2] - x[2]*x[3] + x[2]^2; s.t. c: x[1] + x[2] + x[3] <= 3;",
    "var x {1..4} in [-1, 1]; minimize f: (sum {i in 1..4} (x[i]^2 - x[i]/i)) + 3*x[1]*x[2] + 2*x[2]*x[3] + 1.5*x[1]*x[3] + 2.5*x[3]*x[4] + 2*x[2]*x[4] + x[1]*x[4]; s.t. c: x[1] + x[4] <= 1.5;",
    "var x {1..3} in [0, 1]; var z {1..3} binary; minimize f: sum {i in 1..3} (i*z[i] + 9*x[i]^2); s.t. on {i in 1..3}: x[i] <= z[i]; s.t. all: x[1] + x[2] + x[3] >= 0.9;",
    "var x {1..5} in [0.5, 2]; minimize f: sum {i in 1..5} (x[i] - 1.25)*(x[i mod 5 + 1] - 1.25); s.t. c: sum {i in 1..5} i*x[i] <= 28;",
    "var q {1..2} in [0, 1]; var y {1..2} in [0, 8]; minimize f: q[1]*y[1] - 2*q[2]*y[1] - 3*q[1]*y[2] + q[2]*y[2];
     s.t. share: q[1] + q[2] <= 1; s.t. pool: y[1] + y[2] <= 9; s.t. mix: q[1]*y[2] + q[2]*y[1] <= 4;",
    "var b {1..4} binary; var x in [0, 1]; minimize f: b[1]*b[2]*b[3] - 2*b[2]*b[3]*b[4] + b[1]*b[4] - x*b[1] + x*b[2]; s.t. c: sum {i in 1..4} b[i] <= 2.5;",
    "var x in [-2, 2]; var y in [-2, 2]; var z in [0, 3]; var n integer in [0, 5]; minimize f: z*n - 3*x - y*n + (n - 2.5)^2; s.t. cone: x^2 + y^2 <= z^2;",
    "var x {1..4} in [-1, 2]; minimize f: (sum {i in 1..4} x[i]^2) + 2.5 * sum {i in 1..4, j in 1..4: i < j} x[i]*x[j]; s.t. c: x[1] + 2*x[2] - x[3] + x[4] >= 1;",
    "var w in [1, 9]; var h in [0, 9]; var n integer in [1, 4]; minimize f: w + h + (n - 2.5)^2; s.t. area: 8/w <= h + 3*n - 7;",
    "var x {1..3} in [-1, 3]; var n integer in [0, 9]; minimize f: x[1]*x[2] - x[2]*x[3] - x[3]^2 + x[1]*x[3] + (n - 4.5)^4;",
    "var s {1..3} in [0, 6]; maximize f: sum {i in 1..3} i*s[i]^3/(i^3 + s[i]^3); s.t. c: sum {i in 1..3} s[i] <= 7;",
    "var p {1..2} in [1, 4]; var a {1..2} in [0, 3]; maximize f: sum {i in 1..2} (8*(p[i] - 1)*exp(-p[i]/i)*(1 + log(1 + a[i])) - a[i]);
     s.t. c: exp(-p[1])*a[1] + exp(-p[2])*a[2] <= 0.25;",
    "var x {1..3} in [-1, 2]; var w in [0, 1]; minimize f: x[1]*x[2]*sin(3*x[3]) + cos(4*x[1]) + exp(w + x[2]); s.t. c: x[1] + x[2] + x[3] + w >= 0.5;",
    "var d in {1, 2, 5}; var n integer in [1, 12]; var q {1..2} in [-2, 2]; minimize f: d + sqrt(n) + cos(3*q[1]) + sin(4*q[2]);
     s.t. c: q[1]*abs(q[1])/d^2 + q[2]*abs(q[2])/n <= 0.25;",
    "var x {1..3} in [-2, 2]; var y in [0, 4]; var z in [0, 4]; var n {1..2} integer in [-2, 2]; minimize f: y + 2*z - x[1] - 2*x[2] + x[3] + sum {i in 1..2} abs(x[i] - 0.75*n[i]) - sin(3*y);
     s.t. c: x[1]^2 + 3*x[2]^2 + x[3]^2/2 + 0.25 <= 2*y*z;",
    "var n {1..14} integer in [-4, 4]; minimize f: sqrt(sum {i in 1..14} (3*n[i] - n[i mod 14 + 1] + 2*n[(i + 2) mod 14 + 1] - 0.75*i)^2) + n[1]/8;",
    "var x {1..4} in [-2, 2]; minimize f: x[1]*x[2]*x[3]*x[4] + x[1]; s.t. c: sum {i in 1..4} x[i]^2 <= 9; s.t. d: x[1]*x[2] <= 1 + x[3];",
    "var p {1..4} in [0, 3]; maximize f: (sum {i in 1..4} p[i]*exp(i/4 - p[i]))/(1 + sum {i in 1..4} exp(i/4 - p[i]));",
    "var p {1..4} in [0, 3]; var s {i in 1..4} = exp(i/4 - p[i])/(1 + sum {j in 1..4} exp(j/4 - p[j]));
     maximize f: sum {i in 1..4} (p[i] - 0.25)*s[i]; s.t. c: 2*s[4] <= 0.25; s.t. d: s[1] - s[2] <= 0;",
    "var x {1..2} in [0, 3]; var n integer in [1, 4]; minimize f: n + x[1]/(3.5*n - x[1]) + sqrt(x[2]) - 9*(0.3*x[1] + 0.9*x[2])/(1 + 0.1*x[1] + 0.3*x[2]);",
    "var b {1..5} binary; var x in [0, 2]; minimize f: (x - 0.3)^2*(x - 1.7) - sum {i in 1..5} (1 + i/9)*b[i];
     s.t. c {i in 1..5, j in i + 1..5}: 2*b[i] + 3*b[j] <= 4;",
    "var a in [1, 6]; var b in [2, 5]; minimize f: a + 2*b; s.t. c: (a - b)/log(a/b) >= 3;",
    "var x in [-2, 2]; var y in [-2, 2]; minimize f: x^2 + y^2 + y*(1/x); s.t. c: x*y >= 0.5;",
    "var u {1..2} in [0, 1]; var q {1..2} in [0, 7]; var b {1..2} binary; minimize f: sum {i in 1..2} (i*q[i] + b[i]);
     s.t. on {i in 1..2}: u[i] <= b[i]; s.t. queue {i in 1..2}: u[i]*b[i] + 2*u[i]*q[i] <= 3*q[i]*b[i]; s.t. all: u[1] + u[2] >= 0.5;",
];

/// Calls `check` with each tuned reformulation. Little effort leaves the box wide, and a small gap
/// asks for bits and deep sawtooth relaxations. A third of the models are in units that the root
/// scales away, and that the files must restore.
fn for_each_case(mut check: impl FnMut(&Reformulation<'_>, &mut Rng, u64)) {
    for seed in 0..u64::midpoint(CASES, CASES_WITH_FUNCTIONS) {
        let mut random = Rng::with_seed(seed);
        let has_functions = seed >= CASES / 2;
        let model = STRUCTURED.get(seed as usize / 3).map_or_else(
            || random_case(&mut random, if has_functions { 2 } else { 4 }, has_functions).0,
            |text| Model::parse(text).unwrap(),
        );
        let in_other_units = seed % 3 != 0 && seed % 2 == 1;
        let mut units = Rng::with_seed(seed);
        let unit = |variable: &Variable| {
            let is_kept = variable.domain == Domain::Integer;
            if is_kept { 1.0 } else { 2f64.powi([-18, 0, 9][units.usize(..3)]) }
        };
        let rescaled =
            in_other_units.then(|| model.in_units(model.variables.iter().map(unit).collect()));
        let model = rescaled.flatten().map_or(model, |(rescaled, _)| rescaled);
        let options = Options::new()
            .gap([0.1, 1e-3, 1e-5][random.usize(..3)])
            .effort([1e-4, 1e-3, 0.02][seed as usize % 3]);
        check(
            &model
                .reformulate(&options)
                .unwrap_or_else(|error| panic!("seed {seed}: {error}\n{}", model.to_ampl())),
            &mut random,
            seed,
        );
    }
}

fn sample(
    reformulation: &Reformulation<'_>,
    range: impl Fn(ColumnId) -> Interval,
    random: &mut Rng,
) -> Vec<f64> {
    let value = |variable: Var| {
        let range = range(ColumnId::at(variable.position()));
        let anywhere =
            range.clamp(range.lo + (range.hi - range.lo) * f64::from(random.u8(..=28)) / 28.0);
        reformulation.boxed.factored.domain(atom_of(variable)).nearest(anywhere)
    };
    reformulation.model.variables.ids().map(value).collect()
}

/// Points of the file's box, points of the declared box, and the known point.
fn samples(minus: &Reformulation<'_>, random: &mut Rng) -> Vec<Vec<f64>> {
    let range = |attempt, column: ColumnId| match attempt {
        ..8 => minus.lowered.milp.columns[column].bounds,
        _ => minus.model.variables[Var::at(column.position())].bounds,
    };
    // The start is the known point, moved into the domains that presolve has restricted.
    let known = minus.start(Side::Minus).map(|start| start[..minus.model.variables.len()].to_vec());
    (0..16)
        .map(|attempt| sample(minus, |column| range(attempt, column), random))
        .chain(known)
        .collect()
}

/// The points, with their symmetric variables in the order that presolve has given them.
fn arranged(minus: &Reformulation<'_>, mut points: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let scaled = ScaledModel::new(minus.model, &minus.options);
    let incumbent = scaled.incumbent();
    let bracket = Bracket::new(&incumbent, Gaps::new(None, None, minus.model), &());
    let setup =
        Setup::new(&bracket, &minus.options, &Limits::default(), &mut Statistics::default());
    if let Some(presolved) = setup.unwrap().unwrap().presolved {
        for point in &mut points {
            let mut own = incumbent.scaling.scaled(point);
            presolved.order.arrange(&mut own);
            *point = incumbent.scaling.original(own).collect();
        }
    }
    points
}

/// The kinds of cuts, rows and columns that a program has.
fn add_kinds(minus: &Reformulation<'_>, kinds: &mut BTreeSet<&'static str>) {
    kinds.extend(minus.lowered.origins.cuts.iter().map(|cut| cut.kind.name()));
    kinds.extend(minus.lowered.origins.rows.iter().filter_map(|origin| match origin {
        RowOrigin::Grid(GridRow::Weights(_)) => Some("grid: weights"),
        RowOrigin::Grid(GridRow::Argument(..)) => Some("grid: argument"),
        RowOrigin::Grid(GridRow::Bit(_, 1.., _)) => Some("grid: Gray code"),
        RowOrigin::Grid(GridRow::Marginal(_, 1, _)) => Some("grid: two arguments"),
        RowOrigin::Grid(GridRow::Marginal(_, 2, _)) => Some("grid: three arguments"),
        RowOrigin::Grid(GridRow::Corners(_, RowSense::AtLeast)) => Some("grid: from below"),
        RowOrigin::Grid(GridRow::Corners(_, RowSense::AtMost)) => Some("grid: from above"),
        RowOrigin::Grid(GridRow::Tangent(..)) => Some("grid: tangent"),
        RowOrigin::Cone(..) => Some("polygon"),
        RowOrigin::Norm(_) => Some("norm"),
        _ => None,
    }));
    kinds.extend(minus.lowered.origins.columns.iter().filter_map(|origin| match origin {
        ColumnOrigin::Tent { .. } => Some("sawtooth"),
        ColumnOrigin::Bit(..) => Some("bit"),
        _ => None,
    }));
}

fn is_feasible(model: &Model, point: &[Exact], slack: f64) -> bool {
    model
        .constraints
        .iter()
        .all(|row| holds(row.bounds.widened(slack), &value_of(&row.body, point)))
}

/// Whether a continuous variable lies at an end of the file's box that the root has moved.
fn is_in_margin(minus: &Reformulation<'_>, point: &[f64]) -> bool {
    let variables = minus.model.variables.iter().zip(minus.lowered.milp.columns.iter());
    variables.zip(point).any(|((variable, column), value)| {
        let is_end = |range: Interval| [range.lo, range.hi].contains(value);
        variable.domain == Domain::Continuous && is_end(column.bounds) && !is_end(variable.bounds)
    })
}

#[test]
fn tuned_minus_lifts_every_feasible_point_of_its_box_and_loses_no_better_one() {
    let (mut lifted, mut kinds) = (0, BTreeSet::new());
    for_each_case(|minus, random, seed| {
        let (model, columns) = (minus.model, &minus.lowered.milp.columns);
        let known = minus
            .tuning()
            .unwrap()
            .point
            .as_ref()
            .map(|point| point.values().iter().copied().map(exact).collect::<Vec<_>>());
        for point in arranged(minus, samples(minus, random)) {
            let at = point.iter().copied().map(exact).collect::<Vec<_>>();
            if !is_feasible(model, &at, 0.0) {
                continue;
            }
            let is_no_better = || {
                let cost = |point| truth(minus, Target::Objective, point);
                known.as_ref().is_some_and(|known| cost(&at) >= cost(known) - exact(1e-9))
            };
            if !columns.iter().zip(&point).all(|(column, &value)| column.bounds.contains(value)) {
                assert!(is_no_better(), "seed {seed}: the box has lost a better point");
                continue;
            }
            // A sum or a quotient has a range of its own, which the cutoff may have narrowed.
            let atoms = minus.boxed.factored.values(&point);
            if !atoms
                .iter()
                .zip(minus.boxed.region.bounds.iter())
                .all(|(&value, range)| range.contains(value))
            {
                continue;
            }
            let Some(lift) = Lift::new(minus, &point, None).columns() else { continue };
            assert!(
                columns.iter().zip(&lift).all(|(column, value)| holds(column.bounds, value)),
                "seed {seed}"
            );
            // The cuts were made before the box got its margin, which holds no better point.
            let may_be_cut = is_in_margin(minus, &point) && is_no_better();
            let counts = |row| !(may_be_cut && matches!(row, RowOrigin::Cut(..)));
            assert_eq!(
                broken_row(minus, Side::Minus, &lift, counts),
                None,
                "seed {seed}: a row cuts off a feasible point"
            );
            assert!(
                cost(minus, Side::Minus, &lift) <= truth(minus, Target::Objective, &lift),
                "seed {seed}: LP- costs more than the model"
            );
            lifted += 1;
            add_kinds(minus, &mut kinds);
        }
    });
    assert!(lifted > 2 * CASES, "only {lifted} points were lifted");
    assert_eq!(
        Vec::from_iter(kinds),
        [
            "bit",
            "block",
            "clique",
            "cone",
            "cycle",
            "envelope",
            "factors",
            "floor",
            "free",
            "grid: Gray code",
            "grid: argument",
            "grid: from above",
            "grid: from below",
            "grid: tangent",
            "grid: three arguments",
            "grid: two arguments",
            "grid: weights",
            "hull",
            "implied",
            "mean",
            "mir",
            "norm",
            "order",
            "perspective",
            "polygon",
            "rlt",
            "sawtooth",
            "shift",
            "square",
            "tangent",
            "tight"
        ]
    );
}

#[test]
fn both_programs_hold_their_start_and_each_point_of_plus_is_feasible() {
    let (mut in_plus, mut started) = (0, 0);
    for_each_case(|whole, random, seed| {
        for (side, start) in [Side::Minus, Side::Plus]
            .into_iter()
            .filter_map(|side| Some((side, whole.start(side)?)))
        {
            assert!(
                whole.program(side).violation_at(&start) < 1e-7,
                "seed {seed}: {side:?} lacks its start"
            );
            let best = whole.model.sense().sign()
                * whole.model.objective_at(&start[..whole.model.variables.len()]);
            assert!(
                (whole.program(side).objective_at(&start) - best).abs()
                    <= 1e-6 * best.abs().max(1.0),
                "seed {seed}: {side:?}"
            );
            started += 1;
        }
        let plus = whole.of(Side::Plus);
        for _ in 0..8 {
            let point = sample(plus, |column| plus.lowered.milp.columns[column].bounds, random);
            let lift = Lift::new(plus, &point, Some(random.fork())).columns();
            let Some(lift) = lift.filter(|lift| {
                broken_row(plus, Side::Plus, lift, |origin| !matches!(origin, RowOrigin::Plane(..)))
                    .is_none()
            }) else {
                continue;
            };
            assert!(
                is_feasible(plus.model, &lift, FEASIBILITY_TOLERANCE),
                "seed {seed}: a point of LP+ is infeasible"
            );
            let shortfall = truth(plus, Target::Objective, &lift) - cost(plus, Side::Plus, &lift);
            assert!(
                shortfall <= exact(0.0),
                "seed {seed}: LP+ costs {:?} less than the model",
                shortfall.to_f64()
            );
            in_plus += 1;
        }
    });
    assert!(
        started > CASES / 2 && in_plus > CASES,
        "only {started} starts, and {in_plus} points of LP+"
    );
}
