//! Units must not change the answer.

use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;
use polybound::{Answer, GapMet, Model, Options, Side, SolveOptions, Status};

use crate::sandbox::{Sandbox, number};

/// A model in `@0`, `@1` and `@2`, with a feasible point and an optimum that is not near zero.
struct Case {
    boxes: Vec<(f64, f64)>,
    objective: String,
    rows: Vec<(String, &'static str, f64)>,
}

/// The factors by which each variable, each row and the objective are multiplied.
#[derive(Clone, Debug)]
struct Factors {
    variables: [f64; 3],
    rows: [f64; 2],
    objective: f64,
}

const PLAIN: Factors = Factors { variables: [1.0; 3], rows: [1.0; 2], objective: 1.0 };

fn random_case(random: &mut Rng) -> Case {
    let boxes: Vec<(f64, f64)> =
        (0..3).map(|_| (f64::from(random.i8(-2..=1)), f64::from(random.i8(2..=5)))).collect();
    let point: Vec<f64> =
        boxes.iter().map(|(lo, hi)| lo + (hi - lo) * (0.1 + 0.8 * random.f64())).collect();
    let mut polynomial = |terms: usize| {
        let mut term = || {
            let weight = f64::from(random.i8(1..=9)) * if random.bool() { 0.7 } else { -0.3 };
            (0..random.usize(1..=3)).fold((weight.to_string(), weight), |(text, value), _| {
                let variable = random.usize(..3);
                (format!("{text}*@{variable}"), value * point[variable])
            })
        };
        let (texts, values): (Vec<String>, Vec<f64>) = (0..terms).map(|_| term()).unzip();
        (texts.join(" + "), values.iter().sum::<f64>())
    };
    let objective = format!("{} - 40", polynomial(4).0);
    let [first, second] = [polynomial(2), polynomial(3)];
    let sense = if random.bool() { "=" } else { ">=" };
    Case {
        boxes,
        objective,
        rows: vec![(first.0, "<=", first.1 + 0.1), (second.0, sense, second.1)],
    }
}

fn solve(case: &Case, factors: &Factors) -> (String, Answer) {
    let variables = case.boxes.iter().zip(factors.variables).enumerate();
    let mut lines: Vec<String> = variables
        .map(|(index, ((lo, hi), unit))| {
            format!("var x{index} in [{:e}, {:e}];", lo * unit, hi * unit)
        })
        .collect();
    lines.push(format!("minimize f: {:e}*({});", factors.objective, case.objective));
    for (index, ((body, sense, side), factor)) in case.rows.iter().zip(factors.rows).enumerate() {
        lines.push(format!("c{index}: {factor:e}*({body}) {sense} {:e};", side * factor));
    }
    let text = (0..3).fold(lines.join("\n"), |text, index| {
        text.replace(&format!("@{index}"), &format!("(x{index}/{:e})", factors.variables[index]))
    });
    let options = SolveOptions::new().threads(1).time_limit(Duration::from_secs(600));
    let answer = Model::parse(&text).unwrap().solve(&options).unwrap();
    (text, answer)
}

#[test]
fn rescaling_a_row_a_variable_or_the_objective_leaves_the_answer_the_same() {
    let count = std::env::var("POLYBOUND_RANDOM_MODELS")
        .map_or(12, |count| count.parse::<u64>().unwrap() / 10);
    for seed in 0..count {
        let mut random = Rng::with_seed(seed);
        let case = random_case(&mut random);
        let (text, plain) = solve(&case, &PLAIN);
        assert_eq!(plain.status(), Status::Optimal, "{text}");
        for (part, factor) in (0..4).flat_map(|part| [(part, 1e-9), (part, 1e9)]) {
            let mut factors = PLAIN;
            *match part {
                0 | 1 => &mut factors.rows[part],
                2 => &mut factors.variables[random.usize(..3)],
                _ => &mut factors.objective,
            } = factor;
            let (text, scaled) = solve(&case, &factors);
            let context = format!("seed {seed}\n{text}\n{}\n{}", scaled.report(), plain.report());
            assert_eq!(scaled.status(), Status::Optimal, "{context}");
            let [lower, upper] =
                [scaled.lower(), scaled.upper()].map(|end| end.unwrap() / factors.objective);
            let slack = 1e-6 * upper.abs().max(1.0);
            assert!(
                lower <= plain.upper().unwrap() + slack && plain.lower().unwrap() <= upper + slack,
                "{context}"
            );
            assert!(upper - lower <= 101.0 * slack, "{context}");
        }
    }
}

#[test]
fn a_point_is_judged_beside_the_terms_of_each_row() {
    let cases = [
        ("var x; var y; c: x*y^3/12 >= 8e-7;", [0.01, 0.05], false),
        ("var x; var y; c: x*y^3/12 >= 8e-7;", [0.01, 0.098_648_48], true),
        ("var x; var y; c: x*y = 0;", [1e-10, 5.0], true),
        ("var x; var y; c: x*y = 0;", [1e-7, 5.0], false),
        ("var x >= 0; var y >= 1e-8;", [-1e-10, 1e-8], true),
        ("var x >= 0; var y >= 1e-8;", [0.0, 0.0], false),
        ("var x >= 0; var y >= 0; c: x + y <= 5e-9; d: x <= 2*y;", [5e-10, 0.0], false),
        ("var x; var y integer; c: 0.1*y <= 0.3;", [0.0, 3.0], true),
        ("var x; var y binary; c: x <= 5e-9 + 1e9*(1 - y);", [5e-9, 1.0], true),
        ("var x; var y binary; c: x <= 5e-9 + 1e9*(1 - y);", [6e-9, 1.0], false),
        ("var x; var y binary; c: x >= 5e-9 - 1000*(1 - y);", [0.0, 1.0], false),
    ];
    for (text, [x, y], is_feasible) in cases {
        let model = Model::parse(text).unwrap();
        let point = model.point(&BTreeMap::from([("x".into(), x), ("y".into(), y)])).unwrap();
        let evaluation = model.evaluate(&point).unwrap();
        assert!(
            evaluation.max_violation <= 1e-6 && evaluation.is_feasible() == is_feasible,
            "{text} {evaluation:?}"
        );
    }
}

fn status_with(statements: &str) -> Status {
    let text = format!(
        "param a := 0.1*3; var x in [0, 1]; var y in [1, 2]; minimize f: x + y; {statements};"
    );
    Model::parse(&text).unwrap().solve(&SolveOptions::new()).unwrap().status()
}

#[test]
fn decimals_that_cancel_leave_no_term() {
    for row in [
        "sum{i in 1..10} 0.1*y = y",
        "x + 0.1*y + 0.2*y = 0.3*y",
        "x = (sum{i in 1..10} 0.1 - 1)*y",
        "x = 1000*(0.3 - a)/7*y^2",
        "(0.1*(x + 3) - 0.3)*y <= 0",
        "(x + a - 0.3)/y <= 0",
        "sqrt(0.3 - a - x) >= 0",
        // Among constants alone, the double is the one that AMPL has.
        "x >= if a - 0.3 > 0 then 0 else 2",
    ] {
        assert_eq!(status_with(&format!("c: {row}")), Status::Optimal, "{row}");
    }
}

#[test]
fn decimals_that_cancel_in_a_param_leave_no_term() {
    for (params, row) in [
        ("param p := 1 - 0.3 - 0.6 - 0.1;", "p*y = 0"),
        ("param p := 0.3 - 0.1 - 0.2;", "x = p*y"),
        ("param p := sum{i in 1..100} 0.01;", "p*y = y"),
        ("param p := sum{i in 1..100} 0.01;", "p*(x + y) = x + y"),
        ("param p := sum{i in 1..10000} 0.0001;", "p*y = y"),
        ("param p := 1 - 0.9999 - 0.0001;", "x = p*y^2"),
        ("param p default 1; for {i in 1..100} let p := p - 0.01;", "y*p/3 = 0"),
        ("param p {i in 1..3} := 0.1*i + 0.2*i - 0.3*i;", "(sum{i in 1..3} p[i])*y = 0"),
        ("param p {i in 1..70} := sqrt(i)/sum{j in 1..70} sqrt(j);", "sum{i in 1..70} p[i]*y = y"),
        ("param p := 0.1 + 0.2 - 0.3;", "(x + p)*y <= 0"),
        ("param p := 0.1 + 0.2 - 0.3;", "(p^2 + sqrt(abs(p)) + max(0, p) + (p less 0))*y = 0"),
        ("param p := max{i in 1..3} (0.1*i + 0.2*i - 0.3*i);", "p*y = 0"),
        ("param p := sqrt(2)^2 - 2;", "p*y = 0"),
        ("param p := cos(90*4*atan(1)/180);", "p*y = 0"),
        ("param p := 0.1 + 0.2 - 0.3, > 0;", "x >= if p > 0 then 0 else 2"),
    ] {
        assert_eq!(status_with(&format!("{params} c: {row}")), Status::Optimal, "{params} {row}");
    }
}

#[test]
fn decimals_that_cancel_in_a_side_or_a_bound_are_zero() {
    for statements in [
        "c: x^2 <= -p",
        "c: x^2 + 0.1 + 0.2 <= 0.3",
        "c: -1 <= x^2 + p <= 0",
        "c: p <= 0",
        "c: z >= p",
        "c: z + 0.3 >= 0.1 + 0.2",
        "c: z >= p or y <= 0",
        "c: p <= z <= 1 or y <= 0",
        "var w >= 0, <= -p",
        "var w in [0, -p]",
        "var w := p; fix w; c: w*y = 0",
        "var w; fix w := p; c: w*y = 0",
    ] {
        let text = format!("param p := 0.1 + 0.2 - 0.3; var z binary; off: z <= 0.5; {statements}");
        assert_eq!(status_with(&text), Status::Optimal, "{statements}");
    }
}

#[test]
fn a_small_param_that_is_meant_stays() {
    for value in [
        "1e-17",
        "1 - 0.999999999999999",
        "0.1 + 1e-17 - 0.1",
        "sin(1e-17)",
        "0.1^30",
        "1/3 - 0.333333333333",
    ] {
        assert_eq!(
            status_with(&format!("param p := {value}; c: p*y <= 0")),
            Status::Infeasible,
            "{value}"
        );
    }
}

#[test]
fn a_small_difference_that_is_meant_stays() {
    for row in [
        "y <= 0.999999999999999*y",
        "0.999999999999999*y <= 0.999999999999998*y",
        "0.999999999999999*(x + y) <= 0.999999999999998*(x + y)",
        "0.1*y + 1e-17*y <= 0.1*y",
        "(1 + 2e-16)*y <= y",
        "(x + 0.1 + 1e-17 - 0.1)*y <= 0",
        "(x + 1000000000000000.25 - 1e15)*y <= 0",
        "(1e16 + 2)*y <= 1e16*y",
        "(1.1*1e15 + 0.5 - 1.1*1e15)*y <= 0",
        "y + 1.1*1e15 + 0.5 <= 1.1*1e15 + 1.25",
    ] {
        assert_eq!(status_with(&format!("c: {row}")), Status::Infeasible, "{row}");
    }
}

#[test]
fn a_big_m_leaves_the_small_side_whole_however_it_is_written() {
    for row in [
        "1e-9*n >= 2e-9 - 1e9*(1 - y)",
        "1e-9*n + 1e9*(1 - y) >= 2e-9",
        "1e-9*n >= 2e-9 - 1e9 + 1e9*y",
        "1e-9*n - 1e9*y >= 2e-9 - 1e9",
        "2e-9 - 1e9 <= 1e-9*n - 1e9*y <= 5",
        "0.0421*n >= 0.0842*y - 1e9*(1 - y)",
        "0.0421*n >= (0.0842 + 1e9)*y - 1e9",
        "0.0421*n/3 >= (0.0842 - 1e9*(1 - y))/3",
        "0.0421*n >= 0.0842 - 1234567890.1*(3 - y - y^2 - y^3)",
    ] {
        let text = format!(
            "var n integer in [0, 2]; var y binary; minimize f: n^2; on: y >= 1; c: {row};"
        );
        let model = Model::parse(&text).unwrap();
        assert_eq!(model.solve(&SolveOptions::new()).unwrap().upper(), Some(4.0), "{row}");
        assert!(
            model
                .reformulate(&polybound::Options::new())
                .unwrap()
                .warnings()
                .iter()
                .all(|w| !w.message().contains("no feasible")),
            "{row}"
        );
    }
}

#[test]
fn the_answer_says_which_gap_was_met() {
    let solve = |objective: &str, options: SolveOptions<'_>| {
        let text = format!("var x in [-3, 3]; var y in [-2, 2]; minimize f: {objective};");
        Model::parse(&text).unwrap().solve(&options).unwrap()
    };
    let camel = "(4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4)";
    let tiny = solve(&format!("1e-6*{camel}"), SolveOptions::new());
    assert_eq!(tiny.gap_met(), Some(GapMet::Relative));
    assert!(
        (tiny.lower().unwrap() / -1.031_628_453e-6 - 1.0).abs() <= 1e-4 && tiny.gap_floor() < 1e-6
    );
    let epigraph =
        solve(&format!("t; var t in [-1, 1]; c: t >= 1e-6*{camel}"), SolveOptions::new());
    assert!((epigraph.lower().unwrap() / -1.031_628_453e-6 - 1.0).abs() <= 1e-4);
    let coarse = solve(camel, SolveOptions::new().absolute_gap(1e3));
    assert_eq!((coarse.gap_met(), coarse.gap_floor()), (Some(GapMet::Absolute), 1.0));
    let fine = solve(&format!("1000 + {camel}"), SolveOptions::new().absolute_gap(1e-3));
    assert!(fine.upper().unwrap() - fine.lower().unwrap() <= 1e-3);
    let sandbox = Sandbox::new();
    sandbox.write("m.mod", "var x in [1, 1.001]; minimize f: x^2 - 1;");
    let answer = sandbox.run("solve m.mod --absolute-gap 1e-9 --json").json();
    assert!(answer["gap_met"] == "absolute" && number(&answer, "/gap_floor") < 0.003);
    sandbox.run("solve m.mod --absolute-gap=-1").fails(2, "out of range");
}

#[test]
fn kept_programs_and_errors_are_in_the_models_own_units() {
    let sandbox = Sandbox::new();
    sandbox.write("m.mod", "var x in [1e-9, 4e-9]; minimize f: x^2 - 5e-9*x;");
    sandbox.run("solve m.mod --keep kept").ok();
    let part = &sandbox.json("kept/m.proof.json")["programs"][0];
    assert!(
        (1e-9..=4e-9).contains(&number(part, "/box/x/1"))
            && (-1e-17..-6e-18).contains(&number(part, "/bound"))
    );
    let ran = sandbox.write("m.mod", "var x in [-1e-9, 4e-9]; minimize f: 1/x;").run("solve m.mod");
    assert!(ran.err.contains("known to lie in [-1e-9, "), "{ran:?}");
}

/// Two pipes in a row, with pressures in a unit of `bar` and flows in one of `flow`.
fn pipeline(bar: f64, flow: f64) -> Model {
    Model::parse(&format!(
        "param bar = {bar}; param flow = {flow};
         var p {{1..3}} in [30*bar, 70*bar]; var q {{1..2}} in [flow, 40*flow];
         maximize sold: (3*q[1] + 5*q[2])/flow - 20*sqrt(p[1]/bar);
         first: (p[1]^2 - p[2]^2)/bar^2 = 2*((q[1] + q[2])/flow)^2;
         second: (p[2]^2 - p[3]^2)/bar^2 = 3*(q[2]/flow)^2;"
    ))
    .unwrap()
}

#[test]
fn tuned_files_know_the_same_interval_in_any_units_and_are_in_the_models_own() {
    let best = pipeline(1.0, 1.0).solve(&SolveOptions::new()).unwrap().lower().unwrap();
    for (bar, flow) in [(1.0, 1.0), (1e5, 1.0), (1e5, 1e-6), (1e-7, 1e6)] {
        let model = pipeline(bar, flow);
        let files = model.reformulate(&Options::new().gap(0.005)).unwrap();
        let known = files.tuning().unwrap();
        assert!(known.known_gap.unwrap() <= 0.005, "{bar}, {flow}: {known:?}");
        assert!(known.lower.unwrap() <= best + 0.02 && best <= known.upper.unwrap() + 1e-4);
        let point = known.point.as_ref().unwrap().values();
        assert!((30.0..=70.0).contains(&(point[0] / bar).round()), "{point:?}");
        for side in [Side::Minus, Side::Plus] {
            let (start, program) = (files.start(side).unwrap(), files.program(side));
            assert!((start[0] - point[0]).abs() <= 1e-9 * point[0]);
            let cost: f64 = program.columns().zip(&start).map(|(column, x)| column.cost * x).sum();
            assert!((cost + best).abs() <= 0.005 * best.abs(), "{bar}, {flow}: {cost} for {best}");
        }
    }
}
