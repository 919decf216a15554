//! Names and writes the outputs, never over an input.

use super::files::{self, Permissions};
use super::inputs;
use super::options::Options;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::{SourceId, Sources, is_same_file};
use std::path::{Path, PathBuf};

pub struct Outputs<'a> {
    pub options: &'a Options,
    pub sources: &'a Sources,
}

impl Outputs<'_> {
    /// An output's default name, in the current directory.
    pub fn named_for(&self, root: SourceId, suffix: &str) -> PathBuf {
        let stem = self.sources[root].path.as_deref().and_then(Path::file_stem);
        let mut name = stem.unwrap_or(self.options.input_name.as_ref()).to_owned();
        name.push(suffix);
        name.into()
    }

    pub fn refuse_input(&self, output: &Path) -> Result<(), Diagnostic> {
        // Ucode is named but not read; `prog` alone stands for `prog.icn`; and standard input may be a file.
        let named = self.options.files.iter().filter_map(|file| match file == "-" {
            true => Some(Path::new("/dev/stdin")).filter(|input| input.is_file()),
            false => inputs::names_unit(file).then_some(file),
        });
        match self.sources.paths().chain(named).find(|input| is_same_file(input, output)) {
            Some(input) => {
                Err(Diagnostic::error(format!("the output would overwrite `{}`", input.display()))
                    .hint("choose another name"))
            }
            None => Ok(()),
        }
    }

    pub fn write(&self, path: &Path, bytes: &[u8], permissions: Permissions) -> Result<(), Diagnostic> {
        self.refuse_input(path)?;
        files::replace(path, bytes, permissions)
            .map_err(|error| Diagnostic::error(format!("cannot write `{}`: {error}", path.display())))
    }

    pub fn write_text(&self, text: &[u8]) -> Result<(), Diagnostic> {
        match &self.options.output {
            Some(path) => self.write(path, text, Permissions::Data),
            None => files::print(text),
        }
    }
}
