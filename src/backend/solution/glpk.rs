//! What `glpsol` writes: the report of `-o`, and the raw file of `-w`. HiGHS writes both too,
//! and calls a program optimal in them when it is within its gap.

use super::{Key, Reading, SolutionFile, Verdict, number, to_digits};

/// The names in free and in fixed MPS files.
const MPS_NAMES: [&str; 2] = ["polybound", "POLYBND"];

pub(super) fn is_status(line: &str) -> bool {
    ["s mip ", "s bas ", "s ipt "].iter().any(|start| line.starts_with(start))
}

/// GLPK takes a problem's name from an MPS file, and has none for an LP file. HiGHS takes the name
/// of the file.
fn is_from_glpk(lines: &[&str], key: &str) -> bool {
    let name = lines.first().and_then(|line| line.strip_prefix(key)).map(str::trim);
    name.is_some_and(|name| name.is_empty() || MPS_NAMES.contains(&name))
}

fn solver(is_glpk: bool) -> &'static str {
    if is_glpk { "GLPK" } else { "HiGHS" }
}

fn optimal(is_glpk: bool) -> Verdict {
    if is_glpk { Verdict::Optimal } else { Verdict::OptimalWithinDefaultGap }
}

/// Reads the raw file of `-w`, which has full precision and no names.
pub(super) fn raw<'a>(lines: &[&'a str]) -> Reading<'a, SolutionFile> {
    let is_glpk = is_from_glpk(lines, "c Problem:");
    let mut file = SolutionFile { solver: solver(is_glpk), ..SolutionFile::default() };
    let mut is_basic = false;
    for &line in lines {
        let words: Vec<&str> = line.split_whitespace().collect();
        match words[..] {
            ["s", kind, rows, _, ref status @ .., objective] => {
                (is_basic, file.rows) = (kind == "bas", rows.parse().ok());
                file.objective = Some(to_digits(number(Some(objective), line)?, 15));
                file.verdict = match status {
                    ["o"] | ["f", "f"] => optimal(is_glpk),
                    ["n", ..] => Verdict::Infeasible,
                    ["f", "n"] => Verdict::Unbounded,
                    _ => Verdict::Unproven,
                };
                file.objective = file.objective.filter(|_| matches!(status, ["o" | "f", ..]));
            }
            ["j", index, ..] => {
                let position = index
                    .parse::<usize>()
                    .ok()
                    .and_then(|index| index.checked_sub(1))
                    .ok_or((line, "a column's number"))?;
                file.values.push((
                    Key::Position(position),
                    number(words.get(2 + usize::from(is_basic)).copied(), line)?,
                ));
            }
            ["e", ..] => return Ok(file),
            ["c" | "i", ..] => {}
            _ => return Err((line, "a row or a column")),
        }
    }
    Err((lines[lines.len() - 1], "`e o f` after this line"))
}

/// Reads the report of `-o`, which has names, and values to 6 digits.
pub(super) fn report<'a>(lines: &[&'a str]) -> Reading<'a, SolutionFile> {
    let last = lines[lines.len() - 1];
    let field = |key: &str| {
        lines
            .iter()
            .find_map(|line| line.strip_prefix(key))
            .map(str::trim)
            .ok_or((last, "a status and an objective"))
    };
    let (is_glpk, status) = (is_from_glpk(lines, "Problem:"), field("Status:")?);
    let verdict = match status {
        "OPTIMAL" | "INTEGER OPTIMAL" => optimal(is_glpk),
        "INTEGER EMPTY" | "INFEASIBLE (FINAL)" => Verdict::Infeasible,
        "UNBOUNDED" => Verdict::Unbounded,
        _ => Verdict::Unproven,
    };
    let objective = field("Objective:")?;
    let objective = to_digits(number(objective.split_whitespace().rev().nth(1), objective)?, 10);
    let mut file = SolutionFile {
        solver: solver(is_glpk),
        verdict,
        objective: (status.ends_with("OPTIMAL") || status == "FEASIBLE").then_some(objective),
        rows: field("Rows:").ok().and_then(|rows| rows.parse().ok()),
        ..SolutionFile::default()
    };
    let mut table = lines.iter().copied().skip_while(|line| !line.contains("Column name")).skip(2);
    while let Some(line) = table.next() {
        let mut words = line.split_whitespace().peekable();
        let (Some(Ok(_)), Some(name)) = (words.next().map(str::parse::<usize>), words.next())
        else {
            return Ok(file);
        };
        // A long name has a line to itself. A mark or a basis status comes before the value.
        if words.peek().is_none() {
            words = table.next().unwrap_or("").split_whitespace().peekable();
        }
        let value = words.find(|word| !matches!(*word, "*" | "B" | "NL" | "NU" | "NF" | "NS"));
        file.values.push((Key::Name(name.to_owned()), number(value, line)?));
    }
    Err((last, "more after this line"))
}
