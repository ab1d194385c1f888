//! The commands that narrow an interval which `decode` has left wide.

use std::path::{Path, PathBuf};

use polybound::{Answer, Source, StartFormat, Status};
use serde::Deserialize;

use super::summary::word;

/// The gap that untuned files are judged against, and that the next round is tuned for.
const USUAL_GAP: f64 = 0.01;

/// Each round has this many times the effort of the last.
const MORE_EFFORT: f64 = 4.0;

/// The values of `--start` that add files.
const OTHER_STARTS: [(&str, StartFormat); 4] = [
    ("highs", StartFormat::Highs),
    ("scip", StartFormat::Scip),
    ("gurobi", StartFormat::Gurobi),
    ("cplex", StartFormat::Cplex),
];

/// The parts of a sidecar that say how it was compiled.
#[derive(Deserialize)]
struct Recipe {
    tuned: Option<Tuned>,
    assumed_bounds: Option<Assumed>,
    model: Sources,
}

#[derive(Deserialize)]
struct Tuned {
    gap: f64,
    effort: f64,
    max_rows: Option<u64>,
}

#[derive(Deserialize)]
struct Assumed {
    lower: f64,
    upper: f64,
}

#[derive(Deserialize)]
struct Sources {
    files: Vec<File>,
    /// The paths by which a script names its other files, which are the last of `files`.
    #[serde(default)]
    included: Vec<String>,
    defines: Vec<(String, String)>,
    objective: Option<String>,
}

#[derive(Deserialize)]
struct File {
    name: PathBuf,
}

/// The commands to suggest for the next round; none if the interval is narrow enough. `decoded` is
/// the command that gave `answer`.
pub fn commands(sidecar: &Source, path: &Path, decoded: &str, answer: &Answer) -> Option<String> {
    if !matches!(answer.status(), Status::Bounded | Status::Unknown) {
        return None;
    }
    let Recipe { tuned, assumed_bounds, model } = serde_json::from_str(sidecar.text()).ok()?;
    let gap = tuned.as_ref().map_or(USUAL_GAP, |tuned| tuned.gap);
    if answer.gap().is_some_and(|reached| reached <= gap) {
        return None;
    }
    let is_input = |file: &&File| {
        file.name.extension().is_none_or(|extension| extension != "col" && extension != "row")
    };
    let given = model.files.len().saturating_sub(model.included.len());
    let mut words = model.files[..given]
        .iter()
        .filter(is_input)
        .map(|file| word(&file.name))
        .collect::<Vec<_>>();
    let option = |name: &str, value: &str| word(Path::new(&format!("{name}={value}")));
    words.extend(model.defines.iter().map(|(name, value)| format!("-D {}", option(name, value))));
    words.extend(
        model.objective.iter().map(|name| format!("--objective {}", word(Path::new(name)))),
    );
    words.extend(
        assumed_bounds.map(|Assumed { lower, upper }| format!("--assume-bounds {lower}:{upper}")),
    );
    words.extend(
        path.parent()
            .filter(|folder| *folder != Path::new(""))
            .map(|folder| format!("-o {}", word(folder))),
    );
    let stem = path.with_extension("").with_extension("");
    let exists = |ending: &str| Path::new(&format!("{}.minus.{ending}", stem.display())).exists();
    let has = |ending: &str| exists(ending) || exists(&format!("{ending}.gz"));
    words.extend((exists("mps.gz") || exists("lp.gz")).then(|| "--gzip".to_owned()));
    words.extend(has("lp").then(|| format!("--format {}", if has("mps") { "both" } else { "lp" })));
    words.extend(
        tuned.as_ref().and_then(|tuned| tuned.max_rows).map(|rows| format!("--max-rows {rows}")),
    );
    let starts: Vec<&str> = (OTHER_STARTS.iter().filter(|(_, start)| exists(start.extension())))
        .map(|&(name, _)| name)
        .collect();
    words.extend((!starts.is_empty()).then(|| format!("--start {}", starts.join(","))));
    // If LP⁻ was solved to optimality, only a finer LP⁻ can improve the bound, so halve a tuned
    // gap.
    let is_solved = answer
        .programs()
        .iter()
        .any(|solved| (solved.program, solved.status) == ("minus", "optimal"));
    let is_tuned = tuned.is_some();
    words.push(format!("--gap {}", if is_solved && is_tuned { gap / 2.0 } else { gap }));
    words.extend(tuned.map(|tuned| format!("--effort {}", (MORE_EFFORT * tuned.effort).min(1e6))));
    let mut text = "the gap is still wide; for the next round:\n".to_owned();
    // Plain files with no point of LP⁻ have only a feasible point to pass on.
    let has_round = is_tuned || answer.last_round().is_some_and(|(_, points)| !points.is_empty());
    if has_round || answer.point().is_some() {
        let point = word(&path.with_extension("").with_extension("point.json"));
        text.extend(["  ", decoded, " --json > ", &point, "\n"]);
        words.push(format!("{} {point}", if has_round { "--after" } else { "--point" }));
    }
    Some(format!("{text}  polybound compile {}", words.join(" ")))
}
