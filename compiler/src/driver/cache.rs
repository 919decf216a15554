//! The per-user cache: the runtime archive, and the executables of scripts.

use super::execute::Executable;
use super::files::{self, Permissions};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Sources;
use std::env;
use std::ffi::OsString;
use std::fs::{self, DirBuilder, File};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

const DAY: Duration = Duration::from_secs(24 * 60 * 60);
/// A file unused for this long goes when another is added.
const LIFETIME: Duration = DAY.saturating_mul(30);

/// The number is the version of the layout.
const SCRIPTS: &str = "run-1";

/// A directory of the cache, made if need be.
pub fn directory(name: &str) -> Option<PathBuf> {
    let absolute = |variable| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let home = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?;
    let directory = home.join("iconlift").join(name);
    DirBuilder::new().recursive(true).mode(0o700).create(&directory).ok()?;
    Some(directory)
}

fn is_older(path: &Path, age: Duration) -> bool {
    let modified = path.metadata().and_then(|metadata| metadata.modified());
    modified.is_ok_and(|time| time.elapsed().is_ok_and(|elapsed| elapsed > age))
}

/// Keeps a file from expiring.
pub fn note_use(path: &Path) {
    if is_older(path, DAY) {
        // At worst it is made again.
        let _ = File::open(path).and_then(|file| file.set_modified(SystemTime::now()));
    }
}

pub fn remove_expired(directory: &Path) {
    let paths = fs::read_dir(directory).into_iter().flatten().flatten().map(|entry| entry.path());
    for path in paths.filter(|path| is_older(path, LIFETIME)) {
        // Another compile may have got there first.
        let _ = fs::remove_file(path);
    }
}

/// The front end runs each time, so the key covers just the files that this run would compile, however the
/// search paths have changed.
pub fn key(sources: &Sources, choices: &str) -> String {
    let mut hasher = blake2b_simd::Params::new().hash_length(20).to_state();
    let mut add = |bytes: &[u8]| {
        hasher.update(&bytes.len().to_le_bytes()).update(bytes);
    };
    add(concat!(env!("CARGO_PKG_VERSION"), env!("RUNTIME_HASH")).as_bytes());
    add(choices.as_bytes());
    for tool in [env::current_exe().ok(), super::runtime::substitute()] {
        let metadata = tool.and_then(|path| path.metadata().ok());
        let identity =
            metadata.map(|file| (file.dev(), file.ino(), file.len(), file.ctime(), file.ctime_nsec()));
        add(format!("{identity:?}").as_bytes());
    }
    for source in sources.iter() {
        add(format!("{:?} {:?} {:?}", source.name, source.path, source.stored).as_bytes());
        add(source.preprocessed.as_ref().map_or(&source.text, |preprocessed| &preprocessed.text));
    }
    hasher.finalize().to_hex().to_string()
}

/// `name` is what the program sees as `&progname`.
pub fn executable(
    key: &str,
    name: OsString,
    build: impl FnOnce() -> Result<Vec<u8>, Diagnostic>,
) -> Result<Executable, Diagnostic> {
    let Some(directory) = directory(SCRIPTS) else { return Executable::transient(&build()?, name) };
    let path = directory.join(key);
    // A crash just after the rename can leave an empty file.
    if path.metadata().is_ok_and(|metadata| metadata.len() > 0) {
        note_use(&path);
    } else {
        let bytes = build()?;
        remove_expired(&directory);
        if files::replace(&path, &bytes, Permissions::Executable).is_err() {
            return Executable::transient(&bytes, name);
        }
    }
    Ok(Executable::at(path).named(name))
}
