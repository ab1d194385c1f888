//! One line on the bounds and the gap that tuning has found, before any MILP is solved.

use std::fmt;

use super::answer::outward;
use crate::compile::Tuning;

/// The known interval, rounded outward, and the gaps.
impl fmt::Display for Tuning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_infeasible {
            return write!(f, "known already: the model is infeasible");
        }
        let (lower, upper) =
            (self.lower.unwrap_or(f64::NEG_INFINITY), self.upper.unwrap_or(f64::INFINITY));
        write!(
            f,
            "known already: the optimum is in [{}, {}]",
            outward(lower, -1.0),
            outward(upper, 1.0)
        )?;
        match self.known_gap {
            Some(0.0) => write!(f, ", with no gap"),
            Some(known) if known <= self.gap => write!(f, ", a gap of {known:.1e}"),
            Some(known) => write!(
                f,
                ", a gap of {known:.1e}; the programs should leave about {:.1e}",
                self.expected_gap
            ),
            None if self.point.is_none() => write!(f, "; no feasible point was found"),
            None => Ok(()),
        }
    }
}
