//! Large neighbourhood search: most discrete variables are fixed, and what is left is solved as a model
//! of its own, within counted work. Only its points are used.
//!
//! Each kind of neighbourhood grows while its models are solved to the end, and shrinks while they are not
//! (Hendel 2022).

use std::collections::VecDeque;

use fastrand::Rng;

use super::scout::branch_within;
use crate::analysis::atoms::{Bounds, Factored, atom_of};
use crate::engine::bracket::{Bracket, Gaps};
use crate::engine::relax::Problem;
use crate::engine::root::{Root, ScaledModel, Setup, Worker};
use crate::limits::Limits;
use crate::math::{AtomId, Id, IdVec};
use crate::model::Model;
use crate::options::Options;
use crate::statistics::{Tally, Work};

/// A neighbourhood is solved to this gap.
const GAP: f64 = 1e-4;
/// The share of the discrete variables that is free at first, and the factor by which it changes.
const FIRST_FREE_SHARE: f64 = 0.25;
const ADAPTATION: f64 = 1.4;
/// The shares of the work for a neighbourhood's presolve, and for its root.
const SETUP_SHARE: f64 = 0.1;
const ROOT_SHARE: f64 = 0.3;
/// Two values agree if they are this near.
const AGREED: f64 = 0.05;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Kind {
    /// The variables that are whole in the relaxation are fixed there (RENS, Berthold 2014).
    Relaxed,
    /// Those on which the relaxation agrees with the best point are fixed (RINS, Danna et al. 2005).
    Agreed,
    /// Those near one variable, by way of the constraints, are free.
    Connected,
    /// A random set is free.
    Scattered,
}

pub(super) struct Neighbourhoods {
    /// For each kind, the share of the discrete variables that is free.
    free_shares: [f64; 4],
    random: Rng,
    graph: Option<Graph>,
}

/// The atoms of each constraint and definition, and those of these groups that each atom is in.
struct Graph {
    groups: Vec<Vec<AtomId>>,
    groups_of: IdVec<AtomId, Vec<usize>>,
}

impl Neighbourhoods {
    pub fn new(seed: u64) -> Self {
        Self { free_shares: [FIRST_FREE_SHARE; 4], random: Rng::with_seed(seed), graph: None }
    }

    /// Searches one neighbourhood in `bounds`. The worker's LP gives the relaxation's point.
    pub fn search(
        &mut self,
        kind: Kind,
        worker: &mut Worker<'_>,
        bounds: &Bounds,
        most_work: Work,
    ) {
        let (written, relaxed) = (worker.heuristics.written, worker.relaxation.lp.point().to_vec());
        let best = worker.incumbent.best().filter(|_| kind != Kind::Relaxed).map(|best| best.point);
        let guide = best.unwrap_or_else(|| written.model.repaired(relaxed.iter().copied()));
        let is_open =
            |atom: &AtomId| written.domain(*atom).is_discrete() && !bounds[*atom].is_point();
        let mut order: Vec<AtomId> =
            written.model.variables.ids().map(atom_of).filter(is_open).collect();
        let share = self.free_shares[kind as usize];
        let mut free = ((share * order.len() as f64).ceil() as usize).min(order.len());
        match kind {
            Kind::Relaxed | Kind::Agreed => {
                let distance =
                    |atom: &AtomId| (guide[atom.position()] - relaxed[atom.position()]).abs();
                order = self.connected(written, &order);
                order.sort_by_key(|atom| {
                    distance(atom) <= if kind == Kind::Agreed { AGREED } else { 1e-6 }
                });
            }
            Kind::Connected => order = self.connected(written, &order),
            Kind::Scattered => {
                // The variables that are on decide most of the others, so they are freed in proportion.
                self.random.shuffle(&mut order);
                let is_off = |atom: &AtomId| guide[atom.position()] <= bounds[*atom].lo;
                let (off, on): (Vec<_>, Vec<_>) = order.iter().partition(|own| is_off(own));
                if 3 * on.len() < off.len() && self.random.bool() {
                    free = off.len() + ((share * on.len() as f64).ceil() as usize).min(on.len());
                    order = [off, on].concat();
                }
            }
        }
        order.reverse();
        order.truncate(order.len() - free);
        let part = worker.heuristics.restricted(&order, &guide, bounds);
        let mut is_finished = true;
        if let Some(part) = part {
            let (point, tally, has_finished) = solve(&part.model, most_work, worker.limits);
            worker.heuristics.count(&tally);
            if let Some(point) = point.map(|own| part.widened(&own)) {
                worker.heuristics.polish_if_better(&point, worker.problem.bounds);
            }
            is_finished = has_finished;
        }
        self.free_shares[kind as usize] =
            if is_finished { (share * ADAPTATION).min(0.9) } else { share / ADAPTATION };
    }

    /// `atoms` in the order in which a breadth-first search from one of them reaches them.
    fn connected(&mut self, written: &Factored<'_>, atoms: &[AtomId]) -> Vec<AtomId> {
        let graph = self.graph.get_or_insert_with(|| Graph::new(written));
        let mut ranks = IdVec::filled(graph.groups_of.len(), usize::MAX);
        let mut waiting: VecDeque<AtomId> =
            self.random.choice(atoms).into_iter().copied().collect();
        let (mut is_seen, mut count) = (vec![false; graph.groups.len()], 0);
        for &own in &waiting {
            ranks[own] = 0;
        }
        while let Some(atom) = waiting.pop_front() {
            for &group in &graph.groups_of[atom] {
                for &other in graph.groups[group].iter().filter(|_| !is_seen[group]) {
                    if ranks[other] == usize::MAX {
                        count += 1;
                        ranks[other] = count;
                        waiting.push_back(other);
                    }
                }
                is_seen[group] = true;
            }
        }
        let mut order = atoms.to_vec();
        self.random.shuffle(&mut order);
        order.sort_by_key(|&atom| ranks[atom]);
        order
    }
}

impl Graph {
    /// A group of more than a quarter of the atoms, as the objective is, says nothing of what is near. Its
    /// products still do.
    fn new(written: &Factored<'_>) -> Self {
        let mut groups: Vec<Vec<AtomId>> = Vec::new();
        for (_, body) in written.targets() {
            if 4 * body.terms.len() <= written.atom_count() {
                groups.push(body.atoms().collect());
            } else {
                groups.extend(body.products().map(|term| term.0.atoms().collect()));
            }
        }
        groups.extend(
            written.auxiliaries().map(|(atom, own)| own.definition.atoms().chain([atom]).collect()),
        );
        let mut groups_of = IdVec::filled(written.atom_count(), Vec::new());
        for (place, group) in groups.iter().enumerate() {
            for &atom in group {
                groups_of[atom].push(place);
            }
        }
        Self { groups, groups_of }
    }
}

/// The best point that a search within `most_work` finds, its effort, and whether it has finished.
fn solve(model: &Model, most_work: Work, limits: &Limits) -> (Option<Vec<f64>>, Tally, bool) {
    let (options, share) = (Options::new(), |share: f64| (most_work as f64 * share) as Work);
    let scaled = ScaledModel::new(model, &options);
    let incumbent = scaled.incumbent();
    let bracket = Bracket::new(&incumbent, Gaps::new(Some(GAP), None, model), &());
    let (mut tally, mut is_finished) = (Tally::default(), true);
    let setup = Setup::within(&bracket, &options, share(SETUP_SHARE), limits, &mut tally);
    if let Ok(Some(Setup { written, presolved: Some(presolved), .. })) = &setup {
        let (problem, closing_bound) =
            (Problem::new(presolved), |upper| bracket.closing_bound(upper));
        let mut worker = Worker::new(&problem, written, &incumbent, &closing_bound, limits);
        worker.is_nested = true;
        worker.relaxation.lp.limit_work(most_work);
        let root = Root::new(&mut worker, share(ROOT_SHARE), &|_, _, _| {});
        if !root.has_ray && worker.is_open(&root.node) {
            let left = most_work.saturating_sub(worker.work());
            is_finished = branch_within(&mut worker, &root.node, left, &mut |_, _| {});
        }
        tally = tally.plus(&worker.tally(), 1);
    }
    (
        incumbent.best().map(|best| incumbent.scaling.original(best.point).collect()),
        tally,
        is_finished,
    )
}
