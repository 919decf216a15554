//! The symbols of `$define`, and their substitution.

use super::macros::{self, Parameters};
use super::output::Preprocessed;
use super::scan::{pieces, take_piece};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::{Source, Span};
use crate::syntax::token::is_word_start;
use iconlift_abi::Dialect;
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// How many definitions may be in the course of substitution at once.
pub const DEEPEST_DEFINITION: usize = 1000;
/// How many bytes substitution may produce in one unit, counting each level.
pub const LARGEST_EXPANSION: usize = 1 << 26;

const PREDEFINED: [&str; 11] = [
    "_V9",
    "_UNIX",
    "_ASCII",
    "_CO_EXPRESSIONS",
    "_DYNAMIC_LOADING",
    "_KEYBOARD_FUNCTIONS",
    "_LARGE_INTEGERS",
    "_PIPES",
    "_SYSTEM_FUNCTION",
    "_GRAPHICS",
    "_X_WINDOW_SYSTEM",
];

/// A facility's symbol belongs here once `&features` lists it.
const PREDEFINED_IN_UNICON: [&str; 17] = [
    "_LINK",
    "_3D_GRAPHICS",
    "_PATTERNS",
    "_POSIX",
    "_DBM",
    "_CONCURRENT",
    "_MESSAGING",
    "_LIBZ_COMPRESSION",
    "_SQL",
    "_PTY",
    "_SSL",
    "_JPEG",
    "_PNG",
    "_MULTITASKING",
    "_EVENT_MONITOR",
    "_NATIVECOSWITCH",
    "_EXTERNAL_FUNCTIONS",
];

#[derive(Default)]
struct Definition {
    parameters: Option<Parameters>,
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
    pub fn predefined(dialect: Dialect, overloads_operators: bool) -> Definitions {
        let mut symbols: Vec<(&str, String)> = PREDEFINED.map(|name| (name, "1".into())).into();
        if dialect == Dialect::Unicon {
            symbols.extend(PREDEFINED_IN_UNICON.map(|name| (name, "1".into())));
            symbols.extend(overloads_operators.then(|| ("_OVLD", "1".into())));
            let (date, clock) = super::clock::now();
            symbols.extend([("__DATE__", format!("\"{date}\"")), ("__TIME__", format!("\"{clock}\""))]);
        } else {
            symbols.push(("_EXTERNAL_VALUES", "1".into()));
        }
        let entry = |(name, value): (&str, String)| {
            (name.into(), Definition { value: value.into(), ..Definition::default() })
        };
        let table = symbols.into_iter().map(entry).collect();
        Definitions { table, expanded_bytes: Cell::new(0) }
    }

    /// Adds a file's `-D` definitions. A stored unit has had all its substitutions.
    pub fn for_source(mut self, source: &Source) -> Definitions {
        if source.stored.is_some() {
            self.table.clear();
        }
        for (name, value) in &source.definitions {
            self.table.insert(name.clone(), Definition { value: value.clone(), ..Definition::default() });
        }
        self
    }

    pub fn contains(&self, name: &[u8]) -> bool {
        self.table.contains_key(name)
    }

    pub fn remove(&mut self, name: &[u8]) {
        self.table.remove(name);
    }

    pub fn define(
        &mut self,
        name: &[u8],
        parameters: Option<Parameters>,
        value: &[u8],
        at: Span,
    ) -> Result<(), Diagnostic> {
        let fresh = Definition {
            parameters: parameters.clone(),
            value: value.to_vec(),
            defined_at: Some(at),
            is_active: Cell::new(false),
        };
        let definition = self.table.entry(name.to_vec()).or_insert(fresh);
        if definition.value == value && definition.parameters == parameters {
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

    /// Appends a line to the output, noting where its symbols stood. Gives the line's last piece.
    pub fn substitute<'a>(
        &self,
        line: &'a [u8],
        span: Span,
        output: &mut Preprocessed,
    ) -> Result<&'a [u8], Diagnostic> {
        let (mut rest, mut last) = (line, &line[..0]);
        let place = |rest: &[u8]| span.start + (line.len() - rest.len()) as u32;
        while let (from, Some(piece)) = (place(rest), take_piece(&mut rest)) {
            last = piece;
            let start = output.text.len();
            let expanded = self.expand(piece, &mut rest, 1, &mut output.text);
            let written = Span { start: from, end: place(rest), ..span };
            let definition = expanded.map_err(|reason| {
                Diagnostic::error(format!("cannot expand `{}`", String::from_utf8_lossy(piece)))
                    .label(written, "used here")
                    .note(reason)
            })?;
            if let Some(definition) = definition {
                output.note_substitution(start, written, definition.defined_at);
            }
        }
        Ok(last)
    }

    fn lookup(&self, piece: &[u8]) -> Option<&Definition> {
        if !is_word_start(piece[0]) {
            return None;
        }
        self.table.get(piece).filter(|definition| !definition.is_active.get())
    }

    /// Appends a piece or its expansion, for which it takes any arguments from `rest`. Gives the definition used.
    fn expand(
        &self,
        piece: &[u8],
        rest: &mut &[u8],
        depth: usize,
        text: &mut Vec<u8>,
    ) -> Result<Option<&Definition>, String> {
        let definition = self.lookup(piece);
        let value = match definition {
            Some(Definition { parameters: Some(parameters), value, .. })
                if let Some(given) = macros::arguments(rest)? =>
            {
                if given.len() != parameters.len() {
                    let (name, wanted) = (piece.escape_ascii(), parameters.len());
                    return Err(format!(
                        "wrong number of args in macro call to {name}, which takes {wanted}"
                    ));
                }
                &self.instantiate(value, parameters, &given, depth)?
            }
            Some(Definition { parameters: None, value, .. }) => value,
            _ => {
                text.extend(piece);
                return Ok(None);
            }
        };
        definition.inspect(|definition| definition.is_active.set(true));
        self.expand_all(value, depth, text)?;
        Ok(definition.inspect(|definition| definition.is_active.set(false)))
    }

    fn instantiate(
        &self,
        value: &[u8],
        parameters: &Parameters,
        given: &[&[u8]],
        depth: usize,
    ) -> Result<Vec<u8>, String> {
        let mut text = Vec::new();
        for piece in pieces(value) {
            match parameters.get(piece) {
                Some(&index) => self.expand_all(given[index], depth, &mut text)?,
                None => text.extend(piece),
            }
        }
        Ok(text)
    }

    fn expand_all(&self, mut value: &[u8], depth: usize, text: &mut Vec<u8>) -> Result<(), String> {
        self.expanded_bytes.set(self.expanded_bytes.get() + value.len());
        if self.expanded_bytes.get() > LARGEST_EXPANSION {
            return Err(format!("definitions may expand to {} MiB in one file", LARGEST_EXPANSION >> 20));
        }
        if depth > DEEPEST_DEFINITION {
            return Err(format!("definitions may nest {DEEPEST_DEFINITION} deep"));
        }
        while let Some(piece) = take_piece(&mut value) {
            self.expand(piece, &mut value, depth + 1, text)?;
        }
        Ok(())
    }
}
