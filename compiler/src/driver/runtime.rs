//! The runtime archives that build.rs embeds, as files for the linker.

use super::cache::{self, Entry};
use super::files::{Permissions, Scratch};
use iconlift_abi::Facilities;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{env, fs, io, thread};

static CORE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/core.a"));
static FULL: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/full.a"));

/// The archive that the user wants in place of the embedded one.
pub fn substitute() -> Option<PathBuf> {
    env::var_os("ICONLIFT_RUNTIME").filter(|path| !path.is_empty()).map(PathBuf::from)
}

/// Calls `link` with the archive's path, and again if the cache's copy proves damaged, or vanishes meanwhile.
pub fn with_archive<T>(
    scratch: &Scratch,
    facilities: Facilities,
    link: impl Fn(&Path) -> T,
) -> io::Result<T> {
    if let Some(other) = substitute() {
        return Ok(link(&std::path::absolute(other)?));
    }
    let (name, archive) = if facilities.are_in_core() { ("runtime", CORE) } else { ("full", FULL) };
    if let Some(entry) = Entry::new(cache::ARCHIVES, &format!("{name}-{}.a", env!("RUNTIME_HASH"))) {
        if let Some(file) = entry.open() {
            // The file was open before the linker started, so a repair by another compile cannot hide damage.
            let (outcome, is_sound) = together(|| link(&entry.path), || holds(&file, archive));
            if is_sound && entry.path.exists() {
                return Ok(outcome);
            }
        }
        if entry.write(archive, Permissions::Data) {
            let outcome = link(&entry.path);
            if entry.path.exists() {
                return Ok(outcome);
            }
        }
    }
    let path = scratch.path("runtime.a");
    fs::write(&path, archive)?;
    Ok(link(&path))
}

/// Checks while the linker runs, so that checking adds nothing to a compile's elapsed time.
fn together<T>(link: impl FnOnce() -> T, check: impl Fn() -> bool + Sync) -> (T, bool) {
    thread::scope(|scope| {
        let checker = thread::Builder::new().spawn_scoped(scope, &check);
        let outcome = link();
        (outcome, checker.map_or_else(|_| check(), |checker| checker.join().unwrap_or(false)))
    })
}

fn holds(mut file: &File, bytes: &[u8]) -> bool {
    let mut buffer = vec![0; 64 << 10];
    file.metadata().is_ok_and(|metadata| metadata.len() == bytes.len() as u64)
        && bytes.chunks(buffer.len()).all(|expected| {
            let found = &mut buffer[..expected.len()];
            file.read_exact(found).is_ok() && found == expected
        })
}
