//! The interval that holds the optimum: how narrow it must be, what has been shown, and the answer.
//!
//! Everything here minimises; [`Answer`] turns the result back into the model's own sense.

mod answer;
mod bracket;
mod checked;
mod conflict;
mod gap;
mod history;
mod options;
mod proof;
mod trust;

pub use answer::Stop;
pub use answer::{Answer, Feasibility, Round, Solved, Status};
pub(crate) use bracket::{Bracket, Findings};
pub(crate) use checked::CheckedSolver;
pub use conflict::{Conflict, Conflicting};
pub use gap::GapMet;
pub use options::SolveOptions;
pub use proof::ProofPart;
pub(crate) use trust::Trust;
