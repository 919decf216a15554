//! Encodings, directives and definitions, in both dialects.

#![no_main]

use iconlift_abi::Dialect;
use iconlift_fuzz::project::{Project, Reading, split};
use iconlift_fuzz::{on_large_stack, render};

libfuzzer_sys::fuzz_target!(|input: &[u8]| on_large_stack(|| check(input)));

fn check(input: &[u8]) {
    let Some(project) = Project::new(split(input)) else { return };
    for dialect in [Dialect::Icon, Dialect::Unicon] {
        let Some(Reading { result: output, sources, mut diagnostics, .. }) = project.preprocess(dialect)
        else {
            return;
        };
        assert!(output.text.ends_with(b"\n"));
        assert!(output.is_complete || !diagnostics.is_empty());
        // The parser may blame any part of the text.
        let length = output.text.len();
        for start in (0..length).step_by(length / 16 + 1) {
            diagnostics.insert(0, output.error("", start..length.min(start + start % 40), ""));
        }
        render(&diagnostics, &sources);
    }
}
