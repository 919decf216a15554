//! What to say of a module or package that cannot be found.

use super::catalog::Catalog;
use super::library::Library;
use crate::syntax::declarations::Name;
use crate::syntax::diagnostic::{Diagnostic, closest};
use crate::syntax::source::{describe_search, find_files};
use std::path::{Path, PathBuf};

pub const PROGRAM_LIBRARY: &str = "the Icon Program Library is separate from iconlift, and was not found; install Debian's\n\
    package icon-ipl, or run `iconlift --add-library DIRECTORY` on a copy of Icon's or Unicon's sources";
pub const CLASS_LIBRARY: &str = "Unicon's packages, such as `json`, `gui` and `util`, are separate from iconlift, and were not found;\n\
    get Unicon's sources from https://github.com/uniconproject/unicon, which need no building,\n\
    and run `iconlift --add-library DIRECTORY` on them";
const ELSEWHERE: &str =
    "if it is elsewhere, name its directory with `-L`, in IPATH, or once with `--add-library`";

/// In order of name. The empty path stands for the current directory.
pub fn sources_in(directory: &Path) -> Vec<PathBuf> {
    let listing = Path::new(".").join(directory).read_dir().into_iter().flatten().flatten();
    let paths = listing.map(|entry| directory.join(entry.file_name()));
    let mut paths: Vec<PathBuf> = paths
        .filter(|path| path.extension().is_some_and(|suffix| suffix == "icn") && path.is_file())
        .collect();
    paths.sort();
    paths
}

/// What the directories offer: the names of their modules, and of their packages.
fn offers(directories: &[PathBuf], catalog: &mut Catalog) -> (Vec<String>, Vec<String>) {
    let (mut modules, mut packages) = (Vec::new(), Vec::new());
    for directory in directories {
        for entry in catalog.entries(directory).iter().filter(|entry| !entry.has_main) {
            modules.extend(entry.path.file_stem().map(|stem| stem.display().to_string()));
            packages.extend(entry.package.clone());
        }
    }
    (modules, packages)
}

pub fn module(
    name: &Name,
    file: &Path,
    directories: &[PathBuf],
    library: &Library,
    catalog: &mut Catalog,
) -> Diagnostic {
    let (text, searched) = (&name.text, || directories.iter().map(PathBuf::as_path));
    let error = Diagnostic::error(format!("cannot find the module `{text}`"))
        .label(name.span, format!("there is no `{}`", file.display()))
        .note(describe_search(searched()));
    if let Some(ucode) =
        ["u1", "u"].iter().flat_map(|suffix| find_files(&file.with_extension(suffix), searched())).next()
    {
        let ucode = ucode.display();
        return error.hint(format!(
            "`{ucode}` is ucode, and iconlift needs the source; add the source's directory to IPATH"
        ));
    }
    if let Some(grammar) = find_files(&file.with_extension("y"), searched()).into_iter().next() {
        let grammar = grammar.display();
        return error.hint(format!("iyacc makes it from `{grammar}`; run that directory's Makefile first"));
    }
    let (modules, packages) = offers(directories, catalog);
    match closest(text, modules.iter().map(String::as_str)) {
        _ if packages.contains(text) => error.hint(format!("it is a package; write `import {text}`")),
        None if library.has_program_library() => error.hint(ELSEWHERE),
        None => error.hint(format!("{PROGRAM_LIBRARY};\n{ELSEWHERE}")),
        similar => error.suggest(text, similar),
    }
}

pub fn package(
    name: &Name,
    text: &str,
    directories: &[PathBuf],
    library: &Library,
    catalog: &mut Catalog,
) -> Diagnostic {
    let error = Diagnostic::error(format!("cannot find the package `{text}`"))
        .label(name.span, format!("no source file declares `package {text}`"))
        .note(describe_search(directories.iter().map(PathBuf::as_path)));
    let (modules, packages) = offers(directories, catalog);
    let is_module = modules.iter().any(|module| module == text);
    let error = match closest(text, packages.iter().map(String::as_str)) {
        _ if is_module => {
            error.hint(format!("there is a module of that name; for that, write `link {text}`"))
        }
        None if library.has_class_library() => return error.hint(ELSEWHERE),
        None => return error.hint(format!("{CLASS_LIBRARY};\n{ELSEWHERE}")),
        similar => error.suggest(text, similar),
    };
    if library.has_class_library() { error } else { error.note(CLASS_LIBRARY) }
}
