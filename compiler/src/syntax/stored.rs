//! The units that `-c` writes. A unit holds preprocessed source with its places, so that it outlives any change to
//! the tree and the whole program can still be optimised. docs/usage.md describes the format.

use iconlift_abi::Dialect;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const MAGIC: &[u8] = b"iconlift unit ";
const VERSION: &str = "1";

/// Of Icon's pair of files, the first holds the text. Unicon has one file.
const EXTENSIONS: [&str; 2] = ["u1", "u"];

/// How a unit was translated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub dialect: Dialect,
    /// `-t`
    pub traces: bool,
    /// `-u`
    pub warns_undeclared: bool,
}

pub fn encode(header: Header, text: &[u8]) -> Vec<u8> {
    let dialect = if header.dialect == Dialect::Icon { "icon" } else { "unicon" };
    let traces = if header.traces { " trace" } else { "" };
    let warns = if header.warns_undeclared { " undeclared" } else { "" };
    [MAGIC, format!("{VERSION} {} {dialect}{traces}{warns}\n", text.len()).as_bytes(), text].concat()
}

/// `None` if the bytes are not a unit at all.
pub fn decode(saved: &[u8]) -> Option<io::Result<(Header, &[u8])>> {
    Some(decode_versioned(saved.strip_prefix(MAGIC)?).map_err(io::Error::other))
}

fn decode_versioned(saved: &[u8]) -> Result<(Header, &[u8]), String> {
    let damaged = || "the unit is damaged; compile its source again".to_owned();
    let end = saved.iter().position(|&byte| byte == b'\n').ok_or_else(damaged)?;
    let words: Vec<&str> = str::from_utf8(&saved[..end]).map_err(|_| damaged())?.split(' ').collect();
    let text = &saved[end + 1..];
    match words[..] {
        [VERSION, length, dialect @ ("icon" | "unicon"), ref flags @ ..]
            if length.parse() == Ok(text.len()) && text.ends_with(b"\n") =>
        {
            let header = Header {
                dialect: if dialect == "icon" { Dialect::Icon } else { Dialect::Unicon },
                traces: flags.contains(&"trace"),
                warns_undeclared: flags.contains(&"undeclared"),
            };
            Ok((header, text))
        }
        [version, ..] if version != VERSION && version.parse::<u32>().is_ok() => Err(format!(
            "the unit has format {version}, and this iconlift reads format {VERSION}; compile its source again"
        )),
        _ => Err(damaged()),
    }
}

/// False for the ucode of Icon and Unicon, which has the same names.
pub fn is_unit(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == MAGIC
}

/// The unit with the same directory and stem as a file, or the newer if there is one under each name.
pub fn beside(file: &Path) -> Option<PathBuf> {
    let units =
        EXTENSIONS.iter().map(|extension| file.with_extension(extension)).filter(|path| is_unit(path));
    units.max_by_key(|path| path.metadata().and_then(|metadata| metadata.modified()).ok())
}

/// Where the module whose source is `file` may be. A unit has the `-D` definitions that it was made with, so it
/// comes before its source; and `-c` writes to the current directory, wherever the source is.
pub fn find_module(file: &Path, directories: &[&Path]) -> Vec<PathBuf> {
    let in_directory = |directory: &&Path| {
        let source = directory.join(file);
        // Unicon copies the ucode of some of its translator's modules into its class library.
        let is_copied = directory.ends_with("uni/lib") && source.with_extension("u").exists();
        let original = is_copied.then(|| directory.with_file_name("unicon").join(file));
        beside(&source).into_iter().chain([source]).chain(original)
    };
    let mut found: Vec<PathBuf> = Vec::new();
    for path in beside(file).into_iter().chain(directories.iter().flat_map(in_directory)) {
        let is_new = || !found.iter().any(|earlier| super::source::is_same_file(earlier, &path));
        if path.exists() && !path.is_dir() && is_new() {
            found.push(path);
        }
    }
    found
}
