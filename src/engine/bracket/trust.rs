//! What a bound rests on, beside interval arithmetic.

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Trust {
    /// It is rigorous.
    Nothing,
    /// The word of the solver of this name.
    Solver(String),
    /// A ray that holds to rounding holds exactly.
    Ray,
    /// An optimum lies within the assumed bounds.
    Assumption,
}

impl Trust {
    pub fn description(&self) -> Option<String> {
        match self {
            Self::Nothing => None,
            Self::Solver(name) => Some(format!("the tolerances of {name}")),
            Self::Ray => Some("a ray that holds to within rounding".to_owned()),
            Self::Assumption => Some("the assumed bounds".to_owned()),
        }
    }
}
