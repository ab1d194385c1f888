//! Programs as MPS and LP files, streamed to any `Write`.

mod fixed_mps;
mod lp;
mod lp_names;
mod mps;
mod rounding;
pub(crate) mod start;
mod stream;

use std::io::{self, Write};

pub(crate) use fixed_mps::index_in_fixed_name;
pub(crate) use lp_names::lp_column_name;
#[cfg(feature = "lp-modeler")]
pub(crate) use rounding::{Written, rounded};
pub use start::StartFormat;

use self::stream::Stream;
use crate::lowering::Labels;
use crate::lowering::milp::{Milp, Side};

/// A file format for a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Free MPS.
    #[default]
    Mps,
    /// CPLEX LP.
    Lp,
    /// MPS in fixed columns, for old readers. Names longer than 8 characters become numbers, and
    /// each row is moved by what rounding its numbers to 12 characters can cost.
    FixedMps,
}

impl Format {
    /// `mps` or `lp`.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Mps | Self::FixedMps => "mps",
            Self::Lp => "lp",
        }
    }
}

/// What a file is written from.
#[derive(Clone, Copy)]
pub(crate) struct Document<'a> {
    pub milp: &'a Milp,
    pub labels: &'a dyn Fn() -> &'a Labels,
    /// The lines of each program's opening comment, in plain ASCII.
    pub comment: &'a dyn Fn(Side) -> Vec<String>,
}

/// Writes each side's program to its sink. What they share is formatted once.
pub(crate) fn programs(
    document: Document<'_>,
    format: Format,
    sinks: &mut [(Side, &mut dyn Write)],
) -> io::Result<()> {
    match format {
        Format::Mps => mps::write(document, &mut Stream::new(sinks)),
        Format::Lp => lp::write(document, &mut Stream::new(sinks)),
        Format::FixedMps => {
            sinks.iter_mut().try_for_each(|(side, sink)| fixed_mps::write(document, *side, sink))
        }
    }
}
