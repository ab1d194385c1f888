//! The range of a function on a box, by bisection where one interval evaluation is loose.

use super::tape::Tape;
use crate::math::{Interval, MOST_ARGUMENTS, Order};
use crate::statistics::Work;

/// The most bisections to show that a function is defined and bounded, and to tighten its range.
const MOST_FOR_A_BOUND: usize = 80;
const MOST_FOR_TIGHTNESS: usize = 24;

/// There may be more while an end is beyond the values that have been seen by this share of their width.
const MOST_WHILE_VERY_LOOSE: usize = 300;
const VERY_LOOSE: f64 = 0.5;

/// An end is tight once it is within this share of the width of the values that have been seen.
const LOOSENESS: f64 = 0.05;

/// Larger values leave no room for the products and sums that are made of them.
const LARGEST: f64 = 1e100;

/// None unless the function is shown to be defined and bounded. Adds its work to `work`.
pub(super) fn of(tape: &Tape, whole: &[Interval], work: &mut Work) -> Option<Interval> {
    whole.iter().all(|side| side.magnitude() < LARGEST).then_some(())?;
    let mut enclose = |cell: &[Interval]| {
        *work += tape.work(0);
        let trace = tape.trace(cell, Order::VALUE, 0);
        Some(trace.result().value).filter(|own| trace.is_defined && own.magnitude() < LARGEST)
    };
    let middle = |cell: &[Interval]| cell.iter().map(|side| side.mid().into()).collect::<Vec<_>>();
    let mut seen = enclose(&middle(whole))?;
    let mut pieces = vec![(whole.to_vec(), enclose(whole))];
    let mut bisections = 0;
    loop {
        let allowed = seen.widened(LOOSENESS * seen.width());
        let excess = |place: usize| {
            let own: Option<Interval> = pieces[place].1;
            own.map_or(f64::INFINITY, |own| (allowed.lo - own.lo).max(own.hi - allowed.hi))
        };
        let worst = (0..pieces.len()).max_by(|&a, &b| excess(a).total_cmp(&excess(b)))?;
        let most = match excess(worst) {
            f64::INFINITY => MOST_FOR_A_BOUND,
            _ if whole.len() > MOST_ARGUMENTS => 0,
            excess if excess > VERY_LOOSE * seen.width() => MOST_WHILE_VERY_LOOSE,
            _ => MOST_FOR_TIGHTNESS,
        };
        if excess(worst) <= 0.0 || bisections >= most {
            return pieces.into_iter().try_fold(seen, |all, piece| Some(all.hull(piece.1?)));
        }
        bisections += 1;
        for half in halves(&pieces.swap_remove(worst).0, whole) {
            seen = seen.hull(enclose(&middle(&half))?);
            let range = enclose(&half);
            pieces.push((half, range));
        }
    }
}

/// A box cut across the side that is the widest as a share of the same side of `whole`. The halves
/// overlap, so that a kink between them is inside one.
pub(super) fn halves(cell: &[Interval], whole: &[Interval]) -> [Vec<Interval>; 2] {
    let share = |i: &usize| cell[*i].width() / whole[*i].width().max(f64::MIN_POSITIVE);
    let widest = (0..cell.len()).max_by(|a, b| share(a).total_cmp(&share(b))).unwrap_or(0);
    let (side, mut halves) = (cell[widest], [cell.to_vec(), cell.to_vec()]);
    halves[0][widest].hi = side.clamp(side.mid().next_up());
    halves[1][widest].lo = side.clamp(side.mid().next_down());
    halves
}
