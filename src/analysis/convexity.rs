//! Quadratic forms as sums of squares. The factorisation runs in plain floating point; its residual
//! is then bounded in interval arithmetic and kept in the result, so the result is rigorous.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::analysis::atoms::{Definition, Factored};
use crate::diagnostic::Span;
use crate::math::{AtomId, Interval, Monomial, Polynomial, Square, sparse_squares};
use crate::tolerance::RANK;

/// A form in at most this many atoms is factorised as a dense matrix, with the largest pivot first.
const MOST_DENSE: usize = 400;

/// The sparse factorisation of a larger form may update this many entries for each of its own.
const UPDATES_PER_ENTRY: usize = 200;

/// A connected group of terms of degree two, with at least one product of different atoms.
pub(crate) struct QuadraticForm {
    pub atoms: Vec<AtomId>,
    pub terms: Polynomial,
    /// The symmetric matrix Q of xᵀQx, by rows.
    matrix: Vec<BTreeMap<usize, f64>>,
}

pub(crate) fn quadratic_forms(polynomial: &Polynomial) -> Vec<QuadraticForm> {
    let quadratic = || polynomial.terms.iter().filter(|(monomial, _)| monomial.degree() == 2);
    let ends = |monomial: &Monomial| {
        (monomial.factors()[0].0, monomial.factors()[monomial.factors().len() - 1].0)
    };
    let mut neighbours: BTreeMap<AtomId, Vec<AtomId>> = BTreeMap::new();
    for (a, b) in quadratic().map(|(monomial, _)| ends(monomial)).filter(|(a, b)| a != b) {
        neighbours.entry(a).or_default().push(b);
        neighbours.entry(b).or_default().push(a);
    }
    let (mut forms, mut places) = (Vec::new(), BTreeMap::new());
    while let Some((first, mut waiting)) = neighbours.pop_first() {
        let mut atoms = vec![first];
        while let Some(atom) = waiting.pop() {
            if let Some(more) = neighbours.remove(&atom) {
                atoms.push(atom);
                waiting.extend(more);
            }
        }
        atoms.sort_unstable();
        places.extend(atoms.iter().enumerate().map(|(index, &atom)| (atom, (forms.len(), index))));
        forms.push(QuadraticForm {
            matrix: vec![BTreeMap::new(); atoms.len()],
            atoms,
            terms: Polynomial::default(),
        });
    }
    for (monomial, coefficient) in quadratic() {
        let (a, b) = ends(monomial);
        if let (Some(&(form, i)), Some(&(_, j))) = (places.get(&a), places.get(&b)) {
            forms[form].terms.add_term(monomial.clone(), *coefficient);
            *forms[form].matrix[i].entry(j).or_default() += coefficient.mid() / 2.0;
            *forms[form].matrix[j].entry(i).or_default() += coefficient.mid() / 2.0;
        }
    }
    forms
}

impl QuadraticForm {
    /// Whether it is small enough to be factorised many times over.
    pub fn is_small(&self) -> bool {
        self.atoms.len() <= MOST_DENSE
    }

    pub fn is_convex(&self) -> bool {
        self.factorise(&vec![0.0; self.atoms.len()]).is_some()
    }

    /// `μ · weights`, for nearly the largest μ that leaves Q − μ·diag(weights) positive
    /// semidefinite. μ is negative for an indefinite form.
    pub fn shift(&self, weights: &[f64]) -> Vec<f64> {
        let rows = || self.matrix.iter().zip(weights).enumerate();
        let diagonal = |i: usize| self.matrix[i].get(&i).copied().unwrap_or(0.0);
        let slack = |(i, (row, weight)): (usize, (&BTreeMap<usize, f64>, &f64))| {
            (2.0 * diagonal(i).max(0.0) - row.values().map(|q| q.abs()).sum::<f64>()) / weight
        };
        // Bracket μ: diagonal dominance is sufficient, and a nonnegative diagonal is necessary.
        let mut low = rows().map(slack).fold(f64::INFINITY, f64::min);
        let mut high =
            rows().map(|(i, (_, weight))| diagonal(i) / weight).fold(f64::INFINITY, f64::min);
        let times = |shift: f64| weights.iter().map(|weight| shift * weight).collect::<Vec<_>>();
        if high > 0.0 && low < 0.0 && self.is_convex() {
            low = 0.0;
        }
        for _ in 0..40 {
            if high - low <= 0.02 * low.abs() {
                break;
            }
            let middle = low.midpoint(high);
            if self.factorise(&times(middle)).is_some() { low = middle } else { high = middle }
        }
        times(low)
    }

    /// The form as `Σ weight · s² + Σ shift · x²` with each `s` a linear atom, if Q − diag(shift)
    /// is positive semidefinite. The coefficients of the `x²` are widened to hold all rounding.
    pub fn as_squares(&self, shift: &[f64], factored: &mut Factored<'_>) -> Option<Polynomial> {
        let squares = self.factorise(shift)?;
        let index = |atom| self.atoms.binary_search(&atom).unwrap_or(0);
        // What is left of each coefficient of xᵢxⱼ, for i ≤ j.
        let mut left: FxHashMap<(usize, usize), Interval> = FxHashMap::default();
        for (monomial, coefficient) in &self.terms.terms {
            let factors = monomial.factors();
            left.insert((index(factors[0].0), index(factors[factors.len() - 1].0)), *coefficient);
        }
        let mut result = Polynomial::default();
        for (weight, entries) in squares {
            for (position, &(i, a)) in entries.iter().enumerate() {
                for &(j, b) in &entries[position..] {
                    *left.entry((i, j)).or_default() +=
                        Interval::point(-weight) * a * b * if i == j { 1.0 } else { 2.0 };
                }
            }
            let base = if let [(only, _)] = entries[..] {
                self.atoms[only]
            } else {
                let terms = entries
                    .iter()
                    .map(|&(i, entry)| (Monomial::of(self.atoms[i]), entry.into()))
                    .collect();
                factored.intern(
                    Definition::Sum(Polynomial { constant: Interval::ZERO, terms }),
                    Span::NONE,
                )
            };
            result.add_term(Monomial::power(base, 2), weight.into());
        }
        // |xᵢxⱼ| ≤ (xᵢ² + xⱼ²) / 2
        let mut crossed = vec![Interval::ZERO; self.atoms.len()];
        for (&(i, j), rest) in left.iter().filter(|((i, j), _)| i != j) {
            let half = Interval::point(rest.magnitude()) * 0.5;
            (crossed[i], crossed[j]) = (crossed[i] + half, crossed[j] + half);
        }
        for (i, &atom) in self.atoms.iter().enumerate() {
            let coefficient = left.get(&(i, i)).copied().unwrap_or_default().widened(crossed[i].hi);
            result.add_term(
                Monomial::power(atom, 2),
                if shift[i] == 0.0 { coefficient.hull(Interval::ZERO) } else { coefficient },
            );
        }
        Some(result.merged())
    }

    pub fn dense(&self) -> Vec<Vec<f64>> {
        let mut matrix = vec![vec![0.0; self.atoms.len()]; self.atoms.len()];
        for (row, own) in matrix.iter_mut().zip(&self.matrix) {
            for (&j, &entry) in own {
                row[j] = entry;
            }
        }
        matrix
    }

    /// LDLᵀ of Q − diag(shift); none if that is indefinite.
    fn factorise(&self, shift: &[f64]) -> Option<Vec<Square>> {
        let entries = || self.matrix.iter().flat_map(BTreeMap::values);
        let negligible = RANK * entries().fold(0.0, |most: f64, entry| most.max(entry.abs()));
        if !self.is_small() {
            let mut rows = self.matrix.clone();
            (0..).zip(&mut rows).for_each(|(i, row)| *row.entry(i).or_default() -= shift[i]);
            return sparse_squares(rows, negligible, UPDATES_PER_ENTRY * entries().count());
        }
        let mut matrix = self.dense();
        (0..).zip(&mut matrix).for_each(|(i, row)| row[i] -= shift[i]);
        let (mut open, mut squares): (Vec<usize>, Vec<Square>) =
            ((0..matrix.len()).collect(), Vec::new());
        while let Some(place) = (0..open.len())
            .max_by(|&a, &b| matrix[open[a]][open[a]].total_cmp(&matrix[open[b]][open[b]]))
        {
            let pivot = open[place];
            let weight = matrix[pivot][pivot];
            if weight <= negligible {
                break;
            }
            let mut row = vec![0.0; matrix.len()];
            for &j in &open {
                row[j] = Some(matrix[pivot][j] / weight)
                    .filter(|entry| entry.abs() > 1e-14)
                    .unwrap_or(0.0);
            }
            open.remove(place);
            for &i in open.iter().filter(|&&i| row[i] != 0.0) {
                matrix[i]
                    .iter_mut()
                    .zip(&row)
                    .for_each(|(entry, other)| *entry -= weight * row[i] * other);
            }
            squares
                .push((weight, row.into_iter().enumerate().filter(|own| own.1 != 0.0).collect()));
        }
        open.iter()
            .all(|&i| open.iter().all(|&j| matrix[i][j].abs() <= negligible))
            .then_some(squares)
    }
}
