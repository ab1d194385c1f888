//! A program as an external solver gets it: in files.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use crate::backend::solution::{Key, SolutionFile};
use crate::backend::write::{Format, StartFormat};
use crate::lowering::milp::Program;

/// Streams a file of the kind `K`.
pub(crate) type Writer<'a, K> = &'a dyn Fn(K, &mut dyn Write) -> io::Result<()>;

#[derive(Clone, Copy)]
pub(crate) struct Handover<'a> {
    pub program: Program<'a>,
    pub write: Writer<'a, Format>,
    /// Writes a start for the MPS file, if a point is known.
    pub write_start: Option<Writer<'a, StartFormat>>,
    /// The columns' names in the files.
    pub columns: &'a [&'a str],
    /// The files' objective is this many times the program's.
    pub objective_scale: f64,
    /// The solver may stop at this relative gap.
    pub gap: f64,
}

impl Handover<'_> {
    /// A file's value for each column; none if it has other columns.
    pub(super) fn values(&self, file: &SolutionFile) -> Option<Vec<f64>> {
        let places: FxHashMap<&str, usize> = self.columns.iter().copied().zip(0..).collect();
        let is_numbered_row =
            |name: &str| name.strip_prefix('r').is_some_and(|rest| rest.parse::<usize>().is_ok());
        let mut values = vec![0.0; self.columns.len()];
        for (key, value) in &file.values {
            let place = match key {
                Key::Position(place) => *place,
                // An LP file puts `@` before a name that could be misread.
                Key::Name(name) => {
                    match places.get(&**name).or_else(|| places.get(name.strip_prefix('@')?)) {
                        None if is_numbered_row(name) => continue,
                        place => *place?,
                    }
                }
            };
            *values.get_mut(place)? = *value;
        }
        Some(values)
    }
}
