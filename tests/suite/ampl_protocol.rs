//! `polybound STUB -AMPL`, as AMPL and Pyomo call it.

use crate::sandbox::Sandbox;

#[test]
fn the_ampl_convention_replies_in_a_sol_file() {
    let sandbox = Sandbox::with(&["formats/ring.nl"]);
    assert!(
        sandbox
            .shell("polybound_options='gap=1e-6' polybound ring -AMPL time_limit=30")
            .ok()
            .starts_with("polybound: optimal")
    );
    let reply = sandbox.read("ring.sol");
    assert!(
        reply.contains("\nOptions\n3\n1\n1\n0\n2\n0\n3\n3\n")
            && reply.ends_with("\n2.0\nobjno 0 0\n"),
        "{reply}"
    );
    sandbox.run("ring.nl -AMPL colour=red").fails(2, "--colour");
}

#[test]
fn the_reply_echoes_the_headers_options() {
    let sandbox = Sandbox::with(&["formats/ampl_options.nl"]);
    sandbox.run("ampl_options -AMPL").ok();
    assert!(sandbox.read("ampl_options.sol").contains("\nOptions\n3\n0\n1\n0\n1\n0\n2\n2\n"));
    sandbox.write("v.nl", sandbox.read("ampl_options.nl").replace("g3 0 1 0", "g3 1 3 0 1e-09"));
    sandbox.run("v -AMPL").ok();
    assert!(sandbox.read("v.sol").contains("\nOptions\n5\n1\n3\n0\n1\n0\n2\n2\n1e-09\n"));
}

#[test]
fn options_come_in_every_spelling() {
    let sandbox = Sandbox::with(&["formats/ring.nl"]);
    for words in [
        "ring -AMPL gap 1e-9",
        "ring -AMPL gap = 1e-9 threads= 1",
        "ring -AMPL no_tighten=1 tolerance=0 subsolver=microlp wantsol=1",
        "ring -AMPL no_tighten gap=1e-9",
        "-s ring",
        "ring -AMPL -s -=",
    ] {
        assert!(sandbox.run(words).ok().contains("polybound: optimal"), "{words}");
    }
    assert!(sandbox.run("-=").ok().contains("\ntime_limit "));
    sandbox.run("ring -AMPL gap 7").fails(2, "the gap is out of range");
    sandbox.run("ring -AMPL no_tighten=perhaps").fails(2, "neither on nor off");
    sandbox.shell(r#"polybound_options='gap="1e-6' polybound ring -AMPL"#).fails(2, "never closed");
}

#[test]
fn options_that_ask_for_files_get_them() {
    let sandbox = Sandbox::with(&["formats/ring.nl"]);
    sandbox.run("ring -AMPL html=page.html keep=kept").ok();
    assert!(
        sandbox.read("page.html").contains("<html")
            && sandbox.json("kept/ring.proof.json")["upper"].is_number()
    );
}

#[test]
fn crossed_bounds_are_an_answer() {
    let sandbox = Sandbox::with(&["formats/crossed_bounds.nl"]);
    assert!(sandbox.run("crossed_bounds -AMPL").ok().contains("infeasible"));
    assert!(sandbox.read("crossed_bounds.sol").ends_with("\n1\n0\n2\n0\nobjno 0 200\n"));
}

#[test]
fn a_box_has_a_point_however_short_the_time() {
    let sandbox = Sandbox::with(&["formats/ampl_options.nl"]);
    sandbox.run("ampl_options -AMPL time_limit=0").ok();
    assert!(sandbox.read("ampl_options.sol").ends_with("\n0.0\n0.0\nobjno 0 400\n"));
}

#[test]
fn a_binary_file_is_read_and_a_damaged_one_refused() {
    let sandbox = Sandbox::with(&["dialects/cubic.scip-binary.nl"]);
    assert!(
        sandbox.run("cubic.scip-binary.nl -AMPL").ok().contains("optimal; the optimum is in [10.0")
    );
    sandbox.run("compile cubic.scip-binary.nl").ok();
    sandbox.write("guess.sol", "x0 1\nx1 2\n");
    assert!(
        sandbox.run("decode cubic.scip-binary.bounds.json guess.sol").ok().contains("confirmed")
    );
    let bytes = std::fs::read(sandbox.path("cubic.scip-binary.nl")).unwrap();
    sandbox
        .write("cut.nl", &bytes[..bytes.len() - 3])
        .run("check cut.nl")
        .fails(1, "cannot be read at byte");
}
