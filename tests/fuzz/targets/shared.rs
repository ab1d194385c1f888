//! What the targets that read a model have in common.

use polybound::{Format, Options, Precision, Reader, Side, Source};

/// Reads `bytes` as the file `name`, after `earlier` if there is one, and takes a small model all
/// the way to its files. Any error must render.
pub fn compile(earlier: Option<&str>, name: &str, bytes: &[u8]) {
    let Ok(source) = Source::from_bytes(name, bytes.to_vec()) else { return };
    let reader = match earlier {
        Some(model) => Reader::new(Source::new("earlier.mod", model)).with(source),
        None => Reader::new(source),
    };
    // A script's file `k` is the input from its kth line on.
    let open = |path: &str| {
        let lines = bytes.split_inclusive(|&byte| byte == b'\n').skip(path.parse().unwrap_or(1));
        Source::from_bytes(path, lines.flatten().copied().collect())
    };
    let model = match reader.read_with(open) {
        Ok(model) if model.variable_names().len() + model.constraint_names().len() <= 100 => model,
        Ok(_) => return,
        Err(error) => return drop(error.to_string()),
    };
    let options = Options::new().precision(Precision::new().bits(1)).assume_bounds(-9.0, 9.0).max_rows(5000);
    match model.reformulate(&options) {
        Ok(reformulation) => {
            let mut text = Vec::new();
            reformulation.write(Side::Plus, Format::Mps, &mut text).unwrap();
            let text = String::from_utf8(text).unwrap();
            assert!(!text.split_whitespace().any(|word| matches!(word, "NaN" | "inf" | "-inf")), "{text}");
            reformulation.write_sidecar(std::io::sink()).unwrap();
        }
        Err(error) => drop(error.to_string()),
    }
}
