//! Finds and parses the units of a program, in the order that Icon's linker reads them.

use super::catalog::Catalog;
use super::library::{Library, is_in_icon_library};
use super::missing;
use crate::syntax::declarations::{Name, Unit};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::parser::parse_with;
use crate::syntax::preprocessor::preprocess;
use crate::syntax::source::{Source, SourceId, Sources, identity};
use crate::syntax::{stored, supplied};
use iconlift_abi::Dialect;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

pub fn load(
    roots: &[SourceId],
    dialect: Dialect,
    library: &Library,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Unit> {
    let mut loader = Loader::new(dialect, library, sources, diagnostics);
    for &root in roots {
        loader.add_root(root);
    }
    let mut next = 0;
    while let Some((source, unit)) = loader.units.get(next) {
        let source = *source;
        for module in unit.links.clone() {
            loader.link(&module, source);
        }
        loader.load_packages(next);
        next += 1;
        if next == loader.units.len() {
            loader.load_superclass();
        }
    }
    loader.units.into_iter().map(|(_, unit)| unit).collect()
}

/// Parses one file, and nothing that it links.
pub fn load_alone(
    root: SourceId,
    dialect: Dialect,
    library: &Library,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Unit> {
    let mut loader = Loader::new(dialect, library, sources, diagnostics);
    loader.add_root(root);
    loader.units.into_iter().map(|(_, unit)| unit).collect()
}

pub struct Loader<'a> {
    dialect: Dialect,
    pub library: &'a Library,
    pub sources: &'a mut Sources,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    pub catalog: Catalog,
    /// The files of packages that have been passed over.
    pub leftovers: Vec<PathBuf>,
    pub units: Vec<(SourceId, Unit)>,
    /// A module's name means one file throughout the program.
    linked: FxHashSet<PathBuf>,
    /// The index of each file's unit, by the file's identity.
    loaded: FxHashMap<(u64, u64), usize>,
    /// The index of the first unit with a `main`.
    main: Option<usize>,
}

impl<'a> Loader<'a> {
    fn new(
        dialect: Dialect,
        library: &'a Library,
        sources: &'a mut Sources,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let (catalog, leftovers, units, linked, loaded, main) = Default::default();
        Loader { dialect, library, sources, diagnostics, catalog, leftovers, units, linked, loaded, main }
    }

    /// Where to look for what a file needs.
    pub fn directories(&self, user: SourceId) -> Vec<PathBuf> {
        let nearby =
            [self.sources[user].directory(), self.sources[self.units[0].0].directory(), Path::new("")];
        nearby.into_iter().map(Path::to_owned).chain(self.library.modules.iter().cloned()).collect()
    }

    fn parse(&mut self, source: SourceId, is_linked: bool) -> (Unit, Vec<Diagnostic>) {
        let mut diagnostics = Vec::new();
        let dialect = match &self.sources[source] {
            Source { stored: Some(header), .. } => header.dialect,
            Source { path: Some(path), .. } if is_linked && is_in_icon_library(path) => Dialect::Icon,
            _ => self.dialect,
        };
        let text = preprocess(source, dialect, &self.library.includes, self.sources, &mut diagnostics);
        let mut unit = parse_with(&text, dialect, self.sources.is_loadable, &mut diagnostics);
        unit.procedures_mut().for_each(|procedure| procedure.is_icon = dialect == Dialect::Icon);
        self.sources[source].preprocessed = Some(text);
        diagnostics.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.span));
        (unit, diagnostics)
    }

    fn index_of(&self, path: &Path) -> Option<usize> {
        self.loaded.get(&identity(path)?).copied()
    }

    fn add(&mut self, source: SourceId, unit: Unit) {
        let index = self.units.len();
        self.loaded.extend(self.sources[source].path.as_deref().and_then(identity).map(|file| (file, index)));
        self.main = self.main.or(unit.has_main().then_some(index));
        self.units.push((source, unit));
    }

    pub fn unload_last(&mut self) {
        self.units.pop();
        self.loaded.retain(|_, index| *index < self.units.len());
        self.main = self.main.filter(|&index| index < self.units.len());
    }

    /// Whether a file is someone else's, and not beside the program.
    pub fn is_in_library(&self, path: &Path) -> bool {
        let directory = path.parent().unwrap_or(path);
        directory != self.sources[self.units[0].0].directory()
            && self.library.modules.iter().any(|own| own == directory)
    }

    pub fn add_root(&mut self, source: SourceId) {
        let path = self.sources[source].path.clone();
        if path.as_deref().is_some_and(|path| self.index_of(path).is_some()) {
            return;
        }
        let (unit, diagnostics) = self.parse(source, false);
        if !unit.has_main() {
            let name = path.as_deref().and_then(Path::file_name);
            self.linked.extend(name.map(|name| Path::new(name).with_extension("icn")));
        }
        self.diagnostics.extend(diagnostics);
        self.add(source, unit);
    }

    fn link(&mut self, module: &Name, linker: SourceId) {
        let stem = [".icn", ".u1", ".u2", ".u"].iter().find_map(|suffix| module.text.strip_suffix(suffix));
        let file = PathBuf::from(format!("{}.icn", stem.unwrap_or(&module.text)));
        if !self.linked.insert(file.clone()) {
            return;
        }
        let directories = self.directories(linker);
        let candidates =
            stored::find_module(&file, &directories.iter().map(PathBuf::as_path).collect::<Vec<_>>());
        if let Some(source) = supplied::module(&file).filter(|_| candidates.is_empty()) {
            let source = self.sources.add(source);
            return self.add_root(source);
        }
        if candidates.is_empty() {
            self.diagnostics.push(missing::module(
                module,
                &file,
                &directories,
                self.library,
                &mut self.catalog,
            ));
        }
        for (index, path) in candidates.iter().enumerate() {
            if self.try_candidate(module, path, index + 1 == candidates.len()) {
                break;
            }
        }
    }

    /// Icon links ucode, so it never sees a program that shares a module's name, such as a test of that
    /// module. Here such a file is known by its second `main`, and passed over unless it is the last resort.
    pub fn try_candidate(&mut self, module: &Name, path: &Path, is_last: bool) -> bool {
        if let Some(index) = self.index_of(path) {
            return self.main != Some(index);
        }
        // A module is named as if it had been translated in its own directory.
        let name = path.file_name().unwrap_or_default().display().to_string();
        let source = match Source::open(name, path) {
            Ok(source) => self.sources.add(source),
            Err(error) => {
                let title = format!("cannot read `{}`: {error}", path.display());
                self.diagnostics.push(Diagnostic::error(title).label(module.span, "linked here"));
                return true;
            }
        };
        let (unit, mut diagnostics) = self.parse(source, true);
        if self.main.is_some() && unit.has_main() && !is_last {
            return false;
        }
        if self.is_in_library(path) {
            diagnostics.retain(Diagnostic::is_error);
        }
        self.diagnostics.extend(diagnostics);
        self.add(source, unit);
        true
    }
}
