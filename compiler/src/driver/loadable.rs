//! The files that `load` reads: a program's loadable form, and the recipe for it that ends an ordinary executable.
//! docs/monitoring.md has their formats.

use super::options::Options;
use crate::program::library::Library;
use crate::syntax::source::Sources;
use clap::Parser;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::{env, fs, path};

const SHELL_HEADER: &[u8] =
    b"#!/bin/sh\necho \"$0 was compiled with --loadable, so only load() can run it\" >&2\nexit 1\n\x0c\n\0";
const RECIPE_MARK: &[u8] = b"\0iconlift recipe 1\0";

/// Puts an image after a header from which Unicon's debugger can read the names of the source files.
pub fn file(image: &[u8], sources: &[String]) -> Vec<u8> {
    let table_size = 16 * sources.len() as u64;
    let mut bytes = SHELL_HEADER.to_vec();
    // The last three are the offsets of the names, of their table and of its end.
    bytes.extend([0, 0, 0, 0, 0, 0, 0, 0, table_size, 0, table_size].into_iter().flat_map(u64::to_le_bytes));
    bytes.extend(b"I12.U.30/32/64".iter().copied().chain(std::iter::repeat(0)).take(128));
    let mut names = Vec::new();
    for name in sources {
        bytes.extend([0, names.len() as u64].into_iter().flat_map(u64::to_le_bytes));
        names.extend(name.bytes().chain([0]));
    }
    [&bytes, &names, iconlift_abi::image::MARK, image].concat()
}

/// Stands for the text of every file that a compile has read.
pub fn fingerprint(sources: &Sources) -> String {
    let hash = |bytes: &[u8]| blake2b_simd::Params::new().hash_length(12).hash(bytes);
    let files = sources.iter().filter(|source| source.path.is_some());
    let mut hashes: Vec<_> = files.map(|source| hash(&source.text).to_hex()).collect();
    hashes.sort_unstable();
    hashes.dedup();
    hash(hashes.concat().as_bytes()).to_hex().to_string()
}

fn directory_of(file: &Path) -> Option<PathBuf> {
    path::absolute(file).ok()?.parent()?.canonicalize().ok()
}

/// The current directory, as seen from another.
fn way_here(from: &Path) -> Option<PathBuf> {
    let here = env::current_dir().ok()?;
    let shared = from.components().zip(here.components()).take_while(|(own, other)| own == other).count();
    let up = from.components().skip(shared).map(|_| path::Component::ParentDir);
    Some([path::Component::CurDir].into_iter().chain(up).chain(here.components().skip(shared)).collect())
}

/// What to append to an executable, unless its source is in no file.
pub fn recipe(options: &Options, library: &Library, sources: &Sources, executable: &Path) -> Option<Vec<u8>> {
    options.files.iter().all(|file| file != "-").then_some(())?;
    let mut words: Vec<OsString> =
        vec![fingerprint(sources).into(), way_here(&directory_of(executable)?)?.into()];
    let is_used = |directory: &&PathBuf| sources.paths().any(|path| path.starts_with(directory));
    for (option, directories) in [("-L=", &library.modules), ("-I=", &library.includes)] {
        let word = |directory: &PathBuf| OsString::from_iter([option.as_ref(), directory.as_os_str()]);
        words.extend(directories.iter().filter(is_used).map(word));
    }
    let definition = |(name, value): &(Vec<u8>, Vec<u8>)| [b"-D", &name[..], b"=", value].concat();
    words.extend(options.definitions.iter().map(definition).map(OsString::from_vec));
    let flags =
        [(options.is_all_invocable(), "-fs"), (options.trace, "-t"), (options.overloading, "--overloading")];
    words.extend(flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1.into()));
    words.extend(["--".into()].into_iter().chain(options.files.iter().map(OsString::from)));
    Some([RECIPE_MARK, words.join(OsStr::new("\0")).as_bytes()].concat())
}

/// The options that compile an executable's loadable form, after going to the directory where it was compiled.
pub fn follow_recipe(executable: &Path) -> Result<Options, String> {
    const FOREIGN: &str = "iconlift did not make it, or made it with --icon, or it has been stripped; \
        compile its source with iconlift";
    let bytes = fs::read(executable).map_err(|error| error.to_string())?;
    let start = bytes.windows(RECIPE_MARK.len()).rposition(|window| window == RECIPE_MARK).ok_or(FOREIGN)?;
    let mut words = bytes[start + RECIPE_MARK.len()..].split(|&byte| byte == 0).map(OsStr::from_bytes);
    let (fingerprint, way) = words.next().zip(words.next()).ok_or(FOREIGN)?;
    let arguments = ["iconlift", "--unicon", "--loadable"].into_iter().map(OsStr::new).chain(words);
    let mut options = Options::try_parse_from(arguments).map_err(|_| FOREIGN)?;
    options.target = Some(super::targets::of_executable(&bytes).ok_or(FOREIGN)?);
    options.fingerprint = Some(fingerprint.to_string_lossy().into());
    let directory = executable.canonicalize().ok().and_then(|file| directory_of(&file));
    env::set_current_dir(directory.unwrap_or_default().join(way)).map_err(|_| MISSING_SOURCE)?;
    Ok(options)
}

pub const MISSING_SOURCE: &str =
    "its source has moved or changed; compile it again, with --loadable if the source is not to be there";
