//! The command's options, outputs and failures.

mod common;

use common::{Project, assert_contains, fails, succeeds};
use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

const ECHO: &str = "procedure main(arguments)\nevery write(\"hello\" | !arguments)\nend\n";

fn echo() -> Project {
    Project::new().file("echo.icn", ECHO)
}

fn run(project: &Project, executable: &str) -> String {
    succeeds(&mut Command::new(project.root.join(executable)))
}

fn listing(project: &Project) -> Vec<String> {
    let entries = fs::read_dir(&project.root).unwrap();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn the_output_is_named_for_the_first_file() {
    let project = Project::new().file("source/echo.icn", ECHO).file("other.icn", "global unused");
    assert_eq!(succeeds(&mut project.command(&["source/echo", "other.icn"])), "");
    assert_eq!(listing(&project), ["echo", "other.icn", "source"]);
    assert_eq!(run(&project, "echo"), "hello\n");
}

#[test]
fn a_dash_is_standard_input() {
    let project = echo();
    succeeds(project.command(&["-"]).stdin(File::open(project.root.join("echo.icn")).unwrap()));
    assert_eq!(run(&project, "stdin"), "hello\n");
}

#[test]
fn all_after_x_goes_to_the_program() {
    let output = succeeds(&mut echo().command(&["-s", "echo", "-x", "--help", "--", "-x", "a b"]));
    assert_eq!(output, "hello\n--help\n--\n-x\na b\n");
}

#[test]
fn x_gives_the_exit_status_of_the_program() {
    let project = Project::new().file("three.icn", "procedure main()\nexit(3)\nend\n");
    assert_eq!(project.command(&["three", "-x"]).status().unwrap().code(), Some(3));
}

#[test]
fn file_names_are_only_text() {
    let project = Project::new().file("-a $b;.icn", ECHO);
    succeeds(&mut project.command(&["--", "-a $b;"]));
    succeeds(&mut project.command(&["-o", "-x", "./-a $b;.icn"]));
    assert_eq!(run(&project, "-a $b;"), run(&project, "-x"));
}

#[test]
fn an_input_is_never_overwritten() {
    let project = echo().file("main.icn", "link echo\n$include \"part\"").file("part", "global x");
    symlink("main.icn", project.root.join("alias")).unwrap();
    for output in ["main.icn", "./echo.icn", "part", "alias"] {
        assert_contains(&fails(&mut project.command(&["-o", output, "main"])), "would overwrite");
        assert_contains(
            &fails(&mut project.command(&["--emit", "tree", "-o", output, "main"])),
            "would overwrite",
        );
    }
    assert_eq!(fs::read_to_string(project.root.join("echo.icn")).unwrap(), ECHO);
}

#[test]
fn a_missing_or_failing_linker_leaves_the_old_executable() {
    let project = echo().file("echo", "old").file("bin/cc", "#!/bin/sh\necho no space left >&2\nexit 4\n");
    assert_contains(&fails(project.command(&["echo"]).env("PATH", "absent")), "cannot run the linker `cc`");
    fs::set_permissions(project.root.join("bin/cc"), fs::Permissions::from_mode(0o755)).unwrap();
    assert_contains(&fails(project.command(&["echo"]).env("PATH", "bin")), "no space left");
    assert_eq!(fs::read_to_string(project.root.join("echo")).unwrap(), "old");
    assert_eq!(listing(&project), ["bin", "echo", "echo.icn"]);
}

#[test]
fn parallel_compiles_share_a_fresh_cache_and_an_output() {
    let project = echo();
    let start =
        |_| project.command(&["echo"]).env("XDG_CACHE_HOME", project.root.join("cache")).spawn().unwrap();
    let mut compiles: Vec<_> = (0..4).map(start).collect();
    assert!(compiles.iter_mut().all(|compile| compile.wait().unwrap().success()));
    assert_eq!(run(&project, "echo"), "hello\n");
    assert_eq!(fs::read_dir(project.root.join("cache/iconlift")).unwrap().count(), 1);
}

#[test]
fn no_cache_is_needed() {
    let project = echo();
    let mut command = project.command(&["echo", "-x"]);
    assert_eq!(succeeds(command.env("XDG_CACHE_HOME", project.root.join("echo.icn"))), "hello\n");
}

#[test]
fn emit_object_writes_a_file() {
    let project = echo();
    succeeds(&mut project.command(&["--emit", "object", "echo"]));
    assert!(fs::read(project.root.join("echo.o")).unwrap().starts_with(b"\x7fELF"));
}

#[test]
fn a_program_without_main_gets_a_warning_unless_silent() {
    let project = Project::new().file("empty.icn", "");
    let warning = |arguments| String::from_utf8(project.command(arguments).output().unwrap().stderr).unwrap();
    assert_contains(&warning(&["empty"]), "warning: the program has no procedure `main`");
    assert_eq!(warning(&["-s", "empty"]), "");
}

#[test]
fn misuse_exits_with_status_one() {
    let project = echo().file("notes.txt", "");
    assert_contains(&fails(&mut project.command(&[])), "Usage");
    assert_contains(&fails(&mut project.command(&["-x", "echo"])), "goes after the files");
    assert_contains(&fails(&mut project.command(&["--unheard-of", "echo"])), "--unheard-of");
    assert_contains(&fails(&mut project.command(&["absent"])), "cannot read `absent.icn`");
    assert_contains(&fails(&mut project.command(&["notes.txt"])), "must end in `.icn`");
    assert_contains(
        &fails(&mut project.command(&["-E", "-o", "absent/echo", "echo"])),
        "cannot write `absent/echo`",
    );
    assert_contains(&succeeds(&mut project.command(&["--help"])), "--icon");
}

#[test]
fn it_compiles_under_any_ordinary_limit_on_address_space() {
    let project = Project::new().file("main.icn", include_str!("../../examples/countdown.icn"));
    for megabytes in [256, 320, 400, 512, 2200] {
        let script = format!("ulimit -v {}; exec \"$0\" main -x", megabytes * 1000);
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_iconlift")]).current_dir(&project.root);
        assert_contains(&succeeds(&mut shell), "= 347");
    }
}
