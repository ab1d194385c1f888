//! What users have stored or scripted with a release. Each folder in `fixtures/released` holds that
//! release's own sidecars, and in `calls.jsonl` its commands with the JSON that they printed.

use serde_json::Value;

use crate::sandbox::{BINARY, Ran, Sandbox, number};

fn assert_has_fields(old: &Value, new: &Value, path: &str) {
    match (old, new) {
        (Value::Object(fields), _) => {
            for (key, field) in fields {
                let kept = new.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone"));
                assert_has_fields(field, kept, &format!("{path}.{key}"));
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            old.iter().zip(new).take(1).for_each(|(old, new)| assert_has_fields(old, new, path));
        }
        _ => {}
    }
}

fn calls_print_what_they_did(needs_a_solver: bool) {
    let sandbox = Sandbox::of("released/0.1.0");
    let mut count = 0;
    for line in sandbox.read("calls.jsonl").lines() {
        let call: Value = serde_json::from_str(line).unwrap();
        let words: Vec<&str> =
            call["words"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
        if words.iter().any(|word| *word == "cbc" || word.starts_with("glpsol")) != needs_a_solver {
            continue;
        }
        let now = Ran::from(sandbox.command(BINARY).args(&words).output().unwrap()).json();
        assert_has_fields(&call["printed"], &now, &words.join(" "));
        // An interval may narrow.
        for (key, outward) in [("/lower", -1.0), ("/upper", 1.0)] {
            if let Some(was) = call["printed"].pointer(key).and_then(Value::as_f64) {
                assert!(
                    (number(&now, key) - was) * outward <= 2e-4 * was.abs().max(1.0),
                    "{words:?}: {now:#}"
                );
            }
        }
        count += 1;
    }
    assert!(count > 1);
}

#[test]
fn stored_sidecars_open_and_commands_keep_their_fields() {
    calls_print_what_they_did(false);
}

#[test]
#[ignore = "needs cbc and glpsol"]
fn commands_with_other_solvers_keep_their_fields() {
    calls_print_what_they_did(true);
}

#[test]
fn a_stored_sidecar_of_a_false_answer_opens_and_gives_the_true_one() {
    let sandbox = Sandbox::of("released/0.1.0");
    for (stem, optimum, warning) in
        [("late_data", 10.0, "misread this model"), ("wide_range", -1.0, "a bound of")]
    {
        let ran = sandbox.run(&format!("decode {stem}.bounds.json {stem}.minus.sol --json"));
        assert!(ran.err.contains(warning), "{}", ran.err);
        crate::traps::assert_holds(&ran.json(), optimum, stem);
    }
}
