//! What a name that means nothing was probably meant to be.

use crate::program::library::Library;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::fs;
use std::path::PathBuf;

/// A hint, if one of the known names differs by little more than a slip of the fingers.
pub fn closest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let lower = name.to_ascii_lowercase();
    let others = known.filter(|&other| other != name);
    let distances = others.map(|other| (strsim::osa_distance(&lower, &other.to_ascii_lowercase()), other));
    let (_, best) = distances.filter(|&(distance, _)| distance <= name.len() / 3).min()?;
    Some(format!("did you mean `{best}`?"))
}

/// The procedures and records of the modules that `link` can find. They are read only if a name is asked for.
pub struct Definitions<'a> {
    library: &'a Library,
    modules: OnceCell<FxHashMap<String, String>>,
}

impl<'a> Definitions<'a> {
    pub fn new(library: &'a Library) -> Definitions<'a> {
        Definitions { library, modules: OnceCell::new() }
    }

    pub fn module_of(&self, name: &str) -> Option<&str> {
        self.modules.get_or_init(|| index(self.library)).get(name).map(String::as_str)
    }
}

fn index(library: &Library) -> FxHashMap<String, String> {
    let mut modules = FxHashMap::default();
    for directory in &library.modules {
        let entries = fs::read_dir(directory).into_iter().flatten().flatten().map(|entry| entry.path());
        let is_source =
            |path: &PathBuf| path.extension().is_some_and(|suffix| suffix == "icn") && path.is_file();
        let mut paths: Vec<PathBuf> = entries.filter(is_source).collect();
        paths.sort();
        for path in paths {
            let (Ok(bytes), Some(module)) = (fs::read(&path), path.file_stem()) else { continue };
            let text = String::from_utf8_lossy(&bytes);
            let names: Vec<&str> = text.lines().filter_map(defined_name).collect();
            if names.contains(&"main") {
                continue;
            }
            for name in names {
                modules.entry(name.to_owned()).or_insert_with(|| module.display().to_string());
            }
        }
    }
    modules
}

fn defined_name(line: &str) -> Option<&str> {
    let (word, rest) = line.trim_start().split_once([' ', '\t'])?;
    matches!(word, "procedure" | "record").then_some(rest.split_once('(')?.0.trim())
}
