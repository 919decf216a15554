//! `--check`. Each `.icn` file in tests/checks must give the text of the `.err` file beside it.
//!
//! `RECORD=1` in the environment rewrites the `.err` files.

mod common;

use common::{Project, assert_contains, assert_diagnostics, fails, succeeds};

#[test]
fn snapshots() {
    assert_diagnostics("checks", &["--check"]);
}

/// Runs each faulty statement, to show that it is a fault.
#[test]
fn each_reported_operation_does_raise_an_error() {
    const STATEMENTS: &[&str] = &[
        "&null + 1",
        "1 % 0",
        "left([], 2)",
        "repl(\"a\", \"many\")",
        "upto([], \"a\")",
        "!main",
        "[] ? 1",
        "set()[1]",
        "[1][[]]",
        "table()[1:2]",
        "*&null",
        "?main",
        "pull(\"text\")",
        "[] ||| \"\"",
        "insert(&null, 1)",
        "sort(1)",
        "[] ++ 'a'",
        "^1",
        "close(\"name\")",
        "read(\"name\")",
        "key(1)",
        "write ! 1",
        "table()(1)",
        "1 \\ []",
    ];
    let mut project = Project::new();
    for statement in STATEMENTS {
        project = project.file("fault.icn", format!("procedure main()\n{statement}\nend\n"));
        let finding = fails(&mut project.command(&["--icon", "--check", "--diagnostics=short", "fault"]));
        assert_contains(&finding, "fault.icn:2:");
        assert_contains(&finding, "always raises an error");
        assert_contains(&fails(&mut project.command(&["--icon", "fault", "-x"])), "Run-time error");
    }
}

#[test]
fn errors_that_the_program_converts_are_not_faults() {
    let project = Project::new().file("main.icn", "procedure main()\n&error := 1\n[] + 1\nend\n");
    succeeds(&mut project.command(&["--check", "main"]));
}

#[test]
fn only_the_files_named_are_reported() {
    let project = Project::new()
        .file("main.icn", "link half\nprocedure main()\nhalf([])\nend\n")
        .file("half.icn", "procedure half(n)\nreturn n / 2\nend\n");
    succeeds(&mut project.command(&["--check", "main"]));
    succeeds(&mut project.command(&["--check", "half"]));
    assert_contains(&fails(&mut project.command(&["--check", "main", "half"])), "half.icn:2:10");
}

#[test]
fn sound_library_modules_raise_no_alarm() {
    let project = Project::new();
    for module in
        ["strings", "lists", "options", "printf", "xcode", "ximage", "regexp", "numbers", "sort", "scan"]
    {
        let path = format!("/usr/lib/icon-ipl/{module}.icn");
        let output = project.command(&["--icon", "--check", &path]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    }
}
