//! Compiles and runs every program under tests/programs and examples. docs/testing.md describes their layout.
//!
//! `ONLY=words` in the environment keeps the programs whose path contains one of them. `EMULATOR` runs them, if
//! `ICONLIFT_TARGET` names another machine.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::{env, thread};

#[test]
fn optimised() {
    check_all(&Mode { name: "optimised", flags: &[], stress: true });
}

#[test]
fn unoptimised() {
    check_all(&Mode { name: "unoptimised", flags: &["-O0"], stress: false });
}

#[test]
fn checked_types() {
    check_all(&Mode { name: "checked_types", flags: &["--check-types"], stress: false });
}

#[test]
fn compact() {
    check_all(&Mode { name: "compact", flags: &["--compact", "--check-types"], stress: false });
}

struct Mode {
    name: &'static str,
    flags: &'static [&'static str],
    /// Whether each program runs a second time, under collector stress.
    stress: bool,
}

fn check_all(mode: &Mode) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let only = env::var("ONLY").unwrap_or_default();
    let mut sources = Vec::new();
    for folder in ["tests/programs", "examples"] {
        find_programs(&root.join(folder), &mut sources);
    }
    sources.retain(|source| {
        source
            .strip_prefix(root)
            .unwrap()
            .to_str()
            .is_some_and(|path| only.split([' ', '\n']).any(|word| path.contains(word)))
    });
    sources.sort();
    if env::var_os("EMULATOR").is_some() {
        sources.retain(|source| {
            let program = Program::load(source);
            let reason = program.setting("not emulated", "");
            if !reason.is_empty() {
                eprintln!("left out {}: {reason}", source.display());
            }
            reason.is_empty()
        });
    }
    assert!(!sources.is_empty(), "no program's path contains {only:?}");

    let queue = Mutex::new(sources.iter());
    let next = || queue.lock().unwrap().next();
    let failures = Mutex::new(Vec::new());
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(source) = next() {
                    let name = source.strip_prefix(root).unwrap().with_extension("");
                    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join(mode.name).join(&name);
                    match Program::load(source).check(mode, &scratch) {
                        Ok(()) => fs::remove_dir_all(&scratch).unwrap(),
                        Err(reason) => failures.lock().unwrap().push(format!("{}: {reason}", name.display())),
                    }
                }
            });
        }
    });
    let mut failures = failures.into_inner().unwrap();
    failures.sort();
    assert!(
        failures.is_empty(),
        "\n{}\n\n{} of {} programs failed",
        failures.join("\n\n"),
        failures.len(),
        sources.len()
    );
}

/// The examples in `services` and `library` need more than a run, so the tests of those names have them.
fn find_programs(folder: &Path, sources: &mut Vec<PathBuf>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() && !["support", "services", "library"].iter().any(|name| path.ends_with(name)) {
            find_programs(&path, sources);
        } else if path.extension().is_some_and(|extension| extension == "icn") {
            sources.push(path);
        }
    }
}

struct Program<'a> {
    source: &'a Path,
    text: String,
}

impl<'a> Program<'a> {
    fn load(source: &'a Path) -> Self {
        Self { source, text: String::from_utf8_lossy(&fs::read(source).unwrap()).into_owned() }
    }

    /// The value of a `# name: value` line.
    fn setting(&self, name: &str, default: &'static str) -> &str {
        let prefix = format!("# {name}:");
        self.text.lines().find_map(|line| line.strip_prefix(&prefix)).map_or(default, str::trim)
    }

    fn check(&self, mode: &Mode, scratch: &Path) -> Result<(), String> {
        let flags: Vec<&str> = self.setting("flags", "--icon").split_whitespace().collect();
        self.stage(scratch);
        let compile = |files: &[&str], output: &str| {
            let mut compiler = limited(env!("CARGO_BIN_EXE_iconlift"), scratch);
            let finished = compiler
                .args(&flags)
                .args(mode.flags)
                .args(["-s", "-o", output])
                .args(files)
                .output()
                .unwrap();
            let errors = excerpt(&String::from_utf8_lossy(&finished.stderr));
            finished
                .status
                .success()
                .then_some(())
                .ok_or(format!("compilation failed ({})\n{errors}", finished.status))
        };
        let own = self.source.file_name().unwrap().to_str().unwrap();
        compile(
            &Vec::from_iter([own].into_iter().chain(self.setting("with", "").split_whitespace())),
            "program",
        )?;
        self.setting("loads", "").split_whitespace().try_for_each(|name| compile(&[name], name))?;

        // A run may leave files, so the one under stress has a copy of the folder.
        let copy = scratch.with_added_extension("stress");
        if mode.stress {
            _ = fs::remove_dir_all(&copy);
            fs::create_dir(&copy).unwrap();
            for file in fs::read_dir(scratch).unwrap().map(Result::unwrap) {
                fs::copy(file.path(), copy.join(file.file_name())).unwrap();
            }
        }
        self.run(&flags, scratch, false)?;
        if mode.stress {
            self.run(&flags, &copy, true).map_err(|reason| format!("under collector stress, {reason}"))?;
            fs::remove_dir_all(&copy).unwrap();
        }
        Ok(())
    }

    fn run(&self, flags: &[&str], scratch: &Path, is_stressed: bool) -> Result<(), String> {
        let expected_output =
            fs::read(self.source.with_extension("expected")).map_err(|_| "it has no .expected file")?;
        let expected_errors = fs::read(self.source.with_extension("errors")).unwrap_or_default();
        static LARGE_RUN: Mutex<()> = Mutex::new(());
        let _turn = (self.setting("memory", "") == "large").then(|| LARGE_RUN.lock());
        let mut program = limited("sh", scratch);
        let megabytes = self.setting("limit", "").parse::<u64>();
        let limit = megabytes.map_or(String::new(), |megabytes| format!("ulimit -v {}; ", megabytes << 10));
        program.args(["-c", &format!("{limit}exec $EMULATOR ./program \"$@\""), "sh"]);
        program.args(self.setting("arguments", "").split_whitespace());
        if let Ok(input) = File::open(self.source.with_extension("input")) {
            program.stdin(input);
        }
        if is_stressed {
            program.env("ICONLIFT_GC_STRESS", self.setting("stress", "1"));
        }
        let run = program.output().unwrap();
        // Only -g promises a traceback that matches iconx's.
        let errors = if flags.contains(&"-g") {
            before(b"\nname called: ", &run.stderr)
        } else {
            before(b"\nTraceback:\n", &run.stderr)
        };

        let status = self.setting("status", "0");
        let mut problems = Vec::new();
        if run.status.code() != Some(status.parse().unwrap()) {
            let errors = String::from_utf8_lossy(&run.stderr);
            problems.push(format!("expected status {status}, found {}\n{}", run.status, excerpt(&errors)));
        }
        problems.extend(difference("output", &expected_output, &run.stdout));
        problems.extend(difference("error output", &expected_errors, errors));
        if problems.is_empty() { Ok(()) } else { Err(problems.join("\n")) }
    }

    /// Programs run in a folder of their own, so that they can make files, and `&file` has no path in it.
    fn stage(&self, scratch: &Path) {
        if scratch.exists() {
            fs::remove_dir_all(scratch).unwrap();
        }
        fs::create_dir_all(scratch).unwrap();
        let support = fs::read_dir(self.source.with_file_name("support")).into_iter().flatten();
        for file in support.map(|entry| entry.unwrap().path()).chain([self.source.to_owned()]) {
            fs::copy(&file, scratch.join(file.file_name().unwrap())).unwrap();
        }
    }
}

/// A command that ends with status 124 instead of hanging the test run.
fn limited(program: &str, folder: &Path) -> Command {
    let mut command = Command::new("timeout");
    command.args([if env::var_os("EMULATOR").is_some() { "600" } else { "60" }, program]).current_dir(folder);
    for variable in ["DISPLAY", "IPATH", "LPATH", "TRACE", "ICONLIFT_GC_STRESS"] {
        command.env_remove(variable);
    }
    command
}

fn before<'a>(marker: &[u8], errors: &'a [u8]) -> &'a [u8] {
    errors.windows(marker.len()).position(|window| window == marker).map_or(errors, |start| &errors[..=start])
}

fn excerpt(text: &str) -> String {
    text.lines().take(8).map(|line| format!("    {line}")).collect::<Vec<_>>().join("\n")
}

/// Describes the first line that differs.
fn difference(stream: &str, expected: &[u8], found: &[u8]) -> Option<String> {
    let [expected, found] =
        [expected, found].map(|text| text.split_inclusive(|&byte| byte == b'\n').collect::<Vec<_>>());
    let line = (0..expected.len().max(found.len())).find(|&line| expected.get(line) != found.get(line))?;
    let show = |lines: &[&[u8]]| match lines.get(line) {
        Some(text) => format!("{:?}", String::from_utf8_lossy(text)),
        None => "the end".to_owned(),
    };
    Some(format!(
        "{stream} differs at line {}\n    expected {}\n    found    {}",
        line + 1,
        show(&expected),
        show(&found)
    ))
}
