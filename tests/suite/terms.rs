//! Terms that are not polynomial, all the way: a search, plain and tuned files, `decode`, and what explains them.

use std::f64::consts::{E, LN_2};

use polybound::{Condition, Expr, Model, Options, Precision, SolveOptions, Status};

use crate::external::optimum;
use crate::sandbox::{Sandbox, assert_near, number};

const BOX: &str = "var x in [0, 4]; var y in [-2, 3]; var n integer in [0, 5]; var b binary;";

/// What follows `minimize f:`, and the minimum.
const CASES: [(&str, f64); 41] = [
    ("abs(x - 5) + abs(y + 1)", 1.0),
    ("-abs(y) - max(x, 2*n - 7, y)", -7.0),
    ("max({i in 1..3} (x - i)^2) - min {i in 0..1} (y + i)", -2.0),
    ("(x less 1) - 0.5*x", -0.5),
    ("<<{k in 1..2} k; -3, 2, -2>> x", -5.0),
    ("<<0; -1, 2>> (y, 1)", -2.0),
    ("if x >= 3 then 1 - x else 0.5*y", -3.0),
    ("x + if x > 1 then -2", -1.0),
    ("x - y; c: b = 1 ==> y <= 0 else x >= 4", 0.0),
    ("-x - 3*b; c: b <==> x <= 2", -5.0),
    ("-y; c: y <= 1 <== x >= 0", -1.0),
    ("(x - 2)^2 + y^2; c: (x <= 1 and y >= 0.5) or not x < 3.5", 1.25),
    ("(n - 2.2)^2; c: n != 2", 0.64),
    ("-n; c: n < 4", -3.0),
    ("-x - y; c: b = 0 ==> 1 <= x + y <= 2; d: not b", -2.0),
    ("-x - y - n; c: atmost 1 (x >= 1, y >= 1, n >= 1)", -7.0),
    (
        "-n - 5*b; c: alldiff(n, 5*b, 4); d: count {i in 2..3} (n >= i) <= numberof 0 in (b, y)",
        -7.0,
    ),
    ("x; c: exists {i in 2..3} x = i; d: forall {i in 1..2} x >= i + 0.5", 3.0),
    ("(x - 1.4)^2; c: x in {1} union interval [2, 3]", 0.16),
    ("(z - 2)^2; var z in interval [-1, 0.5] union {3} union integer [5, 6]", 1.0),
    ("(x - 1)^2 + (y - 2)^2; c: x >= 0 complements y >= 0", 1.0),
    ("(x - 2.5)^2 + (y - 1)^2; c: 1 <= x <= 3 complements y", 1.0),
    ("-x - y - 0.5*n; let x.sosno := 1; let y.sosno := 1; let n.sosno := 1", -4.0),
    (
        "-p - 0.5*q - 2*r; var p in [0, 1] suffix sosno -1 suffix ref 1; var r in [0, 1] suffix sosno -1 suffix ref 3; var q in [0, 1] suffix sosno -1 suffix ref 2",
        -2.5,
    ),
    ("(n - 2.5)^2; let n.relax := 1", 0.0),
    ("exp(y) - 2*y", 2.0 - 2.0 * LN_2),
    ("x*log(x)", -1.0 / E),
    ("x^0.6 - 0.6*x", -0.102_603_290_005_93),
    ("y - sqrt(y - 1)", 0.75),
    ("x - log10(x + 1) * log(10) * 2", 1.0 - 2.0 * LN_2),
    ("sin(2*x) + cos(y)", -1.989_992_496_600_445),
    ("-2^y + x", -8.0),
    ("x^x", 0.692_200_627_555_346),
    ("-(x + 0.5)^y; c: y <= 0", -4.0),
    ("if y >= 1 then log(y) - 2 else 0", -2.0),
    ("x*n*log(x*n)", -1.0 / E),
    // A function's domain holds though its term vanishes.
    ("y + sqrt(y) - sqrt(y)", 0.0),
    ("x + y + z*sqrt(x + y - 1); var z in [0, 0]", 1.0),
    ("x + y + 2; c: sqrt(x*y - 1) <= sqrt(x*y - 1) + 1", 4.0),
    ("y^2 + z*sqrt(abs(y) - 1); var z in [0, 0]", 1.0),
    ("n + z*log(n - 1.5); var z in [0, 0]", 2.0),
];

fn text(case: &str) -> String {
    format!("{BOX} minimize f: {case};")
}

#[test]
fn the_search_closes_each_rigorously_and_a_single_pass_brackets_it() {
    for (case, minimum) in CASES {
        let model = Model::parse(&text(case)).unwrap();
        let answer = model.solve(&SolveOptions::new()).unwrap();
        assert!(
            answer.status() == Status::Optimal && answer.relies_on().is_empty(),
            "{case}\n{}",
            answer.report()
        );
        let pass = model
            .solve(
                &SolveOptions::new()
                    .reformulation(Options::new().precision(Precision::new().bits(2))),
            )
            .unwrap();
        for (answer, width) in [(answer, 5e-4), (pass, 1.5)] {
            let (lower, upper) = (answer.lower().unwrap(), answer.upper().unwrap());
            assert!(
                lower <= minimum + 1e-6
                    && minimum - 1e-5 <= upper
                    && upper - lower <= width * minimum.abs().max(1.0),
                "{case}\n{}",
                answer.report()
            );
        }
    }
}

#[test]
#[ignore = "needs cbc"]
fn plain_and_tuned_files_bracket_each_and_decode_without_the_model() {
    for (case, minimum) in CASES {
        for options in ["--bits 5", "--gap 0.005"] {
            let sandbox = Sandbox::new();
            sandbox.write("m.mod", text(case)).run(&format!("compile m.mod {options}")).ok();
            std::fs::remove_file(sandbox.path("m.mod")).unwrap();
            let plus = optimum(&sandbox, "cbc", "m.plus.mps");
            std::fs::rename(sandbox.path("solution"), sandbox.path("of_plus")).unwrap();
            let minus = optimum(&sandbox, "cbc", "m.minus.mps").unwrap();
            assert!(
                minus <= minimum + 1e-6 && plus.is_none_or(|plus| minimum - 1e-5 <= plus),
                "{case} {options}: {minus}, {plus:?}"
            );
            let answer = sandbox.run("decode m.bounds.json solution of_plus --json").json();
            assert!(
                number(&answer, "/upper") - number(&answer, "/lower")
                    <= 0.03 * minimum.abs().max(1.0),
                "{case} {options}: {answer}"
            );
        }
    }
}

#[test]
fn bits_add_rows_evenly_and_quarter_the_error() {
    for term in [
        "exp(y)",
        "log(x + 1)",
        "sqrt(x + 1)",
        "(x + 1)^1.7",
        "3^y",
        "sin(x)",
        "cos(y)",
        "(x + 1)*log(x + 1)",
    ] {
        let model = Model::parse(&text(term)).unwrap();
        let [a, b, c] = [4, 6, 8].map(|bits| {
            let built =
                model.reformulate(&Options::new().precision(Precision::new().bits(bits))).unwrap();
            (built.size().rows, built.objective_error().width())
        });
        assert!(
            c.0 - b.0 == b.0 - a.0 && b.1 < a.1 / 12.0 && c.1 < b.1 / 12.0,
            "{term}: {a:?} {b:?} {c:?}"
        );
    }
}

#[test]
fn a_term_that_is_convex_where_it_matters_takes_no_binary() {
    for (case, binaries) in [
        ("abs(x - y) + max(x, y, 1)", 0),
        ("x; c: min(x, y) >= 1", 0),
        ("<<1, 2; -1, 0, 3>> x", 0),
        ("-abs(x - y)", 1),
    ] {
        let model =
            Model::parse(&format!("var x in [0, 4]; var y in [-2, 3]; minimize f: {case};"))
                .unwrap();
        assert_eq!(model.reformulate(&Options::new()).unwrap().size().binaries, binaries, "{case}");
    }
}

#[test]
fn a_strict_inequality_is_closed_in_minus_and_has_a_margin_in_plus() {
    let sandbox = Sandbox::new();
    let answer =
        sandbox.write("m.mod", text("x; c: x > 1")).run("solve m.mod --bits 1 --json").json();
    assert_eq!(number(&answer, "/programs/0/objective"), 1.0);
    assert!(
        (1.00001..1.001).contains(&number(&answer, "/programs/1/objective"))
            && number(&answer, "/point/x") > 1.0
    );
    assert_eq!(
        sandbox.write("p.json", r#"{"x": 1}"#).run("check m.mod --point p.json --json").json()["feasible"],
        false
    );
}

#[test]
fn a_point_outside_a_domain_is_not_feasible_though_the_term_decides_nothing() {
    for case in ["y + min(sqrt(y) + 9, 0)", "y; c: sqrt(y) <= 1 or x >= 0"] {
        let model = Model::parse(&text(case)).unwrap();
        for options in [Options::new(), Options::new().precision(Precision::new().bits(2))] {
            let answer = model.solve(&SolveOptions::new().reformulation(options)).unwrap();
            assert_near(answer.upper().unwrap(), 0.0, 1e-4);
        }
    }
}

#[test]
fn a_pole_that_rounding_has_moved_into_the_box_is_at_its_edge() {
    let model = Model::parse("var x in [0, 10]; minimize f: x / (1 - x/10) - 4*x;").unwrap();
    let answer = model.solve(&SolveOptions::new()).unwrap();
    assert_eq!(answer.status(), Status::Optimal);
    assert_near(answer.upper().unwrap(), -10.0, 1e-4);
}

#[test]
fn each_row_and_column_is_explained_and_the_papers_method_says_no() {
    let sandbox = Sandbox::new();
    let all = text(
        "x*log(x) + sin(y) - max(x, y, n) + sqrt(y); c: b = 0 ==> x + y > 4; d: x <= 1 or x >= 2",
    );
    let model = Model::parse(&all).unwrap();
    let built = model.reformulate(&Options::new().precision(Precision::new().bits(0))).unwrap();
    sandbox.write("m.mod", all);
    for name in built
        .row_names()
        .chain(built.column_names().map(Into::into))
        .filter(|name: &String| name.starts_with('@'))
    {
        assert!(
            sandbox
                .run(&format!("inspect m.mod --bits 0 --explain '{name}'"))
                .ok()
                .contains("m.mod:1"),
            "{name}"
        );
    }
    sandbox.run("inspect m.mod --html m.html").ok();
    assert!(sandbox.read("m.html").contains("sin(y)"));
    sandbox.run("compile m.mod --method paper").fails(1, "takes only polynomials");
}

#[test]
fn a_model_built_in_code_is_stored_in_its_sidecar() {
    let mut model = Model::new();
    let [x, y, z] = ["x", "y", "z"].map(|name| model.continuous(name, 0.0..=3.0).unwrap());
    let far = Condition::from(Expr::from(x).at_least(2.0));
    let cost = Expr::from(x).powf(1.5) - Expr::from(y).sqrt().min(1.5)
        + far.clone().then_else(-4.0, (z + 1.0).ln());
    model.minimize("f", cost + Expr::from(z).piecewise_linear(-1.0, &[(1.0, 2.0)])).unwrap();
    model.require("set", Condition::sos2(&[x, z, y])).unwrap();
    model.require("lot", Condition::within(z, &[0.0..=0.0, 1.5..=3.0]).or(!far)).unwrap();
    let minimum = model.solve(&SolveOptions::new()).unwrap().upper().unwrap();
    assert_near(minimum, LN_2 - 2.5, 1e-4);
    let (built, mut sidecar) = (model.reformulate(&Options::new()).unwrap(), Vec::new());
    built.write_sidecar(&mut sidecar).unwrap();
    let sidecar: serde_json::Value = serde_json::from_slice(&sidecar).unwrap();
    let stored = Model::parse(sidecar["model"]["files"][0]["text"].as_str().unwrap()).unwrap();
    assert_near(stored.solve(&SolveOptions::new()).unwrap().upper().unwrap(), minimum, 1e-4);
}

#[test]
fn a_tie_on_a_decimal_grid_holds_in_the_files() {
    let model = "var x in 100000.01..100001 by 0.01; var y in 200000.03..200001 by 0.01; maximize f: x - 100000 + if x + y <= 300000.04 then 10;";
    let pass =
        SolveOptions::new().reformulation(Options::new().precision(Precision::new().bits(1)));
    assert_near(
        Model::parse(model).unwrap().solve(&pass).unwrap().programs()[0].objective.unwrap(),
        10.01,
        1e-6,
    );
}

#[test]
fn a_slight_slope_survives_a_steep_one() {
    for (term, maximum) in [
        ("<<0; 1e10, 0.001>> x", 1000.0),
        ("<<0, 1e-3; 0, 1e6, 1e-5>> x", 1010.0),
        ("<<0; 1e12, 1e-4>> x", 100.0),
    ] {
        let answer = Model::parse(&format!("var x in [-1, 1e6]; maximize f: {term};"))
            .unwrap()
            .solve(&SolveOptions::new())
            .unwrap();
        assert_near(answer.lower().unwrap(), maximum, 1e-7);
        assert!(answer.upper().unwrap() >= maximum - 1e-6, "{term}");
    }
}

#[test]
fn a_piecewise_linear_term_is_exactly_zero_at_its_origin() {
    for (term, origin) in [
        ("<<-2.9, -0.97, 5.7; 3, 2, -0.1, -0.1>> x", 0.0),
        ("<<-0.3, 0.7; 1.1, -0.3, -1.7>> x", 0.0),
        ("<<-0.3, 0.7; 1.1, 0.3, -1.7>> (x, 1.5)", 1.5),
    ] {
        let text = format!("var x in [{origin}, 9]; maximize f: x; s.t. c: ({term})*exp(x) >= 0;");
        let answer = Model::parse(&text).unwrap().solve(&SolveOptions::new()).unwrap();
        assert_eq!(answer.status(), Status::Optimal, "{term}");
        assert_near(answer.upper().unwrap(), origin, 1e-6);
    }
    let model = "var x in [-4, -3]; minimize f: <<-2.9, -0.97, 5.7; 3, 2, -0.1, 4>> x;";
    let answer = Model::parse(model).unwrap().solve(&SolveOptions::new()).unwrap();
    assert_near(answer.upper().unwrap(), 0.97 * 0.1 - 1.93 * 2.0 - 1.1 * 3.0, 1e-9);
}

#[test]
fn a_negative_base_with_a_whole_exponent_is_refused() {
    for term in ["n^n", "x^abs(n)", "x^n"] {
        let model = Model::parse(&format!(
            "var x in [-2, 2]; var n integer in [-3, 3]; minimize f: {term};"
        ))
        .unwrap();
        assert!(
            model.solve(&SolveOptions::new()).unwrap_err().message().contains("may be negative"),
            "{term}"
        );
    }
}
