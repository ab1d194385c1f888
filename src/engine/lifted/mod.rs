//! The model as linear rows over a column for each atom and each monomial.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::atoms::{Bounds, Defined, Definition, Factored, Locks, Target};
use crate::analysis::valid_cut::ValidCut;
use crate::engine::cuts::bound_factor::Family;
use crate::engine::cuts::envelope::{Envelope, Shape};
use crate::engine::lp::Row;
use crate::engine::presolve::disjunctions::Disjunctions;
use crate::engine::relax::settings::{
    MOST_DIVISORS, MOST_FACTORISATIONS, MOST_FACTORS, NEW_DIVISORS,
};
use crate::math::{
    AtomId, ColumnId, Id, IdVec, Interval, Monomial, Polynomial, merge_terms, power_of_two,
};
use crate::model::Domain;

/// The first columns are the atoms, in order.
pub(crate) fn column_of(atom: AtomId) -> ColumnId {
    ColumnId::at(atom.position())
}

pub(crate) struct Lifted {
    pub monomials: IdVec<ColumnId, Monomial>,
    pub atoms: usize,
    /// Whether each column is in any row or envelope, and whether in an envelope.
    pub is_used: IdVec<ColumnId, bool>,
    pub is_nonlinear: IdVec<ColumnId, bool>,
    pub objective: Vec<(ColumnId, Interval)>,
    pub constant: Interval,
    /// The constraints, and the definitions of the sums and quotients in use.
    pub rows: Vec<Row>,
    /// The variables whose constraints are part of the objective instead. They are in no row.
    pub substituted: Vec<Defined>,
    /// Valid inequalities, which enter a program only once they are violated.
    pub pool: Vec<Row>,
    pub(crate) envelopes: Vec<Envelope>,
    pub(crate) families: Vec<Family>,
    pub locks: IdVec<ColumnId, Locks>,
    /// For each atom, whether some envelope that matters depends on its range. Tangents do not.
    pub is_nonconvex: IdVec<AtomId, bool>,
    by_monomial: FxHashMap<Monomial, ColumnId>,
    is_binary: IdVec<AtomId, bool>,
    is_integer: IdVec<AtomId, bool>,
}

impl Lifted {
    pub fn new(
        factored: &Factored<'_>,
        bounds: &Bounds,
        cuts: &[ValidCut],
        disjunctions: &Disjunctions,
    ) -> Self {
        let is_integer = |atom| *factored.domain(atom) == Domain::Integer;
        let mut lifted = Self {
            monomials: bounds.ids().map(Monomial::of).collect(),
            atoms: bounds.len(),
            is_used: IdVec::filled(bounds.len(), false),
            is_nonlinear: IdVec::default(),
            objective: Vec::new(),
            constant: Interval::ZERO,
            rows: Vec::new(),
            pool: Vec::new(),
            substituted: factored.defined_variables(),
            envelopes: Vec::new(),
            families: Vec::new(),
            is_integer: bounds.ids().map(is_integer).collect(),
            locks: IdVec::default(),
            is_nonconvex: IdVec::filled(bounds.len(), false),
            by_monomial: FxHashMap::default(),
            is_binary: bounds
                .entries()
                .map(|(atom, range)| is_integer(atom) && range.meet(Interval::UNIT) == *range)
                .collect(),
        };
        factored
            .model
            .variables
            .ids()
            .for_each(|variable| lifted.is_used[ColumnId::at(variable.position())] = true);
        // Only an exact factor leaves nothing of the variable, which has no bounds to limit a remainder.
        lifted.substituted.retain(|own| {
            own.bounds == Interval::ALL
                && own.cost.is_point()
                && own.coefficient.is_point()
                && own.coefficient.magnitude() == power_of_two(own.coefficient.magnitude())
        });
        let mut objective = factored.body(Target::Objective).clone();
        for (target, body) in factored.targets().skip(1) {
            let allowed = target.allowed(factored.model, 0.0);
            if let Ok(place) = lifted.substituted.binary_search_by_key(&target, |own| own.target) {
                let own = lifted.substituted[place];
                objective.add_scaled(
                    &body.minus(&Polynomial::constant(own.side.into())),
                    (-own.cost.lo / own.coefficient.lo).into(),
                );
            } else if allowed != Interval::ALL {
                let row = lifted.row(body, allowed);
                lifted.rows.push(row);
            }
        }
        let objective = objective.merged();
        (lifted.objective, lifted.constant) =
            (lifted.row(&objective, Interval::ALL).terms.into_vec(), objective.constant);
        for (body, range) in &disjunctions.rows {
            let row = lifted.row(body, *range);
            lifted.rows.push(row);
        }
        lifted.pool = cuts.iter().map(|cut| lifted.row(&cut.body, cut.range)).collect();
        factored.vanished().iter().for_each(|&(atom, _)| lifted.is_used[column_of(atom)] = true);
        for (atom, auxiliary) in factored.auxiliaries().rev() {
            if lifted.is_used[column_of(atom)] {
                lifted.define(atom, &auxiliary.definition);
            }
        }
        lifted.find_families();
        lifted.factorise(&is_integer);
        lifted.find_indicators(bounds);
        lifted.find_locks(bounds);
        lifted
    }

    pub fn is_integer(&self, column: ColumnId) -> bool {
        self.is_integer.get(column.position()) == Some(&true)
    }

    /// The column of a product of two atoms, if it has one.
    pub(crate) fn product(&self, a: AtomId, b: AtomId) -> Option<ColumnId> {
        if a == b && self.is_binary[a] {
            Some(column_of(a))
        } else {
            self.find(&Monomial::of(a).times(&Monomial::of(b)))
        }
    }

    /// Gives the monomials of several atoms that divide no other their bound-factor rows, if the polynomials
    /// are dense enough to have most of the divisors.
    fn find_families(&mut self) {
        let is_fit = |monomial: &&Monomial| {
            (3..=MOST_FACTORS).contains(&monomial.degree()) && monomial.factors().len() > 1
        };
        let mut tops: Vec<Monomial> = self.monomials.iter().filter(is_fit).cloned().collect();
        tops.sort_by_key(|monomial| std::cmp::Reverse(monomial.degree()));
        let (mut covered, mut families, mut missing) = (FxHashSet::default(), Vec::new(), 0);
        for top in tops {
            if covered.contains(&top) {
                continue;
            }
            let factors: Vec<AtomId> = top
                .factors()
                .iter()
                .flat_map(|&(atom, power)| std::iter::repeat_n(atom, power as usize))
                .collect();
            let divisor = |subset: usize| {
                let chosen =
                    factors.iter().enumerate().filter(|(place, _)| subset >> place & 1 == 1);
                chosen.fold(Monomial::default(), |product, (_, &atom)| {
                    product.times(&Monomial::of(atom))
                })
            };
            let divisors: Vec<Monomial> = (1..1 << factors.len()).map(divisor).collect();
            missing += divisors
                .iter()
                .filter(|&divisor| covered.insert(divisor.clone()) && self.find(divisor).is_none())
                .count();
            if missing as f64 > NEW_DIVISORS * self.monomials.len() as f64 {
                return;
            }
            families.push((factors, divisors));
        }
        for (factors, divisors) in families {
            let divisors = divisors.iter().map(|divisor| self.column(divisor)).collect();
            self.families
                .push(Family { factors: factors.into_iter().map(column_of).collect(), divisors });
        }
    }

    /// A polynomial's range as a row, with new columns for the monomials that have none.
    fn row(&mut self, polynomial: &Polynomial, range: Interval) -> Row {
        let mut terms: Vec<_> =
            polynomial.terms.iter().map(|(monomial, c)| (self.column(monomial), *c)).collect();
        let kept = merge_terms(&mut terms);
        Row { terms: terms[..kept].into(), range: range - polynomial.constant }
    }

    /// The column of a monomial, in which the power of a binary is that binary.
    fn column(&mut self, monomial: &Monomial) -> ColumnId {
        monomial.atoms().for_each(|atom| self.is_used[column_of(atom)] = true);
        let reduced: Monomial = monomial
            .factors()
            .iter()
            .map(|&(atom, power)| (atom, if self.is_binary[atom] { 1 } else { power }))
            .collect();
        self.find(&reduced).unwrap_or_else(|| {
            self.is_used.push(true);
            let column = self.monomials.push(reduced.clone());
            self.by_monomial.insert(reduced, column);
            column
        })
    }

    pub(crate) fn find(&self, monomial: &Monomial) -> Option<ColumnId> {
        monomial.as_atom().map(column_of).or_else(|| self.by_monomial.get(monomial).copied())
    }

    fn define(&mut self, atom: AtomId, definition: &Definition) {
        if let Some(residual) = definition.residual(atom) {
            let row = self.row(&residual, Interval::ZERO);
            self.rows.push(row);
        }
        match definition {
            Definition::Quotient { numerator, denominator }
                if *numerator == Polynomial::constant(Interval::ONE) =>
            {
                let shape = Shape::Reciprocal(column_of(*denominator));
                self.envelopes.push(Envelope::new(column_of(atom), shape));
            }
            Definition::Call { function, argument } => {
                self.is_used[column_of(*argument)] = true;
                self.envelopes.push(Envelope::new(
                    column_of(atom),
                    Shape::Call(*function, column_of(*argument)),
                ));
            }
            Definition::Max(arguments) => {
                for argument in arguments {
                    let row =
                        self.row(&Polynomial::of(atom).minus(argument), Interval::NONNEGATIVE);
                    self.rows.push(row);
                }
            }
            Definition::Quotient { .. } | Definition::Sum(_) | Definition::Step { .. } => {}
        }
    }

    /// Gives each monomial envelopes over its factors. Short ones come first, so that long ones can be
    /// made of them.
    fn factorise(&mut self, is_integer: &dyn Fn(AtomId) -> bool) {
        let mut waiting: Vec<ColumnId> = self.monomials.ids().skip(self.atoms).collect();
        waiting.sort_by_key(|&column| std::cmp::Reverse(self.monomials[column].degree()));
        while let Some(result) = waiting.pop() {
            let (monomial, known) = (self.monomials[result].clone(), self.monomials.len());
            let mut splits = splits(&monomial);
            if let [(atom, power)] = *monomial.factors() {
                let shape =
                    Shape::Power { base: column_of(atom), power, is_integer: is_integer(atom) };
                self.envelopes.push(Envelope::new(result, shape));
                splits.retain(|(a, b)| power > 2 && self.find(a).and(self.find(b)).is_some());
            }
            let missing = |(a, b): &(Monomial, Monomial)| {
                let cost = |factor: &Monomial| {
                    if self.find(factor).is_some() {
                        0
                    } else {
                        factor.factors().len().max(1) * 2 + factor.degree() as usize
                    }
                };
                // Cutting a power in two loses what is known of its sign.
                let shared = a.atoms().filter(|atom| b.atoms().any(|other| other == *atom)).count();
                (
                    cost(a)
                        + if a == b { 0 } else { cost(b) }
                        + if a == b { 0 } else { 4 * shared },
                    a != b,
                )
            };
            splits.sort_by_cached_key(missing);
            let mut chosen = Vec::new();
            for (place, (a, b)) in splits.iter().enumerate() {
                if chosen.len() < MOST_FACTORISATIONS
                    && (place == 0 || self.find(a).and(self.find(b)).is_some())
                {
                    chosen.push((self.column(a), self.column(b)));
                }
            }
            self.envelopes.extend(chosen.into_iter().map(|(a, b)| {
                Envelope::new(
                    result,
                    if a == b {
                        Shape::Power { base: a, power: 2, is_integer: false }
                    } else {
                        Shape::Product(a, b)
                    },
                )
            }));
            waiting.extend(self.monomials.ids().skip(known));
        }
    }

    /// Finds the rows `Σ aᵢxᵢ ≤ M·z` over variables that are not negative, with z binary.
    fn find_indicators(&mut self, bounds: &Bounds) {
        let (atom, mut indicators) =
            (|column: ColumnId| self.monomials[column].as_atom(), FxHashMap::default());
        for (row, sign) in self.rows.iter().flat_map(|row| [(row, 1.0), (row, -1.0)]) {
            let is_load = |&&(column, c): &&(ColumnId, Interval)| {
                (c * sign).lo > 0.0 && atom(column).is_some_and(|atom| bounds[atom].lo >= 0.0)
            };
            let mut others = row.terms.iter().filter(|term| !is_load(term));
            if let (true, Some(&(indicator, _)), None) =
                ((row.range * sign).hi <= 0.0, others.next(), others.next())
                && atom(indicator).is_some_and(|atom| self.is_binary[atom])
            {
                indicators.extend(row.terms.iter().filter(is_load).map(|term| (term.0, indicator)));
            }
        }
        for envelope in &mut self.envelopes {
            if let Shape::Power { base, .. } = envelope.shape {
                envelope.indicator = indicators.get(&base).copied();
            }
        }
    }

    fn find_locks(&mut self, bounds: &Bounds) {
        self.locks = IdVec::filled(self.monomials.len(), Locks::default());
        self.is_nonlinear = IdVec::filled(self.monomials.len(), false);
        let rows = self.rows.iter().chain(&self.pool).map(|row| (&row.terms[..], row.range));
        for (terms, range) in rows.chain([(&self.objective[..], Interval::at_most(0.0))]) {
            for &(column, c) in terms.iter().filter(|(_, c)| !c.contains(0.0)) {
                self.locks[column] |=
                    Locks { up: range.hi.is_finite(), down: range.lo.is_finite() }.through(c);
            }
        }
        for envelope in &self.envelopes {
            self.is_nonlinear[envelope.result] = true;
            for operand in envelope.shape.operands() {
                (self.locks[operand], self.is_nonlinear[operand]) = (Locks::BOTH, true);
            }
        }
        for envelope in &self.envelopes {
            let is_convex =
                matches!(envelope.shape, Shape::Power { power, .. } if power.is_multiple_of(2));
            let Locks { up, down } = self.locks[envelope.result];
            let needs_range = match envelope.shape {
                Shape::Call(function, base) => {
                    let is_curved = |is_below| {
                        !function.has_tangents(self.monomials[base].range(bounds), is_below)
                    };
                    (up && is_curved(true)) || (down && is_curved(false))
                }
                _ => down || (up && !is_convex),
            };
            if needs_range {
                for operand in envelope.shape.operands() {
                    self.monomials[operand].atoms().for_each(|atom| self.is_nonconvex[atom] = true);
                }
            }
        }
    }
}

/// The ways to write a monomial as a product of two, or of a large one those that take off one factor.
fn splits(monomial: &Monomial) -> Vec<(Monomial, Monomial)> {
    let factors = monomial.factors();
    let count =
        factors.iter().try_fold(1usize, |count, &(_, power)| count.checked_mul(power as usize + 1));
    let rest = |factor: &Monomial| -> Monomial {
        let taken = |atom| {
            factor.factors().iter().find(|factor| factor.0 == atom).map_or(0, |factor| factor.1)
        };
        factors.iter().map(|&(atom, power)| (atom, power - taken(atom))).collect()
    };
    let divisor = |mut code: usize| -> Monomial {
        let digit = |&(atom, power): &(AtomId, u32)| {
            let exponent = code % (power as usize + 1);
            code /= power as usize + 1;
            (atom, exponent as u32)
        };
        factors.iter().map(digit).collect()
    };
    let divisors: Vec<Monomial> = match count.filter(|&count| count <= MOST_DIVISORS) {
        Some(count) => (1..=(count - 1) / 2).map(divisor).collect(),
        None if factors.len() == 1 => Vec::new(),
        None => factors.iter().rev().map(|&(atom, power)| Monomial::power(atom, power)).collect(),
    };
    divisors.into_iter().map(|factor| (rest(&factor), factor)).collect()
}
