//! Points in JSON files.

use std::collections::BTreeMap;
use std::path::Path;

use polybound::{Error, ErrorKind};
use serde_json::Value;

use super::input;

type Values = BTreeMap<String, f64>;

/// What the JSON of `decode` or `compile --solver` passes on to the next round.
pub struct LastRound {
    pub stamp: f64,
    pub relaxed_points: Vec<Values>,
    pub best: Option<Values>,
}

/// Reads a JSON object of name to value, or the `point` of an answer.
pub fn read(path: &Path) -> Result<Values, Error> {
    let file = JsonFile::read(path, r#"write a point as {"x": 1.5, "y[1,a]": 2}"#)?;
    file.values(file.answer().and_then(|answer| answer.get("point")).unwrap_or(&file.json))
}

pub fn read_last_round(path: &Path) -> Result<LastRound, Error> {
    let file =
        JsonFile::read(path, "give what `decode --json` or `compile --solver --json` has printed")?;
    let answer = file.answer().unwrap_or(&Value::Null);
    let round = &answer["last_round"];
    let (stamp, points) = (round["stamp"].as_f64().zip(round["relaxed_points"].as_array()))
        .ok_or_else(|| file.fault("", "it holds no `last_round`"))?;
    let best = Some(&answer["point"]).filter(|point| !point.is_null());
    Ok(LastRound {
        stamp,
        relaxed_points: points.iter().map(|point| file.values(point)).collect::<Result<_, _>>()?,
        best: best.map(|point| file.values(point)).transpose()?,
    })
}

struct JsonFile {
    name: String,
    json: Value,
    /// The hint of every error.
    cure: &'static str,
}

impl JsonFile {
    fn read(path: &Path, cure: &'static str) -> Result<Self, Error> {
        let source = input::read(path)?;
        let file = Self { name: source.name().to_owned(), json: Value::Null, cure };
        match serde_json::from_str(source.text()) {
            Ok(json) => Ok(Self { json, ..file }),
            Err(cause) => {
                Err(file
                    .fault(&format!(":{}:{}", cause.line(), cause.column()), "this is not JSON"))
            }
        }
    }

    /// The answer that the file is, or that it has from `compile`.
    fn answer(&self) -> Option<&Value> {
        [&self.json, &self.json["answer"]].into_iter().find(|json| json["status"].is_string())
    }

    fn values(&self, point: &Value) -> Result<Values, Error> {
        let entries = point.as_object().ok_or_else(|| self.fault("", "it holds no point"))?;
        let entry = |(name, value): (&String, &Value)| match value.as_f64() {
            Some(number) => Ok((name.clone(), number)),
            None => Err(self.fault("", &format!("the value of `{name}` is not a number"))),
        };
        entries.iter().map(entry).collect()
    }

    fn fault(&self, place: &str, cause: &str) -> Error {
        Error::new(ErrorKind::Input, format!("{}{place}: {cause}", self.name), self.cure)
    }
}
