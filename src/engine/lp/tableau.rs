//! A primal simplex on a dense tableau, for programs that are too badly scaled for the sparse one.
//!
//! The sparse simplex treats small numbers as zero. That depends on each column's scale, which is
//! unknown for a column with no bounds. The dense simplex treats a sum as zero only when its terms
//! have cancelled, which no scaling affects. It starts from the sparse simplex's last basis, and so
//! needs few pivots.

use super::safe::Lagrangian;
use super::settings::{CANCELLED, MOST_DENSE_ENTRIES, PRIMAL, STALL};
use super::{BasisStatus, LinearProgram, StopRule, Termination};
use crate::math::{Id, Interval};

/// The variables are the columns, and then the rows' activities. Each basic one is a linear form in the others.
struct Tableau {
    forms: Vec<Vec<f64>>,
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    bounds: Vec<Interval>,
    costs: Vec<f64>,
    /// Each variable's scale in the sparse simplex. It only guides the choice of pivots.
    units: Vec<f64>,
    values: Vec<f64>,
    work: u64,
}

/// A sum, with the size of its terms.
#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    size: f64,
}

impl Sum {
    fn add(&mut self, term: f64) {
        (self.value, self.size) = (self.value + term, self.size + term.abs());
    }

    fn cleaned(self) -> f64 {
        if self.value.abs() <= CANCELLED * self.size { 0.0 } else { self.value }
    }
}

impl LinearProgram {
    /// Runs the dense simplex, and adopts its final basis, values and duals. None if the tableau is
    /// too large, or the solve does not finish within `most_work`.
    pub(super) fn solve_densely(
        &mut self,
        most_work: u64,
        stop: &StopRule<'_>,
    ) -> Option<Lagrangian> {
        let entries = self.rows.len() * self.columns.len();
        if entries > MOST_DENSE_ENTRIES || 4 * entries as u64 >= most_work {
            return None;
        }
        let mut tableau = Tableau::new(self);
        let has_work_left = |tableau: &Tableau| tableau.work < most_work && !(stop.is_late)();
        let result = tableau
            .start_from(self.basis(), &has_work_left)
            .and_then(|()| tableau.solve(&has_work_left));
        self.simplex.counts.work += tableau.work;
        let (termination, multipliers) = result?;
        let duals = multipliers[self.columns.len()..].to_vec();
        self.adopt(&tableau, &duals);
        Some(self.lagrangian(termination, duals))
    }

    fn adopt(&mut self, tableau: &Tableau, duals: &[f64]) {
        let (count, mut basis) =
            (self.columns.len(), vec![BasisStatus::Basic; tableau.values.len()]);
        for &variable in &tableau.nonbasic {
            // A row's slack is its activity negated.
            let is_lower = tableau.values[variable] == tableau.bounds[variable].lo;
            basis[variable] = if is_lower == (variable < count) {
                BasisStatus::AtLower
            } else {
                BasisStatus::AtUpper
            };
        }
        self.set_basis(&basis);
        let simplex = &mut self.simplex;
        simplex.has_doubtful_ray = false;
        for column in 0..count {
            simplex.values[column] = tableau.values[column] / simplex.matrix.units[column];
        }
        for (row, dual) in duals.iter().enumerate() {
            simplex.duals[row] = dual / (simplex.matrix.row_factors[row] * self.cost_unit);
        }
    }
}

impl Tableau {
    /// The tableau of the slack basis, in which every row's activity is basic.
    fn new(program: &LinearProgram) -> Self {
        let (columns, rows, matrix) = (&program.columns, &program.rows, &program.simplex.matrix);
        let count = columns.len() + rows.len();
        let mut forms = vec![vec![0.0; columns.len()]; rows.len()];
        for (form, row) in forms.iter_mut().zip(rows) {
            row.terms.iter().for_each(|(column, c)| form[column.position()] = c.mid());
        }
        let mut costs: Vec<f64> = columns.iter().map(|column| column.cost.mid()).collect();
        costs.resize(count, 0.0);
        Self {
            forms,
            basic: (columns.len()..count).collect(),
            nonbasic: (0..columns.len()).collect(),
            bounds: columns
                .iter()
                .map(|own| own.bounds)
                .chain(rows.iter().map(|own| own.range))
                .collect(),
            costs,
            units: matrix
                .units
                .iter()
                .copied()
                .chain(matrix.row_factors.iter().map(|factor| factor.recip()))
                .collect(),
            values: vec![0.0; count],
            work: (2 * columns.len() * rows.len()) as u64,
        }
    }

    fn start_from(
        &mut self,
        basis: &[BasisStatus],
        has_work_left: &dyn Fn(&Self) -> bool,
    ) -> Option<()> {
        let columns = self.nonbasic.len();
        for column in (0..columns).filter(|&column| basis[column] == BasisStatus::Basic) {
            let size = |&row: &usize| self.forms[row][column].abs() / self.units[self.basic[row]];
            let rows =
                (0..self.basic.len()).filter(|&row| basis[self.basic[row]] != BasisStatus::Basic);
            if let Some(row) =
                rows.filter(|row| size(row) > 0.0).max_by(|a, b| size(a).total_cmp(&size(b)))
            {
                self.pivot(row, column);
            }
            has_work_left(self).then_some(())?;
        }
        for &variable in &self.nonbasic {
            let Interval { lo, hi } = self.bounds[variable];
            let is_upper = (basis[variable] == BasisStatus::AtUpper) == (variable < columns);
            let ends = if is_upper { [hi, lo] } else { [lo, hi] };
            self.values[variable] = ends.into_iter().find(|end| end.is_finite()).unwrap_or(0.0);
        }
        Some(())
    }

    /// Minimises the sum of the infeasibilities, and then the objective. Gives a multiplier for each variable.
    fn solve(&mut self, has_work_left: &dyn Fn(&Self) -> bool) -> Option<(Termination, Vec<f64>)> {
        let mut stalled = 0;
        while has_work_left(self) {
            let excesses = self.compute_values();
            let is_feasible = excesses.iter().all(|&sign| sign == 0.0);
            let reduced = self.reduced_costs((!is_feasible).then_some(&excesses));
            let entering = self.entering(&reduced, stalled >= STALL);
            let step =
                entering.and_then(|place| self.step(place, -reduced[place].signum(), &excesses));
            if let Some(length) = step {
                stalled = if length > 0.0 { 0 } else { stalled + 1 };
                continue;
            }
            let mut multipliers = vec![0.0; self.values.len()];
            self.nonbasic.iter().zip(reduced).for_each(|(&own, cost)| multipliers[own] = cost);
            self.basic.iter().zip(excesses).for_each(|(&own, sign)| multipliers[own] = -sign);
            return match (entering, is_feasible) {
                (None, true) => Some((Termination::Optimal, multipliers)),
                (None, false) => Some((Termination::Infeasible, multipliers)),
                (Some(_), true) => Some((Termination::Unbounded, multipliers)),
                (Some(_), false) => None,
            };
        }
        None
    }

    /// Gives 1 for each basic variable that is above its bounds, −1 for each below them, and 0 for the others.
    fn compute_values(&mut self) -> Vec<f64> {
        let moved: Vec<(usize, f64)> =
            (self.nonbasic.iter().map(|&own| self.values[own]).enumerate())
                .filter(|own| own.1 != 0.0)
                .collect();
        self.work += (2 * self.basic.len() * (moved.len() + 5)) as u64;
        let excess = |(form, &variable): (&Vec<f64>, &usize)| {
            let mut sum = Sum::default();
            for &(place, value) in &moved {
                sum.add(form[place] * value);
            }
            let excess = sum.value - self.bounds[variable].clamp(sum.value);
            self.values[variable] = sum.cleaned();
            if excess.abs() > PRIMAL * sum.size { excess.signum() } else { 0.0 }
        };
        self.forms.iter().zip(&self.basic).map(excess).collect()
    }

    /// The reduced costs of the objective or, given `excesses`, of the sum of the infeasibilities.
    fn reduced_costs(&mut self, excesses: Option<&Vec<f64>>) -> Vec<f64> {
        let mut sums = vec![Sum::default(); self.nonbasic.len()];
        if excesses.is_none() {
            sums.iter_mut().zip(&self.nonbasic).for_each(|(sum, &own)| sum.add(self.costs[own]));
        }
        for (row, form) in self.forms.iter().enumerate() {
            let cost = excesses.map_or(self.costs[self.basic[row]], |signs| signs[row]);
            if cost != 0.0 {
                sums.iter_mut().zip(form).for_each(|(sum, entry)| sum.add(cost * entry));
                self.work += 2 * form.len() as u64;
            }
        }
        sums.into_iter().map(Sum::cleaned).collect()
    }

    /// The entering variable's index in `nonbasic`. Bland's rule takes the first, and cannot cycle.
    fn entering(&self, reduced: &[f64], uses_blands_rule: bool) -> Option<usize> {
        let improves = |&place: &usize| {
            let (bounds, value) =
                (self.bounds[self.nonbasic[place]], self.values[self.nonbasic[place]]);
            (reduced[place] < 0.0 && value < bounds.hi)
                || (reduced[place] > 0.0 && value > bounds.lo)
        };
        let gain = |&place: &usize| reduced[place].abs() * self.units[self.nonbasic[place]];
        let candidates = (0..reduced.len()).filter(improves);
        if uses_blands_rule {
            candidates.min_by_key(|&place| self.nonbasic[place])
        } else {
            candidates.max_by(|a, b| gain(a).total_cmp(&gain(b)))
        }
    }

    /// Moves a variable until it, or a basic one, reaches a bound. Gives the step's length, or none if nothing blocks it.
    fn step(&mut self, place: usize, direction: f64, excesses: &[f64]) -> Option<f64> {
        let entering = self.nonbasic[place];
        let ahead = |variable: usize, sign: f64| {
            if sign > 0.0 { self.bounds[variable].hi } else { self.bounds[variable].lo }
        };
        let blocks = |(row, &variable): (usize, &usize)| {
            let rate = direction * self.forms[row][place];
            // An infeasible variable blocks at the bound that it violates, and only if moving
            // towards it.
            let end =
                if excesses[row] == 0.0 { ahead(variable, rate) } else { ahead(variable, -rate) };
            (rate != 0.0 && rate * excesses[row] <= 0.0 && end.is_finite())
                .then(|| (((end - self.values[variable]) / rate).max(0.0), variable, row, end))
        };
        let blocking = (self.basic.iter().enumerate().filter_map(blocks))
            .min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let own_end = ahead(entering, direction);
        let own_length = (own_end - self.values[entering]).abs();
        self.work += 10 * self.values.len() as u64;
        if let Some((length, leaving, row, end)) = blocking.filter(|own| own.0 < own_length) {
            self.values[leaving] = end;
            self.pivot(row, place);
            return Some(length);
        }
        own_end.is_finite().then(|| {
            self.values[entering] = own_end;
            own_length
        })
    }

    /// Exchanges the basic variable of `row` for the variable at `place`.
    fn pivot(&mut self, row: usize, place: usize) {
        let mut own = std::mem::take(&mut self.forms[row]);
        let pivot = std::mem::replace(&mut own[place], -1.0);
        for entry in &mut own {
            *entry /= -pivot;
        }
        let entries: Vec<(usize, f64)> =
            own.iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect();
        self.work += (3 * own.len() + 5 * self.forms.len()) as u64;
        for form in self.forms.iter_mut().filter(|form| form.get(place).is_some_and(|c| *c != 0.0))
        {
            let factor = std::mem::take(&mut form[place]);
            for &(other, entry) in &entries {
                let mut sum = Sum::default();
                sum.add(form[other]);
                sum.add(factor * entry);
                form[other] = sum.cleaned();
            }
            self.work += 3 * entries.len() as u64;
        }
        self.forms[row] = own;
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[place]);
    }
}
