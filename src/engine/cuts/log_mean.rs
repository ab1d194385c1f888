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
use crate::math::{AtomId, Function, Interval, Polynomial};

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
        let expanded = |own: AtomId| {
            factored
                .definition(own)
                .and_then(Definition::as_sum)
                .cloned()
                .unwrap_or_else(|| Polynomial::of(own))
        };
        let logged = |own: AtomId| {
            Some(factored.definition(own)?.as_call().filter(|call| call.0 == Function::LOG)?.1)
        };
        let (scale, operands) =
            if let Definition::Sum(Polynomial { constant: Interval::ZERO, terms }) =
                factored.definition(denominator)?
            {
                let [(a, scale), (b, other)] = &terms[..] else { return None };
                (scale.is_point() && *other == -*scale).then_some(())?;
                (*scale, [expanded(logged(a.as_atom()?)?), expanded(logged(b.as_atom()?)?)])
            } else {
                let argument = logged(denominator)?;
                let multiple = factored.alias(argument).filter(|own| own.2 == Interval::ZERO);
                let (ratio, slope) =
                    multiple.map_or((argument, Interval::ONE), |own| (own.0, own.1));
                let Definition::Quotient { numerator, denominator } = factored.definition(ratio)?
                else {
                    return None;
                };
                (Interval::ONE, [numerator.scaled(slope), expanded(*denominator)])
            };
        // The numerator must be exactly a multiple of the difference, or the quotient has a true pole.
        let difference = operands[0].minus(&operands[1]);
        let multiple = numerator.terms.first()?.1 / difference.terms.first()?.1;
        let rest = numerator.minus(&difference.scaled(multiple));
        (rest.terms.is_empty() && rest.constant == Interval::ZERO && !multiple.contains(0.0))
            .then(|| Self { atom, factor: multiple / scale, operands, span: auxiliary.span })
    }
}
