//! Shows diagnostics with excerpts of the source.

use super::editors;
use super::options::Form;
use crate::syntax::diagnostic::{Diagnostic, Label, Severity};
use crate::syntax::source::{Source, Sources};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use std::env;
use std::io::{self, IsTerminal};

/// Later errors are mostly consequences, and would scroll the first ones away.
const MOST_SHOWN: usize = 20;
/// Of a longer line, only this much after a label is given to the renderer.
const WIDEST_CONTEXT: usize = 400;
const MOST_INCLUDERS_SHOWN: usize = 5;

pub fn print(diagnostics: &[Diagnostic], sources: &Sources, form: Form) {
    let places = &mut editors::Places::new(sources);
    super::remark(&match form {
        Form::Full => full(diagnostics, sources),
        Form::Short => diagnostics.iter().map(|diagnostic| editors::short(diagnostic, places)).collect(),
        Form::Json => diagnostics.iter().map(|diagnostic| editors::json(diagnostic, places)).collect(),
    });
}

fn full(diagnostics: &[Diagnostic], sources: &Sources) -> String {
    let has_colour = io::stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb");
    let renderer = if has_colour { Renderer::styled() } else { Renderer::plain() };
    // Warnings must not crowd out the errors.
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    let mut warnings = 0..MOST_SHOWN.saturating_sub(errors);
    let mut reports: Vec<String> = diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.is_error() || warnings.next().is_some())
        .take(MOST_SHOWN)
        .map(|diagnostic| renderer.render(&[group(diagnostic, sources)]) + "\n")
        .collect();
    if diagnostics.len() > MOST_SHOWN {
        reports.push(format!("and {} more\n", diagnostics.len() - MOST_SHOWN));
    }
    reports.join("\n")
}

fn group<'a>(diagnostic: &'a Diagnostic, sources: &Sources) -> Group<'a> {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let mut excerpts: Vec<Excerpt> = Vec::new();
    for (index, label) in diagnostic.labels.iter().enumerate() {
        let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
        match excerpts.iter_mut().find(|excerpt| excerpt.can_hold(label, sources)) {
            Some(excerpt) => excerpt.labels.push((kind, label)),
            None => excerpts.push(Excerpt { labels: vec![(kind, label)] }),
        }
    }
    let notes = diagnostic.labels.first().map(|label| provenance(label, sources)).unwrap_or_default();
    Group::with_title(level.primary_title(&diagnostic.title))
        .elements(excerpts.iter().map(|excerpt| excerpt.snippet(sources)))
        .elements(notes.into_iter().chain(diagnostic.notes.clone()).map(|note| Level::NOTE.message(note)))
        .elements(diagnostic.hint.iter().map(|hint| Level::HELP.message(hint)))
}

/// How the labelled text came to be where the excerpt says it is.
fn provenance(label: &Label, sources: &Sources) -> Vec<String> {
    let source = &sources[label.span.source];
    let written =
        |source: &Source, offset| format!("{}:{}", source.shown_path(), source.written_line(offset));
    let mut notes = Vec::new();
    if source.stored.is_some() {
        notes.push(format!("this is the text in the unit {}", source.shown_path()));
    } else if source.renumbered(label.span.start).is_some() {
        notes.push(format!("before line directives, this is {}", written(source, label.span.start)));
    }
    let includers = std::iter::successors(source.included_at, |span| sources[span.source].included_at);
    for span in includers.take(MOST_INCLUDERS_SHOWN) {
        notes.push(format!("included from {}", written(&sources[span.source], span.start)));
    }
    notes
}

/// Labels in one run of consecutively numbered lines.
struct Excerpt<'a> {
    labels: Vec<(AnnotationKind, &'a Label)>,
}

impl<'a> Excerpt<'a> {
    fn can_hold(&self, label: &Label, sources: &Sources) -> bool {
        let (first, span) = (self.labels[0].1.span, label.span);
        let run = |offset| {
            sources[first.source].renumberings.partition_point(|renumbering| renumbering.offset <= offset)
        };
        span.source == first.source && run(span.start) == run(first.start)
    }

    fn snippet(&self, sources: &Sources) -> Snippet<'a, Annotation<'a>> {
        let spans = || self.labels.iter().map(|(_, label)| label.span);
        let source = &sources[self.labels[0].1.span.source];
        let first = spans().map(|span| span.start as usize).min().unwrap_or_default();
        let last = spans().map(|span| span.end as usize).max().unwrap_or_default();
        let in_line = |byte: &&u8| **byte != b'\n';
        let start = first - source.text[..first].iter().rev().take_while(in_line).count();
        let end = last + source.text[last..].iter().take(WIDEST_CONTEXT).take_while(in_line).count();

        let text = decode(&source.text[start..end]);
        let position =
            |offset: u32| text.floor_char_boundary(decode(&source.text[start..offset as usize]).len());
        let annotations: Vec<Annotation> = (self.labels.iter())
            .map(|(kind, Label { span, text })| {
                kind.span(position(span.start)..position(span.end))
                    .label(Some(text.as_str()).filter(|text| !text.is_empty()))
            })
            .collect();
        let (path, line) = shown_line(source, start as u32);
        Snippet::source(text + "\n").path(path).line_start(line as usize).annotations(annotations)
    }
}

/// The file and line that a diagnostic gives for an offset.
pub fn shown_line(source: &Source, offset: u32) -> (String, u32) {
    match source.renumbered(offset) {
        Some((name, line)) => (name.to_owned(), line),
        None => (source.shown_path(), source.written_line(offset)),
    }
}

/// Bytes that are not UTF-8 are most likely Latin-1.
fn decode(bytes: &[u8]) -> String {
    let characters = bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| char::from(byte))));
    characters
        .map(|character| if ('\u{80}'..'\u{a0}').contains(&character) { '¿' } else { character })
        .collect()
}
