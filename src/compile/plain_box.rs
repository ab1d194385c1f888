//! The box of plain files.
//!
//! Where propagation leaves an atom of a polynomial model open, its bound is microlp's optimum. Those
//! digits end up in files that users snapshot, so `Cargo.toml` pins microlp to one version.

use crate::analysis::atoms::Style;
use crate::analysis::finite_box::{self, BoxedModel, LinearRelaxation, Premises};
use crate::analysis::propagation::{Infeasible, Reason, Region};
use crate::backend::solver::{Microlp, Outcome, vetted};
use crate::diagnostic::Error;
use crate::engine::lp::StopRule;
use crate::engine::presolve::lp_bounds;
use crate::limits::Limits;
use crate::lowering::milp::{BySide, Milp, RowSense, Side};
use crate::math::{ColumnId, Id, Interval};
use crate::model::Model;
use crate::options::Options;
use crate::statistics::Work;
use crate::tolerance::SOLVER_MARGIN;

/// The most coefficients, summed over all its programs, that one call hands to microlp. It is a
/// count and not a time, so that the same model always gets the same box.
const MOST_COEFFICIENTS: usize = 20_000_000;

pub(crate) fn plain_box<'m>(
    model: &'m Model,
    options: &Options,
    limits: &Limits,
) -> Result<BoxedModel<'m>, Error> {
    options.check()?;
    let premises = Premises {
        options,
        cutoff: f64::INFINITY,
        limits,
        is_plain: true,
        may_stay_open: false,
        bound_by_lp,
        lp_work: &Work::MAX.into(),
    };
    finite_box::find(model, Style::of(options.method), premises).map_err(|fault| model.error(fault))
}

fn bound_by_lp(relaxation: &LinearRelaxation<'_>, region: &mut Region) -> Result<bool, Infeasible> {
    let LinearRelaxation { factored, open, limits, .. } = *relaxation;
    if factored.has_functions {
        return lp_bounds::bound(relaxation, region);
    }
    let (mut milp, mut checker) = (to_milp(relaxation), lp_bounds::program(relaxation));
    let stop = StopRule {
        cutoff: f64::INFINITY,
        pivots: lp_bounds::MOST_PIVOTS,
        is_late: &|| limits.has_run_out(),
    };
    let (mut coefficients, mut changed) = (0, false);
    for (&atom, sign) in open.iter().flat_map(|atom| [(atom, 1.0), (atom, -1.0)]) {
        let (column, known) = (ColumnId::at(atom.position()), region.bounds[atom]);
        let old = (known * sign).lo;
        if old.is_finite() && !(known.is_bounded() && old <= 0.0) {
            continue;
        }
        coefficients += milp.nonzeros() + milp.columns.len();
        if coefficients > MOST_COEFFICIENTS || limits.has_run_out() {
            break;
        }
        milp.set_objective(&[(column, sign)], BySide::default());
        let claim = match vetted(&Microlp::USUAL, milp.program(Side::Minus), limits) {
            Ok(Outcome::Infeasible) => f64::INFINITY,
            Ok(Outcome::Optimal { dual_bound, .. }) => {
                dual_bound - SOLVER_MARGIN * dual_bound.abs().max(1.0)
            }
            _ => continue,
        };
        // microlp's number is taken only as far as the built-in simplex proves it.
        checker.set_objective(&[(column, sign.into())], Interval::ZERO);
        checker.limit_work(lp_bounds::MOST_WORK);
        let least = claim.min(checker.solve_safely(&stop).bound);
        if least == f64::INFINITY {
            return Err(Infeasible(Reason::LinearProgram));
        }
        let range = factored.domain(atom).snap(known.meet(Interval::at_least(least) * sign));
        if !range.is_empty() && least > old && (old.is_infinite() || least > 0.0) {
            region.set(atom, range, Reason::LinearProgram);
            milp.columns[column].bounds = range;
            checker.set_bounds(column, range);
            changed = true;
        }
    }
    Ok(changed)
}

fn to_milp(relaxation: &LinearRelaxation<'_>) -> Milp {
    let mut milp = Milp::default();
    relaxation.columns.iter().for_each(|&range| _ = milp.add_column(range, false));
    for (terms, range) in &relaxation.rows {
        let (sense, side) = match range {
            _ if range.is_point() => (RowSense::Equal, range.lo),
            _ if range.lo.is_finite() => (RowSense::AtLeast, range.lo),
            _ => (RowSense::AtMost, range.hi),
        };
        milp.add_row(terms.iter().copied(), sense, side);
    }
    milp
}
