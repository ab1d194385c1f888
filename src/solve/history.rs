//! The interval over time.

use crate::engine::bracket::Round;

/// A round is kept once an end has moved by `OF_GAP` of the gap, or by `OF_END` of its own size
/// while the other end is missing.
const OF_GAP: f64 = 0.02;
const OF_END: f64 = 1e-3;

#[derive(Default)]
pub(super) struct History(Vec<Round>);

impl History {
    /// Adds a round, unless it differs too little from the last to be worth keeping.
    pub fn record(&mut self, round: Round) -> Option<&Round> {
        let moved =
            |old: Option<f64>, new: Option<f64>| match (old, new, round.lower.zip(round.upper)) {
                (Some(old), Some(new), Some((lower, upper))) => {
                    (new - old).abs() > OF_GAP * (upper - lower)
                }
                (Some(old), Some(new), None) => (new - old).abs() > OF_END * new.abs(),
                _ => old.is_some() != new.is_some(),
            };
        let is_news = self.0.last().map_or(round.lower.or(round.upper).is_some(), |last| {
            moved(last.lower, round.lower) || moved(last.upper, round.upper)
        });
        self.0.extend(is_news.then_some(round));
        self.0.last().filter(|_| is_news)
    }

    /// All rounds, ending in `last`. If bounds have been discarded, the rounds that showed them are left out.
    pub fn finish(&mut self, last: Round, has_discarded_bounds: bool) -> Vec<Round> {
        let mut rounds = std::mem::take(&mut self.0);
        if has_discarded_bounds {
            rounds.retain(|round| {
                round.lower <= last.lower
                    && round.upper.is_none_or(|upper| Some(upper) >= last.upper)
            });
        }
        rounds.push(last);
        rounds
    }
}
