//! Which files of a directory declare which packages and classes. It is read from the sources on each run, so there
//! is no database to go stale.

use crate::parallel;
use crate::syntax::source::Source;
use crate::syntax::stored;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

/// What the starts of a file's lines show. Parsing it has the last word.
pub struct Entry {
    pub path: PathBuf,
    pub package: Option<String>,
    pub classes: Vec<String>,
    pub has_main: bool,
    includes: Vec<PathBuf>,
}

#[derive(Default)]
pub struct Catalog {
    directories: FxHashMap<PathBuf, Vec<Entry>>,
}

impl Catalog {
    /// Forgets the other directories.
    pub fn retain(&mut self, is_kept: impl Fn(&Path) -> bool) {
        self.directories.retain(|directory, _| is_kept(directory));
    }

    /// In order of name, but first those that Unicon has translated, which are not leftovers. The empty path stands for the current directory.
    pub fn entries(&mut self, directory: &Path) -> &[Entry] {
        self.directories.entry(directory.to_owned()).or_insert_with(|| {
            let listing = Path::new(".").join(directory).read_dir().into_iter().flatten().flatten();
            let mut paths: Vec<PathBuf> =
                listing.filter_map(|file| preferred_form(directory.join(file.file_name()))).collect();
            paths.sort_by_cached_key(|path| (!path.with_extension("u").exists(), path.clone()));
            paths.dedup();
            let entries = parallel::map(paths.into_iter(), 32, || (), |path, ()| outline(path));
            fold_includes(entries.into_iter().flatten().collect())
        })
    }
}

/// As for `link`, a unit that `-c` wrote comes before its source.
fn preferred_form(path: PathBuf) -> Option<PathBuf> {
    match path.extension()?.to_str()? {
        "icn" => stored::beside(&path).or(path.is_file().then_some(path)),
        "u" | "u1" => stored::beside(&path),
        _ => None,
    }
}

/// A file that another includes is part of that one, and no unit of its own.
fn fold_includes(mut entries: Vec<Entry>) -> Vec<Entry> {
    let classes: FxHashMap<PathBuf, Vec<String>> =
        entries.iter().map(|entry| (entry.path.clone(), entry.classes.clone())).collect();
    let mut included = FxHashSet::default();
    for entry in entries.iter_mut().filter(|entry| !entry.has_main) {
        entry.classes.extend(entry.includes.iter().filter_map(|path| classes.get(path)).flatten().cloned());
        included.extend(entry.includes.iter().cloned());
    }
    entries.retain(|entry| !included.contains(&entry.path));
    entries
}

fn outline(path: PathBuf) -> Option<Entry> {
    let text = Source::open(String::new(), &path).ok()?.text;
    let has_main = has_main(&text);
    let mut entry = Entry { path, package: None, classes: Vec::new(), has_main, includes: Vec::new() };
    let mut start = 0;
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        let rest = &text[start + line.len() - line.trim_ascii_start().len()..];
        start += line.len();
        if line.trim_ascii().is_empty() {
            continue;
        } else if let Some(name) = declared(rest, b"package") {
            entry.package.get_or_insert(name);
        } else if let Some(name) = declared(rest, b"class") {
            entry.classes.push(name);
        } else if let Some(name) = declared(rest, b"$include") {
            entry.includes.push(entry.path.with_file_name(name + ".icn"));
        }
    }
    Some(entry)
}

/// A `main` under `$ifdef` is most often a module's test of itself, and does not count.
pub fn has_main(text: &[u8]) -> bool {
    // For each open conditional, whether its present branch needs a definition.
    let mut branches = Vec::new();
    text.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_start).any(|line| {
        match line.strip_prefix(b"$").map(<[u8]>::trim_ascii_start) {
            Some(word) if word.starts_with(b"if") => branches.push(word.starts_with(b"ifdef")),
            Some(word) if word.starts_with(b"else") => {
                branches.last_mut().into_iter().for_each(|it| *it ^= true)
            }
            Some(word) if word.starts_with(b"endif") => _ = branches.pop(),
            _ => {}
        }
        !branches.contains(&true) && declared(line, b"procedure").is_some_and(|name| name == "main")
    })
}

/// The name that follows a reserved word at the start of `text`.
fn declared(text: &[u8], word: &[u8]) -> Option<String> {
    let rest = text.strip_prefix(word).filter(|rest| rest.first().is_some_and(u8::is_ascii_whitespace))?;
    let rest = rest.trim_ascii_start();
    let name = rest.strip_prefix(b"\"").unwrap_or(rest).iter().map(|&byte| char::from(byte));
    let name: String = name.take_while(|&letter| letter.is_ascii_alphanumeric() || letter == '_').collect();
    Some(name).filter(|name| !name.is_empty())
}
