//! Scales a program for a solver, and its answer back. Every factor is a power of two, so scaling
//! is exact.

use super::{Column, Milp, Program, Side};
use crate::math::{ColumnId, Id, Interval, power_of_two};

/// A column, and the largest coefficient of a row, are left as they are within this range.
const ORDINARY: Interval = Interval::new(1.0 / 16.0, 1024.0);

/// The largest cost is scaled into this range. Solvers' tolerance on costs is absolute, so larger
/// costs give more accuracy, until the solvers' rounding errors reach that tolerance.
const COSTS: Interval = Interval::new(1.0, 1e6);

/// A row is scaled down only as far as leaves its smallest coefficient this large.
const SMALLEST_COEFFICIENT: f64 = 1e-6;

/// Scaling a column may raise its coefficients to at most this many times the largest term of their
/// rows.
const WIDEST_REACH: f64 = 1e3;

/// One program as it is handed to a solver: with columns, rows and costs of ordinary size.
pub(crate) struct Scaled {
    milp: Milp,
    side: Side,
    units: Vec<f64>,
    cost_unit: f64,
    /// The cost of the fixed columns. It is kept from the solver, where it would swamp the others.
    offset: Interval,
}

impl Scaled {
    pub fn new(program: Program<'_>) -> Self {
        let units = column_units(program);
        let is_fixed = |column: &Column| column.bounds.is_point();
        let costs = program.columns().zip(&units).filter(|(column, _)| !is_fixed(column));
        let largest = costs.map(|(column, unit)| (column.cost * unit).abs()).fold(0.0, f64::max);
        let cost_unit =
            if largest.is_normal() { power_of_two(largest / COSTS.clamp(largest)) } else { 1.0 };
        let (mut milp, mut offset) = (Milp::default(), Interval::ZERO);
        for (column, unit) in program.columns().zip(&units) {
            let id = milp.add_column(divided(column.bounds, *unit), column.is_integer);
            if is_fixed(&column) {
                offset += column.bounds * column.cost;
            } else {
                milp.columns[id].cost = column.cost * unit / cost_unit;
            }
        }
        for row in program.rows() {
            let terms = row.terms().map(|(column, c)| (column, c * units[column.position()]));
            let (smallest, largest) = (terms.clone().map(|(_, c)| c.abs()))
                .fold((f64::INFINITY, 0.0f64), |(lo, hi), c| (lo.min(c), hi.max(c)));
            let unit = match largest {
                _ if !largest.is_normal() || ORDINARY.contains(largest) => 1.0,
                ..1.0 => power_of_two(largest),
                _ => power_of_two(
                    (largest / ORDINARY.hi).min(smallest / SMALLEST_COEFFICIENT).max(1.0),
                ),
            };
            milp.add_row(
                terms.map(|(column, c)| (column, c / unit)),
                row.sense(),
                row.rhs() / unit,
            );
        }
        Self { milp, side: program.side, units, cost_unit, offset }
    }

    pub fn program(&self) -> Program<'_> {
        self.milp.program(self.side)
    }

    /// The original cost that a scaled cost of 1 represents.
    pub fn cost_unit(&self) -> f64 {
        self.cost_unit
    }

    /// Converts a point of the scaled program to the original units.
    pub fn restore(&self, values: &mut [f64]) {
        values.iter_mut().zip(&self.units).for_each(|(value, unit)| *value *= unit);
    }

    /// Converts a lower bound on the scaled program to one on the original.
    pub fn restored_bound(&self, bound: f64) -> f64 {
        (Interval::point(bound) * self.cost_unit + self.offset).lo
    }
}

/// The unit of each column: `x = unit · scaled x`. A continuous column with small bounds takes
/// their size as its unit. One with small coefficients, which a solver would drop, gets a larger
/// unit. Wide bounds alone are no reason for that, since they may stand for infinity.
fn column_units(program: Program<'_>) -> Vec<f64> {
    // Each coefficient is measured relative to the largest term of its row.
    let (mut largest, mut smallest) = (vec![0.0f64; program.columns().len()], Vec::new());
    smallest.resize(largest.len(), f64::INFINITY);
    let magnitudes: Vec<f64> = program.columns().map(|column| column.bounds.magnitude()).collect();
    for row in program.rows() {
        let size = |(column, c): (ColumnId, f64)| c.abs() * magnitudes[column.position()].min(1.0);
        let of_row = row.terms().map(size).fold(f64::MIN_POSITIVE, f64::max);
        for (column, c) in row.terms() {
            let place = column.position();
            largest[place] = largest[place].max(c.abs() / of_row);
            smallest[place] = smallest[place].min(c.abs() / of_row);
        }
    }
    let unit = |(place, column): (usize, Column)| {
        let magnitude = magnitudes[place];
        let wanted = match largest[place] {
            _ if magnitude < 1.0 || (magnitude.is_finite() && largest[place] == 0.0) => magnitude,
            0.0 => 1.0,
            largest => (WIDEST_REACH / largest).min(1.0 / smallest[place]).min(magnitude).max(1.0),
        };
        let stays = column.is_integer || column.bounds.is_point() || !wanted.is_normal();
        if stays || ORDINARY.contains(wanted) { 1.0 } else { power_of_two(wanted) }
    };
    program.columns().enumerate().map(unit).collect()
}

fn divided(range: Interval, unit: f64) -> Interval {
    Interval::new(range.lo / unit, range.hi / unit)
}
