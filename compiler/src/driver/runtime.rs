//! The runtime archive that build.rs embeds, as a file for the linker.

use super::cache;
use super::files::{self, Permissions, Scratch};
use std::path::PathBuf;
use std::{env, fs, io};

static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.a"));
const CACHED_NAME: &str = concat!("runtime-", env!("RUNTIME_HASH"), ".a");

/// The archive that the user wants in place of the embedded one.
pub fn substitute() -> Option<PathBuf> {
    env::var_os("ICONLIFT_RUNTIME").filter(|path| !path.is_empty()).map(PathBuf::from)
}

pub fn archive(scratch: &Scratch) -> io::Result<PathBuf> {
    if let Some(other) = substitute() {
        return std::path::absolute(other);
    }
    if let Some(cached) = cached() {
        return Ok(cached);
    }
    let path = scratch.path("runtime.a");
    fs::write(&path, ARCHIVE)?;
    Ok(path)
}

fn cached() -> Option<PathBuf> {
    let directory = cache::directory("")?;
    let path = directory.join(CACHED_NAME);
    // A crash just after the rename can leave a short file.
    if path.metadata().is_ok_and(|metadata| metadata.len() == ARCHIVE.len() as u64) {
        cache::note_use(&path);
    } else {
        cache::remove_expired(&directory);
        files::replace(&path, ARCHIVE, Permissions::Data).ok()?;
    }
    Some(path)
}
