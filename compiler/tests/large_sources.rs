//! Compiles and runs the programs that those in benches/sources write.
//!
//! The expected output is Icon 9.5's, but for the long program's: icont does not finish that, so it was worked out
//! apart, by a model that agrees with Icon on a shorter one.

mod common;

use std::fs;
use std::path::Path;

use common::{Project, succeeds};

fn check(name: &str, modes: &[&[&str]]) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../benches/sources").join(name);
    let [writer, expected] =
        ["icn", "expected"].map(|kind| fs::read_to_string(path.with_extension(kind)).unwrap());
    let size = writer.lines().find_map(|line| line.strip_prefix("# arguments: ")).unwrap();
    let project = Project::new().file("writer.icn", &writer);
    let source = succeeds(&mut project.command(&["-s", "writer.icn", "-x", size]));
    let project = project.file("large.icn", source);
    for flags in modes {
        let arguments = [flags, &["-s", "--icon", "large.icn", "-x"][..]].concat();
        assert_eq!(succeeds(&mut project.command(&arguments)), expected, "{flags:?}");
    }
}

const EVERY_MODE: &[&[&str]] = &[&[], &["-O0"], &["--check-types"]];

#[test]
fn a_long_program() {
    check("long_program", &[&[]]);
}

#[test]
fn a_long_procedure() {
    check("long_procedure", &[&[], &["-O0"]]);
}

#[test]
fn a_long_case() {
    check("long_case", EVERY_MODE);
}

#[test]
fn a_long_list() {
    check("long_list", EVERY_MODE);
}

#[test]
fn a_chain_of_generators() {
    check("generator_chain", &[&[], &["-O0"]]);
}

#[test]
fn a_case_whose_branches_generate() {
    check("generating_case", EVERY_MODE);
}
