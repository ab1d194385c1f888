//! Proved bounds on the atoms that propagation leaves open, from the built-in simplex.

use crate::analysis::finite_box::LinearRelaxation;
use crate::analysis::propagation::{Infeasible, Reason, Region};
use crate::engine::lp::{Column, LinearProgram, Row, StopRule};
use crate::math::{AtomId, ColumnId, Id, Interval};
use crate::statistics::Work;

/// The most work for bounding the open columns. The signs of denominators may take as much again.
/// It is a count and not a time, so that the same model always gets the same box.
pub(crate) const MOST_WORK: Work = 500_000_000;

/// The most pivots for one LP.
pub(crate) const MOST_PIVOTS: u64 = 20_000_000;

/// Narrows the open atoms, and says whether it has narrowed any.
pub(crate) fn bound(
    relaxation: &LinearRelaxation<'_>,
    region: &mut Region,
) -> Result<bool, Infeasible> {
    let LinearRelaxation { factored, open, limits, work_left, .. } = *relaxation;
    let most_work = MOST_WORK.min(work_left.get());
    if most_work == 0 {
        return Ok(false);
    }
    let mut lp = program(relaxation);
    lp.limit_work(2 * most_work);
    let stop =
        StopRule { cutoff: f64::INFINITY, pivots: MOST_PIVOTS, is_late: &|| limits.has_run_out() };
    let is_open = |column: ColumnId| open.binary_search(&AtomId::at(column.position())).is_ok();
    if !lp.bound_open_columns(&is_open, most_work, &stop) {
        return Err(Infeasible(Reason::LinearProgram));
    }
    let mut changed = false;
    for &atom in open {
        let (column, known) = (ColumnId::at(atom.position()), region.bounds[atom]);
        let mut range = lp.columns()[column].bounds;
        // A bounded atom is open as a denominator, whose sign is all that matters.
        let needs_sign = known.is_bounded() && lp.counts().work < most_work;
        for sign in [1.0, -1.0].into_iter().filter(|_| needs_sign) {
            lp.set_objective(&[(column, sign.into())], Interval::ZERO);
            let certificate = lp.solve_plainly(&stop);
            if certificate.bound > 0.0 && certificate.bound.is_finite() {
                range = range.meet(Interval::at_least(certificate.bound) * sign);
            }
        }
        let range = factored.domain(atom).snap(range);
        if !range.is_empty() && range != known {
            region.set(atom, range, Reason::LinearProgram);
            changed = true;
        }
    }
    work_left.set(work_left.get().saturating_sub(lp.counts().work));
    Ok(changed)
}

/// The relaxation as an LP for the built-in simplex, with no objective.
pub(crate) fn program(relaxation: &LinearRelaxation<'_>) -> LinearProgram {
    let column = |&bounds| Column { bounds, cost: Interval::ZERO, has_tight_box: false };
    let mut lp = LinearProgram::new(relaxation.columns.iter().map(column));
    if relaxation.is_plain {
        lp.freeze();
    }
    for (terms, range) in &relaxation.rows {
        let terms = terms.iter().map(|&(column, c)| (column, c.into())).collect();
        lp.add_row(Row { terms, range: *range });
    }
    lp
}
