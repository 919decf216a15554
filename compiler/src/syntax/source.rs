//! The files that a compilation has read, and places in them.

use super::encoding::normalize;
use super::preprocessor::Preprocessed;
use super::stored;
use rustc_hash::FxHashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// No source file may be larger, which keeps offsets within 32 bits.
pub const LARGEST_SOURCE: u64 = 1 << 28;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SourceId(u32);

/// Bytes of a file as it is written, before preprocessing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub source: SourceId,
    pub start: u32,
    pub end: u32,
}

/// What a `$line` directive says of the lines from `offset` on.
#[derive(Debug)]
pub struct Renumbering {
    pub offset: u32,
    pub name: String,
    pub line: u32,
}

/// One reading of a file. A file that is included twice has two.
#[derive(Debug, Default)]
pub struct Source {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    /// What `&file` gives.
    pub name: String,
    pub text: Vec<u8>,
    /// The `$include` that read it.
    pub included_at: Option<Span>,
    pub renumberings: Vec<Renumbering>,
    /// The names and values that `-D` gives, for a file on the command line.
    pub definitions: Vec<(Vec<u8>, Vec<u8>)>,
    /// Set for a unit that `-c` wrote, whose text is already preprocessed.
    pub stored: Option<stored::Header>,
    /// What the parser read, once the file has been loaded as a unit of the program.
    pub preprocessed: Option<Preprocessed>,
    /// The offsets of the line feeds, found when a diagnostic first needs them.
    pub line_ends: OnceLock<Vec<u32>>,
}

impl Source {
    pub fn new(name: String, saved: Vec<u8>) -> Source {
        Source { name, text: normalize(saved), ..Source::default() }
    }

    pub fn read(name: String, reader: impl Read) -> io::Result<Source> {
        let mut saved = Vec::new();
        if reader.take(LARGEST_SOURCE + 1).read_to_end(&mut saved)? as u64 > LARGEST_SOURCE {
            let reason = format!("it is larger than {} MiB", LARGEST_SOURCE >> 20);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, reason));
        }
        Ok(match stored::decode(&saved).transpose()? {
            Some((header, text)) => {
                Source { name, text: text.to_vec(), stored: Some(header), ..Source::default() }
            }
            None => Source::new(name, saved),
        })
    }

    pub fn open(name: String, path: &Path) -> io::Result<Source> {
        let source = Source::read(name, std::fs::File::open(path)?)?;
        Ok(Source { path: Some(path.to_owned()), ..source })
    }

    /// The name by which a person can find the file.
    pub fn shown_path(&self) -> String {
        self.path.as_ref().map_or_else(|| self.name.clone(), |path| path.display().to_string())
    }

    /// The empty path stands for the current directory.
    pub fn directory(&self) -> &Path {
        self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    /// The line that holds an offset, counting from the top of the file.
    pub fn written_line(&self, offset: u32) -> u32 {
        1 + self.lines_between(0, offset)
    }

    /// The file and line of an offset, if a `$line` directive has changed them.
    pub fn renumbered(&self, offset: u32) -> Option<(&str, u32)> {
        let count = self.renumberings.partition_point(|renumbering| renumbering.offset <= offset);
        let last = self.renumberings[..count].last()?;
        Some((&last.name, last.line.saturating_add(self.lines_between(last.offset, offset))))
    }

    fn lines_between(&self, start: u32, end: u32) -> u32 {
        let ends = self.line_ends.get_or_init(|| {
            (0..).zip(&self.text).filter(|(_, byte)| **byte == b'\n').map(|(offset, _)| offset).collect()
        });
        let before = |offset| ends.partition_point(|&line_end| line_end < offset);
        (before(end) - before(start)) as u32
    }
}

#[derive(Debug, Default)]
pub struct Sources {
    /// Whether they are read as by a Unicon that has operator overloading.
    pub overloads_operators: bool,
    /// Whether the program is compiled for `load`.
    pub is_loadable: bool,
    /// Whether the package `threads` is iconlift's small one.
    pub has_stand_in_for_threads: bool,
    sources: Vec<Source>,
    names: Vec<String>,
    name_indices: FxHashMap<String, u32>,
}

impl Sources {
    pub fn add(&mut self, source: Source) -> SourceId {
        self.sources.push(source);
        SourceId(self.sources.len() as u32 - 1)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Source> {
        self.sources.iter()
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.sources.iter().filter_map(|source| source.path.as_deref())
    }

    /// The names that `Location::file` indexes.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn name_index(&mut self, name: &str) -> u32 {
        *self.name_indices.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.names.len() as u32 - 1
        })
    }
}

impl std::ops::Index<SourceId> for Sources {
    type Output = Source;
    fn index(&self, id: SourceId) -> &Source {
        &self.sources[id.0 as usize]
    }
}

impl std::ops::IndexMut<SourceId> for Sources {
    fn index_mut(&mut self, id: SourceId) -> &mut Source {
        &mut self.sources[id.0 as usize]
    }
}

/// Each distinct place where `name` is a file, in the order of `directories`.
pub fn find_files<'a>(name: &Path, directories: impl IntoIterator<Item = &'a Path>) -> Vec<PathBuf> {
    let mut found: Vec<PathBuf> = Vec::new();
    for path in directories.into_iter().map(|directory| directory.join(name)) {
        if path.exists() && !path.is_dir() && !found.iter().any(|earlier| is_same_file(earlier, &path)) {
            found.push(path);
        }
    }
    found
}

/// A file's device and inode, which its symbolic and hard links share.
pub fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()))
}

pub fn is_same_file(first: &Path, second: &Path) -> bool {
    identity(first).is_some_and(|first| Some(first) == identity(second))
}

/// A note that lists the directories where a file was not found.
pub fn describe_search<'a>(directories: impl IntoIterator<Item = &'a Path>) -> String {
    let mut shown: Vec<String> = Vec::new();
    for directory in directories {
        let is_current = directory.as_os_str().is_empty() || directory == Path::new(".");
        let name = if is_current { "the current directory".into() } else { directory.display().to_string() };
        if !shown.contains(&name) {
            shown.push(name);
        }
    }
    format!("looked in {}", shown.join(",\n"))
}
