//! One run of the compiler, from the files named to the output asked for.

use super::files::{self, Permissions};
use super::linker;
use super::options::{Emit, Options};
use crate::pipeline::{self, Stage};
use crate::program::library::Library;
use crate::program::{self, Program};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::preprocessor::preprocess;
use crate::syntax::source::{Source, SourceId, Sources, is_same_file};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub struct Compilation<'a> {
    options: &'a Options,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// Set once an executable is written.
    pub executable: Option<PathBuf>,
}

pub fn internal_error(message: &str) -> Diagnostic {
    Diagnostic::error(format!("internal error: {message}"))
        .note("this is a fault in iconlift, not in the program")
        .hint("please report it; `-O0` may avoid it")
}

impl<'a> Compilation<'a> {
    pub fn new(options: &'a Options) -> Compilation<'a> {
        Compilation { options, sources: Sources::default(), diagnostics: Vec::new(), executable: None }
    }

    /// Errors in the source go to `diagnostics`; any other ends the run and is returned.
    pub fn run(&mut self) -> Result<(), Diagnostic> {
        let roots = self.read_roots();
        if !self.diagnostics.is_empty() {
            return Ok(());
        }
        let dialect = self.options.dialect();
        let library = Library::from_environment(dialect);
        if self.options.preprocess_only {
            let units = roots
                .iter()
                .map(|&root| preprocess(root, &library.includes, &mut self.sources, &mut self.diagnostics));
            let text: Vec<u8> = units.flat_map(|unit| unit.text).collect();
            return self.write_text(&text);
        }
        let Some(program) =
            program::link(&roots, dialect, &library, &mut self.sources, &mut self.diagnostics)
        else {
            return Ok(());
        };
        let compile = |stage| {
            pipeline::compile(&program, &self.options.settings(), stage)
                .map_err(|fault| internal_error(&fault))
        };
        match self.options.emit {
            Some(Emit::Tree) => self.write_text(program.to_string().as_bytes()),
            Some(Emit::Types) => self.write_text(&compile(Stage::Types)?),
            Some(Emit::Cps) => self.write_text(&compile(Stage::Cps)?),
            Some(Emit::Clif) => self.write_text(&compile(Stage::Clif)?),
            Some(Emit::Object) => {
                write(&self.output_path(".o")?, &compile(Stage::Object)?, Permissions::Data)
            }
            None => {
                let path = self.output_path("")?;
                write(&path, &linker::link(&compile(Stage::Object)?)?, Permissions::Executable)?;
                self.warn_without_main(&program);
                self.executable = Some(path);
                Ok(())
            }
        }
    }

    fn read_roots(&mut self) -> Vec<SourceId> {
        let mut roots = Vec::new();
        for file in &self.options.files {
            match read_root(file) {
                Ok(mut source) => {
                    for definition in &self.options.definitions {
                        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
                        source.definitions.push((name.into(), value.into()));
                    }
                    roots.push(self.sources.add(source));
                }
                Err(error) => self.diagnostics.push(error),
            }
        }
        roots
    }

    /// Icon links such a program too, and leaves the error until it runs.
    fn warn_without_main(&mut self, program: &Program) {
        if program.main.is_none() {
            let warning = Diagnostic::warning("the program has no procedure `main`");
            self.diagnostics.push(warning.note("running it will give error 117"));
        }
    }

    fn output_path(&self, suffix: &str) -> Result<PathBuf, Diagnostic> {
        let path = self.options.output.clone().unwrap_or_else(|| {
            let first = source_path(&self.options.files[0]).unwrap_or_else(|| "stdin".into());
            let mut name = first.file_stem().unwrap_or_default().to_owned();
            name.push(suffix);
            name.into()
        });
        match self.sources.paths().find(|source| is_same_file(source, &path)) {
            Some(source) => {
                Err(Diagnostic::error(format!("the output would overwrite `{}`", source.display()))
                    .hint("choose another name with `-o`"))
            }
            None => Ok(path),
        }
    }

    fn write_text(&self, text: &[u8]) -> Result<(), Diagnostic> {
        if self.options.output.is_some() {
            return write(&self.output_path("")?, text, Permissions::Data);
        }
        let mut output = io::stdout().lock();
        match output.write_all(text).and_then(|()| output.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Diagnostic::error(format!("cannot write to standard output: {error}")))
            }
            _ => Ok(()),
        }
    }
}

fn write(path: &Path, bytes: &[u8], permissions: Permissions) -> Result<(), Diagnostic> {
    files::replace(path, bytes, permissions)
        .map_err(|error| Diagnostic::error(format!("cannot write `{}`: {error}", path.display())))
}

/// `None` for standard input.
fn source_path(argument: &Path) -> Option<PathBuf> {
    let is_source = argument.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("icn"));
    (argument != "-")
        .then(|| if is_source { argument.to_owned() } else { argument.with_added_extension("icn") })
}

fn read_root(argument: &Path) -> Result<Source, Diagnostic> {
    let Some(path) = source_path(argument) else {
        return Source::read("stdin".into(), io::stdin().lock())
            .map_err(|error| Diagnostic::error(format!("cannot read standard input: {error}")));
    };
    Source::open(path.display().to_string(), &path).map_err(|error| {
        let error = Diagnostic::error(format!("cannot read `{}`: {error}", path.display()));
        if path != argument && argument.is_file() {
            error.hint("a source file's name must end in `.icn`")
        } else {
            error
        }
    })
}
