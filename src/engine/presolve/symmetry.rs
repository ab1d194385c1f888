//! Breaking a model's [symmetries](crate::analysis::symmetry). A follower that cannot be 1 together with its
//! leader is fixed at 0, and the others get a row.

use std::collections::BTreeMap;

use crate::analysis::atoms::{Bounds, Factored};
use crate::analysis::propagation::{Propagator, Trail};
use crate::analysis::symmetry::{Order, Symmetries};
use crate::analysis::usage::Usage;
use crate::analysis::valid_cut::{CutKind, ValidCut};
use crate::math::{AtomId, Interval, Polynomial};
use crate::model::Domain;
use crate::statistics::Work;

/// The most work on symmetries, which takes about a tenth of a second.
const MOST_WORK: Work = 100_000_000;
/// The search ends after this many leaders that have no follower.
const MOST_FAILURES: u32 = 3;

#[derive(Default)]
pub(super) struct Broken {
    pub order: Order,
    pub rows: Vec<ValidCut>,
    pub work: Work,
}

/// The symmetries are those of the model as it is `written`. `bounds` is the box of `factored`, which is its
/// presolved form.
pub(super) fn break_symmetries(
    written: &Factored<'_>,
    factored: &Factored<'_>,
    bounds: &mut Bounds,
) -> Broken {
    let mut leaders = BTreeMap::new();
    let (order, work) =
        Order::find(written, &|atom| factored.is_restricted(atom), MOST_WORK, |own| {
            if !own.candidates().is_empty() {
                leaders = lead(own, factored, bounds);
            }
        });
    let row = |(follower, leader): (AtomId, AtomId)| ValidCut {
        body: Polynomial::of(leader).minus(&Polynomial::of(follower)),
        range: Interval::NONNEGATIVE,
        kind: CutKind::Symmetry,
    };
    let is_needed =
        |&(follower, leader): &(AtomId, AtomId)| bounds[leader].lo < bounds[follower].hi;
    Broken { order, rows: leaders.into_iter().filter(is_needed).map(row).collect(), work }
}

/// Chooses leaders among the variables that are branched on, and gives each follower's last leader. That
/// one follows its earlier leaders, so their rows are implied.
fn lead(
    symmetries: &mut Symmetries<'_>,
    factored: &Factored<'_>,
    bounds: &mut Bounds,
) -> BTreeMap<AtomId, AtomId> {
    let (propagator, usage) = (Propagator::new(factored), Usage::new(factored, []));
    let mut trail = Trail::new(&propagator, bounds.clone(), &|_| false);
    let (mut leaders, mut last, mut failures) = (BTreeMap::new(), Vec::new(), 0);
    while failures < MOST_FAILURES {
        let is_discrete = |atom: AtomId| factored.domain(atom).is_discrete();
        let open = symmetries.candidates().into_iter().filter(|&(atom, _)| {
            !trail.bounds()[atom].is_point() && (is_discrete(atom) || usage[atom].is_nonlinear)
        });
        // A leader from among the last followers makes a chain x₁ ≥ x₂ ≥ x₃.
        let rank = |&(atom, most): &(AtomId, usize)| {
            (last.binary_search(&atom).is_ok(), is_discrete(atom), most)
        };
        let Some((leader, _)) = open.rev().max_by_key(rank) else { break };
        last = symmetries.lead(leader);
        failures += u32::from(last.is_empty());
        leaders.extend(last.iter().map(|&follower| (follower, leader)));
        if *factored.domain(leader) == Domain::Integer && trail.bounds()[leader] == Interval::UNIT {
            fix_exclusive(&mut trail, leader, &last);
        }
    }
    bounds.clone_from(trail.bounds());
    leaders
}

/// A follower is at most 0 where its binary leader is 0. If it is so at 1 too, that is its bound.
fn fix_exclusive(trail: &mut Trail<'_>, leader: AtomId, followers: &[AtomId]) {
    let mark = trail.mark();
    let can_be_on = trail.narrow(leader, Interval::ONE);
    let is_off = |atom: &AtomId| can_be_on && trail.bounds()[*atom].hi <= 0.0;
    let off: Vec<AtomId> = followers.iter().copied().filter(is_off).collect();
    trail.undo(mark);
    for atom in off {
        trail.narrow(atom, Interval::at_most(0.0));
    }
}
