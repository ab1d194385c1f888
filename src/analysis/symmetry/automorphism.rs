//! Automorphisms of a graph, by colour refinement and individualisation.
//!
//! The search never backtracks, and its colours are hashes, so it may miss an automorphism. Each one
//! that it gives has been checked against the marks and the edges themselves.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Edge, Graph, Node};
use crate::statistics::Work;

/// The most nodes that one search individualises.
const MOST_DEPTH: u32 = 12;
/// The work of a round of refinement, for each edge and for each node.
const EDGE_WORK: Work = 6;
const NODE_WORK: Work = 12;

/// A colour for each node. Nodes that an automorphism exchanges have equal colours.
#[derive(Clone)]
pub(super) struct Colouring {
    pub colours: Vec<u64>,
    /// The rounds of its last refinement.
    rounds: u32,
}

pub(super) struct Finder<'g> {
    graph: &'g Graph,
    /// How often each edge occurs.
    counts: OnceCell<FxHashMap<Edge, u32>>,
    pub work: Work,
    most_work: Work,
}

/// The last steps of `SplitMix64`.
fn mixed(value: u64) -> u64 {
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

impl<'g> Finder<'g> {
    pub fn new(graph: &'g Graph, most_work: Work) -> Self {
        Self { graph, counts: OnceCell::new(), work: 0, most_work }
    }

    pub fn has_work_left(&self) -> bool {
        self.work < self.most_work
    }

    pub fn first_colouring(&mut self) -> Colouring {
        self.refined(self.graph.marks.iter().map(|&own| mixed(u64::from(own) + 1)).collect(), None)
    }

    /// Gives `node` a colour of its own, and refines until that is stable or for these `rounds`.
    pub fn individualised(
        &mut self,
        old: &Colouring,
        node: Node,
        rounds: Option<u32>,
    ) -> Colouring {
        let mut colours = old.colours.clone();
        colours[node] = mixed(!colours[node]);
        self.refined(colours, rounds)
    }

    fn refined(&mut self, mut colours: Vec<u64>, wanted: Option<u32>) -> Colouring {
        let (mut rounds, mut classes) = (0, 0);
        while self.has_work_left() && Some(rounds) != wanted {
            if wanted.is_none() {
                let count = colours.iter().collect::<FxHashSet<_>>().len();
                if std::mem::replace(&mut classes, count) == count || count == colours.len() {
                    break;
                }
            }
            let mut sums = colours.clone();
            for &Edge { from, to, label } in &self.graph.edges {
                let label = 2 * u64::from(label) + 1;
                sums[from] = sums[from].wrapping_add(mixed(colours[to].wrapping_add(label)));
                sums[to] = sums[to].wrapping_add(mixed(colours[from].wrapping_sub(label)));
            }
            colours = sums.into_iter().map(mixed).collect();
            rounds += 1;
            self.work += EDGE_WORK * self.graph.edges.len() as Work;
            self.work += NODE_WORK * colours.len() as Work;
        }
        Colouring { colours, rounds }
    }

    /// An automorphism, as each node's image. `led` is `base` with one node individualised, and that
    /// node's image is to be `image`.
    pub fn find(&mut self, base: &Colouring, led: &Colouring, image: Node) -> Option<Vec<Node>> {
        let (mut left, mut right) =
            (led.clone(), self.individualised(base, image, Some(led.rounds)));
        for _ in 0..MOST_DEPTH {
            self.work += NODE_WORK * left.colours.len() as Work;
            let images = matched(&left.colours, &right.colours).filter(|_| self.has_work_left())?;
            if self.is_automorphism(&images) {
                return Some(images);
            }
            let sizes = class_sizes(&left.colours);
            let open = (0..images.len()).filter(|&node| sizes[&left.colours[node]] > 1);
            let next = open.min_by_key(|&node| images[node] == node)?;
            left = self.individualised(&left, next, None);
            right = self.individualised(&right, images[next], Some(left.rounds));
        }
        None
    }

    fn is_automorphism(&mut self, images: &[Node]) -> bool {
        let Graph { marks, edges } = self.graph;
        self.work += EDGE_WORK * edges.len() as Work;
        let counts = self.counts.get_or_init(|| {
            let mut counts = FxHashMap::default();
            for &edge in edges {
                *counts.entry(edge).or_default() += 1;
            }
            counts
        });
        let is_kept = |edge: &Edge| {
            let image = Edge { from: images[edge.from], to: images[edge.to], ..*edge };
            image == *edge || counts.get(&image) == counts.get(edge)
        };
        marks.iter().zip(images).all(|(&mark, &image)| marks[image] == mark)
            && edges.iter().all(is_kept)
    }
}

pub(super) fn class_sizes(colours: &[u64]) -> FxHashMap<u64, usize> {
    let mut sizes = FxHashMap::default();
    for &colour in colours {
        *sizes.entry(colour).or_default() += 1;
    }
    sizes
}

/// The permutation that takes each node to one whose colour on the `right` is its own on the `left`. It
/// moves as few nodes as it can, and keeps their order.
fn matched(left: &[u64], right: &[u64]) -> Option<Vec<Node>> {
    let [from, to] = [left, right].map(|colours| {
        let moved = (0..left.len()).filter(|&node| left[node] != right[node]);
        let mut sorted: Vec<(u64, Node)> = moved.map(|node| (colours[node], node)).collect();
        sorted.sort_unstable();
        sorted
    });
    let mut images: Vec<Node> = (0..left.len()).collect();
    for (own, image) in from.into_iter().zip(to) {
        (own.0 == image.0).then(|| images[own.1] = image.1)?;
    }
    Some(images)
}
