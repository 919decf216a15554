//! The cache never changes an executable, spares the work that it can, and keeps within its bounds.

mod common;

use common::{Project, succeeds};
use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};

const SMALL: &str = "procedure main()\nwrite(\"small\")\nend\n";
const PROCEDURES: usize = 60;

/// A program large enough to be cached, whose procedures all differ. `first` begins the first of them.
fn large(first: &str) -> String {
    let procedure = |number: usize| {
        let start = if number == 0 { first } else { "" };
        let lines: String = (0..8)
            .map(|line| {
                format!("if find(\"p{number}l{line}\", s) then t[s] := seen.count +:= {number} + *t\n")
            })
            .collect();
        format!(
            "procedure p{number}(s)\nstatic t\ninitial t := table(0)\n{start}\n{lines}return t[s] + s\nend\n"
        )
    };
    let names: String = (0..PROCEDURES).map(|number| format!(" | p{number}")).collect();
    let main = format!(
        "procedure main(a)\nseen := tally(0)\nn := 0\nevery n +:= (*a{names})(a[1] | 1)\nwrite(n)\nend\n"
    );
    let procedures: String = (0..PROCEDURES).map(procedure).collect();
    format!("global seen\nrecord tally(count)\n{procedures}{main}")
}

fn command(project: &Project, cache: &str, arguments: &[&str]) -> Command {
    let mut command = project.command(arguments);
    command.env("XDG_CACHE_HOME", project.root.join(cache));
    command
}

/// Gives the executable, and how many functions Cranelift compiled.
fn build(project: &Project, cache: &str, flags: &[&str]) -> (Vec<u8>, usize) {
    let output = command(project, cache, flags).args(["--time-passes", "program.icn"]).output().unwrap();
    let report = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{report}");
    let count =
        report.lines().find_map(|line| line.strip_prefix("compiled ")?.split(' ').next()?.parse().ok());
    (fs::read(project.root.join("program")).unwrap(), count.unwrap())
}

fn files(directory: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(directory).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.is_file()).collect()
}

fn only_file(project: &Project, directory: &str) -> PathBuf {
    let [path] = files(&project.root.join("cache/iconlift").join(directory)).try_into().unwrap();
    path
}

/// One bit changed, the end lost, zeros in place of the middle, and nothing.
fn damaged(bytes: &[u8]) -> [Vec<u8>; 4] {
    let (mut flipped, mut holed) = (bytes.to_vec(), bytes.to_vec());
    flipped[bytes.len() / 3] ^= 1;
    holed[bytes.len() / 4..bytes.len() / 2].fill(0);
    [flipped, bytes[..bytes.len() - 1].to_vec(), holed, Vec::new()]
}

#[test]
fn an_edit_recompiles_only_what_it_changes() {
    let mut project = Project::new().file("program.icn", large(""));
    let (cold, count) = build(&project, "cache", &[]);
    assert!(count > PROCEDURES);
    assert!(build(&project, "cache", &[]) == (cold, 0));
    let edits =
        [("\n\n# More lines.\n", 0), ("write(\"A new string\")", 2), ("write(repl(s, 2), 'cset')", 2)];
    for (index, (edit, most)) in edits.into_iter().enumerate() {
        project = project.file("program.icn", large(edit));
        let (warm, count) = build(&project, "cache", &[]);
        assert!(count <= most, "{count} functions after {edit:?}");
        assert!(warm == build(&project, &format!("empty{index}"), &[]).0, "{edit:?}");
    }
    assert_eq!(succeeds(&mut Command::new(project.root.join("program"))), "11cest\n60\n");
    only_file(&project, "code-1");
}

#[test]
fn reused_code_reports_its_new_lines() {
    let project = Project::new().file("program.icn", large(""));
    build(&project, "cache", &["-g"]);
    let source = format!("\n\n\n{}", large(""));
    let line = source.lines().position(|line| line == "return t[s] + s").unwrap() + 1;
    let project = project.file("program.icn", source);
    assert!(build(&project, "cache", &["-g"]) == (build(&project, "empty", &["-g"]).0, 0));
    let output = Command::new(project.root.join("program")).args(["x", "y"]).output().unwrap();
    common::assert_contains(&String::from_utf8_lossy(&output.stderr), &format!("Line {line}\n"));
}

#[test]
fn identical_functions_are_compiled_once() {
    let procedure = |number| format!("procedure p{number}(x)\nreturn x || \"{number}\"\nend\n");
    let program = |count| {
        let calls: String = (0..count).map(|number| format!("writes(p{number}(1))\n")).collect();
        format!("procedure main()\n{calls}end\n{}", (0..count).map(procedure).collect::<String>())
    };
    let project = Project::new().file("program.icn", program(1));
    let one = build(&project, "cache", &["-O0"]).1;
    let project = project.file("program.icn", program(5));
    assert_eq!(build(&project, "cache", &["-O0"]).1, one);
    assert_eq!(succeeds(&mut Command::new(project.root.join("program"))), "1011121314");
}

#[test]
fn a_small_program_stores_no_code() {
    let project = Project::new().file("program.icn", SMALL);
    build(&project, "cache", &[]);
    assert!(!project.root.join("cache/iconlift/code-1").exists());
}

#[test]
fn damaged_code_is_compiled_again() {
    let project = Project::new().file("program.icn", large(""));
    let cold = build(&project, "cache", &[]);
    let path = only_file(&project, "code-1");
    let sound = fs::read(&path).unwrap();
    for bytes in damaged(&sound) {
        fs::write(&path, bytes).unwrap();
        assert!(build(&project, "cache", &[]) == cold);
        assert!(fs::read(&path).unwrap() == sound);
    }
}

#[test]
fn another_compiler_trusts_none_of_the_code() {
    let project = Project::new().file("program.icn", large(""));
    build(&project, "cache", &[]);
    let theirs = only_file(&project, "code-1");
    // The shell copies it, since a file that another test's child holds open for writing cannot be run.
    let other = |script: &str| {
        let mut shell = Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_iconlift")]).current_dir(&project.root);
        succeeds(shell.env("XDG_CACHE_HOME", project.root.join("cache")))
    };
    let cold = other("install \"$0\" other && ./other --time-passes program.icn 2>&1 | grep ^compiled");
    assert!(!cold.starts_with("compiled 0 "));
    let own = files(theirs.parent().unwrap()).into_iter().find(|path| *path != theirs).unwrap();
    fs::rename(theirs, own).unwrap();
    assert_eq!(other("./other --time-passes program.icn 2>&1 | grep ^compiled"), cold);
}

#[test]
fn compiles_of_different_texts_share_one_file() {
    let project = Project::new();
    let start = |number: usize| {
        let text = large(&format!("writes(\"v{number} \")"));
        let mut command = command(&project, "cache", &["-s", "-o", &format!("out{number}"), "-", "-x"]);
        fs::write(project.root.join(format!("text{number}")), text).unwrap();
        command.stdin(File::open(project.root.join(format!("text{number}"))).unwrap());
        command.stdout(Stdio::piped()).spawn().unwrap()
    };
    for _ in 0..2 {
        for (number, child) in Vec::from_iter((0..3).map(start)).into_iter().enumerate() {
            let output = child.wait_with_output().unwrap().stdout;
            assert_eq!(String::from_utf8(output).unwrap(), format!("v{number} 60\n"));
        }
    }
    only_file(&project, "code-1");
}

#[test]
fn a_damaged_runtime_is_written_again() {
    let project = Project::new().file("program.icn", SMALL);
    let link = || {
        succeeds(command(&project, "cache", &["program.icn"]).env_remove("ICONLIFT_RUNTIME"));
        fs::read(project.root.join("program")).unwrap()
    };
    let cold = link();
    let path = only_file(&project, "");
    let sound = fs::read(&path).unwrap();
    for bytes in damaged(&sound) {
        fs::write(&path, bytes).unwrap();
        assert!(link() == cold);
        assert!(fs::read(&path).unwrap() == sound);
    }
}

#[test]
fn a_damaged_script_is_compiled_again() {
    let project = Project::new().file("script", SMALL).file("other", SMALL.replace("small", "other"));
    let run = |cache, name| succeeds(&mut command(&project, cache, &["--run", name]));
    run("cache", "script");
    run("apart", "other");
    let path = only_file(&project, "run-1");
    let sound = fs::read(&path).unwrap();
    let other = fs::read(&files(&project.root.join("apart/iconlift/run-1"))[0]).unwrap();
    for bytes in damaged(&sound).into_iter().chain([other]) {
        fs::write(&path, bytes).unwrap();
        assert_eq!(run("cache", "script"), "small\n");
        assert!(fs::read(&path).unwrap() == sound);
    }
    fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
    assert_eq!(run("cache", "script"), "small\n");
}

#[test]
fn the_least_recently_used_files_make_room() {
    let project = Project::new().file("script", SMALL);
    let add = |(name, hours): (&str, u64)| {
        let path = project.root.join("cache/iconlift").join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        let file = File::create(&path).unwrap();
        file.set_len(200 << 20).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(hours * 3600)).unwrap();
        path
    };
    let paths =
        [("code-1/a", 1), ("full-b.a", 2), ("run-1/c", 3), ("code-1/.iconlift-d", 4), ("e.a", 5)].map(add);
    assert_eq!(succeeds(&mut command(&project, "cache", &["--run", "script"])), "small\n");
    assert_eq!(paths.map(|path| path.exists()), [true, true, false, false, false]);
}
