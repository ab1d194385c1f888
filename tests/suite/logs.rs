//! `decode` with solvers' logs, and the round that follows it. `fixtures/logs` has real logs.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_near, number};

/// Of `m.mod`.
const MINIMUM: f64 = -22.627_417;

fn decode(sandbox: &Sandbox, files: &str) -> (Value, String) {
    let ran = sandbox.run(&format!("decode m.bounds.json {files} --json"));
    let warnings = ran.err.lines().filter(|line| line.starts_with("warning")).collect();
    (ran.json(), warnings)
}

#[test]
fn a_log_beside_its_solution_gives_the_bound_that_it_prints() {
    let sandbox = Sandbox::of("logs");
    for (files, bound) in [
        ("cbc.sol cbc.log", -30.099_069_58),
        ("glpk.log glpk.sol", -35.925_849_56),
        // This solution file says `Optimal`, and only the log shows the gap.
        ("highs.sol highs.log", -35.555_087_7),
        ("scip.sol scip.log", -35.080_192_39),
        ("gurobi.sol gurobi.log", -35.335_376_08),
        ("cplex.sol interactive.cplex.log", -35.5),
        // This log names no file, so it takes the solution of LP⁺ to rule that out.
        ("cplex.sol cplex.log cplex.plus.sol", -50.673_05),
    ] {
        let (answer, warnings) = decode(&sandbox, files);
        assert_near(number(&answer, "/lower"), bound, 1e-8);
        assert_near(number(&answer, "/upper"), MINIMUM, 1e-7);
        assert!(answer["rigorous"] == false && warnings.is_empty(), "{files}: {warnings}");
    }
}

#[test]
fn a_log_vouches_for_a_search_that_cbc_stopped_on_nodes() {
    let sandbox = Sandbox::of("logs");
    let summary = "Result - Stopped on node limit\nLower bound: -40.000";
    sandbox.write("s", sandbox.read("cbc.sol").replace("Optimal", "Stopped on iterations"));
    sandbox
        .write("log", sandbox.read("cbc.log").replace("Result - Optimal solution found", summary));
    let (answer, warnings) = decode(&sandbox, "s log");
    assert_near(number(&answer, "/lower"), -40.000_5, 1e-9);
    assert_eq!(warnings, "");
}

#[test]
fn a_log_that_may_be_of_another_program_is_not_believed() {
    let sandbox = Sandbox::of("logs");
    let log = sandbox.read("gurobi.log");
    // The same name and size, with other data.
    let stale = log.replace("-3.009906958049e+01", "-1.0e+01").replace("-3.533537607882", "-1.1");
    sandbox.write("stale.log", stale).write("cut.log", &log[..log.find("*   53").unwrap() + 60]);
    for files in [
        "gurobi.log",
        "gurobi.sol stale.log",
        "gurobi.sol cut.log",
        "cplex.sol cplex.log",
        "cplex.sol cplex.plus.log",
        "cplex.plus.sol cplex.plus.log",
    ] {
        let (answer, warnings) = decode(&sandbox, files);
        assert!(warnings.contains("nothing shows that the log is of this LP-"), "{files}");
        let is_true = answer["lower"].as_f64().is_none_or(|lower| lower <= MINIMUM + 1e-6);
        assert!(is_true && answer["rigorous"] == true, "{files}: {answer:#}");
    }
    let (answer, warnings) = decode(&sandbox, "gurobi.sol gurobi.plus.log");
    assert!(answer["lower"].is_null() && warnings.contains("it is not of LP-"), "{warnings}");

    sandbox.write("both.log", log + &sandbox.read("gurobi.plus.log"));
    assert_near(number(&decode(&sandbox, "gurobi.sol both.log").0, "/lower"), -35.335_376, 1e-8);
    sandbox.run("compile m.mod --bits 2").ok();
    for log in ["cbc", "glpk", "highs", "scip", "gurobi"] {
        sandbox
            .run(&format!("decode m.bounds.json {log}.log"))
            .fails(1, "belongs to another compilation: its program has 155 rows and 63 columns");
    }
}

#[test]
#[ignore = "needs cbc, glpsol, highs and scip"]
fn real_logs_bound_a_maximum_with_a_constant() {
    let sandbox = Sandbox::new();
    let model = "var x in [0, 4]; var y in [0, 4]; maximize f: x*y + 100; c: x + 2*y <= 6;";
    sandbox.write("m.mod", model).run("compile m.mod --bits 1 -o 'a b'").ok();
    for solver in [
        "cbc m.minus.mps preprocess off increment 0 solve solution s",
        "glpsol --freemps m.minus.mps -o s",
        "highs m.minus.mps --solution_file s",
        "scip -c 'read m.minus.mps optimize write solution s quit'",
    ] {
        sandbox.shell(&format!("cd 'a b' && {solver} > log")).ok();
        for files in ["'a b/s' 'a b/log'", "'a b/log'"] {
            let ran = sandbox.run(&format!("decode 'a b/m.bounds.json' {files} --json"));
            assert_eq!(ran.err.contains("warning"), !files.contains("/s"), "{solver}: {ran:?}");
            let answer = ran.json();
            assert_near(number(&answer, "/upper"), 104.8, 1e-7);
            assert_near(number(&answer, "/lower"), 104.5, 1e-7);
        }
    }
}

/// Makes the sidecar that of tuned files, which know nothing yet.
fn tune_sidecar(sandbox: &Sandbox, scale: f64, refined_at: &Value) {
    let mut sidecar = sandbox.json("m.bounds.json");
    sidecar["tuned"] = json!({
        "gap": 0.01, "effort": 0.01, "rigorous": true, "expected_gap": 1, "plus_size": sidecar["size"],
        "objective_scale": scale, "refined_at": refined_at,
    });
    sandbox.write("m.bounds.json", sidecar.to_string());
}

#[test]
fn every_value_from_a_solver_is_divided_by_the_objectives_scale() {
    let sandbox = Sandbox::of("logs");
    tune_sidecar(&sandbox, 0.25, &json!([]));
    for (files, bound) in [
        ("cbc.sol", -30.099_069_58),
        ("gurobi.sol gurobi.log", -35.335_376_08),
        ("gurobi.sol --dual-bound -40", -40.0),
    ] {
        let (answer, _) = decode(&sandbox, files);
        assert_near(number(&answer, "/lower"), 4.0 * bound, 1e-6);
        assert_near(number(&answer, "/programs/0/objective"), 4.0 * -30.099_069_58, 1e-8);
    }
    sandbox
        .run("decode m.bounds.json gurobi.sol --dual-bound -29")
        .fails(2, "the dual bound -29 is above -30.099");
    tune_sidecar(&sandbox, -2.0, &json!([]));
    sandbox.run("decode m.bounds.json cbc.sol").fails(1, "`objective_scale` is not a positive");
}

#[test]
fn the_next_round_gets_the_solvers_points_of_all_rounds() {
    let sandbox = Sandbox::of("logs");
    tune_sidecar(&sandbox, 1.0, &json!([[1, 2, 3]]));
    let stamp = sandbox.json("m.bounds.json")["stamp"]["minus"].clone();
    let ran = sandbox.run("decode m.bounds.json gurobi.sol gurobi.plus.sol gurobi.log");
    let (_, commands) = ran.err.split_once("for the next round:\n").unwrap();
    assert!(commands.contains("--gap 0.005 --effort 0.04 --after m.point.json"), "{commands}");
    sandbox.shell(&format!("set -e\n{commands}")).ok();

    let (answer, next) = (sandbox.json("m.point.json"), sandbox.json("m.bounds.json"));
    let of_solver: Vec<_> = answer["programs"][0]["point"].as_object().unwrap().values().collect();
    assert_eq!(answer["last_round"]["stamp"], stamp);
    assert_eq!(next["tuned"]["refined_at"], json!([[1.0, 2.0, 3.0], of_solver]));
    assert_near(number(&next, "/tuned/upper"), MINIMUM, 1e-7);

    sandbox.write("bare.json", r#"{"x[1]": 1}"#).write("other.mod", "var y in [0, 1];");
    sandbox.run("compile m.mod --gap 0.01 --after bare.json").fails(1, "holds no `last_round`");
    sandbox.run("compile other.mod --gap 0.01 --after m.point.json").fails(1, "not a variable");
}

#[test]
fn decode_finds_points_that_no_local_search_reaches() {
    let sandbox = Sandbox::new();
    let model = "var x in [-10, 10] := 9; minimize f: x^2/10 - 3*cos(3*x);";
    sandbox.write("m.mod", model).write("s", "x 8.4\n").run("compile m.mod").ok();
    assert_near(number(&decode(&sandbox, "s").0, "/upper"), -3.0, 1e-6);
}
