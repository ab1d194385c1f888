//! What HiGHS writes in its raw, sparse and pretty styles.

use super::{Key, Reading, SolutionFile, Verdict, named_value, number, to_digits};

/// A file with the verdict for `status`, and with the numbers from the lines that start with
/// `objective` and `bound`.
fn head(lines: &[&str], status: &str, objective: &str, bound: &str) -> SolutionFile {
    let value = |key: &str| {
        lines
            .iter()
            .find_map(|line| number(line.strip_prefix(key).map(str::trim), line).ok())
            .map(|value| to_digits(value, 12))
    };
    let verdict = match status.trim() {
        "Optimal" => Verdict::OptimalWithinDefaultGap,
        "Infeasible" => Verdict::Infeasible,
        "Unbounded" => Verdict::Unbounded,
        _ => Verdict::Unproven,
    };
    let has_run = verdict != Verdict::Unproven || status.contains("limit");
    SolutionFile {
        solver: "HiGHS",
        verdict,
        objective: value(objective),
        dual_bound: value(bound).filter(|_| has_run).map(|bound| bound.lo),
        ..SolutionFile::default()
    }
}

pub(super) fn raw<'a>(lines: &[&'a str]) -> Reading<'a, SolutionFile> {
    let last = lines[lines.len() - 1];
    let is_table = |line: &&str| line.starts_with("# Columns") || line.starts_with("# Dual");
    let (top, table) = lines.split_at(lines.iter().position(is_table).unwrap_or(lines.len()));
    let mut file = head(
        top,
        top.get(1).ok_or((last, "a status after this line"))?,
        "Objective ",
        "Objective_bound ",
    );
    if let Some((heading, rest)) =
        table.split_first().filter(|(heading, _)| heading.starts_with("# Columns"))
    {
        // The count is negative in the sparse style.
        let count = number(heading.split_whitespace().nth(2), heading)?.abs() as usize;
        file.values = rest
            .get(..count)
            .ok_or((last, "more columns after this line"))?
            .iter()
            .map(|line| named_value(line))
            .collect::<Result<_, _>>()?;
    }
    Ok(file)
}

pub(super) fn pretty<'a>(lines: &[&'a str]) -> Reading<'a, SolutionFile> {
    let status = lines
        .iter()
        .find_map(|line| line.strip_prefix("Model status:"))
        .ok_or((lines[lines.len() - 1], "a status after this line"))?;
    let mut file = head(lines, status, "Objective value:", "Objective bound:");
    for line in lines.iter().skip(2).take_while(|line| **line != "Rows") {
        let (fields, name) = line.rsplit_once(char::is_whitespace).ok_or((*line, "a column"))?;
        // The numbers are the index, both bounds, the value and perhaps the dual.
        if let Some(value) =
            fields.split_whitespace().filter(|word| word.parse::<f64>().is_ok()).nth(3)
        {
            file.values.push((Key::Name(name.to_owned()), number(Some(value), line)?));
        }
    }
    Ok(file)
}
