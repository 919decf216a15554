//! Recognising and obeying directives.

use super::scan::Arguments;
use super::{Branch, Conditional, Preprocessor, Reader, macros};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::{Renumbering, Source, Span, describe_search, find_files, is_same_file};
use iconlift_abi::Dialect;
use std::ffi::OsStr;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

pub const DEEPEST_INCLUDE: usize = 200;
/// For one unit. Without it, files that each include the next one twice would never finish.
pub const MOST_INCLUDES: usize = 10_000;
/// How many bytes the directives of one unit may add: the files included, and the names that `$line` repeats.
pub const LARGEST_ADDITION: usize = 1 << 26;

/// Whether the next line's number follows from the last line written.
#[derive(PartialEq, Eq)]
enum Numbering {
    Continues,
    Jumps,
}

type Renumbered = Result<Numbering, Diagnostic>;

fn malformed(at: Span, form: &str) -> Diagnostic {
    Diagnostic::error("malformed directive").label(at, format!("expected `{form}`"))
}

fn sole_identifier<'a>(mut arguments: Arguments<'a>, at: Span, form: &str) -> Result<&'a [u8], Diagnostic> {
    arguments.identifier().filter(|_| arguments.is_finished()).ok_or_else(|| malformed(at, form))
}

impl Preprocessor<'_> {
    /// Obeys the line if it is a directive.
    pub(super) fn directive(&mut self, reader: &mut Reader, line: &[u8]) -> bool {
        let mut arguments = Arguments(line);
        arguments.skip_space();
        let outcome = match (line.strip_prefix(b"#line"), arguments.0) {
            // A malformed `#line` is only a comment.
            (Some(rest @ [b' ' | b'\t' | b'0'..=b'9', ..]), _) => {
                self.renumber(reader, Arguments(rest)).or(Ok(Numbering::Continues))
            }
            // `$(` and its like are brackets.
            (_, [b'$', rest @ ..]) if !rest.first().is_some_and(u8::is_ascii_punctuation) => {
                self.obey(reader, Arguments(rest))
            }
            _ => return false,
        };
        let numbering = outcome.unwrap_or_else(|error| {
            self.diagnostics.push(error);
            Numbering::Continues
        });
        match numbering {
            _ if reader.is_skipping() => {}
            Numbering::Continues => self.write_line(reader, ""),
            Numbering::Jumps => self.mark_place(reader),
        }
        true
    }

    fn obey(&mut self, reader: &mut Reader, mut arguments: Arguments) -> Renumbered {
        let at = reader.line;
        let word = arguments.word();
        match word {
            b"else" | b"endif" => end_branch(reader, word == b"endif", arguments),
            b"line" if reader.is_skipping() => self.renumber(reader, arguments).or(Ok(Numbering::Jumps)),
            _ if reader.is_skipping() => {
                // Icon counts any `$if...` here, so that skipped text may hold another dialect's conditionals.
                if word.starts_with(b"if") {
                    reader.conditionals.push(Conditional { opened_at: at, branch: Branch::Buried });
                }
                Ok(Numbering::Continues)
            }
            b"ifdef" | b"ifndef" => {
                let wanted = word == b"ifdef";
                let name = sole_identifier(arguments, at, if wanted { "$ifdef name" } else { "$ifndef name" });
                let is_taken = name.as_ref().map_or(true, |name| self.definitions.contains(name) == wanted);
                let branch = if is_taken { Branch::Taken } else { Branch::AwaitingElse };
                reader.conditionals.push(Conditional { opened_at: at, branch });
                name.map(|_| Numbering::Continues)
            }
            b"define" => self.define(at, arguments),
            b"undef" => {
                self.definitions.remove(sole_identifier(arguments, at, "$undef name")?);
                Ok(Numbering::Continues)
            }
            b"include" => self.include(reader, arguments),
            b"line" => self.renumber(reader, arguments),
            b"error" => {
                let title = match arguments.is_finished() {
                    true => "explicit `$error`".into(),
                    false => String::from_utf8_lossy(arguments.0.trim_ascii_end()),
                };
                Err(Diagnostic::error(title).label(at, "the source asks for this error"))
            }
            _ => Err(Diagnostic::error(format!("unknown directive `${}`", String::from_utf8_lossy(word)))
                .label(at, "")
                .hint("the directives are $define, $undef, $include, $ifdef, $ifndef, $else, $endif, $line and $error")),
        }
    }

    fn define(&mut self, at: Span, mut arguments: Arguments) -> Renumbered {
        let name = arguments.identifier().ok_or_else(|| malformed(at, "$define name text"))?;
        let parameters = arguments.0.starts_with(b"(").then(|| match self.dialect {
            Dialect::Icon => Err("in Icon, a definition cannot have parameters".into()),
            Dialect::Unicon => macros::parameters(&mut arguments),
        });
        let parameters = parameters.transpose().map_err(|title| {
            Diagnostic::error(title)
                .label(at, "")
                .hint("if the parenthesis begins the value, put a space before it")
        })?;
        let unclosed = || Diagnostic::error("unclosed quote in a definition").label(at, "");
        self.definitions.define(name, parameters, arguments.value().ok_or_else(unclosed)?, at)?;
        Ok(Numbering::Continues)
    }

    fn renumber(&mut self, reader: &mut Reader, mut arguments: Arguments) -> Renumbered {
        let at = reader.line;
        let malformed = || malformed(at, "$line number \"file\"");
        let number = arguments.number().ok_or_else(malformed)?;
        if !arguments.is_finished() {
            let name = arguments.file_name().filter(|_| arguments.is_finished()).ok_or_else(malformed)?;
            reader.file = self.sources.name_index(&String::from_utf8_lossy(&name));
        }
        // The number is the directive's own, not the next line's as in C.
        reader.number = number;
        let name = self.sources.names()[reader.file as usize].clone();
        self.add_bytes(name.len(), at);
        let renumbering = Renumbering { offset: at.end + 1, name, line: number.saturating_add(1) };
        self.sources[at.source].renumberings.push(renumbering);
        Ok(Numbering::Jumps)
    }

    fn add_bytes(&mut self, count: usize, at: Span) {
        self.added_bytes += count;
        if self.added_bytes > LARGEST_ADDITION {
            let limit = format!("`$include` and `$line` may add {} MiB to one file", LARGEST_ADDITION >> 20);
            self.abandon(Diagnostic::error("the preprocessed text is too large").label(at, "").note(limit));
        }
    }

    fn include(&mut self, reader: &Reader, mut arguments: Arguments) -> Renumbered {
        let at = reader.line;
        let name = arguments.file_name().filter(|_| arguments.is_finished());
        let name = name.ok_or_else(|| malformed(at, "$include \"file\""))?;
        let name = Path::new(OsStr::from_bytes(&name));
        self.include_count += 1;
        if self.open_files.len() > DEEPEST_INCLUDE || self.include_count > MOST_INCLUDES {
            let limits = format!("a file may make {MOST_INCLUDES} inclusions, nested {DEEPEST_INCLUDE} deep");
            self.abandon(Diagnostic::error("too many included files").label(at, "").note(limits));
            return Ok(Numbering::Continues);
        }
        let source = Source { included_at: Some(at), ..self.open_included(name, at)? };
        // The includer's name is written again afterwards.
        self.add_bytes(source.text.len() + self.sources.names()[reader.file as usize].len(), at);
        if !self.abandoned {
            let source = self.sources.add(source);
            self.read(source);
        }
        Ok(Numbering::Jumps)
    }

    fn open_included(&mut self, name: &Path, at: Span) -> Result<Source, Diagnostic> {
        let nearby = [self.sources[at.source].directory(), Path::new("")];
        let directories = || nearby.into_iter().chain(self.library.iter().map(PathBuf::as_path));
        let Some(path) = find_files(name, directories()).into_iter().next() else {
            if let Some(source) = crate::syntax::supplied::include(name) {
                return Ok(source);
            }
            return Err(Diagnostic::error(format!("cannot find `{}`", name.display()))
                .label(at, "included here")
                .note(describe_search(directories()))
                .hint("add its directory to LPATH"));
        };
        let mut open_paths = self.open_files.iter().filter_map(|&open| self.sources[open].path.as_deref());
        if open_paths.any(|open| is_same_file(open, &path)) {
            let title = format!("`{}` includes itself", name.display());
            return Err(Diagnostic::error(title).label(at, "this file is already being read"));
        }
        let is_nearby = nearby.iter().any(|directory| directory.join(name) == path);
        let shown = if is_nearby { name } else { &path };
        Source::open(shown.display().to_string(), &path).map_err(|error| {
            self.abandoned |= error.kind() == ErrorKind::FileTooLarge;
            Diagnostic::error(format!("cannot read `{}`: {error}", path.display())).label(at, "included here")
        })
    }
}

fn end_branch(reader: &mut Reader, is_last: bool, mut arguments: Arguments) -> Renumbered {
    let directive = if is_last { "$endif" } else { "$else" };
    let was_skipping = reader.is_skipping();
    let Some(conditional) = reader.conditionals.last_mut() else {
        let error = Diagnostic::error(format!("`{directive}` without `$ifdef` or `$ifndef`"));
        return Err(error.label(reader.line, "no conditional is open in this file"));
    };
    conditional.branch = match conditional.branch {
        Branch::AwaitingElse => Branch::Taken,
        Branch::Taken | Branch::Finished => Branch::Finished,
        Branch::Buried => Branch::Buried,
    };
    if is_last {
        reader.conditionals.pop();
    }
    if !arguments.is_finished() {
        return Err(malformed(reader.line, directive));
    }
    Ok(if was_skipping { Numbering::Jumps } else { Numbering::Continues })
}
