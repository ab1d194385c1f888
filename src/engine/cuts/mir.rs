//! Mixed-integer rounding (MIR) of a weighted sum of rows. With the weights of a row of the tableau, that is
//! Gomory's cut.
//!
//! Any weights give a valid equation, and each later step rounds outward, so a cut holds whatever
//! the simplex did (Cook, Dash, Fukasawa and Goycoolea 2009).

use rustc_hash::FxHashMap;

use super::{Family, Separation};
use crate::analysis::valid_cut::CutKind;
use crate::engine::lp::{BasisStatus, Row};
use crate::math::{ColumnId, Id, Interval, merge_terms};
use crate::statistics::Work;

/// A row is rounded only if its side is this far from a whole number. Nearer, the cut magnifies errors.
const LEAST_FRACTION: f64 = 0.01;

/// The fraction of a larger side is mostly rounding error.
const LARGEST_SIDE: f64 = 1e9;

/// Cuts are made only in this many rounds at the root, since later ones are ever denser.
const MOST_ROUNDS: u32 = 15;

/// The most cuts that one round adds.
const MOST_CUTS: usize = 30;

/// The most divisors that are tried for one row. Each is one of the row's coefficients.
const MOST_DIVISORS: usize = 3;

/// A cut's efficacy is its distance from the point. It must be at least this.
const LEAST_EFFICACY: f64 = 1e-4;

/// Cuts of the same length whose efficacies differ by less than this are taken to be the same.
const SAME_EFFICACY: f64 = 1e-9;

/// The largest ratio between two terms of a cut. Smaller terms are moved into its side.
const WIDEST_CUT: f64 = 1e5;

/// The most terms of a cut, in an LP of so many columns. Long rows slow every pivot.
fn longest_cut(columns: usize) -> usize {
    40 + columns / 10
}

pub(super) struct Mir;

impl Family for Mir {
    fn is_root_only(&self) -> bool {
        true
    }

    fn separate(&self, round: &mut Separation<'_>) {
        if round.root_rounds <= MOST_ROUNDS {
            for row in best_cuts(round) {
                round.add(CutKind::Rounding, row);
            }
        }
    }
}

/// A column or a row's activity, as its distance from a bound: `sign · (value − end) ≥ 0`.
struct Distance {
    of: Quantity,
    end: f64,
    sign: f64,
    coefficient: f64,
    is_whole: bool,
}

#[derive(Clone, Copy)]
enum Quantity {
    Column(ColumnId),
    Row(usize),
}

/// The most violated cuts from the fractional columns' rows of the tableau, and from single rows.
fn best_cuts(round: &mut Separation<'_>) -> Vec<Row> {
    let lifted = round.lifted;
    let fraction = |column: ColumnId| {
        (round.values[column.position()] - round.values[column.position()].round()).abs()
    };
    let is_fractional =
        |column: ColumnId| lifted.is_integer(column) && fraction(column) > LEAST_FRACTION;
    let mut columns: Vec<ColumnId> =
        lifted.monomials.ids().take(lifted.atoms).filter(|&column| is_fractional(column)).collect();
    columns.sort_by(|&a, &b| fraction(b).total_cmp(&fraction(a)));
    let mut sums: Vec<Vec<(usize, f64)>> = Vec::new();
    for (place, row) in lifted
        .rows
        .iter()
        .enumerate()
        .filter(|&(place, _)| round.lp.row_status(place) != BasisStatus::Basic)
    {
        let divisors = row.terms.iter().filter(|term| is_fractional(term.0)).take(MOST_DIVISORS);
        sums.extend(divisors.map(|(_, c)| vec![(place, 1.0 / c.mid())]));
    }
    sums.extend(
        columns
            .into_iter()
            .take(2 * MOST_CUTS)
            .filter_map(|column| round.lp.tableau_weights(column)),
    );
    round.work += sums
        .iter()
        .flatten()
        .map(|&(row, _)| 60 * (2 + round.lp.rows()[row].terms.len()) as Work)
        .sum::<Work>();
    let mut cuts: Vec<(f64, Row)> =
        sums.iter().filter_map(|weights| cleaned(round, rounded(round, weights)?)).collect();
    cuts.sort_by(|a, b| b.0.total_cmp(&a.0));
    cuts.dedup_by(|a, b| (a.0 - b.0).abs() < SAME_EFFICACY && a.1.terms.len() == b.1.terms.len());
    cuts.into_iter().take(MOST_CUTS).map(|(_, row)| row).collect()
}

/// `Σ coefficient · distance ≤ side`, from `Σ weight · (row's terms − row's sum) = 0`.
fn base(round: &Separation<'_>, weights: &[(usize, f64)]) -> Option<(Vec<Distance>, f64)> {
    let rows = round.lp.rows();
    let mut terms: Vec<(ColumnId, Interval)> = weights
        .iter()
        .flat_map(|&(row, weight)| {
            rows[row].terms.iter().map(move |&(column, c)| (column, c * weight))
        })
        .collect();
    let kept = merge_terms(&mut terms);
    let of_columns = terms[..kept].iter().map(|&(column, c)| {
        (
            Quantity::Column(column),
            c,
            round.lp.columns()[column].bounds,
            round.values[column.position()],
        )
    });
    let of_rows = weights.iter().map(|&(row, weight)| {
        (
            Quantity::Row(row),
            Interval::point(-weight),
            rows[row].range,
            rows[row].activity(round.values),
        )
    });
    let (mut distances, mut side) = (Vec::new(), Interval::ZERO);
    for (of, c, range, value) in of_columns.chain(of_rows) {
        let (end, sign) =
            if value - range.lo <= range.hi - value { (range.lo, 1.0) } else { (range.hi, -1.0) };
        if !end.is_finite() {
            return None;
        }
        side += c * -end;
        if !range.is_point() {
            let is_whole = matches!(of, Quantity::Column(column) if round.lifted.is_integer(column))
                && end.fract() == 0.0;
            distances.push(Distance { of, end, sign, coefficient: (c * sign).lo, is_whole });
        }
    }
    Some((distances, side.hi))
}

/// The MIR inequality of the weighted sum of rows, in terms of the columns.
fn rounded(round: &Separation<'_>, weights: &[(usize, f64)]) -> Option<Row> {
    let (distances, side) = base(round, weights)?;
    let above = |value: f64| Interval::point(value) - value.floor().into();
    let fraction = above(side);
    if !(LEAST_FRACTION..=1.0 - LEAST_FRACTION).contains(&fraction.lo) || side.abs() > LARGEST_SIDE
    {
        return None;
    }
    let (stretch, mut most) =
        (Interval::ONE / (Interval::ONE - fraction), Interval::point(side.floor()));
    let mut terms: FxHashMap<ColumnId, Interval> = FxHashMap::default();
    for Distance { of, end, sign, coefficient, is_whole } in distances {
        let rounded = if is_whole {
            (Interval::point(coefficient.floor())
                + stretch * (above(coefficient) - fraction).lo.max(0.0))
            .lo
        } else {
            (stretch * coefficient.min(0.0)).lo
        };
        debug_assert!(is_whole || rounded <= 0.0, "a continuous term may only relax the cut");
        let factor = rounded * sign;
        most += Interval::point(end) * factor;
        match of {
            _ if factor == 0.0 => {}
            Quantity::Column(column) => *terms.entry(column).or_default() += factor.into(),
            Quantity::Row(row) => round.lp.rows()[row]
                .terms
                .iter()
                .for_each(|&(column, c)| *terms.entry(column).or_default() += c * factor),
        }
    }
    let mut row = Row { terms: terms.into_iter().collect(), range: Interval::at_most(most.hi) };
    row.terms.sort_unstable_by_key(|term| term.0);
    Some(row)
}

/// The cut without its tiny terms, and its efficacy. None if it is weak or long.
fn cleaned(round: &Separation<'_>, mut row: Row) -> Option<(f64, Row)> {
    let size = |&(column, c): &(ColumnId, Interval)| {
        if round.lp.columns()[column].bounds.is_point() {
            0.0
        } else {
            c.magnitude() * round.lp.unit(column)
        }
    };
    let (largest, mut most) =
        (row.terms.iter().map(size).fold(0.0, f64::max), Interval::point(row.range.hi));
    row.terms.retain(|term| {
        let is_kept = size(term) * WIDEST_CUT > largest;
        if !is_kept {
            most += -term.1 * round.lp.columns()[term.0].bounds;
        }
        is_kept
    });
    row.range = Interval::at_most(most.hi);
    let efficacy = (row.activity(round.values) - most.hi)
        / row.terms.iter().map(|term| size(term).powi(2)).sum::<f64>().sqrt();
    (efficacy > LEAST_EFFICACY
        && efficacy.is_finite()
        && row.terms.len() <= longest_cut(round.values.len()))
    .then_some((efficacy, row))
}

#[cfg(test)]
mod tests {
    use super::Mir;
    use crate::engine::cuts::testing::{adds_nothing, raises};

    #[test]
    fn a_row_of_integers_is_rounded_down() {
        let text = "var m integer in [0, 9]; var n integer in [0, 9]; minimize f: -m - n; c: 2*m + 2*n <= 9;";
        raises(Mir, text, -4.5, -4.0);
    }

    #[test]
    fn a_continuous_variable_is_priced_into_the_cut() {
        // The cut is n − 2·s ≤ 2, which leaves n = 2 or n = 3 with s = 0.5.
        let text =
            "var n integer in [0, 9]; var s in [0, 9]; minimize f: 1.5*s - n; c: n - s <= 2.5;";
        raises(Mir, text, -2.5, -2.25);
    }

    #[test]
    fn gomory_cuts_close_a_small_integer_program() {
        let text = "var m integer in [0, 3]; var n integer in [0, 3]; minimize f: -n;
        a: 3*m + 2*n <= 6; b: 2*n - 3*m <= 0;";
        raises(Mir, text, -1.5, -1.0);
    }

    #[test]
    fn continuous_variables_are_not_rounded() {
        adds_nothing(
            Mir,
            "var x in [0, 9]; var y in [0, 9]; minimize f: -x - y; c: 2*x + 2*y <= 9;",
        );
    }
}
