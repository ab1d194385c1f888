//! Which program a solution file solves, and its values of the model's variables.

use rustc_hash::FxHashMap;

use crate::backend::sidecar::Sidecar;
use crate::backend::solution::{Key, SolutionFile, Verdict};
use crate::backend::write::{index_in_fixed_name, lp_column_name};
use crate::diagnostic::{Error, ErrorKind};
use crate::lowering::milp::Side;

/// Stamps differ in their sixth digit, which is the last that GLPK's report prints.
const STAMP_TOLERANCE: f64 = 3e-7;

/// One file's values of the model's variables, and the program that its stamp names.
pub(super) struct Decoded {
    pub values: Option<Vec<f64>>,
    pub side: Option<Side>,
}

pub(super) fn read(
    sidecar: &Sidecar<'_>,
    file: &SolutionFile,
    name: &str,
) -> Result<Decoded, Error> {
    let (variables, head) = (&sidecar.variables, &sidecar.head);
    let foreign = |cause: &str| {
        Error::new(
            ErrorKind::Input,
            format!("{name} belongs to another compilation: {cause}"),
            "solve the files that were written with this sidecar",
        )
    };
    let stamp_position = variables.len() + 1;
    let mut positions: FxHashMap<&str, usize> =
        variables.iter().enumerate().map(|(index, variable)| (&*variable.column, index)).collect();
    positions.insert(&head.stamp.column, stamp_position);
    let (mut values, mut strangers) = (vec![0.0; stamp_position + 1], 0);
    for (key, value) in &file.values {
        let position = match key {
            Key::Position(position) => Some(*position),
            Key::Name(name) => {
                let in_lp = || name.strip_prefix('@').filter(|bare| lp_column_name(bare) == **name);
                positions
                    .get(&**name)
                    .or_else(|| positions.get(in_lp()?))
                    .copied()
                    .or_else(|| index_in_fixed_name(name))
            }
        };
        match position.and_then(|position| values.get_mut(position)) {
            Some(slot) => *slot = *value,
            None => strangers += 1,
        }
    }
    let stamps = [head.stamp.minus, head.stamp.plus, head.stamp.tolerance];
    let side = Side::ALL
        .into_iter()
        .zip(stamps)
        .find(|(_, stamp)| (stamp - values[stamp_position]).abs() < STAMP_TOLERANCE)
        .map(|(side, _)| side);
    let is_blank = file.values.iter().all(|(_, value)| *value == 0.0)
        && (file.verdict == Verdict::Infeasible || strangers > 0 || file.values.is_empty());
    match side {
        _ if is_blank => return Ok(Decoded { values: None, side }),
        _ if file.values.len()
            > head
                .tuned
                .iter()
                .fold(head.size.columns, |most, tuned| most.max(tuned.plus_size.columns)) =>
        {
            return Err(foreign("it has more columns"));
        }
        None if values[stamp_position] != 0.0 => return Err(foreign("its stamp differs")),
        None if strangers > 0 && file.verdict != Verdict::Infeasible => {
            return Err(foreign("it has other columns and no stamp"));
        }
        _ => {}
    }
    values.truncate(variables.len());
    Ok(Decoded { values: Some(values), side })
}
