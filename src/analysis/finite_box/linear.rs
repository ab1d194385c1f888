//! Bounds from linear programs, for what propagation leaves open, as in `x + y ≤ 1, x − y ≤ 1`.

use std::collections::BTreeMap;

use super::{BoxedModel, Premises};
use crate::analysis::atoms::Definition;
use crate::analysis::propagation::{Infeasible, Reason, Region};
use crate::backend::solver::{Microlp, Outcome, vetted};
use crate::engine::lp::{Column, LinearProgram, Row, StopRule};
use crate::lowering::milp::{BySide, Milp, RowSense, Side};
use crate::math::{AtomId, ColumnId, Id, Interval, Monomial, Polynomial};
use crate::statistics::Work;
use crate::tolerance::SOLVER_MARGIN;

/// The most coefficients, summed over all its programs, that one call works through. A count and
/// not a time, so that the same model always gets the same box.
const MOST_WORK: usize = 20_000_000;

/// The same for the built-in simplex, which starts each program from the last.
const MOST_SAFE_WORK: Work = 500_000_000;

/// Says whether it has found an end that was missing.
pub(super) fn bound(
    boxed: &BoxedModel<'_>,
    region: &mut Region,
    open: &[AtomId],
    premises: Premises<'_>,
) -> Result<bool, Infeasible> {
    let mut milp = relaxation(boxed, region, premises.cutoff);
    // The plain files of a polynomial model must keep their bytes, which depend on microlp's optima.
    if premises.is_rigorous || boxed.factored.has_functions {
        return bound_safely(boxed, &milp, region, open, premises);
    }
    let (mut work, mut changed, mut checker) = (0, false, builtin(&milp));
    let stop = StopRule {
        cutoff: f64::INFINITY,
        pivots: MOST_WORK as u64,
        is_late: &|| premises.limits.has_run_out(),
    };
    for (&atom, sign) in open.iter().flat_map(|atom| [(atom, 1.0), (atom, -1.0)]) {
        let (column, known) = (ColumnId::at(atom.position()), region.bounds[atom]);
        let old = (known * sign).lo;
        if old.is_finite() && !(known.is_bounded() && old <= 0.0) {
            continue;
        }
        work += milp.nonzeros() + milp.columns.len();
        if work > MOST_WORK || premises.limits.has_run_out() {
            break;
        }
        milp.set_objective(&[(column, sign)], BySide::default());
        let claim = match vetted(&Microlp::USUAL, milp.program(Side::Minus), premises.limits) {
            Ok(Outcome::Infeasible) => f64::INFINITY,
            Ok(Outcome::Optimal { dual_bound, .. }) => {
                dual_bound - SOLVER_MARGIN * dual_bound.abs().max(1.0)
            }
            _ => continue,
        };
        // microlp's number is taken only as far as the built-in simplex proves it.
        checker.set_objective(&[(column, sign.into())], Interval::ZERO);
        checker.limit_work(MOST_SAFE_WORK);
        let least = claim.min(checker.solve_safely(&stop).bound);
        if least == f64::INFINITY {
            return Err(Infeasible(Reason::LinearProgram));
        }
        let range = boxed.factored.domain(atom).snap(known.meet(Interval::at_least(least) * sign));
        if !range.is_empty() && least > old && (old.is_infinite() || least > 0.0) {
            region.set(atom, range, Reason::LinearProgram);
            milp.columns[column].bounds = range;
            checker.set_bounds(column, range);
            changed = true;
        }
    }
    Ok(changed)
}

fn bound_safely(
    boxed: &BoxedModel<'_>,
    milp: &Milp,
    region: &mut Region,
    open: &[AtomId],
    premises: Premises<'_>,
) -> Result<bool, Infeasible> {
    let mut lp = builtin(milp);
    lp.limit_work(2 * MOST_SAFE_WORK);
    let stop = StopRule {
        cutoff: f64::INFINITY,
        pivots: MOST_WORK as u64,
        is_late: &|| premises.limits.has_run_out(),
    };
    let is_open = |column: ColumnId| open.binary_search(&AtomId::at(column.position())).is_ok();
    if !lp.bound_open_columns(&is_open, MOST_SAFE_WORK, &stop) {
        return Err(Infeasible(Reason::LinearProgram));
    }
    let mut changed = false;
    for &atom in open {
        let (column, known) = (ColumnId::at(atom.position()), region.bounds[atom]);
        let mut range = lp.columns()[column].bounds;
        // A bounded atom is open as a denominator, whose sign is all that matters.
        let needs_sign = known.is_bounded() && lp.counts().work < MOST_SAFE_WORK;
        for sign in [1.0, -1.0].into_iter().filter(|_| needs_sign) {
            lp.set_objective(&[(column, sign.into())], Interval::ZERO);
            let certificate = lp.solve_plainly(&stop);
            if certificate.bound > 0.0 && certificate.bound.is_finite() {
                range = range.meet(Interval::at_least(certificate.bound) * sign);
            }
        }
        let range = boxed.factored.domain(atom).snap(range);
        if !range.is_empty() && range != known {
            region.set(atom, range, Reason::LinearProgram);
            changed = true;
        }
    }
    Ok(changed)
}

/// The same program for the built-in simplex.
fn builtin(milp: &Milp) -> LinearProgram {
    let program = milp.program(Side::Minus);
    let mut lp = LinearProgram::new(program.columns().map(|column| Column {
        bounds: column.bounds,
        cost: Interval::ZERO,
        has_tight_box: false,
    }));
    for row in program.rows() {
        lp.add_row(Row {
            terms: row.terms().map(|(column, c)| (column, c.into())).collect(),
            range: row.sense().range(row.rhs()),
        });
    }
    lp
}

/// A column for each atom and each product, with its interval as its bounds.
fn relaxation(boxed: &BoxedModel<'_>, region: &Region, cutoff: f64) -> Milp {
    let factored = &boxed.factored;
    let mut milp = Milp::default();
    region.bounds.iter().for_each(|&range| _ = milp.add_column(range, false));
    let mut products: BTreeMap<Monomial, ColumnId> = BTreeMap::new();
    let mut add = |body: &Polynomial, allowed: Interval| {
        let (mut terms, mut constant) = (Vec::new(), body.constant);
        for (monomial, coefficient) in &body.terms {
            let range = monomial.range(&region.bounds);
            let new = || {
                *products.entry(monomial.clone()).or_insert_with(|| milp.add_column(range, false))
            };
            terms.push((
                monomial.as_atom().map_or_else(new, |atom| ColumnId::at(atom.position())),
                coefficient.mid(),
            ));
            constant += (*coefficient - coefficient.mid().into()) * range;
        }
        let sums = allowed - constant;
        let sides = if sums.is_point() {
            vec![(RowSense::Equal, sums.lo)]
        } else {
            vec![(RowSense::AtLeast, sums.lo), (RowSense::AtMost, sums.hi)]
        };
        sides
            .into_iter()
            .filter(|(_, rhs)| rhs.is_finite())
            .for_each(|(sense, rhs)| _ = milp.add_row(terms.iter().copied(), sense, rhs));
    };
    for (target, body) in factored.targets() {
        add(body, target.allowed(factored.model, cutoff));
    }
    for (atom, auxiliary) in
        factored.auxiliaries().filter(|&(atom, _)| boxed.usage[atom].owner.is_some())
    {
        if let Definition::Max(arguments) = &auxiliary.definition {
            for own in arguments {
                add(&Polynomial::of(atom).minus(own), Interval::NONNEGATIVE);
            }
        } else if let Some(residual) = auxiliary.definition.residual(atom) {
            add(&residual, Interval::ZERO);
        }
    }
    milp
}
