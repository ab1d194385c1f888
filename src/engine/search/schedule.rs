//! Which primal heuristic runs next, and when. Each gets the same work, and more for every better point
//! that it has found.

use super::neighbourhood::{Kind, Neighbourhoods};
use super::settings::{
    CALL_SHARES, LEAST_SUCCESS, LEAST_WORK_FOR_NEIGHBOURHOODS, PATIENCE, REWARD,
    SHARE_FOR_A_FIRST_POINT, SHARE_FOR_BETTER_POINTS, SHARE_WHILE_IMPROVING, WIDE_GAP,
};
use crate::analysis::atoms::Bounds;
use crate::engine::relax::Subproblem;
use crate::engine::root::Worker;
use crate::statistics::{Phase, Work};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
enum Heuristic {
    Dive,
    /// Local searches: from the relaxation's point, from a random one, and from near the best one.
    FromRelaxation,
    FromRandomPoint,
    FromNearTheBest,
    Tabu,
    Pump,
    DiveOnTheModel,
    Neighbours,
    Neighbourhood(Kind),
}

const ALL: [Heuristic; 12] = [
    Heuristic::Dive,
    Heuristic::FromRelaxation,
    Heuristic::FromRandomPoint,
    Heuristic::FromNearTheBest,
    Heuristic::Tabu,
    Heuristic::Neighbourhood(Kind::Agreed),
    Heuristic::Neighbourhood(Kind::Relaxed),
    Heuristic::Pump,
    Heuristic::DiveOnTheModel,
    Heuristic::Neighbourhood(Kind::Connected),
    Heuristic::Neighbours,
    Heuristic::Neighbourhood(Kind::Scattered),
];

pub(super) struct Schedule {
    /// For each heuristic, its work and the number of better points that it has found.
    records: [(Work, f64); ALL.len()],
    neighbourhoods: Neighbourhoods,
    /// The best objective at the last success, and the heuristics' work by then.
    last_success: (f64, Work),
    /// The work that the heuristics are owed, and the worker's work and theirs when that was worked out.
    credit: f64,
    counted: (Work, Work),
    /// The most work for one call.
    pub most_work: Work,
    /// The heuristics' least share of the work.
    pub least_share: f64,
}

impl Schedule {
    pub fn new(seed: u64, most_work: Work) -> Self {
        Self {
            records: [(0, 0.0); ALL.len()],
            neighbourhoods: Neighbourhoods::new(seed),
            last_success: (f64::INFINITY, 0),
            credit: 0.0,
            counted: (0, 0),
            most_work,
            least_share: SHARE_FOR_BETTER_POINTS,
        }
    }

    /// Whether the heuristics are behind their share of the work. That is larger while they keep finding
    /// better points, and `lower` leaves room for more.
    pub fn is_due(&mut self, worker: &Worker<'_>, lower: f64) -> bool {
        let (upper, work) = (worker.incumbent.upper(), worker.work());
        let own = worker.statistics.phase(Phase::Heuristics).work;
        if is_success(upper, self.last_success.0) {
            self.last_success = (upper, own);
        }
        let is_promising = work >= LEAST_WORK_FOR_NEIGHBOURHOODS
            && upper - lower > WIDE_GAP * upper.abs()
            && own - self.last_success.1 < self.last_success.1.max(PATIENCE);
        let share = match upper {
            f64::INFINITY => SHARE_FOR_A_FIRST_POINT,
            _ if is_promising && !worker.is_nested => SHARE_WHILE_IMPROVING,
            _ => self.least_share,
        };
        let (all, theirs) = (work - self.counted.0, own - self.counted.1);
        self.credit += (all - theirs) as f64 * share / (1.0 - share) - theirs as f64;
        self.counted = (work, own);
        self.credit > 0.0
    }

    /// Runs one heuristic within `bounds`. `node` is the one on which the LP has last been solved, if any.
    pub fn run(&mut self, worker: &mut Worker<'_>, node: Option<&Subproblem>, bounds: &Bounds) {
        let has_fractions =
            node.is_some_and(|own| worker.relaxation.lp.fractions(own).next().is_some());
        let rated = ALL.into_iter().enumerate().filter_map(|(place, heuristic)| {
            let (work, successes) = self.records[place];
            let weight = weight(heuristic, worker, node.is_some(), has_fractions);
            (weight > 0.0).then(|| (work as f64 / (weight * (1.0 + REWARD * successes)), place))
        });
        let Some((_, place)) = rated.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        let (before, upper) = (worker.work(), worker.incumbent.upper());
        let most_work = self.most_work.max(worker.heuristics.usual_work());
        let most_work = (most_work as f64)
            .clamp(CALL_SHARES.lo * before as f64, CALL_SHARES.hi * before as f64)
            as Work;
        worker.timed(Phase::Heuristics, |worker| {
            worker.other_work += worker.heuristics.evaluation_work();
            self.call(ALL[place], worker, node, bounds, most_work);
        });
        self.records[place].0 += worker.work() - before;
        self.records[place].1 += f64::from(is_success(worker.incumbent.upper(), upper));
    }

    fn call(
        &mut self,
        heuristic: Heuristic,
        worker: &mut Worker<'_>,
        node: Option<&Subproblem>,
        bounds: &Bounds,
        most_work: Work,
    ) {
        let (goal, whole) = (worker.goal_for_points(), worker.problem.bounds);
        let Worker { heuristics, relaxation, incumbent, .. } = worker;
        match (heuristic, node) {
            (Heuristic::Dive, Some(node)) => heuristics.dive(relaxation, node, goal, most_work),
            (Heuristic::Pump, Some(node)) => heuristics.pump(relaxation, node, most_work),
            (Heuristic::FromRelaxation, Some(node)) => {
                heuristics.round(relaxation.lp.point(), &node.bounds, whole, most_work);
            }
            (Heuristic::Dive | Heuristic::Pump | Heuristic::FromRelaxation, None) => {}
            (Heuristic::FromRandomPoint, _) => {
                heuristics.search_from_start(incumbent.next_start(), bounds, most_work);
            }
            (Heuristic::FromNearTheBest, _) => heuristics.search_near_the_best(whole, most_work),
            (Heuristic::Tabu, _) => {
                heuristics.search_by_tabu(relaxation.lp.point(), whole, most_work);
            }
            (Heuristic::DiveOnTheModel, _) => heuristics.dive_on_the_model(whole, 2 * most_work),
            (Heuristic::Neighbours, _) => heuristics.step_to_neighbours(whole, most_work / 2),
            (Heuristic::Neighbourhood(kind), _) => {
                self.neighbourhoods.search(kind, worker, whole, most_work);
            }
        }
    }
}

fn is_success(new: f64, old: f64) -> bool {
    new + LEAST_SUCCESS * new.abs() < old
}

/// A heuristic's claim to work. It is zero where the heuristic does not apply.
fn weight(heuristic: Heuristic, worker: &mut Worker<'_>, has_lp: bool, has_fractions: bool) -> f64 {
    let has_point = worker.incumbent.upper().is_finite();
    let is_discrete = worker.heuristics.has_discrete;
    let is_long =
        is_discrete && !worker.is_nested && worker.work() >= LEAST_WORK_FOR_NEIGHBOURHOODS;
    let is_nonconvex = worker.problem.lifted.is_nonconvex.iter().any(|own| *own);
    let by_starts = if is_discrete { 0.3 } else { 1.0 };
    let (applies, weight) = match heuristic {
        Heuristic::Dive => (has_lp, 1.0),
        Heuristic::FromRelaxation => (has_lp, by_starts),
        Heuristic::FromRandomPoint => (is_nonconvex || !has_point || !has_lp, by_starts),
        Heuristic::FromNearTheBest => {
            (has_point && is_nonconvex && !worker.heuristics.suits_tabu_search(), by_starts)
        }
        Heuristic::Tabu => (is_discrete && worker.heuristics.suits_tabu_search(), 2.0),
        Heuristic::Pump => (has_fractions && is_discrete && !has_point, 1.0),
        Heuristic::DiveOnTheModel => (is_long, if has_point { 0.5 } else { 1.0 }),
        Heuristic::Neighbours => {
            (is_discrete && has_point && worker.heuristics.has_neighbours(), 0.5)
        }
        Heuristic::Neighbourhood(Kind::Relaxed) => {
            (is_long && has_lp, if has_point { 0.5 } else { 1.0 })
        }
        Heuristic::Neighbourhood(kind) => {
            (is_long && has_point && (has_lp || kind != Kind::Agreed), 1.0)
        }
    };
    if applies { weight } else { 0.0 }
}
