//! Terms that lack a bound, and denominators that lack a sign. Neither `solve` nor tuning refuses them.

use polybound::{Limits, Microlp, Model, Options, Outcome, Side, SolveOptions, Solver, Status};

use crate::sandbox::{Sandbox, assert_near};

/// Each with its minimum.
const POLES: [(&str, f64); 6] = [
    ("var a; var b; minimize f: a^2 + b^2; s.t. c: a = 4/b;", 8.0),
    ("var x in [-3, 2]; minimize f: (1/x)^2 + x^2 + x/2;", 1.483_334_6),
    // The logarithmic mean is 0/0 at the optimum, a = b = 4.
    ("var a in [1, 9]; var b in [1, 9]; minimize f: a + b + 32/((a - b)/log(a/b));", 16.0),
    ("var a in [1, 9]; var b in [1, 9]; minimize f: a + b + 32/((a - b)/(log(a) - log(b)));", 16.0),
    ("var a in [1, 5]; var b in [1, 9]; minimize f: 2*a + b + 32/((2*a - b)/log(2*a/b));", 16.0),
    ("var a in [1, 30]; minimize f: a + 200/((a - 10)/log(a/10));", 30.0),
];

const OPEN: [(&str, f64); 4] = [
    ("var a; var b; minimize f: sin(a) + sin(b) + sin(a + b);", -2.598_076_2),
    ("var k integer; minimize f: k^2 - 5*k;", -6.0),
    (
        "var x >= 0; var y >= 0; var b binary; minimize f: b - sin(0.1*3*x*y); s.t. c: x + y >= 4 - b;",
        -1.0,
    ),
    ("var x >= 0; minimize f: abs(x - 2)/(1 + x^2) + 1;", 1.0),
];

#[test]
fn a_search_branches_on_the_sign_of_a_denominator() {
    for (text, minimum) in POLES {
        let answer = Model::parse(text).unwrap().solve(&SolveOptions::new().threads(1)).unwrap();
        assert!(answer.status() == Status::Optimal && answer.is_rigorous(), "{text}");
        assert!(answer.lower() <= Some(minimum + 1e-6), "{text}: {:?}", answer.lower());
        assert_near(answer.upper().unwrap(), minimum, 2e-4);
    }
}

#[test]
fn tuned_programs_with_free_terms_lie_on_their_sides_of_the_minimum() {
    for (text, minimum) in POLES.into_iter().chain(OPEN) {
        let model = Model::parse(text).unwrap();
        let tuned = model.reformulate(&Options::new().gap(0.01).effort(0.1)).unwrap();
        let [below, above] = [Side::Minus, Side::Plus].map(|side| {
            match Microlp::default().solve(tuned.program(side), &Limits::default()).unwrap() {
                Outcome::Optimal { dual_bound, .. } => dual_bound,
                other => panic!("{text}: {other:?}"),
            }
        });
        assert!(below <= minimum + 1e-6 && minimum - 1e-6 <= above, "{text}: [{below}, {above}]");
    }
}

#[test]
fn the_warning_names_the_variables_in_the_most_free_terms_first() {
    let sandbox = Sandbox::new();
    sandbox.write("m.mod", "var x {1..8}; var hub; minimize f: sum {i in 1..8} sin(x[i]*hub);");
    let ran = sandbox.run("compile m.mod --gap 0.01 --effort 0.1");
    assert!(
        ran.err.contains("bounds on `hub`, `x[") && ran.err.contains("of 9 variables"),
        "{ran:?}"
    );
    ran.ok();
    assert!(
        sandbox.run("inspect m.mod --gap 0.01 --effort 0.1 --all").ok().contains("polybound.floor")
    );
}

#[test]
fn the_error_of_plain_files_counts_the_variables_that_it_does_not_name() {
    let declared = (0..100).map(|index| format!("var x{index};\n")).collect::<Vec<_>>().concat();
    let terms: Vec<String> = (0..100).map(|index| format!("x{index}^3")).collect();
    let sandbox = Sandbox::new();
    sandbox.write("m.mod", format!("{declared} minimize f: {};", terms.join("\n+ ")));
    sandbox.run("compile m.mod").fails(1, "`x29` and 70 more");
}
