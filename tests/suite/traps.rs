//! Models on which solvers, or plain doubles, give false answers. An interval may be wide here, and
//! must be true. A new test is a new file in `fixtures/traps`, with its optimum on its first line.

use serde_json::Value;

use crate::sandbox::{Sandbox, fixtures, header, project};

/// The interval has both ends, and holds the optimum.
#[track_caller]
pub fn assert_holds(answer: &Value, optimum: f64, context: &str) {
    assert_is_true(answer, optimum, context);
    assert!(has_both_ends(answer), "{context}: {answer:#}");
}

#[track_caller]
pub fn assert_is_true(answer: &Value, optimum: f64, context: &str) {
    let slack = 1e-6 * optimum.abs().max(1.0);
    assert!(
        !["infeasible", "unbounded"].contains(&answer["status"].as_str().unwrap())
            && answer["lower"].as_f64().is_none_or(|lower| lower <= optimum + slack)
            && answer["upper"].as_f64().is_none_or(|upper| optimum - slack <= upper),
        "{context}: {answer:#}"
    );
}

fn has_both_ends(answer: &Value) -> bool {
    answer["lower"].is_f64() && answer["upper"].is_f64()
}

/// Some of these gaps never close, so a run is cut short, and gets more time only while it lacks an end.
fn each_holds(options: &str) {
    for path in fixtures("traps", "mod") {
        let (sandbox, optimum) = (Sandbox::new(), header(&path, "optimum").parse().unwrap());
        let context = format!("{}: {options}", path.display());
        let is_settled = |seconds: &u32| {
            let ran = sandbox.run(&format!(
                "solve '{}' {options} --time-limit {seconds} --json",
                path.display()
            ));
            // A single pass has no other bound than that of its solver, which may be caught in a false one.
            let has_lost_its_bound = options.contains("--bits") && ran.err.contains("alarm");
            let answer = ran.json();
            assert_is_true(&answer, optimum, &context);
            has_both_ends(&answer) || has_lost_its_bound
        };
        assert!([1, 30, 900].iter().any(is_settled), "{context}: the interval lacks an end");
    }
}

#[test]
fn the_embedded_solver_is_not_misled() {
    each_holds("");
    each_holds("--bits 3");
}

#[test]
#[ignore = "needs cbc"]
fn cbcs_word_is_not_taken() {
    for options in ["", "--bits 3", "--bits 5"] {
        each_holds(&format!("--solver cbc {options}"));
    }
}

#[test]
#[ignore = "needs cbc and highspy"]
fn decode_does_not_repeat_a_false_claim() {
    let highs =
        format!("python3 '{}' highs m.minus.mps s", project("tests/external/solve.py").display());
    for (name, bits, solver) in [
        ("cbc_false_bound", 5, "cbc m.minus.mps solve solution s"),
        ("cbc_false_infeasible", 3, "cbc m.minus.mps solve solution s"),
        ("wide_range", 3, &highs),
    ] {
        let (sandbox, path) = (Sandbox::new(), project(&format!("fixtures/traps/{name}.mod")));
        sandbox
            .write("m.mod", std::fs::read(&path).unwrap())
            .run(&format!("compile m.mod --bits {bits}"))
            .ok();
        sandbox.shell(solver).ok();
        let answer = sandbox.run("decode m.bounds.json s --json").json();
        assert_holds(&answer, header(&path, "optimum").parse().unwrap(), name);
    }
}

#[test]
fn extreme_numbers_are_recorded() {
    let sandbox = Sandbox::with(&["traps/wide_range.mod", "models/garden.mod"]);
    assert!(sandbox.run("compile wide_range.mod").err.contains("a bound of 10000000000 for `x`"));
    let recorded = &sandbox.json("wide_range.bounds.json")["extreme_numbers"][0];
    assert_eq!(*recorded, serde_json::json!({"kind": "bound", "column": "x", "value": 1e10}));
    sandbox.run("compile garden.mod").ok();
    assert!(sandbox.json("garden.bounds.json").get("extreme_numbers").is_none());
}

#[test]
#[ignore = "needs cbc"]
fn the_commands_that_compile_prints_work_and_give_a_point() {
    let sandbox = Sandbox::with(&["solutions/pool.mod", "solutions/pool.dat"]);
    let summary = sandbox.run("compile pool.mod pool.dat --gzip -o \"it's here\"").ok();
    let commands: Vec<&str> = summary.lines().filter(|line| line.starts_with("  ")).collect();
    assert!(commands[0].contains("preprocess off"));
    let printed = sandbox.shell(&commands.join(" && ")).ok();
    assert!(
        printed.contains("maximum in   [737.2727") && printed.contains("confirmed"),
        "{printed}"
    );
}
