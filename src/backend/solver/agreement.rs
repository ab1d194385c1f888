//! The engine's simplex against other solvers, on seeded programs that are edited and solved again.

use super::{Microlp, Outcome, Solver};
use crate::engine::lp::Termination;
use crate::engine::lp::random::{FREELY, Maker};
use crate::limits::Limits;
use crate::lowering::milp::{Milp, Side};

/// Gives how many programs were optimal, infeasible and unbounded.
fn agrees_with(solver: &dyn Solver, seeds: u64, most_columns: usize) -> [u32; 3] {
    let mut counts = [0; 3];
    for seed in 0..seeds {
        let (mut maker, mut program) = Maker::program(seed, most_columns);
        for step in 0..6 {
            let found = program.solve_safely(&FREELY);
            let wanted = solver
                .solve(
                    Milp::of_statement(&program.statement(), &[], 1.0).program(Side::Minus),
                    &Limits::default(),
                )
                .unwrap();
            let context = format!("seed {seed}, step {step}: {found:?} against {wanted:?}");
            match (found.termination, &wanted) {
                (Termination::Optimal, &Outcome::Optimal { dual_bound, .. }) => {
                    assert!(
                        (found.bound - dual_bound).abs() <= 1e-5 * dual_bound.abs().max(1.0),
                        "{context}"
                    );
                    let values = program.values();
                    assert!(
                        program
                            .rows()
                            .iter()
                            .all(|row| row.range.distance(row.activity(&values)) < 1e-6),
                        "{context}"
                    );
                    counts[0] += 1;
                }
                // HiGHS may leave it open which of the two a program is.
                (Termination::Infeasible, Outcome::Infeasible | Outcome::Unbounded) => {
                    assert_eq!(found.bound, f64::INFINITY, "{context}");
                    counts[1] += 1;
                }
                (Termination::Unbounded, Outcome::Unbounded) => counts[2] += 1,
                _ => panic!("{context}"),
            }
            maker.edit(&mut program);
        }
    }
    counts
}

#[test]
fn the_simplex_agrees_with_microlp() {
    assert!(agrees_with(&Microlp::new(), 150, 15).iter().all(|&count| count > 20));
}

#[test]
#[cfg(feature = "highs")]
fn the_simplex_agrees_with_highs() {
    assert!(agrees_with(&super::Highs::new(), 1000, 60).iter().all(|&count| count > 100));
}
