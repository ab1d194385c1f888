//! Tuned programs: the root's work, turned into a box, cuts and bits for LP⁻, and a restriction for LP⁺.

mod bits;
mod convex;
mod curves;
mod error_prices;
mod file_box;
mod restriction;
mod root_result;
mod run_root;
mod settings;

use self::error_prices::ErrorPrices;
use self::root_result::RootResult;
pub(crate) use self::run_root::KnownInterval;
use self::run_root::run_root;
use self::settings::{BITS_SHARE, CONVEX_SHARE, MORE_ROWS, MOST_DERIVED};
use crate::analysis::atoms::Values;
use crate::analysis::finite_box::BoxedModel;
use crate::analysis::valid_cut::CutKind;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::lowering::{ErrorModel, Input, Plan, Purpose, estimate};
use crate::model::Model;
use crate::options::{Method, Options};

/// What one program is lowered from.
pub(crate) struct PlannedProgram<'m> {
    pub boxed: BoxedModel<'m>,
    pub plan: Plan,
    /// The atoms at the known point.
    pub start: Option<Values>,
}

pub(crate) struct Tuned<'m> {
    pub known: KnownInterval,
    /// For LP⁻ and LP⁺. None for a model that is infeasible or has a ray, which leaves nothing to tune.
    pub programs: Option<[PlannedProgram<'m>; 2]>,
    /// The width that the errors of LP⁻ are expected to leave, as a share of the objective's size.
    pub expected_gap: f64,
    pub warnings: Vec<Diagnostic>,
}

pub(crate) fn tune<'m>(model: &'m Model, options: &Options, gap: f64) -> Fallible<Tuned<'m>> {
    let mut warnings = Vec::new();
    let (known, found) = run_root(model, options, gap, &mut warnings)?;
    let Some(root) = found else {
        return Ok(Tuned { expected_gap: 0.0, known, programs: None, warnings });
    };
    let is_closed = root.open_width <= gap * known.size;
    let plus = restriction::new(&root, known.point.as_deref(), is_closed)?;
    let (minus, width) = relaxation(root, &known, options, gap, is_closed);
    let expected_gap = width.min(known.upper - known.lower).max(0.0) / known.size;
    Ok(Tuned { known, programs: Some([minus, plus]), expected_gap, warnings })
}

fn rows(input: Input<'_>, plan: &Plan) -> f64 {
    estimate(input, plan, &ErrorModel::predict(input, plan)).rows
}

/// LP⁻, and the error that it is expected to have.
fn relaxation<'m>(
    root: RootResult<'m>,
    known: &KnownInterval,
    options: &Options,
    gap: f64,
    is_closed: bool,
) -> (PlannedProgram<'m>, f64) {
    let errors = ErrorPrices::new(&root, known.size);
    let RootResult { boxed, derived, mut binding, outer, indicators, open_width, start, .. } = root;
    let takes_all = !is_closed && derived.len() <= MOST_DERIVED;
    let is_wanted = |kind, is_active| {
        is_active || takes_all || (!is_closed && matches!(kind, CutKind::Shift(_)))
    };
    binding.extend(
        derived
            .into_iter()
            .filter(|(cut, is_active)| is_wanted(cut.kind, *is_active))
            .map(|(cut, _)| cut),
    );
    binding.extend(outer.into_iter().filter(|_| !is_closed));
    let mut boxed = boxed;
    boxed.use_cuts(&binding);
    let input = Input::of(&boxed);
    let mut plan = Plan {
        purpose: Purpose::Bound,
        cuts: binding,
        ..Plan::exact_where_needed(input, Method::Compact)
    };
    let mut width = open_width;
    if !is_closed {
        let allowed = gap * known.size;
        let base = rows(input, &plan);
        let mut row_budget = options
            .max_rows
            .map_or(MORE_ROWS * options.effort_factor().max(1.0), |limit| limit as f64 - base);
        // Each step only estimates the rows that it adds, and a user's limit is strict. So the
        // budget shrinks until the plan fits.
        loop {
            let mut finer = plan.clone();
            let of_convex = convex::refine(
                input,
                &mut finer,
                &errors,
                &indicators,
                CONVEX_SHARE * allowed,
                gap,
                row_budget,
            );
            let kinds =
                f64::from(!errors.calls.is_empty()) + f64::from(!errors.nonconvex.is_empty());
            let each = BITS_SHARE * allowed / kinds.max(1.0);
            let left = row_budget + base - rows(input, &finer);
            let of_curves = curves::refine(input, &mut finer, &errors, each, left);
            let left = row_budget + base - rows(input, &finer);
            let of_bits = of_curves + bits::spend(input, &mut finer, &errors, each, left);
            if options.max_rows.is_none_or(|limit| rows(input, &finer) <= limit as f64) {
                (plan, width) = (finer, width.min(of_convex + of_bits));
                break;
            }
            if row_budget < 1.0 {
                break;
            }
            row_budget *= 0.8;
        }
    }
    (PlannedProgram { boxed, plan, start }, width)
}
