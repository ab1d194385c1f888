//! What fixed variables and short equalities say of the atoms, so that a block need not count as two
//! arguments what is really one.

use rustc_hash::FxHashMap;

use crate::analysis::atoms::{Bounds, Definition, Factored, Target};
use crate::math::{AtomId, Id, Interval, Monomial, Polynomial};

/// An atom counts as a constant if its range is narrower than this share of its size, or of its unit.
const FIXED: f64 = 1e-11;

/// The passes over the equalities. Each may fix a variable that shortens an earlier equality.
const PASSES: usize = 3;

/// A model's definitions, with some more that hold at every feasible point.
pub(super) struct Equalities<'a> {
    pub factored: &'a Factored<'a>,
    pub bounds: &'a Bounds,
    constants: FxHashMap<AtomId, Interval>,
    /// The atoms that are an affine function of one earlier atom.
    images: FxHashMap<AtomId, Definition>,
}

impl<'a> Equalities<'a> {
    pub fn new(factored: &'a Factored<'a>, bounds: &'a Bounds) -> Self {
        // A range that only the constraints imply makes no constant of an auxiliary atom: the block of
        // `sin(x + y) = 0` would be zero, and that constraint would be lost.
        let mut ranges = bounds.clone();
        for (atom, auxiliary) in factored.auxiliaries() {
            ranges[atom] = auxiliary.definition.range(&ranges);
        }
        let points = ranges.entries().filter(|&(atom, &range)| is_narrow(factored, atom, range));
        let constants = points.map(|(atom, &range)| (atom, range)).collect();
        let mut this = Self { factored, bounds, constants, images: FxHashMap::default() };
        let is_equality = |&target: &Target| {
            factored.is_linear(target) && target.allowed(factored.model, 0.0).is_point()
        };
        let equalities: Vec<Target> = Target::all(factored.model).filter(is_equality).collect();
        for &target in equalities.iter().cycle().take(PASSES * equalities.len()) {
            this.take_out(target);
        }
        this.join_parallel_sums();
        this
    }

    pub fn constant(&self, atom: AtomId) -> Option<Interval> {
        self.constants.get(&atom).copied()
    }

    /// Whether an atom's range is too narrow for breakpoints.
    pub fn is_pinned(&self, atom: AtomId) -> bool {
        is_narrow(self.factored, atom, self.bounds[atom])
    }

    pub fn definition(&self, atom: AtomId) -> Option<&Definition> {
        self.images.get(&atom).or_else(|| self.factored.definition(atom))
    }

    /// The atoms that a definition refers to, apart from constants.
    pub fn operands<'d>(&'d self, of: &'d Definition) -> impl Iterator<Item = AtomId> + 'd {
        of.atoms().filter(|&atom| self.constant(atom).is_none())
    }

    /// Whether an atom is a linear form in two or more variables.
    pub fn is_linear_form(&self, atom: AtomId) -> bool {
        let is_variable = |(monomial, _): &(Monomial, Interval)| {
            monomial.as_atom().is_some_and(|atom| self.factored.variable(atom).is_some())
        };
        self.definition(atom).is_some_and(|own| {
            own.as_sum().is_some_and(|sum| sum.terms.iter().all(is_variable))
                && self.operands(own).count() > 1
        })
    }

    /// Solves an equality for its last variable, if it has only one or two that are not fixed.
    fn take_out(&mut self, target: Target) {
        let body = self.factored.body(target);
        let mut rest = body.constant - target.allowed(self.factored.model, 0.0);
        let mut free = Vec::new();
        for (atom, c) in body.terms.iter().filter_map(|(own, c)| Some((own.as_atom()?, *c))) {
            match self.constant(atom) {
                Some(value) => rest += value * c,
                None if free.len() < 2 && !c.contains(0.0) => free.push((atom, c)),
                None => return,
            }
        }
        match free[..] {
            [(only, c)] => _ = self.constants.insert(only, -rest / c),
            [(first, a), (last, b)]
                if first < last && !self.factored.domain(last).is_discrete() =>
            {
                let terms = vec![(Monomial::of(first), -a / b)];
                let image = Definition::Sum(Polynomial { constant: -rest / b, terms });
                self.images.entry(last).or_insert(image);
            }
            _ => {}
        }
    }

    /// Writes each linear form that is exactly a multiple of an earlier one, plus a constant, in terms
    /// of that one.
    fn join_parallel_sums(&mut self) {
        let mut firsts: FxHashMap<Vec<(Monomial, u64)>, (AtomId, &Polynomial)> =
            FxHashMap::default();
        for (atom, auxiliary) in self.factored.auxiliaries() {
            let Some(sum) = auxiliary.definition.as_sum().filter(|_| self.is_linear_form(atom))
            else {
                continue;
            };
            let leading = sum.terms[0].1;
            let direction = (sum.terms.iter())
                .map(|(monomial, c)| (monomial.clone(), (c.mid() / leading.mid()).to_bits()));
            let &mut (first, other) = firsts.entry(direction.collect()).or_insert((atom, sum));
            let factor = leading / other.terms[0].1;
            let is_exact = (sum.terms.iter().zip(&other.terms))
                .all(|(own, other)| own.1.is_point() && own.1 == other.1 * factor);
            if first != atom && is_exact {
                let terms = vec![(Monomial::of(first), factor)];
                let constant = sum.constant - other.constant * factor;
                self.images.insert(atom, Definition::Sum(Polynomial { constant, terms }));
            }
        }
    }
}

fn is_narrow(factored: &Factored<'_>, atom: AtomId, range: Interval) -> bool {
    let unit = factored.model.units().get(atom.position()).copied().unwrap_or(0.0);
    range.is_bounded() && range.width() <= FIXED * range.magnitude().max(unit)
}
