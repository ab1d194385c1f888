//! Corrects the simplex's multipliers so that they leave no dual infeasibility.
//!
//! The reduced cost of a basic column is zero but for rounding, and on a column with no bounds even that gives
//! no bound. So the equations `Σᵢ aᵢⱼ δᵢ = rⱼ` are solved for the offending columns j, by Gaussian elimination in
//! interval arithmetic (Jansson 2004). For each choice of the coefficients, some `y + δ` within the result makes
//! those reduced costs exactly zero. Where the equations depend on one another, as for `x⁺ − x⁻`, intervals cannot
//! show that they agree, and the elimination is repeated in exact rationals.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::safe::{Certificate, Lagrangian, infeasibility};
use super::settings::{DELICATE, DUAL_THRESHOLD, LAST_RESORT};
use super::{BasisStatus, LinearProgram, Termination};
use crate::math::{ColumnId, Enclosing, Id, IdVec, Interval, Rational};

/// A row's index in the program.
type RowIndex = usize;

/// The part of a program that a correction may involve.
struct System<'a> {
    program: &'a LinearProgram,
    lagrangian: &'a Lagrangian,
    /// The entries of each column that has an infinite side, in the rows whose duals may move.
    entries: IdVec<ColumnId, Vec<(RowIndex, Interval)>>,
    /// Whether a column's reduced cost is so near zero that any change could give it the unsafe
    /// sign.
    is_delicate: IdVec<ColumnId, bool>,
}

/// `Σ terms · δ = side`
struct Equation<T> {
    terms: BTreeMap<RowIndex, T>,
    side: T,
}

/// The equations so far, in echelon form.
struct Elimination<T> {
    /// Each equation gives its pivot row's δ as `side − Σ terms · δ`, where the terms are over rows
    /// that had no pivot at that time.
    pivots: Vec<(RowIndex, ColumnId, Equation<T>)>,
    places: FxHashMap<RowIndex, usize>,
    /// The equations for which no pivot was left.
    dependent: Vec<(ColumnId, Equation<T>)>,
}

impl LinearProgram {
    /// What these multipliers prove, after a correction if they need one.
    pub(super) fn corrected(&mut self, mut lagrangian: Lagrangian) -> Certificate {
        let is_hopeless = lagrangian.anchored == f64::NEG_INFINITY
            || (lagrangian.is_ray() && lagrangian.anchored <= 0.0)
            || lagrangian.termination == Termination::Unbounded;
        let most_work = self.repair_allowance();
        if lagrangian.infeasibilities.is_empty() || is_hopeless || most_work == 0 {
            return lagrangian.certificate();
        }
        let (system, mut left) = (System::new(self, &lagrangian), most_work);
        let found = system.prove::<Interval>(&mut left).or_else(|is_dependent| {
            if is_dependent { system.prove::<Rational>(&mut left) } else { Err(false) }
        });
        let work = most_work - left + 20 * self.simplex.matrix.by_rows.len() as u64;
        self.simplex.counts.work += work;
        let Ok((least, reduced)) = found else {
            self.wasted_work += work;
            return lagrangian.certificate();
        };
        lagrangian.reduced = reduced;
        // A far higher bound would rest on rows that differ only by the rounding of decimals.
        let least = least.min(lagrangian.anchored);
        lagrangian.with_least(least)
    }
}

impl<'a> System<'a> {
    fn new(program: &'a LinearProgram, lagrangian: &'a Lagrangian) -> Self {
        let columns = &program.columns;
        let mut entries = IdVec::filled(columns.len(), Vec::new());
        for (index, row) in program.rows.iter().enumerate() {
            if lagrangian.duals[index] != 0.0
                || row.range.is_bounded()
                || program.row_status(index) != BasisStatus::Basic
            {
                for &(column, c) in
                    row.terms.iter().filter(|term| !columns[term.0].bounds.is_bounded())
                {
                    entries[column].push((index, c));
                }
            }
        }
        let is_delicate = |column: ColumnId| {
            let terms = entries[column].iter().map(|&(row, c)| c.mid() * lagrangian.duals[row]);
            let size: f64 = terms.map(f64::abs).sum();
            infeasibility(lagrangian.reduced[column], columns[column].bounds) >= -DELICATE * size
        };
        let is_delicate = columns.ids().map(is_delicate).collect();
        Self { program, lagrangian, entries, is_delicate }
    }

    /// The bound and the reduced costs after correction. The error says whether exact arithmetic is
    /// worth trying, as when equations depend on one another. It is false if the work ran out.
    fn prove<T: Enclosing>(
        &self,
        work_left: &mut u64,
    ) -> Result<(f64, IdVec<ColumnId, Interval>), bool> {
        let elimination = self.eliminate::<T>(work_left).ok_or(false)?;
        let (changes, solved) = elimination.solution(work_left).ok_or(false)?;
        let Self { program, lagrangian, .. } = self;
        let mut reduced = lagrangian.reduced.clone();
        let mut bound = if lagrangian.is_ray() { Interval::ZERO } else { program.constant };
        for (index, row) in program.rows.iter().enumerate() {
            let mut dual = Interval::point(lagrangian.duals[index]);
            if let Some(change) = changes.get(&index) {
                dual = T::from(dual).plus(change).enclosure();
                let change = change.enclosure();
                row.terms.iter().for_each(|&(column, c)| reduced[column] += c * -change);
            }
            bound += dual * row.range;
        }
        for (column, cost) in solved {
            reduced[column] = cost;
        }
        bound += program.columns.entries().map(|(id, column)| reduced[id] * column.bounds).sum();
        if bound.lo.is_finite() {
            Ok((bound.lo, reduced))
        } else {
            Err(elimination.dependent.len() + changes.len() > 0)
        }
    }

    /// Eliminates the equations of the dual infeasible columns. A pivot changes its row's dual, so
    /// the equations of that row's delicate columns are added too.
    fn eliminate<T: Enclosing>(&self, work_left: &mut u64) -> Option<Elimination<T>> {
        let mut elimination: Elimination<T> =
            Elimination { pivots: Vec::new(), places: FxHashMap::default(), dependent: Vec::new() };
        let mut waiting: VecDeque<ColumnId> =
            self.lagrangian.infeasibilities.iter().map(|own| own.0).collect();
        let mut seen: FxHashSet<ColumnId> = waiting.iter().copied().collect();
        // A column that is not basic is likely to depend on those that are, and so comes last.
        let mut postponed = VecDeque::new();
        while let Some((column, is_due)) = (waiting.pop_front().map(|column| (column, false)))
            .or_else(|| postponed.pop_front().map(|column| (column, true)))
        {
            if !is_due && self.program.basis()[column.position()] != BasisStatus::Basic {
                postponed.push_back(column);
                continue;
            }
            let mut equation = elimination.reduced(self.equation(column), work_left)?;
            let Some((row, pivot)) =
                self.pivot_row(&equation).and_then(|row| equation.terms.remove_entry(&row))
            else {
                elimination.dependent.push((column, equation));
                continue;
            };
            for number in equation.terms.values_mut().chain([&mut equation.side]) {
                *number = number.over(&pivot);
                *work_left = work_left.checked_sub(number.work())?;
            }
            elimination.places.insert(row, elimination.pivots.len());
            elimination.pivots.push((row, column, equation));
            waiting.extend(self.delicate_columns(row).filter(|&other| seen.insert(other)));
        }
        Some(elimination)
    }

    fn equation<T: Enclosing>(&self, column: ColumnId) -> Equation<T> {
        let Self { program, lagrangian, .. } = self;
        let terms: BTreeMap<_, _> =
            self.entries[column].iter().map(|&(row, c)| (row, T::from(c))).collect();
        let cost = if lagrangian.is_ray() { Interval::ZERO } else { program.columns[column].cost };
        let side = terms.iter().fold(T::from(cost), |side, (&row, c)| {
            side.less_product(c, &Interval::point(lagrangian.duals[row]).into())
        });
        Equation { terms, side }
    }

    fn delicate_columns(&self, row: RowIndex) -> impl Iterator<Item = ColumnId> {
        let columns = self.program.rows[row].terms.iter().map(|term| term.0);
        columns.filter(|&column| self.is_delicate[column])
    }

    /// Among the rows whose duals would change least relative to their size, the one with the
    /// fewest delicate columns, each of which adds an equation.
    fn pivot_row<T: Enclosing>(&self, equation: &Equation<T>) -> Option<RowIndex> {
        let Self { program, lagrangian, .. } = self;
        let weight = |(&row, entry): (&RowIndex, &T)| {
            // The dual of a row with two sides may take either sign.
            let unit = program.cost_unit * program.simplex.matrix.row_factors[row];
            let least =
                if program.rows[row].range.is_bounded() { unit } else { LAST_RESORT * unit };
            (row, entry.enclosure().mignitude() * lagrangian.duals[row].abs().max(least))
        };
        let weights: Vec<(RowIndex, f64)> = equation.terms.iter().map(weight).collect();
        let heaviest = weights.iter().fold(0.0, |most: f64, own| most.max(own.1));
        let fit = weights.into_iter().filter(|own| own.1 > DUAL_THRESHOLD * heaviest);
        fit.map(|(row, _)| row).min_by_key(|&row| self.delicate_columns(row).count())
    }
}

impl<T: Enclosing> Elimination<T> {
    /// The equation after substituting out every δ that already has a pivot.
    fn reduced(&self, mut equation: Equation<T>, work_left: &mut u64) -> Option<Equation<T>> {
        while let Some(&place) = equation.terms.keys().filter_map(|row| self.places.get(row)).min()
        {
            let (row, _, pivot) = &self.pivots[place];
            let factor = equation.terms.remove(row)?;
            for (&other, c) in &pivot.terms {
                let entry = equation.terms.entry(other).or_insert_with(|| Interval::ZERO.into());
                *entry = entry.less_product(&factor, c);
                *work_left = work_left.checked_sub(entry.work())?;
            }
            equation.side = equation.side.less_product(&factor, &pivot.side);
            *work_left =
                work_left.checked_sub(equation.side.work() + 10 * equation.terms.len() as u64)?;
        }
        Some(equation)
    }

    /// The change of each dual that has a pivot, and the reduced cost of each equation's column.
    fn solution(&self, work_left: &mut u64) -> Option<Solution<T>> {
        let (mut changes, mut reduced) = (FxHashMap::default(), Vec::new());
        let mut rest = |equation: &Equation<T>, changes: &FxHashMap<RowIndex, T>| {
            let mut side = equation.side.clone();
            for (c, change) in
                equation.terms.iter().filter_map(|(row, c)| Some((c, changes.get(row)?)))
            {
                side = side.less_product(c, change);
                *work_left = work_left.checked_sub(side.work())?;
            }
            Some(side)
        };
        for (row, column, equation) in self.pivots.iter().rev() {
            changes.insert(*row, rest(equation, &changes)?);
            reduced.push((*column, Interval::ZERO));
        }
        for (column, equation) in &self.dependent {
            reduced.push((*column, rest(equation, &changes)?.enclosure()));
        }
        Some((changes, reduced))
    }
}

type Solution<T> = (FxHashMap<RowIndex, T>, Vec<(ColumnId, Interval)>);
