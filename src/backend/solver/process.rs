//! Running an external solver in a folder of its own, and leaving nothing behind.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::failure;
use crate::backend::write::{self, Document, Format};
use crate::diagnostic::Error;
use crate::limits::Limits;
use crate::lowering::Labels;
use crate::lowering::milp::Program;

/// A solver that has been told its time limit gets this much longer to write its answer.
const GRACE: Duration = Duration::from_millis(400);

/// A solver that prints more than this has gone astray, and is stopped before it fills the disk.
const MOST_LOG_BYTES: u64 = 64 << 20;

pub(super) struct Workspace(TempDir);

/// What a solver printed, once it has ended by itself.
pub(super) struct Log(pub String);

impl Log {
    pub fn last_line(&self) -> String {
        let line = self.0.lines().rfind(|line| !line.trim().is_empty()).unwrap_or("nothing");
        line.trim().chars().take(200).collect()
    }
}

impl Workspace {
    pub fn new() -> Result<Self, Error> {
        tempfile::Builder::new()
            .prefix("polybound")
            .tempdir()
            .map(Self)
            .map_err(|cause| failure(format!("cannot make a temporary folder: {cause}")))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes the program with columns `c0`, `c1`, …, and gives the file's path.
    pub fn write(&self, program: Program<'_>, format: Format) -> Result<PathBuf, Error> {
        let path = self.path(&format!("program.{}", format.extension()));
        let labels = Labels::numbered(program);
        let document =
            Document { milp: program.milp, labels: &|| &labels, comment: &|_| Vec::new() };
        File::create(&path)
            .and_then(|mut file| {
                write::programs(document, format, &mut [(program.side, &mut file)])
            })
            .map_err(|cause| failure(format!("cannot write {}: {cause}", path.display())))?;
        Ok(path)
    }

    /// Runs a program, never through a shell. None if it had to be stopped for `limits`.
    pub fn run(
        &self,
        executable: &Path,
        arguments: &[OsString],
        limits: &Limits,
    ) -> Result<Option<Log>, Error> {
        let name = executable.display();
        let log_path = self.path("log");
        let mut running = Running::start(executable, arguments, &log_path)
            .map_err(|cause| failure(format!("cannot run `{name}`: {cause}")))?;
        let (started, allowed) =
            (Instant::now(), limits.remaining().map(|time| time.saturating_add(GRACE)));
        let status = loop {
            if let Some(status) = running
                .0
                .try_wait()
                .map_err(|cause| failure(format!("lost track of `{name}`: {cause}")))?
            {
                break status;
            }
            if limits.is_interrupted() || allowed.is_some_and(|allowed| started.elapsed() > allowed)
            {
                return Ok(None);
            }
            if fs::metadata(&log_path).is_ok_and(|log| log.len() > MOST_LOG_BYTES) {
                return Err(failure(format!(
                    "`{name}` printed more than {MOST_LOG_BYTES} bytes, and was stopped"
                )));
            }
            std::thread::sleep(
                (started.elapsed() / 10)
                    .clamp(Duration::from_micros(300), Duration::from_millis(20)),
            );
        };
        let log =
            Log(String::from_utf8_lossy(&fs::read(&log_path).unwrap_or_default()).into_owned());
        if status.success() {
            Ok(Some(log))
        } else {
            Err(failure(format!(
                "`{name}` ended with {status}; it last printed: {}",
                log.last_line()
            )))
        }
    }
}

/// A child that is killed, with any children of its own, when this is dropped.
struct Running(Child);

impl Running {
    fn start(executable: &Path, arguments: &[OsString], log: &Path) -> io::Result<Self> {
        let log = File::create(log)?;
        let mut command = Command::new(executable);
        command.args(arguments).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command.spawn().map(Self)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.0),
            rustix::process::Signal::KILL,
        );
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The executable that `name` stands for, by its path or on `PATH`.
pub(super) fn locate(name: &Path) -> Result<PathBuf, Error> {
    which::which(name).map_err(|_| {
        let hint = "install it and put it on PATH, give its path, or use the embedded solver";
        Error::new(
            crate::diagnostic::ErrorKind::Solver,
            format!("cannot find the solver `{}`", name.display()),
            hint,
        )
    })
}
