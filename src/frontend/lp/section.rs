//! The headings of an LP file, in the spellings of CPLEX, Gurobi, Xpress, HiGHS and SCIP.

use crate::frontend::ampl::syntax::token::is_blank;
use crate::model::Sense;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Section {
    Objective(Sense),
    Constraints,
    /// Rows that a solver may leave out.
    Cuts,
    Bounds,
    General,
    /// CPLEX and Xpress give these variables a default upper bound of 1. Other solvers read them as
    /// general integers.
    Integers,
    Binary,
    Semi {
        is_whole: bool,
    },
    Sets,
    /// Gurobi's general constraints.
    Functions,
    /// CPLEX's piecewise-linear constraints.
    Piecewise,
    PiecewiseObjective,
    End,
    /// A section that is accepted only if it is empty. The text names its contents for the error.
    Unsupported(&'static str),
}

impl Section {
    /// Whether its lines are words, brackets and commas, and not sums.
    pub fn has_lists(self) -> bool {
        matches!(self, Self::Sets | Self::Functions | Self::Piecewise | Self::PiecewiseObjective)
    }

    /// Whether the section is so rare that its keyword at the start of a line is far more likely to
    /// be a variable.
    pub fn is_rare(self) -> bool {
        self.has_lists() || matches!(self, Self::Semi { .. } | Self::Unsupported(_))
    }
}

pub(super) struct Heading<'a> {
    pub section: Section,
    /// Its first word, which might also be the name of a variable.
    pub word: &'a str,
    /// The rest of its line.
    pub rest: &'a str,
}

const SEMI_CONTINUOUS: Section = Section::Semi { is_whole: false };
const SEMI_INTEGER: Section = Section::Semi { is_whole: true };
const PARTIAL_INTEGER: Section = Section::Unsupported("partial integer variables");

/// The heading that starts a line, unless what follows the word shows it to be a name.
pub(super) fn heading(line: &str) -> Option<Heading<'_>> {
    let (word, rest) = first_word(line);
    let (second, after_second) = first_word(rest);
    if word.len() > 16
        || rest.starts_with([':', '<', '>', '=', '^', '*'])
        || second.eq_ignore_ascii_case("free")
    {
        return None;
    }
    let (first, second) = (word.to_lowercase(), second.to_lowercase());
    if let Some(section) = of_two_words(&first, &second) {
        // Gurobi writes the level of laziness, 1 to 3, after `Lazy Constraints`.
        let is_level = first == "lazy" && matches!(after_second, "1" | "2" | "3");
        let rest = if is_level { &after_second[1..] } else { after_second };
        return Some(Heading { section, word, rest });
    }
    let section =
        of_one_word(&first).filter(|&section| section != Section::End || rest.is_empty())?;
    Some(Heading { section, word, rest })
}

/// Whether a name could be taken for a heading.
pub(super) fn is_keyword(name: &str) -> bool {
    name.len() <= 16 && of_one_word(&name.to_lowercase()).is_some()
}

pub(super) fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_at(text.find(is_blank).unwrap_or(text.len()));
    (word, rest.trim_start_matches(is_blank))
}

fn of_two_words(first: &str, second: &str) -> Option<Section> {
    Some(match (first, second) {
        ("subject", "to" | "to:")
        | ("such", "that")
        | ("lazy", "constraints")
        | ("delayed", "rows") => Section::Constraints,
        ("user" | "model", "cuts") => Section::Cuts,
        ("general" | "nonlinear", "constraints") => Section::Functions,
        ("semi", "continuous") => SEMI_CONTINUOUS,
        ("semi", "integers" | "integer") => SEMI_INTEGER,
        ("partial", "integers" | "integer") => PARTIAL_INTEGER,
        ("nlp", "data") => Section::Unsupported("Xpress's settings for nonlinear terms"),
        (_, "multi-objectives") => Section::Unsupported("several objectives"),
        _ => return None,
    })
}

fn of_one_word(word: &str) -> Option<Section> {
    Some(match word {
        "minimize" | "minimise" | "minimum" | "min" => Section::Objective(Sense::Minimize),
        "maximize" | "maximise" | "maximum" | "max" => Section::Objective(Sense::Maximize),
        "st" | "s.t." | "st." | "subjectto" | "suchthat" => Section::Constraints,
        "bounds" | "bound" => Section::Bounds,
        "general" | "generals" | "gen" | "gens" => Section::General,
        "integer" | "integers" | "int" | "ints" => Section::Integers,
        "binary" | "binaries" | "bin" | "bins" => Section::Binary,
        "end" => Section::End,
        "semi" | "semis" | "semi-continuous" | "s.c." => SEMI_CONTINUOUS,
        "s.i." => SEMI_INTEGER,
        "p.i." => PARTIAL_INTEGER,
        "sos" => Section::Sets,
        "pwl" => Section::Piecewise,
        "pwlobj" => Section::PiecewiseObjective,
        "gencons" | "g.c." => Section::Functions,
        "cones" => Section::Unsupported("cones"),
        "scenario" => Section::Unsupported("scenarios"),
        _ => return None,
    })
}
