//! Permutations of the variables that leave a model as it is, and an order of the variables that some
//! optimum therefore has.
//!
//! Variables are taken as *leaders*, one after another. A leader's *followers* are the variables that a
//! symmetry can put in its place while it keeps the earlier leaders in theirs. Of all the images of an optimum,
//! take the one whose leaders are lexicographically greatest: there no follower exceeds its leader. These are the
//! cuts from the Schreier–Sims table (Liberti and Ostrowski 2014, Salvagnin 2018).

mod automorphism;
mod graph;
#[cfg(test)]
mod tests;

use self::automorphism::{Colouring, Finder, class_sizes};
use self::graph::{Graph, Node};
use crate::analysis::atoms::Factored;
use crate::math::{AtomId, Id};
use crate::statistics::Work;

/// The work of building the graph, for each edge.
const BUILDING_WORK: Work = 40;

#[derive(Clone, Debug, Default)]
pub(crate) struct Order {
    pub levels: Vec<Level>,
}

#[derive(Clone, Debug)]
pub(crate) struct Level {
    pub leader: AtomId,
    pub followers: Vec<Follower>,
}

#[derive(Clone, Debug)]
pub(crate) struct Follower {
    pub atom: AtomId,
    /// The symmetry that takes the leader to this follower: each variable that it moves, with its image.
    moves: Vec<(AtomId, AtomId)>,
}

/// Finds the levels of an [`Order`] one by one.
pub(crate) struct Symmetries<'g> {
    finder: Finder<'g>,
    variables: usize,
    /// Each leader so far has a colour of its own.
    colouring: Colouring,
    order: Order,
}

impl Order {
    /// Calls `lead` to choose the leaders, within about `most_work`. No symmetry moves a variable that
    /// `is_held`. Gives the work too.
    pub fn find(
        factored: &Factored<'_>,
        is_held: &dyn Fn(AtomId) -> bool,
        most_work: Work,
        lead: impl FnOnce(&mut Symmetries<'_>),
    ) -> (Self, Work) {
        let graph = Graph::new(factored, is_held);
        let mut finder = Finder::new(&graph, most_work);
        let (colouring, variables) = (finder.first_colouring(), factored.model.variables.len());
        let mut symmetries = Symmetries { finder, variables, colouring, order: Self::default() };
        lead(&mut symmetries);
        (symmetries.order, symmetries.finder.work + BUILDING_WORK * graph.edges.len() as Work)
    }

    /// Permutes a point by symmetries, until no follower exceeds its leader.
    pub fn arrange(&self, point: &mut [f64]) {
        let mut levels = self.levels.iter();
        while let Some(Level { leader, followers }) = levels.next() {
            let value = |atom: AtomId| point[atom.position()];
            let above = followers.iter().filter(|own| value(own.atom) > value(*leader));
            if let Some(first) = above.max_by(|a, b| value(a.atom).total_cmp(&value(b.atom))) {
                let moved: Vec<f64> = first.moves.iter().map(|own| value(own.1)).collect();
                for ((atom, _), value) in first.moves.iter().zip(moved) {
                    point[atom.position()] = value;
                }
                // Where the search has missed a follower, this can undo an earlier level.
                levels = self.levels.iter();
            }
        }
    }
}

impl Symmetries<'_> {
    /// The variables that may still have followers, each with the most that it may have. There are none once
    /// the work has run out.
    pub fn candidates(&self) -> Vec<(AtomId, usize)> {
        let colours = &self.colouring.colours[..self.variables];
        let sizes = class_sizes(colours);
        let rated = colours.iter().zip(0..).map(|(own, node)| (AtomId::at(node), sizes[own] - 1));
        rated.filter(|own| own.1 > 0 && self.finder.has_work_left()).collect()
    }

    /// Makes a variable the next leader, and gives its followers.
    pub fn lead(&mut self, leader: AtomId) -> Vec<AtomId> {
        let (node, colours) = (leader.position(), &self.colouring.colours);
        let led = self.finder.individualised(&self.colouring, node, None);
        let mut followers = Vec::new();
        for image in (0..self.variables).filter(|&own| own != node && colours[own] == colours[node])
        {
            if !self.finder.has_work_left() {
                break;
            }
            let is_kept = |images: &[Node], level: &Level| {
                images[level.leader.position()] == level.leader.position()
            };
            if let Some(images) = self.finder.find(&self.colouring, &led, image)
                && images[node] == image
                && self.order.levels.iter().all(|level| is_kept(&images, level))
            {
                let moved = (0..self.variables).filter(|&own| images[own] != own);
                let moves = moved.map(|own| (AtomId::at(own), AtomId::at(images[own]))).collect();
                followers.push(Follower { atom: AtomId::at(image), moves });
            }
        }
        let atoms: Vec<AtomId> = followers.iter().map(|own| own.atom).collect();
        self.order.levels.extend((!atoms.is_empty()).then_some(Level { leader, followers }));
        self.colouring = led;
        atoms
    }
}
