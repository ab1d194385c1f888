//! The BOUNDS section, and the bounds that columns have without it. The lines of a column are
//! gathered first, so their order does not decide what they mean.

use super::File;
use super::line::Line;
use super::writer::Writer;
use crate::diagnostic::{Diagnostic, Fallible, Span};
use crate::frontend::draft::{HUGE, Remarks, Semi};
use crate::math::Interval;
use crate::model::{Domain, Revision, Var};

/// A bound, and the line that gives it.
type Side = Option<(f64, Span)>;

/// What the lines of BOUNDS say about one column.
#[derive(Clone, Copy, Default)]
pub(super) struct Stated {
    lower: Side,
    upper: Side,
    /// The line `FX`.
    fixed: Option<Span>,
    /// The line `BV`, and whether the lower and the upper bound each come before it.
    binary: Option<(Span, [bool; 2])>,
    /// The line `SC` or `SI`, and whether that has a value.
    semi: Option<(Span, bool)>,
}

impl Stated {
    /// Records a lower or an upper bound. Of two different bounds on one side, some solvers take
    /// the first and others the last. So a second is an error, unless an `FX` lies within the other
    /// bound or the first is infinite.
    fn set(
        &mut self,
        is_upper: bool,
        new: (f64, Span),
        name: &str,
        remarks: &mut Remarks,
    ) -> Fallible<()> {
        let (side, which, outward) = if is_upper {
            (&mut self.upper, "upper", 1.0)
        } else {
            (&mut self.lower, "lower", -1.0)
        };
        let old = *side.get_or_insert(new);
        let narrower = if new.0 * outward < old.0 * outward { new } else { old };
        let is_fixed = self.fixed == Some(narrower.1) && self.semi.is_none();
        if old.0 == new.0 {
            return Ok(());
        }
        let remark = |rest: &str| {
            Diagnostic::new(format!(
                "`{name}` has a second {which} bound; some solvers take the first, and others the last{rest}"
            ))
            .label(new.1, "second")
            .label(old.1, "first")
            .hint("delete one of the two lines; MI and PL open one side alone")
        };
        if !is_fixed && old.0 != outward * f64::INFINITY {
            return Err(remark(""));
        }
        // The readers' second revision took the last bound.
        if narrower == old {
            remarks.revision.raise_to(Revision::THIRD);
        }
        *side = Some(narrower);
        remarks.warn("second", remark("; the narrower one is taken"));
        Ok(())
    }
}

impl<'a> File<'a> {
    pub(super) fn bound(&mut self, line: &Line<'a>) -> Fallible<()> {
        const FORM: &str = "UP vector column value";
        let kind = line.fields[0].to_uppercase();
        let needs_value = matches!(&*kind, "UP" | "LO" | "FX" | "LI" | "UI");
        let is_column = |name| self.draft.find(name).is_some() || line.number(name).is_err();
        let (vector, name, given) = match line.fields[1..] {
            [vector, name, value] => (Some(vector), name, Some(value)),
            [vector, name] if !needs_value && is_column(name) => (Some(vector), name, None),
            [name, value] => (None, name, Some(value)),
            [name] if !needs_value => (None, name, None),
            _ => return Err(line.wrong_form(FORM)),
        };
        self.check_vector(line, vector)?;
        let variable = self.draft.find(name).unwrap_or_else(|| self.unlisted_column(line, name));
        let value = given.map_or(Ok(0.0), |value| line.number(value))?;
        let value = if value.abs() >= HUGE { value * f64::INFINITY } else { value };
        let stated = self.stated.entry(variable).or_default();
        let (lower, upper) = match &*kind {
            "UP" | "UI" => (None, Some(value)),
            "LO" | "LI" => (Some(value), None),
            "FX" => {
                stated.fixed = stated.fixed.or(Some(line.span));
                (Some(value), Some(value))
            }
            "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            "MI" => (Some(f64::NEG_INFINITY), None),
            "PL" => (None, Some(f64::INFINITY)),
            "BV" => {
                stated.binary = Some((line.span, [stated.lower.is_some(), stated.upper.is_some()]));
                (None, None)
            }
            "SC" | "SI" => {
                stated.semi = Some((line.span, given.is_some()));
                (None, given.map(|_| value))
            }
            _ => {
                let fault = Diagnostic::new(format!("a bound of type `{kind}` is not supported"))
                    .at(line.place(line.fields[0]));
                return Err(
                    fault.hint("the types are UP, LO, FX, FR, MI, PL, BV, LI, UI, SC and SI")
                );
            }
        };
        for (is_upper, bound) in [(false, lower), (true, upper)] {
            if let Some(bound) = bound {
                stated.set(is_upper, (bound, line.span), name, &mut self.draft.remarks)?;
            }
        }
        let declared = &mut self.draft.variables[variable].variable;
        if matches!(&*kind, "BV" | "LI" | "UI" | "SI") {
            declared.domain = Domain::Integer;
        }
        declared.span = line.place(name);
        Ok(())
    }

    pub(super) fn apply_bounds(&mut self) {
        self.default_marked_to_binary();
        for (variable, stated) in std::mem::take(&mut self.stated) {
            let mut bounds = Interval::new(
                stated.lower.map_or_else(|| self.default_lower(variable, &stated), |side| side.0),
                stated.upper.map_or(f64::INFINITY, |side| side.0),
            );
            if let Some((span, come_before)) = stated.binary {
                bounds = self.as_binary(variable, &stated, span, come_before);
            }
            if let Some((span, has_value)) = stated.semi {
                self.make_semi(variable, &stated, span, has_value);
            }
            self.draft.variables[variable].variable.bounds = bounds;
        }
    }

    fn default_lower(&mut self, variable: Var, stated: &Stated) -> f64 {
        let declared = &self.draft.variables[variable];
        let (name, remarks) = (declared.name, &mut self.draft.remarks);
        match (stated.semi, stated.upper, self.writer) {
            _ if stated.binary.is_some() => 0.0,
            // Solvers default this bound to 0 or to 1. For a semi-integer variable both allow the
            // same values.
            (Some(_), ..) if declared.variable.domain.is_discrete() => 0.0,
            (Some(_), _, Writer::Xpress | Writer::Cplex) => {
                remarks.revision.raise_to(Revision::THIRD);
                1.0
            }
            (Some(_), _, Writer::Gurobi) | (Some(_), Some((0.0, _)), _) => 0.0,
            (Some((span, _)), ..) => {
                let warning = Diagnostic::new(format!(
                    "`{name}` is semi-continuous with no lower bound, which is read as 0; to CPLEX, SCIP and Xpress it is 1"
                ));
                remarks.warn("threshold", warning.at(span).hint("give its lower bound, with LO"));
                0.0
            }
            (None, Some((..0.0, _)), Writer::Glpk) => {
                remarks.revision.raise_to(Revision::THIRD);
                0.0
            }
            (None, Some((..0.0, span)), _) => {
                let warning = Diagnostic::new(format!(
                    "`{name}` is read as having no lower bound; to some solvers it is 0"
                ));
                remarks
                    .warn("negative", warning.at(span).hint("give its lower bound, with MI or LO"));
                f64::NEG_INFINITY
            }
            _ => 0.0,
        }
    }

    /// The bounds of a `BV` column. Its other bounds can narrow `[0, 1]`, which is how Gurobi and
    /// Xpress write a fixed binary variable.
    fn as_binary(
        &mut self,
        variable: Var,
        stated: &Stated,
        span: Span,
        come_before: [bool; 2],
    ) -> Interval {
        let (lower, upper) =
            (stated.lower.unwrap_or((0.0, span)), stated.upper.unwrap_or((1.0, span)));
        let (name, remarks) = (self.draft.variables[variable].name, &mut self.draft.remarks);
        let sides = [(lower.1, lower.0), (upper.1, 1.0 - upper.0)];
        for ((place, inward), is_before) in sides.into_iter().zip(come_before) {
            // In the readers' second revision, the last line on a side was the one that counted.
            if if is_before { inward > 0.0 } else { inward <= -1.0 } {
                remarks.revision.raise_to(Revision::THIRD);
            }
            if inward <= -1.0 {
                let warning = Diagnostic::new(format!(
                    "`{name}` is read as binary, in spite of its wider bound; to some solvers that bound counts"
                ));
                let hint = "delete one of the two lines; LI and UI make a general integer";
                remarks
                    .warn("wider", warning.label(place, "wider").label(span, "binary").hint(hint));
            }
        }
        Interval::new(lower.0.max(0.0), upper.0.min(1.0))
    }

    fn make_semi(&mut self, variable: Var, stated: &Stated, span: Span, has_value: bool) {
        let declared = &mut self.draft.variables[variable];
        declared.semi = Some(Semi::OrZero);
        let (name, remarks) = (declared.name, &mut self.draft.remarks);
        let hint = "give its upper bound on the SC line, or 1e30 for none";
        if !has_value {
            // In the readers' second revision, an `SC` or `SI` line with no value removed the upper
            // bound.
            if stated.upper.is_some_and(|(upper, place)| upper.is_finite() && place < span) {
                remarks.revision.raise_to(Revision::THIRD);
            }
            let warning = Diagnostic::new(format!(
                "this line gives `{name}` no upper bound; to CPLEX, SCIP and Xpress it gives 0"
            ));
            remarks.warn("open", warning.at(span).hint(hint));
        } else if stated.upper.is_some_and(|(upper, _)| upper == 0.0) {
            remarks.revision.raise_to(Revision::THIRD);
            let is_negative = stated.lower.is_some_and(|(lower, _)| lower < 0.0);
            if self.writer == Writer::Unknown && !is_negative {
                let warning = Diagnostic::new(format!(
                    "`{name}` is read as at most 0, which fixes it; some writers mean no bound by that"
                ));
                remarks.warn("zero", warning.at(span).hint(hint));
            }
        }
    }

    fn default_marked_to_binary(&mut self) {
        for &variable in self.marked.iter().filter(|&variable| !self.stated.contains_key(variable))
        {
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
