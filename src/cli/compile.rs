//! `polybound compile`

use std::borrow::Cow;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use flate2::Compression;
use flate2::write::GzEncoder;
use polybound::{Error, Format, Model, Reformulation, Sense, Side};

use super::input::Input;
use super::settings::Settings;
use super::staging::{self, Staged};
use super::{file_error, freshness, progress, relay, terminal};

/// With fewer rows than this, a thread for each file costs more than it saves.
const WORTH_THREADS: usize = 20_000;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The folder for STEM.minus.mps, STEM.plus.mps and STEM.bounds.json
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    output: PathBuf,
    /// The programs' file format
    #[arg(long, value_enum, default_value_t = Formats::Mps)]
    format: Formats,
    /// Compress the programs
    #[arg(long)]
    gzip: bool,
    /// Also write STEM.tolerance.mps, the single program whose points may violate each constraint by its tau
    #[arg(long)]
    tolerance: bool,
    /// Write nothing; exit with 1 and a diff if the files on disk are out of date
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, ValueEnum)]
enum Formats {
    /// Free MPS
    Mps,
    /// CPLEX LP
    Lp,
    /// Free MPS and CPLEX LP
    Both,
    /// MPS in fixed columns, for old readers
    FixedMps,
}

pub fn run(arguments: &Arguments) -> Result<(), Error> {
    progress::step(0, 3, "reading");
    let model = arguments.input.read()?;
    progress::step(1, 3, "reformulating");
    let reformulation = model.reformulate(&arguments.settings.options())?;
    reformulation.warnings().iter().for_each(terminal::say);
    progress::step(2, 3, "writing");
    let paths = arguments.paths();
    let failed = |cause: io::Error| file_error("write to", arguments.output.display(), &cause);
    if arguments.check {
        let mut contents = vec![Vec::new(); paths.len()];
        arguments.write(&reformulation, &mut contents, false).map_err(failed)?;
        return freshness::check(paths.iter().zip(&contents));
    }
    staging::create_folder(&arguments.output)?;
    let inputs = arguments.input.paths();
    let mut files = paths
        .iter()
        .map(|path| Staged::new(path.clone(), &inputs))
        .collect::<Result<Vec<_>, _>>()?;
    arguments.write(&reformulation, &mut files, arguments.gzip).map_err(failed)?;
    staging::commit(files)?;
    let summary = arguments.summary(&model, &reformulation, &paths);
    // The process is about to end, and freeing a large model piece by piece would only delay that.
    std::mem::forget(reformulation);
    std::mem::forget(model);
    terminal::print(&summary)
}

impl Arguments {
    fn formats(&self) -> &'static [Format] {
        match self.format {
            Formats::Mps => &[Format::Mps],
            Formats::Lp => &[Format::Lp],
            Formats::Both => &[Format::Mps, Format::Lp],
            Formats::FixedMps => &[Format::FixedMps],
        }
    }

    fn sides(&self) -> &'static [Side] {
        if self.tolerance {
            &[Side::Minus, Side::Plus, Side::Tolerance]
        } else {
            &[Side::Minus, Side::Plus]
        }
    }

    /// Each format's programs, and last the sidecar.
    fn paths(&self) -> Vec<PathBuf> {
        let packed = if self.gzip { ".gz" } else { "" };
        let programs = self.formats().iter().flat_map(|format| {
            self.sides()
                .iter()
                .map(move |side| format!(".{}.{}{packed}", side.name(), format.extension()))
        });
        let path = |ending: String| {
            let mut name = self.input.stem();
            name.push(ending);
            if self.output == Path::new(".") { name.into() } else { self.output.join(name) }
        };
        programs.chain([".bounds.json".to_owned()]).map(path).collect()
    }

    /// Fills a sink for each of [`Self::paths`], with a thread for each format and one for the sidecar.
    fn write(
        &self,
        reformulation: &Reformulation<'_>,
        sinks: &mut [impl Write + Send],
        gzip: bool,
    ) -> io::Result<()> {
        let Some((sidecar, programs)) = sinks.split_last_mut() else { return Ok(()) };
        std::thread::scope(|threads| {
            let groups = self.formats().iter().zip(programs.chunks_mut(self.sides().len()));
            let spawn = |(&format, sinks)| {
                std::thread::Builder::new().spawn_scoped(threads, move || {
                    self.write_programs(reformulation, format, sinks, gzip)
                })
            };
            let writers = groups.map(spawn).collect::<io::Result<Vec<_>>>()?;
            reformulation.write_sidecar(sidecar)?;
            relay::join_all(writers)
        })
    }

    fn write_programs(
        &self,
        reformulation: &Reformulation<'_>,
        format: Format,
        sinks: &mut [impl Write + Send],
        gzip: bool,
    ) -> io::Result<()> {
        let write = |sinks: Vec<&mut dyn Write>| {
            reformulation.write_many(
                format,
                &mut self.sides().iter().copied().zip(sinks).collect::<Vec<_>>(),
            )
        };
        if gzip {
            let mut encoders: Vec<_> =
                sinks.iter_mut().map(|sink| GzEncoder::new(sink, Compression::fast())).collect();
            relay::through_threads(&mut encoders, write)?;
            encoders.iter_mut().try_for_each(GzEncoder::try_finish)
        } else if reformulation.program(Side::Minus).rows().len() > WORTH_THREADS {
            relay::through_threads(sinks, write)
        } else {
            write(sinks.iter_mut().map(|sink| sink as &mut dyn Write).collect())
        }
    }

    fn summary(
        &self,
        model: &Model,
        reformulation: &Reformulation<'_>,
        paths: &[PathBuf],
    ) -> String {
        const SHOWN: usize = 10;
        let size = reformulation.size();
        let mut text = format!(
            "{} method: {} rows, {} columns ({} binary), {} nonzeros\n",
            reformulation.method().name(),
            size.rows,
            size.columns,
            size.binaries,
            size.nonzeros
        );
        let _ = writeln!(text, "objective error {}", reformulation.objective_error());
        let errors = model.constraint_names().zip(reformulation.constraint_errors());
        if let Some((name, error)) = errors
            .filter(|(_, error)| error.width() > 0.0)
            .max_by(|a, b| a.1.width().total_cmp(&b.1.width()))
        {
            let _ = writeln!(text, "largest constraint error {error}, of `{name}`");
        }
        if self.tolerance {
            let mut inexact = model
                .constraint_names()
                .zip(reformulation.constraint_tolerances())
                .filter(|&(_, tau)| tau > 0.0);
            inexact
                .by_ref()
                .take(SHOWN)
                .for_each(|(name, tau)| _ = writeln!(text, "tau of `{name}` is {tau}"));
            text.extend(inexact.next().map(|_| "the sidecar has the other constraints' tau\n"));
        }
        if model.sense() == Sense::Maximize {
            text.push_str("the model maximises: the objective is negated in the files, and so are their optima\n");
        }
        if let Some(name) = reformulation.crossed_constraints().next() {
            let _ = writeln!(
                text,
                "LP+ is infeasible: the error of `{name}` exceeds the room between its sides; LP- still bounds the model"
            );
        }
        for path in paths {
            _ = writeln!(text, "wrote {}", path.display());
        }
        text + &self.next_steps(paths)
    }

    /// How to solve the programs. With its preprocessing on, CBC gives wrong optima on some of them.
    fn next_steps(&self, paths: &[PathBuf]) -> String {
        let word = |path: &Path| {
            let text = path.to_string_lossy();
            let text = if text.starts_with('-') { format!("./{text}").into() } else { text };
            shlex::try_quote(&text).map(Cow::into_owned).unwrap_or_default()
        };
        let (mut text, mut solutions) = ("next, with CBC for example:\n".to_owned(), String::new());
        for program in &paths[..2] {
            let plain = if self.gzip { program.with_extension("") } else { program.clone() };
            let solution = word(&plain.with_extension("sol"));
            _ = writeln!(text, "  cbc {} preprocess off solve solution {solution}", word(program));
            _ = write!(solutions, " {solution}");
        }
        let sidecar = paths.last().map(|path| word(path)).unwrap_or_default();
        text + &format!("  polybound decode {sidecar}{solutions}\n")
    }
}
