//! Writing files so that no one sees them half written, and parallel compiles do not collide.

use std::fs::{self, DirBuilder, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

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
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let temporary = path.with_file_name(unique_name());
    let mut file =
        OpenOptions::new().write(true).create_new(true).mode(permissions as u32).open(&temporary)?;
    let written = file.write_all(bytes);
    drop(file);
    written.and_then(|()| fs::rename(&temporary, &path)).inspect_err(|_| {
        // The first error is the one to report.
        let _ = fs::remove_file(&temporary);
    })
}

/// A private temporary directory, removed when dropped.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn new() -> io::Result<Scratch> {
        let path = std::path::absolute(std::env::temp_dir().join(unique_name()))?;
        DirBuilder::new().mode(0o700).create(&path)?;
        Ok(Scratch(path))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // Litter in the temporary directory is not worth failing for.
        let _ = fs::remove_dir_all(&self.0);
    }
}
