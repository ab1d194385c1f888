//! Logical conditions. A condition is an expression that is 1 where it holds and 0 elsewhere. It is
//! built from *steps*, where `step(e)` is 1 if `e ≥ 0` and 0 otherwise: `a ≥ b` is `step(a − b)`,
//! and "at least k of these" is `step(Σ conditions − k)`.

use std::ops::{Not, RangeInclusive};
use std::sync::Arc;

use super::{Expr, Memo, NodeKind, Relation, Var};
use crate::diagnostic::{Diagnostic, Fallible, Span};
use crate::math::Interval;

/// The most items of an `alldiff`, which compares each pair.
const MOST_DIFFERENT: usize = 1000;

/// Something that holds or fails at each point. Make one from a [`Relation`], and combine it with `!` and
/// the methods here. `!` makes an inequality strict.
///
/// ```
/// use polybound::{Condition, Expr, Model, SolveOptions};
///
/// let mut model = Model::new();
/// let open = model.integer("open", 0.0..=1.0)?;
/// let flow = model.continuous("flow", 0.0..=9.0)?;
/// let is_shut = Condition::from(Expr::from(open).equals(0.0));
/// model.require("valve", is_shut.implies(Expr::from(flow).at_most(1.0)))?;
/// model.maximize("profit", 2.0 * flow - 5.0 * open)?;
/// assert_eq!(model.solve(&SolveOptions::new())?.lower(), Some(13.0));
/// # Ok::<(), polybound::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Condition(Expr);

impl Condition {
    /// Both hold. `other` need have a value only where `self` holds.
    pub fn and(self, other: impl Into<Self>) -> Self {
        Self::in_turn(vec![self, other.into()], Span::NONE)
    }

    /// One or both hold. `other` need have a value only where `self` fails.
    pub fn or(self, other: impl Into<Self>) -> Self {
        !(!self).and(!other.into())
    }

    /// Where this holds, so does `consequence`.
    pub fn implies(self, consequence: impl Into<Self>) -> Self {
        (!self).or(consequence)
    }

    /// Both hold, or neither.
    pub fn iff(self, other: impl Into<Self>) -> Self {
        self.same_as(other.into(), Span::NONE)
    }

    /// At least `count` of the conditions hold.
    pub fn at_least(count: usize, conditions: impl IntoIterator<Item = Self>) -> Self {
        Self::count(count as f64, conditions.into_iter().collect(), Span::NONE)
    }

    /// Both inequalities hold, and one of them with no slack.
    pub fn complements(first: Relation, second: Relation) -> Self {
        Self::complementary(first, second, Span::NONE)
    }

    /// At most one of the variables is not zero.
    pub fn sos1(variables: &[Var]) -> Self {
        Self::ordered_set(variables, false, Span::NONE)
    }

    /// At most two of the variables are not zero, and those are neighbours.
    pub fn sos2(variables: &[Var]) -> Self {
        Self::ordered_set(variables, true, Span::NONE)
    }

    /// `value` lies in one of the ranges. `[0.0..=0.0, 3.0..=9.0]` makes a variable semi-continuous.
    pub fn within(value: impl Into<Expr>, ranges: &[RangeInclusive<f64>]) -> Self {
        let ranges = ranges.iter().map(|range| Interval::new(*range.start(), *range.end()));
        Self::in_union(&value.into(), ranges.collect(), Span::NONE)
    }

    /// `yes` where this holds, and `no` elsewhere. Each need have a value only there.
    pub fn then_else(self, yes: impl Into<Expr>, no: impl Into<Expr>) -> Expr {
        self.choice(yes.into(), no.into(), Span::NONE)
    }

    pub(crate) fn choice(self, yes: Expr, no: Expr, span: Span) -> Expr {
        let otherwise = !self.clone();
        let (yes, no) = (yes.guarded(&self.0), no.guarded(&otherwise.0));
        (self.0.times(yes, span) + otherwise.0.times(no, span)).collected().shared_once()
    }

    /// The condition `value ≠ 0`, which is what a number means when it is used as a condition.
    pub(crate) fn of_value(value: Expr, span: Span) -> Self {
        let value = value.collected();
        let is_step = |c: f64| matches!(&*value.nonlinear, [(node, own)] if *own == c && matches!(node.kind, NodeKind::Step(_)));
        if value.linear.is_empty()
            && (is_step(1.0) && value.constant == 0.0 || is_step(-1.0) && value.constant == 1.0)
        {
            return Self(value);
        }
        !Self::of_relation(value.equals(0.0), span)
    }

    pub(crate) fn of_relation(relation: Relation, span: Span) -> Self {
        Self(Expr::least(relation.into_slacks(), span).step(span))
    }

    pub(crate) fn as_constant(&self) -> Option<bool> {
        self.0.as_constant().map(|truth| truth != 0.0)
    }

    /// All hold, and each need have a value only where those before it do.
    pub(crate) fn in_turn(conditions: Vec<Self>, span: Span) -> Self {
        let mut so_far: Vec<Self> = Vec::new();
        for next in conditions {
            let needs_guard = next.0.contents().may_be_undefined && !so_far.is_empty();
            so_far.push(if needs_guard {
                Self(next.0.guarded(&Self::all(so_far.clone(), span).0))
            } else {
                next
            });
        }
        Self::all(so_far, span)
    }

    pub(crate) fn all(conditions: Vec<Self>, span: Span) -> Self {
        Self::count(conditions.len() as f64, conditions, span)
    }

    pub(crate) fn any(conditions: Vec<Self>, span: Span) -> Self {
        Self::count(1.0, conditions, span)
    }

    fn count(least: f64, mut conditions: Vec<Self>, span: Span) -> Self {
        let held = conditions.extract_if(.., |condition| condition.as_constant().is_some());
        let least = least - held.map(|condition| condition.0.constant).sum::<f64>();
        if least <= 0.0 || least > conditions.len() as f64 {
            return (least <= 0.0).into();
        }
        if conditions.len() == 1 {
            return conditions.remove(0);
        }
        Self((conditions.into_iter().sum::<Expr>() - least).step(span))
    }

    pub(crate) fn same_as(self, other: Self, span: Span) -> Self {
        let ways = [(self.clone(), other.clone()), (other, self)];
        Self::all(ways.map(|(a, b)| Self::any(vec![!a, b], span)).into(), span)
    }

    pub(crate) fn complementary(first: Relation, second: Relation, span: Span) -> Self {
        let both = [first.into_slacks(), second.into_slacks()].concat();
        let slacks = || both.iter().cloned();
        let one_binds = Self::any(slacks().map(|slack| Self((-slack).step(span))).collect(), span);
        Self::all(slacks().map(|slack| Self(slack.step(span))).chain([one_binds]).collect(), span)
    }

    /// Mixed complementarity: `range` holds, and `partner` may be positive only where the range's
    /// body is at its lower end, and negative only where it is at its upper end.
    pub(crate) fn mixed_complementary(range: Relation, partner: Expr, span: Span) -> Self {
        let Relation { body, bounds, .. } = range.clone();
        let holds = |relation| Self::of_relation(relation, span);
        let mut parts = vec![holds(range)];
        if !bounds.is_point() {
            let at_lower = bounds.lo.is_finite().then(|| holds(body.clone().at_most(bounds.lo)));
            let at_upper = bounds.hi.is_finite().then(|| holds(body.at_least(bounds.hi)));
            for (at_end, sign) in
                [(at_lower, partner.clone().at_most(0.0)), (at_upper, partner.at_least(0.0))]
            {
                parts.push(Self::any(at_end.into_iter().chain([holds(sign)]).collect(), span));
            }
        }
        Self::all(parts, span)
    }

    /// `yes` holds where this does, and `no` elsewhere.
    pub(crate) fn either(self, yes: Self, no: Self, span: Span) -> Self {
        let cases = [(self.clone(), yes), (!self, no)];
        Self::all(cases.map(|(case, then)| !Self::in_turn(vec![case, !then], span)).into(), span)
    }

    pub(crate) fn all_different(terms: &[Expr], span: Span) -> Fallible<Self> {
        if terms.len() > MOST_DIFFERENT {
            let fault = Diagnostic::new(format!(
                "this `alldiff` is past the limit of {MOST_DIFFERENT} items"
            ));
            return Err(fault.at(span).hint("write it as an assignment, in binary variables"));
        }
        let clashes = (0..terms.len()).flat_map(|first| equalities(&terms[first..], span));
        Ok(!Self::any(clashes.collect(), span))
    }

    /// A special ordered set whose members are in the order of their weights.
    pub(crate) fn weighted_set(
        mut members: Vec<(Var, f64)>,
        allows_pairs: bool,
        span: Span,
    ) -> Fallible<Self> {
        members.sort_by(|a, b| a.1.total_cmp(&b.1));
        if allows_pairs
            && members.len() > 2
            && members.windows(2).any(|pair| pair[0].1 == pair[1].1)
        {
            let fault = Diagnostic::new(
                "two members of this SOS2 set have the same weight, so it has no order",
            );
            return Err(fault.at(span).hint("give each member a weight of its own"));
        }
        let variables: Vec<Var> = members.iter().map(|member| member.0).collect();
        Ok(Self::ordered_set(&variables, allows_pairs, span))
    }

    /// An SOS1 set, or SOS2 if `allows_pairs`, in the logarithmic encoding of Vielma and Nemhauser
    /// (2011). Each choice (a member, or a pair of neighbours) has a Gray code. For each digit,
    /// either the members that need it to be 0 are all zero, or those that need it to be 1 are.
    fn ordered_set(variables: &[Var], allows_pairs: bool, span: Span) -> Self {
        let reach = usize::from(allows_pairs);
        let choices = variables.len().saturating_sub(reach).max(1);
        let digit = |choice: usize, place: u32| (choice ^ (choice >> 1)) >> place & 1;
        let are_zero = |place: u32, value: usize| {
            let needs_it = |&(member, _): &(usize, &Var)| {
                (member.saturating_sub(reach)..=member.min(choices - 1))
                    .all(|choice| digit(choice, place) == value)
            };
            let sizes = variables
                .iter()
                .enumerate()
                .filter(needs_it)
                .map(|(_, &x)| Expr::from(x).absolute(span));
            Self((-sizes.sum::<Expr>()).step(span))
        };
        let digits = 0..choices.next_power_of_two().ilog2();
        Self::all(
            digits
                .map(|place| Self::any(vec![are_zero(place, 0), are_zero(place, 1)], span))
                .collect(),
            span,
        )
    }

    pub(crate) fn in_union(value: &Expr, ranges: Vec<Interval>, span: Span) -> Self {
        let Some((hull, gaps)) = Self::in_no_gap(value, ranges, span) else { return false.into() };
        Self::all(vec![gaps, Self::of_relation(Relation::within(value.clone(), hull), span)], span)
    }

    /// The hull of the ranges, and the condition that `value` is in no gap between them. None if
    /// all the ranges are empty.
    pub(crate) fn in_no_gap(
        value: &Expr,
        mut ranges: Vec<Interval>,
        span: Span,
    ) -> Option<(Interval, Self)> {
        ranges.retain(|range| !range.is_empty());
        ranges.sort_by(|a, b| a.lo.total_cmp(&b.lo));
        let (&(mut hull), rest) = ranges.split_first()?;
        let lies_in = |range| Self::of_relation(Relation::within(value.clone(), range), span);
        let mut parts = Vec::new();
        for &range in rest {
            let sides = [Interval::at_most(hull.hi), Interval::at_least(range.lo)];
            parts.extend((range.lo > hull.hi).then(|| Self::any(sides.map(lies_in).into(), span)));
            hull = hull.hull(range);
        }
        Some((hull, Self::all(parts, span)))
    }

    /// The constraint that this condition holds.
    pub(crate) fn required(self) -> Relation {
        match self.0.as_term() {
            Some((NodeKind::Step(argument), 1.0)) => argument.clone().at_least(0.0),
            _ => self.0.at_least(1.0),
        }
    }
}

/// For each term after the first, the condition that it equals the first.
fn equalities(terms: &[Expr], span: Span) -> impl Iterator<Item = Condition> {
    terms
        .iter()
        .skip(1)
        .map(move |term| Condition::of_relation(term.clone().equals(terms[0].clone()), span))
}

impl Expr {
    /// How many of the later terms equal the first.
    pub(crate) fn number_of(terms: &[Self], span: Span) -> Self {
        equalities(terms, span).sum()
    }

    pub(super) fn step(self, span: Span) -> Self {
        let argument = self.collected();
        match argument.as_constant() {
            Some(constant) if constant.is_nan() => argument,
            Some(constant) => f64::from(constant >= 0.0).into(),
            None => Self::node(NodeKind::Step(argument.inner()), 1.0, span),
        }
    }

    /// The same expression, which need have a value only where `condition` is 1. The guards go
    /// inside steps and not around them, so that a condition is still a sum of steps.
    pub(super) fn guarded(self, condition: &Self) -> Self {
        match condition.as_constant() {
            _ if !self.contents().may_be_undefined => self,
            Some(0.0) => Self::default(),
            Some(_) => self,
            None => self.guarded_with(condition, &mut Memo::default()),
        }
    }

    fn guarded_with(&self, condition: &Self, memo: &mut Memo<Self>) -> Self {
        self.rebuilt(&Self::from, &mut |node| {
            memo.of(node, |memo| match &node.kind {
                _ if !node.contents.may_be_undefined => Self::of_node(Arc::clone(node), 1.0),
                NodeKind::Step(_) | NodeKind::Max(_) => {
                    node.with_operands(&mut |inner| inner.guarded_with(condition, memo))
                }
                _ => Self::node(
                    NodeKind::Guarded(condition.clone(), Self::of_node(Arc::clone(node), 1.0)),
                    1.0,
                    node.span,
                ),
            })
        })
    }
}

impl Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self(1.0 - self.0)
    }
}

impl From<bool> for Condition {
    fn from(truth: bool) -> Self {
        Self(f64::from(truth).into())
    }
}

impl From<Relation> for Condition {
    fn from(relation: Relation) -> Self {
        Self::of_relation(relation, Span::NONE)
    }
}

/// 1 where it holds, and 0 elsewhere.
impl From<Condition> for Expr {
    fn from(condition: Condition) -> Self {
        condition.0
    }
}
