//! Loads the files that packages and superclasses need.

use super::catalog::Entry;
use super::loader::Loader;
use super::missing;
use super::packages::Import;
use crate::syntax::declarations::{Name, Unit};
use crate::syntax::source::SourceId;
use crate::syntax::supplied;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

/// The units that declare each class.
type Owners<'a> = FxHashMap<&'a str, Vec<&'a Unit>>;

impl Loader<'_> {
    /// Loads the rest of a unit's package, what it imports, and any package that it names with `::`.
    pub fn load_packages(&mut self, index: usize) {
        let (source, unit) = &self.units[index];
        let (source, imports) = (*source, unit.imports.clone());
        let bodies = unit.procedures().chain(unit.classes.iter().flat_map(|class| &class.methods));
        let used = bodies
            .flat_map(|body| &body.mentions)
            .chain(unit.classes.iter().flat_map(|class| &class.parents));
        let mut named: Vec<Name> = unit.package.iter().cloned().collect();
        let mut known: FxHashSet<&str> = unit.package.iter().map(|name| name.text.as_str()).collect();
        for name in used {
            if let Some((package, _)) = name.text.split_once("::")
                && !package.is_empty()
                && known.insert(package)
            {
                named.push(Name { text: package.to_owned(), span: name.span });
            }
        }
        for name in &imports {
            self.import(name, source);
        }
        for name in &named {
            self.load_package(&name.text, name, &self.directories(source));
        }
    }

    fn import(&mut self, name: &Name, importer: SourceId) {
        let Import { directory, package, .. } = Import::of(name);
        let mut directories = self.directories(importer);
        if !directory.is_empty() {
            directories.iter_mut().for_each(|searched| searched.push(directory));
        }
        self.load_package(package, name, &directories);
        if package == "threads"
            && !self.units.iter().any(|(_, unit)| is_in(unit, package))
            && let Some(source) = supplied::module(Path::new("threads.icn"))
        {
            let source = self.sources.add(source);
            self.add_root(source);
            self.sources.has_stand_in_for_threads = true;
        }
        if !self.units.iter().any(|(_, unit)| is_in(unit, package)) {
            self.diagnostics.push(missing::package(
                name,
                package,
                &directories,
                self.library,
                &mut self.catalog,
            ));
        }
    }

    /// A package is the files that declare it in the first directory where any does.
    fn load_package(&mut self, package: &str, wanted_by: &Name, directories: &[PathBuf]) {
        for path in self.first_found(directories, |entry| entry.package.as_deref() == Some(package)) {
            let is_same = |(source, unit): &(SourceId, Unit)| {
                let stem = self.sources[*source].path.as_deref().and_then(Path::file_stem);
                is_in(unit, package) && stem == path.file_stem()
            };
            let count = self.units.len();
            if !self.units.iter().any(is_same) && !self.leftovers.contains(&path) {
                self.try_candidate(wanted_by, &path, true);
            }
            // Unicon's library keeps old versions of some files beside the new.
            if self.units.len() > count && self.is_in_library(&path) && self.last_redeclares(package) {
                self.unload_last();
                self.leftovers.push(path);
            }
        }
    }

    /// Whether the last unit declares something that the rest of its package already has.
    fn last_redeclares(&self, package: &str) -> bool {
        let Some(((_, last), others)) = self.units.split_last() else { return false };
        let own: FxHashSet<&str> = definitions(last).collect();
        others
            .iter()
            .filter(|(_, unit)| is_in(unit, package))
            .flat_map(|(_, unit)| definitions(unit))
            .any(|name| own.contains(name))
    }

    /// Loads a file for the first superclass that no unit declares and some file does.
    pub fn load_superclass(&mut self) {
        let mut owners: Owners = FxHashMap::default();
        for (_, unit) in &self.units {
            unit.classes.iter().for_each(|class| owners.entry(&class.name.text).or_default().push(unit));
        }
        let mut wanted = Vec::new();
        for (source, unit) in &self.units {
            let parents = unit.classes.iter().flat_map(|class| &class.parents);
            wanted.extend(
                parents
                    .filter(|parent| !is_declared(parent, unit, &owners))
                    .map(|parent| (*source, parent.clone())),
            );
        }
        let count = self.units.len();
        for (source, parent) in wanted {
            let name = parent.text.trim_start_matches("::");
            let declares = |entry: &Entry| {
                entry.package.is_none() && !entry.has_main && entry.classes.iter().any(|class| class == name)
            };
            if let Some(path) = self.first_found(&self.directories(source), declares).first() {
                self.try_candidate(&parent, path, true);
            }
            if self.units.len() > count {
                return;
            }
        }
    }

    fn first_found(&mut self, directories: &[PathBuf], matches: impl Fn(&Entry) -> bool) -> Vec<PathBuf> {
        let mut found = directories.iter().map(|directory| {
            let entries = self.catalog.entries(directory).iter().filter(|entry| matches(entry));
            entries.map(|entry| entry.path.clone()).collect::<Vec<_>>()
        });
        found.find(|paths| !paths.is_empty()).unwrap_or_default()
    }
}

/// Whether a loaded unit has a class that an unqualified name may mean in `user`.
fn is_declared(class: &Name, user: &Unit, owners: &Owners) -> bool {
    let name = class.text.trim_start_matches("::");
    let is_visible = |package: &Name| {
        let is_imported = user.imports.iter().any(|import| Import::of(import).package == package.text);
        name == class.text && (is_imported || is_in(user, &package.text))
    };
    owners.get(name).into_iter().flatten().any(|unit| unit.package.as_ref().is_none_or(is_visible))
}

/// The names of a unit's procedures, records and classes.
fn definitions(unit: &Unit) -> impl Iterator<Item = &str> {
    let procedures = unit.procedures().map(|procedure| &procedure.name);
    let types = unit.records().map(|record| &record.name).chain(unit.classes.iter().map(|class| &class.name));
    procedures.chain(types).map(|name| name.text.as_str())
}

fn is_in(unit: &Unit, package: &str) -> bool {
    unit.package.as_ref().is_some_and(|own| own.text == package)
}
