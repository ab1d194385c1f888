//! What `solve` and `compile --solver` share: the choice of a solver, time, progress and Ctrl-C.

use std::path::Path;
use std::time::Duration;

use polybound::{Cbc, Error, ErrorKind, Interrupt, Microlp, Round, Sense, Solver, SolverCommand};

use super::progress;

/// The solver of `--solver-command`, or else of `--solver`.
pub fn choose(name: &Path, template: Option<&str>) -> Result<Box<dyn Solver>, Error> {
    if let Some(template) = template {
        let words = shlex::split(template).ok_or_else(|| {
            Error::new(
                ErrorKind::Usage,
                "the solver's command has a quote that is never closed",
                "quote a word that holds a space",
            )
        })?;
        return Ok(Box::new(SolverCommand::new(words)?));
    }
    Ok(match name.to_str() {
        Some("microlp") => Box::new(Microlp::new()),
        #[cfg(feature = "highs")]
        Some("highs") => Box::new(polybound::Highs::new()),
        Some("glpk") => Box::new(SolverCommand::known("glpsol")?),
        _ => match SolverCommand::known(name) {
            // A path whose file name says nothing is that of CBC.
            Err(error) if error.kind() == ErrorKind::Usage && name.components().count() > 1 => {
                Box::new(Cbc::new(name)?)
            }
            known => Box::new(known?),
        },
    })
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds: &f64| *seconds >= 0.0)
        .map(|seconds| Duration::from_secs_f64(seconds.min(1e9)))
        .ok_or("give a number of seconds, such as 2.5")
}

/// Shows the interval on a terminal.
pub fn show(round: &Round, sense: Sense) {
    let end = |end: Option<f64>| end.map_or("none".to_owned(), |end| format!("{end:.7e}"));
    let gap = round.gap(sense).map_or("none".to_owned(), |gap| format!("{gap:.1e}"));
    progress::status(format!("lower {}  upper {}  gap {gap}", end(round.lower), end(round.upper)));
}

/// The first Ctrl-C stops the solve with the interval so far, and a second one exits at once.
pub fn on_signal() -> Interrupt {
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
