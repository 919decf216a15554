//! One whole program: linked units with every name resolved.

pub mod catalog;
mod classes;
mod dispatch;
mod globals;
mod hierarchy;
mod imports;
pub mod library;
mod loader;
mod locals;
pub mod missing;
mod model;
mod overloads;
mod packages;
mod pattern_callbacks;
mod pattern_code;
mod pattern_guesses;
mod printer;
mod qualify;
mod reach;
pub mod registry;
mod resolver;
mod spelling;
mod unsupported;

pub use model::*;
pub use packages::Import;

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
    let mut units = loader::load_alone(root, dialect, library, sources, diagnostics);
    for unit in &mut units {
        for class in unit.classes.drain(..) {
            hierarchy::check_methods(&class, diagnostics);
            class.methods.iter().for_each(|method| locals::check_procedure(method, diagnostics));
        }
    }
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
    let mut units = loader::load(roots, dialect, library, sources, diagnostics);
    // After a syntax error, declarations are missing, and classes would seem to be.
    if diagnostics.iter().any(Diagnostic::is_error) {
        // Without its package's prefix, a name would seem to clash with another package's.
        packages::Packages::declare(&mut units);
    } else {
        classes::expand(&mut units, diagnostics);
    }
    let mut unsupported = Default::default();
    if dialect == Dialect::Unicon {
        unsupported::hide_from_icon(&mut units);
        unsupported = unsupported::declare(&mut units);
    }
    let mut globals = globals::Globals::declare(&units, dialect, diagnostics);
    locals::check_declarations(&units, diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) {
        return None;
    }
    let overloads = if sources.overloads_operators { overloads::METHODS } else { &[] };
    let reached = reach::reach(&units, overloads.iter().map(|overload| overload.1), sources.is_loadable);
    globals.retain(&reached.names);
    globals.warn_of_assignments(&units, &unsupported, diagnostics);
    pattern_callbacks::expand(&mut units, &mut globals).map_err(|error| diagnostics.push(error)).ok()?;
    let mut program = resolver::resolve(
        units,
        &globals,
        &reached.initialisers,
        overloads,
        dialect,
        sources.names().to_vec(),
    );
    program.spellings = reached.spellings;
    Some(program)
}
