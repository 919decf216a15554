//! Where a name that means nothing in the program is defined.

use crate::program::missing::sources_in;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::fs;
use std::path::PathBuf;

/// The procedures, records and classes of the modules and packages that can be found. They are read only if a name
/// is asked for.
pub struct Definitions<'a> {
    directories: &'a [PathBuf],
    homes: OnceCell<FxHashMap<String, Home>>,
}

#[derive(Clone)]
pub struct Home {
    pub name: String,
    pub is_package: bool,
}

impl<'a> Definitions<'a> {
    pub fn new(directories: &'a [PathBuf]) -> Definitions<'a> {
        Definitions { directories, homes: OnceCell::new() }
    }

    pub fn home_of(&self, name: &str) -> Option<&Home> {
        self.homes.get_or_init(|| index(self.directories)).get(name)
    }
}

fn index(directories: &[PathBuf]) -> FxHashMap<String, Home> {
    let mut homes = FxHashMap::default();
    for path in directories.iter().flat_map(|directory| sources_in(directory)) {
        let (Ok(bytes), Some(module)) = (fs::read(&path), path.file_stem()) else { continue };
        let text = String::from_utf8_lossy(&bytes);
        let declarations = || text.lines().filter_map(declaration);
        if declarations().any(|declared| declared == ("procedure", "main")) {
            continue;
        }
        let package = declarations().find(|(word, _)| *word == "package").map(|(_, name)| name.to_owned());
        let home = Home {
            is_package: package.is_some(),
            name: package.unwrap_or_else(|| module.display().to_string()),
        };
        for (_, name) in declarations().filter(|(word, _)| *word != "package") {
            homes.entry(name.to_owned()).or_insert_with(|| home.clone());
        }
    }
    homes
}

/// The reserved word that begins a line, and the name after it.
fn declaration(line: &str) -> Option<(&str, &str)> {
    let (word, rest) = line.trim_start().split_once([' ', '\t'])?;
    let name =
        rest.trim_start().split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').next()?;
    matches!(word, "procedure" | "record" | "class" | "package").then_some((word, name))
}
