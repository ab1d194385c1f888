//! Tangent planes of terms in several atoms that are convex or concave as a whole, such as x²/y and
//! √(x·y), though the envelopes of their factors do not show it.

use super::{Family, Found, Seed, Separation};
use crate::analysis::atoms::{Bounds, Definition, Factored};
use crate::analysis::valid_cut::CutKind;
use crate::engine::lifted::{Lifted, column_of};
use crate::engine::lp::{Columns, Row};
use crate::math::{
    AtomId, ColumnId, Function, Id, Interval, Monomial, Polynomial, Power, merge_terms, raise,
};
use crate::statistics::Work;

/// A tangent plane touches no nearer to zero than this share of a factor's size, which counts as at
/// most 1.
const NEAREST: f64 = 1e-7;

/// Decimal exponents such as 0.879 and 0.121 may add up to this much. Such a term is not quite
/// concave, so its plane is multiplied by `TILT`, which exceeds `x^(MOST_DEGREE − 1)` for every double x.
const MOST_DEGREE: f64 = 1.0 + 4.0 * f64::EPSILON;
const TILT: f64 = 1.0 + 1e-12;

enum Surface {
    /// `Π xᵢ^pᵢ`, where none of `bases` is negative. They include those whose powers cancel, since
    /// `x·(x²)^-0.5` is the sign of x.
    Signomial {
        result: ColumnId,
        powers: Vec<(AtomId, Interval)>,
        bases: Vec<AtomId>,
        is_convex: bool,
    },
    /// The perspective `d·f(u)` with d as `scale`, where `d·u` is the linear form `scaled + constant`.
    Perspective {
        result: ColumnId,
        function: Function,
        argument: AtomId,
        scale: AtomId,
        scaled: Vec<(ColumnId, Interval)>,
        constant: Interval,
    },
}

#[derive(Default)]
pub(super) struct Surfaces(Vec<Surface>);

impl Family for Surfaces {
    fn detect(&mut self, factored: &Factored<'_>, _: &Bounds, lifted: &Lifted) {
        self.0 = surfaces(factored, lifted);
    }

    fn seed(&self, seed: Seed<'_>, _: &Lifted, columns: &Columns, found: &mut Found) {
        if let Seed::Point(values) = seed {
            let rows = self.0.iter().filter_map(|surface| surface.plane(values, columns));
            rows.for_each(|row| found.add(CutKind::Tangent, row));
        }
    }

    fn separate(&self, round: &mut Separation<'_>) {
        for surface in &self.0 {
            if let Some(row) = surface.plane(round.values, round.lp.columns()) {
                round.add(CutKind::Tangent, row);
            }
        }
        round.work += 300 * self.0.len() as Work;
    }
}

fn surfaces(factored: &Factored<'_>, lifted: &Lifted) -> Vec<Surface> {
    let is_call = |atom| factored.definition(atom).is_some_and(|own| own.as_call().is_some());
    let candidates = lifted
        .monomials
        .entries()
        .filter(|&(column, monomial)| lifted.is_used[column] && monomial.atoms().any(is_call));
    candidates
        .filter_map(|(result, monomial)| {
            signomial(factored, result, monomial)
                .or_else(|| perspective(factored, lifted, result, monomial))
        })
        .collect()
}

fn signomial(factored: &Factored<'_>, result: ColumnId, monomial: &Monomial) -> Option<Surface> {
    let mut powers = Vec::new();
    for &(atom, count) in monomial.factors() {
        let (base, power) = match factored.definition(atom) {
            Some(&Definition::Call { function: Function::Power(Power(power)), argument }) => {
                (argument, power)
            }
            Some(Definition::Quotient { numerator, denominator })
                if *numerator == Polynomial::constant(Interval::ONE) =>
            {
                (*denominator, -1.0)
            }
            _ => (atom, 1.0),
        };
        let power = Interval::point(power) * f64::from(count);
        match factored.definition(base).and_then(Definition::as_sum) {
            Some(Polynomial { constant: Interval::ZERO, terms })
                if matches!(terms[..], [(_, Interval::ONE)]) =>
            {
                powers.extend(
                    terms[0]
                        .0
                        .factors()
                        .iter()
                        .map(|&(inner, count)| (inner, power * f64::from(count))),
                );
            }
            _ => powers.push((base, power)),
        }
    }
    let bases: Vec<AtomId> = powers.iter().map(|own| own.0).collect();
    let kept = merge_terms(&mut powers);
    powers.truncate(kept);
    let (degree, rising) = (
        powers.iter().map(|own| own.1).sum::<Interval>(),
        powers.iter().filter(|own| own.1.lo > 0.0).count(),
    );
    let is_convex = rising == 0 || (rising == 1 && degree.lo >= 1.0);
    let is_concave = rising == powers.len() && degree.hi <= MOST_DEGREE;
    (bases.len() > 1 && (is_convex || is_concave) && powers.iter().all(|own| !own.1.contains(0.0)))
        .then_some(Surface::Signomial { result, powers, bases, is_convex })
}

fn perspective(
    factored: &Factored<'_>,
    lifted: &Lifted,
    result: ColumnId,
    monomial: &Monomial,
) -> Option<Surface> {
    let [(scale, 1), (call, 1)] = *monomial.factors() else { return None };
    let (function, argument) = factored.definition(call)?.as_call()?;
    let inner = factored
        .definition(argument)?
        .as_sum()
        .cloned()
        .unwrap_or_else(|| Polynomial::of(argument));
    let mut product = Polynomial::term(Monomial::of(scale), inner.constant);
    for (term, c) in &inner.terms {
        let Definition::Quotient { numerator, denominator } =
            factored.definition(term.as_atom()?)?
        else {
            return None;
        };
        product.add_scaled((*denominator == scale).then_some(numerator)?, *c);
    }
    let Polynomial { constant, terms } = product.merged();
    let scaled =
        terms.iter().map(|(term, c)| Some((lifted.find(term)?, *c))).collect::<Option<_>>()?;
    Some(Surface::Perspective { result, function, argument, scale, scaled, constant })
}

impl Surface {
    /// The tangent plane at `values`, if the term is convex or concave on the columns' box.
    fn plane(&self, values: &[f64], columns: &Columns) -> Option<Row> {
        let range = |atom: AtomId| columns[column_of(atom)].bounds;
        let away_from_zero = |atom: AtomId| {
            values[atom.position()].abs().max(NEAREST * range(atom).magnitude().clamp(NEAREST, 1.0))
        };
        let (result, mut terms, constant, is_below): (_, Vec<_>, _, _) = match self {
            Self::Signomial { result, powers, bases, is_convex } => {
                bases.iter().all(|&base| range(base).lo >= 0.0).then_some(())?;
                debug_assert!(
                    powers.iter().all(|own| bases.contains(&own.0) && !own.1.contains(0.0))
                );
                let tilt = Interval::point(if *is_convex { 1.0 } else { TILT });
                let value = powers.iter().fold(tilt, |product, &(atom, power)| {
                    product * raise(away_from_zero(atom).into(), power)
                });
                let terms = powers.iter().map(|&(atom, power)| {
                    (column_of(atom), value * power / away_from_zero(atom).into())
                });
                (
                    result,
                    terms.collect(),
                    value * (Interval::ONE - powers.iter().map(|own| own.1).sum()),
                    *is_convex,
                )
            }
            Self::Perspective { result, function, argument, scale, scaled, constant } => {
                let sign =
                    [1.0, -1.0].into_iter().find(|&sign| (range(*scale) * sign).lo >= 0.0)?;
                let is_convex = [true, false]
                    .into_iter()
                    .find(|&is_below| function.has_tangents(range(*argument), is_below))?;
                let (of, d) =
                    (|column: ColumnId| values[column.position()], sign * away_from_zero(*scale));
                let ratio = (constant.mid()
                    + scaled.iter().map(|&(column, c)| c.mid() * of(column)).sum::<f64>())
                    / d;
                let line = function.line(
                    range(*argument),
                    is_convex,
                    function.touching_place(range(*argument), ratio, of(*result) / d),
                )?;
                let terms = scaled
                    .iter()
                    .map(|&(column, c)| (column, c * line.slope))
                    .chain([(column_of(*scale), line.intercept)]);
                (result, terms.collect(), *constant * line.slope, is_convex == (sign > 0.0))
            }
        };
        terms.push((*result, -Interval::ONE));
        let kept = merge_terms(&mut terms);
        let range = if is_below {
            Interval::at_most(-constant.lo)
        } else {
            Interval::at_least(-constant.hi)
        };
        (constant.is_bounded() && terms.iter().all(|term| term.1.magnitude() < 1e12))
            .then(|| Row { terms: terms[..kept].into(), range })
    }
}

#[cfg(test)]
mod tests {
    use super::Surfaces;
    use crate::engine::cuts::testing::{adds_nothing, raises};

    const SQUARE: &str = "var x in [1, 4]; var y in [1, 4];";

    #[test]
    fn a_geometric_mean_is_concave() {
        raises(
            Surfaces::default(),
            &format!("{SQUARE} minimize f: x + y - 2*sqrt(x)*sqrt(y);"),
            -0.1,
            0.0,
        );
    }

    #[test]
    fn the_perspective_of_a_convex_function_is_convex() {
        // With u = x/y, y·(exp(u) − e·u) is zero at u = 1 and positive elsewhere.
        let text = format!("{SQUARE} minimize f: y*exp(x/y) - exp(1)*x;");
        raises(Surfaces::default(), &text, -0.1, 0.0);
    }

    #[test]
    fn a_signomial_of_too_high_a_degree_is_neither() {
        adds_nothing(Surfaces::default(), &format!("{SQUARE} minimize f: x + y - x^0.7*y^0.7;"));
    }
}
