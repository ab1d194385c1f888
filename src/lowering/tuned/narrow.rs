//! Narrowing the arguments of grids by OBBT on LP⁻ with its integers relaxed. The hulls of blocks are
//! often much tighter than the root's envelopes, and a narrower argument needs fewer cells.

use super::file_box::with_margin;
use super::settings::{ENTRY_WORK, LEAST_RELATIVE_WIDTH, LEAST_WIDTH, REACHED};
use super::trial::linear_program;
use crate::analysis::atoms::Values;
use crate::engine::lp::{Row, StopRule, Termination};
use crate::limits::Limits;
use crate::lowering::{Input, Lowered};
use crate::math::{AtomId, Interval};
use crate::statistics::Work;

/// Ranges that hold each point of the model which lifts to `lowered` and costs at most `cutoff`, and the
/// known point `start`. Gives those that are narrower than before, and the work that they took.
pub(super) fn arguments(
    input: Input<'_>,
    lowered: &Lowered,
    start: Option<&Values>,
    cutoff: f64,
    most_work: Work,
    limits: &Limits,
) -> (Vec<(AtomId, Interval)>, Work) {
    let (mut lp, _) = linear_program(input, lowered);
    let costs = lp.columns().entries().filter(|own| own.1.cost != Interval::ZERO);
    lp.add_row(Row {
        terms: costs.map(|(id, own)| (id, own.cost)).collect(),
        range: Interval::at_most(cutoff),
    });
    lp.limit_work(most_work);
    let is_used = |atom: &AtomId| lowered.block_columns.weights.contains_key(atom);
    let atoms: Vec<AtomId> = lowered.origins.grids.axes.keys().copied().filter(is_used).collect();
    let at_start =
        |atom: AtomId| start.map(|own| Interval::point(input.bounds[atom].clamp(own[atom])));
    let mut reached: Vec<Option<Interval>> = atoms.iter().map(|&atom| at_start(atom)).collect();
    let (mut narrower, mut work) = (Vec::new(), 0);
    for (place, &atom) in atoms.iter().enumerate() {
        let (whole, mut range) = (input.bounds[atom], input.bounds[atom]);
        for (sign, end) in [(1.0, whole.lo), (-1.0, whole.hi)] {
            let is_reached =
                reached[place].is_some_and(|own| own.distance(end) <= REACHED * whole.width());
            if is_reached || work + lp.counts().work >= most_work {
                continue;
            }
            let form = (&lowered.form_of(atom) * sign).merged();
            lp.set_objective(&form.terms, form.constant);
            let stop = StopRule {
                cutoff: f64::INFINITY,
                pivots: u64::MAX,
                is_late: &|| limits.has_run_out(),
            };
            let certificate = lp.solve_safely(&stop);
            work += ENTRY_WORK * lowered.milp.nonzeros() as Work;
            if certificate.termination == Termination::Optimal {
                range = range.meet(Interval::at_least(certificate.bound) * sign);
                let values = lp.values();
                for (own, &atom) in reached.iter_mut().zip(&atoms) {
                    let value = Interval::point(lowered.atom_value(atom, &values));
                    *own = Some(own.map_or(value, |old| old.hull(value)));
                }
            }
        }
        let range = at_start(atom).map_or(range, |own| own.hull(range));
        let least = LEAST_WIDTH.max(LEAST_RELATIVE_WIDTH * range.magnitude());
        let range = input.factored.domain(atom).snap(with_margin(range, least).meet(whole));
        narrower.extend((!range.is_empty() && range != whole).then_some((atom, range)));
    }
    (narrower, work + lp.counts().work)
}
