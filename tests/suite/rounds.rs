//! `compile --gap --solver`, and the same rounds beside a search.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use polybound::{
    Error, Interrupt, Limits, Model, Options, Outcome, Program, SolveOptions, Solver, Status, Stop,
};
use serde_json::Value;

use crate::sandbox::{Sandbox, fixtures, header, number, project};
use crate::solve::HARD;
use crate::traps::assert_holds;

const SOLVERS: [&str; 4] = ["cbc", "glpsol", "highs", "scip"];

/// Tuning with little effort leaves its gap wide open.
const OPEN: &str = "var x {1..7} in [-1, 1];
    minimize f: sum {i in 1..7, j in i+1..7} ((7*i*j + 13*j) mod 11 - 5) * x[i]^2 * x[j]^2 * x[(i + j) mod 7 + 1];
    subject to c: sum {i in 1..7} x[i]^2 <= 3;";

/// A folder whose `bin` has each solver behind a script, which keeps its log.
fn with_spies() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell("mkdir bin").ok();
    let here = sandbox.path("");
    for name in SOLVERS {
        let body = format!(r#"{name} "$@" | tee -a '{}/{name}.log'"#, here.display());
        sandbox.script(&format!("bin/{name}"), &body);
    }
    sandbox
}

#[test]
#[ignore = "needs cbc, glpsol, highs and scip"]
fn each_solver_closes_the_gap_and_the_last_files_stay() {
    for path in fixtures("tuned", "mod") {
        let (sandbox, optimum) = (with_spies(), header(&path, "optimum").parse().unwrap());
        sandbox.write("m.mod", std::fs::read(&path).unwrap());
        for solver in SOLVERS {
            let line = format!(
                "compile m.mod --gap 0.02 --effort 0.05 --solver bin/{solver} --time-limit 900 -o {solver} --json"
            );
            let (printed, context) = (sandbox.run(&line).json(), format!("{path:?} in {solver}"));
            let answer = &printed["answer"];
            assert_holds(answer, optimum, &context);
            assert!(
                answer["status"] == "optimal"
                    && number(answer, "/gap") <= 0.02
                    && answer["solvers"] == serde_json::json!([solver])
                    && answer["programs"][0]["status"] == "optimal",
                "{context}: {answer:#}"
            );
            let mut files: Vec<&str> =
                printed["files"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
            files.sort_unstable();
            let found: Vec<_> =
                sandbox.list(solver).iter().map(|name| format!("{solver}/{name}")).collect();
            assert_eq!(files, found);
            let sidecar = sandbox.json(printed["sidecar"].as_str().unwrap());
            assert_eq!(sidecar["stamp"]["minus"], answer["last_round"]["stamp"]);
        }
        assert!(sandbox.list("tmp").is_empty());
    }
}

#[test]
#[ignore = "needs cbc, highs and scip"]
fn solvers_take_the_start() {
    let sandbox = with_spies();
    sandbox.write(
        "m.mod",
        "var n integer in [0, 9]; var x in [0, 2]; maximize f: 5 + n*x; c: 2*n + x <= 8;",
    );
    for (solver, sign) in [
        ("cbc", "MIPStart provided solution"),
        ("highs", "Row     infeasibilities      0"),
        ("scip", "feasible solution given by solution candidate storage"),
    ] {
        let line =
            format!("compile m.mod --gap 0.01 --solver bin/{solver} --time-limit 900 --json");
        assert_holds(&sandbox.run(&line).json()["answer"], 11.0, solver);
        let log = sandbox.read(&format!("{solver}.log"));
        assert!(log.contains(sign), "{log}");
    }
}

#[test]
#[ignore = "needs cbc, glpsol, highs and scip"]
fn no_solver_misleads_a_round_trip() {
    for path in fixtures("traps", "mod") {
        let (sandbox, optimum) = (with_spies(), header(&path, "optimum").parse().unwrap());
        for solver in SOLVERS {
            let line = format!(
                "compile '{}' --gap 0.01 --effort 0.05 --solver bin/{solver} --time-limit 2 --json",
                path.display()
            );
            crate::traps::assert_is_true(&sandbox.run(&line).json()["answer"], optimum, &line);
        }
    }
}

#[test]
#[ignore = "needs cbc"]
fn a_later_round_is_refined_at_the_solvers_points() {
    let sandbox = Sandbox::new();
    // This CBC gives up at once, with its start as its point.
    sandbox.script(
        "cbc",
        r#"file=$1; shift; exec cbc "$file" -maxNodes 0 -cuts off -heuristics off "$@""#,
    );
    let line = "compile m.mod --gap 0.2 --effort 0.001 --solver ./cbc --time-limit 900 --json";
    let answer = sandbox.write("m.mod", OPEN).run(line).json()["answer"].take();
    let refined_at = sandbox.json("m.bounds.json")["tuned"]["refined_at"].take();
    let first: Vec<_> = answer["programs"][0]["point"].as_object().unwrap().values().collect();
    assert_eq!(refined_at[0], serde_json::json!(first), "{answer:#}");
    assert!(answer["stop"] == "stalled" && answer["status"] == "bounded", "{answer:#}");
}

#[test]
#[ignore = "needs glpsol and jsonschema"]
fn a_template_serves_and_the_json_fits_its_schemas() {
    let sandbox = Sandbox::with(&["tuned/three_products.mod"]);
    let line = "compile three_products.mod --gap 0.05 --effort 0.01 --time-limit 900 --format lp --json --solver-command 'glpsol --lp {lp} --tmlim {seconds} -w {solution}'";
    let printed = sandbox.run(line).json();
    assert_holds(&printed["answer"], -22.627_417, line);
    assert!(
        printed["answer"]["status"] == "optimal"
            && printed["minus"]["file"] == "three_products.minus.lp"
    );
    sandbox.write("solved", printed.to_string()).write("answer", printed["answer"].to_string());
    sandbox.run("compile three_products.mod --gap 0.05 --effort 0.01 --after solved").ok();
    sandbox.write("plain", sandbox.run("compile three_products.mod --json").ok());
    for (schema, files, count) in [("compiled", "solved plain", 2), ("answer", "answer", 1)] {
        let line = format!(
            "python3 '{}' '{}' {files}",
            project("tests/external/validate.py").display(),
            project(&format!("docs/schema/{schema}.json")).display()
        );
        assert_eq!(sandbox.shell(&line).ok(), format!("{count} valid\n"));
    }
}

#[test]
fn an_infeasible_or_unbounded_model_is_an_answer() {
    let sandbox = Sandbox::with(&["optima/infeasible.mod", "optima/unbounded.mod"]);
    for status in ["infeasible", "unbounded"] {
        let line =
            format!("compile {status}.mod --gap 0.01 --solver microlp --time-limit 900 --json");
        assert_eq!(sandbox.run(&line).json()["answer"]["status"], status);
    }
}

#[test]
fn the_files_are_written_whatever_becomes_of_the_solver() {
    let sandbox = Sandbox::new();
    sandbox.write("m.mod", OPEN).script("cbc", "echo out of memory; exit 7");
    let compile =
        |rest: &str| sandbox.run(&format!("compile m.mod --gap 0.2 --effort 0.001 {rest}"));
    compile("--solver ./absent/scip -o none").fails(3, "cannot find the solver");
    compile("--solver gurobi -o none").fails(2, "or `--solver-command`");
    assert!(!sandbox.path("none").exists());
    compile("--solver ./cbc --time-limit 900 -o failed").fails(3, "out of memory");
    let printed = compile("--solver ./cbc --time-limit 0 -o hasty --json").json();
    assert_eq!(printed["answer"]["stopped_by"], "time limit");
    for folder in ["failed", "hasty"] {
        assert!(sandbox.list(folder).contains(&"m.minus.mps".to_owned()));
    }
    for misuse in ["--time-limit 5", "--solver cbc --check", "--solver cbc --solver-command x"] {
        compile(misuse).fails(2, "--solver");
    }
    sandbox.run("compile m.mod --solver cbc").fails(2, "--gap");
}

#[test]
#[ignore = "needs cbc"]
fn a_solver_that_crashes_on_one_program_only_loses_that_one() {
    let sandbox = Sandbox::with(&["tuned/circle.mod"]);
    sandbox.script("cbc", r#"grep -q polybound.stamp "$1" && kill -ABRT $$; exec cbc "$@""#);
    let ran = sandbox.run("compile circle.mod --gap 0.01 --solver ./cbc --time-limit 900 --json");
    assert!(ran.err.contains("on one program"), "{ran:?}");
    assert_holds(&ran.json()["answer"], -5.0, "circle");
}

/// Answers every program in the same way, without a point.
struct Fixed {
    bound: Option<f64>,
    calls: AtomicUsize,
    /// Raised on a program with more than a few columns.
    enough: Interrupt,
}

impl Fixed {
    fn new(bound: Option<f64>) -> Self {
        Self { bound, calls: 0.into(), enough: Interrupt::new() }
    }
}

impl Solver for Fixed {
    fn name(&self) -> &'static str {
        "fixed"
    }

    fn solve(&self, program: Program<'_>, _: &Limits) -> Result<Outcome, Error> {
        self.calls.fetch_add(1, Ordering::Relaxed);
        if program.columns().len() > 40 {
            self.enough.raise();
        }
        Ok(Outcome::Stopped { dual_bound: self.bound, values: None })
    }
}

fn patient(solver: &Fixed) -> SolveOptions<'_> {
    SolveOptions::new().solver(solver).time_limit(Duration::from_secs(900))
}

#[test]
fn rounds_that_gain_nothing_end_and_none_repeats() {
    let (model, solver, mut files) = (Model::parse(OPEN).unwrap(), Fixed::new(None), Vec::new());
    let options = patient(&solver).reformulation(Options::new().gap(0.2).effort(1e-3));
    let answer = model.round_trip(&options, |programs| {
        files.push(programs.to_string());
        Ok(())
    });
    let (answer, count) = (answer.unwrap(), files.len());
    assert_eq!((answer.status(), answer.stop()), (Status::Bounded, Stop::Stalled));
    files.sort();
    files.dedup();
    assert!(files.len() == count && solver.calls.into_inner() <= 2 * count && answer.is_rigorous());
}

#[test]
fn a_false_bound_raises_the_alarm_and_is_not_taken() {
    let (model, solver) = (Model::parse(OPEN).unwrap(), Fixed::new(Some(1e6)));
    let options = patient(&solver).reformulation(Options::new().gap(0.2).effort(1e-3));
    let answer = model.round_trip(&options, |_| Ok(())).unwrap();
    assert!(answer.warnings()[0].message().starts_with("alarm") && answer.is_rigorous());
}

#[test]
fn a_search_hands_its_solver_a_round() {
    let solver = Fixed::new(None);
    let options = patient(&solver).threads(1).interrupt(&solver.enough);
    let answer = Model::parse(HARD).unwrap().solve(&options).unwrap();
    assert_eq!(answer.stop(), Stop::Interrupt);
}

#[test]
fn an_earlier_round_of_another_model_is_refused() {
    let other = Model::parse("var y;").unwrap().point(&std::collections::BTreeMap::new()).unwrap();
    let options = Options::new().gap(0.1).after(0.1, &[other]);
    let error = Model::parse(OPEN).unwrap().reformulate(&options).map(drop).unwrap_err();
    assert!(error.message().contains("another model"), "{error}");
}
