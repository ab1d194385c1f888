//! The AMPL reader: `syntax` parses the text to a tree, and `elaborate` expands the tree to a model.

mod elaborate;
pub(super) mod syntax;

pub(super) use elaborate::read_ampl;
