//! `--check`. Each `.icn` file in tests/checks must give the text of the `.err` file beside it.
//!
//! `RECORD=1` in the environment rewrites the `.err` files.

mod common;

use common::{Project, assert_contains, fails, succeeds};
use std::path::Path;
use std::{env, fs};

#[test]
fn snapshots() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checks");
    let project = Project::new();
    let paths = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let sources: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|suffix| suffix == "icn")).collect();
    assert!(!sources.is_empty());
    for source in sources {
        let name = source.file_name().unwrap().to_str().unwrap();
        let output = project.command(&["--check", name]).current_dir(&folder).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        let snapshot = source.with_extension("err");
        if env::var_os("RECORD").is_some() {
            fs::write(&snapshot, &message).unwrap();
        }
        assert!(
            fs::read_to_string(snapshot).is_ok_and(|expected| expected == message),
            "{name} gave:\n{message}"
        );
        assert_eq!(
            output.status.success(),
            !message.lines().any(|line| line.starts_with("error:")),
            "{name}"
        );
    }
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
