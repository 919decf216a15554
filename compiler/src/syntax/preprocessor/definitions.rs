//! The symbols of `$define`, and their substitution.

use super::output::Preprocessed;
use super::scan::{number_length, quoted_length};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::{Source, Span};
use crate::syntax::token::{is_word_start, word_length};
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// How many definitions may be in the course of substitution at once.
pub const DEEPEST_DEFINITION: usize = 1000;
/// How many bytes substitution may produce in one unit, counting each level.
pub const LARGEST_EXPANSION: usize = 1 << 26;

const PREDEFINED: [&str; 8] = [
    "_V9",
    "_UNIX",
    "_ASCII",
    "_CO_EXPRESSIONS",
    "_KEYBOARD_FUNCTIONS",
    "_LARGE_INTEGERS",
    "_PIPES",
    "_SYSTEM_FUNCTION",
];

struct Definition {
    value: Vec<u8>,
    /// `None` if it is predefined.
    defined_at: Option<Span>,
    /// Within its own value a symbol stands for itself, so definitions cannot loop.
    is_active: Cell<bool>,
}

pub struct Definitions {
    table: FxHashMap<Vec<u8>, Definition>,
    expanded_bytes: Cell<usize>,
}

impl Definitions {
    pub fn predefined() -> Definitions {
        let one = || Definition { value: b"1".to_vec(), defined_at: None, is_active: Cell::new(false) };
        let table = PREDEFINED.iter().map(|name| (name.as_bytes().to_vec(), one())).collect();
        Definitions { table, expanded_bytes: Cell::new(0) }
    }

    /// Adds a file's `-D` definitions. A stored unit has had all its substitutions.
    pub fn for_source(mut self, source: &Source) -> Definitions {
        if source.stored.is_some() {
            self.table.clear();
        }
        for (name, value) in &source.definitions {
            let definition =
                Definition { value: value.clone(), defined_at: None, is_active: Cell::new(false) };
            self.table.insert(name.clone(), definition);
        }
        self
    }

    pub fn contains(&self, name: &[u8]) -> bool {
        self.table.contains_key(name)
    }

    pub fn remove(&mut self, name: &[u8]) {
        self.table.remove(name);
    }

    pub fn define(&mut self, name: &[u8], value: &[u8], at: Span) -> Result<(), Diagnostic> {
        let fresh = Definition { value: value.to_vec(), defined_at: Some(at), is_active: Cell::new(false) };
        let definition = self.table.entry(name.to_vec()).or_insert(fresh);
        if definition.value == value {
            return Ok(());
        }
        let name = String::from_utf8_lossy(name);
        let error = Diagnostic::error(format!("`{name}` already has another value"))
            .label(at, "redefined here")
            .hint(format!("write `$undef {name}` first"));
        Err(match definition.defined_at {
            Some(first) => error.label(first, "first defined here"),
            None => error.note(format!("`{name}` is predefined, or defined by `-D`")),
        })
    }

    /// Appends a line to the output, noting where its symbols stood.
    pub fn substitute(&self, line: &[u8], span: Span, output: &mut Preprocessed) -> Result<(), Diagnostic> {
        let mut offset = span.start;
        for piece in pieces(line) {
            let written = Span { start: offset, end: offset + piece.len() as u32, ..span };
            offset = written.end;
            let Some(definition) = self.lookup(piece) else {
                output.text.extend(piece);
                continue;
            };
            let start = output.text.len();
            self.expand(definition, 1, &mut output.text).map_err(|limit| {
                Diagnostic::error(format!("cannot expand `{}`", String::from_utf8_lossy(piece)))
                    .label(written, "used here")
                    .note(limit)
            })?;
            output.note_substitution(start, written, definition.defined_at);
        }
        Ok(())
    }

    fn lookup(&self, piece: &[u8]) -> Option<&Definition> {
        if !is_word_start(piece[0]) {
            return None;
        }
        self.table.get(piece).filter(|definition| !definition.is_active.get())
    }

    fn expand(&self, definition: &Definition, depth: usize, text: &mut Vec<u8>) -> Result<(), String> {
        self.expanded_bytes.set(self.expanded_bytes.get() + definition.value.len());
        if self.expanded_bytes.get() > LARGEST_EXPANSION {
            return Err(format!("definitions may expand to {} MiB in one file", LARGEST_EXPANSION >> 20));
        }
        if depth > DEEPEST_DEFINITION {
            return Err(format!("definitions may nest {DEEPEST_DEFINITION} deep"));
        }
        definition.is_active.set(true);
        for piece in pieces(&definition.value) {
            match self.lookup(piece) {
                Some(inner) => self.expand(inner, depth + 1, text)?,
                None => text.extend(piece),
            }
        }
        definition.is_active.set(false);
        Ok(())
    }
}

/// Splits text so that each identifier outside literals and comments is a piece of its own.
fn pieces(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = match *text.first()? {
            b'#' => text.len(),
            b'"' | b'\'' => quoted_length(text).unwrap_or(text.len()),
            b'0'..=b'9' => number_length(text),
            _ => word_length(text).max(1),
        };
        text.split_off(..length)
    })
}
