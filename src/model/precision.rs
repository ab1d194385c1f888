//! Precision requests: how many bits the variables' binary expansions get.

use crate::diagnostic::{Diagnostic, ErrorKind, Fallible, Span};

/// More bits than this would split a variable more finely than a double can.
const MOST_BITS: f64 = 50.0;

/// Requests for bits, step sizes or error budgets. A later request overrides an earlier one, a
/// request by name overrides one for everything, and an indexed name covers all its members.
/// A request for everything also sets aside whatever the model's own text asks for.
///
/// ```
/// let precision = polybound::Precision::new().bits(4).bits_for("x", 8).kappa_for("y[2]", 0.01);
/// assert!(!precision.is_empty());
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Precision {
    pub(crate) rules: Vec<Rule>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rule {
    /// None for everything.
    pub name: Option<String>,
    pub setting: Setting,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Setting {
    /// σ, the number of bits of a variable.
    Bits(u32),
    /// κ, the width of a variable's remainder.
    Kappa(f64),
    /// The most that E⁺ − E⁻ may be for the objective or a constraint.
    MaxError(f64),
}

impl Setting {
    /// The setting that a model file calls `word`; none if it knows no such word.
    pub fn named(word: &str, value: f64) -> Option<Self> {
        match word {
            "bits" if value.fract() == 0.0 && value >= 0.0 => Some(Self::Bits(value as u32)),
            "bits" => Some(Self::Bits(u32::MAX)),
            "kappa" => Some(Self::Kappa(value)),
            "max_error" => Some(Self::MaxError(value)),
            _ => None,
        }
    }
}

impl Rule {
    /// An error about this rule: an input error if the rule is in the model's text, and a usage
    /// error if it came from the options.
    pub fn fault(&self, cause: String) -> Diagnostic {
        let kind = if self.span == Span::NONE { ErrorKind::Usage } else { ErrorKind::Input };
        Diagnostic::new(cause).at(self.span).of_kind(kind)
    }

    pub fn check(&self) -> Fallible<()> {
        let (what, cure) = match self.setting {
            Setting::Bits(bits) if f64::from(bits) > MOST_BITS => {
                ("number of bits", "use a whole number from 0 to 50")
            }
            Setting::Kappa(kappa) if !(kappa > 0.0 && kappa.is_finite()) => {
                ("kappa", "use a positive number")
            }
            Setting::MaxError(error) if !(error > 0.0 && error.is_finite()) => {
                ("error budget", "use a positive number")
            }
            _ => return Ok(()),
        };
        let target = self.name.as_ref().map_or_else(String::new, |name| format!(" for `{name}`"));
        Err(self.fault(format!("the {what}{target} is out of range")).hint(cure))
    }
}

impl Precision {
    /// No requests: whatever the model asks for, else 5 bits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether nothing is requested.
    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    /// This many bits for every variable that needs them.
    pub fn bits(self, bits: u32) -> Self {
        self.with(None, Setting::Bits(bits))
    }

    /// This many bits for one variable.
    pub fn bits_for(self, variable: &str, bits: u32) -> Self {
        self.with(Some(variable), Setting::Bits(bits))
    }

    /// A remainder no wider than `kappa` for every variable that needs bits.
    pub fn kappa(self, kappa: f64) -> Self {
        self.with(None, Setting::Kappa(kappa))
    }

    /// A remainder no wider than `kappa` for one variable.
    pub fn kappa_for(self, variable: &str, kappa: f64) -> Self {
        self.with(Some(variable), Setting::Kappa(kappa))
    }

    /// Chooses bits so that E⁺ − E⁻ ≤ `error` for the objective and every constraint.
    pub fn max_error(self, error: f64) -> Self {
        self.with(None, Setting::MaxError(error))
    }

    /// Gives the objective or one constraint a budget of its own.
    pub fn max_error_for(self, name: &str, error: f64) -> Self {
        self.with(Some(name), Setting::MaxError(error))
    }

    fn with(mut self, name: Option<&str>, setting: Setting) -> Self {
        self.rules.push(Rule { name: name.map(str::to_owned), setting, span: Span::NONE });
        self
    }
}
