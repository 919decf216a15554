//! From source to a linked program and its warnings, in both dialects.

#![no_main]

use iconlift::check;
use iconlift::syntax::diagnostic::Diagnostic;
use iconlift_abi::Dialect;
use iconlift_fuzz::mutation::mutate;
use iconlift_fuzz::project::{Project, Reading, split};
use iconlift_fuzz::{on_large_stack, render};

libfuzzer_sys::fuzz_target!(|input: &[u8]| on_large_stack(|| check(input)));
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, largest: usize, seed: u32| {
    mutate(data, size, largest, seed)
});

fn check(input: &[u8]) {
    let Some(project) = Project::new(split(input)) else { return };
    for dialect in [Dialect::Icon, Dialect::Unicon] {
        let Some(Reading { result, root, sources, mut diagnostics }) = project.link(dialect) else { return };
        assert_eq!(result.is_none(), diagnostics.iter().any(Diagnostic::is_error));
        if let Some(program) = result {
            let files = check::Files::new([&sources[root]], &sources, &Default::default());
            diagnostics.extend(check::traps(&program, &files));
            diagnostics.extend(check::undeclared(&program, &files));
            std::hint::black_box(program.to_string());
        }
        render(&diagnostics, &sources);
    }
}
