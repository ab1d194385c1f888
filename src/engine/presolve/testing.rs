//! What the tests of presolve's rewritings share.

use crate::analysis::atoms::{Bounds, Factored, Style, Target};
use crate::math::Polynomial;
use crate::model::Model;

/// An objective in x, y and the integer n after a rewriting, which must keep its values.
pub(super) fn rewritten(rule: fn(&mut Factored<'_>, &mut Bounds), objective: &str) -> Polynomial {
    let variables = "var x in [1, 2]; var y in [1, 3]; var n integer in [1, 4];";
    let model = Model::parse(&format!("{variables} minimize f: {objective};")).unwrap();
    let mut factored = Factored::new(&model, Style::Relaxed).unwrap();
    let mut bounds = model.variables.iter().map(|own| own.bounds).collect();
    factored.extend(&mut bounds);
    let written = factored.clone();
    rule(&mut factored, &mut bounds);
    let body = factored.body(Target::Objective);
    for point in [[1.25, 2.5, 3.0], [1.875, 1.125, 1.0]] {
        let before = written.body(Target::Objective).value(&written.values(&point));
        assert!((body.value(&factored.values(&point)) - before).abs() < 1e-12, "{objective}");
        assert!(body.range(&bounds).contains(before), "{objective}");
    }
    body.clone()
}
