//! `--shared`, through C and Python.

mod common;

use common::{Project, assert_contains, c_compiler, fails, launch, succeeds};
use std::process::Command;

fn with_words() -> Project {
    let project = Project::new().file("words.icn", include_str!("../../examples/library/words.icn"));
    succeeds(&mut project.command(&["--shared", "words.icn"]));
    project
}

fn client(project: &Project, source: &str, libraries: &[&str]) -> Command {
    let flags = ["-Wall", "-Werror", "-pthread", "-L.", "-Wl,-rpath,$ORIGIN", "-o", "client", source];
    succeeds(Command::new(c_compiler()).args(flags).args(libraries).current_dir(&project.root));
    launch(&project.root.join("client"))
}

#[test]
fn the_example_in_c_runs() {
    let project = with_words().file("client.c", include_str!("../../examples/library/client.c"));
    assert_eq!(
        succeeds(&mut client(&project, "client.c", &["-lwords"])),
        "To\nbe\nor\nnot\nto\nbe\nthe mean is 1.75\nthere is no mean\nerror 102: numeric expected\n"
    );
}

#[test]
fn the_example_in_python_runs() {
    let project = with_words().file("client.py", include_str!("../../examples/library/client.py"));
    assert_eq!(
        succeeds(Command::new("python3").arg("client.py").current_dir(&project.root)),
        "['To', 'be', 'or', 'not', 'to', 'be']\n['be', 'not', 'or', 'to']\n[1.75] []\nerror 102: numeric expected\n"
    );
}

#[test]
fn a_library_outlasts_errors_collections_and_threads() {
    let project = with_words()
        .file("trials.icn", include_str!("library/trials.icn"))
        .file("trials.c", include_str!("library/trials.c"));
    succeeds(&mut project.command(&["--shared", "--check-types", "trials.icn"]));
    let mut trials = client(&project, "trials.c", &["-ltrials", "-lwords"]);
    for stress in ["0", "1"] {
        assert_eq!(succeeds(trials.env("ICONLIFT_GC_STRESS", stress)), "leaving\nrecord point_1(2)\none\n");
    }
}

#[test]
fn a_name_that_is_no_identifier_is_refused() {
    let project = Project::new().file("3d.icn", "procedure f()\nend\n");
    assert_contains(&fails(&mut project.command(&["--shared", "3d.icn"])), "`3d` cannot begin the names");
    assert!(!project.root.join("lib3d.so").exists());
}
