//! Tuned files of models as practitioners write them: blocks, grids, cones and their trials.

use std::collections::BTreeSet;
use std::path::Path;

use polybound::{
    Limits, Microlp, Model, Options, Outcome, Side, SolveOptions, Solver, Status, View,
};

use crate::external::optimum;
use crate::sandbox::{Sandbox, assert_near, fixtures, header, number, project};

fn read(path: &Path) -> Model {
    Model::parse(&std::fs::read_to_string(path).unwrap()).unwrap()
}

fn named(name: &str) -> Model {
    read(&project(&format!("fixtures/blocks/{name}.mod")))
}

#[test]
fn each_trial_closes_the_gap_and_each_name_speaks_of_the_model() {
    for path in fixtures("blocks", "mod") {
        let (model, best) = (read(&path), header(&path, "optimum").parse::<f64>().unwrap());
        let tuned = model.reformulate(&Options::new().gap(0.01)).unwrap();
        let tuning = tuned.tuning().unwrap();
        let trial = tuning.trial.unwrap();
        assert!(trial.gap.unwrap() <= 0.01 && trial.least_gap.is_none(), "{path:?}: {tuning}");
        let slack = 1e-5 * best.abs();
        assert!(
            tuning.lower.unwrap() <= best + slack && best - slack <= tuning.upper.unwrap(),
            "{path:?}: {tuning}"
        );
        assert!(tuned.warnings().is_empty(), "{path:?}: {:?}", tuned.warnings());

        let (rows, columns): (BTreeSet<String>, BTreeSet<&str>) =
            (tuned.row_names().collect(), tuned.column_names().collect());
        assert_eq!((rows.len(), columns.len()), (tuned.size().rows, tuned.size().columns));
        for name in rows.iter().map(String::as_str).chain(columns) {
            assert!(!name.starts_with('@'), "{path:?}: {name}");
            let told = tuned.inspect(&View::Explanation(name.to_owned())).unwrap().to_string();
            assert!(told.contains("  rule    "), "{told}");
        }
    }
}

#[test]
#[ignore = "needs cbc and highspy"]
fn solvers_close_the_files_by_their_own_bound() {
    for path in fixtures("blocks", "mod") {
        let (sandbox, stem) =
            (Sandbox::with(&[&path]), path.file_stem().unwrap().to_str().unwrap());
        sandbox.run(&format!("compile {stem}.mod --gap 0.005")).ok();
        let sidecar = sandbox.json(&format!("{stem}.bounds.json"));
        let sign = if sidecar["objective"]["negated"] == true { -1.0 } else { 1.0 };
        let best = sign * header(&path, "optimum").parse::<f64>().unwrap();
        let scale = sidecar["tuned"]["objective_scale"].as_f64().unwrap_or(1.0);
        for solver in ["cbc", "highs"] {
            let bound = optimum(&sandbox, solver, &format!("{stem}.minus.mps")).unwrap() / scale;
            let gap = (best - bound) / best.abs();
            assert!((-1e-4..=0.01).contains(&gap), "{stem} in {solver}: {bound}");
            let answer = sandbox.run(&format!("decode {stem}.bounds.json solution --json")).json();
            assert!(number(&answer, "/gap") <= 0.01, "{answer:#}");
        }
    }
}

/// Solves a coarse LP⁻, and checks the stated errors at its solution. Says whether that had an error.
fn check_errors(model: &Model, name: &str) -> bool {
    let tuned = model.reformulate(&Options::new().gap(0.2).effort(0.005)).unwrap();
    let Ok(Outcome::Optimal { values, .. }) =
        Microlp::default().solve(tuned.program(Side::Minus), &Limits::default())
    else {
        panic!("{name} has no optimum");
    };
    let point = model
        .point(&model.variable_names().map(str::to_owned).zip(values.iter().copied()).collect())
        .unwrap();
    let truth = model.evaluate(&point).unwrap();
    let sign = if model.sense() == polybound::Sense::Maximize { -1.0 } else { 1.0 };
    let columns = tuned.program(Side::Minus).columns();
    let cost: f64 = columns.zip(&values).map(|(own, value)| own.cost * value).sum();
    let (error, miss, slack) =
        (tuned.objective_error(), sign * cost - truth.objective, 1e-6 * cost.abs());
    assert!(
        error.lower() - slack <= miss && miss <= error.upper() + slack,
        "{name}: {miss} is outside {error}"
    );
    let most = tuned.constraint_tolerances().fold(0.0, f64::max);
    assert!(truth.max_violation <= most * (1.0 + 1e-6) + 1e-5, "{name}: {truth:?}");
    miss.abs() > 1e-3 * cost.abs() || truth.max_violation > 1e-3
}

#[test]
fn the_errors_hold_at_the_solution_of_a_coarse_program() {
    let paths = fixtures("blocks", "mod");
    let inexact = paths.iter().filter(|path| check_errors(&read(path), path.to_str().unwrap()));
    assert!(inexact.count() >= 3, "too few solutions had an error to check");
}

#[test]
fn a_term_that_its_constraint_pins_is_no_constant() {
    for pinned in
        ["sin(x[i] + y[i]) = 0", "exp(sin(x[i] + y[i])) = 1", "cos(x[i]/(1 + y[i])) = 0.5"]
    {
        let text = format!(
            "var x{{1..3}} in [0, 30]; var y{{1..3}} in [0, 30];
             minimize f: sum{{i in 1..3}} ((x[i] - 12)^2 + (y[i] - 14.7)^2 + 5*sin(x[i]*y[i]/9));
             s.t. c{{i in 1..3}}: {pinned};"
        );
        check_errors(&Model::parse(&text).unwrap(), pinned);
    }
}

#[test]
fn a_block_is_named_after_its_defined_variable_and_stands_in_the_sidecar() {
    let sandbox = Sandbox::with(&["blocks/prices_and_adverts.mod"]);
    let out = sandbox.run("compile prices_and_adverts.mod --gap 0.005").ok();
    assert!(out.contains("a trial of LP- came within"), "{out}");
    let sidecar = sandbox.json("prices_and_adverts.bounds.json");
    let blocks = sidecar["tuned"]["blocks"].as_array().unwrap();
    let demand = blocks.iter().find(|own| own["name"] == "demand(pro).f").unwrap();
    let arguments = demand["arguments"].as_array().unwrap();
    assert_eq!([&arguments[0]["name"], &arguments[1]["name"]], ["price[pro]", "adv[pro]"]);
    assert!(
        number(demand, "/error/0") < 0.0 && number(demand, "/arguments/0/breakpoints/2") > 25.0
    );
    let told =
        sandbox.run("inspect prices_and_adverts.mod --gap 0.005 --explain 'demand(pro).f'").ok();
    assert!(told.contains("exp(-0.03 price[pro])"), "{told}");
}

#[test]
fn cones_and_convex_blocks_get_no_bits() {
    let options = Options::new().gap(1e-3).effort(0.01);
    let integers = |name| named(name).reformulate(&options).unwrap().size().integers;
    assert_eq!(["softplus", "uncertain_load", "tracking_error"].map(integers), [0, 5, 12]);
}

#[test]
fn only_an_objective_that_solvers_cannot_honour_is_scaled() {
    let scale = |model: &Model| {
        model.reformulate(&Options::new().gap(0.01)).unwrap().tuning().unwrap().objective_scale
    };
    let in_units = |unit: &str| {
        Model::parse(&format!("var x in [1, 3]; minimize f: {unit}*(x + 4/x);")).unwrap()
    };
    assert_eq!(["1e-3", "1", "1e8"].map(|unit| scale(&in_units(unit))), [1.0; 3]);
    assert!(scale(&in_units("1e-9")) > 1e9 && scale(&in_units("1e14")) < 1e-6);

    let sandbox = Sandbox::with(&["blocks/tracking_error.mod"]);
    sandbox.run("compile tracking_error.mod --gap 0.01").ok();
    let scale = number(&sandbox.json("tracking_error.bounds.json"), "/tuned/objective_scale");
    assert!(sandbox.read("tracking_error.minus.mps").contains("The objective is multiplied by"));
    let answer = sandbox.run("solve tracking_error.minus.mps --json").json();
    assert_near(number(&answer, "/upper") / scale / 1.670_666_783e-5, 1.0, 0.01);
}

#[test]
fn a_small_misfit_is_not_optimal_at_twice_the_least() {
    // The local minimum near x = 2.8 has a misfit of 8e-5, and the least is 4e-5.
    let text = "var x in [0, 3] := 3; minimize misfit: ((x - 0.3)*(x - 2.8))^2 + 4e-5*(1 + (x - 0.3)/2.5);";
    let model = Model::parse(text).unwrap();
    let answer = model.solve(&SolveOptions::new().threads(1)).unwrap();
    assert_eq!(answer.status(), Status::Optimal);
    assert!(answer.lower().unwrap() > 3.9e-5 && answer.upper().unwrap() < 4.1e-5, "{answer:?}");
}

#[test]
fn more_effort_writes_other_files_where_the_gap_is_open() {
    let model = named("prices_and_adverts");
    let gap = |effort| {
        let tuned = model.reformulate(&Options::new().gap(0.002).effort(effort)).unwrap();
        tuned.tuning().unwrap().trial.unwrap().gap.unwrap()
    };
    assert!(gap(0.02) > 0.02 && gap(1.0) <= 0.002);
}

#[test]
fn a_gas_network_gets_the_same_point_in_pascals_as_in_bar() {
    let (tree, ring) = ("(1,2),(2,3),(2,4),(4,5)", "(1,2),(2,3),(2,4),(4,5),(1,3),(3,5)");
    for (pipes, power) in [(tree, 1.0), (ring, 1.0), (tree, 0.85)] {
        let sold = |unit: f64| {
            let text = format!(
                "set PIPE := {{{pipes}}}; param unit := {unit};
                 var p{{1..5}} in [30*unit, 70*unit]; var f{{PIPE}} in [-300, 300]; var s{{2..5}} in [0, 60];
                 maximize sold: sum{{n in 2..5}} (1 + n/7)*s[n];
                 s.t. loss{{(i,j) in PIPE}}: p[i]^2 - p[j]^2 = (0.21*i + 0.13*j)*unit^2*f[i,j]*abs(f[i,j])^{power};
                 s.t. mass{{n in 2..5}}: sum{{(i,n) in PIPE}} f[i,n] - sum{{(n,j) in PIPE}} f[n,j] = s[n];"
            );
            let model = Model::parse(&text).unwrap();
            let tuned = model.reformulate(&Options::new().gap(0.05).effort(0.2)).unwrap();
            let at = model.evaluate(tuned.tuning().unwrap().point.as_ref().unwrap()).unwrap();
            assert!(at.max_violation <= 1e-6, "{at:?}");
            at.objective
        };
        assert_near(sold(1e5), sold(1.0), 1e-5);
    }
}
