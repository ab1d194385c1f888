//! Running an external solver in a folder of its own, and leaving nothing behind.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::failure;
use crate::diagnostic::Error;
use crate::limits::Limits;

/// A solver that has been told its time limit gets this much longer to write its answer.
const GRACE: Duration = Duration::from_millis(400);

/// A solver that prints more than this has gone astray, and is stopped before it fills the disk.
const MOST_LOG_BYTES: u64 = 64 << 20;

pub(super) struct Workspace(TempDir);

/// What a solver printed.
pub(super) struct Log {
    pub text: String,
    /// Whether the solver had to be killed, for an interrupt or because it overran its time.
    pub is_cut_off: bool,
}

impl Log {
    pub fn last_line(&self) -> String {
        let line = self.text.lines().rfind(|line| !line.trim().is_empty()).unwrap_or("nothing");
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

    /// Writes a file, and gives its path.
    pub fn write(
        &self,
        name: &str,
        fill: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<PathBuf, Error> {
        let path = self.path(name);
        File::create(&path)
            .and_then(|mut file| fill(&mut file))
            .map_err(|cause| failure(format!("cannot write {}: {cause}", path.display())))?;
        Ok(path)
    }

    /// Runs a program, never through a shell. With `is_inside`, this is its working folder.
    pub fn run(
        &self,
        executable: &Path,
        arguments: &[OsString],
        is_inside: bool,
        limits: &Limits,
    ) -> Result<Log, Error> {
        let name = executable.display();
        let log_path = self.path("log");
        let mut command = Command::new(executable);
        command.args(arguments);
        if is_inside {
            command.current_dir(self.0.path());
        }
        let mut running = Running::start(command, &log_path)
            .map_err(|cause| failure(format!("cannot run `{name}`: {cause}")))?;
        let (started, allowed) =
            (Instant::now(), limits.remaining().map(|time| time.saturating_add(GRACE)));
        let status = loop {
            if let Some(status) = running
                .0
                .try_wait()
                .map_err(|cause| failure(format!("lost track of `{name}`: {cause}")))?
            {
                break Some(status);
            }
            if limits.is_interrupted() || allowed.is_some_and(|allowed| started.elapsed() > allowed)
            {
                break None;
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
        drop(running);
        let text = String::from_utf8_lossy(&fs::read(&log_path).unwrap_or_default()).into_owned();
        let log = Log { text, is_cut_off: status.is_none() };
        match status {
            Some(status) if !status.success() => Err(failure(format!(
                "`{name}` ended with {status}; it last printed: {}",
                log.last_line()
            ))),
            _ => Ok(log),
        }
    }
}

/// A child that is killed, with any children of its own, when this is dropped.
struct Running(Child);

impl Running {
    fn start(mut command: Command, log: &Path) -> io::Result<Self> {
        let log = File::create(log)?;
        command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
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
    which::which(name).ok().and_then(|path| std::path::absolute(path).ok()).ok_or_else(|| {
        let hint = "install it and put it on PATH, give its path, or use the embedded solver";
        Error::new(
            crate::diagnostic::ErrorKind::Solver,
            format!("cannot find the solver `{}`", name.display()),
            hint,
        )
    })
}
