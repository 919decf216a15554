//! One whole program: linked units with every name resolved.

mod globals;
pub mod library;
mod loader;
mod locals;
mod model;
mod printer;
mod resolver;

pub use model::*;

use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::{SourceId, Sources};
use iconlift_abi::Dialect;
use library::Library;

/// Finds the errors of one file, without linking it. The source keeps its preprocessed text.
pub fn translate(
    root: SourceId,
    dialect: Dialect,
    library: &Library,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let units = loader::load_alone(root, dialect, library, sources, diagnostics);
    globals::Globals::declare(&units, dialect, diagnostics);
    locals::check_declarations(&units, diagnostics);
}

/// Parses `roots` and all that they link. Gives no program if there is an error among the diagnostics.
pub fn link(
    roots: &[SourceId],
    dialect: Dialect,
    library: &Library,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Program> {
    let units = loader::load(roots, dialect, library, sources, diagnostics);
    let mut globals = globals::Globals::declare(&units, dialect, diagnostics);
    locals::check_declarations(&units, diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) {
        return None;
    }
    globals.remove_unreachable(&units);
    Some(resolver::resolve(units, &globals, dialect, sources.names().to_vec()))
}
