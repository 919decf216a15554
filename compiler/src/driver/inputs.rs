//! Reads the files that the command line names.

use super::options::Options;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Source;
use crate::syntax::stored;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{fs, iter};

const FEATURES: &str = "procedure main()\nevery write(&features)\nend\n";

/// `modules` is where a unit is sought after the current directory.
pub fn read(options: &Options, modules: &[PathBuf]) -> Vec<Result<Source, Diagnostic>> {
    if options.features {
        return vec![Ok(Source::new("features".into(), FEATURES.into()))];
    }
    let given = options.text.iter().map(|text| Ok(Source::new("[inline]".into(), text.as_bytes().to_vec())));
    let named = options.files.iter().map(|argument| {
        if argument == "-" {
            Source::read("stdin".into(), io::stdin().lock())
                .map_err(|error| Diagnostic::error(format!("cannot read standard input: {error}")))
        } else if names_unit(argument) {
            open(&unit_path(argument, modules)?)
        } else if has_extension(argument, &["icn"]) || options.run && is_script(argument) {
            open(argument)
        } else {
            open(&argument.with_added_extension("icn")).map_err(|error| explain_name(error, argument))
        }
    });
    let define = |mut source: Source| {
        if source.stored.is_none() {
            source.definitions.clone_from(&options.definitions);
        }
        source
    };
    given.chain(named).map(|source| source.map(define)).collect()
}

pub fn names_unit(argument: &Path) -> bool {
    has_extension(argument, &["u", "u1", "u2"])
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

fn open(path: &Path) -> Result<Source, Diagnostic> {
    Source::open(path.display().to_string(), path)
        .map_err(|error| Diagnostic::error(format!("cannot read `{}`: {error}", path.display())))
}

/// It never reads from a pipe, which could be read only once.
fn starts_with(path: &Path, mark: &[u8]) -> bool {
    let mut start = vec![0; mark.len()];
    path.is_file()
        && fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == mark
}

/// `prog` stands for `prog.icn` if it is only the executable from an earlier compile.
fn is_script(path: &Path) -> bool {
    path.exists() && !path.is_dir() && !starts_with(path, b"\x7fELF")
}

fn explain_name(error: Diagnostic, argument: &Path) -> Diagnostic {
    if starts_with(argument, b"#!") {
        error.hint("to run a script, use `--run`; its first line can be `#!/usr/bin/env -S iconlift --run`")
    } else if argument.is_file() {
        error.hint("a source file's name must end in `.icn`")
    } else {
        error
    }
}

/// Any of the three suffixes names a unit under either of the others. Ucode stands for the source beside it.
fn unit_path(argument: &Path, modules: &[PathBuf]) -> Result<PathBuf, Diagnostic> {
    for path in
        iter::once(argument.to_owned()).chain(modules.iter().map(|directory| directory.join(argument)))
    {
        if stored::is_unit(&path) && !has_extension(&path, &["u2"]) {
            return Ok(path);
        }
        if let Some(unit) = stored::beside(&path) {
            return Ok(unit);
        }
        if ["u1", "u"].iter().any(|extension| path.with_extension(extension).is_file()) {
            let source = path.with_extension("icn");
            if source.is_file() {
                return Ok(source);
            }
            return Err(Diagnostic::error(format!("`{}` is not a unit that iconlift wrote", path.display()))
                .note("iconlift cannot read the ucode of icont or unicon, and needs the source")
                .hint(format!("put the source at `{}`, or name it instead", source.display())));
        }
    }
    Err(Diagnostic::error(format!("cannot find the unit `{}`", argument.display())).hint("`-c` makes it"))
}

/// Icon links what was translated, however old, and so does this; but that is seldom what is wanted.
pub fn warn_if_stale(source: &Source) -> Option<Diagnostic> {
    let unit = source.path.as_deref().filter(|_| source.stored.is_some())?;
    let original = unit.with_extension("icn");
    let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
    (modified(&original)? > modified(unit)?).then(|| {
        Diagnostic::warning(format!("the unit `{}` is older than `{}`", unit.display(), original.display()))
            .hint("make it again with `-c`, or delete it so that the source is linked")
    })
}
