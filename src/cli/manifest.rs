//! What `compile --json` prints. Its schema is `docs/schema/compiled.json`.

use std::path::PathBuf;

use polybound::{Answer, Model, Reformulation, Sense, Side};
use serde::Serialize;
use serde_json::Value;

#[derive(Serialize)]
pub struct Manifest {
    minus: Program,
    plus: Program,
    sidecar: String,
    files: Vec<String>,
    sense: Sense,
    objective_error: [f64; 2],
    known: Option<Known>,
    warnings: Vec<String>,
    answer: Option<Value>,
}

#[derive(Serialize)]
struct Program {
    file: String,
    rows: usize,
    columns: usize,
    binaries: usize,
    nonzeros: usize,
}

#[derive(Serialize)]
struct Known {
    lower: Option<f64>,
    upper: Option<f64>,
    gap: Option<f64>,
}

impl Manifest {
    /// The first `count` paths are the programs and then the sidecar; any others are start files.
    pub fn new(
        model: &Model,
        reformulation: &Reformulation<'_>,
        paths: &[PathBuf],
        count: usize,
    ) -> Self {
        let files: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
        let [minus, plus] = [(0, Side::Minus), (1, Side::Plus)].map(|(place, side)| {
            let size = reformulation.of(side).size();
            Program {
                file: files[place].clone(),
                rows: size.rows,
                columns: size.columns,
                binaries: size.binaries,
                nonzeros: size.nonzeros,
            }
        });
        let error = reformulation.objective_error();
        Self {
            minus,
            plus,
            sidecar: files[count - 1].clone(),
            files,
            sense: model.sense(),
            objective_error: [error.lower(), error.upper()],
            known: (reformulation.tuning()).map(|known| Known {
                lower: known.lower,
                upper: known.upper,
                gap: known.known_gap,
            }),
            warnings: (reformulation.warnings().iter())
                .map(|warning| warning.message().to_owned())
                .collect(),
            answer: None,
        }
    }

    pub fn into_json(mut self, answer: Option<&Answer>) -> String {
        // Neither step can fail: every key is a string, and a report's JSON is well formed.
        self.answer = answer.and_then(|answer| answer.report().to_json().parse().ok());
        serde_json::to_string_pretty(&self).unwrap_or_default() + "\n"
    }
}
