//! What the fuzz targets share. See docs/fuzzing.md.

// The driver keeps its renderers private, so they are compiled in here, with the little that they need.
#[path = "../../compiler/src/driver/editors.rs"]
mod editors;
pub mod mutation;
pub mod project;
#[path = "../../compiler/src/driver/report.rs"]
mod report;

mod options {
    #[derive(Clone, Copy)]
    pub enum Form {
        Full,
        Short,
        Json,
    }
}

use iconlift::syntax;
use options::Form;
use syntax::diagnostic::Diagnostic;
use syntax::source::Sources;

fn remark(_: &str) {}

/// Renders diagnostics in each form, which is what tests their places.
pub fn render(diagnostics: &[Diagnostic], sources: &Sources) {
    // Rendering is slow, and the first and last meet the ends of the text.
    let ends: Vec<Diagnostic> = match diagnostics {
        [first, .., last] => vec![first.clone(), last.clone()],
        few => few.to_vec(),
    };
    for form in [Form::Full, Form::Short, Form::Json] {
        report::print(&ends, sources, form);
    }
    for label in diagnostics.iter().flat_map(|diagnostic| &diagnostic.labels) {
        let length = sources[label.span.source].text.len();
        assert!(label.span.start <= label.span.end && label.span.end as usize <= length, "{label:?}");
    }
}

/// As in the driver, the passes may recurse to the limit on nesting.
pub fn on_large_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(2 << 30, work)
}
