//! Models as other solvers write them. `tests/external/record.py` writes those that are named after
//! their solver.

use crate::sandbox::{Sandbox, assert_near, number};

/// The optimum, and a word of the one warning that there must be, if any.
const READINGS: [(&str, f64, &str); 17] = [
    ("awkward.cplex.lp", 32.5, ""),
    ("awkward.gurobi.lp", 32.5, "cuts are read as constraints"),
    ("awkward.xpress.lp", 32.5, "cuts are read as constraints"),
    ("linear.highs.lp", 24.5, ""),
    ("cubic.xpress.lp", 10.0, ""),
    ("cubic.scip.nl", 10.0, ""),
    ("cubic.scip-binary.nl", 10.0, ""),
    ("scip_written.nl", -4.0, ""),
    ("cplex_var_named_bin.lp", 13.25, ""),
    ("gurobi_hyphen_name.lp", 14.5, ""),
    ("gurobi_lazy.lp", -4.0, ""),
    ("gurobi_duplicate_rows.lp", 1.0, "is repeated"),
    ("highs_empty_semi.lp", -4.0, ""),
    ("block_comment_between_rows.lp", 12.0, ""),
    ("bins_section.lp", 8.0, "`bins` is read as a heading"),
    ("integers_section.lp", 7.0, "CPLEX and Xpress bound it by 1"),
    ("missing_operator.lp", 4.0, "read as a product"),
];

#[track_caller]
fn assert_read(sandbox: &Sandbox, file: &str, optimum: f64, warning: &str) {
    let ran = sandbox.run(&format!("solve {file} --json"));
    let warnings = ran.err.matches("warning:").count();
    assert!(
        warnings == usize::from(!warning.is_empty()) && ran.err.contains(warning),
        "{file}: {}",
        ran.err
    );
    let answer = ran.json();
    for end in ["/lower", "/upper"] {
        assert_near(number(&answer, end), optimum, 2e-4);
    }
}

#[test]
fn each_file_means_what_its_writer_meant() {
    let sandbox = Sandbox::of("dialects");
    for (file, optimum, warning) in READINGS {
        assert_read(&sandbox, file, optimum, warning);
    }
}

#[test]
fn a_hyphen_is_a_minus_unless_the_file_shows_otherwise() {
    let sandbox = Sandbox::new();
    for (rows, optimum, warning) in [
        ("c: x + y-1 <= 4\nBounds\n x <= 2", 7.0, "to Gurobi it is one name"),
        ("c: x + y-1 <= 4\n my-row: y <= 1\nBounds\n y-1 >= 3", 3.0, ""),
    ] {
        sandbox.write("m.lp", format!("Maximize\n 2 x + y\nSubject To\n {rows}\nEnd\n"));
        assert_read(&sandbox, "m.lp", optimum, warning);
    }
}

#[test]
fn names_that_a_writer_allows_stay_names() {
    let sandbox = Sandbox::new();
    for (text, optimum) in [
        (
            "Maximize\nf: scenario + max\nSubject To\nR1: scenario <= 4.5\nR2: max <= 1.5\nGenerals\nscenario\nmax\nEnd",
            5.0,
        ),
        (
            "\\ LP format - for model browsing.\nMinimize\n  x+ + x-\nSubject To\n R0: x+ - x- = -5\nEnd",
            5.0,
        ),
        ("\\ File written by HiGHS\nmin\n obj: +3 1st\nst\n c: +1 1st >= +2\nend", 6.0),
    ] {
        assert_read(sandbox.write("m.lp", text), "m.lp", optimum, "");
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let sandbox = Sandbox::of("dialects");
    sandbox.run("check semis_same_line.lp").fails(1, "semi-continuous variables are not supported");
    sandbox.run("check variable_on_right.lp").fails(1, "must be one number");
    for (rows, message) in [
        ("c: b = 1 -> x <= 3", "indicator constraints"),
        ("c: x <= 3\nSOS\n s: S1 :: x:1 b:2", "special ordered sets"),
        ("c: { sin ( x ) } <= 3", "only sums, products"),
        ("c: x <= 3 /* to do", "never closed"),
    ] {
        sandbox.write("m.lp", format!("Maximize\n x + b\nSubject To\n {rows}\nEnd\n"));
        sandbox.run("check m.lp").fails(1, message);
    }
}
