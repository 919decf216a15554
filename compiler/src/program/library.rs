//! Where `link` and `$include` look, after the directories of the program itself.

use super::registry;
use iconlift_abi::Dialect;
use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// Debian's icon-ipl keeps all its sources in one directory.
const DEBIAN_LIBRARY: &str = "/usr/lib/icon-ipl";
const USUAL_PREFIXES: [&str; 3] = ["/usr/local", "/usr", "/opt"];
/// The directories of the Icon Program Library that hold modules and include files.
const LIBRARY_PARTS: [&str; 7] = ["procs", "gprocs", "mprocs", "incl", "gincl", "mincl", "cfuncs"];

/// The directories of Unicon's class library that its translator searches.
const CLASS_LIBRARY_PARTS: [&str; 5] = ["lib", "gui", "xml", "parser", "3d"];

#[derive(Debug, Default)]
pub struct Library {
    pub modules: Vec<PathBuf>,
    pub includes: Vec<PathBuf>,
}

impl Library {
    /// Reads IPATH, LPATH, PATH and the registry.
    pub fn from_environment(dialect: Dialect) -> Library {
        let mut library = Library { modules: search_path("IPATH"), includes: search_path("LPATH") };
        let named_includes = library.includes.len();
        let named = library.modules.iter().chain(&library.includes);
        let mut implied: Vec<PathBuf> = named.flat_map(|entry| sources_near(entry)).collect();
        // A copy of the other language's distribution serves only for what no installation has.
        let (own, other): (Vec<_>, Vec<_>) =
            registry::read().into_iter().partition(|home| kind_of(home).is_none_or(|kind| kind == dialect));
        implied.extend(own.iter().flat_map(|home| registered_parts(home, dialect)));
        implied.extend(installed(dialect));
        implied.extend(other.iter().flat_map(|home| registered_parts(home, dialect)));
        for directory in implied.into_iter().filter(|directory| directory.is_dir()) {
            for list in [&mut library.modules, &mut library.includes] {
                if !list.contains(&directory) {
                    list.push(directory.clone());
                }
            }
        }
        // Unicon has a `posix.icn` to link and another to include.
        library.includes[named_includes..]
            .sort_by_key(|directory| !directory.as_os_str().as_bytes().ends_with(b"incl"));
        library
    }

    pub fn has_program_library(&self) -> bool {
        self.modules.iter().any(|directory| directory.ends_with("ipl/procs") || directory == DEBIAN_LIBRARY)
    }

    pub fn has_class_library(&self) -> bool {
        self.modules.iter().any(|directory| directory.ends_with("uni/lib"))
    }
}

/// Whose distribution a directory is the top of.
pub fn kind_of(home: &Path) -> Option<Dialect> {
    let kinds = [("uni/lib", Dialect::Unicon), ("ipl/procs", Dialect::Icon)];
    kinds.into_iter().find(|(part, _)| home.join(part).is_dir()).map(|(_, kind)| kind)
}

fn distribution_parts(home: &Path, dialect: Dialect) -> Vec<PathBuf> {
    let classes = if dialect == Dialect::Unicon { class_library(home) } else { Vec::new() };
    parts_of(&home.join("ipl")).into_iter().chain(classes).collect()
}

/// What is no distribution is a plain directory of modules.
pub fn registered_parts(home: &Path, dialect: Dialect) -> Vec<PathBuf> {
    if kind_of(home).is_some() { distribution_parts(home, dialect) } else { vec![home.to_owned()] }
}

/// Whether a module belongs to an installation of Icon, and so was not written for Unicon.
pub fn is_in_icon_library(module: &Path) -> bool {
    let Ok(module) = module.canonicalize() else { return false };
    let library = module.ancestors().nth(2).filter(|library| library.ends_with("ipl"));
    module.starts_with(DEBIAN_LIBRARY)
        || library.is_some_and(|library| !library.with_file_name("uni").is_dir())
}

/// Icon separates entries by colons or spaces. A space is part of the name if such a directory exists.
fn search_path(variable: &str) -> Vec<PathBuf> {
    let value = env::var_os(variable).unwrap_or_default();
    let path = |bytes: &[u8]| PathBuf::from(OsStr::from_bytes(bytes));
    let mut entries = Vec::new();
    for entry in value.as_bytes().split(|&byte| byte == b':') {
        if path(entry).is_dir() {
            entries.push(path(entry));
        } else {
            entries.extend(entry.split(|&byte| byte == b' ').filter(|part| !part.is_empty()).map(path));
        }
    }
    entries
}

fn parts_of(library: &Path) -> [PathBuf; LIBRARY_PARTS.len()] {
    LIBRARY_PARTS.map(|part| library.join(part))
}

/// The rest of the library that a directory belongs to. Installations put ucode, which is of no use here, in
/// `lib` (Icon) or `ipl/lib` (Unicon), and that is what people name in IPATH.
fn sources_near(entry: &Path) -> Vec<PathBuf> {
    let Ok(entry) = entry.canonicalize() else { return Vec::new() };
    let (Some(parent), Some(name)) = (entry.parent(), entry.file_name()) else { return Vec::new() };
    if parent.ends_with("ipl") {
        parts_of(parent).into()
    } else if name == "lib" {
        parts_of(&parent.join("ipl")).into()
    } else {
        Vec::new()
    }
}

/// Unicon's class library, and its plugins. Those are built from a directory each.
fn class_library(home: &Path) -> Vec<PathBuf> {
    let plugins = home.join("plugins/src");
    let mut each: Vec<PathBuf> =
        plugins.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    each.sort();
    let classes = CLASS_LIBRARY_PARTS.map(|part| home.join("uni").join(part));
    classes.into_iter().chain([home.join("plugins/lib"), plugins]).chain(each).collect()
}

/// Each executable of that name on PATH, with links followed.
fn on_path(command: &str) -> Vec<PathBuf> {
    let path: OsString = env::var_os("PATH").unwrap_or_default();
    let executables = env::split_paths(&path).map(|bin| bin.join(command)).filter(|path| path.is_file());
    executables.filter_map(|path| path.canonicalize().ok()).collect()
}

/// An installation of the real Icon or Unicon, whose commands and C libraries a program may look for.
#[derive(Clone, Debug)]
pub struct Installation {
    pub binaries: PathBuf,
    /// What holds its `ipl`, unless that is beside `binaries`.
    pub libraries: Option<PathBuf>,
}

impl Installation {
    /// The one that an entry of IPATH belongs to, or else the first on PATH.
    pub fn find(dialect: Dialect) -> Option<Installation> {
        let command = if dialect == Dialect::Unicon { "unicon" } else { "icont" };
        let entries = search_path("IPATH").into_iter().filter_map(|entry| entry.canonicalize().ok());
        let named = entries
            .flat_map(|entry| [1, 2].map(|up| Some(entry.ancestors().nth(up)?.join("bin").join(command))));
        let is_real = |command: &PathBuf| {
            command.is_file()
                && ["iconx", "uniconx"].iter().any(|name| command.with_file_name(name).is_file())
        };
        let found = named.flatten().chain(on_path(command)).find(is_real)?;
        let (binaries, prefix) = (found.parent()?.to_owned(), found.ancestors().nth(2)?);
        let libraries = prefix.join("lib").join(if dialect == Dialect::Unicon { "unicon" } else { "icon" });
        Some(Installation { binaries, libraries: libraries.join("ipl").is_dir().then_some(libraries) })
    }
}

/// The libraries of installations on PATH, then Debian's, then those in the usual places.
fn installed(dialect: Dialect) -> Vec<PathBuf> {
    let (commands, systems) = match dialect {
        Dialect::Icon => (["icont", "unicon"], ["icon", "unicon"]),
        Dialect::Unicon => (["unicon", "icont"], ["unicon", "icon"]),
    };
    let under = |prefix: &Path| {
        let homes = systems.iter().flat_map(|system| [prefix.join(system), prefix.join("lib").join(system)]);
        [prefix.to_owned()]
            .into_iter()
            .chain(homes)
            .flat_map(|home| distribution_parts(&home, dialect))
            .collect::<Vec<_>>()
    };
    let mut directories = Vec::new();
    for executable in commands.into_iter().flat_map(on_path) {
        directories.extend(executable.ancestors().nth(2).map(under).unwrap_or_default());
    }
    directories.push(DEBIAN_LIBRARY.into());
    directories.extend(USUAL_PREFIXES.iter().flat_map(|prefix| under(Path::new(prefix))));
    directories
}
