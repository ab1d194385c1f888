//! The BOUNDS section, and the bounds that columns have without it.

use super::File;
use super::line::Line;
use crate::diagnostic::{Diagnostic, Pass};
use crate::math::Interval;
use crate::model::Domain;
use crate::read::draft::{HUGE, Semi};

impl<'a> File<'a> {
    pub(super) fn bound(&mut self, line: &Line<'a>) -> Pass<()> {
        const FORM: &str = "UP vector column value";
        let kind = line.fields[0].to_uppercase();
        let needs_value = matches!(&*kind, "UP" | "LO" | "FX" | "LI" | "UI");
        let (vector, name, value) = match line.fields[1..] {
            [vector, name, value] => (Some(vector), name, Some(value)),
            [vector, name] if !needs_value && self.draft.find(name).is_some() => {
                (Some(vector), name, None)
            }
            [name, value] => (None, name, Some(value)),
            [name] if !needs_value => (None, name, None),
            _ => return Err(line.is_not(FORM)),
        };
        self.check_vector(line, vector)?;
        let variable = self.variable(line, name)?;
        let value = value.map_or(Ok(0.0), |value| line.number(value))?;
        let value = if value.abs() >= HUGE { value * f64::INFINITY } else { value };
        let declared = &mut self.draft.variables[variable];
        let bounds = &mut declared.variable.bounds;
        match &*kind {
            "UP" | "UI" if value < 0.0 && !self.bounded_below.contains(&variable) => {
                *bounds = Interval::at_most(value);
                let warning = Diagnostic::new(format!(
                    "`{name}` is read as having no lower bound; to some solvers it is 0"
                ));
                self.draft.remarks.warn(
                    "negative",
                    warning.at(line.span).hint("give its lower bound first, with MI or LO"),
                );
            }
            "UP" | "UI" => bounds.hi = value,
            "LO" | "LI" => bounds.lo = value,
            "FX" => *bounds = value.into(),
            "FR" => *bounds = Interval::ALL,
            "MI" => bounds.lo = f64::NEG_INFINITY,
            "PL" => bounds.hi = f64::INFINITY,
            "BV" => *bounds = Interval::UNIT,
            "SC" | "SI" => {
                (bounds.hi, declared.semi) =
                    (if value == 0.0 { f64::INFINITY } else { value }, Some(Semi::OrZero));
            }
            _ => {
                let fault = Diagnostic::new(format!("a bound of type `{kind}` is not supported"))
                    .at(line.place(line.fields[0]));
                return Err(
                    fault.hint("the types are UP, LO, FX, FR, MI, PL, BV, LI, UI, SC and SI")
                );
            }
        }
        if matches!(&*kind, "BV" | "LI" | "UI" | "SI") {
            declared.variable.domain = Domain::Integer;
        }
        declared.variable.span = line.place(name);
        self.bounded.insert(variable);
        self.bounded_below
            .extend(matches!(&*kind, "LO" | "LI" | "FX" | "FR" | "MI" | "BV").then_some(variable));
        Ok(())
    }

    pub(super) fn bound_the_marked(&mut self) {
        for &variable in self.marked.iter().filter(|variable| !self.bounded.contains(variable)) {
            self.draft.make_binary(variable);
            let declared = &self.draft.variables[variable];
            let cause = format!(
                "`{}` is an integer with no bound, so it is read as binary; to some solvers it has no upper bound",
                declared.name
            );
            self.draft.remarks.warn(
                "marked",
                Diagnostic::new(cause)
                    .at(declared.variable.span)
                    .hint("give it a bound: BV, UP or PL"),
            );
        }
    }
}
