//! A diagnostic as text, with its source lines.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use indexmap::IndexMap;

use super::{Diagnostic, Sources, Span};

#[derive(Clone, Copy)]
pub(super) enum Severity {
    Error,
    Warning,
    Note,
}

/// A marked range is cut to this many bytes, so that a page-long sum does not fill the screen.
const LONGEST_MARK: usize = 100;

pub(super) fn render(
    diagnostic: &Diagnostic,
    severity: Severity,
    sources: &Sources,
    colour: bool,
) -> String {
    let level = match severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let parts = &diagnostic.0;
    let mut group = Group::with_title(level.primary_title(&parts.title));
    // Labels with the same span are joined, so that the source line is shown once.
    let mut places: IndexMap<Span, Vec<&str>> = IndexMap::new();
    parts.labels.iter().for_each(|(span, label)| places.entry(*span).or_default().push(label));
    for (span, labels) in &places {
        let label =
            labels.iter().copied().filter(|label| !label.is_empty()).collect::<Vec<_>>().join("; ");
        let Some(line) = sources.line(*span) else { continue };
        let mut end = line.marked.end.min(line.marked.start + LONGEST_MARK);
        while !line.text.is_char_boundary(end) {
            end -= 1;
        }
        let mark = AnnotationKind::Primary
            .span(line.marked.start..end)
            .label((!label.is_empty()).then_some(label));
        let text = if line.text.is_empty() { " " } else { line.text };
        group = group.element(
            Snippet::source(text).line_start(line.number).path(line.file).annotation(mark),
        );
    }
    if let Some(hint) = &parts.hint {
        group = group.element(Level::HELP.message(printable(hint)));
    }
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[group])
}

/// Replaces control characters. A hint may quote the user's text, and the renderer does not escape
/// it.
fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && c != '\n' { char::REPLACEMENT_CHARACTER } else { c })
        .collect()
}
