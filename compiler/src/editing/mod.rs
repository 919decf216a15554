//! The language server. docs/editors.md describes it for users.
//!
//! Requests are answered at once from outlines, which exist for any text. Types and findings come later, from the
//! compiler proper in a process of its own, which the next edit can cut short.

mod analysis;
mod analyst;
mod completion;
mod file;
mod findings;
mod hover;
mod meaning;
mod navigation;
mod probes;
mod requests;
mod server;
mod structure;
mod workspace;

pub use analysis::analyse;
pub use server::serve;

use crate::program::library::Library;
use crate::syntax::source::{Source, Sources};
use iconlift_abi::Dialect;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// What the command line says of how programs are compiled.
#[derive(Clone, Serialize, Deserialize)]
pub struct Setup {
    pub is_icon: bool,
    pub modules: Vec<PathBuf>,
    pub includes: Vec<PathBuf>,
    pub definitions: Vec<(Vec<u8>, Vec<u8>)>,
    pub overloads_operators: bool,
}

impl Setup {
    fn dialect(&self) -> Dialect {
        if self.is_icon { Dialect::Icon } else { Dialect::Unicon }
    }

    fn library(&self) -> Library {
        Library { modules: self.modules.clone(), includes: self.includes.clone() }
    }

    fn sources(&self) -> Sources {
        let mut sources = Sources::default();
        sources.overloads_operators = self.overloads_operators;
        sources
    }

    fn source(&self, path: &Path, text: &str) -> Source {
        // Spaces in place of a byte-order mark keep the offsets.
        let text = text.strip_prefix('\u{feff}').map_or_else(|| text.into(), |rest| format!("   {rest}"));
        let (name, definitions) = (path.display().to_string(), self.definitions.clone());
        Source { path: Some(path.into()), definitions, ..Source::new(name, text.into_bytes()) }
    }
}
