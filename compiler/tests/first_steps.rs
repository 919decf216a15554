//! What a newcomer meets: libraries that are not there yet, and the commonest mistakes.

mod common;

use common::{Project, assert_contains, fails, succeeds};
use std::fs;
use std::process::Command;

fn main_with(declarations: &str, body: &str) -> String {
    format!("{declarations}\nprocedure main()\n{body}\nend\n")
}

/// The standard error of a command that must succeed.
fn warnings(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

/// It has the shape of Unicon's sources, and nothing built.
fn with_distribution() -> Project {
    Project::new()
        .file(
            "sources/uni/lib/greetings.icn",
            "package greetings\nprocedure greet()\nreturn \"hello\"\nend\n",
        )
        .file("sources/uni/lib/pool.icn", "package threads\nprocedure MakePool()\nreturn \"pool\"\nend\n")
        .file(
            "sources/ipl/procs/shouts.icn",
            "$include \"mark.icn\"\nprocedure shout(s)\nreturn s || MARK\nend\n",
        )
        .file("sources/ipl/incl/mark.icn", "$define MARK \"!\"\n")
}

#[test]
fn a_distribution_is_registered_once_and_can_be_forgotten() {
    let project = with_distribution()
        .file("prog.icn", main_with("import greetings\nlink shouts", "write(shout(greet()))"));
    assert_contains(&fails(&mut project.command(&["prog"])), "--add-library");
    for _ in 0..2 {
        assert_contains(
            &succeeds(&mut project.command(&["--add-library", "sources"])),
            "as Unicon's library",
        );
    }
    let list = fs::read_to_string(project.root.join("configuration/iconlift/libraries")).unwrap();
    let home = project.root.join("sources").canonicalize().unwrap();
    assert_eq!(list, format!("# iconlift libraries 1\n{}\n", home.display()));
    assert_eq!(succeeds(&mut project.command(&["prog", "-x"])), "hello!\n");
    assert_contains(
        &succeeds(&mut project.command(&["--libraries"])),
        "sources/uni/lib (2 files, registered)",
    );

    succeeds(&mut project.command(&["--remove-library", "sources"]));
    fails(&mut project.command(&["prog"]));
    assert_contains(&fails(&mut project.command(&["--remove-library", "sources"])), "is not registered");
    assert_contains(&fails(&mut project.command(&["--add-library", "configuration"])), "no `.icn` file");
}

#[test]
fn hints_are_true() {
    let project = Project::new()
        .file("misspelt.icn", main_with("link pritnf", ""))
        .file("package.icn", main_with("import json", ""));
    let message = fails(&mut project.command(&["misspelt"]));
    assert_contains(&message, "did you mean `printf`?");
    assert!(!message.contains("install"), "{message}");
    assert_contains(
        &fails(project.command(&["package"]).env("PATH", "/usr/bin")),
        "are separate from iconlift",
    );
    assert_contains(&fails(&mut project.command(&["-x", "package.icn"])), "iconlift package.icn -x");
}

#[test]
fn a_module_that_is_not_generated_yet_is_the_only_error() {
    let project = with_distribution()
        .file("sources/uni/parser/grammar.y", "")
        .file("prog.icn", main_with("import greetings\nlink grammar\nprocedure greet()\nend", ""));
    succeeds(&mut project.command(&["--add-library", "sources"]));
    let message = fails(&mut project.command(&["prog"]));
    assert_contains(&message, "uni/parser/grammar.y`; run that directory's Makefile first");
    assert!(!message.contains("declared twice"), "{message}");
}

#[test]
fn the_stand_in_for_threads_owns_up_and_gives_way() {
    let project = with_distribution().file("prog.icn", main_with("import threads", "write(MakePool())"));
    assert_contains(&warnings(project.command(&["prog"]).env("PATH", "/usr/bin")), "stand-in");
    succeeds(&mut project.command(&["--add-library", "sources"]));
    assert_eq!(succeeds(&mut project.command(&["prog", "-x"])), "pool\n");
}

#[test]
fn a_forgotten_link_is_a_warning_and_then_an_error_with_a_name() {
    let project = Project::new().file("prog.icn", main_with("", "printf(\"%d\", 1)"));
    let message = warnings(&mut project.command(&["prog"]));
    assert!(message.starts_with("warning: `printf` is called"), "{message}");
    assert_contains(&message, "add `link printf`");
    assert_eq!(warnings(&mut project.command(&["-s", "prog"])), "");
    for flag in ["-O2", "-O0", "-g"] {
        let report = fails(&mut project.command(&["-s", flag, "prog", "-x"]));
        assert!(report.contains("error 106") && report.ends_with("name called: printf\n"), "{report}");
    }
}

#[test]
fn other_languages_habits_are_warned_of() {
    for (body, advice) in [
        ("x += 1", "`+:=`"),
        ("x *= 2", "`*:=`"),
        ("if x != 2 then write()", "`~=`"),
        ("if x = \"text\" then write()", "`==`"),
    ] {
        let project = Project::new().file("prog.icn", main_with("", &format!("x := read()\n{body}")));
        let message = warnings(&mut project.command(&["prog"]));
        assert_eq!(message.matches("warning:").count(), 1, "{message}");
        assert_contains(&message, advice);
    }
}

#[test]
fn working_code_that_resembles_a_mistake_is_left_alone() {
    let body = "x := read()\nx ? write(x ||=\"a\", 1 + =\"2\")\nif x = \"12\" then write(unset)\n\
        if proc(OnlyElsewhere) then AlsoElsewhere()";
    let project = Project::new().file("prog.icn", main_with("", body));
    assert_eq!(warnings(&mut project.command(&["prog"])), "");
}

#[test]
fn a_window_that_cannot_open_says_why() {
    let project = Project::new().file("prog.icn", main_with("", "open(\"w\", \"g\") | write(&errortext)"));
    assert_contains(&succeeds(project.command(&["prog", "-x"]).env_remove("DISPLAY")), "DISPLAY");
}
