//! Charts. A *chart* is a function's graph as a curve (x(t), y(t)) whose coordinates have an
//! addition theorem, such as `exp(t + h) = exp(h)·exp(t)`. A fixed step in t then multiplies them
//! by a constant matrix, so each bit of t acts linearly.

use std::f64::consts::LN_2;

use super::exp::exp;
use super::log::log;
use super::{Elementary, Sine};
use crate::math::Interval;

/// For a function that falls to zero with its argument, a chart covers arguments down to e⁻¹⁸ of
/// the largest at most. Solvers cannot resolve anything smaller.
const DEEPEST: f64 = 18.0;

/// A vector v(t) with v(t + h) = M(h)·v(t), and v(0) = (1, 0).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flow {
    /// exp(rate·t)
    Growth(f64),
    /// (eᵗ, t·eᵗ)
    Ramp,
    /// (cos t, sin t)
    Turn,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Coordinate {
    Parameter,
    /// One component of a flow.
    Of(Flow, usize),
}

/// A curve whose parameter is `t = top − κ·(Σ 2ʲ uⱼ + r)`, with bits `uⱼ` and remainder `r`. It
/// counts down from the top, so that applying a bit never increases eᵗ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chart {
    pub top: f64,
    pub kappa: f64,
    pub bits: u32,
    pub argument: Coordinate,
    pub value: Coordinate,
    /// The arguments too small for the chart to cover. Its lowest point stands in for them.
    pub tail: Option<Interval>,
}

impl Flow {
    pub fn dimension(self) -> usize {
        if let Self::Growth(_) = self { 1 } else { 2 }
    }

    /// M(h), by rows.
    pub fn matrix(self, h: Interval) -> [[Interval; 2]; 2] {
        let [first, second] = self.at(h);
        match self {
            Self::Growth(_) | Self::Ramp => [[first, Interval::ZERO], [second, first]],
            Self::Turn => [[first, -second], [second, first]],
        }
    }

    /// v(t)
    pub fn at(self, t: Interval) -> [Interval; 2] {
        match self {
            Self::Growth(rate) => [exp(t * rate), Interval::ZERO],
            Self::Ramp => [exp(t), exp(t) * t],
            Self::Turn => [Sine::Cos.values(t), Sine::Sin.values(t)],
        }
    }

    /// v′, where v is `state`.
    pub fn derivative(self, [first, second]: [Interval; 2]) -> [Interval; 2] {
        match self {
            Self::Growth(rate) => [first * rate, Interval::ZERO],
            Self::Ramp => [first, first + second],
            Self::Turn => [-second, first],
        }
    }
}

impl Coordinate {
    pub fn at(self, t: Interval) -> Interval {
        match self {
            Self::Parameter => t,
            Self::Of(flow, component) => flow.at(t)[component],
        }
    }
}

impl Chart {
    /// A chart whose parameter is the argument itself: x = t.
    pub(super) fn direct(x: Interval, bits: u32, value: Coordinate) -> Self {
        let kappa = x.width() / 2f64.powi(bits as i32);
        Self { top: x.hi, kappa, bits, argument: Coordinate::Parameter, value, tail: None }
    }

    /// A chart with x = eᵗ, the first component of `flow`. A long range of t gets up to 12 extra
    /// bits, to keep `κ ≤ 2^−bits`. If the function falls to zero like `x^order`, the chart stops
    /// where the function is of the order of κ², and the rest is its tail.
    pub(super) fn logarithmic(
        x: Interval,
        bits: u32,
        order: Option<f64>,
        flow: Flow,
        value: Coordinate,
    ) -> Self {
        let mut t = log(x);
        let depth = order.map_or(f64::INFINITY, |order| {
            (f64::from(2 * bits + 3) * LN_2 / order.min(1.0)).min(DEEPEST)
        });
        let tail = (t.width() > depth).then(|| {
            t.lo = t.hi - depth;
            Interval::new(x.lo, exp(t.lo.into()).hi)
        });
        let more = (0..12).find(|&more| t.width() <= 2f64.powi(more)).unwrap_or(12) as u32;
        Self { argument: Coordinate::Of(flow, 0), tail, ..Self::direct(t, bits + more, value) }
    }

    /// How far the parameter can be below the top.
    pub fn depth(&self) -> f64 {
        self.kappa * 2f64.powi(self.bits as i32)
    }

    /// How far below the top the parameter is at the argument `x`, in steps of κ.
    pub fn steps_to(&self, x: f64) -> f64 {
        let t = if self.argument == Coordinate::Parameter { x } else { libm::log(x.max(0.0)) };
        Interval::new(0.0, self.depth()).clamp(self.top - t) / self.kappa
    }

    /// The different flows of its two coordinates.
    pub fn flows(&self) -> Vec<Flow> {
        let flow =
            |coordinate| if let Coordinate::Of(flow, _) = coordinate { Some(flow) } else { None };
        let mut flows: Vec<Flow> =
            [self.argument, self.value].into_iter().filter_map(flow).collect();
        flows.dedup();
        flows
    }
}
