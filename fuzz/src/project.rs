//! An input as the files of a scratch folder, which is all that the compiler is let read.

use iconlift::program::library::Library;
use iconlift::program::{self, Program};
use iconlift::syntax::diagnostic::Diagnostic;
use iconlift::syntax::parser::parse;
use iconlift::syntax::preprocessor::{Preprocessed, preprocess};
use iconlift::syntax::source::{Source, SourceId, Sources};
use iconlift_abi::Dialect;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex};
use std::{env, fs, process};

/// Ends one file of an input and starts the next.
const SEPARATOR: u8 = 0x1c;
const NAMES: [&str; 3] = ["main.icn", "a.icn", "b.icn"];
/// Within the limits, a short input can stand for a program of many megabytes, which is slow but no fault.
const LARGEST_TEXT: usize = 1 << 16;

/// libFuzzer's own paths may be relative, so it is the current directory only while an input runs.
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = env::temp_dir().join(format!("iconlift-fuzz-{}", process::id()));
    fs::create_dir(&folder).unwrap();
    folder
});
/// What the folder's files hold, so that only a change is written.
static WRITTEN: Mutex<[Option<Vec<u8>>; NAMES.len()]> = Mutex::new([const { None }; NAMES.len()]);

pub struct Project {
    count: usize,
    outside: PathBuf,
}

/// What the compiler made of a file.
pub struct Reading<T> {
    pub result: T,
    pub root: SourceId,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn split(input: &[u8]) -> Vec<Vec<u8>> {
    input.splitn(NAMES.len(), |&byte| byte == SEPARATOR).map(Vec::from).collect()
}

impl Project {
    /// `None` if an `$include` might lead out of the folder.
    pub fn new(files: Vec<Vec<u8>>) -> Option<Project> {
        if files.iter().any(|file| may_include_a_path(file)) {
            return None;
        }
        let project = Project { count: files.len(), outside: env::current_dir().unwrap() };
        env::set_current_dir(&*FOLDER).unwrap();
        let mut files = files.into_iter();
        for (name, written) in NAMES.iter().zip(&mut *WRITTEN.lock().unwrap()) {
            let file = files.next();
            if file != *written && written.take().is_some() {
                fs::remove_file(name).unwrap();
            }
            if let (Some(file), None) = (file, &written) {
                fs::write(name, &file).unwrap();
                *written = Some(file);
            }
        }
        Some(project)
    }

    /// `None` if the first file is a damaged unit.
    pub fn preprocess(&self, dialect: Dialect) -> Option<Reading<Preprocessed>> {
        preprocessed(NAMES[0], dialect)
    }

    /// `None` also if a `link` or `import` might lead out of the folder, or the text is too large.
    pub fn link(&self, dialect: Dialect) -> Option<Reading<Option<Program>>> {
        if !NAMES[..self.count].iter().all(|name| is_safe_to_link(name, dialect)) {
            return None;
        }
        read(NAMES[0], |root, sources, diagnostics| {
            program::link(&[root], dialect, &Library::default(), sources, diagnostics)
        })
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        env::set_current_dir(&self.outside).unwrap();
    }
}

fn read<T>(
    name: &str,
    work: impl FnOnce(SourceId, &mut Sources, &mut Vec<Diagnostic>) -> T,
) -> Option<Reading<T>> {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let root = sources.add(Source::open(name.into(), Path::new(name)).ok()?);
    let result = work(root, &mut sources, &mut diagnostics);
    Some(Reading { result, root, sources, diagnostics })
}

fn preprocessed(name: &str, dialect: Dialect) -> Option<Reading<Preprocessed>> {
    read(name, |root, sources, diagnostics| {
        let dialect = sources[root].stored.map_or(dialect, |header| header.dialect);
        preprocess(root, dialect, &[], sources, diagnostics)
    })
}

/// Definitions are not substituted in a directive, so the path would have to be on its line.
fn may_include_a_path(file: &[u8]) -> bool {
    Source::read(String::new(), file).is_ok_and(|source| {
        let mut lines = source.text.split(|&byte| byte == b'\n');
        lines.any(|line| line.contains(&b'/') && line.windows(7).any(|word| word == b"include"))
    })
}

/// Escapes and definitions can spell a module's name, so only parsing shows it.
fn is_safe_to_link(name: &str, dialect: Dialect) -> bool {
    let Some(Reading { result: text, root, sources, .. }) = preprocessed(name, dialect) else { return true };
    if text.text.len() > LARGEST_TEXT {
        return false;
    }
    if !text.text.windows(4).any(|word| word == b"link" || word == b"impo") {
        return true;
    }
    let dialect = sources[root].stored.map_or(dialect, |header| header.dialect);
    let unit = parse(&text, dialect, &mut Vec::new());
    unit.links.iter().chain(&unit.imports).all(|module| !module.text.contains('/'))
}
