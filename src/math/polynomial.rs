//! Sparse polynomials whose coefficients are known only to within rounding.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::{IdVec, Interval, id_type, merge_terms};

id_type! {
    /// An unknown of a polynomial: a variable, or a sum, quotient or function that is treated as
    /// one unknown and not expanded.
    pub(crate) AtomId
}

/// A product of powers of atoms, sorted by atom.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Monomial(SmallVec<[(AtomId, u32); 2]>);

impl Monomial {
    pub fn power(atom: AtomId, exponent: u32) -> Self {
        Self(smallvec![(atom, exponent)])
    }

    pub fn of(atom: AtomId) -> Self {
        Self::power(atom, 1)
    }

    pub fn factors(&self) -> &[(AtomId, u32)] {
        &self.0
    }

    pub fn atoms(&self) -> impl Iterator<Item = AtomId> + '_ {
        self.0.iter().map(|&(atom, _)| atom)
    }

    pub fn degree(&self) -> u32 {
        self.0.iter().map(|&(_, exponent)| exponent).sum()
    }

    /// The atom, where the monomial is nothing more.
    pub fn as_atom(&self) -> Option<AtomId> {
        match *self.0 {
            [(atom, 1)] => Some(atom),
            _ => None,
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).copied().collect()
    }

    pub fn range(&self, bounds: &IdVec<AtomId, Interval>) -> Interval {
        self.0
            .iter()
            .fold(Interval::ONE, |range, &(atom, exponent)| bounds[atom].powi(exponent) * range)
    }

    pub fn value(&self, values: &IdVec<AtomId, f64>) -> f64 {
        self.0.iter().map(|&(atom, exponent)| values[atom].powi(exponent as i32)).product()
    }

    /// The monomial with the exponent of `atom` lowered by one.
    pub fn without_one(&self, atom: AtomId) -> Self {
        self.0
            .iter()
            .map(|&(other, exponent)| (other, exponent - u32::from(other == atom)))
            .collect()
    }
}

impl FromIterator<(AtomId, u32)> for Monomial {
    fn from_iter<I: IntoIterator<Item = (AtomId, u32)>>(factors: I) -> Self {
        let mut factors: SmallVec<_> = factors.into_iter().collect();
        let kept = merge_terms(&mut factors);
        factors.truncate(kept);
        Self(factors)
    }
}

/// `constant + Σ coefficient · monomial`. A monomial may repeat until [`Polynomial::merged`].
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Polynomial {
    pub constant: Interval,
    pub terms: Vec<(Monomial, Interval)>,
}

impl Polynomial {
    pub fn constant(value: Interval) -> Self {
        Self { constant: value, terms: Vec::new() }
    }

    pub fn term(monomial: Monomial, coefficient: Interval) -> Self {
        Self { constant: Interval::ZERO, terms: vec![(monomial, coefficient)] }
    }

    pub fn of(atom: AtomId) -> Self {
        Self::term(Monomial::of(atom), Interval::ONE)
    }

    pub fn add_term(&mut self, monomial: Monomial, coefficient: Interval) {
        if monomial.0.is_empty() {
            self.constant += coefficient;
        } else {
            self.terms.push((monomial, coefficient));
        }
    }

    /// `self += factor · other`
    pub fn add_scaled(&mut self, other: &Self, factor: Interval) {
        self.constant += other.constant * factor;
        self.terms.extend(other.terms.iter().map(|(monomial, c)| (monomial.clone(), *c * factor)));
    }

    pub fn scaled(&self, factor: Interval) -> Self {
        let mut product = Self::default();
        product.add_scaled(self, factor);
        product
    }

    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.add_scaled(other, -Interval::ONE);
        difference.merged()
    }

    /// The polynomial with `new` in place of its terms `old`. Subtracting `old` would leave its
    /// rounding behind.
    pub fn with_replaced(&self, old: &Self, new: &Self) -> Self {
        let gone: FxHashSet<&Monomial> = old.terms.iter().map(|(monomial, _)| monomial).collect();
        let kept = self.terms.iter().filter(|(monomial, _)| !gone.contains(monomial));
        Self {
            constant: self.constant + new.constant,
            terms: kept.chain(&new.terms).cloned().collect(),
        }
        .merged()
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = if other.constant == Interval::ZERO {
            Self::default()
        } else {
            self.scaled(other.constant)
        };
        for (right, b) in &other.terms {
            if self.constant != Interval::ZERO {
                product.terms.push((right.clone(), self.constant * *b));
            }
            product.terms.extend(self.terms.iter().map(|(left, a)| (left.times(right), *a * *b)));
        }
        product.merged()
    }

    /// The same polynomial with each monomial once, in order.
    pub fn merged(mut self) -> Self {
        let kept = merge_terms(&mut self.terms);
        self.terms.truncate(kept);
        self
    }

    pub fn degree(&self) -> u32 {
        self.terms.iter().map(|(monomial, _)| monomial.degree()).max().unwrap_or(0)
    }

    /// Every occurrence of an atom, with repeats.
    pub fn atoms(&self) -> impl Iterator<Item = AtomId> + '_ {
        self.terms.iter().flat_map(|(monomial, _)| monomial.atoms())
    }

    /// The monomials of degree two or more.
    pub fn products(&self) -> impl Iterator<Item = &(Monomial, Interval)> {
        self.terms.iter().filter(|(monomial, _)| monomial.as_atom().is_none())
    }

    pub fn range(&self, bounds: &IdVec<AtomId, Interval>) -> Interval {
        self.constant + self.terms.iter().map(|(monomial, c)| monomial.range(bounds) * *c).sum()
    }

    /// Like [`Self::range`], with each atom's range from `range_of`.
    pub fn range_by(&self, range_of: &dyn Fn(AtomId) -> Interval) -> Interval {
        let term = |(monomial, c): &(Monomial, Interval)| {
            monomial
                .factors()
                .iter()
                .fold(*c, |range, &(atom, power)| range_of(atom).powi(power) * range)
        };
        self.constant + self.terms.iter().map(term).sum()
    }

    /// The sum of the terms' absolute values at a point, the constant included.
    pub fn size(&self, values: &IdVec<AtomId, f64>) -> f64 {
        let terms = self.terms.iter().map(|(monomial, c)| (c.mid() * monomial.value(values)).abs());
        self.constant.magnitude() + terms.sum::<f64>()
    }

    /// The value in ordinary floating point, which is not a rigorous bound.
    pub fn value(&self, values: &IdVec<AtomId, f64>) -> f64 {
        self.constant.mid()
            + self.terms.iter().map(|(monomial, c)| c.mid() * monomial.value(values)).sum::<f64>()
    }

    /// Adds `weight` times the gradient at `values` to `gradient`.
    pub fn add_gradient(
        &self,
        values: &IdVec<AtomId, f64>,
        weight: f64,
        gradient: &mut IdVec<AtomId, f64>,
    ) {
        for (monomial, coefficient) in &self.terms {
            for &(atom, exponent) in monomial.factors() {
                let rest = monomial.factors().iter().map(|&(other, power)| {
                    values[other].powi(power as i32 - i32::from(other == atom))
                });
                gradient[atom] +=
                    weight * coefficient.mid() * f64::from(exponent) * rest.product::<f64>();
            }
        }
    }
}
