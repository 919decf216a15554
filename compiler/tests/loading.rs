//! How `load` finds a program. tests/programs/loading has what loaded programs then do.

mod common;

use common::{Project, assert_contains, fails, succeeds};
use std::fs;
use std::process::Command;

const HOST: &str = "procedure main(names)\n@load(names[1]) | writes(\\&errortext)\nend\n";
const GUEST: &str = "link part\nprocedure main()\nwrites(greeting(), MARK)\nend\n";
const PART: &str = "procedure greeting()\nreturn \"hello\"\nend\n";

#[test]
fn load_takes_either_form_and_says_what_is_wrong_with_any_other_file() {
    let project =
        Project::new().file("host.icn", HOST).file("src/guest.icn", GUEST).file("src/lib/part.icn", PART);
    let path = |name: &str| project.root.join(name);
    let load = |name: &str| succeeds(Command::new(path("host")).arg(name).current_dir(&project.root));
    let compile = |flags: &[&str]| {
        succeeds(
            project.command(&["-L", "lib", "-DMARK=\"!\"", "guest.icn"]).args(flags).current_dir(path("src")),
        )
    };
    succeeds(&mut project.command(&["host.icn"]));
    compile(&["-o", "../usual"]);
    compile(&["-o", "../ahead", "--loadable"]);
    compile(&["-o", "../icon", "--icon"]);
    assert_eq!([load("usual"), load("usual"), load("ahead")], ["hello!"; 3]);
    assert_contains(&fails(&mut Command::new(path("ahead"))), "only load() can run it");

    assert_contains(&load("absent"), "cannot load absent: No such file");
    assert_contains(&load("host.icn"), "iconlift did not make it");
    assert_contains(&load("icon"), "--icon");
    let whole = fs::read(path("ahead")).unwrap();
    fs::write(path("short"), &whole[..whole.len() - 100]).unwrap();
    assert_contains(&load("short"), "it is damaged; compile it again");

    fs::write(path("src/lib/part.icn"), PART.replace("hello", "bye")).unwrap();
    assert_contains(&load("usual"), "its source has moved or changed; compile it again");
    fs::remove_dir_all(path("src")).unwrap();
    assert_contains(&load("usual"), "its source has moved or changed");
    assert_eq!(load("ahead"), "hello!");
}

#[test]
fn a_program_that_cannot_load_carries_none_of_it() {
    let project =
        Project::new().file("plain.icn", "procedure main()\nwrite(\"load\", &eventvalue)\n@create 1\nend\n");
    succeeds(&mut project.command(&["plain.icn"]));
    let symbols = succeeds(Command::new("nm").arg("plain").current_dir(&project.root));
    assert_contains(&symbols, "iconlift_start");
    for part in [
        "iconlift_builtin_Load",
        "iconlift_builtin_Narrate",
        "iconlift_report",
        "iconlift_serve",
        "iconlift_library",
    ] {
        assert!(!symbols.contains(part), "it has {part}");
    }
}
