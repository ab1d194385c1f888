//! Tangent planes of second-order cones. A cone is a convex set, though its polynomial is not
//! convex.

use super::{Family, Found, Seed, Separation};
use crate::analysis::atoms::{Bounds, Factored};
use crate::analysis::cones::{Cone, cones};
use crate::analysis::valid_cut::CutKind;
use crate::engine::lifted::{Lifted, column_of};
use crate::engine::lp::{Columns, Row};
use crate::math::{AtomId, Id, Interval, merge_terms};

/// Nearer than this to its apex, a cone has no tangent worth taking.
const APEX: f64 = 1e-9;

/// The largest t, and the largest 1/t, in the plane of a rotated cone.
const MOST_SKEW: f64 = 1e3;

#[derive(Default)]
pub(super) struct Cones(Vec<Cone>);

impl Family for Cones {
    fn detect(&mut self, factored: &Factored<'_>, _: &Bounds, lifted: &Lifted) {
        let is_used = |cone: &Cone| cone.atoms().all(|atom| lifted.is_used[column_of(atom)]);
        self.0 = cones(factored).into_iter().filter(is_used).collect();
    }

    fn seed(&self, seed: Seed<'_>, _: &Lifted, columns: &Columns, found: &mut Found) {
        for cone in &self.0 {
            let rows = match seed {
                Seed::FirstLp => Vec::new(),
                Seed::Point(values) => cone.plane(values, columns).into_iter().collect(),
                Seed::OpenBox => cone.outline(columns),
            };
            for row in rows {
                found.add(CutKind::Cone, row);
            }
        }
    }

    fn separate(&self, round: &mut Separation<'_>) {
        for cone in &self.0 {
            if let Some(row) = cone.plane(round.values, round.lp.columns()) {
                round.add(CutKind::Cone, row);
            }
        }
    }
}

impl Cone {
    /// The planes that bound each |xᵢ| in terms of y and z alone.
    fn outline(&self, columns: &Columns) -> Vec<Row> {
        let mut values = vec![0.0; columns.len()];
        let plane = |(atom, sign): (AtomId, f64)| {
            values[atom.position()] = sign * 1e3;
            let row = self.plane(&values, columns);
            values[atom.position()] = 0.0;
            row
        };
        self.squares
            .iter()
            .flat_map(|&(atom, _)| [(atom, 1.0), (atom, -1.0)])
            .filter_map(plane)
            .collect()
    }

    /// The tangent plane at `values`, if the axes keep one sign. With v the vector of all √wᵢ·xᵢ and √constant,
    /// `a·v ≤ ‖v‖ ≤ √(weight·y·z) ≤ √weight·(t·y + z/t)/2` for a unit vector `a` and any `t > 0`.
    fn plane(&self, values: &[f64], columns: &Columns) -> Option<Row> {
        let ([y, z], of) = (self.axis, |atom: AtomId| values[atom.position()]);
        debug_assert!(self.weight > 0.0 && self.constant >= 0.0);
        debug_assert!(self.squares.iter().all(|square| square.1 > 0.0));
        let has_sign = |sign: f64| {
            self.axis.iter().all(|&atom| (columns[column_of(atom)].bounds * sign).lo >= 0.0)
        };
        let sign = [1.0, -1.0].into_iter().find(|&sign| has_sign(sign))?;
        let squares =
            self.squares.iter().map(|&(atom, weight)| Interval::point(of(atom)).powi(2) * weight);
        let norm = Some((squares.sum::<Interval>() + self.constant.into()).root(2))
            .filter(|norm| norm.lo > APEX)?;
        let half = Interval::point(self.weight).root(2) * (sign / 2.0);
        let t = (of(z).abs().max(APEX) / of(y).abs().max(APEX))
            .sqrt()
            .clamp(1.0 / MOST_SKEW, MOST_SKEW);
        let mut terms: Vec<_> = (self.squares.iter())
            .map(|&(atom, weight)| (column_of(atom), -(Interval::point(weight) * of(atom) / norm)))
            .chain([(column_of(y), half * t), (column_of(z), half / t.into())])
            .collect();
        let kept = merge_terms(&mut terms);
        let least = (Interval::point(self.constant) / norm).lo;
        Some(Row { terms: terms[..kept].into(), range: Interval::at_least(least) })
    }
}

#[cfg(test)]
mod tests {
    use super::Cones;
    use crate::engine::cuts::testing::{adds_nothing, raises};

    const DISC: &str = "var x in [-2, 2]; var y in [-2, 2];";

    #[test]
    fn a_cone_is_bounded_by_its_planes() {
        let text =
            format!("{DISC} var t in [0, 2]; minimize f: 5*t - 3*x - 4*y; c: x^2 + y^2 <= t^2;");
        raises(Cones::default(), &text, -1.0, 0.0);
    }

    #[test]
    fn so_are_a_rotated_cone_and_a_norm() {
        let rotated = "var x in [-2, 2]; var y in [0, 4]; var z in [0, 4]; minimize f: y + z - 2*x; c: x^2 <= y*z;";
        raises(Cones::default(), rotated, -1.0, 0.0);
        let norm = format!("{DISC} minimize f: 5*sqrt(x^2 + y^2) - 3*x - 4*y;");
        raises(Cones::default(), &norm, -1.0, 0.0);
    }

    #[test]
    fn a_double_cone_is_not_convex() {
        let text =
            format!("{DISC} var t in [-2, 2]; minimize f: 5*t - 3*x - 4*y; c: x^2 + y^2 <= t^2;");
        adds_nothing(Cones::default(), &text);
    }
}
