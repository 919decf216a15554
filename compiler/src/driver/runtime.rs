//! The runtime archive that build.rs embeds, as a file for the linker.

use super::files::{self, Permissions, Scratch};
use std::fs::{self, DirBuilder};
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;
use std::{env, io};

static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.a"));
const CACHED_NAME: &str = concat!("runtime-", env!("RUNTIME_HASH"), ".a");

pub fn archive(scratch: &Scratch) -> io::Result<PathBuf> {
    if let Some(other) = env::var_os("ICONLIFT_RUNTIME").filter(|path| !path.is_empty()) {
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
    let absolute = |variable| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let directory =
        absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?.join("iconlift");
    let path = directory.join(CACHED_NAME);
    // A crash just after the rename can leave a short file.
    if !path.metadata().is_ok_and(|metadata| metadata.len() == ARCHIVE.len() as u64) {
        DirBuilder::new().recursive(true).mode(0o700).create(&directory).ok()?;
        files::replace(&path, ARCHIVE, Permissions::Data).ok()?;
    }
    Some(path)
}
