//! Finds faults that Icon leaves until run time. A false alarm is worse than a miss, so each finding is certain:
//! an operation is reported only if it raises an error whenever it is evaluated.

mod client;
mod demands;
mod files;
mod habits;
mod names;
mod operations;
mod paths;
mod statements;
mod suggestions;
mod uses;

pub use client::{CLIENT, open as open_to_client};
pub use files::Files;
pub use names::undeclared;
pub use paths::{Faults, faults};
pub use statements::traps;

use crate::program::Program;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Span;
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
pub fn check(program: Program, mut whole: Program, files: &Files) -> Vec<Diagnostic> {
    let mut findings = Findings::default();
    names::check(&whole, files, &mut findings);
    if program.main.is_some() {
        operations::check(program, files, &mut findings);
    }
    // This covers a library module, and the procedures that a program never calls.
    client::open(&mut whole, files);
    operations::check(whole, files, &mut findings);
    findings.0.into_values().collect()
}

/// What can be found for next to nothing while compiling: in the code that `main` reaches, and with no second look
/// behind an error.
pub fn in_passing(program: &Program, faults: &Faults, files: &Files) -> Vec<Diagnostic> {
    let mut findings = Findings::default();
    names::check(program, files, &mut findings);
    operations::report(program, faults, files, &mut findings);
    // A variable that is always null, but does no harm, is too common in working programs.
    findings.0.into_values().filter(Diagnostic::is_error).collect()
}

/// Drops each finding whose place another diagnostic has already explained.
pub fn drop_repeats(findings: &mut Vec<Diagnostic>, earlier: &[Diagnostic]) {
    findings.retain(|finding| !earlier.iter().any(|other| place(other) == place(finding)));
}

/// A finding takes the place of a warning of the same thing, and keeps its advice.
pub fn take_over_hints(mut findings: Vec<Diagnostic>, warnings: &mut Vec<Diagnostic>) -> Vec<Diagnostic> {
    for finding in findings.iter_mut().filter(|finding| finding.hint.is_none()) {
        if let Some(index) = warnings.iter().position(|warning| place(warning) == place(finding)) {
            let warning = warnings.remove(index);
            (finding.hint, finding.fix) = (warning.hint, warning.fix);
        }
    }
    findings
}

fn place(diagnostic: &Diagnostic) -> Option<Span> {
    diagnostic.labels.first().map(|label| label.span)
}
