//! One way to write LP⁻, with or without blocks, and the steps that make it finer.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::error_prices::ErrorPrices;
use super::mesh::Mesh;
use super::root_result::RootResult;
use super::settings::{
    BITS_SHARE, CONVEX_SHARE, EXPLAINED_SHARE, FINER, LEAST_COST, LEAST_FINENESS, MARKED_SHARE,
    MORE_ROWS, MOST_WEIGHTS,
};
use super::trial::Leaf;
use super::with_blocks::WithBlocks;
use super::{Aim, bits, convex, curves, misses, splits};
use crate::analysis::atoms::Values;
use crate::analysis::finite_box::BoxedModel;
use crate::analysis::valid_cut::ValidCut;
use crate::lowering::{BlockId, ErrorModel, Input, Lowered, Plan, PlannedCone, Purpose, estimate};
use crate::options::Method;

pub(super) struct Candidate<'r, 'm> {
    root: &'r RootResult<'m>,
    pub boxed: BoxedModel<'m>,
    /// The atoms at the known point.
    pub start: Option<Values>,
    pub mesh: Mesh,
    cones: Vec<PlannedCone>,
    cuts: Vec<ValidCut>,
    errors: ErrorPrices,
    /// The highest price that each block's miss has had.
    prices: BTreeMap<BlockId, f64>,
    /// The share of the gap that the terms outside blocks are given bits and tangents for. With none,
    /// they get only their envelopes.
    pub fineness: Option<f64>,
}

impl<'r, 'm> Candidate<'r, 'm> {
    /// Every term is lowered through its atoms, by the paper's expansion.
    pub fn expanded(root: &'r RootResult<'m>, cuts: Vec<ValidCut>, aim: &Aim<'_>) -> Self {
        let mut boxed = root.boxed.clone();
        boxed.use_cuts(&cuts);
        Self::gridded(
            root,
            WithBlocks { boxed, blocks: Vec::new(), cones: Vec::new(), cuts, work: 0 },
            aim,
        )
    }

    pub fn gridded(root: &'r RootResult<'m>, rewritten: WithBlocks<'m>, aim: &Aim<'_>) -> Self {
        let WithBlocks { boxed, blocks, cones, cuts, work } = rewritten;
        let variables = boxed.factored.model.variables.len();
        let start = root.start.as_ref().map(|own| boxed.factored.values(&(**own)[..variables]));
        let mut mesh = Mesh::new(&boxed.factored, blocks, start.as_ref());
        mesh.work += work;
        let errors = ErrorPrices::new(root, &boxed, start.as_ref(), aim.size);
        Self {
            root,
            boxed,
            start,
            mesh,
            cones,
            cuts,
            errors,
            prices: BTreeMap::new(),
            fineness: Some(1.0),
        }
    }

    /// The plan as it stands. Each step only estimates the rows that it adds, and a user's limit is
    /// strict, so the budget for them shrinks until the plan fits.
    pub fn plan(&mut self, aim: &Aim<'_>) -> Plan {
        let (input, errors, most_rows) =
            (Input::of(&self.boxed), &self.errors, aim.options.max_rows);
        let plan = Plan {
            purpose: Purpose::Bound,
            cones: self.cones.clone(),
            cuts: self.cuts.clone(),
            grids: Arc::new(self.mesh.grids()),
            objective_scale: aim.objective_scale,
            ..Plan::exact_where_needed(input, Method::Compact)
        };
        let Some(gap) = self.fineness.map(|share| share * aim.gap) else { return plan };
        let (allowed, base) = (gap * aim.size, rows(input, &plan));
        let mut row_budget =
            most_rows.map_or(MORE_ROWS * aim.effort.max(1.0), |limit| limit as f64 - base);
        loop {
            let mut finer = plan.clone();
            let each = row_budget / finer.cones.len() as f64;
            finer.cones.iter_mut().for_each(|cone| cone.deepen(CONVEX_SHARE * gap, each));
            convex::refine(
                input,
                &mut finer,
                errors,
                &self.root.indicators,
                CONVEX_SHARE * allowed,
                gap,
                row_budget,
            );
            let kinds =
                f64::from(!errors.calls.is_empty()) + f64::from(!errors.nonconvex.is_empty());
            let each = BITS_SHARE * allowed / kinds.max(1.0);
            let left = row_budget + base - rows(input, &finer);
            curves::refine(input, &mut finer, errors, each, left);
            let left = row_budget + base - rows(input, &finer);
            bits::spend(input, &mut finer, errors, each, left);
            if most_rows.is_none_or(|limit| rows(input, &finer) <= limit as f64) {
                return finer;
            }
            if row_budget < 1.0 {
                return plan;
            }
            row_budget *= 0.8;
        }
    }

    /// Refines the blocks that miss most at these solutions of `lowered`. Where those do not explain why
    /// a solution is below `target`, the other terms get finer. Says whether anything has changed.
    pub fn refine(
        &mut self,
        lowered: &Lowered,
        leaves: &[Leaf],
        target: f64,
        aim: &Aim<'_>,
    ) -> bool {
        let grids = &lowered.origins.grids;
        let (mut demands, mut has_changed, mut unexplained) = (Vec::new(), false, 0);
        for leaf in leaves {
            let (misses, mut own) = (misses::at(lowered, leaf, aim.size), Vec::new());
            let all: f64 = misses.iter().map(|miss| miss.cost).sum();
            let deficit =
                if target.is_finite() { target - leaf.objective } else { aim.gap * aim.size };
            unexplained += usize::from(all < EXPLAINED_SHARE * deficit);
            if all < LEAST_COST * aim.gap * aim.size {
                continue;
            }
            for miss in &misses {
                let price = self.prices.entry(miss.id).or_default();
                *price = price.max(miss.cost / miss.shortfall.abs());
                let (planned, is_below) = (&grids.blocks[miss.id], miss.shortfall > 0.0);
                match planned
                    .enclosure
                    .as_ref()
                    .filter(|_| planned.sides_on_grid().need_estimator(is_below))
                {
                    Some(enclosure) => {
                        own.extend(splits::demands(lowered, &self.mesh, leaf, miss, enclosure))
                    }
                    None => has_changed |= self.mesh.touch(miss.id, &miss.point, is_below),
                }
            }
            own.sort_by(|a, b| b.cost.total_cmp(&a.cost));
            let mut left = MARKED_SHARE * own.iter().map(|demand| demand.cost).sum::<f64>();
            demands.extend(own.into_iter().take_while(|demand| {
                left -= demand.cost;
                left + demand.cost > 0.0
            }));
        }
        let most_weights = MOST_WEIGHTS * aim.effort.max(1.0) - grids.weights() as f64;
        has_changed |= splits::meet(&mut self.mesh, grids, &demands, most_weights);
        self.mesh.use_spare_codes(&self.prices, LEAST_COST * aim.gap * aim.size);
        if 2 * unexplained > leaves.len() && !(self.errors.is_empty() && self.cones.is_empty()) {
            let finer = self.fineness.map_or(1.0, |share| share * FINER);
            if finer >= LEAST_FINENESS {
                (self.fineness, has_changed) = (Some(finer), true);
            }
        }
        has_changed
    }
}

pub(super) fn rows(input: Input<'_>, plan: &Plan) -> f64 {
    estimate(input, plan, &ErrorModel::predict(input, plan)).rows
}
