//! The one way into the root, for `solve` and `compile --gap` alike: scale the model, find its box,
//! and presolve it.

use std::cell::Cell;
use std::time::Instant;

use super::cutoff;
use super::settings::{CUTOFF_MARGIN, FIRST_POINT_WORK, PRESOLVE_EVALUATIONS, SETUP_WORK};
use crate::analysis::atoms::{Factored, Style};
use crate::analysis::finite_box::{self, BoxedModel, Premises};
use crate::analysis::propagation::Reason;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::engine::bracket::Bracket;
use crate::engine::nlp::Local;
use crate::engine::presolve::{Presolved, lp_bounds};
use crate::engine::primal::Incumbent;
use crate::limits::Limits;
use crate::math::{AtomId, IdVec, Interval};
use crate::model::{Model, Scaling, Var, Variable};
use crate::options::{Method, Options};
use crate::statistics::{Phase, Statistics, Tally, Work};

/// A model, and its copy in the units that the engine works in if those differ from its own.
pub(crate) struct ScaledModel<'m> {
    original: &'m Model,
    scaled: Option<(Model, Scaling)>,
}

/// What the root starts from, all in the scaled model's units.
pub(crate) struct Setup<'m> {
    /// The model's trees as they were written, on which points are searched for.
    pub written: Factored<'m>,
    /// The presolved model, whose box holds every point that is no worse than the incumbent. None
    /// if there is no such point.
    pub presolved: Option<Presolved<'m>>,
    /// Where the ends of that box come from.
    pub reasons: IdVec<AtomId, [Reason; 2]>,
    /// The ranges of the variables that have an assumed bound, and the warning that goes with them.
    pub assumed: Vec<(Var, Interval)>,
    pub assumption: Option<Diagnostic>,
    /// Why the box is not finite, if it is not. Such a box can be searched, but not lowered.
    pub open: Option<Diagnostic>,
}

/// What finding a box may spend on each step, and whether it looks for a point where the box is open.
#[derive(Clone, Copy)]
struct Effort {
    most_work: Work,
    needs_point: bool,
    breaks_symmetries: bool,
}

impl<'m> ScaledModel<'m> {
    /// Assumed bounds are in the model's units, so the variables that may get them are not scaled.
    pub fn new(original: &'m Model, options: &Options) -> Self {
        let may_assume = options.assumed_bounds.is_some();
        let is_kept =
            |variable: Var| may_assume && !original.variables[variable].bounds.is_bounded();
        Self { original, scaled: original.scaled(is_kept) }
    }

    pub fn incumbent(&self) -> Incumbent<'_> {
        Incumbent::new(self.original, self.scaled.as_ref())
    }
}

impl<'m> Setup<'m> {
    /// Finds the box and presolves. The bracket's incumbent must come from a [`ScaledModel`]. None
    /// if the time has run out.
    pub fn new(
        bracket: &Bracket<'m>,
        options: &Options,
        limits: &Limits,
        statistics: &mut Statistics,
    ) -> Fallible<Option<Self>> {
        let (started, incumbent) = (Instant::now(), bracket.incumbent);
        // Presolve and the first LP may take all the time, and a point is then better than nothing.
        incumbent.offer(incumbent.model.variables.iter().map(Variable::start), "polish");
        if limits.has_run_out() {
            return Ok(None);
        }
        let written = Factored::new(incumbent.model, Style::Written)?;
        let searched = cutoff::search_if_large(incumbent, &written, limits);
        if searched.work > 0 {
            statistics.book(Phase::Heuristics, started, Tally::default(), searched);
            bracket.prove(f64::NEG_INFINITY, "polish");
        }
        let (started, mut tally) = (Instant::now(), Tally::default());
        let needs_point = searched.work == 0
            || (incumbent.upper().is_infinite() && searched.work < 4 * FIRST_POINT_WORK);
        let setup = Self::of(
            bracket,
            written,
            options,
            Effort { most_work: SETUP_WORK, needs_point, breaks_symmetries: true },
            limits,
            &mut tally,
        );
        statistics.book(Phase::Presolve, started, Tally::default(), tally);
        setup
    }

    /// Like [`Self::new`], for a model that is itself the work of a heuristic.
    pub fn within(
        bracket: &Bracket<'m>,
        options: &Options,
        most_work: Work,
        limits: &Limits,
        tally: &mut Tally,
    ) -> Fallible<Option<Self>> {
        let incumbent = bracket.incumbent;
        let needs_point = incumbent
            .offer(incumbent.model.variables.iter().map(Variable::start), "polish")
            .is_none();
        let written = Factored::new(incumbent.model, Style::Written)?;
        let effort = Effort { most_work, needs_point, breaks_symmetries: false };
        Self::of(bracket, written, options, effort, limits, tally)
    }

    fn of(
        bracket: &Bracket<'m>,
        written: Factored<'m>,
        options: &Options,
        effort: Effort,
        limits: &Limits,
        tally: &mut Tally,
    ) -> Fallible<Option<Self>> {
        let (incumbent, options) = (bracket.incumbent, &options.clone().tighten(true));
        tally.work += PRESOLVE_EVALUATIONS * Local::new(&written).evaluation_work();
        let (boxed, open) = match find_box(incumbent, &written, options, effort, limits, tally) {
            _ if limits.has_run_out() => return Ok(None),
            found => found?,
        };
        let (assumed, assumption) = (boxed.assumed_box(), boxed.assumption(options));
        let width = boxed.objective_width();
        // A box that is only assumed need not be as symmetric as the model.
        let symmetric = Some(&written).filter(|_| effort.breaks_symmetries && assumed.is_empty());
        let BoxedModel { factored, mut region, infeasible, .. } = boxed;
        let presolved = infeasible.is_none().then(|| {
            bracket.note_range(width);
            Presolved::new(factored, region.bounds.clone(), symmetric, options.method, limits)
        });
        if let Some(Presolved { bounds, order, work, .. }) = &presolved {
            tally.work += work;
            if !order.levels.is_empty() {
                incumbent.keep_in(order.clone());
                let variables = bounds.entries().take(incumbent.model.variables.len());
                variables.for_each(|(atom, &range)| region.set(atom, range, Reason::Cutoff));
            }
        }
        Ok(Some(Self { written, presolved, reasons: region.reasons, assumed, assumption, open }))
    }
}

/// Tries for a finite box, first from the constraints alone and then with a point's objective as a
/// cutoff. Failing both, gives an open box and the reason.
fn find_box<'m>(
    incumbent: &Incumbent<'m>,
    written: &Factored<'_>,
    options: &Options,
    effort: Effort,
    limits: &Limits,
    tally: &mut Tally,
) -> Fallible<(BoxedModel<'m>, Option<Diagnostic>)> {
    let Incumbent { model, original, .. } = *incumbent;
    let style = if options.method == Method::Compact { Style::Relaxed } else { Style::Expanded };
    let lp_work = Cell::new(0);
    let attempt = |model, cutoff, may_stay_open| {
        // What the earlier attempts have spent is taken from this one's, down to a least share.
        lp_work.set(lp_work.get().max(effort.most_work / 4));
        let premises = Premises { cutoff, may_stay_open, ..premises(options, &lp_work, limits) };
        finite_box::find(model, style, premises)
    };
    lp_work.set(effort.most_work);
    let cutoff = || incumbent.upper() + CUTOFF_MARGIN * incumbent.upper().abs().max(1.0);
    let finite = attempt(model, f64::INFINITY, false).or_else(|fault| {
        tally.work += effort.most_work - lp_work.replace(effort.most_work);
        if effort.needs_point {
            let spent = cutoff::find_point(incumbent, written, options, effort.most_work, limits);
            *tally = tally.plus(&spent, 1);
        }
        if incumbent.upper().is_finite() { attempt(model, cutoff(), false) } else { Err(fault) }
    });
    tally.work += effort.most_work - lp_work.replace(effort.most_work);
    let fault = match finite {
        Ok(boxed) => return Ok((boxed, None)),
        Err(fault) => fault,
    };
    let open = attempt(model, cutoff(), true);
    // A message about a scaled model would have the wrong numbers in it.
    let in_own_units =
        || attempt(original, incumbent.upper() * incumbent.scaling.objective, false).err();
    let fault = (!std::ptr::eq(model, original)).then(in_own_units).flatten().unwrap_or(fault);
    match open {
        Ok(boxed) => Ok((boxed, Some(fault))),
        Err(_) => Err(fault),
    }
}

pub(super) fn premises<'a>(
    options: &'a Options,
    lp_work: &'a Cell<Work>,
    limits: &'a Limits,
) -> Premises<'a> {
    Premises {
        options,
        cutoff: f64::INFINITY,
        limits,
        is_plain: false,
        may_stay_open: false,
        bound_by_lp: lp_bounds::bound,
        lp_work,
    }
}
