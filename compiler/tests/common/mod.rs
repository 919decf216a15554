//! Runs the command in a directory of its own, and compares text with snapshots.

#![allow(dead_code, reason = "each test file uses only some of it")]

pub mod editor;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs, thread};

pub struct Project {
    pub root: PathBuf,
}

impl Project {
    /// The directory is named for the running test.
    pub fn new() -> Project {
        let tests = Path::new(env!("CARGO_TARGET_TMPDIR")).join(env!("CARGO_CRATE_NAME"));
        let root = tests.join(thread::current().name().unwrap());
        if root.exists() {
            fs::remove_dir_all(&root).unwrap();
        }
        fs::create_dir_all(&root).unwrap();
        Project { root }
    }

    pub fn file(self, name: &str, contents: impl AsRef<[u8]>) -> Project {
        let path = self.root.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_iconlift"));
        command.args(arguments).current_dir(&self.root).env_remove("IPATH").env_remove("LPATH");
        command.env("XDG_CONFIG_HOME", self.root.join("configuration"));
        command
    }
}

/// The C compiler for the target, which `tests/arm` changes.
pub fn c_compiler() -> String {
    env::var("ICONLIFT_LINKER").unwrap_or("cc".into())
}

/// A command for an executable of the target.
pub fn launch(executable: &Path) -> Command {
    let Some(emulator) = env::var_os("EMULATOR") else { return Command::new(executable) };
    let mut command = Command::new(emulator);
    command.arg(executable);
    command
}

/// The standard output of a command that must succeed.
#[track_caller]
pub fn succeeds(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success(), "{}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

/// The standard error of a command that must exit with status 1.
#[track_caller]
pub fn fails(command: &mut Command) -> String {
    let Output { status, stderr, .. } = command.output().unwrap();
    let message = String::from_utf8(stderr).unwrap();
    assert_eq!(status.code(), Some(1), "{message}");
    assert!(!message.contains("panicked"), "{message}");
    message
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in:\n{text}");
}

/// `RECORD=1` in the environment rewrites the snapshot first.
#[track_caller]
pub fn assert_snapshot(snapshot: &Path, text: &str) {
    if env::var_os("RECORD").is_some() {
        fs::write(snapshot, text).unwrap();
    }
    let is_current = fs::read_to_string(snapshot).is_ok_and(|recorded| recorded == text);
    assert!(is_current, "RECORD=1 would rewrite {} as:\n{text}", snapshot.display());
}

/// A folder of `tests`, and the `.icn` files in it.
pub fn sources_in(folder: &str) -> (PathBuf, Vec<PathBuf>) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(folder);
    let paths = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let sources: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "icn")).collect();
    assert!(!sources.is_empty());
    (folder, sources)
}

/// Gives each `.icn` file in a folder of `tests` to the command. The `.err` file beside it is a snapshot of the
/// diagnostics, and the command must fail just if there is an error among them.
pub fn assert_diagnostics(folder: &str, options: &[&str]) {
    let (project, (folder, sources)) = (Project::new(), sources_in(folder));
    for source in sources {
        let name = source.file_name().unwrap();
        let output = project.command(options).arg(name).current_dir(&folder).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        let has_error = message.lines().any(|line| line.starts_with("error:"));
        assert_eq!(output.status.code(), Some(has_error.into()), "{name:?} gave:\n{message}");
        assert!(!message.contains("panicked"), "{message}");
        assert_snapshot(&source.with_extension("err"), &message);
    }
}
