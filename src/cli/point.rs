//! A point in a JSON file.

use std::collections::BTreeMap;
use std::path::Path;

use polybound::{Error, ErrorKind};
use serde_json::Value;

use super::input;

/// Reads a JSON object of name to value, or the `point` of an answer from `solve` or `decode`.
pub fn read(path: &Path) -> Result<BTreeMap<String, f64>, Error> {
    let source = input::read(path)?;
    let fault = |place: String, cause: String| {
        Error::new(
            ErrorKind::Input,
            format!("{}{place}: {cause}", source.name()),
            r#"write a point as {"x": 1.5, "y[1,a]": 2}"#,
        )
    };
    let mut json: Value = serde_json::from_str(source.text()).map_err(|cause| {
        fault(format!(":{}:{}", cause.line(), cause.column()), "this is not JSON".to_owned())
    })?;
    if json.get("status").is_some_and(Value::is_string)
        && let Some(point) = json.get_mut("point")
    {
        json = point.take();
    }
    let Value::Object(entries) = json else {
        return Err(fault(String::new(), "it holds no point".to_owned()));
    };
    let entry = |(name, value): (String, Value)| {
        value
            .as_f64()
            .map(|number| (name.clone(), number))
            .ok_or_else(|| fault(String::new(), format!("the value of `{name}` is not a number")))
    };
    entries.into_iter().map(entry).collect()
}
