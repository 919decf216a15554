//! The names and the header of a shared library. Its functions have its own name as a prefix, so that a program can use
//! several.

use crate::syntax::diagnostic::Diagnostic;
use iconlift_abi::{FOREIGN_EXPORTS, library};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub struct Names {
    pub library: PathBuf,
    pub header: PathBuf,
    /// An identifier.
    pub prefix: String,
}

impl Names {
    /// `stem` is the first source file's name without its suffix.
    pub fn of(output: Option<&Path>, stem: &Path) -> Result<Names, Diagnostic> {
        let usual = || OsString::from_iter(["lib".as_ref(), stem.as_os_str(), ".so".as_ref()]).into();
        let library = output.map_or_else(usual, Path::to_owned);
        let name = library.file_prefix().unwrap_or_default().to_string_lossy();
        let prefix =
            name.strip_prefix("lib").unwrap_or(&name).replace(|it: char| !it.is_ascii_alphanumeric(), "_");
        if !prefix.starts_with(|first: char| first.is_ascii_alphabetic()) || prefix.starts_with("iconlift") {
            return Err(Diagnostic::error(format!(
                "`{prefix}` cannot begin the names of a library's functions"
            ))
            .hint("name the library with `-o`, as in `-o libwords.so`"));
        }
        let header = library.with_file_name(format!("{prefix}.h"));
        match header == library {
            true => {
                Err(Diagnostic::error("the header would overwrite the library").hint("end its name in `.so`"))
            }
            false => Ok(Names { library, header, prefix }),
        }
    }
}

pub fn header(prefix: &str) -> String {
    let upper = format!("{}_", prefix.to_uppercase());
    include_str!("library.h").replace("LIBRARY_", &upper).replace("library_", &format!("{prefix}_"))
}

/// The linker's options that give the functions their names.
pub fn aliases(prefix: &str) -> impl Iterator<Item = String> {
    library::FUNCTIONS.into_iter().map(move |name| {
        let own = format!("{}_{name}", library::PREFIX);
        format!("-Wl,--undefined={own},--defsym={prefix}_{name}={own}")
    })
}

pub fn version_script(prefix: &str) -> String {
    let own = library::FUNCTIONS.map(|name| format!("{prefix}_{name}"));
    format!("{{ global: {}; {}; local: *; }};\n", own.join("; "), FOREIGN_EXPORTS.join("; "))
}
