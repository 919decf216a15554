//! The files to report on, and the way from the tree's locations back to their text.

use crate::program::Procedure;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::preprocessor::Preprocessed;
use crate::syntax::source::Source;
use crate::syntax::tree::Location;

pub struct Files<'a>(Vec<&'a Preprocessed>);

impl<'a> Files<'a> {
    pub fn new(sources: impl Iterator<Item = &'a Source>) -> Files<'a> {
        Files(sources.filter_map(|source| source.preprocessed.as_ref()).collect())
    }

    fn find(&self, at: Location) -> Option<(&'a Preprocessed, usize)> {
        self.0.iter().find_map(|&file| Some((file, file.offset_of(at)?)))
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
        [b'.', rest @ ..] => 1 + rest.iter().take_while(is_word).count(),
        _ => text.iter().take_while(is_word).count().max(text.iter().take_while(is_operator).count()),
    };
    &text[..length.max(1)]
}
