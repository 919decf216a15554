//! The files that the editor has open or that lie on the disk, and the program that each is part of.

use super::Setup;
use super::file::{Declared, File, canonical};
use super::meaning::Linked;
use crate::program::Import;
use crate::program::catalog::{Catalog, Entry};
use crate::syntax::outline::{NeedKind, Role, SymbolKind};
use crate::syntax::source::LARGEST_SOURCE;
use lsp_types::Uri;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

/// A search of the workspace looks at no more entries than this.
const MOST_ENTRIES: usize = 100_000;

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub file: Rc<File>,
}

/// A file as it was on the disk, and when that was last changed.
type Saved = (Option<SystemTime>, Rc<File>);

pub struct Workspace {
    pub setup: Setup,
    pub folders: Vec<PathBuf>,
    pub documents: FxHashMap<PathBuf, Document>,
    saved: RefCell<FxHashMap<PathBuf, Saved>>,
    catalog: RefCell<Catalog>,
    /// The files that meet a need, by the directory of the file that has it.
    found: RefCell<FxHashMap<(PathBuf, NeedKind, String), Vec<PathBuf>>>,
    /// The files that a compile would name, for the program that has a file.
    roots: RefCell<FxHashMap<PathBuf, Vec<PathBuf>>>,
    programs: RefCell<FxHashMap<Vec<PathBuf>, Rc<Linked>>>,
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().ok()
}

impl Workspace {
    pub fn new(setup: Setup, folders: Vec<PathBuf>) -> Workspace {
        let (documents, saved, catalog, found, roots, programs) = Default::default();
        Workspace { setup, folders, documents, saved, catalog, found, roots, programs }
    }

    pub fn update(&mut self, document: Document) {
        let needs = |file: &File| {
            file.outline.needs.iter().map(|need| file.slice(&need.name).to_owned()).collect::<Vec<_>>()
        };
        let (file, old) =
            (document.file.clone(), self.documents.insert(document.file.path.clone(), document));
        match old {
            Some(old) if old.file.has_main() == file.has_main() && needs(&old.file) == needs(&file) => {}
            _ => self.look_again(),
        }
        self.programs.get_mut().clear();
    }

    /// Forgets what may have changed on the disk. The lists of the libraries' files are taken to stay as they are.
    pub fn look_again(&mut self) {
        self.saved.get_mut().retain(|path, (time, _)| modified(path) == *time);
        let is_library = |directory: &Path| {
            self.setup.modules.iter().any(|known| known == directory)
                && !self.folders.iter().any(|own| directory.starts_with(own))
        };
        self.catalog.borrow_mut().retain(is_library);
        (self.found, self.roots, self.programs) = Default::default();
    }

    pub fn file(&self, path: &Path) -> Option<Rc<File>> {
        if let Some(document) = self.documents.get(path) {
            return Some(document.file.clone());
        }
        if let Some((_, file)) = self.saved.borrow().get(path) {
            return Some(file.clone());
        }
        path.metadata().ok().filter(|metadata| metadata.is_file() && metadata.len() <= LARGEST_SOURCE)?;
        let (time, bytes) = (modified(path), fs::read(path).ok()?);
        let file = Rc::new(File::decode(path.into(), bytes, self.setup.dialect()));
        self.saved.borrow_mut().insert(path.into(), (time, file.clone()));
        Some(file)
    }

    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.documents.get(path).map(|document| document.uri.clone()).or_else(|| super::file::uri_of(path))
    }

    /// Whether a file is the user's to change.
    pub fn is_own(&self, path: &Path) -> bool {
        self.folders.iter().any(|folder| path.starts_with(folder))
            || !self.setup.modules.iter().any(|library| path.parent() == Some(library))
    }

    fn directories(&self, near: &Path, library: &[PathBuf]) -> Vec<PathBuf> {
        [near.to_owned()].into_iter().chain(self.folders.iter().chain(library).cloned()).collect()
    }

    /// Calls `visit` with each file that a `link` or `import` in a directory could find.
    pub fn offers(&self, near: &Path, mut visit: impl FnMut(&Entry)) {
        for directory in self.directories(near, &self.setup.modules) {
            self.catalog
                .borrow_mut()
                .entries(&directory)
                .iter()
                .filter(|entry| !entry.has_main)
                .for_each(&mut visit);
        }
    }

    /// The sources in the first directory that has any to match.
    fn first_found(&self, near: &Path, within: &str, matches: impl Fn(&Entry) -> bool) -> Vec<PathBuf> {
        let mut found = self.directories(near, &self.setup.modules).into_iter().map(|directory| {
            let mut catalog = self.catalog.borrow_mut();
            let directory = if within.is_empty() { directory } else { directory.join(within) };
            let entries = catalog.entries(&directory).iter().filter(|entry| matches(entry));
            entries.map(|entry| canonical(entry.path.with_extension("icn"))).collect::<Vec<_>>()
        });
        found.find(|paths| !paths.is_empty()).unwrap_or_default()
    }

    pub fn find(&self, user: &File, kind: NeedKind, name: &str) -> Vec<PathBuf> {
        let near = user.directory();
        let search = || match kind {
            NeedKind::Link | NeedKind::Include => {
                let library = if kind == NeedKind::Link { &self.setup.modules } else { &self.setup.includes };
                let file = if kind == NeedKind::Include && name.contains('.') {
                    name.into()
                } else {
                    Path::new(name).with_extension("icn")
                };
                let paths = self
                    .directories(near, library)
                    .into_iter()
                    .map(|directory| canonical(directory.join(&file)));
                paths
                    .filter(|path| {
                        self.file(path).is_some_and(|file| kind == NeedKind::Include || !file.has_main())
                    })
                    .take(1)
                    .collect()
            }
            NeedKind::Import | NeedKind::Package => {
                let Import { directory, package, .. } = Import::named(name);
                self.first_found(near, directory, |entry| entry.package.as_deref() == Some(package))
            }
        };
        let key = (near.to_owned(), kind, name.to_owned());
        self.found.borrow_mut().entry(key).or_insert_with(search).clone()
    }

    /// The files of a program, with the one that includes each that is included.
    fn closure(&self, roots: &[PathBuf]) -> Vec<(Rc<File>, Option<Rc<File>>)> {
        let mut seen: FxHashSet<PathBuf> = roots.iter().cloned().collect();
        let mut files: Vec<_> = roots.iter().filter_map(|root| Some((self.file(root)?, None))).collect();
        let mut next = 0;
        while let Some((file, includer)) = files.get(next).cloned() {
            let declared = file.outline.needs.iter().map(|need| (need.kind, file.slice(&need.name)));
            let qualifiers = file.outline.mentions.iter().filter(|mention| mention.role == Role::Package);
            for (kind, name) in
                declared.chain(qualifiers.map(|mention| (NeedKind::Import, file.word(mention.piece))))
            {
                let host =
                    (kind == NeedKind::Include).then(|| includer.clone().unwrap_or_else(|| file.clone()));
                let new = self.find(&file, kind, name).into_iter().filter(|path| seen.insert(path.clone()));
                files.extend(new.filter_map(|path| Some((self.file(&path)?, host.clone()))));
            }
            next += 1;
        }
        files
    }

    /// Adds the files beside `first` that declare what the program lacks: those of superclasses, as the compiler
    /// does, and those that a Makefile names, which may link them without `link`.
    fn roots_from(&self, first: &File) -> Vec<PathBuf> {
        let makefile = ["GNUmakefile", "makefile", "Makefile"]
            .iter()
            .find_map(|name| fs::read(first.directory().join(name)).ok());
        let makefile = String::from_utf8_lossy(&makefile.unwrap_or_default()).into_owned();
        let words = makefile.split(|letter: char| !letter.is_alphanumeric() && !"._-".contains(letter));
        let listed: FxHashSet<&str> = words
            .filter_map(|word| [".icn", ".u", ".u1"].iter().find_map(|end| word.strip_suffix(end)))
            .collect();
        let is_listed = |path: &Path| {
            path.file_stem().and_then(|stem| stem.to_str()).is_some_and(|stem| listed.contains(stem))
        };
        let candidates = self
            .beside(first, |entry| !entry.has_main && (is_listed(&entry.path) || !entry.classes.is_empty()));
        let mut roots = vec![first.path.clone()];
        while !candidates.is_empty() {
            let files: Vec<_> = self.closure(&roots).into_iter().map(|(file, _)| file).collect();
            let mut lacking: FxHashMap<&str, bool> = FxHashMap::default();
            for file in files.iter().filter(|file| file.directory() == first.directory()) {
                for mention in file.outline.mentions.iter().filter(|mention| mention.role == Role::Plain) {
                    *lacking.entry(file.word(mention.piece)).or_default() |= mention.is_superclass;
                }
            }
            for file in &files {
                file.outline
                    .symbols
                    .iter()
                    .filter(|symbol| symbol.owner.is_none())
                    .for_each(|it| _ = lacking.remove(file.slice(&it.name)));
            }
            let count = roots.len();
            for candidate in
                candidates.iter().filter(|candidate| files.iter().all(|file| file.path != candidate.path))
            {
                let supplies = |declared: &Declared| {
                    matches!(
                        declared.kind(),
                        SymbolKind::Procedure | SymbolKind::Record | SymbolKind::Class | SymbolKind::Global
                    ) && lacking
                        .get(declared.name())
                        .is_some_and(|&is_superclass| is_superclass || is_listed(&candidate.path))
                };
                if Declared::all_in(candidate).any(|declared| supplies(&declared)) {
                    Declared::all_in(candidate)
                        .filter(|it| it.symbol().owner.is_none())
                        .for_each(|it| _ = lacking.remove(it.name()));
                    roots.push(candidate.path.clone());
                }
            }
            if roots.len() == count {
                break;
            }
        }
        roots
    }

    fn beside(&self, file: &File, matches: impl Fn(&Entry) -> bool) -> Vec<Rc<File>> {
        let mut catalog = self.catalog.borrow_mut();
        let entries = catalog.entries(file.directory()).iter().filter(|entry| matches(entry));
        entries.filter_map(|entry| self.file(&canonical(entry.path.with_extension("icn")))).collect()
    }

    /// A file with no `main` belongs to the first program that has it, among those that are open or beside it.
    fn roots_of(&self, file: &File) -> Vec<PathBuf> {
        let has_file =
            |roots: &Vec<PathBuf>| self.closure(roots).iter().any(|(other, _)| other.path == file.path);
        let mut mains = Vec::new();
        if !file.has_main() {
            mains.extend(
                self.documents
                    .values()
                    .map(|document| document.file.clone())
                    .filter(|other| other.has_main()),
            );
            mains.sort_by(|first, second| first.path.cmp(&second.path));
            mains.extend(
                self.beside(file, |entry| entry.has_main).into_iter().filter(|other| other.has_main()),
            );
        }
        mains.iter().map(|main| self.roots(main)).find(has_file).unwrap_or_else(|| self.roots_from(file))
    }

    fn roots(&self, file: &File) -> Vec<PathBuf> {
        let known = self.roots.borrow().get(&file.path).cloned();
        known.unwrap_or_else(|| {
            let roots = self.roots_of(file);
            self.roots.borrow_mut().insert(file.path.clone(), roots.clone());
            roots
        })
    }

    pub fn program(&self, file: &File) -> Rc<Linked> {
        let roots = self.roots(file);
        let link = |roots: &Vec<PathBuf>| {
            Rc::new(Linked::new(roots.clone(), self.closure(roots), self.setup.dialect()))
        };
        self.programs.borrow_mut().entry(roots).or_insert_with_key(link).clone()
    }

    /// The sources that contain some text: those in the folders, beside `near`, or open.
    pub fn files_with(&self, text: &str, near: Option<&File>) -> Vec<Rc<File>> {
        let mut paths: Vec<PathBuf> = self.documents.keys().cloned().collect();
        paths.extend(near.into_iter().flat_map(|file| crate::program::missing::sources_in(file.directory())));
        let (mut pending, mut room) = (self.folders.clone(), 0..MOST_ENTRIES);
        while let Some(directory) = pending.pop() {
            for (entry, _) in directory.read_dir().into_iter().flatten().flatten().zip(&mut room) {
                let (path, is_hidden) =
                    (entry.path(), entry.file_name().as_encoded_bytes().starts_with(b"."));
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    pending.extend((!is_hidden).then_some(path));
                } else if path.extension().is_some_and(|suffix| suffix == "icn") && path.is_file() {
                    paths.push(path);
                }
            }
        }
        let mut paths: Vec<PathBuf> = paths.into_iter().map(canonical).collect();
        paths.sort();
        paths.dedup();
        let text = text.to_ascii_lowercase();
        let has_text = |path: &PathBuf| match self.documents.get(path) {
            Some(_) => true,
            None => fs::read(path)
                .is_ok_and(|bytes| String::from_utf8_lossy(&bytes.to_ascii_lowercase()).contains(&text)),
        };
        paths.into_iter().filter(has_text).filter_map(|path| self.file(&path)).collect()
    }
}
