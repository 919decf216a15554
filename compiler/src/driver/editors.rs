//! The forms of diagnostics that programs read: one line each, as text or as JSON.

use super::report::shown_line;
use crate::syntax::diagnostic::{Diagnostic, Label};
use crate::syntax::source::{SourceId, Sources};
use serde_json::{Value, json};
use std::collections::BTreeMap;

const JSON_VERSION: u32 = 1;

/// Lines and columns count from 1, and a column is one character.
struct Place {
    file: String,
    line: u32,
    column: usize,
}

/// Where a source's lines and characters begin, so that many labels on one long line do not each decode it.
struct Layout {
    line_starts: Vec<u32>,
    /// The offsets of the bytes that go on with a UTF-8 character.
    continuations: Vec<u32>,
}

impl Layout {
    fn of(text: &[u8]) -> Layout {
        let (mut layout, mut offset) = (Layout { line_starts: vec![0], continuations: Vec::new() }, 0);
        for chunk in text.utf8_chunks() {
            for character in chunk.valid().chars() {
                let end = offset + character.len_utf8() as u32;
                layout.continuations.extend(offset + 1..end);
                layout.line_starts.extend((character == '\n').then_some(end));
                offset = end;
            }
            offset += chunk.invalid().len() as u32;
        }
        layout
    }

    fn column(&self, offset: u32) -> usize {
        let start = self.line_starts[self.line_starts.partition_point(|&start| start <= offset) - 1];
        let characters = |end: u32| end as usize - self.continuations.partition_point(|&byte| byte < end);
        characters(offset) - characters(start) + 1
    }
}

pub struct Places<'a> {
    sources: &'a Sources,
    layouts: BTreeMap<SourceId, Layout>,
}

impl Places<'_> {
    pub fn new(sources: &Sources) -> Places<'_> {
        Places { sources, layouts: BTreeMap::new() }
    }

    fn find(&mut self, id: SourceId, offset: u32) -> Place {
        let source = &self.sources[id];
        let (file, line) = shown_line(source, offset);
        let column = self.layouts.entry(id).or_insert_with(|| Layout::of(&source.text)).column(offset);
        Place { file, line, column }
    }
}

fn severity(diagnostic: &Diagnostic) -> &'static str {
    if diagnostic.is_error() { "error" } else { "warning" }
}

/// The form that GNU tools use.
pub fn short(diagnostic: &Diagnostic, places: &mut Places) -> String {
    let label = diagnostic.labels.first();
    let place = label.map_or("iconlift".into(), |label| {
        let Place { file, line, column } = places.find(label.span.source, label.span.start);
        format!("{file}:{line}:{column}")
    });
    let mut line = format!("{place}: {}: {}", severity(diagnostic), diagnostic.title);
    // Without a place, the notes are all the detail that there is.
    let details = label.map_or(&diagnostic.notes[..], |label| std::slice::from_ref(&label.text));
    line.extend(details.iter().filter(|detail| !detail.is_empty()).map(|detail| format!(": {detail}")));
    line.extend(diagnostic.hint.iter().map(|hint| format!(" (help: {hint})")));
    line.replace(char::is_control, " ") + "\n"
}

pub fn json(diagnostic: &Diagnostic, places: &mut Places) -> String {
    let label = |Label { span, text }: &Label| {
        let [start, end] = [span.start, span.end].map(|offset| places.find(span.source, offset));
        json!({
            "file": start.file,
            "line": start.line,
            "column": start.column,
            "end_line": end.line,
            "end_column": end.column,
            "text": text,
        })
    };
    let object = json!({
        "version": JSON_VERSION,
        "severity": severity(diagnostic),
        "message": diagnostic.title,
        "labels": diagnostic.labels.iter().map(label).collect::<Value>(),
        "notes": diagnostic.notes,
        "hint": diagnostic.hint,
    });
    format!("{object}\n")
}
