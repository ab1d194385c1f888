//! The id of a column, which the simplex and the compiled programs share.

use super::{Id, id_type};

id_type! {
    /// A column of a [`Program`](crate::Program).
    pub ColumnId
}

impl ColumnId {
    /// The column's position in its program, from 0. A model's variables come first, in order.
    pub fn index(self) -> usize {
        self.position()
    }
}
