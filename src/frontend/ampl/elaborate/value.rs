//! What an expression evaluates to.

use std::fmt::Write;
use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use crate::frontend::ampl::syntax::{Symbol, Symbols};
use crate::math::{Id, id_type, with_text};
use crate::model::{Condition, Doubt, Expr, Folded, Var};

/// A member of a set, or the value of a param. Never NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Member {
    Number(f64),
    Text(Symbol),
}

/// A tuple of members.
pub(super) type Key = SmallVec<[Member; 2]>;

impl Eq for Member {}

impl Hash for Member {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            // Adding zero turns −0 into 0. The bytes are swapped because small whole numbers differ
            // only in their high bits.
            Self::Number(number) => (number + 0.0).to_bits().swap_bytes().hash(state),
            Self::Text(symbol) => symbol.hash(state),
        }
    }
}

impl Member {
    pub fn write(self, text: &mut String, symbols: &Symbols) {
        match self {
            Self::Number(number) => with_text(number, |digits| text.push_str(digits)),
            Self::Text(symbol) => text.push_str(&symbols[symbol]),
        }
    }
}

/// Appends `[1,a]`, or nothing for an empty key. A string that could be mistaken for something
/// else is quoted, so that no two keys read alike.
pub(super) fn write_subscripts(text: &mut String, key: &[Member], symbols: &Symbols) {
    for (position, &member) in key.iter().enumerate() {
        text.push(if position == 0 { '[' } else { ',' });
        match member {
            Member::Text(symbol) if needs_quotes(&symbols[symbol]) => {
                let _ = write!(text, "'{}'", symbols[symbol].escape_debug());
            }
            _ => member.write(text, symbols),
        }
    }
    if !key.is_empty() {
        text.push(']');
    }
}

fn needs_quotes(text: &str) -> bool {
    text.is_empty()
        || text.parse::<f64>().is_ok()
        || text.contains(|c: char| c.is_control() || ",[]'".contains(c))
}

id_type! {
    /// The position of a variable in the model. It is half the size of a [`Var`], which keeps a
    /// [`Value`] in two words.
    pub(super) Position
}

impl Position {
    pub fn variable(self) -> Var {
        Var::at(self.position())
    }
}

pub(super) enum Value {
    Number(f64),
    /// A number that arithmetic on decimals has rounded.
    Computed(f64, Doubt),
    Text(Symbol),
    /// One variable times a number: the commonest value by far, and free of allocation.
    Term(Position, f64, Doubt),
    /// Any other expression. It may be a constant that carries its rounding error, where a sum such
    /// as `1e20 + 1` has rounded a term away.
    Expr(Box<Expr>),
}

impl Value {
    pub fn as_member(&self) -> Option<Member> {
        match *self {
            Self::Number(number) | Self::Computed(number, _) => Some(Member::Number(number)),
            Self::Text(symbol) => Some(Member::Text(symbol)),
            Self::Term(..) | Self::Expr(_) => None,
        }
    }

    #[inline]
    pub fn as_folded(&self) -> Option<Folded> {
        match *self {
            Self::Number(number) => Some(number.into()),
            Self::Computed(value, doubt) => Some(Folded { value, doubt }),
            _ => None,
        }
    }

    /// Turns a constant expression into the double that AMPL would compute, dropping the rounding
    /// error that it carries.
    #[inline]
    pub fn rounded(self) -> Self {
        match self.settled() {
            Self::Computed(number, _) => Self::Number(number),
            other => other,
        }
    }

    /// Like [`Self::rounded`], but a number keeps its doubt.
    #[inline]
    pub fn settled(self) -> Self {
        match &self {
            Self::Expr(expr) => expr.as_folded().map_or(self, Self::from),
            _ => self,
        }
    }
}

impl From<Member> for Value {
    fn from(member: Member) -> Self {
        match member {
            Member::Number(number) => Self::Number(number),
            Member::Text(symbol) => Self::Text(symbol),
        }
    }
}

impl From<Folded> for Value {
    #[inline]
    fn from(Folded { value, doubt }: Folded) -> Self {
        if doubt == Doubt::default() { Self::Number(value) } else { Self::Computed(value, doubt) }
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Number(f64::from(truth))
    }
}

impl From<Condition> for Value {
    fn from(condition: Condition) -> Self {
        Expr::from(condition).into()
    }
}

impl From<Expr> for Value {
    fn from(expr: Expr) -> Self {
        expr.as_plain_constant().map_or_else(|| Self::Expr(Box::new(expr)), Self::from)
    }
}
