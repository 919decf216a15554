//! The per-user cache: the runtime archives, the executables of scripts, and the machine code of large programs.
//!
//! A file appears only by a rename, and nothing is used until its contents have been checked.

use super::execute::Executable;
use super::files::{self, Permissions};
use crate::codegen::CodeStore;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Sources;
use std::ffi::OsString;
use std::fs::{self, DirBuilder, File, Metadata};
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{cmp, env};

/// A file unused for this long goes when another is added.
const LIFETIME: Duration = Duration::from_secs(30 * 24 * 60 * 60);
/// Uses closer together than this count as one.
const MOMENT: Duration = Duration::from_secs(60);
/// In bytes, for all the files together.
const CAPACITY: u64 = 512 << 20;

/// The directories. A number is the version of the layout.
pub const ARCHIVES: &str = "";
const SCRIPTS: &str = "run-1";
const CODE: &str = "code-1";

const SEAL_SIZE: usize = 32;

fn root() -> Option<PathBuf> {
    let absolute = |variable| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?.join("iconlift"))
}

fn is_older(metadata: &Metadata, age: Duration) -> bool {
    metadata.modified().is_ok_and(|time| time.elapsed().is_ok_and(|elapsed| elapsed > age))
}

/// A place for a file in the cache.
pub struct Entry {
    pub path: PathBuf,
}

impl Entry {
    pub fn new(directory: &str, name: &str) -> Option<Entry> {
        Some(Entry { path: root()?.join(directory).join(name) })
    }

    /// Opens the file, and keeps it from expiring.
    pub fn open(&self) -> Option<File> {
        let metadata = self.path.metadata().ok().filter(|file| file.is_file() && file.len() <= CAPACITY)?;
        let file = File::open(&self.path).ok()?;
        if is_older(&metadata, MOMENT) {
            // At worst it is made again.
            let _ = file.set_modified(SystemTime::now());
        }
        Some(file)
    }

    /// Says whether the file is now there.
    pub fn write(&self, bytes: &[u8], permissions: Permissions) -> bool {
        let make = |directory| DirBuilder::new().recursive(true).mode(0o700).create(directory).is_ok();
        let is_written = bytes.len() as u64 <= CAPACITY / 2
            && self.path.parent().is_some_and(make)
            && files::rename_over(&self.path, bytes, permissions).is_ok();
        self.remove_others_in_excess();
        is_written
    }

    /// Removes what has expired, and then the least recently used files until the rest fit.
    fn remove_others_in_excess(&self) {
        let Some(root) = root() else { return };
        let entries = [ARCHIVES, SCRIPTS, CODE].into_iter().flat_map(|name| fs::read_dir(root.join(name)));
        let mut files: Vec<_> = (entries.flatten().flatten())
            .filter_map(|entry| Some((entry.path(), entry.metadata().ok().filter(Metadata::is_file)?)))
            .collect();
        files.sort_by_key(|(path, metadata)| cmp::Reverse((*path == self.path, metadata.modified().ok())));
        let mut total = 0;
        for (path, metadata) in files {
            if total + metadata.len() <= CAPACITY && !is_older(&metadata, LIFETIME) {
                total += metadata.len();
            } else {
                // Another compile may have got there first.
                let _ = fs::remove_file(path);
            }
        }
    }

    /// The hash that ends a file. It covers the name too, so that one file cannot pass for another.
    fn seal(&self, contents: &[u8]) -> blake2b_simd::Hash {
        let mut state = blake2b_simd::blake2bp::Params::new().hash_length(SEAL_SIZE).to_state();
        state.update(self.path.file_name().unwrap_or_default().as_bytes()).update(contents).finalize()
    }

    fn sealed(&self, mut contents: Vec<u8>) -> Vec<u8> {
        contents.extend_from_slice(self.seal(&contents).as_bytes());
        contents
    }

    fn read_sealed(&self) -> Option<Vec<u8>> {
        let mut contents = Vec::new();
        self.open()?.read_to_end(&mut contents).ok()?;
        let seal = contents.split_off(contents.len().checked_sub(SEAL_SIZE)?);
        (self.seal(&contents).as_bytes() == seal).then_some(contents)
    }
}

impl CodeStore for Entry {
    fn load(&self) -> Option<Vec<u8>> {
        self.read_sealed()
    }

    fn save(&self, code: Vec<u8>) {
        self.write(&self.sealed(code), Permissions::Data);
    }
}

/// The name of a file in the cache: a hash of the compiler, and of what is added.
struct Name(blake2b_simd::State);

impl Name {
    /// A compiler that cannot tell itself from another keeps nothing.
    fn new(choices: &str) -> Option<Name> {
        let mut name = Name(blake2b_simd::Params::new().hash_length(20).to_state());
        name.add(super::runtime::identity(Default::default()).as_bytes());
        name.add(choices.as_bytes());
        // The link leads to the running file, even once a newer compiler has taken its name.
        name.add_identity(Path::new("/proc/self/exe"))?;
        Some(name)
    }

    fn add(&mut self, bytes: &[u8]) {
        self.0.update(&bytes.len().to_le_bytes()).update(bytes);
    }

    fn add_identity(&mut self, tool: &Path) -> Option<()> {
        let file = tool.metadata().ok()?;
        self.add(
            format!("{:?}", (file.dev(), file.ino(), file.len(), file.ctime(), file.ctime_nsec())).as_bytes(),
        );
        Some(())
    }

    fn entry(self, directory: &str) -> Option<Entry> {
        Entry::new(directory, &self.0.finalize().to_hex())
    }
}

/// Where the program whose first file is `source` keeps its machine code. Programs that share the place only
/// displace each other's code.
pub fn code(source: Option<&Path>, choices: &str) -> Option<Entry> {
    let mut name = Name::new(choices)?;
    let source = source.and_then(|path| std::path::absolute(path).ok()).unwrap_or_default();
    name.add(source.as_os_str().as_bytes());
    name.entry(CODE)
}

/// The front end runs each time, so the name covers just the files that this run would compile, however the
/// search paths have changed.
pub fn script(sources: &Sources, choices: &str) -> Option<Entry> {
    let mut name = Name::new(choices)?;
    if let Some(runtime) = super::runtime::substitute() {
        name.add_identity(&runtime)?;
    }
    for source in sources.iter() {
        name.add(format!("{:?} {:?} {:?}", source.name, source.path, source.stored).as_bytes());
        name.add(source.preprocessed.as_ref().map_or(&source.text, |preprocessed| &preprocessed.text));
    }
    name.entry(SCRIPTS)
}

/// `name` is what the program sees as `&progname`.
pub fn executable(
    entry: Option<Entry>,
    name: OsString,
    build: impl FnOnce() -> Result<Vec<u8>, Diagnostic>,
) -> Result<Executable, Diagnostic> {
    let Some(entry) = entry else { return Executable::transient(&build()?, name) };
    let can_run = entry.path.metadata().is_ok_and(|file| file.mode() & 0o100 != 0);
    if !can_run || entry.read_sealed().is_none() {
        // The system ignores what follows an executable.
        let bytes = entry.sealed(build()?);
        if !entry.write(&bytes, Permissions::Executable) {
            return Executable::transient(&bytes, name);
        }
    }
    Ok(Executable::at(entry.path).named(name))
}

pub fn loadable_form(
    entry: Option<Entry>,
    build: impl FnOnce() -> Result<Vec<u8>, Diagnostic>,
) -> Result<Vec<u8>, Diagnostic> {
    let save = |bytes: &Vec<u8>| entry.iter().for_each(|entry| entry.save(bytes.clone()));
    entry.as_ref().and_then(Entry::read_sealed).map_or_else(|| build().inspect(save), Ok)
}
