//! The installation of Icon or Unicon whose library the program was compiled with, if it is on this machine too.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use iconlift_abi::program::Text;

fn existing(directory: &'static Text) -> Option<&'static Path> {
    Some(Path::new(OsStr::from_bytes(super::items(directory)))).filter(|directory| directory.is_dir())
}

/// Where its commands are.
pub fn binaries() -> Option<&'static Path> {
    existing(&super::get().binaries)
}

/// What holds its `ipl`, unless that is beside its commands' directory.
pub fn libraries() -> Option<&'static Path> {
    existing(&super::get().libraries)
}

/// Adds its directories to FPATH, as iconx does, since that is where the library looks for C functions.
///
/// # Safety
/// There must be no other thread.
pub unsafe fn extend_function_path() {
    let Some(binaries) = binaries() else { return };
    let mut path = std::env::var_os("FPATH").unwrap_or(".".into());
    for directory in [binaries].into_iter().chain(libraries()) {
        path.extend([OsStr::new(" "), directory.as_os_str()]);
    }
    // SAFETY: the caller's promise.
    unsafe { std::env::set_var("FPATH", path) };
}
