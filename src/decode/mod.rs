//! From a sidecar and solution files, written elsewhere, to an interval.

mod columns;
mod refused;
mod stored;

use std::time::Instant;

use rustc_hash::FxHashSet;

use self::columns::Decoded;
use crate::analysis::atoms::{Factored, Style};
use crate::backend::sidecar::{self, Sidecar};
use crate::backend::solution::{ABSOLUTE_GAP, SolutionFile, Verdict, discounted};
use crate::compile::extreme_warning;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Source};
use crate::engine::bracket::Bracket;
use crate::engine::primal::{Heuristics, Incumbent, ray};
use crate::limits::Limits;
use crate::lowering::milp::Side;
use crate::math::{Id, Interval, Short};
use crate::model::{Model, Point, Sense, Var, Variable};
use crate::options::Options;
use crate::solve::{Answer, Findings, Journal, SolveOptions, Solved, Stop};
use crate::solve::{BRIEFLY, challenge};
use crate::statistics::{Phase, Tally, Work};
use crate::tolerance::{CONTRADICTION, gap_floor};

/// The most work for the local search from one point, which takes about a second.
const SEARCH_WORK: Work = 400_000_000;

/// A solver's word that no point of LP⁻ costs less than `bound`, give or take its `absolute_gap`.
#[derive(Clone, Copy)]
struct Claim {
    bound: f64,
    absolute_gap: f64,
}

impl Claim {
    fn exact(bound: f64) -> Self {
        Self { bound, absolute_gap: 0.0 }
    }
}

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
    /// Why the readers refuse the sidecar's text, if they do. The model then has only its variables.
    refusal: Option<Error>,
}

impl Decoder {
    /// Reads a sidecar.
    ///
    /// # Errors
    /// If it is not a sidecar, is damaged, or is of a later format.
    pub fn new(sidecar: &Source) -> Result<Self, Error> {
        stored::open(sidecar)
    }

    /// The model that was compiled; only its variables, if it is one that polybound no longer accepts.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Whether that is `model`, however their texts differ in comments and spacing.
    pub fn is_of(&self, model: &Model) -> bool {
        let own = &self.model;
        self.refusal.is_none()
            && own.variable_names().eq(model.variable_names())
            && own.constraint_names().eq(model.constraint_names())
            && own.to_ampl() == model.to_ampl()
    }

    /// Checks each file's point on the model and improves it by a local search, and takes a bound from each
    /// file that shows one on LP⁻. A tuned sidecar adds its own point and bound.
    /// `dual_bound` is a bound on LP⁻ from the solver's log, as the solver printed it: for a
    /// maximised model, that is on the negated objective.
    ///
    /// A search of at most a second tries to disprove the bound. Where it does, or where the
    /// programs have numbers that solvers cannot honour, the search's own bound is given instead.
    ///
    /// # Errors
    /// If a file cannot be read, belongs to another compilation, or contradicts `dual_bound`.
    pub fn decode(&self, solutions: &[Source], dual_bound: Option<f64>) -> Result<Answer, Error> {
        if let Some(refusal) = &self.refusal {
            return self.unchecked(solutions, refusal);
        }
        let head = &self.sidecar.head;
        let assumed = head.assumed_bounds.as_ref().map_or(Options::new(), |assumed| {
            Options::new().assume_bounds(assumed.lower, assumed.upper)
        });
        let options = SolveOptions::new().reformulation(assumed);
        let (incumbent, journal) = (Incumbent::new(&self.model, None), Journal::new(&options));
        let bracket = Bracket::new(&incumbent, options.gaps(&self.model), &journal);
        let mut findings =
            Findings { assumed: self.assumed_box(), stop: Stop::Decoded, ..Findings::default() };
        findings.has_ray = !head.infeasible
            && ray::find(&self.model, &Limits::default().within(BRIEFLY)).is_some();
        let is_trusted = self.is_trusted(&journal);
        let dual_bound = dual_bound.filter(|bound| !bound.is_nan());
        let (mut claims, mut candidates) = (Vec::new(), Vec::new());
        // `dual_bound` is assumed to come from the solver with the largest absolute gap.
        let mut gap_of_log = ABSOLUTE_GAP;
        for source in solutions {
            let (file, Decoded { values, side }) = self.read(source, &mut findings)?;
            let point = values.map(|values| self.point(values));
            let objective =
                point.as_ref().and_then(|point| bracket.offer(point.iter().copied(), "decode"));
            let of_program =
                file.objective.filter(|_| point.is_some() && side != Some(Side::Tolerance));
            for attained in objective.into_iter().chain(of_program.map(|objective| objective.hi)) {
                dual_bound.map_or(Ok(()), |bound| {
                    self.check_against(bound, attained, &format!("the point in {}", source.name()))
                })?;
            }
            let claim = if file.verdict == Verdict::Infeasible && !file.may_be_timeout {
                Some(f64::INFINITY)
            } else {
                file.proven_bound(head.size.rows, head.size.integers > 0)
            };
            let absolute_gap = file.absolute_gap(head.size.integers > 0);
            gap_of_log = gap_of_log.max(absolute_gap);
            match (side, claim) {
                (Some(Side::Minus), Some(bound)) => claims.push(Claim { bound, absolute_gap }),
                (Some(Side::Minus) | None, _) if dual_bound.is_none() => {
                    journal.warn(no_bound(source.name(), &file, side));
                }
                _ => {}
            }
            candidates.extend(point.clone());
            findings.programs.push(self.summary(&file, side, point));
        }
        let known = self.take_known(&bracket);
        let is_proved = head.tuned.as_ref().is_some_and(|tuned| tuned.rigorous);
        claims.extend(known.filter(|_| !is_proved).map(Claim::exact));
        self.improve(&bracket, &candidates, &mut findings);
        // Solvers call an unbounded program infeasible, and with a ray no program has an optimum.
        if findings.has_ray && bracket.incumbent.upper().is_infinite() {
            let cause = "the model is unbounded if it has a feasible point at all, so no solver's verdict is taken";
            journal.warn(
                Diagnostic::new(cause)
                    .hint("bound the variables that can improve the objective for ever"),
            );
        }
        claims.extend(dual_bound.map(|bound| Claim { bound, absolute_gap: gap_of_log }));
        claims.retain(|_| !findings.has_ray);
        claims.extend(head.infeasible.then_some(Claim::exact(f64::INFINITY)));
        let source = is_trusted.then(|| findings.solvers.join(" and "));
        self.judge(&bracket, &options.reformulation, &claims, source, &mut findings);
        let is_contradicted =
            |bound| incumbent.inspect(|best| best.contradicts(bound)) == Some(true);
        // This comes after the search for points, since an earlier version's proof may have been faulty.
        if let Some(bound) = known.filter(|&bound| is_proved && !is_contradicted(bound)) {
            bracket.prove(bound, "compile");
        }
        // A wrong sign of `dual_bound` may show only against a point that the search has found,
        // since the files may hold none.
        if let Some(bound) = dual_bound.filter(|bound| bound.is_finite() && *bound > 0.0)
            && bracket.incumbent.upper() < 0.0
        {
            self.check_against(bound, bracket.incumbent.upper(), "a feasible point")?;
        }
        let mut answer = findings.into_answer(&bracket, &journal, &Limits::default());
        let of_programs = answer.programs.iter_mut().flat_map(|solved| &mut solved.point);
        of_programs.chain(answer.point.iter_mut().map(|best| &mut best.0)).for_each(Point::disown);
        Ok(answer)
    }

    /// Reads a solution file, and notes its solver. A file that says "infeasible" has no values.
    fn read(
        &self,
        source: &Source,
        findings: &mut Findings,
    ) -> Result<(SolutionFile, Decoded), Error> {
        let file = SolutionFile::read(source)?;
        let Decoded { values, side } = columns::read(&self.sidecar, &file, source.name())?;
        if findings.solvers.iter().all(|solver| solver != file.solver) {
            findings.solvers.push(file.solver.to_owned());
        }
        let values = values.filter(|_| file.verdict != Verdict::Infeasible);
        Ok((file, Decoded { values, side }))
    }

    fn assumed_box(&self) -> Vec<(Var, Interval)> {
        let names: FxHashSet<&str> = self
            .sidecar
            .head
            .assumed_bounds
            .iter()
            .flat_map(|assumed| &assumed.variables)
            .map(String::as_str)
            .collect();
        let listed = self.sidecar.variables.iter().filter(|listed| names.contains(&*listed.name));
        let range = |listed: &sidecar::Variable<'_>| {
            if self.sidecar.head.infeasible {
                return Interval::new(1.0, 0.0);
            }
            Interval::new(
                listed.lower.unwrap_or(f64::NEG_INFINITY),
                listed.upper.unwrap_or(f64::INFINITY),
            )
        };
        listed
            .filter_map(|listed| {
                Some((self.model.variable_names.find(&listed.name)?, range(listed)))
            })
            .collect()
    }

    /// Offers the point that a tuned sidecar has, and gives its bound.
    fn take_known(&self, bracket: &Bracket<'_>) -> Option<f64> {
        let is_current = !stored::is_stale(&self.sidecar, &self.model);
        let tuned = self.sidecar.head.tuned.as_ref().filter(|_| is_current)?;
        if let Some(point) =
            tuned.point.as_ref().filter(|point| point.len() == self.model.variables.len())
        {
            bracket.offer(point.iter().copied(), "compile");
        }
        match self.model.sense() {
            _ if self.sidecar.head.infeasible => Some(f64::INFINITY),
            Sense::Minimize => tuned.lower,
            Sense::Maximize => tuned.upper.map(|upper| -upper),
        }
    }

    /// A local search from each solver's point.
    fn improve(&self, bracket: &Bracket<'_>, points: &[Vec<f64>], findings: &mut Findings) {
        let Ok(written) = Factored::new(&self.model, Style::Written) else { return };
        let (started, limits, bounds) =
            (Instant::now(), Limits::default(), written.declared_bounds());
        let mut heuristics = Heuristics::new(&written, bracket.incumbent, &limits);
        for point in points {
            heuristics.search_from(point, &bounds, SEARCH_WORK);
        }
        findings.statistics.book(Phase::Heuristics, started, Tally::default(), heuristics.tally());
    }

    /// Whether a solver's bounds on these programs can be believed. If not, a warning says why.
    fn is_trusted(&self, journal: &Journal<'_>) -> bool {
        let warning = if stored::is_stale(&self.sidecar, &self.model) {
            Diagnostic::new("the programs come from an earlier polybound, which misread this model")
                .hint("compile it again; until then, only a bound that a brief search confirms is given")
        } else if self.sidecar.head.tuned.as_ref().is_some_and(|tuned| !tuned.rigorous) {
            Diagnostic::new("the programs come from an earlier polybound, which tuned them with bounds that it had not proved")
                .hint("compile the model again; until then, only a bound that a brief search confirms is given")
        } else if let Some(extreme) = stored::extreme(&self.sidecar, &self.model) {
            extreme_warning(extreme.kind, &extreme.column, extreme.value).hint(
                "only a bound that a brief search confirms is given; tighten the variables' bounds, or rescale the model",
            )
        } else {
            return true;
        };
        journal.warn(warning);
        false
    }

    /// Records the claims that a brief search does not disprove. They are believed only if there is a
    /// `source` to believe.
    fn judge(
        &self,
        bracket: &Bracket<'_>,
        options: &Options,
        claims: &[Claim],
        source: Option<String>,
        findings: &mut Findings,
    ) {
        let boldest = claims.iter().map(|claim| claim.bound).fold(f64::NEG_INFINITY, f64::max);
        if boldest == f64::NEG_INFINITY {
            return;
        }
        let wants_point = bracket.incumbent.upper().is_infinite();
        if wants_point {
            // This local search is limited by work and not by time, so unlike `challenge` it gets
            // as far on a slow machine as on a fast one.
            let start = self.model.variables.iter().map(Variable::start).collect();
            self.improve(bracket, &[start], findings);
        }
        let found = challenge(&self.model, options, boldest, wants_point);
        let is_wanted =
            |&(_, is_counterexample): &(Vec<f64>, bool)| is_counterexample || wants_point;
        if let Some((point, _)) = found.point.filter(is_wanted) {
            bracket.offer(point.iter().copied(), "decode");
        }
        let floor = gap_floor(self.model.objective_unit());
        let safest =
            (claims.iter().map(|claim| discounted(claim.bound, claim.absolute_gap, floor)))
                .fold(f64::NEG_INFINITY, f64::max);
        // If one claim is false, none of the solver's claims is believed.
        let is_rejected = bracket.rejects(safest);
        let source = source.filter(|_| !is_rejected);
        // A claim that is not believed in full still counts as far as the search has proved it.
        if source.is_none() || safest < boldest {
            bracket.prove(found.bound.min(boldest), "decode");
        }
        if let Some(source) = source {
            bracket.believe(safest, "decode", source);
        }
    }

    /// A file's values of the variables that the sidecar lists, as a point of the model.
    fn point(&self, values: Vec<f64>) -> Vec<f64> {
        if !stored::is_stale(&self.sidecar, &self.model) {
            return self.model.repaired(values);
        }
        let mut point: Vec<f64> = self.model.variables.iter().map(Variable::start).collect();
        for (listed, value) in self.sidecar.variables.iter().zip(values) {
            if let Some(variable) = self.model.variable_names.find(&listed.name) {
                point[variable.position()] = value;
            }
        }
        self.model.repaired(point)
    }

    /// Fails if `bound` is above an objective that a point attains, which no bound on LP⁻ can be.
    fn check_against(&self, bound: f64, attained: f64, point: &str) -> Result<(), Error> {
        if bound
            <= attained + CONTRADICTION * attained.abs().max(self.model.objective_unit().min(1.0))
        {
            return Ok(());
        }
        let cure = if self.model.sense() == Sense::Maximize {
            "check its sign: the files minimise the negated objective, so give the bound as the solver printed it"
        } else {
            "check its sign, and that it is the dual bound of LP- and not of another program"
        };
        let cause = format!(
            "the dual bound {} is above {}, which {point} attains",
            Short(bound),
            Short(attained)
        );
        Err(Error::new(ErrorKind::Usage, cause, cure))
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
            point: point.map(|values| Point::of(&self.model, values)),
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
            .hint("if it ended before any time limit, give `inf` as `dual_bound`");
    }
    let cause = if side.is_some() {
        "that LP- was solved to optimality"
    } else {
        "which program it solves"
    };
    Diagnostic::new(format!("no bound is taken from {name}: it does not show {cause}"))
        .hint("pass the bound on LP- from the solver's log as `dual_bound`")
}
