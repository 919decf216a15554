//! The forms of diagnostics that programs read: one line each, as text or as JSON.

use super::report::decode;
use crate::syntax::diagnostic::{Diagnostic, Label};
use crate::syntax::source::{Source, Sources};
use serde_json::{Value, json};

const JSON_VERSION: u32 = 1;

/// Lines and columns count from 1, and a column is one character.
struct Place {
    file: String,
    line: u32,
    column: usize,
}

impl Place {
    fn of(source: &Source, offset: u32) -> Place {
        let (file, line) = match source.renumbered(offset) {
            Some((name, line)) => (name.to_owned(), line),
            None => (source.shown_path(), source.written_line(offset)),
        };
        let before = source.text[..offset as usize].rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        Place { file, line, column: decode(before).chars().count() + 1 }
    }
}

fn severity(diagnostic: &Diagnostic) -> &'static str {
    if diagnostic.is_error() { "error" } else { "warning" }
}

/// The form that GNU tools use.
pub fn short(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let label = diagnostic.labels.first();
    let place = label.map_or("iconlift".into(), |label| {
        let Place { file, line, column } = Place::of(&sources[label.span.source], label.span.start);
        format!("{file}:{line}:{column}")
    });
    let mut line = format!("{place}: {}: {}", severity(diagnostic), diagnostic.title);
    // Without a place, the notes are all the detail that there is.
    let details = label.map_or(&diagnostic.notes[..], |label| std::slice::from_ref(&label.text));
    line.extend(details.iter().filter(|detail| !detail.is_empty()).map(|detail| format!(": {detail}")));
    line.extend(diagnostic.hint.iter().map(|hint| format!(" (help: {hint})")));
    line.replace(char::is_control, " ") + "\n"
}

pub fn json(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let label = |Label { span, text }: &Label| {
        let [start, end] = [span.start, span.end].map(|offset| Place::of(&sources[span.source], offset));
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
