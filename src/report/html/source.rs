//! The source's lines, each with the rows that it has produced.

use std::collections::BTreeMap;

use crate::compile::Reformulation;
use crate::lowering::milp::RowId;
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
    /// Each row's name and algebra.
    pub rows: Vec<(String, String)>,
    pub count: usize,
}

impl SourceRows {
    pub fn new(reformulation: &Reformulation<'_>) -> Self {
        let sources = &reformulation.model.sources;
        let place = |id| {
            reformulation
                .row_provenance(id)
                .and_then(|from| sources.line(from.span))
                .map(|line| (line.file, line.number))
        };
        let mut by_place: BTreeMap<_, Vec<RowId>> = BTreeMap::new();
        reformulation
            .lowered
            .milp
            .row_ids()
            .for_each(|id| by_place.entry(place(id)).or_default().push(id));
        // The lines of the first file, and of the others that have produced rows.
        let (mut text, mut by_line) =
            (Vec::new(), BTreeMap::from_iter(by_place.remove(&None).map(|rows| (0, rows))));
        for (file, _) in sources.files() {
            if text.is_empty() || by_place.keys().flatten().any(|place| place.0 == file.name()) {
                let heading = format!("── {} ──", file.file_name());
                text.extend((!text.is_empty()).then(|| (String::new(), heading)));
                for (number, line) in (1..).zip(file.text().lines()) {
                    text.push((number.to_string(), clipped(line, LONGEST_TEXT)));
                    by_line.extend(
                        by_place
                            .remove(&Some((file.name(), number)))
                            .map(|rows| (text.len(), rows)),
                    );
                }
            }
        }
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
            let (number, text) = number
                .checked_sub(1)
                .map_or((String::new(), "(from no line)".to_owned()), |index| text[index].clone());
            SourceLine { number, text, rows: rows.collect(), count: ids.len() }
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

/// The cap on the rows shown for one line that keeps the total within [`MOST_ROWS`]. Lines with
/// fewer rows show them all, and every line may show one.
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
