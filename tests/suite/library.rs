//! Models built in code.

use polybound::{Decoder, ErrorKind, Expr, Format, Model, Options, Side, SolveOptions, Source};

use crate::sandbox::assert_near;

fn built() -> Model {
    let mut model = Model::new();
    let x = model.continuous("x one", -1.0..=2.0).unwrap();
    let y = model.continuous("y", 0.0..).unwrap();
    let g = model.discrete("g", &[0.5, 2.0, 1.25, 4.0]).unwrap();
    model
        .maximize("f", [g * y, -x, x.pow(2) / 2.0, 3.0 / (g + 1.0)].into_iter().sum::<Expr>())
        .unwrap();
    model.constrain("c", (y.pow(2) + g).at_most(4.25)).unwrap();
    model.constrain("r", (x + y).between(-1.0, 4.0)).unwrap();
    model
}

#[test]
fn a_built_model_solves() {
    let model = built();
    let answer = model.solve(&SolveOptions::new()).unwrap();
    assert_near(answer.lower().unwrap(), 5.5, 1e-6);
    assert_eq!(answer.point().unwrap().get(model.variable("g").unwrap()), Some(2.0));
}

#[test]
fn a_built_model_survives_its_sidecar() {
    let model = built();
    let mut sidecar = Vec::new();
    model.reformulate(&Options::new()).unwrap().write_sidecar(&mut sidecar).unwrap();
    let decoder = Decoder::new(&Source::from_bytes("m.bounds.json", sidecar).unwrap()).unwrap();
    let values = [("x one".to_owned(), 0.3), ("y".to_owned(), 4.0), ("g".to_owned(), 1.25)].into();
    let [original, restored] = [&model, decoder.model()]
        .map(|model| model.evaluate(&model.point(&values).unwrap()).unwrap());
    assert_eq!(original, restored);
}

#[test]
fn misuse_is_an_error_and_not_a_panic() {
    let (mut model, mut other) = (Model::new(), built());
    let x = model.continuous("x", ..).unwrap();
    let foreign = other.continuous("z", ..).unwrap();
    let faults = [
        (model.continuous("x", ..).map(drop), "already in use"),
        (model.continuous("y", 2.0..=1.0).map(drop), "crossed"),
        (model.integer("y", f64::NAN..).map(drop), "crossed"),
        (model.discrete("y", &[]).map(drop), "no values"),
        (model.minimize("f", foreign), "another model"),
        (model.minimize("f", x / 0.0), "overflows"),
        (
            model
                .minimize("f", x.pow(i32::MIN))
                .and_then(|()| model.reformulate(&Options::new()).map(drop)),
            "degree",
        ),
        (other.evaluate(&model.point(&[].into()).unwrap()).map(drop), "another model"),
    ];
    for (outcome, cause) in faults {
        assert!(
            outcome.as_ref().is_err_and(
                |error| error.kind() == ErrorKind::Input && error.message().contains(cause)
            ),
            "{cause}: {outcome:?}"
        );
    }
}

#[test]
fn an_error_knows_its_place() {
    let location = Model::parse("var x;\nminimize f: x + é;").unwrap_err().location().unwrap();
    assert_eq!(location.to_string(), "model.mod:2:17");
}

#[test]
fn writing_together_gives_the_same_bytes_as_writing_apart() {
    let model = Model::parse("var x {1..30} in [0, 1]; minimize f: sum {i in 1..30, j in 1..i} x[i]*x[j]; s.t. c {i in 1..29}: x[i]*x[i+1] >= 0.1;").unwrap();
    let reformulation = model.reformulate(&Options::new()).unwrap();
    for format in [Format::Mps, Format::Lp] {
        let [mut minus, mut plus, mut alone] = [const { Vec::new() }; 3];
        reformulation
            .write_many(format, &mut [(Side::Minus, &mut minus), (Side::Plus, &mut plus)])
            .unwrap();
        reformulation.write(Side::Plus, format, &mut alone).unwrap();
        assert!(plus == alone && plus != minus && plus.len() > 1 << 18);
    }
}
