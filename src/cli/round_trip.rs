//! `compile --solver`: the options of the round trip, and running it.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{ArgGroup, Args};
use polybound::{Answer, Error, Model, Options, Reformulation, Round, SolveOptions, Solver};

use super::{solver, terminal};

#[derive(Args)]
#[command(next_help_heading = "Solving")]
#[command(group(ArgGroup::new("any_solver").requires("gap").conflicts_with("check")))]
pub struct RoundTripFlags {
    /// Also solve the files, decode, and refine them until the gap is closed: `cbc`, `glpsol`, `highs`, `scip`, the path of one, or `microlp` (embedded)
    #[arg(long, value_name = "NAME", group = "any_solver")]
    solver: Option<PathBuf>,
    /// The same with any other solver, as in `gurobi_cl TimeLimit={seconds} ResultFile={solution} {mps}`; no shell is used
    #[arg(long, value_name = "TEMPLATE", group = "any_solver")]
    solver_command: Option<String>,
    /// Stop after this long with the interval so far, and the last round's files [default: 60]
    #[arg(long, value_name = "SECONDS", requires = "any_solver", value_parser = solver::seconds)]
    time_limit: Option<Duration>,
    /// Log each run of the solver to standard error
    #[arg(short, long, requires = "any_solver")]
    verbose: bool,
}

const USUAL_TIME_LIMIT: Duration = Duration::from_secs(60);

pub struct RoundTrip {
    solver: Box<dyn Solver>,
    deadline: Instant,
    verbose: bool,
}

impl RoundTripFlags {
    /// Finds the solver and starts the clock, if a round trip is asked for.
    pub fn begin(&self) -> Result<Option<RoundTrip>, Error> {
        if self.solver.is_none() && self.solver_command.is_none() {
            return Ok(None);
        }
        let name = self.solver.as_deref().unwrap_or(Path::new(""));
        Ok(Some(RoundTrip {
            solver: solver::choose(name, self.solver_command.as_deref())?,
            deadline: Instant::now() + self.time_limit.unwrap_or(USUAL_TIME_LIMIT),
            verbose: self.verbose,
        }))
    }
}

impl RoundTrip {
    pub fn run(
        &self,
        model: &Model,
        options: Options,
        each_round: impl FnMut(&Reformulation<'_>) -> Result<(), Error>,
    ) -> Result<Answer, Error> {
        let show = |round: &Round| solver::show(round, model.sense());
        let log = |line: &str| terminal::say(&line);
        let options = SolveOptions::new()
            .reformulation(options)
            .solver(&*self.solver)
            .time_limit(self.deadline.saturating_duration_since(Instant::now()))
            .interrupt(&solver::on_signal())
            .observer(&show);
        model.round_trip(&if self.verbose { options.logger(&log) } else { options }, each_round)
    }
}
