//! The constraints and bounds that conflict, with their source lines.

use std::fmt;

use serde::Serialize;

use super::{NAME, Page, Place, Text, clipped};
use crate::solve::{Conflict, Conflicting};

/// The most source lines in the text, and the most members on each.
const SHOWN_LINES: usize = 20;
const SHOWN_ON_A_LINE: usize = 8;

#[derive(Serialize)]
pub(super) struct ConflictReport {
    minimal: bool,
    rigorous: bool,
    members: Vec<Member>,
}

#[derive(Serialize)]
struct Member {
    name: String,
    kind: &'static str,
    summary: String,
    source: Option<Place>,
}

impl ConflictReport {
    pub fn new(conflict: &Conflict) -> Self {
        let member = |Conflicting { name, kind, summary, source }| Member {
            name,
            kind,
            summary,
            source: source.map(Place::from),
        };
        Self {
            minimal: conflict.is_minimal,
            rigorous: conflict.is_rigorous,
            members: conflict.members.iter().cloned().map(member).collect(),
        }
    }

    pub fn heading(&self) -> String {
        match (self.members.len(), self.minimal) {
            (1, true) => "this cannot hold".to_owned(),
            (count, true) => format!("these {count} conflict, and none of them can be left out"),
            (count, false) => {
                format!("these {count} conflict; whether each is needed could not be settled")
            }
        }
    }

    /// For each source line, its members, its place and its text.
    pub fn lines(&self) -> Vec<[String; 3]> {
        let place = |member: &Member| {
            member.source.as_ref().map(|source| format!("{}:{}", source.file, source.line))
        };
        let mut by_line: indexmap::IndexMap<_, Vec<&Member>> = indexmap::IndexMap::new();
        self.members
            .iter()
            .for_each(|member| by_line.entry(place(member)).or_default().push(member));
        let line = |(place, members): (Option<String>, Vec<&Member>)| {
            let mut shown: Vec<_> =
                members.iter().take(SHOWN_ON_A_LINE).map(|member| member.summary.clone()).collect();
            shown.extend(
                (members.len() > shown.len())
                    .then(|| format!("and {} more", members.len() - shown.len())),
            );
            let text = members[0].source.as_ref().map(|source| clipped(&source.text, 100));
            [shown.join(", "), place.unwrap_or_default(), text.unwrap_or_default()]
        };
        by_line.into_iter().map(line).collect()
    }
}

impl Text for ConflictReport {
    fn text(&self, out: &mut Page<'_, '_>) -> fmt::Result {
        out.heading(&self.heading())?;
        let lines = self.lines();
        for [members, place, text] in lines.iter().take(SHOWN_LINES) {
            out.styled(NAME, members)?;
            if place.is_empty() { writeln!(out) } else { writeln!(out, "\n    {place}  {text}") }?;
        }
        match lines.len().saturating_sub(SHOWN_LINES) {
            0 => Ok(()),
            more => writeln!(out, "… and {more} more lines; the JSON has them all"),
        }
    }
}
