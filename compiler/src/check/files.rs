//! The files to report on, and the way from the tree's locations back to their text.

use crate::program::Procedure;
use crate::program::library::Library;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::preprocessor::Preprocessed;
use crate::syntax::source::{Source, Sources, Span};
use crate::syntax::tree::Location;
use rustc_hash::FxHashSet;
use std::path::PathBuf;

pub struct Files<'a> {
    texts: Vec<&'a Preprocessed>,
    /// The numbers that their locations have for a file.
    numbers: FxHashSet<u32>,
    /// Where a missing definition might be.
    pub directories: Vec<PathBuf>,
    pub has_stand_in_for_threads: bool,
}

impl<'a> Files<'a> {
    pub fn new(own: impl IntoIterator<Item = &'a Source>, sources: &Sources, library: &Library) -> Files<'a> {
        let own: Vec<&Source> = own.into_iter().collect();
        let nearby = own.first().map(|source| source.directory().to_owned());
        let texts: Vec<_> = own.iter().filter_map(|source| source.preprocessed.as_ref()).collect();
        Files {
            numbers: texts.iter().flat_map(|text| text.files()).collect(),
            texts,
            directories: nearby.into_iter().chain(library.modules.iter().cloned()).collect(),
            has_stand_in_for_threads: sources.has_stand_in_for_threads,
        }
    }

    pub fn may_hold(&self, at: Location) -> bool {
        self.numbers.contains(&at.file)
    }

    fn find(&self, at: Location) -> Option<(&'a Preprocessed, usize)> {
        self.texts.iter().filter(|_| self.may_hold(at)).find_map(|&file| Some((file, file.offset_of(at)?)))
    }

    /// The text from a location on.
    pub fn text_at(&self, at: Location) -> &'a [u8] {
        self.find(at).map_or(&[], |(file, start)| &file.text[start..])
    }

    /// Where the token at a location was written.
    pub fn span(&self, at: Location) -> Option<Span> {
        self.find(at).map(|(file, start)| file.span(start..start + token(&file.text[start..]).len()))
    }

    pub fn hold(&self, procedure: &Procedure) -> bool {
        self.find(procedure.at).is_some()
    }

    /// Whether a name is written at a location, rather than made up in translating a class.
    pub fn spell(&self, at: Location, name: &str) -> bool {
        self.find(at).is_some_and(|(file, start)| token(&file.text[start..]) == name.as_bytes())
    }

    pub fn starts_line(&self, at: Location) -> bool {
        self.find(at).is_some_and(|(file, start)| {
            file.text[..start].iter().rfind(|&&byte| byte != b' ' && byte != b'\t') == Some(&b'\n')
        })
    }

    /// An error about the name or operator at a location.
    pub fn error(&self, at: Location, title: String, label: impl Into<String>) -> Diagnostic {
        match self.find(at) {
            Some((file, start)) => file.error(title, start..start + token(&file.text[start..]).len(), label),
            None => Diagnostic::error(title),
        }
    }

    pub fn warning(&self, at: Location, title: String, label: impl Into<String>) -> Diagnostic {
        Diagnostic { labels: self.error(at, String::new(), label).labels, ..Diagnostic::warning(title) }
    }
}

fn token(text: &[u8]) -> &[u8] {
    let is_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
    let is_operator = |byte: &&u8| b"+-*/%^<>=~|:".contains(byte);
    let length = match text {
        [b'!', b'=', ..] => 2,
        [b'.', rest @ ..] => 1 + rest.iter().take_while(is_word).count(),
        _ => text.iter().take_while(is_word).count().max(text.iter().take_while(is_operator).count()),
    };
    &text[..length.max(1)]
}
