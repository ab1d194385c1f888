//! The inequalities that other families have derived in presolve. There may be thousands, so each
//! enters the LP only once it is violated.

use super::{Cut, Family, Separation};
use crate::statistics::Work;

pub(super) struct Derived;

impl Family for Derived {
    fn separate(&self, round: &mut Separation<'_>) {
        for (index, row) in (0..).zip(&round.lifted.derived) {
            if round.is_violated(row) {
                round.found.push(Cut::Derived(index), row.clone());
            }
            round.work += 3 * row.terms.len() as Work;
        }
    }
}
