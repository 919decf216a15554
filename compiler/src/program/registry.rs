//! The libraries that a user has registered. The file has a heading, and then a directory on each line.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::{env, fs};

const HEADING: &[u8] = b"# iconlift libraries 1\n";

pub fn path() -> Option<PathBuf> {
    let absolute = |variable| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(
        absolute("XDG_CONFIG_HOME")
            .or_else(|| Some(absolute("HOME")?.join(".config")))?
            .join("iconlift/libraries"),
    )
}

pub fn read() -> Vec<PathBuf> {
    let text = path().and_then(|path| fs::read(path).ok()).unwrap_or_default();
    let lines = text.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    lines.filter(|line| line.starts_with(b"/")).map(|line| OsStr::from_bytes(line).into()).collect()
}

pub fn encode(directories: &[PathBuf]) -> Vec<u8> {
    let lines = directories.iter().flat_map(|directory| [directory.as_os_str().as_bytes(), b"\n"]);
    [HEADING].into_iter().chain(lines).flatten().copied().collect()
}
