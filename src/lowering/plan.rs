//! The [`Plan`], which says how many bits each atom gets, and its choice from the user's precision
//! settings.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Grids, Input, PlannedCone, budget};
use crate::analysis::atoms::{Definition, Locks, Target, atom_of};
use crate::analysis::usage::is_negligible;
use crate::analysis::valid_cut::ValidCut;
use crate::diagnostic::Fallible;
use crate::math::{AtomId, Id, IdVec, Interval, Monomial};
use crate::model::{Domain, Model, Precision, Rule, Setting};
use crate::options::Method;

pub(crate) const DEFAULT_BITS: u32 = 5;

/// Past this, κ² is below 1e-7 of a product's range, which is solvers' usual tolerance.
pub(crate) const MOST_HONOURED_BITS: u32 = 12;

/// A discrete variable with more values than this many bits reach is expanded as if it were
/// continuous: a solver's tolerance on its top bit would be worth whole steps.
const MOST_EXACT_BITS: u32 = 20;

/// How an atom is expanded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Split {
    /// Not at all.
    Whole,
    /// Into bits that reach each of its values, with no remainder.
    Exact,
    /// Into bits and a remainder, whose width is by Eq. 9 unless it is given.
    Bits { bits: u32, kappa: Option<f64> },
    /// Into bits alone, which restricts the atom to a grid.
    Grid { bits: u32, kappa: f64 },
}

impl Split {
    pub fn with(bits: u32) -> Self {
        Self::Bits { bits, kappa: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// All the programs, with a column for each variable.
    Compile,
    /// LP⁻ alone, with a column for each variable.
    Bound,
    /// LP⁻ alone, and as small as can be: a continuous variable is replaced by its expansion, and a
    /// discrete one that is not an integer may be relaxed.
    Relax,
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub method: Method,
    pub purpose: Purpose,
    pub splits: IdVec<AtomId, Split>,
    /// Points at which the powers of an atom get a tangent, beside the usual ones.
    pub tangents: FxHashMap<AtomId, Vec<f64>>,
    pub cuts: Vec<ValidCut>,
    /// The number of bits of a function's chart, where it overrides that of the atom's split.
    pub curves: FxHashMap<AtomId, u32>,
    /// The products of degree two that use no bits, each with its sawtooth depth.
    pub coarse: FxHashMap<Monomial, u32>,
    pub grids: Arc<Grids>,
    pub cones: Vec<PlannedCone>,
    /// The quotients that are locked in one direction only, each with that lock.
    pub one_sided: FxHashMap<AtomId, Locks>,
    /// The relative error of any later rounding of the numbers in generated rows. The error bounds
    /// include it, so LP⁺ need not tighten such rows, which it could not do for an equality.
    pub rounding: f64,
    /// The power of two by which the objective is multiplied when the program is written.
    pub objective_scale: f64,
}

/// A [`Precision`] with its names looked up.
#[derive(Clone, Debug, Default)]
pub(crate) struct Requests {
    /// The bits or κ of every atom that has no setting of its own.
    pub general: Option<Setting>,
    pub by_atom: FxHashMap<AtomId, Setting>,
    pub general_budget: Option<f64>,
    pub budgets: FxHashMap<Target, f64>,
}

impl Requests {
    pub fn new(model: &Model, precision: &Precision) -> Fallible<Self> {
        let overrides_model = precision.rules.iter().any(|rule| rule.name.is_none());
        let mut requests = Self::default();
        for rule in
            model.precision.rules.iter().filter(|_| !overrides_model).chain(&precision.rules)
        {
            rule.check()?;
            match (&rule.name, rule.setting) {
                (None, Setting::MaxError(budget)) => requests.general_budget = Some(budget),
                (None, setting) => requests.general = Some(setting),
                (Some(name), Setting::MaxError(budget)) => requests
                    .budgets
                    .extend(targets(model, rule, name)?.into_iter().map(|t| (t, budget))),
                (Some(name), setting) => {
                    let variables = model.variable_names.covered_by(name);
                    if variables.is_empty() {
                        let fault = rule.fault(format!(
                            "cannot set the precision of `{name}`: the model has no such variable"
                        ));
                        return Err(fault.suggest(
                            name,
                            bare(model.variable_names()),
                            "name a variable, as in `x` or `x[1]`",
                        ));
                    }
                    requests
                        .by_atom
                        .extend(variables.into_iter().map(|variable| (atom_of(variable), setting)));
                }
            }
        }
        Ok(requests)
    }

    pub fn bits(bits: u32) -> Self {
        Self { general: Some(Setting::Bits(bits)), ..Self::default() }
    }

    pub fn budget(&self, target: Target) -> Option<f64> {
        self.budgets.get(&target).copied().or(self.general_budget)
    }
}

fn targets(model: &Model, rule: &Rule, name: &str) -> Fallible<Vec<Target>> {
    let mut targets: Vec<Target> =
        model.constraint_names.covered_by(name).into_iter().map(Target::Constraint).collect();
    targets.extend((model.objective_name() == Some(name)).then_some(Target::Objective));
    if targets.is_empty() {
        let fault = rule.fault(format!(
            "cannot give `{name}` an error budget: the model has no such constraint or objective"
        ));
        return Err(fault.suggest(
            name,
            bare(model.constraint_names().chain(model.objective_name())),
            "name a constraint or the objective",
        ));
    }
    Ok(targets)
}

fn bare<'a>(names: impl Iterator<Item = &'a str>) -> impl Iterator<Item = &'a str> {
    names.map(|name| name.split('[').next().unwrap_or(name))
}

/// The number of bits, or of selectors, that reach every value of a discrete atom exactly.
pub(crate) fn exact_bits(domain: &Domain, bounds: Interval) -> Option<u32> {
    match (domain, domain.spacing()) {
        (Domain::Continuous, _) => None,
        (_, Some((_, step))) => {
            Some(pxfm::f_log2((bounds.width() / step).round() + 1.0).ceil() as u32)
                .filter(|&bits| bits <= MOST_EXACT_BITS)
        }
        (_, None) => Some(domain.members(bounds).len() as u32),
    }
}

impl Plan {
    /// A plan with no bits for anything continuous: a linear program, but for the integers.
    pub fn relaxation(input: Input<'_>, method: Method) -> Self {
        let mut plan = Self::empty(input, method, Purpose::Relax);
        for atom in input.usage.atoms(|used| used.in_product) {
            let domain = input.factored.domain(atom);
            let has_two_values =
                domain.spacing().is_some() && exact_bits(domain, input.bounds[atom]) == Some(1);
            plan.splits[atom] = if has_two_values { Split::Exact } else { Split::with(0) };
        }
        plan
    }

    /// A plan with no bits for anything continuous. A variable with a list of values is expanded
    /// exactly, since only its selectors can restrict it to them.
    pub fn exact_where_needed(input: Input<'_>, method: Method) -> Self {
        let mut plan = Self { purpose: Purpose::Compile, ..Self::relaxation(input, method) };
        for atom in plan
            .splits
            .ids()
            .filter(|&atom| matches!(input.factored.domain(atom), Domain::Values(_)))
        {
            plan.splits[atom] = Split::Exact;
        }
        plan
    }

    pub fn choose(input: Input<'_>, method: Method, requests: &Requests) -> Fallible<Self> {
        let Input { factored, usage, bounds, .. } = input;
        let mut plan = Self::empty(input, method, Purpose::Compile);
        for atom in plan.splits.ids() {
            let (domain, in_product) = (factored.domain(atom), usage[atom].in_product);
            // An integer that is only linear is left to the solver.
            if (in_product || !matches!(domain, Domain::Integer | Domain::Continuous))
                && exact_bits(domain, bounds[atom]).is_some()
            {
                plan.splits[atom] = Split::Exact;
            } else if in_product {
                plan.splits[atom] = Split::with(0);
            }
        }
        let helped = plan.helped_by_bits(input);
        let unasked =
            Setting::Bits(if requests.general_budget.is_some() { 0 } else { DEFAULT_BITS });
        let mut settings: FxHashMap<AtomId, Setting> = requests.by_atom.clone();
        for (atom, auxiliary) in factored.auxiliaries() {
            // A sum or a quotient is split as finely as the finest of its parts.
            let bits_of =
                |part: AtomId| settings.get(&part).map(|&setting| split(setting, bounds[part]).0);
            if let Some(bits) = auxiliary.definition.atoms().filter_map(bits_of).max() {
                settings.insert(atom, Setting::Bits(bits));
            }
        }
        for &atom in &helped {
            let argument =
                factored.definition(atom).and_then(Definition::as_call).map_or(atom, |call| call.1);
            let (bits, kappa) = split(
                settings.get(&atom).copied().or(requests.general).unwrap_or(unasked),
                bounds[argument],
            );
            plan.splits[atom] =
                Split::Bits { bits, kappa: kappa.filter(|_| factored.variable(atom).is_some()) };
        }
        let quotients = || {
            factored
                .auxiliaries()
                .filter(|(_, auxiliary)| auxiliary.definition.denominator().is_some())
        };
        if quotients().next().is_some() {
            let locks = factored.atom_locks(|atom| usage[atom].owner.is_some());
            plan.one_sided = quotients()
                .map(|(atom, _)| (atom, locks[atom]))
                .filter(|(_, locks)| locks.up != locks.down)
                .collect();
        }
        if requests.general_budget.is_some() || !requests.budgets.is_empty() {
            let free =
                helped.into_iter().filter(|atom| !requests.by_atom.contains_key(atom)).collect();
            budget::meet(input, &mut plan, free, requests)?;
        }
        Ok(plan)
    }

    fn empty(input: Input<'_>, method: Method, purpose: Purpose) -> Self {
        let mut splits = IdVec::filled(input.factored.atom_count(), Split::Whole);
        for (atom, auxiliary) in input.factored.auxiliaries() {
            if matches!(auxiliary.definition, Definition::Step { .. })
                && input.usage[atom].owner.is_some()
            {
                splits[atom] = Split::Exact;
            }
        }
        Self {
            method,
            purpose,
            splits,
            tangents: FxHashMap::default(),
            cuts: Vec::new(),
            curves: FxHashMap::default(),
            coarse: FxHashMap::default(),
            grids: Arc::default(),
            cones: Vec::new(),
            one_sided: FxHashMap::default(),
            rounding: 0.0,
            objective_scale: 1.0,
        }
    }

    /// The atoms whose bits reduce an error, in order: functions, and continuous atoms in a product
    /// with another continuous factor. The paper's method takes every continuous atom in a product.
    fn helped_by_bits(&self, input: Input<'_>) -> Vec<AtomId> {
        let base = |atom| input.factored.alias(atom).map_or(atom, |(base, ..)| base);
        let is_continuous =
            |atom: AtomId| self.splits[atom] != Split::Exact && !input.bounds[atom].is_point();
        let mut helped = FxHashSet::default();
        input.usage.for_each_polynomial(input.factored, |_, polynomial| {
            for (monomial, _) in
                polynomial.products().filter(|(_, coefficient)| !is_negligible(*coefficient))
            {
                let continuous = monomial
                    .factors()
                    .iter()
                    .map(|&(atom, power)| (base(atom), power))
                    .filter(|&(atom, _)| is_continuous(atom));
                if self.method == Method::Paper
                    || continuous.clone().map(|(_, power)| power).sum::<u32>() > 1
                {
                    helped.extend(continuous.map(|(atom, _)| atom));
                }
            }
        });
        let calls = input
            .factored
            .auxiliaries()
            .filter_map(|(atom, own)| Some((atom, own.definition.as_call()?.1)));
        let moves = |&(atom, argument): &(AtomId, AtomId)| {
            input.usage[atom].owner.is_some() && !input.bounds[argument].is_point()
        };
        helped.extend(calls.filter(moves).map(|call| call.0));
        let mut helped: Vec<AtomId> = helped.into_iter().collect();
        helped.sort_unstable_by_key(|atom| atom.position());
        helped
    }

    /// The number of bits requested for a function's chart.
    pub fn curve_bits(&self, atom: AtomId) -> u32 {
        let own = if let Split::Bits { bits, .. } = self.splits[atom] { bits } else { 0 };
        self.curves.get(&atom).copied().unwrap_or(own)
    }

    /// The number of binary columns in an atom's own expansion.
    pub fn binaries(&self, input: Input<'_>, atom: AtomId) -> u32 {
        match self.splits[atom] {
            Split::Whole => 0,
            Split::Exact => {
                exact_bits(input.factored.domain(atom), input.bounds[atom]).unwrap_or(0)
            }
            Split::Bits { bits, .. } | Split::Grid { bits, .. } => bits,
        }
    }
}

/// The number of bits σ for a setting, and κ if the setting gives it. σ is from Eq. 8, but never
/// below zero.
fn split(setting: Setting, bounds: Interval) -> (u32, Option<f64>) {
    match setting {
        Setting::Kappa(kappa) if kappa < bounds.width() && bounds.is_bounded() => {
            let bits = (1..=50).find(|&bits| kappa * 2f64.powi(bits) >= bounds.width());
            bits.map_or((50, None), |bits| (bits as u32, Some(kappa)))
        }
        Setting::Bits(bits) => (bits, None),
        Setting::Kappa(_) | Setting::MaxError(_) => (0, None),
    }
}
