//! The library files that come with the compiler. A file of the same name on the search path takes their place.

use super::source::Source;
use std::path::Path;

fn among(name: &Path, files: &[(&str, &str)]) -> Option<Source> {
    let &(own, text) = files.iter().find(|(own, _)| name == Path::new(own))?;
    Some(Source::new(own.into(), text.into()))
}

pub fn include(name: &Path) -> Option<Source> {
    among(
        name,
        &[
            ("posix.icn", include_str!("../../library/include/posix.icn")),
            ("threadh.icn", include_str!("../../library/include/threadh.icn")),
        ],
    )
}

pub fn module(name: &Path) -> Option<Source> {
    among(
        name,
        &[
            ("posix.icn", include_str!("../../library/modules/posix.icn")),
            ("threads.icn", include_str!("../../library/modules/threads.icn")),
        ],
    )
}
