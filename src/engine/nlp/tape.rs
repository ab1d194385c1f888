//! Smooth functions as a list of operations, with sparse gradients and a sparse Hessian.
//!
//! Each node keeps its own gradient by the unknowns. The Hessian of a weighted sum of nodes is then
//! `Σ adjoint · ∂²node/∂a∂b · ∇a ∇bᵀ`, over the nonlinear nodes and their operands a and b. Where each
//! entry goes is worked out once, so that an evaluation only streams through lists.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::math::{Function, Id, IdVec, Interval, id_type};
use crate::statistics::Work;

id_type! {
    /// An operation of a [`Tape`], and its result.
    pub(super) NodeId
}

/// A function whose domain ends at zero has its derivatives taken at least this far from it.
const NEAR_ZERO: f64 = 1e-14;
/// The work of evaluating an elementary function, or one of its derivatives.
const CALL_WORK: Work = 70;

/// A function of one argument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Curve {
    Power(i32),
    Call(Function),
}

#[derive(Clone, Debug)]
pub(super) enum Operation {
    /// The unknown with this index.
    Unknown(u32),
    Sum(f64, Vec<(NodeId, f64)>),
    Product(NodeId, NodeId),
    Curve(Curve, NodeId),
    /// It has the derivatives of the greater operand, which suits a smooth function such as x·|x|.
    Max(NodeId, NodeId),
}

#[derive(Default)]
pub(super) struct Tape {
    operations: IdVec<NodeId, Operation>,
    pub values: IdVec<NodeId, f64>,
    /// Each node's part of `unknowns` and `partials`, which list its gradient.
    spans: IdVec<NodeId, Range<usize>>,
    unknowns: Vec<u32>,
    partials: Vec<f64>,
    /// For each operand of each node in turn, where in `partials` its gradient's entries are added.
    scatter: Vec<u32>,
    /// For each unknown, its latest place in `unknowns`.
    places: Vec<usize>,
    /// For each nonlinear node in turn, where in the Hessian its entries are added.
    slots: Vec<u32>,
    adjoints: Vec<f64>,
    value_work: Work,
}

impl Curve {
    pub fn value(self, x: f64) -> f64 {
        match self {
            Self::Power(power) => x.powi(power),
            Self::Call(function) => function.value(x),
        }
    }

    pub fn range(self, x: Interval) -> Interval {
        match self {
            Self::Power(power @ 0..) => x.powi(power as u32),
            Self::Power(power) => Interval::ONE / x.powi(power.unsigned_abs()),
            Self::Call(function) => function.range(x),
        }
    }

    fn slope(self, x: f64) -> f64 {
        match self {
            Self::Power(power) => f64::from(power) * x.powi(power - 1),
            Self::Call(function) => function.slopes(inside(function, x)).mid(),
        }
    }

    fn curvature(self, x: f64) -> f64 {
        match self {
            Self::Power(power) => f64::from(power) * f64::from(power - 1) * x.powi(power - 2),
            Self::Call(function) => function.curvatures(inside(function, x)).mid(),
        }
    }
}

impl Operation {
    /// Calls `visit` with each operand in turn, and the derivative by it.
    #[inline]
    fn for_each_slope(&self, values: &IdVec<NodeId, f64>, mut visit: impl FnMut(NodeId, f64)) {
        match *self {
            Self::Unknown(_) => {}
            Self::Sum(_, ref terms) => terms.iter().for_each(|&(term, c)| visit(term, c)),
            Self::Product(a, b) => {
                visit(a, values[b]);
                visit(b, values[a]);
            }
            Self::Curve(curve, argument) => visit(argument, curve.slope(values[argument])),
            Self::Max(a, b) => {
                visit(a, f64::from(values[a] >= values[b]));
                visit(b, f64::from(values[a] < values[b]));
            }
        }
    }
}

fn inside(function: Function, x: f64) -> Interval {
    x.max(function.domain().lo + NEAR_ZERO).into()
}

impl Tape {
    pub fn push(&mut self, operation: Operation) -> NodeId {
        let start = self.unknowns.len();
        match operation {
            Operation::Unknown(index) => {
                self.places.resize(self.places.len().max(index as usize + 1), 0);
                self.unknowns.push(index);
            }
            Operation::Sum(_, ref terms) => terms.iter().for_each(|term| self.merge(term.0, start)),
            Operation::Product(a, b) | Operation::Max(a, b) => {
                for own in [a, b] {
                    self.merge(own, start);
                }
            }
            Operation::Curve(_, argument) => self.merge(argument, start),
        }
        self.value_work += match operation {
            Operation::Sum(_, ref terms) => 4 + terms.len() as Work,
            Operation::Curve(Curve::Call(_), _) => CALL_WORK,
            _ => 4,
        };
        self.partials.resize(self.unknowns.len(), 1.0);
        self.spans.push(start..self.unknowns.len());
        self.values.push(0.0);
        self.operations.push(operation)
    }

    /// Adds an operand's unknowns to the gradient that begins at `start`.
    fn merge(&mut self, operand: NodeId, start: usize) {
        for entry in self.spans[operand].clone() {
            let unknown = self.unknowns[entry];
            let place = &mut self.places[unknown as usize];
            if *place < start || self.unknowns.get(*place) != Some(&unknown) {
                *place = self.unknowns.len();
                self.unknowns.push(unknown);
            }
            self.scatter.push(*place as u32);
        }
    }

    /// The unknowns that a node depends on.
    pub fn support(&self, node: NodeId) -> &[u32] {
        &self.unknowns[self.spans[node].clone()]
    }

    /// A node's derivatives by its [`Self::support`], as of the last [`Self::differentiate`].
    pub fn gradient(&self, node: NodeId) -> &[f64] {
        &self.partials[self.spans[node].clone()]
    }

    /// Numbers the Hessian's entries, and gives the two unknowns of each, the lesser first.
    pub fn hessian_pattern(&mut self) -> Vec<(u32, u32)> {
        let (mut pattern, mut known, mut slots) = (Vec::new(), FxHashMap::default(), Vec::new());
        let mut add = |i: u32, j: u32| {
            let pair = (i.min(j), i.max(j));
            slots.push(*known.entry(pair).or_insert_with(|| {
                pattern.push(pair);
                pattern.len() as u32 - 1
            }));
        };
        for operation in self.operations.iter() {
            match *operation {
                Operation::Product(a, b) => {
                    for &i in self.support(a) {
                        self.support(b).iter().for_each(|&j| add(i, j));
                    }
                }
                Operation::Curve(_, argument) => {
                    let support = self.support(argument);
                    for (place, &i) in support.iter().enumerate() {
                        support[place..].iter().for_each(|&j| add(i, j));
                    }
                }
                Operation::Unknown(_) | Operation::Sum(..) | Operation::Max(..) => {}
            }
        }
        self.slots = slots;
        pattern
    }

    pub fn evaluate(&mut self, point: &[f64]) -> Work {
        self.evaluate_with(|index, _| point[index]);
        self.value_work
    }

    /// Evaluates with each unknown's value from `value_of`, which may look at the earlier nodes.
    pub fn evaluate_with(&mut self, mut value_of: impl FnMut(usize, &IdVec<NodeId, f64>) -> f64) {
        for (node, operation) in self.operations.entries() {
            let values = &self.values;
            self.values[node] = match *operation {
                Operation::Unknown(index) => value_of(index as usize, values),
                Operation::Sum(constant, ref terms) => {
                    terms.iter().fold(constant, |sum, &(term, c)| sum + c * values[term])
                }
                Operation::Product(a, b) => values[a] * values[b],
                Operation::Curve(curve, argument) => curve.value(values[argument]),
                Operation::Max(a, b) => values[a].max(values[b]),
            };
        }
    }

    /// Works out every gradient at the point of the last evaluation.
    pub fn differentiate(&mut self) -> Work {
        let Self { operations, values, spans, partials, scatter, .. } = self;
        let mut places = scatter.iter();
        for (node, operation) in operations.entries() {
            if !matches!(operation, Operation::Unknown(_)) {
                partials[spans[node].clone()].fill(0.0);
            }
            operation.for_each_slope(values, |operand, slope| {
                for (entry, &place) in spans[operand].clone().zip(&mut places) {
                    partials[place as usize] += slope * partials[entry];
                }
            });
        }
        2 * (self.value_work + self.scatter.len() as Work)
    }

    /// The Hessian of `Σ weight · node` at the point of the last [`Self::differentiate`], in the order
    /// of [`Self::hessian_pattern`].
    pub fn hessian(
        &mut self,
        weights: impl Iterator<Item = (NodeId, f64)>,
        entries: &mut [f64],
    ) -> Work {
        self.pass_back(weights);
        entries.fill(0.0);
        let mut slots = self.slots.iter();
        for (operation, &adjoint) in self.operations.iter().zip(&self.adjoints) {
            match *operation {
                Operation::Product(a, b) => {
                    for (i, by_a) in self.support(a).iter().zip(self.gradient(a)) {
                        let others = self.support(b).iter().zip(self.gradient(b));
                        for ((j, by_b), &slot) in others.zip(&mut slots) {
                            let copies = if i == j { 2.0 } else { 1.0 };
                            entries[slot as usize] += copies * adjoint * by_a * by_b;
                        }
                    }
                }
                Operation::Curve(curve, argument) => {
                    let weight = adjoint * curve.curvature(self.values[argument]);
                    let gradient = self.gradient(argument);
                    for (place, first) in gradient.iter().enumerate() {
                        for (second, &slot) in gradient[place..].iter().zip(&mut slots) {
                            entries[slot as usize] += weight * first * second;
                        }
                    }
                }
                Operation::Unknown(_) | Operation::Sum(..) | Operation::Max(..) => {}
            }
        }
        4 * self.value_work + 2 * self.slots.len() as Work
    }

    /// Sets each node's adjoint: the derivative of `Σ weight · node` by it.
    fn pass_back(&mut self, weights: impl Iterator<Item = (NodeId, f64)>) {
        let Self { operations, values, adjoints, .. } = self;
        adjoints.clear();
        adjoints.resize(operations.len(), 0.0);
        weights.for_each(|(node, weight)| adjoints[node.position()] += weight);
        for (node, operation) in operations.entries().rev() {
            let own = adjoints[node.position()];
            operation.for_each_slope(values, |operand, slope| {
                adjoints[operand.position()] += own * slope;
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `(x + 2y)·x + exp(x·y)/z + (y + z)³`
    fn example() -> (Tape, NodeId) {
        let mut tape = Tape::default();
        let [x, y, z] = [0, 1, 2].map(|index| tape.push(Operation::Unknown(index)));
        let sum = tape.push(Operation::Sum(0.0, vec![(x, 1.0), (y, 2.0)]));
        let first = tape.push(Operation::Product(sum, x));
        let product = tape.push(Operation::Product(x, y));
        let exp = tape.push(Operation::Curve(Curve::Call(Function::EXP), product));
        let reciprocal = tape.push(Operation::Curve(Curve::Power(-1), z));
        let second = tape.push(Operation::Product(exp, reciprocal));
        let base = tape.push(Operation::Sum(0.0, vec![(z, 1.0), (y, 1.0)]));
        let third = tape.push(Operation::Curve(Curve::Power(3), base));
        let all = tape.push(Operation::Sum(0.0, vec![(first, 1.0), (second, 1.0), (third, 1.0)]));
        (tape, all)
    }

    fn value_and_gradient(tape: &mut Tape, node: NodeId, point: [f64; 3]) -> (f64, [f64; 3]) {
        tape.evaluate(&point);
        tape.differentiate();
        let mut gradient = [0.0; 3];
        for (&unknown, &partial) in tape.support(node).iter().zip(tape.gradient(node)) {
            gradient[unknown as usize] = partial;
        }
        (tape.values[node], gradient)
    }

    #[test]
    fn derivatives_agree_with_central_differences() {
        let ((mut tape, all), point, step) = (example(), [0.7, -0.4, 1.3], 1e-5);
        let pattern = tape.hessian_pattern();
        assert_eq!(pattern.len(), 6);
        let (_, gradient) = value_and_gradient(&mut tape, all, point);
        let mut entries = vec![0.0; pattern.len()];
        tape.hessian([(all, 1.0)].into_iter(), &mut entries);
        for (&(i, j), entry) in pattern.iter().zip(entries) {
            let [below, above] = [-step, step].map(|step| {
                let mut moved = point;
                moved[i as usize] += step;
                value_and_gradient(&mut tape, all, moved)
            });
            assert!(((above.0 - below.0) / (2.0 * step) - gradient[i as usize]).abs() < 1e-8);
            let difference = (above.1[j as usize] - below.1[j as usize]) / (2.0 * step);
            assert!((difference - entry).abs() < 1e-7, "({i}, {j}): {entry}, not {difference}");
        }
    }
}
