//! Writing files so that no one sees them half written, and parallel compiles do not collide.

use crate::syntax::diagnostic::Diagnostic;
use std::env;
use std::fs::{self, DirBuilder, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The scratch directories in use. The lock is also held while a file is replaced, so an interrupt waits for that.
static TEMPORARIES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporaries() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// No file is made or replaced while the result is held.
pub fn remove_temporaries() -> impl Sized {
    let temporaries = temporaries();
    temporaries.iter().for_each(|directory| remove_directory(directory));
    temporaries
}

fn remove_directory(directory: &Path) {
    // Litter in the temporary directory is not worth failing for.
    let _ = fs::remove_dir_all(directory);
}

/// The mode of a new file, before the umask.
#[derive(Clone, Copy)]
pub enum Permissions {
    Data = 0o666,
    Executable = 0o777,
}

fn unique_name() -> String {
    format!(".iconlift-{:016x}", RandomState::new().hash_one(std::process::id()))
}

/// Leaves either the old file or the whole new one, even if the old one is running.
pub fn replace(path: &Path, bytes: &[u8], permissions: Permissions) -> io::Result<()> {
    // Renaming over a device such as /dev/null, or over the link /dev/stdout, would destroy it.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, bytes);
    }
    rename_over(&path.canonicalize().unwrap_or_else(|_| path.to_owned()), bytes, permissions)
}

/// Like `replace`, but it displaces a link or a device too.
pub fn rename_over(path: &Path, bytes: &[u8], permissions: Permissions) -> io::Result<()> {
    let temporary = path.with_file_name(unique_name());
    let _uninterrupted = temporaries();
    let mut file =
        OpenOptions::new().write(true).create_new(true).mode(permissions as u32).open(&temporary)?;
    let written = file.write_all(bytes);
    drop(file);
    written.and_then(|()| fs::rename(&temporary, path)).inspect_err(|_| {
        // The first error is the one to report.
        let _ = fs::remove_file(&temporary);
    })
}

/// Writes to standard output. A reader that has seen enough is no error.
pub fn print(text: &[u8]) -> Result<(), Diagnostic> {
    let mut output = io::stdout().lock();
    match output.write_all(text).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::error(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn no_room(error: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot use temporary files in `{}`: {error}", env::temp_dir().display()))
        .hint("set TMPDIR to a writable directory with free space")
}

/// A private temporary directory, removed when dropped.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn new() -> io::Result<Scratch> {
        let path = std::path::absolute(env::temp_dir().join(unique_name()))?;
        let mut temporaries = temporaries();
        DirBuilder::new().mode(0o700).create(&path)?;
        temporaries.push(path.clone());
        Ok(Scratch(path))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut temporaries = temporaries();
        remove_directory(&self.0);
        temporaries.retain(|directory| *directory != self.0);
    }
}
