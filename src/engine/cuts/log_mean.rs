//! Bounds on the logarithmic mean L = (a − b)/log(a/b), as of two temperature differences.
//!
//! Where a and b may be equal its denominator may be zero, and the quotient's envelope says nothing. But L lies
//! between a and b, and `G ≤ L ≤ (2G + A)/3` for the geometric mean G and the arithmetic mean A (Carlson 1972).
//! Both bounds are exact at a = b.

use super::Family;
use crate::analysis::atoms::{Bounds, Definition, Factored};
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::diagnostic::Span;
use crate::limits::Limits;
use crate::math::{AtomId, Function, Interval, Monomial, Polynomial};

pub(super) struct LogMeans;

/// An atom that is `factor` times the logarithmic mean of two polynomials.
struct LogMean {
    atom: AtomId,
    factor: Interval,
    operands: [Polynomial; 2],
    span: Span,
}

impl Family for LogMeans {
    fn derive(
        &self,
        factored: &mut Factored<'_>,
        bounds: &mut Bounds,
        _: &Limits,
    ) -> Vec<ValidCut> {
        let found: Vec<LogMean> =
            factored.auxiliaries().filter_map(|own| LogMean::of(own.0, factored)).collect();
        let mut cuts = Vec::new();
        for LogMean { atom, factor, operands: [a, b], span } in found {
            let (first, second) = (a.range(bounds), b.range(bounds));
            let range = bounds[atom].meet(first.hull(second) * factor);
            if first.lo < 0.0 || second.lo < 0.0 || range.is_empty() {
                continue;
            }
            let [left, right] = [&a, &b].map(|own| Polynomial::of(factored.atom_for(own, span)));
            let argument = factored.atom_for(&left.times(&right), span);
            let geometric = Polynomial::of(
                factored.intern(Definition::Call { function: Function::SQRT, argument }, span),
            );
            factored.extend(bounds);
            bounds[atom] = range;
            let mean = Polynomial::of(atom).scaled(Interval::ONE / factor);
            // Six times the upper bound, less six times the mean.
            let mut above = geometric.scaled(4.0.into());
            for (own, c) in [(&a, 1.0), (&b, 1.0), (&mean, -6.0)] {
                above.add_scaled(own, c.into());
            }
            let bodies = [mean.minus(&geometric), above.merged()];
            cuts.extend(bodies.map(|body| ValidCut {
                body,
                range: Interval::NONNEGATIVE,
                kind: CutKind::Mean,
            }));
        }
        cuts
    }
}

impl LogMean {
    fn of(atom: AtomId, factored: &Factored<'_>) -> Option<Self> {
        let auxiliary = factored.auxiliary(atom)?;
        let Definition::Quotient { ref numerator, denominator } = auxiliary.definition else {
            return None;
        };
        let (scale, operands) = log_ratio(denominator, factored)?;
        // The numerator must be a multiple of the difference in every digit, or the quotient has a true pole.
        let difference = operands[0].minus(&operands[1]);
        let multiple = numerator.terms.first()?.1 / difference.terms.first()?.1;
        let rest = numerator.minus(&difference.scaled(multiple));
        let cancels =
            rest.constant.contains(0.0) && rest.terms.iter().all(|own| own.1.contains(0.0));
        (cancels && !multiple.contains(0.0)).then(|| Self {
            atom,
            factor: multiple / scale,
            operands,
            span: auxiliary.span,
        })
    }
}

/// The s, a and b for which `atom` is s·log(a/b). The logarithm may have been split into two, or have
/// lost a factor of its argument to a constant.
fn log_ratio(atom: AtomId, factored: &Factored<'_>) -> Option<(Interval, [Polynomial; 2])> {
    let expanded = |own: AtomId| {
        let sum = factored.definition(own).and_then(Definition::as_sum);
        sum.cloned().unwrap_or_else(|| Polynomial::of(own))
    };
    let logged = |own: &Monomial| {
        let call = factored.definition(own.as_atom()?)?.as_call();
        call.filter(|call| call.0 == Function::LOG).map(|call| call.1)
    };
    let Polynomial { constant, terms } = expanded(atom);
    let (scale, [a, b]) = match &terms[..] {
        [(a, scale), (b, other)] if scale.is_point() && *other == -*scale => {
            (*scale, [expanded(logged(a)?), expanded(logged(b)?)])
        }
        [(log, scale)] => {
            let argument = logged(log)?;
            let multiple = factored.alias(argument).filter(|own| own.2 == Interval::ZERO);
            let (ratio, slope) = multiple.map_or((argument, Interval::ONE), |own| (own.0, own.1));
            let operands = match factored.definition(ratio) {
                Some(Definition::Quotient { numerator, denominator }) => {
                    [numerator.scaled(slope), expanded(*denominator)]
                }
                _ => [expanded(argument), Polynomial::constant(Interval::ONE)],
            };
            (*scale, operands)
        }
        _ => return None,
    };
    let is_plain = constant == Interval::ZERO;
    let a = if is_plain { a } else { a.scaled(Function::EXP.range(constant / scale)) };
    Some((scale, [a, b]))
}
