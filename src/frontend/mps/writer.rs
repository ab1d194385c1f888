//! The program that wrote an MPS file, where its comments name it. Writers mean different things by
//! the same lines.

/// The comment with which Gurobi opens BOUNDS.
const GUROBI_NOTE: &str = "* Note: variable lower bounds are 0 unless specified otherwise";

/// What starts each line of GLPK's first comment.
const GLPK_LABELS: [&str; 5] = ["Problem:", "Class:", "Rows:", "Columns:", "Non-zeros:"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Writer {
    Cplex,
    Glpk,
    Gurobi,
    Pyomo,
    Xpress,
    #[default]
    Unknown,
}

impl Writer {
    pub fn of(text: &str) -> Self {
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let opening: Vec<String> = (lines.map_while(|line| line.strip_prefix('*')))
            .map(|comment| comment.split_whitespace().collect::<Vec<_>>().join(" "))
            .collect();
        let has = |start: &str| opening.iter().any(|comment| comment.starts_with(start));
        if has("FICO Xpress") {
            Self::Xpress
        } else if opening.iter().any(|comment| comment.ends_with("Pyomo MPS Writer")) {
            Self::Pyomo
        } else if GLPK_LABELS.into_iter().all(has) {
            Self::Glpk
        } else if has("ENCODING=") {
            Self::Cplex
        } else if has("Signature: 0x") || text.contains(GUROBI_NOTE) {
            Self::Gurobi
        } else {
            Self::Unknown
        }
    }
}
