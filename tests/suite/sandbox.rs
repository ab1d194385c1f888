//! A scratch folder in which to run the binary and other programs.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_polybound");

/// A path within the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of a folder of fixtures that have this extension. There must be some.
pub fn fixtures(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries =
        fs::read_dir(project("fixtures").join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> =
        entries.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// What follows `# key:` on a fixture's first line.
pub fn header(path: &Path, key: &str) -> String {
    let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
    text.lines()
        .next()
        .and_then(|line| line.strip_prefix(&format!("# {key}:")))
        .unwrap_or_default()
        .trim()
        .to_owned()
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance * wanted.abs().max(1.0), "{found} is not {wanted}");
}

/// The number at a JSON pointer.
#[track_caller]
pub fn number(json: &Value, pointer: &str) -> f64 {
    json.pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no number at {pointer} in {json:#}"))
}

pub struct Sandbox(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }
}

impl Ran {
    /// The standard output of a run that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{}{}", self.out, self.err);
        self.out
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    #[track_caller]
    pub fn fails(self, code: i32, message: &str) {
        assert!(
            self.code == Some(code) && self.err.contains(message),
            "wanted exit {code} and `{message}`, got {self:#?}"
        );
    }
}

impl Sandbox {
    /// An empty folder, with a `tmp` of its own for temporary files.
    pub fn new() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        fs::create_dir(sandbox.path("tmp")).unwrap();
        sandbox
    }

    /// A folder that holds copies of these fixtures.
    pub fn with(paths: &[impl AsRef<Path>]) -> Self {
        let sandbox = Self::new();
        for path in paths {
            let source = project("fixtures").join(path);
            fs::copy(&source, sandbox.path(source.file_name().unwrap())).unwrap();
        }
        sandbox
    }

    /// A folder that holds a copy of every file in a folder of fixtures.
    pub fn of(folder: &str) -> Self {
        let entries = fs::read_dir(project("fixtures").join(folder)).unwrap();
        Self::with(&entries.map(|entry| entry.unwrap().path()).collect::<Vec<_>>())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    /// Writes an executable shell script. A shell writes it, since a file that this process has
    /// open for writing cannot be run while another test's child has inherited it.
    pub fn script(&self, name: &str, body: &str) {
        Ran::from(
            self.command("sh")
                .args([
                    "-c",
                    r#"printf '#!/bin/sh\n%s\n' "$2" > "$1" && chmod +x "$1""#,
                    "sh",
                    name,
                    body,
                ])
                .output()
                .unwrap(),
        )
        .ok();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The names in a folder, in order.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<String> = fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// A command that runs here, with polybound on its PATH.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths(
            Path::new(BINARY)
                .parent()
                .map(Path::to_owned)
                .into_iter()
                .chain(std::env::split_paths(&inherited)),
        )
        .unwrap();
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("PATH", path)
            .env("TMPDIR", self.path("tmp"))
            .env_remove("CLICOLOR_FORCE")
            .env_remove("NO_COLOR")
            .stdin(Stdio::null());
        command
    }

    /// Runs polybound with these arguments, split as a shell would.
    pub fn run(&self, arguments: &str) -> Ran {
        self.command(BINARY).args(shlex::split(arguments).unwrap()).output().unwrap().into()
    }

    pub fn shell(&self, line: &str) -> Ran {
        self.command("bash").args(["-c", line]).output().unwrap().into()
    }
}
