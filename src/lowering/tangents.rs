//! Rows that bound a whole monomial by tangents, chords or McCormick planes. They change no error
//! bound. They tighten LP⁻, and above all its linear relaxation.

use super::builder::Builder;
use super::{Form, Purpose, Quantity, RowOrigin};
use crate::math::{AtomId, Interval, Line, Monomial, PowerGraph, mccormick_corner};

impl Builder<'_> {
    /// Adds the planes of `monomial`, which is `a · b` and already has its form.
    pub fn bound_by_planes(&mut self, monomial: &Monomial, a: &Monomial, b: &Monomial) {
        let shape = self.error_model.shape(monomial);
        let is_power = monomial.factors().len() == 1;
        // The rows of a product of two atoms, or of a product with no bits, imply its envelope.
        if !is_power
            && (monomial.degree() == 2 || !shape.has_bits || shape.excess == Interval::ZERO)
        {
            return;
        }
        let short = |this: &mut Self, factor: &Monomial| {
            if shape.has_bits {
                this.unit(Quantity::Value(factor.clone())).form()
            } else {
                this.value(factor)
            }
        };
        let planes = if let &[(atom, power)] = monomial.factors() {
            let lines = self.lines(atom, power, shape.has_bits);
            if lines.is_empty() {
                return;
            }
            let (whole, base) = (short(self, monomial), short(self, &Monomial::of(atom)));
            lines
                .into_iter()
                .map(|(is_below, Line { slope, intercept })| {
                    &(whole.clone() - &base * slope - Form::constant(intercept)) * sign(is_below)
                })
                .collect()
        } else {
            let (whole, left, right) = (short(self, monomial), short(self, a), short(self, b));
            let (x, y) = (self.error_model.shape(a).range, self.error_model.shape(b).range);
            [(true, true), (true, false), (false, true), (false, false)]
                .map(|(is_below, is_at_lower)| {
                    let (p, q) = mccormick_corner(x, y, is_below, is_at_lower);
                    &(whole.clone() - &left * q - &right * p
                        + Form::constant(Interval::point(p) * q))
                        * sign(is_below)
                })
                .to_vec()
        };
        let place = self.origins.bounded.len() as u32;
        self.origins.bounded.push(monomial.clone());
        for (k, plane) in planes.into_iter().enumerate() {
            self.valid_row(RowOrigin::Plane(place, k as u16), plane);
        }
    }

    /// The tangents and the chord of `xⁿ`, each with whether it is below the graph. A square with no
    /// bits has most of them in its own envelope already.
    fn lines(&self, atom: AtomId, power: u32, has_bits: bool) -> Vec<(bool, Line)> {
        let range = self.error_model.atom(atom).range;
        if range.is_point()
            || range == Interval::UNIT && self.error_model.atom(atom).excess == Interval::ZERO
        {
            return Vec::new();
        }
        let mut points: Vec<f64> = self
            .plan
            .tangents
            .get(&atom)
            .into_iter()
            .flatten()
            .copied()
            .filter(|&at| range.contains(at))
            .collect();
        let (graph, mut wanted) = (PowerGraph { power, range }, Vec::new());
        let sides = [true, false].map(|is_below| (is_below, graph.tangent_range(is_below)));
        if has_bits || power > 2 {
            let gaps = if self.plan.purpose == Purpose::Compile { 4 } else { 2 };
            for (is_below, tangents) in sides {
                if tangents.is_empty() {
                    wanted.push((is_below, None));
                    continue;
                }
                let Interval { lo, hi } = tangents;
                points.extend(
                    (0..=gaps)
                        .map(|k| tangents.clamp(lo + (hi - lo) * f64::from(k) / f64::from(gaps))),
                );
            }
        }
        if power.is_multiple_of(2) && range.lo < 0.0 && range.hi > 0.0 {
            points.push(0.0);
        }
        points.sort_by(f64::total_cmp);
        points.dedup_by(|a, b| *a - *b <= 1e-7 * (range.hi - range.lo));
        for (is_below, tangents) in sides {
            let inside = points.iter().filter(|&&at| tangents.contains(at));
            wanted.extend(inside.map(|&at| (is_below, Some(at))));
        }
        let line = |(is_below, at)| Some((is_below, graph.in_doubles(is_below, at)?));
        wanted.into_iter().filter_map(line).collect()
    }
}

fn sign(is_below: bool) -> f64 {
    if is_below { 1.0 } else { -1.0 }
}
