//! The preprocessor: directives, conditional text and `$define` substitution, a line at a time.

mod clock;
mod definitions;
mod directives;
mod macros;
mod output;
mod scan;

pub use definitions::{DEEPEST_DEFINITION, LARGEST_EXPANSION};
pub use directives::{DEEPEST_INCLUDE, LARGEST_ADDITION, MOST_INCLUDES};
pub use output::Preprocessed;

use super::diagnostic::Diagnostic;
use super::source::{SourceId, Sources, Span};
use definitions::Definitions;
use iconlift_abi::Dialect;
use scan::OpenLiteral;
use std::path::PathBuf;

/// `library` is where `$include` looks after the includer's directory and the current one.
pub fn preprocess(
    source: SourceId,
    dialect: Dialect,
    library: &[PathBuf],
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Preprocessed {
    let definitions =
        Definitions::predefined(dialect, sources.overloads_operators).for_source(&sources[source]);
    let mut preprocessor = Preprocessor {
        sources,
        diagnostics,
        dialect,
        library,
        definitions,
        open_files: Vec::new(),
        include_count: 0,
        added_bytes: 0,
        abandoned: false,
        output: Preprocessed::default(),
    };
    preprocessor.read(source);
    preprocessor.output.is_complete = !preprocessor.abandoned;
    preprocessor.output
}

struct Preprocessor<'a> {
    sources: &'a mut Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    dialect: Dialect,
    library: &'a [PathBuf],
    definitions: Definitions,
    open_files: Vec<SourceId>,
    include_count: usize,
    added_bytes: usize,
    /// Set once a limit is passed, since going on would only repeat the error.
    abandoned: bool,
    output: Preprocessed,
}

/// The state of one file being read. Conditionals do not cross files.
struct Reader {
    /// The index of its name, as `$line` leaves it.
    file: u32,
    number: u32,
    /// The current line, without its line feed.
    line: Span,
    conditionals: Vec<Conditional>,
    /// The literal that an earlier line left open. Icon's preprocessor keeps no track of that, but Unicon's does.
    open_literal: Option<OpenLiteral>,
}

struct Conditional {
    opened_at: Span,
    branch: Branch,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Taken,
    AwaitingElse,
    Finished,
    /// The whole conditional lies in skipped text.
    Buried,
}

impl Reader {
    fn is_skipping(&self) -> bool {
        self.conditionals.last().is_some_and(|conditional| conditional.branch != Branch::Taken)
    }
}

impl Preprocessor<'_> {
    fn read(&mut self, source: SourceId) {
        let text = std::mem::take(&mut self.sources[source].text);
        let file = self.sources.name_index(&self.sources[source].name.clone());
        let line = Span { source, start: 0, end: 0 };
        let mut reader = Reader { file, number: 0, line, conditionals: Vec::new(), open_literal: None };
        self.open_files.push(source);
        self.mark_place(&reader);

        let mut start = 0;
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            let end = start + line.len() as u32;
            reader.line = Span { source, start, end: end - 1 };
            reader.number = reader.number.saturating_add(1);
            start = end;
            self.process(&mut reader, &line[..line.len() - 1]);
            if self.abandoned {
                reader.conditionals.clear();
                break;
            }
        }

        if let Some(conditional) = reader.conditionals.first() {
            let error = Diagnostic::error("this conditional has no `$endif`");
            self.diagnostics.push(error.label(conditional.opened_at, "still open at the end of the file"));
        }
        self.open_files.pop();
        self.sources[source].text = text;
    }

    fn process(&mut self, reader: &mut Reader, line: &[u8]) {
        if reader.open_literal.is_none() && (self.directive(reader, line) || reader.is_skipping()) {
            return;
        }
        self.output.begin_line(reader.file, reader.number, reader.line);
        let mut quoted = 0;
        if let Some(literal) = reader.open_literal {
            let closed = literal.length_of_rest(line);
            quoted = closed.unwrap_or(line.len());
            reader.open_literal = Some(literal).filter(|_| closed.is_none() && literal.goes_on_after(line));
            self.output.text.extend(&line[..quoted]);
        }
        let span = Span { start: reader.line.start + quoted as u32, ..reader.line };
        match self.definitions.substitute(&line[quoted..], span, &mut self.output) {
            Ok(last) if self.dialect == Dialect::Unicon && !last.is_empty() => {
                reader.open_literal = OpenLiteral::left_by(last);
            }
            Ok(_) => {}
            Err(error) => self.abandon(error),
        }
        self.output.text.push(b'\n');
    }

    fn abandon(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
        self.abandoned = true;
    }

    fn write_line(&mut self, reader: &Reader, text: &str) {
        self.output.begin_line(reader.file, reader.number, reader.line);
        self.output.text.extend(text.bytes().chain([b'\n']));
    }

    /// Writes the comment by which the output of `-E` keeps its line numbers.
    fn mark_place(&mut self, reader: &Reader) {
        let name = self.sources.names()[reader.file as usize].replace('\n', " ");
        let name = name.replace('\\', "\\\\").replace('"', "\\\"");
        self.write_line(reader, &format!("#line {} \"{name}\"", reader.number));
    }
}
