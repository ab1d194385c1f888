//! From a sidecar and solution files, written elsewhere, to an interval.

use rustc_hash::FxHashMap;

use super::answer::Solved;
use super::ledger::{Findings, Ledger};
use super::local::Local;
use super::{Answer, Options, SolveOptions};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Source};
use crate::emit::index_in_fixed_name;
use crate::emit::sidecar::{FORMAT_VERSION, Sidecar};
use crate::factor::{Factored, Style};
use crate::milp::Side;
use crate::model::{Model, Names, Point};
use crate::read::Reader;
use crate::solver::Limits;
use crate::solver::file::{Key, SolutionFile, Verdict};

/// Stamps differ in their sixth digit, which is the last that GLPK's report prints.
const STAMP_TOLERANCE: f64 = 3e-7;

/// Maps solution files back to a model. The sidecar holds the model, so nothing else is needed.
///
/// ```
/// use polybound::{Decoder, Model, Options, Source};
///
/// let model = Model::parse("var x in [0, 2]; minimize f: x^2 - x;")?;
/// let mut sidecar = Vec::new();
/// model.reformulate(&Options::new())?.write_sidecar(&mut sidecar).unwrap();
///
/// let decoder = Decoder::new(&Source::from_bytes("m.bounds.json", sidecar)?)?;
/// let answer = decoder.decode(&[Source::new("guess.sol", "x 0.5")], None)?;
/// assert_eq!((answer.lower(), answer.upper()), (None, Some(-0.25)));
/// # Ok::<(), polybound::Error>(())
/// ```
pub struct Decoder {
    sidecar: Sidecar<'static>,
    model: Model,
}

/// One file's values of the model's variables, and the program that its stamp names.
struct Decoded {
    values: Option<Vec<f64>>,
    side: Option<Side>,
}

impl Decoder {
    /// Reads a sidecar.
    ///
    /// # Errors
    /// If it is not a sidecar, is damaged, or is of a later format.
    pub fn new(sidecar: &Source) -> Result<Self, Error> {
        #[derive(serde::Deserialize)]
        struct Version {
            format_version: u32,
        }
        let name = sidecar.name();
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::new(
                ErrorKind::Input,
                format!("{name} is not a sidecar: {cause}"),
                "give the STEM.bounds.json that `compile` wrote, then the solution files",
            )
        };
        let Version { format_version } =
            serde_json::from_str(sidecar.text()).map_err(|cause| damaged(&cause))?;
        if format_version > FORMAT_VERSION {
            return Err(Error::new(
                ErrorKind::Input,
                format!(
                    "{name} has format {format_version}, and this polybound reads up to {FORMAT_VERSION}"
                ),
                "upgrade polybound",
            ));
        }
        let sidecar: Sidecar<'static> =
            serde_json::from_str(sidecar.text()).map_err(|cause| damaged(&cause))?;
        let mut files =
            sidecar.model.files.iter().map(|file| Source::new(&*file.name, &*file.text));
        let mut reader =
            files.next().map(Reader::new).ok_or_else(|| damaged(&"it holds no model"))?;
        reader = files.fold(reader, Reader::with);
        reader = sidecar
            .model
            .defines
            .iter()
            .fold(reader, |reader, (param, value)| reader.define(param, value));
        let mut model = sidecar
            .model
            .objective
            .iter()
            .fold(reader, |reader, objective| reader.objective(objective))
            .read()?;
        if model.variables.len() != sidecar.variables.len()
            || model.constraints.len() != sidecar.constraints.len()
        {
            return Err(damaged(&"its model does not match its lists"));
        }
        // A model that was built in code is stored under numbered names.
        (model.variable_names, model.constraint_names) = (Names::default(), Names::default());
        sidecar.variables.iter().for_each(|variable| _ = model.variable_names.push(&variable.name));
        sidecar
            .constraints
            .iter()
            .for_each(|constraint| _ = model.constraint_names.push(&constraint.name));
        model.warnings.clear();
        Ok(Self { sidecar, model })
    }

    /// The model that was compiled.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Checks each file's point on the model, and takes a bound from each file that shows LP⁻ to be
    /// solved to optimality. `dual_bound` is a bound on LP⁻ from the solver's log, as the solver
    /// printed it: for a maximised model, that is on the negated objective.
    ///
    /// # Errors
    /// If a file cannot be read or belongs to another compilation.
    pub fn decode(&self, solutions: &[Source], dual_bound: Option<f64>) -> Result<Answer, Error> {
        let head = &self.sidecar.head;
        let assumed = head.assumed_bounds.as_ref().map_or(Options::new(), |assumed| {
            Options::new().assume_bounds(assumed.lower, assumed.upper)
        });
        let options = SolveOptions::new().reformulation(assumed);
        let ledger = Ledger::new(&self.model, None, &options);
        let mut findings =
            Findings { is_assumed: head.assumed_bounds.is_some(), ..Findings::default() };
        let (mut solvers, mut bounds) =
            (Vec::new(), Vec::from_iter(dual_bound.filter(|bound| !bound.is_nan())));
        for source in solutions {
            let file = SolutionFile::read(source)?;
            let Decoded { values, side } = self.columns(&file, source.name())?;
            let point = values
                .filter(|_| file.verdict != Verdict::Infeasible)
                .map(|values| self.model.repaired(values));
            if let Some(point) = &point
                && ledger.offer(point.iter().copied(), "decode").is_none()
                && side == Some(Side::Plus)
            {
                self.restore_digits(&ledger, point, source.name());
            }
            let bound = if file.verdict == Verdict::Infeasible && !file.may_be_timeout {
                Some(f64::INFINITY)
            } else {
                file.proven_bound(head.size.integers > 0)
            };
            match (side, bound) {
                (Some(Side::Minus), Some(bound)) => bounds.push(bound),
                (Some(Side::Minus) | None, _) if dual_bound.is_none() => {
                    ledger.warn("", no_bound(source.name(), &file, side));
                }
                _ => {}
            }
            findings.programs.push(self.summary(&file, side, point));
            if !solvers.contains(&file.solver.to_owned()) {
                solvers.push(file.solver.to_owned());
            }
        }
        for bound in bounds.into_iter().chain(head.infeasible.then_some(f64::INFINITY)) {
            ledger.prove(bound, "decode");
        }
        Ok(ledger.answer(findings, solvers, &Limits::default()))
    }

    fn columns(&self, file: &SolutionFile, name: &str) -> Result<Decoded, Error> {
        let (variables, head) = (&self.sidecar.variables, &self.sidecar.head);
        let foreign = |cause: &str| {
            Error::new(
                ErrorKind::Input,
                format!("{name} belongs to another compilation: {cause}"),
                "solve the files that were written with this sidecar",
            )
        };
        let stamp_position = variables.len() + 1;
        let mut positions: FxHashMap<&str, usize> = variables
            .iter()
            .enumerate()
            .map(|(index, variable)| (&*variable.column, index))
            .collect();
        positions.insert(&head.stamp.column, stamp_position);
        let (mut values, mut strangers) = (vec![0.0; stamp_position + 1], 0);
        for (key, value) in &file.values {
            let position = match key {
                Key::Position(position) => Some(*position),
                Key::Name(name) => {
                    positions.get(&**name).copied().or_else(|| index_in_fixed_name(name))
                }
            };
            match position.and_then(|position| values.get_mut(position)) {
                Some(slot) => *slot = *value,
                None => strangers += 1,
            }
        }
        let stamps = [head.stamp.minus, head.stamp.plus, head.stamp.tolerance];
        let side = Side::ALL
            .into_iter()
            .zip(stamps)
            .find(|(_, stamp)| (stamp - values[stamp_position]).abs() < STAMP_TOLERANCE)
            .map(|(side, _)| side);
        let is_blank = file.values.iter().all(|(_, value)| *value == 0.0)
            && (file.verdict == Verdict::Infeasible || strangers > 0 || file.values.is_empty());
        match side {
            _ if is_blank => return Ok(Decoded { values: None, side }),
            _ if file.values.len() > head.size.columns => {
                return Err(foreign("it has more columns"));
            }
            None if values[stamp_position] != 0.0 => return Err(foreign("its stamp differs")),
            None if strangers > 0 && file.verdict != Verdict::Infeasible => {
                return Err(foreign("it has other columns and no stamp"));
            }
            _ => {}
        }
        values.truncate(variables.len());
        Ok(Decoded { values: Some(values), side })
    }

    /// A point of LP⁺ is feasible, but a file with few digits may have rounded it out.
    fn restore_digits(&self, ledger: &Ledger<'_>, point: &[f64], name: &str) {
        let Ok(factored) = Factored::new(&self.model, Style::Written) else { return };
        let restored = Local::new(&factored).project(
            point,
            &factored.declared_bounds(),
            &Limits::default().within(std::time::Duration::from_secs(5)),
        );
        let is_near = |restored: &Vec<f64>| {
            restored
                .iter()
                .zip(point)
                .all(|(new, old)| (new - old).abs() <= 1e-4 * old.abs().max(1.0))
        };
        if restored.filter(is_near).and_then(|restored| ledger.offer(restored, "decode")).is_some()
        {
            ledger.warn(
                "",
                Diagnostic::new(format!(
                    "the point in {name} has too few digits to be feasible, and was moved slightly"
                )),
            );
        }
    }

    fn summary(&self, file: &SolutionFile, side: Option<Side>, point: Option<Vec<f64>>) -> Solved {
        Solved {
            program: side.map_or("unknown", Side::name),
            status: match file.verdict {
                Verdict::Optimal | Verdict::OptimalWithinDefaultGap => "optimal",
                Verdict::Infeasible => "infeasible",
                Verdict::Unbounded => "unbounded",
                Verdict::Unproven => "stopped",
            },
            objective: file
                .objective
                .filter(|_| point.is_some())
                .map(|objective| self.model.sense().sign() * objective.mid()),
            max_violation: point
                .as_ref()
                .map(|point| self.model.evaluate_values(point).max_violation),
            point: point.map(Point),
            tolerance: (side == Some(Side::Tolerance)).then(|| {
                self.sidecar
                    .constraints
                    .iter()
                    .map(|constraint| constraint.tolerance)
                    .fold(0.0, f64::max)
            }),
        }
    }
}

fn no_bound(name: &str, file: &SolutionFile, side: Option<Side>) -> Diagnostic {
    if file.may_be_timeout && side.is_some() {
        let cause = format!(
            "no bound is taken from {name}: {} also calls a program integer infeasible when its time runs out",
            file.solver
        );
        return Diagnostic::new(cause)
            .hint("if it ended before any time limit, pass `--dual-bound inf`");
    }
    let cause = if side.is_some() {
        "that LP- was solved to optimality"
    } else {
        "which program it solves"
    };
    Diagnostic::new(format!("no bound is taken from {name}: it does not show {cause}"))
        .hint("pass the bound on LP- from the solver's log as `--dual-bound`")
}
