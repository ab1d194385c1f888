//! The bound in a solver's log. A log has no stamp, so it may be of LP⁺, or of an earlier
//! compilation. Its bound is believed only if it is shown to be that of this LP⁻.

use super::Decoder;
use super::inputs::Solution;
use crate::backend::sidecar::Size;
use crate::backend::solution::{End, Run, SolutionFile};
use crate::diagnostic::{Diagnostic, Error, ErrorKind};
use crate::lowering::milp::Side;
use crate::math::{Exact, Interval};

/// A solver may work out its point's objective anew for its file. The two differ by less than this
/// share.
const SAME_OBJECTIVE: f64 = 1e-8;

/// The run of a log that bears on LP⁻.
pub(super) struct Logged {
    pub run: Run,
    /// Which of the solution files that run has written, if one is shown to be its own.
    pub solution: Option<usize>,
}

impl Logged {
    /// In the files' units.
    pub fn bound(&self) -> Option<f64> {
        if self.run.end == End::Infeasible { Some(f64::INFINITY) } else { self.run.bound }
    }

    /// Says why the bound is not believed, if it is not.
    pub fn doubt(&self, name: &str) -> Option<Diagnostic> {
        let Some(bound) = self.bound() else {
            let cause = format!("no bound is taken from {name}: it shows none");
            return Some(Diagnostic::new(cause).hint("give the solver more time"));
        };
        let bound = if bound.is_finite() { Exact(bound).to_string() } else { "inf".to_owned() };
        self.solution.is_none().then(|| {
            Diagnostic::new(format!(
                "the bound in {name} counts only as far as a brief search confirms it: nothing shows that the log is of this LP-"
            ))
            .hint(format!(
                "give the solution file of the same run too, and keep the program's file name; or if you are sure, give `{bound}` as `dual_bound`"
            ))
        })
    }
}

impl Decoder {
    /// The last run in the log `name` that is shown to be of LP⁻, or else the last that may be. None
    /// if all are of the other programs.
    pub(super) fn logged(
        &self,
        name: &str,
        runs: Vec<Run>,
        solutions: &[Solution<'_>],
    ) -> Result<Option<Logged>, Error> {
        let head = &self.sidecar.head;
        let plus_size = head.tuned.as_ref().map_or(&head.size, |tuned| &tuned.plus_size);
        let fits =
            |run: &Run, size: &Size| run.size.is_none_or(|own| own == (size.rows, size.columns));
        let is_ours = |run: &Run| fits(run, &head.size) || fits(run, plus_size);
        if let Some((rows, columns)) = runs.last().and_then(|run| run.size)
            && !runs.iter().any(is_ours)
        {
            return Err(Error::new(
                ErrorKind::Input,
                format!(
                    "{name} belongs to another compilation: its program has {rows} rows and {columns} columns, and LP- has {} and {}",
                    head.size.rows, head.size.columns
                ),
                "solve the files that were written with this sidecar",
            ));
        }
        let may_be_minus = |run: &Run| {
            fits(run, &head.size) && named_side(run).is_none_or(|side| side == Side::Minus)
        };
        let logged = |run: Run| {
            let is_plus_with_other_point = |Solution { file, side, .. }: &Solution<'_>| {
                *side == Some(Side::Plus) && has_same_objective(&run, file) == Some(false)
            };
            // Both programs may end at the same point, such as their start.
            let is_not_plus = named_side(&run).is_some()
                || !fits(&run, plus_size)
                || solutions.iter().any(is_plus_with_other_point);
            let solution = solutions.iter().position(|Solution { file, side, .. }| {
                *side == Some(Side::Minus) && has_same_objective(&run, file) == Some(true)
            });
            Logged { solution: solution.filter(|_| is_not_plus), run }
        };
        let candidates = runs.into_iter().filter(may_be_minus).map(logged);
        Ok(candidates.max_by_key(|logged| logged.solution.is_some()))
    }
}

/// The program that a file's name such as `build/m.minus.mps.gz` stands for.
fn named_side(run: &Run) -> Option<Side> {
    let name = run.file.as_deref()?.rsplit(['/', '\\']).next()?;
    let last = name.rsplit('.').find(|part| !["gz", "mps", "lp"].contains(part))?;
    Side::ALL.into_iter().find(|side| side.name() == last)
}

/// None unless both have a point.
fn has_same_objective(run: &Run, file: &SolutionFile) -> Option<bool> {
    let (logged, written): (Interval, Interval) =
        run.objective.zip(file.objective.or(file.doubtful_objective))?;
    Some(!logged.widened(SAME_OBJECTIVE * logged.magnitude()).meet(written).is_empty())
}
