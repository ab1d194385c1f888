//! Reads the atoms' values back from a solution of a program.

use super::{BlockId, Form, Lowered};
use crate::math::{AtomId, ColumnId, Id};

impl Lowered {
    /// The form of a variable, or of an atom that is in use.
    pub fn form_of(&self, atom: AtomId) -> Form {
        self.expansions
            .get(&atom)
            .map_or_else(|| Form::of(ColumnId::at(atom.position())), |own| own.value.clone())
    }

    pub fn atom_value(&self, atom: AtomId, solution: &[f64]) -> f64 {
        evaluate(&self.form_of(atom), solution)
    }

    /// A block's value in `solution`, if it is in use.
    pub fn block_value(&self, id: BlockId, solution: &[f64]) -> Option<f64> {
        self.block_columns.values.get(&id).map(|form| evaluate(form, solution))
    }

    /// The last column of a block's form, with its coefficient.
    pub fn block_column(&self, id: BlockId) -> Option<(ColumnId, f64)> {
        self.block_columns.values.get(&id)?.terms.last().map(|&(column, c)| (column, c.mid()))
    }
}

fn evaluate(form: &Form, solution: &[f64]) -> f64 {
    form.constant.mid()
        + form.terms.iter().map(|&(column, c)| c.mid() * solution[column.position()]).sum::<f64>()
}
