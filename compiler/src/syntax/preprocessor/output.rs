//! Preprocessed text, with the way back from each byte to where it was written.

use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Span;
use crate::syntax::tree::Location;
use std::ops::Range;
use std::sync::OnceLock;

#[derive(Debug, Default)]
pub struct Preprocessed {
    /// What `-E` prints. It has at least one line, and ends in a line feed.
    pub text: Vec<u8>,
    /// False if the preprocessor gave up part of the way.
    pub is_complete: bool,
    pub(in crate::syntax) lines: Vec<Line>,
    substitutions: Vec<Substitution>,
    /// Each line's file, number and start, sorted when a location is first sought.
    places: OnceLock<Vec<(u32, u32, usize)>>,
}

#[derive(Debug)]
pub(in crate::syntax) struct Line {
    pub start: usize,
    pub file: u32,
    pub number: u32,
    written: Span,
}

#[derive(Debug)]
struct Substitution {
    range: Range<usize>,
    written: Span,
    defined_at: Option<Span>,
}

impl Preprocessed {
    pub(super) fn begin_line(&mut self, file: u32, number: u32, written: Span) {
        self.lines.push(Line { start: self.text.len(), file, number, written });
    }

    /// Records that the text from `start` on replaces a symbol.
    pub(super) fn note_substitution(&mut self, start: usize, written: Span, defined_at: Option<Span>) {
        self.substitutions.push(Substitution { range: start..self.text.len(), written, defined_at });
    }

    /// Where a range was written, as far as the end of its first line. Substituted text maps to its symbol.
    pub fn span(&self, range: Range<usize>) -> Span {
        let line = self.line_at(range.start);
        let first = self.written_byte(line, range.start);
        let last = self.written_byte(line, range.end.max(range.start + 1) - 1);
        let end = if range.is_empty() { first.start } else { last.end };
        Span { source: line.written.source, start: first.start, end }
    }

    /// An error at a range, which also shows the definition that the text came from.
    pub fn error(
        &self,
        title: impl Into<String>,
        range: Range<usize>,
        label: impl Into<String>,
    ) -> Diagnostic {
        let substitution = self.last_substitution(self.line_at(range.start), range.start);
        let defined_at =
            substitution.filter(|last| last.range.contains(&range.start)).and_then(|last| last.defined_at);
        let error = Diagnostic::error(title).label(self.span(range), label);
        match defined_at {
            Some(definition) => error.label(definition, "the text comes from this definition"),
            None => error,
        }
    }

    /// The files that its lines count as part of, with repeats.
    pub fn files(&self) -> impl Iterator<Item = u32> {
        self.lines.chunk_by(|line, next| line.file == next.file).map(|run| run[0].file)
    }

    /// The offset of the token at a location.
    pub fn offset_of(&self, at: Location) -> Option<usize> {
        let places = self.places.get_or_init(|| {
            let mut places: Vec<_> =
                self.lines.iter().map(|line| (line.file, line.number, line.start)).collect();
            places.sort();
            places
        });
        let first = places.partition_point(|&place| place < (at.file, at.line, 0));
        let mut lines =
            places[first..].iter().take_while(|&&(file, number, _)| (file, number) == (at.file, at.line));
        lines.find_map(|&(_, _, start)| {
            let text = &self.text[start..];
            let mut column = 1;
            let index = text.iter().take_while(|&&byte| byte != b'\n').position(|&byte| {
                let here = column;
                column = if byte == b'\t' { ((column - 1) | 7) + 2 } else { column + 1 };
                here == at.column
            });
            index.filter(|_| !text.starts_with(b"#")).map(|index| start + index)
        })
    }

    fn line_at(&self, offset: usize) -> &Line {
        &self.lines[self.lines.partition_point(|line| line.start <= offset) - 1]
    }

    fn last_substitution(&self, line: &Line, offset: usize) -> Option<&Substitution> {
        let next_line = self.lines.get(self.lines.partition_point(|other| other.start <= line.start));
        let offset = next_line.map_or(offset, |next| offset.min(next.start - 1));
        let count = self.substitutions.partition_point(|substitution| substitution.range.start <= offset);
        self.substitutions[..count].last().filter(|last| last.range.start >= line.start)
    }

    fn written_byte(&self, line: &Line, offset: usize) -> Range<u32> {
        let start = match self.last_substitution(line, offset) {
            Some(last) if last.range.contains(&offset) => return last.written.start..last.written.end,
            Some(last) => last.written.end as usize + (offset - last.range.end),
            None => line.written.start as usize + (offset - line.start),
        };
        let clamp = |offset: usize| offset.min(line.written.end as usize) as u32;
        clamp(start)..clamp(start + 1)
    }
}
