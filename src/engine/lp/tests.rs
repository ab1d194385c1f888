//! Bounds on open columns, the dense simplex and corrected duals.

use fastrand::Rng;

use super::random::{FREELY, Maker};
use super::{Column, LinearProgram, Row};
use crate::math::{ColumnId, Id, Interval};

#[test]
fn free_columns_are_enclosed_together() {
    let free = Column { bounds: Interval::ALL, cost: Interval::ZERO, has_tight_box: false };
    let mut program =
        LinearProgram::new([free, free, Column { bounds: Interval::NONNEGATIVE, ..free }]);
    let [x, y, z] = [0, 1, 2].map(ColumnId::at);
    for terms in [[(x, 0.1), (y, 0.3)], [(x, 0.7), (y, -0.3)], [(z, 0.3), (y, -0.1)]] {
        let terms = terms.into_iter().map(|(column, c)| (column, c.into())).collect();
        program.add_row(Row { terms, range: Interval::new(-1.0, 1.0) });
    }
    assert!(program.bound_open_columns(&|column| column == x, u64::MAX, &FREELY));
    assert!(program.columns().iter().all(|column| column.bounds.is_bounded()));
    let bounds = program.columns()[x].bounds;
    assert!(bounds.lo <= -2.5 && (2.5..2.500_001).contains(&bounds.hi), "{bounds}");
    program.set_objective(&[(z, -Interval::ONE)], Interval::ZERO);
    assert!(program.solve_plainly(&FREELY).bound.is_finite());
}

/// Its matrix has entries of all sizes from 1e-12 to 1e12, and it has the same optimum.
fn rescaled(program: &LinearProgram, random: &mut Rng) -> LinearProgram {
    let mut factor = || 2f64.powi(random.i32(-20..=20));
    let units: Vec<f64> = program.columns().iter().map(|_| factor()).collect();
    let columns = program.columns().iter().zip(&units).map(|(column, unit)| Column {
        bounds: column.bounds * unit.recip(),
        cost: column.cost * *unit,
        ..*column
    });
    let mut scaled = LinearProgram::new(columns);
    for row in program.rows() {
        let own = factor();
        let terms =
            row.terms.iter().map(|&(column, c)| (column, c * (own * units[column.position()])));
        scaled.add_row(Row { terms: terms.collect(), range: row.range * own });
    }
    scaled
}

#[test]
fn the_dense_simplex_is_blind_to_scaling() {
    let mut counts = [0; 2];
    for seed in 0..600 {
        let (mut maker, mut program) = Maker::program(seed, 15);
        let mut scaled = rescaled(&program, &mut maker.random);
        let (wanted, sparse) = (program.solve_safely(&FREELY), scaled.solve_safely(&FREELY));
        let dense = scaled.refine(u64::MAX, &FREELY).unwrap();
        let context = format!("seed {seed}: {dense:?} against {wanted:?}");
        assert_eq!(dense.termination, wanted.termination, "{context}");
        let slack = 1e-6 * wanted.bound.abs().clamp(1.0, f64::MAX);
        assert!(sparse.bound <= wanted.bound + slack, "{context}");
        assert!(
            dense.bound == wanted.bound || (dense.bound - wanted.bound).abs() <= slack,
            "{context}"
        );
        counts[usize::from(wanted.bound.is_finite())] += 1;
    }
    assert!(counts.iter().all(|&count| count > 100));
}

/// min x + y with `rows`, over two free columns and any others that are not negative.
fn bound_of(columns: usize, rows: &[(&[Interval], Interval)]) -> f64 {
    let column = |index| Column {
        bounds: if index < 2 { Interval::ALL } else { Interval::NONNEGATIVE },
        cost: f64::from(index < 2).into(),
        has_tight_box: false,
    };
    let mut program = LinearProgram::new((0..columns).map(column));
    for &(coefficients, range) in rows {
        let terms = (0..).map(ColumnId::at).zip(coefficients.iter().copied());
        program.add_row(Row { terms: terms.collect(), range });
    }
    assert_eq!(program.solve_plainly(&FREELY).bound, f64::NEG_INFINITY);
    program.solve_safely(&FREELY).bound
}

#[test]
fn corrected_duals_bound_free_columns() {
    let [a, b, c] = [0.3, 0.7, 0.1].map(Interval::point);
    let above = Interval::at_least(1.0);
    // The optimum is at x = y = 1.
    let exact = bound_of(2, &[(&[a, b], above), (&[b, a], above)]);
    assert!((2.0 - 1e-12..=2.0 + 1e-15).contains(&exact), "{exact}");
    // A wide coefficient counts with its worst value.
    let wide = bound_of(2, &[(&[a.widened(1e-10), b], above), (&[b, a], above)]);
    assert!((2.0 - 1e-8..2.0 - 9e-11).contains(&wide), "{wide}");
    // Both free columns give the same equation, and so do p and q in p − q.
    let dependent = bound_of(
        4,
        &[(&[a, a, c, -c], Interval::ZERO), (&[Interval::ZERO, Interval::ZERO, -b, b], above)],
    );
    assert!((dependent - 0.1 / 0.21).abs() < 1e-12, "{dependent}");
}
