//! Reads the atoms' values back from a solution of a program.

use super::{BlockId, Form, Lowered};
use crate::analysis::atoms::{Factored, Values};
use crate::math::{AtomId, ColumnId, Id};

impl Lowered {
    /// The value in `solution` of a variable, or of an atom in a product.
    pub fn atom_value(&self, atom: AtomId, solution: &[f64]) -> f64 {
        self.expansions.get(&atom).map_or_else(
            || solution[atom.position()],
            |expansion| evaluate(&expansion.value, solution),
        )
    }

    /// A block's value in `solution`, if it is in use.
    pub fn block_value(&self, id: BlockId, solution: &[f64]) -> Option<f64> {
        self.block_columns.values.get(&id).map(|form| evaluate(form, solution))
    }

    /// The last column of a block's form, with its coefficient.
    pub fn block_column(&self, id: BlockId) -> Option<(ColumnId, f64)> {
        self.block_columns.values.get(&id)?.terms.last().map(|&(column, c)| (column, c.mid()))
    }

    /// The value of each atom in `solution`. An atom that is not in the program is evaluated from
    /// its definition.
    pub fn atom_values(&self, factored: &Factored<'_>, solution: &[f64]) -> Values {
        let mut values = Values::default();
        for atom in (0..factored.atom_count()).map(AtomId::at) {
            let unused = factored.definition(atom).filter(|_| !self.expansions.contains_key(&atom));
            values.push(unused.map_or_else(
                || self.atom_value(atom, solution),
                |definition| definition.value(&values),
            ));
        }
        values
    }
}

fn evaluate(form: &Form, solution: &[f64]) -> f64 {
    form.constant.mid()
        + form.terms.iter().map(|&(column, c)| c.mid() * solution[column.position()]).sum::<f64>()
}
