//! One way to write LP⁻, with or without blocks, and the steps that make it finer.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::error_prices::ErrorPrices;
use super::mesh::Mesh;
use super::root_result::RootResult;
use super::settings::{
    BITS_SHARE, CONVEX_SHARE, EXPLAINED_SHARE, FINER, LEAST_COST, LEAST_FINENESS, LEAST_NARROWING,
    MARKED_SHARE, MORE_ROWS, MOST_WEIGHTS, SPARE_COST,
};
use super::trial::Leaf;
use super::with_blocks::{Recipe, WithBlocks, rewrite};
use super::{Aim, bits, convex, curves, misses, narrow, splits};
use crate::analysis::atoms::Values;
use crate::analysis::finite_box::BoxedModel;
use crate::analysis::valid_cut::ValidCut;
use crate::lowering::{BlockId, ErrorModel, Input, Lowered, Plan, PlannedCone, Purpose, estimate};
use crate::math::{AtomId, Interval};
use crate::options::Method;
use crate::statistics::Work;

pub(super) struct Candidate<'r, 'm> {
    pub root: &'r RootResult<'m>,
    recipe: Option<Recipe<'r, 'm>>,
    /// The ranges that have been narrowed since the root, the latest last.
    narrower: Vec<(AtomId, Interval)>,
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
        Self::new(
            root,
            WithBlocks {
                boxed,
                blocks: Vec::new(),
                cones: Vec::new(),
                cuts,
                has_all_cuts: true,
                work: 0,
            },
            aim,
        )
    }

    pub fn gridded(recipe: Recipe<'r, 'm>, rewritten: WithBlocks<'m>, aim: &Aim<'_>) -> Self {
        Self { recipe: Some(recipe), ..Self::new(recipe.root, rewritten, aim) }
    }

    fn new(root: &'r RootResult<'m>, rewritten: WithBlocks<'m>, aim: &Aim<'_>) -> Self {
        let WithBlocks { boxed, blocks, cones, cuts, work, .. } = rewritten;
        let variables = boxed.factored.model.variables.len();
        let start = root.start.as_ref().map(|own| boxed.factored.values(&(**own)[..variables]));
        let mut mesh = Mesh::new(&boxed.factored, blocks, start.as_ref());
        mesh.work += work;
        let errors = ErrorPrices::new(root, &boxed, start.as_ref(), aim.size);
        Self {
            root,
            recipe: None,
            narrower: Vec::new(),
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
                self.root,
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

    /// Narrows the arguments of the grids of `lowered`, and makes the blocks again if that is worthwhile.
    /// The breakpoints that have been added since are kept too. Says whether it has.
    pub fn narrow(&mut self, lowered: &Lowered, aim: &Aim<'_>, most_work: Work) -> bool {
        let (Some(recipe), input) = (self.recipe, Input::of(&self.boxed)) else { return false };
        let (ranges, work) = narrow::arguments(
            input,
            lowered,
            self.start.as_ref(),
            aim.cutoff,
            most_work,
            &aim.options.limits,
        );
        self.mesh.work += work;
        let mut lost =
            ranges.iter().map(|&(atom, range)| 1.0 - range.width() / input.bounds[atom].width());
        let is_worthwhile = lost.clone().sum::<f64>()
            > LEAST_NARROWING * lowered.origins.grids.axes.len() as f64
            || lost.any(|own| own > 0.5);
        if is_worthwhile {
            let narrower = [std::mem::take(&mut self.narrower), ranges].concat();
            let mut again = Self::gridded(recipe, rewrite(recipe, &narrower), aim);
            again.mesh.inherit(&self.mesh);
            *self = Self { narrower, fineness: self.fineness, ..again };
        }
        is_worthwhile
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
                        own.extend(splits::demands(lowered, &self.mesh, leaf, miss, enclosure));
                    }
                    None if miss.cost < (1.0 - MARKED_SHARE) * all / misses.len() as f64 => {}
                    None => has_changed |= self.mesh.cut_off(miss),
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
        self.mesh.use_spare_codes(&self.prices, SPARE_COST * aim.gap * aim.size);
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
