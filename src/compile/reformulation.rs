//! A compiled model, as the library hands it out.

use std::sync::OnceLock;

use xxhash_rust::xxh3::xxh3_64;

use crate::compile::Compiled;
use crate::diagnostic::{Error, Warning};
use crate::factor::Target;
use crate::lower::{Labels, Linearised, Lowered, Method, Plan, Size};
use crate::math::Interval;
use crate::milp::{BySide, Program, Side};
use crate::model::Model;
use crate::options::Options;
use crate::presolve::{Premises, Prepared};
use crate::solver::Limits;

/// LP⁻, LP⁺ and the error bounds of one model at one precision.
///
/// `Display` gives the canonical listing: one row to a line, in an order and under names that do
/// not depend on the rest of the model, which suits diffs and snapshots.
///
/// ```
/// use polybound::{Model, Options, Precision, Side};
///
/// let model = Model::parse("var x in [0, 1]; var y in [0, 1]; minimize f: x*y - x;")?;
/// let reformulation = model.reformulate(&Options::new().precision(Precision::new().bits(2)))?;
/// assert_eq!(reformulation.size().binaries, 4);
///
/// let rows = reformulation.row_names().zip(reformulation.program(Side::Minus).rows());
/// let (_, link) = rows.into_iter().find(|(name, _)| name == "x@bits").unwrap();
/// assert_eq!(link.terms().len(), 4);
/// # Ok::<(), polybound::Error>(())
/// ```
#[derive(Debug)]
pub struct Reformulation<'m> {
    pub(crate) model: &'m Model,
    pub(crate) options: Options,
    pub(crate) prepared: Prepared<'m>,
    pub(crate) plan: Plan,
    pub(crate) lowered: Lowered,
    labels: OnceLock<Labels>,
    warnings: Vec<Warning>,
}

impl Model {
    /// Infers bounds, chooses bits and builds the programs.
    ///
    /// # Errors
    /// If a variable in a product has no finite bounds, a denominator may be zero, an error budget
    /// cannot be met, or the programs would be past the limit on rows.
    pub fn reformulate(&self, options: &Options) -> Result<Reformulation<'_>, Error> {
        let prepared = self.prepare(options)?;
        let compiled = prepared.compile(options).map_err(|fault| self.error(fault))?;
        let warnings =
            prepared.warnings(options).into_iter().chain(prepared.numerical_warnings(&compiled));
        let warnings = warnings.map(|warning| self.warning(warning)).collect();
        let Compiled { plan, mut lowered } = compiled;
        stamp(&mut lowered, self);
        Ok(Reformulation {
            model: self,
            options: options.clone(),
            prepared,
            plan,
            lowered,
            labels: OnceLock::new(),
            warnings,
        })
    }

    pub(crate) fn prepare(&self, options: &Options) -> Result<Prepared<'_>, Error> {
        options.check()?;
        let premises = Premises {
            options,
            cutoff: f64::INFINITY,
            limits: &Limits::default(),
            is_rigorous: false,
        };
        Prepared::new(self, options.method.style(), premises).map_err(|fault| self.error(fault))
    }
}

/// A stamp has six digits, which every solver's output keeps: one for the side, and five from a
/// hash of the programs.
fn stamp(lowered: &mut Lowered, model: &Model) {
    let hash =
        lowered.milp.fingerprint(xxh3_64(model.variable_names.joined().as_bytes())) % 100_000;
    if let Some((_, stamps)) = &mut lowered.milp.stamp {
        *stamps = BySide([100_000, 200_000, 300_000].map(|side| (side + hash) as f64 / 1e6));
    }
}

impl Reformulation<'_> {
    /// The method that was used.
    pub fn method(&self) -> Method {
        self.plan.method
    }

    /// The size of each program.
    pub fn size(&self) -> Size {
        self.lowered.size()
    }

    /// One of the programs. It is always a minimisation: a maximised objective is negated.
    pub fn program(&self, side: Side) -> Program<'_> {
        self.lowered.milp.program(side)
    }

    /// The columns' names in the files, in the order of [`Program::columns`].
    pub fn column_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.labels().columns.iter()
    }

    /// The rows' names in the files, in the order of [`Program::rows`].
    pub fn row_names(&self) -> impl ExactSizeIterator<Item = String> {
        self.lowered.milp.row_ids().map(|id| self.labels().row(id))
    }

    /// E⁻ and E⁺ of the objective as the model writes it: E⁻ ≤ ⟦f⟧ − f ≤ E⁺.
    pub fn objective_error(&self) -> Interval {
        self.error(Target::Objective)
    }

    /// E⁻ and E⁺ of each constraint's body, in the order of [`Model::constraint_names`].
    pub fn constraint_errors(&self) -> impl ExactSizeIterator<Item = Interval> {
        self.model.constraints.ids().map(|id| self.error(Target::Constraint(id)))
    }

    /// Each constraint's τ: the most by which a point of [`Side::Tolerance`] can violate it.
    pub fn constraint_tolerances(&self) -> impl ExactSizeIterator<Item = f64> {
        self.model.constraints.ids().map(|id| {
            self.linearised(Target::Constraint(id)).tolerance(self.model.constraints[id].bounds)
        })
    }

    /// The constraints whose error exceeds the room between their two sides, such as inexact
    /// equalities. If there is any, LP⁺ is infeasible, which proves nothing about the model.
    pub fn crossed_constraints(&self) -> impl Iterator<Item = &str> {
        self.model
            .constraint_names()
            .zip(&self.lowered.targets[1..])
            .filter(|(_, linearised)| linearised.crosses)
            .map(|(name, _)| name)
    }

    /// What the user should know: assumed bounds, a precision too fine for solvers, and the like.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn labels(&self) -> &Labels {
        self.labels.get_or_init(|| Labels::new(&self.prepared.factored, &self.lowered.origins))
    }

    pub(crate) fn linearised(&self, target: Target) -> Linearised {
        self.lowered.targets[target.position()]
    }

    pub(crate) fn error(&self, target: Target) -> Interval {
        let error = self.linearised(target).error * target.sign(self.model);
        Interval::new(error.lo + 0.0, error.hi + 0.0)
    }
}
