//! The units that `-c` writes: damaged ones, and sound ones that hold any text, as far as Cranelift's IR.

#![no_main]

use iconlift::optimize::Controls;
use iconlift::pipeline::{self, Settings, Stage};
use iconlift::syntax::source::Source;
use iconlift::syntax::stored::{self, Header};
use iconlift_abi::Dialect;
use iconlift_fuzz::mutation::mutate;
use iconlift_fuzz::project::{Project, Reading, split};
use iconlift_fuzz::{on_large_stack, render};

/// Larger programs are only linked.
const LARGEST_TREE: usize = 1 << 14;

libfuzzer_sys::fuzz_target!(|input: &[u8]| on_large_stack(|| check(input)));
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, largest: usize, seed: u32| {
    mutate(data, size, largest, seed)
});

fn check(input: &[u8]) {
    // The input as it stands, which seldom has the right length in its header.
    if let Some(Ok((header, text))) = stored::decode(input) {
        assert_eq!(stored::decode(&stored::encode(header, text)).unwrap().unwrap(), (header, text));
        assert_eq!(Source::read(String::new(), input).unwrap().text, text);
    }

    // Its length picks the options, so that a test program is a seed as it is.
    let chosen = |bit: usize| input.len() >> bit & 1 != 0;
    let dialect = if chosen(0) && chosen(1) { Dialect::Icon } else { Dialect::Unicon };
    let header = Header { dialect, traces: chosen(2) && chosen(3), warns_undeclared: false };
    let units = split(input).into_iter().map(|text| stored::encode(header, &[&text[..], b"\n"].concat()));
    let Some(project) = Project::new(units.collect()) else { return };
    let Some(Reading { result, sources, diagnostics, .. }) = project.link(dialect) else { return };
    render(&diagnostics, &sources);
    if let Some(program) = result.filter(|program| program.to_string().len() <= LARGEST_TREE) {
        let settings = Settings {
            optimize: chosen(4) || chosen(5),
            trace: header.traces,
            debug: false,
            check_types: true,
            compact: chosen(4) && chosen(5),
            passes: Controls { verifies: true, ..Controls::default() },
        };
        // Cranelift is slow, so only some go that far.
        let stage = if chosen(6) && !chosen(2) { Stage::Clif } else { Stage::Cps };
        pipeline::compile(&program, &settings, stage, None, None, &Default::default()).unwrap();
    }
}
