//! Proofs that a function is convex or concave on a box.
//!
//! Rules of composition come first. They know the norms, quadratics over a linear function,
//! perspectives, log-sum-exp and geometric means, whose Hessians are singular. What they leave is
//! tested by its interval Hessian, on a box that is bisected where the enclosure is too loose.

use super::range::halves;
use super::tape::{Slot, Step, Tape};
use crate::math::{
    Function, Id, IdVec, Interval, MOST_ARGUMENTS, Monomial, Order, Polynomial, Power,
    is_semidefinite, merge_terms,
};
use crate::statistics::Work;

/// The most boxes on which the Hessian is tested.
const MOST_BOXES: usize = 200;

/// A quadratic in more values than this is not tested.
const LARGEST_QUADRATIC: usize = 200;

/// Decimal exponents such as five times 0.2 may add up to this much. Such a product is not quite
/// concave: it may exceed a tangent plane by less than [`PLANE_MARGIN`] of the plane's height, since
/// `x^(MOST_DEGREE − 1) < 1 + PLANE_MARGIN` for every double x.
const MOST_DEGREE: f64 = 1.0 + 4.0 * f64::EPSILON;
const PLANE_MARGIN: f64 = 1e-12;

/// What has been proved of a function. An affine one is both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Curvature {
    pub is_convex: bool,
    pub is_concave: bool,
}

impl Curvature {
    const AFFINE: Self = Self { is_convex: true, is_concave: true };
    const CONVEX: Self = Self { is_convex: true, is_concave: false };
    const UNKNOWN: Self = Self { is_convex: false, is_concave: false };

    /// Whether all the tangent planes lie on one side of the graph.
    pub fn has_tangents(self, is_below: bool) -> bool {
        if is_below { self.is_convex } else { self.is_concave }
    }

    /// The curvature of the function times any number in `factor`.
    fn times(self, factor: Interval) -> Self {
        match factor {
            Interval { lo: 0.0.., .. } => self,
            Interval { hi: ..=0.0, .. } => {
                Self { is_convex: self.is_concave, is_concave: self.is_convex }
            }
            _ if self == Self::AFFINE => self,
            _ => Self::UNKNOWN,
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            is_convex: self.is_convex && other.is_convex,
            is_concave: self.is_concave && other.is_concave,
        }
    }

    pub(super) fn or(self, other: Self) -> Self {
        Self {
            is_convex: self.is_convex || other.is_convex,
            is_concave: self.is_concave || other.is_concave,
        }
    }

    /// `(f∘g)″ = f″·g′² + f′·g″`, where this is the curvature of g.
    fn through(self, slopes: Interval, curvatures: Interval) -> Self {
        Self::CONVEX.times(curvatures).plus(self.times(slopes))
    }

    /// The function must have a value on the whole of `cell`. Also gives the share of its size by
    /// which it may be on the wrong side of a tangent plane. Adds its work to `work`.
    pub(super) fn of(tape: &Tape, cell: &[Interval], work: &mut Work) -> (Self, f64) {
        *work += 2 * tape.work(0);
        let by_rules = Rules::apply(tape, cell);
        if by_rules.0 != Self::UNKNOWN || tape.arguments > MOST_ARGUMENTS {
            return by_rules;
        }
        let is_convex = has_definite_hessian(tape, cell, 1.0, work);
        let is_concave = !is_convex && has_definite_hessian(tape, cell, -1.0, work);
        (Self { is_convex, is_concave }, 0.0)
    }
}

/// Whether `sign` times the Hessian is positive semidefinite on the whole box.
fn has_definite_hessian(tape: &Tape, whole: &[Interval], sign: f64, work: &mut Work) -> bool {
    let mut holds_on = |cell: &[Interval]| {
        *work += 2 * tape.work(tape.arguments);
        let jet = tape.jet(cell, true);
        let row = |i: usize| (0..=i).map(|j| jet.curvature(i, j) * sign).collect();
        is_semidefinite((0..tape.arguments).map(row).collect())
    };
    let mut waiting = std::collections::VecDeque::from([whole.to_vec()]);
    for _ in 0..MOST_BOXES {
        let Some(cell) = waiting.pop_front() else { return true };
        if holds_on(&cell) {
            continue;
        }
        if !holds_on(&cell.iter().map(|side| side.mid().into()).collect::<Vec<_>>()) {
            return false;
        }
        waiting.extend(halves(&cell, whole));
    }
    false
}

/// `c · Π baseᵖ` for some positive c, where each base is affine and not negative.
type Signomial = Vec<(Slot, Interval)>;

/// What is known of each slot so far.
struct Rules<'t> {
    tape: &'t Tape,
    ranges: IdVec<Slot, Interval>,
    curvatures: IdVec<Slot, Curvature>,
    signomials: IdVec<Slot, Option<Signomial>>,
}

impl<'t> Rules<'t> {
    fn apply(tape: &'t Tape, cell: &[Interval]) -> (Curvature, f64) {
        let ranges = tape.trace(cell, Order::VALUE, 0).slots.iter().map(|jet| jet.value).collect();
        let mut rules =
            Self { tape, ranges, curvatures: IdVec::default(), signomials: IdVec::default() };
        let mut last = Curvature::AFFINE;
        for slot in rules.ranges.ids() {
            let step = rules.step(slot);
            let mut signomial = step.and_then(|step| rules.signomial_of(step));
            last = step.map_or(Curvature::AFFINE, |step| rules.of_step(step));
            last = last.or(of_signomial(signomial.as_ref(), 1.0));
            if last == Curvature::AFFINE && rules.ranges[slot].lo >= 0.0 {
                signomial.get_or_insert(vec![(slot, Interval::ONE)]);
            }
            rules.curvatures.push(last);
            rules.signomials.push(signomial);
        }
        match tape.steps.last() {
            Some(Step::Sum(Polynomial { terms, constant: Interval::ZERO }))
                if terms.len() == 1 && last == Curvature::UNKNOWN =>
            {
                let signomial = rules.signomial_of_monomial(&terms[0].0);
                let nearly = of_signomial(signomial.as_ref(), MOST_DEGREE).times(terms[0].1);
                (nearly, if nearly == Curvature::UNKNOWN { 0.0 } else { PLANE_MARGIN })
            }
            _ => (last, 0.0),
        }
    }

    fn step(&self, slot: Slot) -> Option<&'t Step> {
        self.tape.steps.get(slot.position().checked_sub(self.tape.arguments)?)
    }

    fn is_affine(&self, slot: Slot) -> bool {
        self.curvatures[slot] == Curvature::AFFINE
    }

    fn of_step(&self, step: &Step) -> Curvature {
        let if_all_convex = |all: Curvature| Curvature::CONVEX.plus(all);
        match *step {
            Step::Sum(ref sum) => self.of_sum(sum),
            Step::Max(ref arguments, _) => arguments
                .iter()
                .map(|own| self.of_sum(own))
                .fold(Curvature::CONVEX, Curvature::plus),
            Step::LogSumExp(ref terms) => if_all_convex(
                (terms.iter().filter_map(|term| term.1))
                    .fold(Curvature::AFFINE, |all, slot| all.plus(self.curvatures[slot])),
            ),
            Step::Call(Function::SQRT, argument) if self.is_squared_norm(argument) => {
                Curvature::CONVEX
            }
            Step::Call(function, argument) => {
                let x = function.within(self.ranges[argument]);
                self.curvatures[argument].through(function.slopes(x), function.curvatures(x))
            }
            // ‖v‖²/d is convex in v and a positive d, and falls as d rises.
            Step::Quotient(ref numerator, denominator) => {
                let side = self.ranges[denominator];
                let has_bend = self.curvatures[denominator].times(side).is_concave;
                let sign = [1.0, -1.0].into_iter().find(|&sign| {
                    has_bend && self.is_sum_of_squares(&numerator.scaled(sign.into()))
                });
                sign.map_or(Curvature::UNKNOWN, |sign| Curvature::CONVEX.times(side * sign))
            }
        }
    }

    fn of_sum(&self, sum: &Polynomial) -> Curvature {
        let terms = sum.terms.iter().map(|(monomial, c)| self.of_monomial(monomial).times(*c));
        terms.fold(Curvature::AFFINE, Curvature::plus)
    }

    fn of_monomial(&self, monomial: &Monomial) -> Curvature {
        let own = match *monomial.factors() {
            [(slot, 1)] => self.curvatures[slot],
            [(slot, 2)] => self.curvatures[slot].through(self.ranges[slot], Interval::ONE),
            [(slot, power)] => {
                let x = self.ranges[slot];
                self.curvatures[slot].through(x.powi(power - 1), x.powi(power - 2))
            }
            [(a, 1), (b, 1)] => self.of_perspective(a, b).or(self.of_perspective(b, a)),
            _ => Curvature::UNKNOWN,
        };
        own.or(of_signomial(self.signomial_of_monomial(monomial).as_ref(), 1.0))
    }

    /// `d·f(c + Σ cᵢ·nᵢ/d)`, with d and each nᵢ affine, bends as f does where d is positive.
    fn of_perspective(&self, scale: Slot, call: Slot) -> Curvature {
        let Some(&Step::Call(function, argument)) = self.step(call) else {
            return Curvature::UNKNOWN;
        };
        let is_ratio = |slot: Slot| {
            matches!(self.step(slot), Some(Step::Quotient(numerator, denominator))
                if *denominator == scale && self.of_sum(numerator) == Curvature::AFFINE)
        };
        let has_ratios = is_ratio(argument)
            || matches!(self.step(argument), Some(Step::Sum(sum))
                if sum.terms.iter().all(|term| term.0.as_atom().is_some_and(is_ratio)));
        if !has_ratios || !self.is_affine(scale) {
            return Curvature::UNKNOWN;
        }
        let bend = function.curvatures(function.within(self.ranges[argument]));
        Curvature::CONVEX.times(bend).times(self.ranges[scale])
    }

    fn is_squared_norm(&self, slot: Slot) -> bool {
        matches!(self.step(slot), Some(Step::Sum(sum)) if self.is_sum_of_squares(sum))
    }

    /// Whether a polynomial is a sum of squares of affine functions, constants among them.
    fn is_sum_of_squares(&self, polynomial: &Polynomial) -> bool {
        let mut slots: Vec<Slot> = polynomial.atoms().collect();
        slots.sort_unstable();
        slots.dedup();
        if polynomial.degree() > 2 || !slots.iter().all(|&slot| self.is_affine(slot)) {
            return false;
        }
        let is_square = |(monomial, c): &(Monomial, Interval)| {
            matches!(monomial.factors(), [(_, 2)]) && c.lo >= 0.0
        };
        if polynomial.terms.iter().all(is_square) || slots.len() > LARGEST_QUADRATIC {
            return polynomial.terms.iter().all(is_square) && polynomial.constant.lo >= 0.0;
        }
        let (one, place) = (slots.len(), |slot| slots.partition_point(|&other| other < slot));
        let mut matrix = vec![vec![Interval::ZERO; one + 1]; one + 1];
        matrix[one][one] = polynomial.constant;
        for (monomial, c) in &polynomial.terms {
            match *monomial.factors() {
                [(a, 1)] => matrix[one][place(a)] = *c * 0.5,
                [(a, _)] => matrix[place(a)][place(a)] = *c,
                [(a, _), .., (b, _)] => matrix[place(b)][place(a)] = *c * 0.5,
                [] => {}
            }
        }
        is_semidefinite(matrix)
    }

    fn signomial_of(&self, step: &Step) -> Option<Signomial> {
        let raised = |slot: Slot, power: f64| {
            Some(self.signomials[slot].as_ref()?.iter().map(move |&(base, p)| (base, p * power)))
        };
        let of_term = |term: &Polynomial| match (&term.terms[..], term.constant) {
            ([(monomial, c)], Interval::ZERO) if c.lo > 0.0 => self.signomial_of_monomial(monomial),
            ([], constant) => (constant.lo > 0.0).then(Vec::new),
            _ => None,
        };
        match *step {
            Step::Sum(ref sum) => of_term(sum),
            Step::Quotient(ref numerator, denominator) => {
                Some(merged(of_term(numerator)?.into_iter().chain(raised(denominator, -1.0)?)))
            }
            Step::Call(Function::Power(Power(power)), base) => Some(raised(base, power)?.collect()),
            Step::Call(..) | Step::Max(..) | Step::LogSumExp(_) => None,
        }
    }

    fn signomial_of_monomial(&self, monomial: &Monomial) -> Option<Signomial> {
        let mut powers = Vec::new();
        for &(slot, count) in monomial.factors() {
            let own = self.signomials[slot].as_ref()?;
            powers.extend(own.iter().map(|&(base, power)| (base, power * f64::from(count))));
        }
        Some(merged(powers))
    }
}

fn merged(powers: impl IntoIterator<Item = (Slot, Interval)>) -> Signomial {
    let mut powers: Signomial = powers.into_iter().collect();
    let kept = merge_terms(&mut powers);
    powers.truncate(kept);
    powers
}

/// It is concave if its powers are positive and add up to at most 1, for which `most_degree` stands.
/// It is convex if they are all negative, or if one is positive and they add up to at least 1.
fn of_signomial(powers: Option<&Signomial>, most_degree: f64) -> Curvature {
    let is_clear = |powers: &&Signomial| powers.iter().all(|own| !own.1.contains(0.0));
    let Some(powers) = powers.filter(is_clear) else { return Curvature::UNKNOWN };
    let degree: Interval = powers.iter().map(|own| own.1).sum();
    let rising = powers.iter().filter(|own| own.1.lo > 0.0).count();
    Curvature {
        is_convex: rising == 0 || (rising == 1 && degree.lo >= 1.0),
        is_concave: rising == powers.len() && degree.hi <= most_degree,
    }
}
