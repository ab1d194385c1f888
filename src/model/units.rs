//! Each variable's *unit*: its typical magnitude, inferred from its bounds and its rows, so that
//! tolerances can follow the scale that a model is written in.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{Constraint, Domain, Expr, Memo, Model, NodeKind, Var, Variable};
use crate::math::{IdVec, Interval};

/// A variable whose range holds 1 or −1 and reaches no further than this has unit 1. A wider range
/// says nothing, as it often stands for no bound at all.
const ORDINARY: f64 = 1e3;

/// A side below this share of a coefficient is taken for zero plus a rounding error.
const ROUNDED_SIDE: f64 = 1e-13;

/// The most rounds of propagating units from row to row.
const MOST_ROUNDS: usize = 8;

/// A row counts as slack if another asks for a size that is this many times greater or smaller.
const SLACK_RATIO: f64 = 100.0;

pub(crate) type Units = IdVec<Var, f64>;

type Factors = SmallVec<[(Var, u32); 2]>;

impl Model {
    /// Each variable's unit, which is 1 unless its bounds, or all the sums that it is in, suggest
    /// another.
    pub(crate) fn units(&self) -> &Units {
        self.units.get_or_init(|| {
            let boxes = self.stated_boxes();
            let mut known: IdVec<Var, Option<f64>> = self
                .variables
                .iter()
                .zip(boxes.iter())
                .map(|(variable, &range)| of_box(&variable.domain, range))
                .collect();
            for _ in 0..MOST_ROUNDS {
                let found = self.balances(&known);
                if found.is_empty() {
                    break;
                }
                for (variable, size) in found {
                    known[variable] = Some(size.min(boxes[variable].magnitude()));
                }
            }
            let mut units: Units = known.iter().map(|size| size.unwrap_or(1.0)).collect();
            let is_inferred =
                |variable: Var| of_box(&self.variables[variable].domain, boxes[variable]).is_none();
            for _ in 0..MOST_ROUNDS {
                if !self.discount_slack_rows(&mut units, &is_inferred) {
                    break;
                }
            }
            units
        })
    }

    /// Corrects units that were inferred from slack rows, and returns whether any has changed.
    ///
    /// A variable takes its unit from the first rows that suggest one. In `80000*x + y >= 1` and
    /// `x >= 200*y`, the first gives `x` the unit 1/80000, though the second needs far more. So a
    /// small unit rises to what another row needs, and a large one falls to what another allows,
    /// but neither past 1.
    fn discount_slack_rows(&self, units: &mut Units, is_inferred: &dyn Fn(Var) -> bool) -> bool {
        let is_plain = |&(variable, _): &(Var, f64)| {
            let Variable { domain, bounds, .. } = &self.variables[variable];
            !domain.is_discrete() && (bounds.lo >= 0.0 || bounds.hi <= 0.0)
        };
        let mut has_changed = false;
        if units.entries().all(|(variable, &unit)| unit == 1.0 || !is_inferred(variable)) {
            return has_changed;
        }
        let rows = (self.constraints.iter())
            .filter(|row| row.body.nonlinear.is_empty() && row.body.linear.iter().all(is_plain));
        for (row, sign) in rows.flat_map(|row| [(row, 1.0), (row, -1.0)]) {
            // With this sign the row says that its positive terms must cover its negative ones.
            let constant = -((row.bounds - row.body.constant.into()) * sign).lo;
            let slope = |&(variable, c): &(Var, f64)| {
                sign * if self.variables[variable].bounds.lo >= 0.0 { c } else { -c }
            };
            let terms = row.body.linear.iter().map(|term| slope(term) * units[term.0]);
            let sizes =
                terms.fold(Interval::ZERO.hull(constant.into()), |all, term| all.hull(term.into()));
            for term in
                row.body.linear.iter().filter(|term| constant.is_finite() && is_inferred(term.0))
            {
                let (unit, slope) = (&mut units[term.0], slope(term));
                let wanted = if slope > 0.0 {
                    (-sizes.lo / slope).min(1.0).max(*unit)
                } else {
                    (sizes.hi / -slope).max(1.0).min(*unit)
                };
                if !(1.0 / SLACK_RATIO..=SLACK_RATIO).contains(&(wanted / *unit)) {
                    (*unit, has_changed) = (wanted, true);
                }
            }
        }
        has_changed
    }

    /// The declared bounds, and those that constraints on one variable state.
    fn stated_boxes(&self) -> IdVec<Var, Interval> {
        let mut boxes: IdVec<Var, Interval> =
            self.variables.iter().map(|variable| variable.bounds).collect();
        for row in self
            .constraints
            .iter()
            .filter(|row| row.body.nonlinear.is_empty() && row.body.constant == 0.0)
        {
            if let [(variable, coefficient)] = *row.body.linear {
                let stated = row.bounds / coefficient.into();
                let zeroed = |end: f64| if end.abs() < ROUNDED_SIDE { 0.0 } else { end };
                let both =
                    boxes[variable].meet(Interval::new(zeroed(stated.lo), zeroed(stated.hi)));
                boxes[variable] = if both.is_empty() { boxes[variable] } else { both };
            }
        }
        boxes
    }

    /// The largest magnitude of a row's finite sides. A side does not count if it is within
    /// rounding of zero, or if the variables' signs keep the row from reaching it, as in
    /// `x + y >= -5` with `x, y >= 0`.
    fn size_of_sides(&self, row: &Constraint) -> f64 {
        let terms =
            row.body.linear.iter().map(|&(variable, c)| self.variables[variable].bounds * c);
        let reach = if row.body.nonlinear.is_empty() { terms.sum() } else { Interval::ALL };
        let least =
            ROUNDED_SIDE * row.body.numbers().skip(1).map(f64::abs).fold(f64::INFINITY, f64::min);
        let sides = [row.bounds.lo, row.bounds.hi].into_iter();
        (sides.filter(|side| side.is_finite() && reach.clamp(*side) != 0.0).map(f64::abs))
            .filter(|&size| size > least)
            .fold(0.0, f64::max)
    }

    /// For each variable of unknown unit, the size nearest to 1 within the range of those at which
    /// it [balances](Self::balances_in) a sum.
    fn balances(&self, known: &IdVec<Var, Option<f64>>) -> FxHashMap<Var, f64> {
        let mut found: FxHashMap<Var, f64> = FxHashMap::default();
        if known.iter().all(Option::is_some) {
            return found;
        }
        let mut consider = |sum: &Expr, constant: f64| {
            for (variable, size) in self.balances_in(sum, constant, known) {
                let nearest = found.entry(variable).or_insert(size);
                *nearest = 1f64.clamp(nearest.min(size), nearest.max(size));
            }
        };
        let rows = self.constraints.iter().map(|row| (&row.body, self.size_of_sides(row)));
        let mut seen = Memo::default();
        for (body, side) in rows.chain([(&self.objective.body, 0.0)]) {
            body.for_each_sum(&mut seen, &mut |sum| {
                consider(sum, if std::ptr::eq(sum, body) { side } else { sum.constant.abs() });
            });
        }
        found
    }

    /// For each variable of unknown unit, the size at which it *balances* `sum`: its highest power
    /// is as large as its lower powers, the constant and the terms of known size. In `1e-9*x - 3`,
    /// that is 3e9.
    fn balances_in(
        &self,
        sum: &Expr,
        mut constant: f64,
        known: &IdVec<Var, Option<f64>>,
    ) -> Vec<(Var, f64)> {
        let (mut of_known, mut open) = (0.0f64, Vec::new());
        for (coefficient, factors) in monomials(sum) {
            if factors
                .iter()
                .all(|&(variable, _)| self.variables[variable].domain == Domain::Integer)
            {
                // This term may be a big M, and the constant may come from it, as in `M*(1 - y)`.
                // Neither says anything about units.
                constant = 0.0;
                continue;
            }
            let (mut size, mut unknown) = (coefficient.abs(), Factors::new());
            for (variable, power) in factors {
                match known[variable] {
                    Some(unit) => size *= unit.powi(power as i32),
                    None => unknown.push((variable, power)),
                }
            }
            match unknown[..] {
                [] => of_known = of_known.max(size),
                [(variable, _), ..] if unknown.iter().all(|other| other.0 == variable) => {
                    open.push((
                        variable,
                        unknown.iter().map(|factor| f64::from(factor.1)).sum(),
                        size,
                    ));
                }
                _ => {}
            }
        }
        open.sort_by(|a: &(Var, f64, f64), b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let balance = |terms: &[(Var, f64, f64)]| {
            let (variable, degree, leading) = terms[0];
            let lower = terms.iter().filter(|term| term.1 < degree).map(|term| (term.1, term.2));
            let size = (lower.chain([(0.0, constant.max(of_known))]))
                .map(|(power, size)| pxfm::f_pow(size / leading, 1.0 / (degree - power)))
                .fold(0.0, f64::max);
            size.is_normal().then_some((variable, size))
        };
        open.chunk_by(|a, b| a.0 == b.0).filter_map(balance).collect()
    }
}

fn of_box(domain: &Domain, range: Interval) -> Option<f64> {
    let (least, most) = (range.mignitude(), range.magnitude());
    match *domain {
        _ if most == 0.0 => Some(1.0),
        _ if most < 1.0 => Some(most),
        _ if least > 1.0 => Some(least),
        Domain::Continuous => (most <= ORDINARY).then_some(1.0),
        Domain::Integer => Some(1.0),
        Domain::Grid { step, .. } => Some(step.max(1.0)),
        Domain::Values(_) => Some(if most <= ORDINARY { 1.0 } else { most }),
    }
}

/// The terms of a sum that are products of variables, each with its coefficient.
fn monomials(sum: &Expr) -> impl Iterator<Item = (f64, Factors)> {
    let as_variable = |(factor, power): &(Expr, u32)| Some((factor.as_variable()?, *power));
    let products = sum.nonlinear.iter().filter_map(move |(node, coefficient)| match &node.kind {
        NodeKind::Product(factors) => {
            Some((*coefficient, factors.iter().map(as_variable).collect::<Option<_>>()?))
        }
        _ => None,
    });
    sum.linear.iter().map(|&(variable, c)| (c, smallvec![(variable, 1)])).chain(products)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_units(text: &str, wanted: &[f64]) {
        let model = Model::parse(text).unwrap();
        for (found, wanted) in model.units().iter().zip(wanted) {
            assert!((found / wanted - 1.0).abs() < 1e-9, "{:?}", model.units());
        }
    }

    #[test]
    fn a_size_comes_from_the_box_or_passes_from_row_to_row() {
        assert_units(
            "var x in [0, 2e-9]; var y in [3e5, 1e7]; var z in [-5, 5];",
            &[2e-9, 3e5, 1.0],
        );
        assert_units("var x; var y; c: x <= 4e-9; d: y^2 = 1e27*x;", &[4e-9, 2e9]);
        assert_units("var x; minimize f: (1e-9*x - 3)^2;", &[3e9]);
    }

    #[test]
    fn a_slack_row_says_nothing() {
        let variables = "var x >= 0; var y >= 0;";
        assert_units(&format!("{variables} a: 80000*x + y >= 1; b: x >= 200*y;"), &[1.0, 1.0]);
        assert_units(&format!("{variables} a: 1e-9*x + y <= 1; b: x <= 3*y;"), &[3.0, 1.0]);
    }

    #[test]
    fn loose_bounds_and_big_ms_say_nothing() {
        assert_units("var x in [0, 1e9]; var y binary; c: x <= 1e9*(1 - y);", &[1.0, 1.0]);
        assert_units("var x; c: x <= 1e9; d: x >= 1e-9;", &[1.0]);
    }
}
