//! Replaces the compiler with the program that it has built.

use super::files::{self, Permissions, Scratch};
use crate::syntax::diagnostic::Diagnostic;
use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Executable {
    path: PathBuf,
    /// What the program sees as `&progname`.
    name: OsString,
    /// Keeps alive a file that has no name left.
    _open: Option<File>,
}

impl Executable {
    pub fn at(path: PathBuf) -> Executable {
        // The dot keeps a bare name from being looked up on PATH.
        Executable { path: Path::new(".").join(&path), name: path.into(), _open: None }
    }

    pub fn named(self, name: OsString) -> Executable {
        Executable { name, ..self }
    }

    /// One that leaves nothing behind, for when there is no cache.
    pub fn transient(bytes: &[u8], name: OsString) -> Result<Executable, Diagnostic> {
        let scratch = Scratch::new().map_err(files::no_room)?;
        let path = scratch.path("program");
        let written = files::replace(&path, bytes, Permissions::Executable);
        let file = written.and_then(|()| File::open(path)).map_err(files::no_room)?;
        Ok(Executable { path: format!("/proc/self/fd/{}", file.as_raw_fd()).into(), name, _open: Some(file) })
    }

    /// Returns only if the program cannot be run. `errors` is the argument of `-e`.
    pub fn run(&self, arguments: &[OsString], errors: Option<&Path>) -> Diagnostic {
        let mut command = Command::new(&self.path);
        command.arg0(&self.name).args(arguments);
        if let Some(path) = errors {
            let output = || io::stdout().as_fd().try_clone_to_owned().map(File::from);
            match if path == "-" { output() } else { File::create(path) } {
                Ok(file) => command.stderr(file),
                Err(error) => {
                    return Diagnostic::error(format!("cannot write `{}`: {error}", path.display()));
                }
            };
        }
        Diagnostic::error(format!("cannot run `{}`: {}", self.name.display(), command.exec()))
    }
}
