//! Separation: finding the rows that cut off a relaxation's point.

use std::sync::Arc;

use super::cuts::Cut;
use crate::analysis::valid_cut::CutKind;
use crate::engine::cuts::eigenvector;
use crate::engine::lp::Row;
use crate::engine::relax::node_lp::Relaxation;
use crate::engine::relax::settings::{POOL_AGE, ROUNDING_ROUNDS, VIOLATION};
use crate::statistics::Work;

/// Cuts that were dear to find, and hold on every box inside the one that they were found on.
#[derive(Default)]
pub(crate) struct Pool(Vec<Cut>);

impl Relaxation<'_> {
    pub fn local_cuts(&self) -> Pool {
        Pool(self.cuts.iter().filter(|cut| matches!(cut, Cut::Local(..))).cloned().collect())
    }

    /// From now on, brings these back whenever they are violated.
    pub fn adopt(&mut self, pool: &Pool) {
        self.pool = pool.0.iter().map(|cut| (cut.clone(), 0)).collect();
    }

    /// Adds the rows that cut off the last point, and says whether there are any.
    pub(crate) fn separate(&mut self, is_root: bool) -> bool {
        let (lifted, mut found) = (&self.problem.lifted, Vec::new());
        for (index, envelope) in lifted.envelopes.iter().enumerate() {
            let shortfall = envelope.shortfall(&self.values);
            let is_below = shortfall > 0.0;
            if lifted.locks[envelope.result].need_estimator(is_below)
                && self.can_see(envelope.result, shortfall)
            {
                let face = envelope.tightest(is_below, &self.values, self.lp.columns());
                let row = envelope.row(face, self.lp.columns()).filter(|row| self.is_violated(row));
                found.extend(row.map(|row| (Cut::Face { envelope: index as u32, face }, row)));
                self.work += 60;
            }
        }
        for (index, row) in lifted.pool.iter().enumerate() {
            found.extend(self.is_violated(row).then(|| (Cut::Pooled(index as u32), row.clone())));
            self.work += 3 * row.terms.len() as Work;
        }
        let planes = self
            .problem
            .planes(&self.values, self.lp.columns())
            .filter(|(_, row)| self.is_violated(row));
        found.extend(planes.map(|(kind, row)| (Cut::Local(kind, Arc::new(row.clone())), row)));
        self.work += 300 * self.problem.surfaces.len() as Work;
        self.work += 10 * lifted.envelopes.len() as Work;
        let mut scratch = Vec::new();
        for (index, family) in lifted.families.iter().enumerate() {
            if let Some(corner) =
                family.most_violated(&self.values, self.lp.columns(), &mut scratch)
            {
                let row = family.row(corner, self.lp.columns()).filter(|row| self.is_violated(row));
                found.extend(row.map(|row| (Cut::Factors { family: index as u32, corner }, row)));
            }
            self.work += 15 * family.divisors.len() as Work;
        }
        found.extend(self.violated_in_pool());
        if is_root {
            found.extend(
                self.root_only_cuts()
                    .into_iter()
                    .map(|(kind, row)| (Cut::Local(kind, Arc::new(row.clone())), row)),
            );
        }
        let has_any = !found.is_empty();
        for (cut, row) in found {
            self.add(cut, row);
        }
        has_any
    }

    fn violated_in_pool(&mut self) -> Vec<(Cut, Row)> {
        let (mut pool, mut found) = (std::mem::take(&mut self.pool), Vec::new());
        pool.retain_mut(|(cut, age)| {
            let Cut::Local(_, row) = &*cut else { return false };
            self.work += 3 * row.terms.len() as Work;
            *age += 1;
            if self.is_violated(row) {
                found.push((cut.clone(), Row::clone(row)));
                *age = 0;
            }
            *age < POOL_AGE
        });
        self.pool = pool;
        found
    }

    /// The cuts that only the root looks for.
    fn root_only_cuts(&mut self) -> Vec<(CutKind, Row)> {
        let (problem, columns) = (self.problem, self.lp.columns());
        let (cycles, of_cycles) = problem.graph.separate(&self.values, columns);
        let (squares, of_squares) = eigenvector::separate(
            &problem.lifted,
            &problem.graph.neighbours,
            &self.values,
            columns,
        );
        self.work += of_cycles + of_squares;
        self.rounding_rounds += 1;
        let roundings =
            if self.rounding_rounds <= ROUNDING_ROUNDS { self.rounding_cuts() } else { Vec::new() };
        let kinds =
            [(CutKind::Cycle, cycles), (CutKind::Square, squares), (CutKind::Rounding, roundings)];
        kinds
            .into_iter()
            .flat_map(|(kind, rows)| rows.into_iter().map(move |row| (kind, row)))
            .filter(|(_, row)| self.is_violated(row))
            .collect()
    }

    fn is_violated(&self, row: &Row) -> bool {
        let violation = row.range.distance(row.activity(&self.values));
        violation > 0.0
            && row
                .terms
                .iter()
                .all(|&(column, c)| violation > VIOLATION * c.magnitude() * self.lp.unit(column))
    }
}
