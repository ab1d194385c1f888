//! Symmetric models keep their optimum when presolve orders their variables.

use std::fmt::Write;

use fastrand::Rng;
use polybound::{Limits, Microlp, Model, Options, Outcome, Side, SolveOptions, Solver, Status};

use crate::sandbox::Sandbox;

const ITEMS: usize = 5;
const GROUPS: usize = 3;

/// Items go into like groups of limited size, and each pair in one group has a cost. Few distinct costs
/// make some items alike too. Gives the model, and its minimum by enumeration.
fn partition(random: &mut Rng) -> (String, f64) {
    let pairs = (0..ITEMS).flat_map(|i| (i + 1..ITEMS).map(move |j| (i, j)));
    let costs: Vec<_> =
        pairs.map(|pair| (pair, [-2.0, 1.0, 1.0, 1.0][random.usize(..4)])).collect();
    let most = random.usize(2..=3);
    let mut text = format!(
        "var b {{0..{ITEMS} - 1, 1..{GROUPS}}} binary;
        s.t. once {{i in 0..{ITEMS} - 1}}: sum {{g in 1..{GROUPS}}} b[i, g] = 1;
        s.t. size {{g in 1..{GROUPS}}}: sum {{i in 0..{ITEMS} - 1}} b[i, g] <= {most};
        minimize f: sum {{g in 1..{GROUPS}}} (0"
    );
    for ((i, j), cost) in &costs {
        write!(text, " + ({cost})*b[{i}, g]*b[{j}, g]").unwrap();
    }
    let cost = |code: usize| {
        let group = |item: usize| code / GROUPS.pow(item as u32) % GROUPS;
        let fits =
            (0..GROUPS).all(|own| (0..ITEMS).filter(|&item| group(item) == own).count() <= most);
        let together = costs.iter().filter(|((i, j), _)| group(*i) == group(*j));
        if fits { together.map(|own| own.1).sum() } else { f64::INFINITY }
    };
    (text + ");", (0..GROUPS.pow(ITEMS as u32)).map(cost).fold(f64::INFINITY, f64::min))
}

#[test]
fn the_search_and_tuned_files_agree_with_enumeration() {
    for seed in 0..30 {
        let (text, minimum) = partition(&mut Rng::with_seed(seed));
        let model = Model::parse(&text).unwrap();
        let answer = model.solve(&SolveOptions::new().threads(1)).unwrap();
        assert_eq!((answer.status(), answer.upper()), (Status::Optimal, Some(minimum)), "{text}");
        // With next to no effort, the root leaves the work to the file.
        let tuned = model.reformulate(&Options::new().gap(1e-3).effort(1e-6)).unwrap();
        let solved = Microlp::default().solve(tuned.program(Side::Minus), &Limits::default());
        let Outcome::Optimal { dual_bound, .. } = solved.unwrap() else { panic!("{text}") };
        assert!((dual_bound - minimum).abs() < 1e-6, "{text}: {dual_bound}, not {minimum}");
    }
}

#[test]
fn points_in_a_square_are_ordered_and_the_start_keeps_that_order() {
    let text = "var x {1..5} in [0, 1]; var y {1..5} in [0, 1]; var d in [0, 2]; maximize f: d;
        s.t. apart {i in 1..5, j in i + 1..5}: (x[i] - x[j])^2 + (y[i] - y[j])^2 >= d;";
    let sandbox = Sandbox::new();
    let listing = sandbox.write("m.mod", text).run("inspect m.mod --gap 0.01 --effort 0.05 --all");
    assert!(listing.ok().contains("polybound.order"));
    let answer = sandbox.run("solve m.mod --threads 1 --json").json();
    let value = |index: usize| answer["point"][format!("x[{index}]")].as_f64().unwrap();
    assert!((1..5).all(|index| value(index) >= value(index + 1)), "{answer:#}");
    assert!(
        answer["status"] == "optimal" && (answer["lower"].as_f64().unwrap() - 0.5).abs() < 1e-4
    );
}
