//! The runtime archives that build.rs embeds, as files for the linker.

use super::cache::{self, Entry};
use super::files::{Permissions, Scratch, no_room};
use super::targets;
use crate::syntax::diagnostic::Diagnostic;
use iconlift_abi::Facilities;
use iconlift_abi::processor::Processor;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{env, fs, thread};

/// They are empty unless it is the host's, or its feature was on.
struct Archives {
    core: &'static [u8],
    full: &'static [u8],
    hash: &'static str,
}

macro_rules! embedded {
    ($processor:literal) => {{
        static ARCHIVES: Archives = Archives {
            core: include_bytes!(concat!(env!("OUT_DIR"), "/", $processor, "-core.a")),
            full: include_bytes!(concat!(env!("OUT_DIR"), "/", $processor, "-full.a")),
            hash: env!(concat!("RUNTIME_HASH_", $processor)),
        };
        &ARCHIVES
    }};
}

fn archives(processor: Processor) -> &'static Archives {
    match processor {
        Processor::X86_64 => embedded!("x86_64"),
        Processor::Aarch64 => embedded!("aarch64"),
    }
}

/// What a host and the program that it loads must have in common.
pub fn identity(processor: Processor) -> String {
    format!("{} {}", env!("CARGO_PKG_VERSION"), archives(processor).hash)
}

/// The archive that the user wants in place of the embedded one.
pub fn substitute() -> Option<PathBuf> {
    env::var_os("ICONLIFT_RUNTIME").filter(|path| !path.is_empty()).map(PathBuf::from)
}

/// Calls `link` with the archive's path, and again if the cache's copy proves damaged, or vanishes meanwhile.
pub fn with_archive<T>(
    scratch: &Scratch,
    processor: Processor,
    facilities: Facilities,
    link: impl Fn(&Path) -> T,
) -> Result<T, Diagnostic> {
    if let Some(other) = substitute() {
        return Ok(link(&std::path::absolute(other).map_err(no_room)?));
    }
    let Archives { core, full, hash } = *archives(processor);
    let (name, archive) = if facilities.are_in_core() { ("runtime", core) } else { ("full", full) };
    if archive.is_empty() {
        let target = targets::short_name(processor);
        return Err(Diagnostic::error(format!("this iconlift was built without the runtime for {target}"))
            .hint(format!(
                "in its sources, run `rustup target add {target}-unknown-linux-gnu`,\n\
             and then `cargo install --locked --path compiler --features {target}`"
            )));
    }
    if let Some(entry) = Entry::new(cache::ARCHIVES, &format!("{name}-{hash}.a")) {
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
    fs::write(&path, archive).map_err(no_room)?;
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
