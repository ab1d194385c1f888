use fastrand::Rng;

use super::*;
use crate::analysis::atoms::Style;
use crate::model::Model;

/// Each variable leads in its turn.
fn order_of(model: &Model) -> Order {
    let factored = Factored::new(model, Style::Written).unwrap();
    let lead = |symmetries: &mut Symmetries<'_>| {
        while let Some(&(leader, _)) = symmetries.candidates().first() {
            symmetries.lead(leader);
        }
    };
    Order::find(&factored, &|_| false, Work::MAX, lead).0
}

/// The number of symmetries, which is the product of the orbits' sizes.
fn count(text: &str) -> usize {
    let order = order_of(&Model::parse(text).unwrap());
    order.levels.iter().map(|level| level.followers.len() + 1).product()
}

const POINTS: &str = "var x {1..4} in [0, 1]; var y {1..4} in [0, 1]; var d >= 0; maximize f: d;
    s.t. apart {i in 1..4, j in i + 1..4}: (x[i] - x[j])^2 + (y[i] - y[j])^2 >= d;";
const RING: &str =
    "var x {0..5} in [-1, 2]; minimize f: sum {i in 0..5} exp(x[i]*x[(i + 1) mod 6]);";
const MACHINES: &str =
    "var b {1..3, 1..4} binary; minimize f: max {m in 1..4} sum {j in 1..3} j*b[j, m];
    s.t. once {j in 1..3}: sum {m in 1..4} b[j, m] = 1;";
/// Refinement cannot tell a hexagon's corners from those of two triangles.
const REGULAR: &str = "var x {0..5} binary; var y {0..1, 0..2} binary;
    minimize f: (sum {i in 0..5} x[i]*x[(i + 1) mod 6]) + sum {k in 0..1, i in 0..2} y[k, i]*y[k, (i + 1) mod 3];";

#[test]
fn the_groups_of_some_models_are_found_whole() {
    assert_eq!([POINTS, RING, MACHINES, REGULAR].map(count), [24 * 2, 12, 24, 12 * 72]);
}

#[test]
fn any_difference_between_two_variables_keeps_them_apart() {
    let with = |declared: &str, rest: &str| {
        count(&format!(
            "var x in [1, 3]; var y {declared}; var z in [1, 2]; minimize f: x*y; {rest}"
        ))
    };
    for rest in
        ["", "s.t. c: x - y = 0;", "s.t. c: (x - y)^2 >= 1;", "s.t. c: x/z <= 2; s.t. d: y/z <= 2;"]
    {
        assert_eq!(with("in [1, 3]", rest), 2, "{rest}");
    }
    for declared in ["in [1, 4]", "integer in [1, 3]", "in {1, 1.5, 3}"] {
        assert_eq!(with(declared, ""), 1, "{declared}");
    }
    for rest in [
        "s.t. c: x - y <= 1;",
        "s.t. c: x - y = 1;",
        "s.t. c: x + 1.000000000000001*y <= 5;",
        "s.t. c: (x - y)^3 >= 1;",
        "s.t. c: (x - y + 1)^2 >= 1;",
        "s.t. c: (x - y)^2 + z*(x - y) >= 1;",
        "s.t. c: x^2*y <= 9;",
        "s.t. c: x/y <= 2;",
        "s.t. c: sin(x) + cos(y) <= 1;",
        "s.t. c: x^1.5 + y^2.5 <= 9;",
        "s.t. c: max(x, 2*y) <= 4;",
        "s.t. c: x >= 2 or y >= 2.5;",
        "s.t. c: x*z <= 4; s.t. d: y*z <= 5;",
        "s.t. c: x*z <= 4; s.t. d: y*z >= 4;",
        "s.t. c: sqrt(x - 2) - sqrt(x - 2) + z >= 0;",
    ] {
        assert_eq!(with("in [1, 3]", rest), 1, "{rest}");
    }
}

#[test]
fn an_arranged_point_is_in_order_and_as_good_and_as_feasible() {
    for text in [POINTS, RING, MACHINES, REGULAR] {
        let (model, mut random) = (Model::parse(text).unwrap(), Rng::with_seed(1));
        let order = order_of(&model);
        let measures = |point: &[f64]| {
            let violation: f64 = model.violations(point).map(|own| own.absolute).sum();
            [model.objective_at(point), violation]
        };
        for _ in 0..50 {
            let drawn = model.repaired(model.variables.iter().map(|_| random.f64()));
            let mut point = drawn.clone();
            order.arrange(&mut point);
            for (before, after) in measures(&drawn).into_iter().zip(measures(&point)) {
                assert!((before - after).abs() < 1e-12, "{text}: {before} and {after}");
            }
            for Level { leader, followers } in &order.levels {
                let value = |atom: AtomId| point[atom.position()];
                assert!(followers.iter().all(|own| value(own.atom) <= value(*leader)), "{text}");
            }
        }
    }
}

#[test]
fn a_held_variable_has_no_follower_and_follows_none() {
    let model = Model::parse("var x {1..3} in [0, 1]; minimize f: x[1]*x[2]*x[3];").unwrap();
    let factored = Factored::new(&model, Style::Written).unwrap();
    Order::find(&factored, &|atom| atom.position() == 1, Work::MAX, |symmetries| {
        assert_eq!(symmetries.candidates(), [(AtomId::at(0), 1), (AtomId::at(2), 1)]);
    });
}
