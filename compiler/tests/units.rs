//! Existing builds: the units of `-c`, and the flags and names of icont and unicon.

mod common;

use common::{Project, assert_contains, fails, succeeds};
use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::process::Command;
use std::time::SystemTime;

const MAIN: &str = "link greeting\nprocedure main()\ngreet()\nend\n";
const GREETING: &str = "\nprocedure greet()\nwrite(WHO, \" \", &file, \":\", &line)\nend\n";

fn greeting() -> Project {
    Project::new().file("main.icn", MAIN).file("source/greeting.icn", GREETING)
}

/// A command that finds iconlift first on PATH, under the names of Icon's and Unicon's commands.
fn aliased(project: &Project, command: &str, arguments: &[&str]) -> Command {
    let bin = project.root.join("bin");
    if fs::create_dir(&bin).is_ok() {
        for name in ["icont", "icon", "unicon"] {
            symlink(env!("CARGO_BIN_EXE_iconlift"), bin.join(name)).unwrap();
        }
    }
    let mut command = Command::new(command);
    command.args(arguments).current_dir(&project.root).env("XDG_CACHE_HOME", project.root.join("cache"));
    command.env("PATH", format!("{}:{}", bin.display(), std::env::var("PATH").unwrap()));
    command
}

fn errors(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_unit_needs_no_source_and_keeps_its_places_and_definitions() {
    for (dialect, names) in [("--icon", &["greeting.u1", "greeting.u2"][..]), ("--unicon", &["greeting.u"])] {
        let project = greeting();
        succeeds(&mut project.command(&[dialect, "-c", "-DWHO=\"you\"", "source/greeting", "main"]));
        fs::remove_dir_all(project.root.join("source")).unwrap();
        assert!(names.iter().all(|name| project.root.join(name).is_file()));
        assert!(!project.root.join("main").exists());
        for files in [&["main"][..], &["main.u"], &["main.u1", "greeting.u2", "greeting.u1"]] {
            let output = succeeds(project.command(&["-Dwrite=stop"]).args(files).arg("-x"));
            assert_eq!(output, "you source/greeting.icn:3\n");
        }
    }
}

/// tests/units/version1.u was written by iconlift 0.1.0. It must never be made again.
#[test]
fn a_unit_of_format_one_can_still_be_read() {
    let project = Project::new().file("old.u", include_bytes!("units/version1.u"));
    assert_eq!(succeeds(&mut project.command(&["old.u", "-x"])), "0.3333333333 format one version1.icn:7\n");
}

#[test]
fn a_unit_keeps_its_flags() {
    let project = Project::new().file("main.icn", "procedure main()\nstray := 1\nend\n");
    succeeds(&mut project.command(&["--icon", "-ctu", "main"]));
    let output = errors(&mut project.command(&["-s", "main.u1", "-x"]));
    assert_contains(&output, "undeclared identifier `stray`");
    assert_contains(&output, "main failed");
}

#[test]
fn a_unit_keeps_an_awkward_file_name() {
    let project = Project::new().file("a\"b\\c.icn", "procedure main()\nwrite(&file)\nend\n");
    succeeds(&mut project.command(&["-c", "a\"b\\c"]));
    assert_eq!(succeeds(&mut project.command(&["a\"b\\c.u", "-x"])), "a\"b\\c.icn\n");
}

#[test]
fn a_stale_unit_is_linked_with_a_warning() {
    let project = Project::new().file("main.icn", MAIN).file("greeting.icn", GREETING);
    succeeds(&mut project.command(&["-c", "-DWHO=1", "greeting"]));
    File::open(project.root.join("greeting.u")).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    assert_contains(&errors(&mut project.command(&["main"])), "`greeting.u` is older than `greeting.icn`");
    assert_eq!(succeeds(&mut Command::new(project.root.join("main"))), "1 greeting.icn:3\n");
}

#[test]
fn an_error_spares_the_other_units() {
    let project = greeting().file("bad.icn", "procedure (");
    fails(&mut project.command(&["-c", "bad", "main"]));
    assert!(project.root.join("main.u").exists() && !project.root.join("bad.u").exists());
}

#[test]
fn real_ucode_stands_for_the_source_beside_it() {
    let project = Project::new().file("main.icn", MAIN).file("greeting.icn", GREETING);
    succeeds(Command::new("/usr/bin/icont").args(["-sc", "main", "greeting"]).current_dir(&project.root));
    assert_eq!(succeeds(&mut project.command(&["main.u1", "-x"])), " greeting.icn:3\n");
    assert_contains(&fails(&mut project.command(&["-o", "main.u1", "main.u1"])), "would overwrite");
    fs::remove_file(project.root.join("main.icn")).unwrap();
    assert_contains(&fails(&mut project.command(&["main.u1"])), "needs the source");
}

#[test]
fn a_makefile_for_icont_works_unchanged() {
    let rules = "main: main.icn greeting.u1 greeting.u2\n\ticont -us -fs -o $@ main greeting.u1\n\
                 greeting.u1 greeting.u2: source/greeting.icn\n\ticont -v0 -c source/greeting\n";
    let project = greeting().file("Makefile", rules);
    succeeds(&mut aliased(&project, "make", &[]));
    succeeds(&mut aliased(&project, "make", &["--question"]));
    assert!(fs::read(project.root.join("main")).unwrap().starts_with(b"\x7fELF"));
    assert_eq!(succeeds(&mut Command::new(project.root.join("main"))), " source/greeting.icn:3\n");
}

#[test]
fn the_name_of_the_command_chooses_its_behaviour() {
    const THIRD: &str = "procedure main(arguments)\nevery write(1.0 / 3 | !arguments)\nend\n";
    let project = Project::new().file("third.icn", THIRD);
    let run = |command, arguments: &[&str]| succeeds(&mut aliased(&project, command, arguments));
    assert_eq!(run("icon", &["third.icn", "-x", "-o"]), "0.3333333333\n-x\n-o\n");
    assert_eq!(run("icon", &["-P", THIRD, "--help"]), "0.3333333333\n--help\n");
    assert_eq!(run("icont", &["-X", "third.icn", "a"]), "0.3333333333\na\n");
    assert!(!project.root.join("third").exists());
    assert_eq!(run("icont", &["third", "-x"]), "0.3333333333\n");
    assert_eq!(run("unicon", &["third", "-quiet", "-x"]), "0.3333333333333333\n");
    succeeds(aliased(&project, "unicon", &["-"]).stdin(File::open(project.root.join("third.icn")).unwrap()));
    assert!(project.root.join("_stdin").exists());
}

#[test]
fn an_icont_that_is_a_link_to_unicont_knows_unicons_functions() {
    let project = Project::new().file("most.icn", "procedure main()\nwrite(max(3, 8))\nend\n");
    assert_contains(&fails(&mut aliased(&project, "icont", &["-s", "most", "-x"])), "Run-time error 106");
    let bin = project.root.join("bin");
    fs::rename(bin.join("icont"), bin.join("unicont")).unwrap();
    symlink("unicont", bin.join("icont")).unwrap();
    for command in ["icont", "unicont"] {
        assert_eq!(succeeds(&mut aliased(&project, command, &["-s", "most", "-x"])), "8\n");
    }
}

#[test]
fn flags_that_mean_nothing_are_accepted() {
    let project = Project::new().file("main.icn", "procedure main()\nwrite(1)\nend\n");
    let flags = "-B -C -Cx -N -G -Z -K -M -O -r -pN -nofs -fl -v 1 -log main.log main -x";
    assert_eq!(succeeds(project.command(&[]).args(flags.split(' '))), "1\n");
}

#[test]
fn fs_keeps_procedures_for_string_invocation() {
    let project =
        Project::new().file("main.icn", "procedure main()\n\"one\"()\nend\nprocedure one()\nwrite(1)\nend\n");
    assert_contains(&fails(&mut project.command(&["main", "-x"])), "error 106");
    for flags in [&["-fs"][..], &["-f", "s"], &["-sfa", "-fl"]] {
        assert_eq!(succeeds(project.command(flags).args(["main", "-x"])), "1\n");
    }
}

#[test]
fn definitions_and_directories_come_from_flags() {
    let project = greeting()
        .file(
            "main.icn",
            "link greeting\n$include \"part\"\nprocedure main()\nwrite(WHO, ONE, TWO)\ngreet()\nend\n",
        )
        .file("headers/part", "$ifdef ONE\n$define TWO 2\n$endif\n");
    let arguments = ["-DONE", "-D", "WHO=\"a=b\"", "-I", "headers", "-Lsource", "main", "-x"];
    assert_eq!(succeeds(&mut project.command(&arguments)), "a=b12\n greeting.icn:3\n");
    assert_contains(&fails(&mut project.command(&["-D1=2", "main"])), "must be an identifier");
}

#[test]
fn y_checks_syntax_and_writes_nothing() {
    let project = greeting().file("bad.icn", "procedure (");
    succeeds(&mut project.command(&["-y", "-c", "main"]));
    fails(&mut project.command(&["-y", "bad"]));
    assert_eq!(fs::read_dir(&project.root).unwrap().count(), 3);
}

#[test]
fn e_redirects_the_errors_of_the_program() {
    let project = Project::new().file("main.icn", "procedure main()\nwrite(&errout, \"oh\")\nend\n");
    assert_eq!(succeeds(&mut project.command(&["-e", "-", "main", "-x"])), "oh\n");
    assert_eq!(errors(&mut project.command(&["-e", "log", "main", "-x"])), "");
    assert_eq!(fs::read_to_string(project.root.join("log")).unwrap(), "oh\n");
    assert_contains(&fails(&mut project.command(&["-e", "main.icn", "main", "-x"])), "would overwrite");
}

#[test]
fn versions_and_verbosity() {
    let project = Project::new().file("main.icn", MAIN).file("greeting.icn", GREETING);
    let version = format!("iconlift {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(errors(&mut project.command(&["-V"])), version);
    assert_eq!(succeeds(&mut project.command(&["-version"])), version);
    assert_contains(&succeeds(&mut project.command(&["-features"])), "\nco-expressions\n");
    assert_eq!(
        errors(&mut project.command(&["-Vv2", "main"])),
        version + "read main.icn\nread greeting.icn\n"
    );
    assert!(project.root.join("main").exists());
}
