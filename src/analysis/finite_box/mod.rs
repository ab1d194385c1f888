//! A model made ready to lower: its polynomials, and a finite box on which every denominator keeps
//! its sign.

mod cases;
mod caveats;
mod faults;
mod linear;
mod poles;
mod substitute;

use crate::analysis::atoms::{Bounds, Definition, Factored, Style, Target, atom_of};
use crate::analysis::propagation::{
    Effort, Infeasible, Propagator, Reason, Region, Signing, bound_by_growth, enclosures,
    restate_definite_forms, widen_narrow_ranges,
};
use crate::analysis::usage::Usage;
use crate::analysis::valid_cut::ValidCut;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::limits::Limits;
use crate::math::{AtomId, Interval, Polynomial};
use crate::model::{Model, Var};
use crate::options::Options;
use crate::tolerance::NARROWEST_COMPILED;

#[derive(Clone, Debug)]
pub(crate) struct BoxedModel<'m> {
    pub factored: Factored<'m>,
    pub usage: Usage,
    pub region: Region,
    pub enclosures: Bounds,
    /// The variables that have an assumed bound.
    pub assumed: Vec<Var>,
    /// Why there is no feasible point, where tightening has shown that.
    pub infeasible: Option<Reason>,
    completes_squares: bool,
    /// Whether only a bound is wanted of it, and no LP⁺.
    is_for_bound: bool,
    limits: Limits,
}

/// What may be taken for granted.
#[derive(Clone, Copy)]
pub(crate) struct Premises<'a> {
    pub options: &'a Options,
    /// Only points whose objective is at most this matter.
    pub cutoff: f64,
    pub limits: &'a Limits,
    /// Whether the box is for a search or for tuned files. Otherwise a bound from a linear program has
    /// microlp's digits, on which the bytes of plain files depend.
    pub is_rigorous: bool,
    /// Whether a variable may stay without a bound, and a denominator may be zero at an end of its range.
    pub may_stay_open: bool,
}

impl<'m> BoxedModel<'m> {
    /// Completing squares changes the ranges of denominators whose sign can be shown without it, and
    /// with them the bytes of a compiled file. So outside a search it is the last resort.
    pub fn new(model: &'m Model, style: Style, premises: Premises<'_>) -> Fallible<Self> {
        let is_late = || premises.limits.has_run_out();
        let in_time = || {
            if is_late() {
                Err(Diagnostic::new("the time ran out before the variables were bounded"))
            } else {
                Ok(())
            }
        };
        in_time()?;
        let mut factored = Factored::new(model, style)?;
        if premises.may_stay_open {
            substitute::defined_variables(&mut factored, &is_late);
        }
        // A bound holds without them, and a tuned LP⁺ fixes their variables where they have a value.
        if !premises.is_rigorous {
            poles::keep_cancelled_quotients(&mut factored, &is_late);
        }
        factored.restate(&[Style::Written, Style::Compact, Style::Expanded], &is_late);
        restate_definite_forms(&mut factored, &is_late);
        in_time()?;
        let mut this = Self::declared(factored, style == Style::Relaxed, premises);
        match this.tighten(premises) {
            Err(_) if !this.completes_squares && this.could_use_squares() => {
                let mut again = Self::declared(this.factored, true, premises);
                again.tighten(premises).map(|()| again)
            }
            outcome => outcome.map(|()| this),
        }
    }

    fn declared(factored: Factored<'m>, completes_squares: bool, premises: Premises<'_>) -> Self {
        let is_late = || premises.limits.has_run_out();
        let signing = Signing { completes_squares, is_late: &is_late };
        let declared = enclosures(&factored, &factored.declared_bounds(), signing);
        Self {
            region: Region::explained(declared.clone()),
            enclosures: declared,
            usage: Usage::new(&factored, []),
            factored,
            assumed: Vec::new(),
            infeasible: None,
            completes_squares,
            is_for_bound: premises.is_rigorous,
            limits: premises.limits.clone(),
        }
    }

    fn tighten(&mut self, premises: Premises<'_>) -> Fallible<()> {
        let is_linear = self.usage.atoms(|used| used.is_nonlinear).next().is_none();
        if is_linear {
            return Ok(());
        }
        if !premises.options.tightens() && self.open_atoms(&self.region).is_empty() {
            self.enclose();
            return Ok(());
        }
        let mut region = self.region.clone();
        match self.infer(&mut region, premises)? {
            Ok(()) => self.adopt(region, premises)?,
            Err(Infeasible(reason)) => self.give_up(reason),
        }
        Ok(())
    }

    /// Whether squares would show the sign of a denominator that its declared box does not.
    fn could_use_squares(&self) -> bool {
        let (is_late, declared) = (|| self.limits.has_run_out(), self.factored.declared_bounds());
        let signing = Signing { completes_squares: true, is_late: &is_late };
        let signed = enclosures(&self.factored, &declared, signing);
        (self.quotients())
            .any(|(_, atom)| self.region.bounds[atom].contains(0.0) && !signed[atom].contains(0.0))
    }

    /// The width of a range that holds the objective on the whole box.
    pub fn objective_width(&self) -> f64 {
        self.factored.body(Target::Objective).range(&self.region.bounds).width()
    }

    /// The same polynomials on a smaller box of the variables.
    pub fn narrowed(&self, range_of: impl Fn(AtomId) -> Interval) -> Self {
        let mut narrowed = self.clone();
        for atom in self.factored.model.variables.ids().map(atom_of) {
            narrowed.region.bounds[atom] =
                self.factored.domain(atom).snap(range_of(atom).meet(self.region.bounds[atom]));
        }
        narrowed.enclose();
        narrowed
    }

    /// Another form of the same model, on a box that the root's work has found.
    pub fn on_box(&self, factored: Factored<'m>, bounds: Bounds) -> Self {
        let signing = Signing { completes_squares: false, is_late: &|| true };
        let enclosures = enclosures(&factored, &bounds, signing);
        let mut region = Region::explained(bounds);
        for atom in factored.model.variables.ids().map(atom_of) {
            let range = std::mem::replace(&mut region.bounds[atom], self.region.bounds[atom]);
            region.reasons[atom] = self.region.reasons[atom];
            region.set(atom, range, Reason::Cutoff);
        }
        Self {
            enclosures,
            usage: Usage::new(&factored, []),
            factored,
            region,
            assumed: self.assumed.clone(),
            infeasible: None,
            completes_squares: false,
            is_for_bound: self.is_for_bound,
            limits: self.limits.clone(),
        }
    }

    /// Counts the atoms of these cuts as used.
    pub fn use_cuts(&mut self, cuts: &[ValidCut]) {
        self.usage = Usage::new(&self.factored, cuts.iter().map(|cut| &cut.body));
    }

    fn enclose(&mut self) {
        let mut region =
            std::mem::replace(&mut self.region, Region::unexplained(Bounds::default()));
        let factored = &self.factored;
        let declared = |atom| {
            factored
                .variable(atom)
                .map_or(Interval::ALL, |variable| factored.model.variables[variable].bounds)
        };
        widen_narrow_ranges(factored, &mut region.bounds, NARROWEST_COMPILED, declared);
        self.enclosures = self.meet_enclosures(&mut region);
        // The enclosures are of the variables' ranges as they now are, so those must stay.
        let settled = region.bounds.clone();
        widen_narrow_ranges(factored, &mut region.bounds, NARROWEST_COMPILED, |atom| settled[atom]);
        self.region = region;
    }

    /// Narrows each atom that is not a variable to its enclosure, and gives the enclosures.
    fn meet_enclosures(&self, region: &mut Region) -> Bounds {
        let is_late = || self.limits.has_run_out();
        let signing = Signing { completes_squares: self.completes_squares, is_late: &is_late };
        let whole = enclosures(&self.factored, &region.bounds, signing);
        for (atom, _) in self.factored.auxiliaries() {
            let both = region.bounds[atom].meet(whole[atom]);
            region.set(
                atom,
                if both.is_empty() { whole[atom].hull(region.bounds[atom]) } else { both },
                Reason::Definition,
            );
        }
        whole
    }

    /// The atoms that lack a bound which a product, a function or a big M needs.
    fn unbounded_atoms(&self, region: &Region) -> Vec<AtomId> {
        let locks = self.factored.piecewise_locks(self.is_for_bound);
        let lacking = locks
            .entries()
            .filter(|&(atom, &locks)| !self.factored.has_big_ms(atom, locks, &region.bounds));
        let parts = lacking
            .filter_map(|(atom, _)| self.factored.definition(atom))
            .flat_map(Definition::atoms);
        let needed = self.usage.atoms(|used| used.needs_bounds).chain(parts);
        needed.filter(|&atom| !region.bounds[atom].is_bounded()).collect()
    }

    /// Those, and the denominators that may be zero.
    fn open_atoms(&self, region: &Region) -> Vec<AtomId> {
        let mut open: Vec<AtomId> = self
            .unbounded_atoms(region)
            .into_iter()
            .chain(
                self.quotients()
                    .map(|(_, denominator)| denominator)
                    .filter(|&atom| region.bounds[atom].contains(0.0)),
            )
            .collect();
        open.sort_unstable();
        open.dedup();
        open
    }

    /// Each quotient in use, with its denominator.
    fn quotients(&self) -> impl Iterator<Item = (AtomId, AtomId)> {
        let used =
            self.factored.auxiliaries().filter(|&(atom, _)| self.usage[atom].owner.is_some());
        used.filter_map(|(atom, auxiliary)| Some((atom, auxiliary.definition.denominator()?)))
    }

    fn infer(
        &mut self,
        region: &mut Region,
        premises: Premises<'_>,
    ) -> Fallible<Result<(), Infeasible>> {
        let propagator = Propagator::new(&self.factored);
        let settled = self.reach_fixed_point(&propagator, region, premises);
        let lacking = faults::lacking_bounds(self, region);
        match premises.options.assumed_bounds {
            Some(assumed) if settled.is_ok() && !lacking.is_empty() => {
                for &variable in &lacking {
                    let atom = atom_of(variable);
                    let known = region.bounds[atom];
                    let range = Interval::new(
                        if known.lo.is_finite() { known.lo } else { assumed.lo },
                        if known.hi.is_finite() { known.hi } else { assumed.hi },
                    );
                    let range = self.factored.domain(atom).snap(range);
                    if range.is_empty() {
                        return Err(faults::outside_assumption(
                            self.factored.model,
                            variable,
                            known,
                        ));
                    }
                    region.set(atom, range, Reason::Assumed);
                }
                let settled = self.reach_fixed_point(&propagator, region, premises);
                self.assumed = lacking;
                Ok(settled)
            }
            _ => Ok(settled),
        }
    }

    /// Propagates, and turns to the dearer means only while some atom is still open.
    fn reach_fixed_point(
        &self,
        propagator: &Propagator<'_>,
        region: &mut Region,
        premises: Premises<'_>,
    ) -> Result<(), Infeasible> {
        for _ in 0..12 {
            propagator.run(region, premises.cutoff, Effort::THOROUGH)?;
            let used =
                self.factored.auxiliaries().filter(|&(atom, _)| self.usage[atom].owner.is_some());
            if used
                .filter_map(|(_, own)| own.definition.pole())
                .any(|pole| region.bounds[pole].contains(0.0))
            {
                self.meet_enclosures(region);
            }
            let open = self.open_atoms(region);
            let is_late = || premises.limits.has_run_out();
            if open.is_empty()
                || is_late()
                || !(bound_by_growth(&self.factored, region, premises.cutoff, &is_late)
                    || linear::bound(self, region, &open, premises)?
                    || poles::step_past_zero(
                        &self.factored,
                        self.quotients().map(|own| own.1),
                        region,
                    ))
            {
                break;
            }
        }
        // The plain files of a polynomial model must keep their bytes.
        if self.factored.has_functions {
            self.narrow_by_cases(propagator, region, premises.cutoff);
        }
        Ok(())
    }

    /// Takes the inferred ranges where they are of use: a variable that is only linear keeps its
    /// declared bounds.
    fn adopt(&mut self, mut inferred: Region, premises: Premises<'_>) -> Fallible<()> {
        if premises.may_stay_open {
            faults::check_denominators(self, &inferred, "", |range| {
                range.lo < 0.0 && range.hi > 0.0 || range.is_point()
            })?;
        } else {
            faults::check(self, &inferred, !premises.is_rigorous)?;
        }
        let tightens = premises.options.tightens();
        for (variable, declared) in self.factored.model.variables.entries() {
            let (atom, declared) = (atom_of(variable), declared.bounds);
            let mut range = inferred.bounds[atom];
            let keeps = |end: f64| !self.usage[atom].is_nonlinear || (!tightens && end.is_finite());
            let is_denominator = || self.quotients().any(|(_, denominator)| denominator == atom);
            if !(!tightens && declared.contains(0.0) && is_denominator()) {
                range = Interval::new(
                    if keeps(declared.lo) { declared.lo } else { range.lo },
                    if keeps(declared.hi) { declared.hi } else { range.hi },
                );
            }
            inferred.bounds[atom] = self.factored.domain(atom).snap(range);
            let [lower, upper] = inferred.reasons[atom];
            inferred.reasons[atom] =
                [(range.lo == declared.lo, lower), (range.hi == declared.hi, upper)]
                    .map(|(same, reason)| if same { Reason::Declared } else { reason });
        }
        self.region = inferred;
        self.enclose();
        Ok(())
    }

    /// With no feasible point there is nothing to tighten to. The declared box is used if it will
    /// do, and otherwise the polynomials are dropped; either way one more row states the result.
    fn give_up(&mut self, reason: Reason) {
        self.infeasible = Some(reason);
        if !self.open_atoms(&self.region).is_empty() {
            Target::all(self.factored.model)
                .for_each(|target| self.factored.set_body(target, Polynomial::default()));
            self.factored.forget_vanished();
            self.usage = Usage::new(&self.factored, []);
        }
    }
}
