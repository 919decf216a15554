//! The library files that come with the compiler. A file of the same name on the search path takes their place.

use super::source::Source;
use std::path::Path;

fn posix(name: &Path, text: &str) -> Option<Source> {
    (name == Path::new("posix.icn")).then(|| Source::new("posix.icn".into(), text.into()))
}

pub fn include(name: &Path) -> Option<Source> {
    posix(name, include_str!("../../library/include/posix.icn"))
}

pub fn module(name: &Path) -> Option<Source> {
    posix(name, include_str!("../../library/modules/posix.icn"))
}
