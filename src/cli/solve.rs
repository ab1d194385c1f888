//! `polybound solve`

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use polybound::{
    Answer, Cbc, Error, ErrorKind, Format, Interrupt, Microlp, Model, Round, SolveOptions, Solver,
    SolverCommand,
};
use serde_json::json;

use super::flags::Flags;
use super::input::Input;
use super::staging::{self, Staged};
use super::{file_error, progress, terminal};

#[derive(Args)]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub struct Arguments {
    #[command(flatten)]
    pub input: Input,
    /// The MILP solver for a single pass, or to work beside the search: `microlp` (embedded), `cbc`, `glpsol`, the path of either, or `highs` if it was built in
    #[arg(long, value_name = "NAME", default_value = "microlp")]
    solver: PathBuf,
    /// Any other solver, as in `glpsol --freemps {mps} --tmlim {seconds} -w {solution}`; no shell is used
    #[arg(long, value_name = "TEMPLATE", conflicts_with = "solver")]
    solver_command: Option<String>,
    /// Refine until upper - lower <= G * max(floor, |best|); the floor is 1, or the size of a smaller objective [default: 1e-4, or one pass if a precision is set]
    #[arg(long, value_name = "G", value_parser = super::gap::share)]
    gap: Option<f64>,
    /// Refine until upper - lower <= A; with --gap, until either is met
    #[arg(long, value_name = "A")]
    absolute_gap: Option<f64>,
    /// Stop after this long with the interval so far
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    time_limit: Duration,
    /// How long to look for the constraints that make a model infeasible; 0 for not at all [default: 5, or ten times the solve's time]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    conflict_time: Option<Duration>,
    /// The number of threads [default: one for each core, up to 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    threads: Option<u8>,
    /// Make one pass, and also solve the single program whose points may violate each constraint by its tau
    #[arg(long, conflicts_with_all = ["gap", "absolute_gap"])]
    tolerance: bool,
    /// Save the programs that prove the final bound
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    /// Also write a page with the solution, the bounds over time and the reformulation
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Log presolve, the interval now and then, and statistics to standard error
    #[arg(short, long)]
    verbose: bool,
    /// Also print each constraint's slack
    #[arg(long)]
    slacks: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds: &f64| *seconds >= 0.0)
        .map(|seconds| Duration::from_secs_f64(seconds.min(1e9)))
        .ok_or("give a number of seconds, such as 2.5")
}

pub fn run(arguments: &Arguments) -> Result<(), Error> {
    let (model, answer) = arguments.solve()?;
    // The answer comes first, so that a file that cannot be written does not lose it.
    let report =
        if arguments.slacks { answer.report_with_slacks(&model)? } else { answer.report() };
    terminal::print_report(&report, arguments.json)?;
    arguments.write_files(&model, &answer)?;
    // The process is about to end, and freeing a large model could overrun the time limit.
    std::mem::forget(model);
    Ok(())
}

impl Arguments {
    pub fn solve(&self) -> Result<(Model, Answer), Error> {
        let started = Instant::now();
        let solver = self.solver()?;
        progress::status("reading".to_owned());
        let model = self.input.read()?;
        progress::status("solving".to_owned());
        let show = |round: &Round| {
            let end = |end: Option<f64>| end.map_or("none".to_owned(), |end| format!("{end:.7e}"));
            let gap =
                round.gap(model.sense()).map_or("none".to_owned(), |gap| format!("{gap:.1e}"));
            progress::status(format!(
                "lower {}  upper {}  gap {gap}",
                end(round.lower),
                end(round.upper)
            ));
        };
        let mut options = SolveOptions::new()
            .reformulation(self.flags.options())
            .solver(&*solver)
            .time_limit(self.time_limit.saturating_sub(started.elapsed()))
            .interrupt(&on_signal())
            .observer(&show)
            .keep_proof(self.keep.is_some())
            .tolerance_program(self.tolerance);
        let log = |line: &str| terminal::say(&line);
        options = if self.verbose { options.logger(&log) } else { options };
        options = self.gap.into_iter().fold(options, SolveOptions::gap);
        options = self.absolute_gap.into_iter().fold(options, SolveOptions::absolute_gap);
        options = self.conflict_time.into_iter().fold(options, SolveOptions::conflict_time);
        options = self.threads.into_iter().map(usize::from).fold(options, SolveOptions::threads);
        let answer = model.solve(&options)?;
        answer.warnings().iter().for_each(terminal::say);
        Ok((model, answer))
    }

    /// What `--keep` and `--html` ask for.
    pub fn write_files(&self, model: &Model, answer: &Answer) -> Result<(), Error> {
        let inputs = self.input.paths();
        if let Some(folder) = &self.keep {
            keep(answer, folder, &self.input.stem().to_string_lossy(), &inputs)?;
        }
        self.html.iter().try_for_each(|path| {
            let page = model.to_html(&self.flags.options(), Some(answer))?;
            Staged::write_whole(path, &inputs, page.as_bytes())
        })
    }

    fn solver(&self) -> Result<Box<dyn Solver>, Error> {
        let usage = |cause: String, cure: &str| Err(Error::new(ErrorKind::Usage, cause, cure));
        if let Some(template) = &self.solver_command {
            return match shlex::split(template) {
                Some(words) => Ok(Box::new(SolverCommand::new(words)?)),
                None => usage(
                    "the solver's command has a quote that is never closed".to_owned(),
                    "quote a word that holds a space",
                ),
            };
        }
        match self.solver.to_str() {
            Some("microlp") => Ok(Box::new(Microlp::new())),
            #[cfg(feature = "highs")]
            Some("highs") => Ok(Box::new(polybound::Highs::new())),
            #[cfg(not(feature = "highs"))]
            Some("highs") => usage(
                "this polybound was built without HiGHS".to_owned(),
                "build it with `--features highs`, or run HiGHS with `--solver-command`",
            ),
            Some(path)
                if self.solver.file_stem().is_some_and(|stem| stem == "glpsol")
                    || path == "glpk" =>
            {
                let program = if path == "glpk" { "glpsol" } else { path };
                Ok(Box::new(SolverCommand::new([
                    program,
                    "--freemps",
                    "{mps}",
                    "--tmlim",
                    "{seconds}",
                    "-w",
                    "{solution}",
                ])?))
            }
            Some(name) if self.solver.components().count() == 1 && !name.starts_with("cbc") => {
                usage(
                    format!("unknown solver `{name}`"),
                    "use `microlp`, `cbc`, `glpsol`, the path of either, `highs`, or `--solver-command`",
                )
            }
            _ => Ok(Box::new(Cbc::new(&self.solver)?)),
        }
    }
}

/// The first Ctrl-C stops the solve with the interval so far, and a second one exits at once.
fn on_signal() -> Interrupt {
    let interrupt = Interrupt::new();
    let raised = interrupt.clone();
    let _ = ctrlc::set_handler(move || {
        if raised.is_raised() {
            progress::clear();
            std::process::exit(130);
        }
        raised.raise();
    });
    interrupt
}

/// Writes the LP⁻ of each node of the proof, and last an index of them.
fn keep(answer: &Answer, folder: &Path, stem: &str, inputs: &[PathBuf]) -> Result<(), Error> {
    staging::create_folder(folder)?;
    let mut parts = Vec::new();
    for (index, part) in answer.proof().iter().enumerate() {
        let (name, mut program) = (format!("{stem}.{}.minus.mps", index + 1), Vec::new());
        part.write(Format::Mps, &mut program)
            .map_err(|cause| file_error("write", &name, &cause))?;
        Staged::write_whole(&folder.join(&name), inputs, &program)?;
        let ranges = answer
            .variable_names()
            .iter()
            .zip(part.bounds())
            .map(|(name, range)| (name.clone(), json!([range.lower(), range.upper()])));
        parts.push(json!({ "file": name, "bound": part.value(), "infeasible": part.value() == f64::INFINITY, "box": ranges.collect::<serde_json::Map<_, _>>() }));
    }
    let index = json!({ "sense": answer.sense(), "lower": answer.lower(), "upper": answer.upper(), "programs": parts });
    Staged::write_whole(
        &folder.join(format!("{stem}.proof.json")),
        inputs,
        format!("{index:#}\n").as_bytes(),
    )
}
