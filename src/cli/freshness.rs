//! `--check`: whether the files on disk are what would be written.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use polybound::{Decoder, Error, ErrorKind, Model, Source};
use similar::TextDiff;

use super::{input, terminal};

/// The most lines of diff shown for one file, and the most characters of each.
const MOST_LINES: usize = 24;
const LONGEST_LINE: usize = 200;

/// Checks the files of `compile`. `listing` gives a model's canonical listing under the same
/// options.
pub fn check_programs<'a>(
    files: impl Iterator<Item = (&'a PathBuf, &'a Vec<u8>)>,
    sidecar: &Path,
    model: &Model,
    listing: &dyn Fn(&Model) -> Result<String, Error>,
) -> Result<(), Error> {
    let (mut stale, mut stored) = (Vec::new(), None);
    for (path, content) in files {
        let (found, wanted) = (existing(path)?, String::from_utf8_lossy(content));
        match found.as_ref().map(Source::text) {
            Some(text) if text == wanted => {}
            Some(text) if path == sidecar => {
                // The sidecar holds the model's text, which may differ only in comments and
                // spacing. So compare the models themselves, and the rest as text.
                let decoder = found.as_ref().and_then(|found| Decoder::new(found).ok());
                let is_same = decoder.as_ref().is_some_and(|decoder| decoder.is_of(model));
                let (old, new) = (without_model(text), without_model(&wanted));
                stale.extend(
                    (!is_same || old != new).then(|| (path, difference(path, Some(old), new))),
                );
                stored = decoder.filter(|_| !is_same);
            }
            text => stale.push((path, difference(path, text, &wanted))),
        }
    }
    // If the model has changed, a diff of the listings is easier to read than one of MPS files,
    // which are ordered by column.
    let rows = stored
        .and_then(|stored| Some(short_diff(&listing(stored.model()).ok()?, &listing(model).ok()?)));
    let mut report = String::new();
    match rows.filter(|rows| !rows.is_empty()) {
        Some(rows) => {
            _ = write!(report, "--- the model in {}\n+++ the model now\n{rows}", sidecar.display());
            for (path, _) in &stale {
                _ = writeln!(report, "{} is out of date", path.display());
            }
        }
        None => report.extend(stale.iter().map(|(_, difference)| difference.as_str())),
    }
    verdict(&report, stale.len(), "run the same command without `--check`")
}

/// Checks a file against the text of `inspect --all`.
pub fn check_listing(path: &Path, wanted: &str) -> Result<(), Error> {
    let found = existing(path)?;
    let found = found.as_ref().map(Source::text);
    if found == Some(wanted) {
        return Ok(());
    }
    verdict(
        &difference(path, found, wanted),
        1,
        "run the same command without `--check`, and send its output to that file",
    )
}

/// The file's text, if it exists. Reading decompresses gzip, and normalises the line ends that a
/// checkout may have changed.
fn existing(path: &Path) -> Result<Option<Source>, Error> {
    path.exists().then(|| input::read(path)).transpose()
}

fn without_model(sidecar: &str) -> &str {
    sidecar.rfind("  \"model\": ").map_or(sidecar, |end| &sidecar[..end])
}

fn difference(path: &Path, found: Option<&str>, wanted: &str) -> String {
    let name = path.display();
    match found {
        None => format!("{name} is missing\n"),
        Some(found) if found == wanted => format!("{name} holds another model\n"),
        Some(found) => format!(
            "--- {name}\n+++ {name} (as it would be written)\n{}",
            short_diff(found, wanted)
        ),
    }
}

fn verdict(report: &str, stale: usize, cure: &str) -> Result<(), Error> {
    terminal::print(&report)?;
    if stale == 0 {
        Ok(())
    } else {
        Err(Error::new(ErrorKind::Input, format!("{stale} file(s) are out of date"), cure))
    }
}

fn short_diff(old: &str, new: &str) -> String {
    let diff = TextDiff::configure()
        .timeout(Duration::from_secs(1))
        .diff_lines(old, new)
        .unified_diff()
        .context_radius(1)
        .to_string();
    let mut lines = diff.lines();
    let mut text: String = lines
        .by_ref()
        .take(MOST_LINES)
        .flat_map(|line| line.chars().filter(|c| !c.is_control()).take(LONGEST_LINE).chain(['\n']))
        .collect();
    if let more @ 1.. = lines.count() {
        let _ = writeln!(text, "… and {more} more lines");
    }
    text
}
