//! Rays: directions along which a feasible point stays feasible, and the objective falls without end.

use crate::math::{Compensated, Id, Interval};
use crate::milp::{BySide, ColumnId, Milp, RowSense, Side};
use crate::model::{Constraint, Expr, Model};
use crate::solver::vetted;
use crate::solver::{Limits, Microlp};

/// A row may change along a ray by this share of its terms, which is what the rounding of decimal
/// coefficients and of the direction itself leaves of zero.
const ROUNDING: f64 = 1e-13;

/// The objective must fall by this share of its terms, so that rounding cannot be the cause.
const DESCENT: f64 = 1e-10;

/// How often the rows are gone through to mend a direction.
const MOST_SWEEPS: usize = 8;

/// A ray in the variables that are only linear, checked on the model. The others have finite bounds
/// by the time that a program is built. An integer variable follows a ray in whole steps, since the
/// coefficients are rational.
pub(crate) fn find(model: &Model, limits: &Limits) -> Option<Vec<f64>> {
    let cone = recession_box(model);
    let mut milp = Milp::default();
    for &range in &cone {
        milp.add_column(range, false);
    }
    let terms = |body: &Expr, sign: f64| -> Vec<(ColumnId, f64)> {
        let free = body.linear.iter().filter(|(variable, _)| !cone[variable.position()].is_point());
        free.map(|&(variable, c)| (ColumnId::at(variable.position()), sign * c)).collect()
    };
    for row in model.constraints.iter() {
        let sense = match (row.bounds.lo.is_finite(), row.bounds.hi.is_finite()) {
            (true, true) => RowSense::Equal,
            (true, false) => RowSense::AtLeast,
            (false, true) => RowSense::AtMost,
            (false, false) => continue,
        };
        milp.add_row(terms(&row.body, 1.0), sense, 0.0);
    }
    milp.set_objective(&terms(&model.objective.body, model.sense().sign()), BySide::default());
    let outcome = vetted(&Microlp::USUAL, milp.program(Side::Minus), limits).ok()?;
    let found = outcome.values()?;
    // The solver may leave noise where the direction is zero, or the direction may be that small.
    [0.0, 1e-11].into_iter().find_map(|noise| {
        let clean = |(&step, range): (&f64, &Interval)| {
            if step.abs() <= noise { 0.0 } else { range.clamp(step) }
        };
        let mut direction: Vec<f64> = found.iter().zip(&cone).map(clean).collect();
        for _ in 0..MOST_SWEEPS {
            if is_ray(model, &direction) {
                break;
            }
            model.constraints.iter().for_each(|row| mend(row, &cone, &mut direction));
        }
        is_ray(model, &direction).then_some(direction)
    })
}

/// The steps of at most 1 that each variable can repeat for ever.
fn recession_box(model: &Model) -> Vec<Interval> {
    let reach = |end: f64| if end.is_finite() { 0.0 } else { end.signum() };
    let mut cone: Vec<Interval> = (model.variables.iter())
        .map(|variable| Interval::new(reach(variable.bounds.lo), reach(variable.bounds.hi)))
        .collect();
    for body in model.constraints.iter().map(|row| &row.body).chain([&model.objective.body]) {
        for operand in body.nonlinear.iter().flat_map(|(node, _)| node.operands()) {
            operand.for_each_variable(&mut |variable| cone[variable.position()] = Interval::ZERO);
        }
    }
    cone
}

/// Makes a row hold along the direction by a step that was too small for the solver to see.
fn mend(row: &Constraint, cone: &[Interval], direction: &mut [f64]) {
    let slope: f64 =
        row.body.linear.iter().map(|&(variable, c)| c * direction[variable.position()]).sum();
    if (if slope > 0.0 { row.bounds.hi } else { row.bounds.lo }).is_infinite() {
        return;
    }
    let moves = (row.body.linear.iter()).map(|&(variable, c)| (variable.position(), -slope / c));
    let allowed =
        moves.filter(|&(place, step)| (cone[place] * 2.0).contains(direction[place] + step));
    if let Some((place, step)) = allowed.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
        direction[place] += step;
    }
}

fn is_ray(model: &Model, direction: &[f64]) -> bool {
    // The change of a body along the direction, as a share of its terms.
    let slope = |body: &Expr| {
        let terms = (body.parts().flat_map(|part| &part.linear))
            .map(|&(variable, c)| Compensated::from(c) * direction[variable.position()].into());
        let size: f64 = terms.clone().map(|term| term.nearest().abs()).sum();
        terms.sum::<Compensated>().nearest() / size.max(f64::MIN_POSITIVE)
    };
    model.sense().sign() * slope(&model.objective.body) < -DESCENT
        && model.constraints.iter().all(|row| {
            let slope = slope(&row.body);
            (slope <= ROUNDING || row.bounds.hi.is_infinite())
                && (slope >= -ROUNDING || row.bounds.lo.is_infinite())
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ray(text: &str) -> Option<Vec<f64>> {
        find(&Model::parse(text).unwrap(), &Limits::default())
    }

    #[test]
    fn a_ray_keeps_every_row_and_bound() {
        let model = "var x in [0, 2]; var s >= 0; var t; maximize f: t - x^2;";
        let direction = ray(&format!("{model} c: 0.3*t = 0.1*s + x;")).unwrap();
        assert!(direction[0] == 0.0 && (direction[1] - 3.0 * direction[2]).abs() < 1e-15);
        assert!(ray(&format!("{model} c: 1e-9*t <= s;")).is_some());
        assert_eq!(ray(&format!("{model} c: t + s <= x^6;")), None);
        assert_eq!(ray(&format!("{model} c: t <= s; d: s <= 0.999999999*t + 1;")), None);
    }
}
