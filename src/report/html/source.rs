//! The source's lines, each with the rows that it has produced.

use std::collections::BTreeMap;

use crate::compile::Reformulation;
use crate::milp::RowId;
use crate::report::clipped;
use crate::report::listing::ListedRow;

/// With these limits a page stays under about two megabytes.
const MOST_ROWS: usize = 3000;
const MOST_LINES: usize = 1500;
const LONGEST_TEXT: usize = 400;

pub(super) struct SourceRows {
    pub lines: Vec<SourceLine>,
    pub shown_rows: usize,
    pub all_rows: usize,
    pub hidden_lines: usize,
}

pub(super) struct SourceLine {
    /// The line's number, or nothing for the rows that come from no line.
    pub number: String,
    pub text: String,
    /// A name and its algebra each.
    pub rows: Vec<(String, String)>,
    pub count: usize,
}

impl SourceRows {
    pub fn new(reformulation: &Reformulation<'_>) -> Self {
        let sources = &reformulation.model.sources;
        // Declarations are all in the first file.
        let mut by_line: BTreeMap<usize, Vec<RowId>> = BTreeMap::new();
        for id in reformulation.lowered.milp.row_ids() {
            let line = reformulation.row_provenance(id).and_then(|from| sources.line(from.span));
            by_line.entry(line.map_or(0, |line| line.number)).or_default().push(id);
        }
        let text: Vec<&str> =
            sources.files().take(1).flat_map(|(source, _)| source.text().lines()).collect();
        let mut numbers: Vec<usize> = (1..=text.len()).collect();
        numbers.sort_by_key(|number| !by_line.contains_key(number));
        numbers.truncate(MOST_LINES);
        numbers.sort_unstable();
        let hidden_lines = text.len() - numbers.len();
        numbers.push(0);
        let quota = fair_share(
            numbers.iter().filter_map(|number| by_line.get(number)).map(Vec::len).collect(),
        );
        let line = |number: usize| {
            let ids = by_line.get(&number).map_or(&[][..], Vec::as_slice);
            let rows = ids
                .iter()
                .take(quota)
                .map(|&id| ListedRow::new(reformulation, id))
                .map(|row| (row.name.clone(), clipped(&row.algebra(), LONGEST_TEXT)));
            let (number, text) =
                number.checked_sub(1).map_or((String::new(), "(from no line)"), |index| {
                    (number.to_string(), text[index])
                });
            SourceLine {
                number,
                text: clipped(text, LONGEST_TEXT),
                rows: rows.collect(),
                count: ids.len(),
            }
        };
        let lines: Vec<SourceLine> = numbers.into_iter().map(line).collect();
        Self {
            shown_rows: lines.iter().map(|line| line.rows.len()).sum(),
            all_rows: reformulation.lowered.milp.row_ids().len(),
            hidden_lines,
            lines,
        }
    }
}

/// The most rows that any one line may show, if those with fewer show all of theirs.
fn fair_share(mut counts: Vec<usize>) -> usize {
    counts.sort_unstable();
    let mut left = MOST_ROWS;
    for (index, &count) in counts.iter().enumerate() {
        let share = left / (counts.len() - index);
        if count > share {
            return share.max(1);
        }
        left -= count;
    }
    MOST_ROWS
}
