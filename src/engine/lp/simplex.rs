//! What the dual and the primal simplex share: the basis, and the values and reduced costs that follow
//! from it.
//!
//! The program is `Ax + s = 0` with bounds on `x` and on the slacks `s`. The variables are the columns
//! and then the slacks.

use super::lu::Factors;
use super::matrix::{Entry, Matrix};
use super::settings::{DRIFT, DROP, DUAL, MOST_ROUNDS, PRIMAL, UPDATES};
use super::vector::{Bits, Vector, subtract};
use super::{BasisStatus, Counts, StopRule, Termination};

#[derive(Clone, Default)]
pub(super) struct Simplex {
    pub matrix: Matrix,
    pub factors: Factors,
    pub has_factors: bool,
    /// See [`LinearProgram::freeze`](super::LinearProgram::freeze).
    pub is_frozen: bool,
    /// The size of the factors when they were new, and the work that their growth has cost since.
    new_size: usize,
    growth_work: usize,
    pub columns: usize,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub true_costs: Vec<f64>,
    /// The costs with any shifts and perturbations.
    pub costs: Vec<f64>,
    pub status: Vec<BasisStatus>,
    pub values: Vec<f64>,
    pub reduced: Vec<f64>,
    /// The dual steepest-edge weight of each variable, for as long as it is basic.
    pub weights: Vec<f64>,
    /// The basic variable of each row.
    pub basic: Vec<u32>,
    /// The rows whose basic variable is outside its bounds, and the square of each one's distance.
    pub violated: Bits,
    pub violations: Vec<f64>,
    /// The duals, or the Farkas ray if the program is infeasible.
    pub duals: Vec<f64>,
    /// Whether the last unbounded edge would have been blocked by an entry too small for a pivot.
    pub has_doubtful_ray: bool,
    pub counts: Counts,
    /// Every solve stops once `counts.work` reaches this.
    pub work_limit: Option<u64>,
    pub scratch: Scratch,
}

/// The vectors of one pivot.
#[derive(Clone, Default)]
pub(super) struct Scratch {
    /// The leaving row of the inverse, dense and as a list.
    pub inverse: Vector,
    pub inverse_entries: Vec<Entry>,
    /// The leaving row of the tableau, at the variables that are not basic.
    pub row: Vec<Entry>,
    sums: Vec<f64>,
    touched: Vec<u32>,
    /// The entering column of the tableau, dense and as a list.
    pub column: Vector,
    pub column_entries: Vec<Entry>,
    /// The inverse times its leaving row, for steepest edges, and the effect of flipped bounds.
    pub edge: Vector,
    pub flips: Vector,
    spare: Vec<f64>,
}

impl Simplex {
    /// Solves from the last basis. If that is neither primal nor dual feasible, costs are shifted
    /// to make it dual feasible, and the primal simplex later removes the shifts.
    pub fn solve(&mut self, stop: &StopRule<'_>) -> Termination {
        let rows = self.status.len() - self.columns;
        let Scratch { inverse, column, edge, flips, spare, .. } = &mut self.scratch;
        for vector in [inverse, column, edge, flips] {
            vector.reset(rows);
        }
        for dense in [spare, &mut self.duals, &mut self.violations] {
            dense.clear();
            dense.resize(rows, 0.0);
        }
        self.scratch.sums.resize(self.columns, 0.0);
        self.values.resize(self.status.len(), 0.0);
        self.reduced.resize(self.status.len(), 0.0);
        let end = self.counts.pivots.saturating_add(stop.pivots);
        for round in 0..MOST_ROUNDS {
            self.costs.clone_from(&self.true_costs);
            self.refresh();
            let termination = match (self.is_primal_feasible(), self.is_dual_feasible()) {
                (true, true) => return Termination::Optimal,
                (true, false) => self.primal(stop, end),
                (false, is_dual_feasible) => {
                    if !is_dual_feasible {
                        self.make_dual_feasible();
                    }
                    self.dual(stop, end)
                }
            };
            match termination {
                Termination::Optimal if round + 1 < MOST_ROUNDS => {}
                Termination::Infeasible => return termination,
                _ => {
                    self.compute_duals();
                    return termination;
                }
            }
        }
        Termination::Stopped
    }

    pub fn is_exhausted(&self, last_pivot: u64) -> bool {
        self.counts.pivots >= last_pivot
            || self.work_limit.is_some_and(|last| self.counts.work >= last)
    }

    /// Works out the values and the reduced costs afresh.
    pub fn refresh(&mut self) {
        if !self.has_factors {
            self.factorise();
        }
        self.compute_duals();
        self.compute_values();
    }

    fn factorise(&mut self) {
        let is_basic = |status: &BasisStatus| *status == BasisStatus::Basic;
        let has_slack: Vec<bool> = self.status[self.columns..].iter().map(is_basic).collect();
        let wanted: Vec<u32> =
            (0..self.columns as u32).filter(|&j| is_basic(&self.status[j as usize])).collect();
        let owners = self.factors.factorise(&self.matrix.by_columns, &wanted, &has_slack);
        for &j in &wanted {
            self.status[j as usize] = BasisStatus::AtLower;
        }
        self.basic.clear();
        for (row, owner) in owners.into_iter().enumerate() {
            let variable = owner.unwrap_or((self.columns + row) as u32);
            self.status[variable as usize] = BasisStatus::Basic;
            self.basic.push(variable);
        }
        (self.has_factors, self.new_size, self.growth_work) = (true, self.factors.size, 0);
        self.counts.work += self.factor_work() as u64;
    }

    /// The work of factorising, where the factors get as large as the last did.
    fn factor_work(&self) -> usize {
        30 * self.new_size + 10 * self.status.len()
    }

    /// Adds the matrix's rows from `first` on to the factors. Their slacks must be basic.
    pub fn extend_factors(&mut self, first: usize) {
        let mut row_of = vec![None; self.columns];
        for (row, &variable) in (0..).zip(&self.basic) {
            row_of.get_mut(variable as usize).into_iter().for_each(|own| *own = Some(row));
        }
        for row in first..self.status.len() - self.columns {
            let entries = self.matrix.by_rows.line(row).iter();
            self.factors
                .add_row(entries.filter_map(|&(own, value)| Some((row_of[own as usize]?, value))));
            self.basic.push((self.columns + row) as u32);
        }
    }

    pub fn compute_duals(&mut self) {
        for (dual, &variable) in self.duals.iter_mut().zip(&self.basic) {
            *dual = self.costs[variable as usize];
        }
        self.factors.solve_transposed(&mut self.duals);
        self.reduced.copy_from_slice(&self.costs);
        for (row, &dual) in self.duals.iter().enumerate().filter(|(_, dual)| **dual != 0.0) {
            subtract(&mut self.reduced, self.matrix.by_rows.line(row), dual);
            self.reduced[self.columns + row] -= dual;
        }
        self.basic.iter().for_each(|&variable| self.reduced[variable as usize] = 0.0);
    }

    pub fn compute_values(&mut self) {
        let mut sums = std::mem::take(&mut self.scratch.spare);
        sums.fill(0.0);
        for variable in 0..self.status.len() {
            let (lower, upper) = (self.lower[variable], self.upper[variable]);
            let (status, value) = match self.status[variable] {
                BasisStatus::Basic => continue,
                BasisStatus::AtUpper if upper.is_finite() => (BasisStatus::AtUpper, upper),
                _ if lower.is_finite() => (BasisStatus::AtLower, lower),
                _ if upper.is_finite() => (BasisStatus::AtUpper, upper),
                _ => (BasisStatus::Free, 0.0),
            };
            (self.status[variable], self.values[variable]) = (status, value);
            match variable.checked_sub(self.columns) {
                _ if value == 0.0 => {}
                Some(row) => sums[row] -= value,
                None => subtract(&mut sums, self.matrix.by_columns.line(variable), value),
            }
        }
        self.factors.solve_dense(&mut sums);
        self.violated.reset(sums.len());
        for (row, &value) in sums.iter().enumerate() {
            self.values[self.basic[row] as usize] = value;
            self.note_violation(row);
        }
        self.scratch.spare = sums;
        self.counts.work +=
            (3 * self.matrix.by_rows.len() + 4 * self.factors.size + 8 * self.status.len()) as u64;
    }

    /// Records whether a row's basic variable is outside its bounds.
    #[inline]
    pub fn note_violation(&mut self, row: usize) {
        let excess = self.excess(self.basic[row] as usize);
        self.violated.set(row, excess.abs() > PRIMAL);
        self.violations[row] = excess * excess;
    }

    /// `vector −= factor ·` a variable's column.
    #[inline]
    pub fn subtract_column(&self, vector: &mut Vector, variable: usize, factor: f64) {
        match variable.checked_sub(self.columns) {
            Some(row) => vector.subtract_at(row, factor),
            None => vector.subtract(self.matrix.by_columns.line(variable), factor),
        }
    }

    /// How far a variable is above its upper bound, or, as a negative number, below its lower one.
    #[inline]
    pub fn excess(&self, variable: usize) -> f64 {
        let value = self.values[variable];
        if value > self.upper[variable] {
            value - self.upper[variable]
        } else {
            (value - self.lower[variable]).min(0.0)
        }
    }

    /// A variable's dual infeasibility: positive if its reduced cost lets it improve the objective.
    #[inline]
    pub fn dual_infeasibility(&self, variable: usize) -> f64 {
        match self.status[variable] {
            _ if self.lower[variable] == self.upper[variable] => 0.0,
            BasisStatus::Basic => 0.0,
            BasisStatus::AtLower => -self.reduced[variable],
            BasisStatus::AtUpper => self.reduced[variable],
            BasisStatus::Free => self.reduced[variable].abs(),
        }
    }

    fn is_primal_feasible(&self) -> bool {
        self.basic.iter().all(|&variable| self.excess(variable as usize).abs() <= 2.0 * PRIMAL)
    }

    fn is_dual_feasible(&self) -> bool {
        (0..self.status.len()).all(|variable| self.dual_infeasibility(variable) <= 2.0 * DUAL)
    }

    /// Flips each dual infeasible variable to its other bound, or shifts its cost if it has none.
    pub fn make_dual_feasible(&mut self) {
        let mut has_moved = false;
        for variable in 0..self.status.len() {
            if self.dual_infeasibility(variable) <= DUAL {
                continue;
            }
            if (self.upper[variable] - self.lower[variable]).is_finite() {
                self.status[variable] = self.status[variable].flipped();
                has_moved = true;
            } else {
                self.costs[variable] -= std::mem::take(&mut self.reduced[variable]);
            }
        }
        if has_moved {
            self.compute_values();
        }
    }

    /// Fills in the row of the inverse and of the tableau.
    pub fn compute_row(&mut self, row: usize) {
        let Scratch { inverse, inverse_entries, row: entries, sums, touched, .. } =
            &mut self.scratch;
        self.factors.inverse_row(row, inverse);
        inverse.gather(inverse_entries);
        entries.clear();
        for &(other, factor) in &*inverse_entries {
            let line = self.matrix.by_rows.line(other as usize);
            for &(column, value) in line {
                let sum = &mut sums[column as usize];
                if *sum == 0.0 {
                    touched.push(column);
                }
                *sum += factor * value;
            }
            let slack = self.columns as u32 + other;
            if self.status[slack as usize] != BasisStatus::Basic {
                entries.push((slack, factor));
            }
            self.counts.work += 4 + 3 * line.len() as u64;
        }
        for column in touched.drain(..) {
            let value = std::mem::take(&mut sums[column as usize]);
            if value.abs() > DROP && self.status[column as usize] != BasisStatus::Basic {
                entries.push((column, value));
            }
        }
    }

    /// Fills in the column of the tableau.
    pub fn compute_column(&mut self, variable: usize) {
        let mut column = std::mem::take(&mut self.scratch.column);
        column.clear();
        self.subtract_column(&mut column, variable, -1.0);
        self.factors.solve(&mut column, true);
        column.gather(&mut self.scratch.column_entries);
        self.scratch.column = column;
    }

    /// Whether the pivot element from the tableau row (`of_row`) differs too much from that in the
    /// tableau column, which shows that the factors have lost accuracy.
    pub fn has_drifted(&self, row: usize, of_row: f64) -> bool {
        (self.scratch.column.values[row] - of_row).abs() > DRIFT * of_row.abs()
    }

    /// Moves the entering variable by `step`, and the basic ones with it.
    pub fn advance(&mut self, entering: usize, step: f64) {
        self.values[entering] += step;
        for &(row, value) in &self.scratch.column_entries {
            self.values[self.basic[row as usize] as usize] -= step * value;
        }
    }

    /// Replaces the basic variable of `row` by `entering`; the leaving variable gets `status`.
    /// Returns whether a refactorisation is due.
    pub fn exchange(&mut self, row: usize, entering: usize, status: BasisStatus) -> bool {
        let (leaving, pivot) = (self.basic[row] as usize, self.scratch.column.values[row]);
        let step = self.reduced[entering] / pivot;
        if step != 0.0 {
            subtract(&mut self.reduced, &self.scratch.row, step);
        }
        (self.reduced[entering], self.reduced[leaving]) = (0.0, -step);
        (self.status[entering], self.status[leaving]) = (BasisStatus::Basic, status);
        self.basic[row] = entering as u32;
        self.factors.update(row, pivot);
        self.counts.pivots += 1;
        let (updates, size) = (self.factors.update_count(), self.factors.size);
        let visited = std::mem::take(&mut self.factors.visited);
        let of_solves = if self.is_frozen {
            8 * self.basic.len() + size
        } else {
            visited + 10 * self.scratch.column_entries.len()
        };
        self.counts.work += (300 + of_solves + 10 * self.scratch.row.len()) as u64;
        self.growth_work += (size - self.new_size).min(visited);
        let has_paid = self.is_frozen || self.growth_work > self.factor_work();
        updates >= *UPDATES.end() || (updates >= *UPDATES.start() && has_paid)
    }

    /// A number from 1 to 2 that looks random, and is the same in every run.
    pub fn jitter(&self, variable: usize) -> f64 {
        let mixed = (variable as u64 + self.counts.pivots).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        1.0 + (mixed >> 40) as f64 / f64::from(1 << 24)
    }
}
