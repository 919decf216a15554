//! Finds faults that Icon leaves until run time. A false alarm is worse than a miss, so each finding is certain:
//! an operation is reported only if it raises an error whenever it is evaluated.

mod client;
mod demands;
mod files;
mod names;
mod operations;
mod paths;
mod statements;
mod suggestions;
mod uses;

pub use client::CLIENT;
pub use files::Files;
pub use names::undeclared;
pub use statements::traps;

use crate::program::Program;
use crate::program::library::Library;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::tree::Location;
use std::collections::BTreeMap;

/// By file, line and column of the expression at fault.
#[derive(Default)]
struct Findings(BTreeMap<(u32, u32, u32), Diagnostic>);

impl Findings {
    fn add(&mut self, at: Location, diagnostic: Diagnostic) {
        self.0.entry((at.file, at.line, at.column)).or_insert(diagnostic);
    }

    fn has_error(&self, at: Location) -> bool {
        self.0.get(&(at.file, at.line, at.column)).is_some_and(Diagnostic::is_error)
    }
}

/// `program` is as it would be compiled. `whole` is the same linked with [`CLIENT`], so nothing is left out of it.
pub fn check(program: Program, mut whole: Program, files: &Files, library: &Library) -> Vec<Diagnostic> {
    let mut findings = Findings::default();
    names::check(&whole, files, library, &mut findings);
    if program.main.is_some() {
        operations::check(program, files, &mut findings);
    }
    // This covers a library module, and the procedures that a program never calls.
    client::open(&mut whole, files);
    operations::check(whole, files, &mut findings);
    findings.0.into_values().collect()
}
