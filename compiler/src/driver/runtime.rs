//! The runtime archives that build.rs embeds, as files for the linker.

use super::cache;
use super::files::{self, Permissions, Scratch};
use iconlift_abi::Facilities;
use std::path::PathBuf;
use std::{env, fs, io};

static CORE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/core.a"));
static FULL: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/full.a"));

/// The archive that the user wants in place of the embedded one.
pub fn substitute() -> Option<PathBuf> {
    env::var_os("ICONLIFT_RUNTIME").filter(|path| !path.is_empty()).map(PathBuf::from)
}

pub fn archive(scratch: &Scratch, facilities: Facilities) -> io::Result<PathBuf> {
    if let Some(other) = substitute() {
        return std::path::absolute(other);
    }
    let (name, archive) = if facilities.are_in_core() { ("runtime", CORE) } else { ("full", FULL) };
    if let Some(cached) = cached(name, archive) {
        return Ok(cached);
    }
    let path = scratch.path("runtime.a");
    fs::write(&path, archive)?;
    Ok(path)
}

fn cached(name: &str, archive: &[u8]) -> Option<PathBuf> {
    let directory = cache::directory("")?;
    let path = directory.join(format!("{name}-{}.a", env!("RUNTIME_HASH")));
    // A crash just after the rename can leave a short file.
    if path.metadata().is_ok_and(|metadata| metadata.len() == archive.len() as u64) {
        cache::note_use(&path);
    } else {
        cache::remove_expired(&directory);
        files::replace(&path, archive, Permissions::Data).ok()?;
    }
    Some(path)
}
