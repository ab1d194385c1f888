//! A sidecar records a revision of the readers for exactly the texts that earlier ones misread.

use polybound::{Options, Reader, Source};
use serde_json::Value;

use crate::mps::file;

#[track_caller]
fn revision(name: &str, text: &str) -> u64 {
    let model = Reader::new(Source::new(name, text)).read().unwrap();
    let mut sidecar = Vec::new();
    model.reformulate(&Options::new()).unwrap().write_sidecar(&mut sidecar).unwrap();
    serde_json::from_slice::<Value>(&sidecar).unwrap()["model"]["revision"].as_u64().unwrap_or(1)
}

#[test]
fn ampl_that_was_read_rightly_keeps_its_revision() {
    const COMMON: &str =
        "param n default 2; param seen {1..4} default 0; var x {1..3} integer in [0, 5];
        minimize f: n + x[1]; maximize g: x[2];";
    for (text, wanted) in [
        ("c {i in 1..3: 0 <= i <= 5}: x[i] >= 1;", 1),
        ("c {i in 1..3: 2 <= i <= 5}: x[i] >= 1;", 3),
        ("c: 1 <= x[1] <= 2 or x[2] = 0;", 1),
        ("c: 2 * count {i in 1..3} (x[i] >= 1) + 1 >= 3;", 1),
        ("c: count {i in 1..3} (x[i] >= 1) * 2 >= 3;", 3),
        ("c: count {i in 1..3} x[i] >= 2;", 1),
        ("c: atmost 1 {i in 1..3} (x[i] >= 1) and alldiff {i in 1..2} x[i];", 1),
        ("for {j in 1..3: seen[j] = 0} { let n := n + 1; let seen[j] := 1; }", 1),
        ("for {j in 1..3: seen[j] = 0} { let n := n + 1; let seen[j + 1] := 1; }", 3),
        ("drop g; objective g;", 1),
        ("objective g; restore f;", 3),
        ("option relax_integrality 1; reset options;", 1),
        ("if n = 2 then option relax_integrality 1; reset options;", 3),
        ("option relax_integrality 1;", 2),
        ("option relax_integrality 1; if 3 <= n <= 5 then let n := 0;", 3),
        ("param p := 0.1 + 0.2 - 0.3; c: x[1] >= p + 1;", 1),
        ("param p := 0.1 + 0.2 - 0.3; c: x[1] >= p;", 4),
        ("param p := 0.1 + 0.2 - 0.3; var y >= p;", 4),
        ("c: 0.1*x[1] + 0.2*x[1] >= 0.3*x[2] + 0.1*x[3] - 0.1*x[3];", 1),
        ("param p := 0.1 + 0.2 - 0.3; c: sum {i in 1..3} p*x[i]*x[1] + x[1] >= 0;", 4),
        ("param p := 0.1 + 0.2 - 0.3; c: (x[1] + p)*x[2] >= 0;", 4),
        ("c: x[2] + 0.1*x[1] + 0.2*x[1] >= 0.3*x[1];", 4),
        ("c: abs(x[2] + 0.1*x[1] + 0.2*x[1] - 0.3*x[1]) >= 1;", 4),
    ] {
        assert_eq!(revision("m.mod", &format!("{COMMON} {text}")), wanted, "{text}");
    }
}

#[test]
fn mps_that_was_read_rightly_keeps_its_revision() {
    for (writer, rest, wanted) in [
        ("", " r f 3", 1),
        ("", "BOUNDS, BV @, FX @ 0", 1),
        ("", "BOUNDS, FX @ 0, BV @", 3),
        ("", "BOUNDS, UP @ 5, BV @", 1),
        ("", "BOUNDS, BV @, UP @ 5", 3),
        ("", "BOUNDS, UP @ 5, FX @ 2", 1),
        ("", "BOUNDS, FX @ 2, UP @ 5", 3),
        ("", "BOUNDS, SC @ 9", 1),
        ("", "BOUNDS, SC @ 0", 3),
        ("* FICO Xpress\n", "BOUNDS, SC @ 9", 3),
        ("*\u{a0}FICO\u{a0}Xpress\n", "BOUNDS, SC @ 9", 3),
        ("* FICO Xpress\n", "BOUNDS, SI @ 9", 1),
    ] {
        assert_eq!(revision("m.mps", &file(writer, "MAX", 0.0, rest)), wanted, "{writer}{rest}");
    }
}
