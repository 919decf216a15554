//! Each pass has a program in `passes/` that it must change. `RECORD=1` rewrites the listings beside them.

mod common;

use common::{Project, assert_contains, assert_snapshot, fails, succeeds};
use std::path::{Path, PathBuf};

fn program(pass: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/passes/{pass}.icn"))
}

/// The standard output and error of a compile.
fn compile(project: &Project, pass: &str, options: &[&str]) -> (String, String) {
    let output =
        project.command(&["--icon", "--check-types"]).args(options).arg(program(pass)).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert!(output.status.success(), "{pass} {options:?}: {stderr}");
    (stdout, stderr)
}

#[test]
fn each_pass_changes_its_program_as_recorded() {
    let project = Project::new();
    for pass in iconlift::optimize::pass_names() {
        let (optimised, dump) = compile(&project, pass, &["--emit", "cps", "--dump-after", pass]);
        // These two hold whatever is recorded.
        assert_contains(&dump, &format!("# after {pass}\n"));
        let (without, _) = compile(&project, pass, &["--emit", "cps", "--skip-pass", pass]);
        assert_ne!(optimised, without, "{pass} makes no difference");
        assert_snapshot(&program(pass).with_extension("ir"), &dump);
    }
}

#[test]
fn a_program_runs_the_same_without_any_one_pass() {
    let project = Project::new();
    for pass in iconlift::optimize::pass_names() {
        let run = |options: &[&str]| {
            compile(&project, pass, &[options, &["-o", "program"]].concat());
            succeeds(&mut std::process::Command::new(project.root.join("program")))
        };
        let expected = run(&["-O0"]);
        assert!(!expected.is_empty(), "{pass}");
        assert_eq!(run(&["--skip-pass", pass]), expected, "{pass}");
    }
}

#[test]
fn every_step_is_timed() {
    let (_, report) = compile(&Project::new(), "fold", &["--time-passes", "-o", "program"]);
    for step in
        iconlift::optimize::pass_names().into_iter().chain(["parse", "lower", "codegen", "link", "total"])
    {
        assert!(report.lines().any(|line| line.split(' ').next() == Some(step)), "{step} in:\n{report}");
    }
}

#[test]
fn an_unknown_pass_is_refused_with_the_known_ones() {
    let message = fails(Project::new().command(&["--skip-pass", "unroll"]).arg(program("fold")));
    assert_contains(&message, "small_loops");
}
