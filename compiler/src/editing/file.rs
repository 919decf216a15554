//! One version of a file's text, with its outline and the way between offsets and an editor's positions.

use crate::program::catalog;
use crate::syntax::outline::{Mention, NeedKind, Outline, Piece, PieceKind, Symbol, SymbolKind};
use iconlift_abi::Dialect;
use lsp_types::{Position, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use std::ffi::OsString;
use std::ops::Range;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub struct File {
    pub path: PathBuf,
    /// Its lines end in line feeds, which changes no position.
    pub text: String,
    pub line_end: &'static str,
    line_starts: Vec<usize>,
    pub outline: Outline,
}

/// A document that is no file counts as one in the current directory.
pub fn path_of(uri: &Uri) -> PathBuf {
    let decoded = || PathBuf::from(OsString::from_vec(percent_decode_str(uri.path().as_str()).collect()));
    match uri.scheme().is_some_and(|scheme| scheme.eq_lowercase("file")) {
        true => canonical(decoded()),
        false => canonical(".".into()).join(uri.as_str().replace('/', "_")),
    }
}

pub fn canonical(path: PathBuf) -> PathBuf {
    path.canonicalize().unwrap_or(path)
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.').remove(b'~');
    format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED)).parse().ok()
}

impl File {
    pub fn new(path: PathBuf, given: &str, dialect: Dialect) -> File {
        let text = given.replace("\r\n", "\n").replace('\r', "\n");
        let line_starts =
            [0].into_iter().chain(text.match_indices('\n').map(|(offset, _)| offset + 1)).collect();
        let line_end = if given.contains("\r\n") { "\r\n" } else { "\n" };
        File { path, outline: Outline::new(&text, dialect), text, line_end, line_starts }
    }

    /// Editors take a file that is not UTF-8 for Latin-1, and hide a byte-order mark.
    pub fn decode(path: PathBuf, bytes: Vec<u8>, dialect: Dialect) -> File {
        let text = String::from_utf8(bytes)
            .unwrap_or_else(|error| error.as_bytes().iter().map(|&byte| char::from(byte)).collect());
        File::new(path, text.trim_start_matches('\u{feff}'), dialect)
    }

    pub fn slice(&self, range: &Range<usize>) -> &str {
        self.text.get(range.clone()).unwrap_or_default()
    }

    pub fn line_start(&self, offset: usize) -> usize {
        self.line_starts[self.line_starts.partition_point(|&start| start <= offset) - 1]
    }

    /// A position counts UTF-16 units.
    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        Position::new(line as u32, self.text[self.line_starts[line]..offset].encode_utf16().count() as u32)
    }

    pub fn range(&self, range: &Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(range.start), self.position(range.end))
    }

    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.line_starts.get(position.line as usize) else { return self.text.len() };
        let mut left = position.character as usize;
        let is_past = |(_, character): &(usize, char)| {
            *character == '\n' || left.checked_sub(character.len_utf16()).map(|rest| left = rest).is_none()
        };
        self.text[start..].char_indices().find(is_past).map_or(self.text.len(), |(index, _)| start + index)
    }

    pub fn piece(&self, index: usize) -> Option<&Piece> {
        self.outline.pieces.get(index)
    }

    pub fn word(&self, piece: usize) -> &str {
        self.piece(piece).map_or("", |piece| self.slice(&piece.range))
    }

    /// The piece that holds an offset. A name that ends there comes before anything but another name.
    pub fn piece_at(&self, offset: usize) -> Option<usize> {
        let pieces = &self.outline.pieces;
        let first = pieces.partition_point(|piece| piece.range.end < offset);
        let touching =
            || (first..pieces.len().min(first + 2)).filter(|&index| pieces[index].range.start <= offset);
        let is_name = |&index: &usize| matches!(pieces[index].kind, PieceKind::Name | PieceKind::Keyword);
        touching().rfind(is_name).or_else(|| touching().find(|&index| offset < pieces[index].range.end))
    }

    pub fn mention_of(&self, piece: usize) -> Option<&Mention> {
        let mentions = &self.outline.mentions;
        mentions.binary_search_by_key(&piece, |mention| mention.piece).ok().map(|index| &mentions[index])
    }

    pub fn mention_at(&self, offset: usize) -> Option<&Mention> {
        self.mention_of(self.piece_at(offset)?)
    }

    pub fn range_of(&self, mention: &Mention) -> Range<usize> {
        self.outline.pieces[mention.piece].range.clone()
    }

    /// The innermost procedure, method or class around an offset.
    pub fn scope_at(&self, offset: usize) -> Option<usize> {
        let has_body = |symbol: &Symbol| {
            matches!(symbol.kind, SymbolKind::Procedure | SymbolKind::Method | SymbolKind::Class)
        };
        let symbols = &self.outline.symbols;
        symbols.iter().rposition(|symbol| {
            has_body(symbol) && (symbol.extent.start..=symbol.extent.end).contains(&offset)
        })
    }

    pub fn needs(&self, kind: NeedKind) -> impl Iterator<Item = &str> {
        self.outline.needs.iter().filter(move |need| need.kind == kind).map(|need| self.slice(&need.name))
    }

    pub fn package(&self) -> Option<&str> {
        self.needs(NeedKind::Package).next()
    }

    pub fn has_main(&self) -> bool {
        let is_main =
            |symbol: &Symbol| symbol.kind == SymbolKind::Procedure && self.slice(&symbol.name) == "main";
        self.package().is_none()
            && self.outline.symbols.iter().any(is_main)
            && (!self.text.contains("ifdef") || catalog::has_main(self.text.as_bytes()))
    }

    pub fn directory(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }
}

/// A symbol of some file.
#[derive(Clone)]
pub struct Declared {
    pub file: Rc<File>,
    pub index: usize,
}

impl PartialEq for Declared {
    fn eq(&self, other: &Declared) -> bool {
        self.index == other.index && self.file.path == other.file.path
    }
}

impl Declared {
    pub fn all_in(file: &Rc<File>) -> impl Iterator<Item = Declared> {
        (0..file.outline.symbols.len()).map(|index| Declared { file: file.clone(), index })
    }

    pub fn symbol(&self) -> &Symbol {
        &self.file.outline.symbols[self.index]
    }

    pub fn kind(&self) -> SymbolKind {
        self.symbol().kind
    }

    pub fn name(&self) -> &str {
        self.file.slice(&self.symbol().name)
    }

    pub fn owner(&self) -> Option<Declared> {
        self.symbol().owner.map(|index| Declared { file: self.file.clone(), index })
    }

    /// Its parameters and locals, or its fields and methods.
    pub fn parts(&self) -> impl Iterator<Item = Declared> {
        let (symbols, end) = (&self.file.outline.symbols, self.symbol().extent.end);
        let within = (self.index + 1..symbols.len()).take_while(move |&index| {
            symbols[index].name.start < end || symbols[index].owner == Some(self.index)
        });
        within
            .filter(|&index| symbols[index].owner == Some(self.index))
            .map(|index| Declared { file: self.file.clone(), index })
    }

    /// On one line, without comments.
    pub fn heading(&self) -> String {
        let (range, pieces) = (&self.symbol().heading, &self.file.outline.pieces);
        let own = pieces[pieces.partition_point(|piece| piece.range.start < range.start)..].iter();
        let (mut text, mut end) = (String::new(), range.start);
        for piece in own
            .take_while(|piece| piece.range.end <= range.end)
            .filter(|piece| piece.kind != PieceKind::Comment)
        {
            if piece.range.start > end && !text.ends_with('(') && piece.kind != PieceKind::Closer {
                text.push(' ');
            }
            text += self.file.slice(&piece.range);
            end = piece.range.end;
        }
        text
    }

    /// The comment at the end of its line, and the block of them just above.
    pub fn comment(&self) -> String {
        const MOST_LINES: usize = 40;
        let (file, heading) = (&self.file, &self.symbol().heading);
        let later = &file.outline.pieces
            [file.outline.pieces.partition_point(|piece| piece.range.start < heading.end)..];
        let beside = later
            .iter()
            .take_while(|piece| !piece.starts_line)
            .find(|piece| piece.kind == PieceKind::Comment);
        let is_part = matches!(self.kind(), SymbolKind::Parameter | SymbolKind::Local | SymbolKind::Field);
        let mut above = file.text[..file.line_start(heading.start)].lines().rev().map(str::trim).peekable();
        let has_gap = above.next_if(|line| line.is_empty()).is_some();
        let mut lines: Vec<&str> =
            std::iter::from_fn(|| above.next_if(|line| line.starts_with('#'))).collect();
        // One that stands apart at the top is about the file.
        if is_part || has_gap && above.next().is_none() {
            lines.clear();
        }
        lines.extend(beside.map(|piece| file.slice(&piece.range)));
        let lines = lines
            .into_iter()
            .rev()
            .map(|line| line.trim_start_matches(['#', ':']).trim_end_matches('#').trim());
        lines.take(MOST_LINES).collect::<Vec<_>>().join("\n").trim().into()
    }
}
