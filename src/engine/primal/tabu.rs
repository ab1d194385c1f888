//! Tabu search on the discrete variables. It takes the best single move, even uphill, and may not move
//! that variable again for a while. Violations are priced, and the price swings so that the search keeps
//! crossing the border of the feasible set.
//!
//! Some runs start from the end of a simulated annealing, which is better on large sparse graphs.

use fastrand::Rng;

use super::moves::Moves;
use crate::limits::Limits;
use crate::statistics::Work;

/// A run ends after this many moves for each variable without a better point.
const PATIENCE: usize = 20;
/// A variable stays tabu for up to this many moves, or in every other run up to a tenth of the variables more.
const TENURE: usize = 10;
/// The price of violations grows by this factor at an infeasible point, and falls by it at a feasible one.
const SWING: f64 = 1.05;
/// The price stays within this factor of its first value.
const PRICE_RANGE: f64 = 1e4;
/// A run starts from the best point, with up to this share of the variables moved at random.
const KICK: f64 = 0.3;
/// An annealing takes this many sweeps, and cools between these shares of the mean cost of a move.
const SWEEPS: u32 = 400;
const TEMPERATURES: [f64; 2] = [0.5, 0.05];
/// The search ends after this many runs in a row without a better point.
const MOST_FAILED_RUNS: u32 = 12;

/// The best feasible point from `start` on, within about `most_work`.
pub(super) fn search(
    moves: &mut Moves,
    start: &[f64],
    random: &mut Rng,
    most_work: Work,
    limits: &Limits,
) -> Option<Vec<f64>> {
    let end = moves.work.saturating_add(most_work);
    let (mut best, mut failures) = (None::<(f64, Vec<f64>)>, 0);
    moves.reset(start);
    while failures < MOST_FAILED_RUNS && moves.work < end && !limits.has_run_out() {
        failures += 1;
        if let Some(found) = run(moves, random, end, limits)
            && best.as_ref().is_none_or(|best| is_better(found.0, best.0))
        {
            (best, failures) = (Some(found), 0);
        }
        moves.reset(best.as_ref().map_or(start, |best| &best.1));
        if failures % 2 == 1 {
            anneal(moves, random, end);
            continue;
        }
        for _ in 0..=(KICK * random.f64() * start.len() as f64) as usize {
            let variable = random.usize(..start.len());
            moves.apply(variable, moves.choices[variable].any_direction(random));
        }
    }
    best.map(|own| own.1)
}

fn is_better(objective: f64, than: f64) -> bool {
    objective + 1e-10 * objective.abs() < than
}

fn mean_cost(moves: &Moves) -> f64 {
    let costs = moves.choices.iter().map(|own| own.costs[0].abs().max(own.costs[1].abs()));
    Some(costs.sum::<f64>() / moves.choices.len() as f64)
        .filter(|own| own.is_normal())
        .unwrap_or(1.0)
}

/// Sweeps over the variables, and takes an uphill move with a probability that falls as it cools.
fn anneal(moves: &mut Moves, random: &mut Rng, end: Work) {
    let (scale, [hot, cold]) = (mean_cost(moves), TEMPERATURES);
    let (mut temperature, cooling) = (hot * scale, libm::pow(cold / hot, 1.0 / f64::from(SWEEPS)));
    for _ in 0..SWEEPS {
        for variable in 0..if moves.work < end { moves.choices.len() } else { 0 } {
            let choice = &moves.choices[variable];
            let direction = choice.any_direction(random);
            let score = choice.costs[direction] + scale * choice.penalties[direction];
            if choice.steps[direction] != 0.0 && random.f64() < libm::exp(-score / temperature) {
                moves.apply(variable, direction);
            }
            moves.work += 25;
        }
        temperature *= cooling;
    }
}

fn run(moves: &mut Moves, random: &mut Rng, end: Work, limits: &Limits) -> Option<(f64, Vec<f64>)> {
    let count = moves.choices.len();
    let tenure = (TENURE + if random.bool() { count / 10 } else { 0 }).min(count / 3).max(1);
    let first_price = mean_cost(moves);
    let (mut price, mut free_at) = (first_price, vec![0; count]);
    let (mut best, mut least, mut last_turn) = (None, f64::INFINITY, PATIENCE * count);
    for turn in 0.. {
        let is_feasible = moves.violated.is_empty();
        if is_feasible && is_better(moves.objective(), least) {
            (least, last_turn) = (moves.objective(), turn + PATIENCE * count);
            best = Some((least, moves.point.clone()));
        }
        if turn >= last_turn || moves.work >= end || (turn % 64 == 0 && limits.has_run_out()) {
            break;
        }
        // A tabu move is allowed if it gives the best point of the run. Ties go to the first from a random place.
        let record = if is_feasible {
            least - moves.objective() - 1e-9 * least.abs()
        } else {
            f64::NEG_INFINITY
        };
        let (mut chosen, mut lowest, first) = (None, f64::INFINITY, random.usize(..count));
        for variable in (first..count).chain(0..first) {
            let choice = &moves.choices[variable];
            for direction in 0..2 {
                let score = choice.costs[direction] + price * choice.penalties[direction];
                if score < lowest
                    && choice.steps[direction] != 0.0
                    && (free_at[variable] <= turn
                        || (score < record && choice.penalties[direction] < 1e-9))
                {
                    (chosen, lowest) = (Some((variable, direction)), score);
                }
            }
        }
        moves.work += 50 + 3 * count as Work;
        let Some((variable, direction)) = chosen else { continue };
        if moves.choices[variable].penalties[direction] >= 0.0 {
            moves.raise_weights();
        }
        moves.apply(variable, direction);
        free_at[variable] = turn + 2 + random.usize(..tenure);
        price = if is_feasible { price / SWING } else { price * SWING };
        price = price.clamp(first_price / PRICE_RANGE, first_price * PRICE_RANGE);
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::atoms::{Factored, Style};
    use crate::model::Model;

    #[test]
    fn it_finds_the_best_of_all_assignments() {
        let text = "set N := 0..4; var x {N, N} binary;
            minimize f: sum {i in N, j in N, k in N, l in N: i < k} ((3*i + 5*k) mod 7) * abs(j - l) * x[i,j] * x[k,l];
            s.t. row {i in N}: sum {j in N} x[i,j] = 1; s.t. column {j in N}: sum {i in N} x[i,j] = 1;";
        let model = Model::parse(text).unwrap();
        let factored = Factored::new(&model, Style::Expanded).unwrap();
        let assignment = |code: usize| -> Vec<f64> {
            (0..25)
                .map(|place| f64::from(code / 5usize.pow(place / 5) % 5 == place as usize % 5))
                .collect()
        };
        let all = (0..3125).map(|code| model.evaluate_values(&assignment(code)));
        let least = all
            .filter(crate::model::Evaluation::is_feasible)
            .map(|at| at.objective)
            .fold(f64::INFINITY, f64::min);
        let mut moves = Moves::new(&factored, &[], &factored.declared_bounds()).unwrap();
        let found =
            search(&mut moves, &[0.0; 25], &mut Rng::with_seed(1), Work::MAX, &Limits::default());
        let at = model.evaluate_values(&found.unwrap());
        assert!(at.is_feasible() && at.objective == least, "{at:?}, not {least}");
    }
}
