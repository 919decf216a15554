//! `--run`, `#!` scripts and their cache.

mod common;

use common::{Project, assert_contains, fails, succeeds};
use std::fs::{self, File};
use std::process::Command;
use std::time::SystemTime;

const SCRIPT: &str = "$include \"part\"\nlink module\nprocedure main()\nwrite(PART, module(), FLAG)\nend\n";

fn module(result: &str) -> String {
    format!("procedure module()\nreturn {result}\nend\n")
}

fn script() -> Project {
    Project::new().file("script", SCRIPT).file("part", "$define PART 1").file("far/module.icn", module("2"))
}

fn run(project: &Project, arguments: &[&str]) -> Command {
    let mut command = project.command(&["--run"]);
    command.args(arguments).env("XDG_CACHE_HOME", project.root.join("cache")).env("IPATH", "far");
    command
}

#[test]
fn a_script_gets_its_name_arguments_and_status() {
    let body = "procedure main(arguments)\nevery write(&progname | &line | !arguments)\nexit(3)\nend\n";
    let text = format!("#!/usr/bin/env -S '{}' --run\n{body}", env!("CARGO_BIN_EXE_iconlift"));
    let project = Project::new().file("text", text);
    // The shell copies it, since a file that another test's child holds open for writing cannot be run.
    let mut command = Command::new("sh");
    command.args(["-c", "install text tool && ./tool -o --help -x"]).current_dir(&project.root);
    let output = command.env("XDG_CACHE_HOME", project.root.join("cache")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "./tool\n3\n-o\n--help\n-x\n");
    assert_eq!(output.status.code(), Some(3));
}

#[test]
fn an_executable_of_the_same_name_is_not_taken_for_the_script() {
    let project = Project::new().file("one.icn", "procedure main()\nwrite(1)\nend\n");
    succeeds(&mut project.command(&["one"]));
    assert_eq!(succeeds(&mut run(&project, &["one"])), "1\n");
}

#[test]
fn the_second_run_needs_no_linker() {
    let project = script();
    assert_contains(&fails(run(&project, &["script"]).env("PATH", "absent")), "cannot run the linker");
    assert_eq!(succeeds(&mut run(&project, &["script"])), "12\n");
    assert_eq!(succeeds(run(&project, &["script"]).env("PATH", "absent")), "12\n");
}

#[test]
fn every_input_is_part_of_the_key() {
    let mut project = script();
    assert_eq!(succeeds(&mut run(&project, &["script"])), "12\n");
    let changes = [
        ("part", "$define PART 3".to_owned(), "32\n"),
        ("far/module.icn", module("4"), "34\n"),
        ("module.icn", module("1.0 / 3"), "30.3333333333333333\n"),
        ("script", SCRIPT.replace("PART,", ""), "0.3333333333333333\n"),
    ];
    for (name, text, expected) in changes {
        project = project.file(name, text);
        assert_eq!(succeeds(&mut run(&project, &["script"])), expected);
    }
    assert_eq!(succeeds(&mut run(&project, &["--icon", "script"])), "0.3333333333\n");
    assert_eq!(succeeds(&mut run(&project, &["--icon", "-DFLAG=5", "script"])), "0.33333333335\n");
    assert_ne!(run(&project, &["--icon", "-t", "script"]).output().unwrap().stderr, b"");
}

#[test]
fn an_unused_executable_expires() {
    let project = script();
    let entries = || {
        fs::read_dir(project.root.join("cache/iconlift/run-1")).unwrap().map(|entry| entry.unwrap().path())
    };
    succeeds(&mut run(&project, &["script"]));
    let first = entries().next().unwrap();
    File::open(&first).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    succeeds(&mut run(&project, &["-DFLAG", "script"]));
    assert!(!first.exists() && entries().count() == 1);
}

#[test]
fn without_a_cache_a_script_runs_and_leaves_nothing() {
    let project = script().file("cache", "not a directory");
    let temporary = project.root.join("temporary");
    fs::create_dir(&temporary).unwrap();
    assert_eq!(succeeds(run(&project, &["script"]).env("TMPDIR", &temporary)), "12\n");
    assert_eq!(fs::read_dir(temporary).unwrap().count(), 0);
}
