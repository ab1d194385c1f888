//! The suffixes that have an effect: polybound's precision settings, and `.relax`, `.sosno` and
//! `.ref`, which change the model. Suffixes that only advise another solver are ignored.

use rustc_hash::FxHashMap;

use super::Elaborator;
use crate::diagnostic::{Diagnostic, Fallible, Span};
use crate::frontend::ampl::syntax::tree::{Attribute, Declaration, Expr, Name};
use crate::model::{Rule, Setting, Var};

const OF_VARIABLES: [&str; 3] = ["relax", "sosno", "ref"];

#[derive(Default)]
pub(super) struct Suffixes {
    /// What `let` has given each member of a variable, in the order of [`OF_VARIABLES`].
    given: FxHashMap<String, [Option<f64>; 3]>,
    /// Each member of a special ordered set, with the set's number and its own weight.
    members: Vec<(Var, f64, f64)>,
    place_of_sets: Span,
}

impl<'a> Elaborator<'a> {
    pub(super) fn let_suffix(
        &mut self,
        target: String,
        suffix: Name,
        value: &'a Expr,
    ) -> Fallible<()> {
        match self.slot(suffix) {
            Some(slot) => {
                self.suffixes.given.entry(target).or_default()[slot] = Some(self.number(value)?);
            }
            None => self.set_precision(target, suffix, value)?,
        }
        Ok(())
    }

    pub(super) fn declared_precision(
        &mut self,
        declaration: &'a Declaration,
        name: &str,
    ) -> Fallible<()> {
        declared(declaration)
            .try_for_each(|(suffix, value)| self.set_precision(name.to_owned(), suffix, value))
    }

    /// Adds the variable to its special ordered set, if it has one, and tells whether its
    /// integrality is relaxed.
    pub(super) fn variable_suffixes(
        &mut self,
        declaration: &'a Declaration,
        name: &str,
        variable: Var,
    ) -> Fallible<bool> {
        let given = &self.suffixes.given;
        let mut values =
            if given.is_empty() { None } else { given.get(name).copied() }.unwrap_or_default();
        for (suffix, value) in declared(declaration) {
            if let Some(slot) = self.slot(suffix).filter(|&slot| values[slot].is_none()) {
                values[slot] = Some(self.number(value)?);
            }
        }
        let [relax, number, weight] = values.map(Option::unwrap_or_default);
        self.suffixes.members.extend((number != 0.0).then_some((variable, number, weight)));
        Ok(relax > 0.0)
    }

    pub(super) fn push_sos(&mut self) -> Fallible<()> {
        self.model.push_numbered_sets(
            std::mem::take(&mut self.suffixes.members),
            self.suffixes.place_of_sets,
        )
    }

    fn slot(&mut self, suffix: Name) -> Option<usize> {
        let word = &self.symbols[suffix.symbol];
        if word == "sosno" {
            self.suffixes.place_of_sets = suffix.span;
        }
        OF_VARIABLES.iter().position(|known| *known == word)
    }

    fn set_precision(&mut self, target: String, suffix: Name, value: &'a Expr) -> Fallible<()> {
        let word = self.symbols[suffix.symbol].to_owned();
        if matches!(&*word, "sos" | "lb" | "ub" | "val" | "astatus") {
            let fault =
                Diagnostic::new(format!("the suffix `.{word}` is AMPL that is not supported"));
            return Err(fault.at(suffix.span).hint("state it in the declarations and constraints"));
        }
        if Setting::named(&word, 0.0).is_some()
            && let Some(setting) = Setting::named(&word, self.number(value)?)
        {
            self.model.precision.rules.push(Rule { name: Some(target), setting, span: value.span });
        }
        Ok(())
    }
}

fn declared(declaration: &Declaration) -> impl Iterator<Item = (Name, &Expr)> {
    declaration.attributes.iter().filter_map(|attribute| match attribute {
        Attribute::Suffix(suffix, value) => Some((*suffix, value)),
        _ => None,
    })
}
