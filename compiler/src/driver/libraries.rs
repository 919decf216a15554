//! The options that register libraries, and list those in use.

use super::files::{self, Permissions};
use crate::program::library::{Library, kind_of, registered_parts};
use crate::program::{missing, registry};
use crate::syntax::diagnostic::Diagnostic;
use iconlift_abi::Dialect;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

fn save(directories: &[PathBuf]) -> Result<(), Diagnostic> {
    let path =
        registry::path().ok_or_else(|| Diagnostic::error("neither XDG_CONFIG_HOME nor HOME is set"))?;
    let made = path.parent().map_or(Ok(()), fs::create_dir_all);
    made.and_then(|()| files::replace(&path, &registry::encode(directories), Permissions::Data))
        .map_err(|error| Diagnostic::error(format!("cannot write `{}`: {error}", path.display())))
}

fn source_count(directory: &Path) -> usize {
    missing::sources_in(directory).len()
}

pub fn add(given: &Path) -> Result<(), Diagnostic> {
    let refusal =
        |reason: String| Diagnostic::error(format!("cannot register `{}`: {reason}", given.display()));
    let home = given.canonicalize().map_err(|error| refusal(error.to_string()))?;
    if home.as_os_str().as_bytes().iter().any(|byte| b"\r\n".contains(byte)) {
        return Err(refusal("its name has a line break".into()));
    }
    let what = match kind_of(&home) {
        Some(Dialect::Unicon) => "Unicon's library",
        Some(Dialect::Icon) => "the Icon Program Library",
        None if source_count(&home) > 0 => "a directory of modules",
        None => {
            return Err(refusal("it has no `ipl/procs`, no `uni/lib` and no `.icn` file".into())
                .hint("name the top directory of Icon's or Unicon's distribution, unpacked"));
        }
    };
    let mut directories = registry::read();
    if !directories.contains(&home) {
        directories.push(home.clone());
        save(&directories)?;
    }
    files::print(format!("registered {} as {what}\n", home.display()).as_bytes())
}

pub fn remove(given: &Path) -> Result<(), Diagnostic> {
    let home = given.canonicalize().or_else(|_| std::path::absolute(given)).unwrap_or_else(|_| given.into());
    let mut directories = registry::read();
    let index = directories.iter().position(|known| *known == home).ok_or_else(|| {
        Diagnostic::error(format!("`{}` is not registered", home.display()))
            .hint("`--libraries` lists those that are")
    })?;
    directories.remove(index);
    save(&directories)
}

pub fn list(library: &Library, dialect: Dialect) -> Result<(), Diagnostic> {
    let (registered, mut text) = (registry::read(), String::new());
    let parts: Vec<PathBuf> = registered.iter().flat_map(|home| registered_parts(home, dialect)).collect();
    for directory in &library.modules {
        let (count, origin) =
            (source_count(directory), if parts.contains(directory) { ", registered" } else { "" });
        text +=
            &format!("{} ({count} file{}{origin})\n", directory.display(), if count == 1 { "" } else { "s" });
    }
    for home in registered.iter().filter(|home| !home.is_dir()) {
        text += &format!("{} is registered, but is not there\n", home.display());
    }
    let absent = [
        (!library.has_program_library(), missing::PROGRAM_LIBRARY),
        (dialect == Dialect::Unicon && !library.has_class_library(), missing::CLASS_LIBRARY),
    ];
    text.extend(
        absent
            .into_iter()
            .filter(|(is_absent, _)| *is_absent)
            .map(|(_, advice)| format!("\nnote: {advice}\n")),
    );
    files::print(text.as_bytes())
}
