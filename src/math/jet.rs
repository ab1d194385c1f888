//! Enclosures of a function's value, gradient and Hessian on a box, by forward differentiation in
//! interval arithmetic.
//!
//! At a kink the second derivative is a point mass. Its enclosure then reaches to infinity on that
//! side, so that `f″ ≥ 0` still means that f is convex.

use super::Interval;

/// A jet has derivatives by at most this many arguments.
pub(crate) const MOST_ARGUMENTS: usize = 3;

/// The entries of the Hessian's upper triangle, the diagonal first.
const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

/// Which derivatives a jet carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Order {
    pub arguments: usize,
    /// Whether the Hessian has more than its diagonal.
    pub is_mixed: bool,
}

impl Order {
    pub const VALUE: Self = Self::diagonal(0);

    pub const fn diagonal(arguments: usize) -> Self {
        Self { arguments, is_mixed: false }
    }

    fn pairs(self) -> impl Iterator<Item = (usize, (usize, usize))> {
        let count = if self.is_mixed { PAIRS.len() } else { self.arguments };
        PAIRS.into_iter().enumerate().take(count).filter(move |(_, (_, j))| *j < self.arguments)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Jet {
    order: Order,
    pub value: Interval,
    pub slopes: [Interval; MOST_ARGUMENTS],
    curvatures: [Interval; PAIRS.len()],
}

impl Jet {
    pub fn constant(order: Order, value: Interval) -> Self {
        Self { order, value, slopes: Default::default(), curvatures: Default::default() }
    }

    /// Argument number `place`, on `range`.
    pub fn argument(order: Order, place: usize, range: Interval) -> Self {
        let mut jet = Self::constant(order, range);
        jet.slopes[place] = Interval::ONE;
        jet
    }

    /// ∂²f/∂zᵢ∂zⱼ
    pub fn curvature(&self, i: usize, j: usize) -> Interval {
        debug_assert!(i == j || self.order.is_mixed);
        self.curvatures[if i == j { i } else { 2 + i + j }]
    }

    /// `self += factor · other`
    pub fn add_scaled(&mut self, other: &Self, factor: Interval) {
        self.value += other.value * factor;
        (0..self.order.arguments).for_each(|i| self.slopes[i] += other.slopes[i] * factor);
        self.order.pairs().for_each(|(k, _)| self.curvatures[k] += other.curvatures[k] * factor);
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::constant(self.order, self.value * other.value);
        for i in 0..self.order.arguments {
            product.slopes[i] = self.slopes[i] * other.value + other.slopes[i] * self.value;
        }
        for (k, (i, j)) in self.order.pairs() {
            product.curvatures[k] = self.curvatures[k] * other.value
                + other.curvatures[k] * self.value
                + crossed(self, other, i, j);
        }
        product
    }

    /// The derivatives come from differentiating `quotient · divisor = self`, which is tighter than
    /// the quotient rule.
    pub fn over(&self, divisor: &Self) -> Self {
        let mut quotient = Self::constant(self.order, self.value / divisor.value);
        for i in 0..self.order.arguments {
            quotient.slopes[i] =
                (self.slopes[i] - divisor.slopes[i] * quotient.value) / divisor.value;
        }
        for (k, (i, j)) in self.order.pairs() {
            let known = divisor.curvatures[k] * quotient.value + crossed(&quotient, divisor, i, j);
            quotient.curvatures[k] = (self.curvatures[k] - known) / divisor.value;
        }
        quotient
    }

    /// The chain rule. `value` encloses a function on this jet's values, and `derivatives` gives
    /// enclosures of its first and second derivative there.
    pub fn through(&self, value: Interval, derivatives: impl FnOnce() -> [Interval; 2]) -> Self {
        let mut result = Self::constant(self.order, value);
        if self.order.arguments > 0 {
            let [slope, curvature] = derivatives();
            (0..self.order.arguments).for_each(|i| result.slopes[i] = slope * self.slopes[i]);
            for (k, (i, j)) in self.order.pairs() {
                let inner =
                    if i == j { self.slopes[i].powi(2) } else { self.slopes[i] * self.slopes[j] };
                result.curvatures[k] = curvature * inner + slope * self.curvatures[k];
            }
        }
        result
    }

    pub fn powi(&self, power: u32) -> Self {
        let (x, n) = (self.value, f64::from(power));
        let lowered = |by: u32| if power == by { Interval::ONE } else { x.powi(power - by) };
        if power == 1 {
            return *self;
        }
        self.through(x.powi(power), || [lowered(1) * n, lowered(2) * (n * (n - 1.0))])
    }

    /// The maximum of two functions, either of which may be the greater somewhere on the box.
    pub fn max(&self, other: &Self) -> Self {
        let (a, b) = (self.value, other.value);
        let mut max = Self::constant(self.order, Interval::new(a.lo.max(b.lo), a.hi.max(b.hi)));
        (0..self.order.arguments)
            .for_each(|i| max.slopes[i] = self.slopes[i].hull(other.slopes[i]));
        for (k, (i, j)) in self.order.pairs() {
            let kink = match (max.slopes[i].is_point() || max.slopes[j].is_point(), i == j) {
                (true, _) => Interval::ZERO,
                (false, true) => Interval::NONNEGATIVE,
                (false, false) => Interval::ALL,
            };
            max.curvatures[k] = self.curvatures[k].hull(other.curvatures[k]) + kink;
        }
        max
    }
}

/// The terms aᵢbⱼ + aⱼbᵢ of the second derivative of a product.
fn crossed(a: &Jet, b: &Jet, i: usize, j: usize) -> Interval {
    let first = a.slopes[i] * b.slopes[j];
    if i == j { first * 2.0 } else { first + a.slopes[j] * b.slopes[i] }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FULL: Order = Order { arguments: 2, is_mixed: true };

    fn at(x: Interval, y: Interval) -> [Jet; 2] {
        [Jet::argument(FULL, 0, x), Jet::argument(FULL, 1, y)]
    }

    #[test]
    fn derivatives_at_a_point_are_those_of_calculus() {
        // f = x³·y / (x + y) at (1, 3).
        let [x, y] = at(1.0.into(), 3.0.into());
        let mut sum = x;
        sum.add_scaled(&y, Interval::ONE);
        let f = x.powi(3).times(&y).over(&sum);
        assert_eq!(f.value, 0.75.into());
        assert_eq!(f.slopes[..2], [(33.0 / 16.0).into(), (1.0 / 16.0).into()]);
        let hessian = [f.curvature(0, 0), f.curvature(0, 1), f.curvature(1, 1)];
        assert_eq!(hessian, [111.0, 7.0, -1.0].map(|entry| (entry / 32.0).into()));
    }

    #[test]
    fn a_kink_bends_without_limit_but_only_one_way() {
        let [x, _] = at(Interval::new(-1.0, 2.0), Interval::UNIT);
        let kinked = x.max(&Jet::constant(FULL, Interval::ZERO));
        assert_eq!((kinked.value, kinked.slopes[0]), (Interval::new(0.0, 2.0), Interval::UNIT));
        assert_eq!(kinked.curvature(0, 0), Interval::NONNEGATIVE);
        assert_eq!((kinked.curvature(1, 1), kinked.curvature(0, 1)), Default::default());
    }
}
