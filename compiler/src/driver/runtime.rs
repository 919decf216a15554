//! The runtime archive.

use super::files::Scratch;
use std::path::PathBuf;
use std::{env, io};

pub fn archive(_scratch: &Scratch) -> io::Result<PathBuf> {
    let path =
        env::var_os("ICONLIFT_RUNTIME").ok_or_else(|| io::Error::other("ICONLIFT_RUNTIME is not set"))?;
    std::path::absolute(path)
}
