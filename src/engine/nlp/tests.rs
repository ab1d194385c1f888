use super::*;
use crate::model::Model;

/// Hock and Schittkowski's problem 71.
const HS71: &str = "var x {1..4} in [1, 5]; minimize f: x[1]*x[4]*(x[1] + x[2] + x[3]) + x[3];
    s.t. a: x[1]*x[2]*x[3]*x[4] >= 25; s.t. b: sum {i in 1..4} x[i]^2 = 40;";

fn searched(
    text: &str,
    from: &[f64],
    limits: &Limits,
) -> Option<(Reached, Option<Multipliers>, Tally)> {
    let model = Model::parse(text).unwrap();
    let factored = Factored::new(&model, Style::Written).unwrap();
    let (mut local, bounds) = (Local::new(&factored), factored.declared_bounds());
    let start = Start::Cold;
    let request = Request {
        bounds: &bounds,
        start,
        is_relaxed: false,
        stays_inside: false,
        most_work: Work::MAX / 8,
        limits,
    };
    let reached = local.minimize(from, request)?;
    let multipliers = local.multipliers(&reached);
    Some((reached, multipliers, local.tally))
}

fn optimum(text: &str, from: &[f64]) -> (Vec<f64>, Multipliers) {
    let (reached, multipliers, _) = searched(text, from, &Limits::default()).unwrap();
    assert_eq!(reached.ending, Ending::Optimal, "{text}");
    (reached.point, multipliers.unwrap())
}

fn assert_near(found: &[f64], wanted: &[f64], tolerance: f64) {
    assert!(found.iter().zip(wanted).all(|(a, b)| (a - b).abs() <= tolerance), "{found:?}");
}

#[test]
fn it_reaches_a_known_optimum_with_an_active_variable_exactly_on_its_bound() {
    let (point, _) = optimum(HS71, &[1.0, 5.0, 5.0, 1.0]);
    assert_near(&point, &[1.0, 4.742_999_64, 3.821_149_98, 1.379_408_29], 1e-7);
    assert_eq!(point[0], 1.0);
}

#[test]
fn each_multiplier_is_what_moving_its_side_does() {
    // Presolve absorbs the last three rows, one after another.
    let text = |[a, b, c, d]: [f64; 4]| {
        format!(
            "var x; var y; var z >= 0; var w; var cost; minimize f: cost;
             s.t. sum_of: 2*cost = (x - 3)^2 + (y - 2)^2 + exp(z) + w*y;
             s.t. a: x^2 + y^2 <= 4 + {a}; s.t. b: 2*z >= 1 + {b}; s.t. c: w = 1 + {c}; s.t. d: x - w <= 0.2 + {d};"
        )
    };
    let (point, multipliers) = optimum(&text([0.0; 4]), &[0.0; 5]);
    for row in 0..4 {
        let mut shifts = [0.0; 4];
        shifts[row] = 1e-6;
        let fall = (point[4] - optimum(&text(shifts), &[0.0; 5]).0[4]) / 1e-6;
        assert_near(&[multipliers.rows[ConstraintId::at(row + 1)]], &[fall], 1e-4);
    }
}

#[test]
fn restoration_gets_past_a_start_where_newton_steps_stall() {
    // Near zero the row's gradient vanishes, so the bounds cut each step short.
    let text = "var x >= 0; var y >= 0; var z >= 0; minimize f: x + y; s.t. c: x*(y - z) = 90000;";
    assert_near(&optimum(text, &[0.0; 3]).0, &[300.0, 300.0, 0.0], 1e-6);
}

#[test]
fn repeated_rows_a_saddle_and_a_start_outside_a_domain_do_no_harm() {
    let repeated = "var x; var y; minimize f: x^2 + y^2; s.t. a: x + y = 2; s.t. b: 2*x + 2*y = 4;";
    assert_near(&optimum(repeated, &[5.0, 0.0]).0, &[1.0, 1.0], 1e-8);
    let saddle = "var x; var y in [-1, 1]; minimize f: x^2 - y^2;";
    assert_near(&optimum(saddle, &[1.0, 0.01]).0, &[0.0, 1.0], 1e-8);
    let outside = "var x; var y; minimize f: x^2 + y^2 - 4*log(x + y);";
    assert_near(&optimum(outside, &[-3.0, 0.0]).0, &[1.0, 1.0], 1e-7);
}

#[test]
fn an_infeasible_model_is_not_called_feasible() {
    let apart = "var x; var y; minimize f: x; s.t. a: x^2 + y^2 <= 1; s.t. b: x + y >= 3;";
    assert_eq!(
        searched(apart, &[0.0; 2], &Limits::default()).unwrap().0.ending,
        Ending::Infeasible
    );
    let switched = "var x >= 1; var b binary; minimize f: x^2; s.t. c: x <= 9*b;";
    assert!(searched(switched, &[1.0, 0.0], &Limits::default()).is_none());
}

#[test]
fn it_repeats_itself_and_stops_when_it_is_told_to() {
    let run = |limits: &Limits| {
        searched(HS71, &[2.0; 4], limits).map(|own| (own.0.point, own.2)).unwrap()
    };
    let whole = run(&Limits::default());
    assert_eq!(run(&Limits::default()), whole);
    let stopped = run(&Limits::default().within(std::time::Duration::ZERO));
    assert!(stopped.1.evaluations == 1 && whole.1.evaluations > 5);
}

#[test]
fn its_work_grows_in_proportion_to_a_sparse_model() {
    let work = |count: usize| {
        let text = format!(
            "var x {{0..{count}}} in [-9, 9]; var u {{1..{count}}} in [-1, 1];
             minimize f: (sum {{t in 1..{count}}} u[t] - 3)^2 + sum {{t in 1..{count}}} (x[t]^2 + u[t]^2);
             s.t. first: x[0] = 2; s.t. next {{t in 1..{count}}}: x[t] = 0.9*x[t-1] + sin(u[t]);"
        );
        let (reached, _, tally) =
            searched(&text, &vec![0.0; 2 * count + 1], &Limits::default()).unwrap();
        assert_eq!(reached.ending, Ending::Optimal);
        tally.work
    };
    assert!(work(2000) < 20 * work(200));
}
