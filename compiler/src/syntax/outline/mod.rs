//! What a file declares and mentions, for an editor.
//!
//! It goes by tokens alone, so it serves for any text, however broken, and for both branches of a conditional.

mod pieces;

pub use pieces::{Piece, PieceKind, reserved_words};

use iconlift_abi::Dialect;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Procedure,
    Method,
    Record,
    Class,
    Field,
    Global,
    Parameter,
    /// Or a static.
    Local,
    /// From `$define`.
    Definition,
}

#[derive(Debug)]
pub struct Symbol {
    pub kind: SymbolKind,
    pub name: Range<usize>,
    /// From its reserved word to the end of its parameters or fields.
    pub heading: Range<usize>,
    /// The same to the end of its body.
    pub extent: Range<usize>,
    /// The procedure, method, record or class that it is part of.
    pub owner: Option<usize>,
    pub has_suspend: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    Declares(usize),
    Plain,
    /// After `package::`. The package's name is empty in `::name`.
    Qualified(Range<usize>),
    /// After a selector.
    Member,
    Package,
}

#[derive(Debug)]
pub struct Mention {
    pub piece: usize,
    pub role: Role,
    /// The procedure or method that it is in, or else the class.
    pub scope: Option<usize>,
    pub is_superclass: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NeedKind {
    Link,
    Import,
    Include,
    /// The rest of the file's own package.
    Package,
}

#[derive(Debug)]
pub struct Need {
    pub kind: NeedKind,
    /// Without any quotes.
    pub name: Range<usize>,
}

#[derive(Debug, Default)]
pub struct Outline {
    pub pieces: Vec<Piece>,
    pub symbols: Vec<Symbol>,
    /// Every name, in order.
    pub mentions: Vec<Mention>,
    pub needs: Vec<Need>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Listed {
    Symbols(SymbolKind),
    Needs(NeedKind),
}

/// Names with commas between them.
struct List {
    of: Listed,
    owner: Option<usize>,
    /// The brackets that are open within it, counting its own.
    depth: usize,
    has_parentheses: bool,
    expects_name: bool,
}

struct Reader<'a> {
    text: &'a str,
    outline: Outline,
    class: Option<usize>,
    routine: Option<usize>,
    /// What the next name declares, and where its reserved word starts.
    announced: Option<(SymbolKind, usize)>,
    /// The symbol whose parameters or fields may come next.
    heading: Option<usize>,
    list: Option<List>,
}

impl Outline {
    pub fn new(text: &str, dialect: Dialect) -> Outline {
        let outline = Outline { pieces: pieces::cut(text.as_bytes(), dialect), ..Outline::default() };
        let mut reader =
            Reader { text, outline, class: None, routine: None, announced: None, heading: None, list: None };
        let mut last_may_end = false;
        for index in 0..reader.outline.pieces.len() {
            let piece = reader.outline.pieces[index].clone();
            match piece.kind {
                PieceKind::Comment => {}
                _ if piece.is_in_directive => reader.directive(index, &piece),
                _ => {
                    reader.end_list(&piece, last_may_end);
                    reader.token(index, &piece);
                    last_may_end = piece.may_end;
                }
            }
        }
        reader.close_routine(text.len());
        reader.close_class(text.len());
        reader.outline
    }
}

impl<'a> Reader<'a> {
    fn word(&self, index: usize) -> &'a str {
        self.outline
            .pieces
            .get(index)
            .and_then(|piece| self.text.get(piece.range.clone()))
            .unwrap_or_default()
    }

    fn declare(&mut self, kind: SymbolKind, index: usize, start: usize, owner: Option<usize>) -> usize {
        let (name, number) = (self.outline.pieces[index].range.clone(), self.outline.symbols.len());
        let (heading, extent) = (start..name.end, start..name.end);
        self.outline.symbols.push(Symbol { kind, name, heading, extent, owner, has_suspend: false });
        self.add_mention(index, Role::Declares(number));
        number
    }

    fn add_mention(&mut self, piece: usize, role: Role) {
        let is_superclass =
            self.heading.is_some() && self.heading == self.class && !matches!(role, Role::Declares(_));
        self.outline.mentions.push(Mention {
            piece,
            role,
            scope: self.routine.or(self.class),
            is_superclass,
        });
    }

    fn mention(&mut self, index: usize) {
        let before = |count: usize| index.checked_sub(count).map(|index| &self.outline.pieces[index]);
        let role = match before(1) {
            _ if self.word(index + 1) == "::" && !self.outline.pieces[index + 1].starts_line => Role::Package,
            Some(piece) if piece.kind == PieceKind::Selector => Role::Member,
            Some(piece) if self.word(index - 1) == "::" => {
                let package =
                    before(2).filter(|package| package.kind == PieceKind::Name && !piece.starts_line);
                Role::Qualified(package.map_or(0..0, |package| package.range.clone()))
            }
            _ => Role::Plain,
        };
        self.add_mention(index, role);
    }

    fn need(&mut self, kind: NeedKind, piece: &Piece) {
        let is_quoted = piece.kind == PieceKind::Text;
        let start = piece.range.start + usize::from(is_quoted);
        let length = self.text[start..piece.range.end].trim_end_matches('"').len();
        self.outline.needs.push(Need { kind, name: start..start + length });
    }

    fn directive(&mut self, index: usize, piece: &Piece) {
        match (self.word(index.wrapping_sub(1)), piece.kind) {
            ("$include", PieceKind::Name | PieceKind::Text) => self.need(NeedKind::Include, piece),
            ("$define", PieceKind::Name) => {
                let symbol = self.declare(
                    SymbolKind::Definition,
                    index,
                    self.outline.pieces[index - 1].range.start,
                    None,
                );
                let line = self.outline.pieces[index..]
                    .iter()
                    .take_while(|it| !it.starts_line && it.kind != PieceKind::Comment);
                let end = line.last().map_or(piece.range.end, |last| last.range.end);
                (self.outline.symbols[symbol].heading.end, self.outline.symbols[symbol].extent.end) =
                    (end, end);
            }
            (_, PieceKind::Name) => self.mention(index),
            _ => {}
        }
    }

    fn close_routine(&mut self, end: usize) {
        self.routine.take().into_iter().for_each(|symbol| self.outline.symbols[symbol].extent.end = end);
    }

    fn close_class(&mut self, end: usize) {
        self.class.take().into_iter().for_each(|symbol| self.outline.symbols[symbol].extent.end = end);
    }

    /// A list without parentheses ends with its statement.
    fn end_list(&mut self, piece: &Piece, last_may_end: bool) {
        let text = self.text.get(piece.range.clone());
        let is_over = text == Some(";") || piece.starts_line && last_may_end && text != Some(",");
        self.list.take_if(|list| !list.has_parentheses && list.depth == 0 && is_over);
    }

    fn start_list(&mut self, of: Listed, owner: Option<usize>, has_parentheses: bool) {
        self.list =
            Some(List { of, owner, depth: has_parentheses.into(), has_parentheses, expects_name: true });
    }

    fn token(&mut self, index: usize, piece: &Piece) {
        let word = self.word(index);
        if piece.kind == PieceKind::Reserved && self.reserved(index, piece) {
            return;
        }
        let kind = self.outline.pieces[index].kind;
        if let Some((announced, start)) = self.announced.take().filter(|_| kind == PieceKind::Name) {
            let symbol =
                self.declare(announced, index, start, self.class.filter(|_| announced == SymbolKind::Method));
            match announced {
                SymbolKind::Class => self.class = Some(symbol),
                SymbolKind::Procedure => self.routine = Some(symbol),
                SymbolKind::Method if !self.text[start..].starts_with("abstract") => {
                    self.routine = Some(symbol)
                }
                _ => {}
            }
            return self.heading = Some(symbol);
        }
        let names_parent = self.heading == self.class && (kind == PieceKind::Name || word.starts_with(':'));
        if let Some(owner) = self.heading.take_if(|_| !names_parent).filter(|_| word == "(") {
            let has_fields =
                matches!(self.outline.symbols[owner].kind, SymbolKind::Record | SymbolKind::Class);
            let kind = if has_fields { SymbolKind::Field } else { SymbolKind::Parameter };
            return self.start_list(Listed::Symbols(kind), Some(owner), true);
        }
        if !self.continue_list(index, piece) && kind == PieceKind::Name {
            self.mention(index);
        }
    }

    /// Says whether the piece is one of the list's names.
    fn continue_list(&mut self, index: usize, piece: &Piece) -> bool {
        let (word, kind) = (self.word(index), self.outline.pieces[index].kind);
        let Some(list) = &mut self.list else { return false };
        let (owner, is_at_top) = (list.owner, list.depth == usize::from(list.has_parentheses));
        match (kind, list.of) {
            (PieceKind::Opener, _) => list.depth += 1,
            (PieceKind::Closer, _) if !is_at_top => list.depth -= 1,
            (PieceKind::Closer, _) => {
                if let Some(symbol) =
                    owner.filter(|_| list.has_parentheses).map(|owner| &mut self.outline.symbols[owner])
                {
                    (symbol.heading.end, symbol.extent.end) = (piece.range.end, piece.range.end);
                }
                self.list = None;
            }
            _ if word == "," && is_at_top => list.expects_name = true,
            (PieceKind::Name, Listed::Symbols(kind)) if std::mem::take(&mut list.expects_name) => {
                self.declare(kind, index, piece.range.start, owner);
                return true;
            }
            (PieceKind::Name | PieceKind::Text, Listed::Needs(kind))
                if std::mem::take(&mut list.expects_name) =>
            {
                self.need(kind, piece);
                return true;
            }
            _ => {}
        }
        false
    }

    /// Says whether the word is what it seems. An Icon program may use Unicon's as names.
    fn reserved(&mut self, index: usize, piece: &Piece) -> bool {
        let (word, next) = (self.word(index), self.outline.pieces.get(index + 1));
        let is_abstract = self.word(index.wrapping_sub(1)) == "abstract";
        let has_name = next
            .is_some_and(|next| matches!(next.kind, PieceKind::Name | PieceKind::Text) && !next.starts_line);
        let is_finished = next.is_none_or(|next| next.starts_line) && piece.starts_line;
        let is_name = match word {
            "class" | "import" | "package" => !has_name && !is_finished,
            "method" | "abstract" | "initially" => self.class.is_none(),
            _ => false,
        };
        if is_name {
            self.outline.pieces[index].kind = PieceKind::Name;
            return false;
        }
        let start = if is_abstract { self.outline.pieces[index - 1].range.start } else { piece.range.start };
        let before = self.text[..start].trim_end().len();
        (self.announced, self.heading) = (None, None);
        self.list.take_if(|list| list.has_parentheses || list.expects_name || piece.starts_line);
        match word {
            "procedure" | "class" => {
                self.close_routine(before);
                self.close_class(before);
                self.announced =
                    Some((if word == "class" { SymbolKind::Class } else { SymbolKind::Procedure }, start));
            }
            "method" => {
                self.close_routine(before);
                self.announced = Some((SymbolKind::Method, start));
            }
            "initially" if self.outline.pieces[index.saturating_sub(1)].kind != PieceKind::Selector => {
                self.close_routine(before);
                self.routine = Some(self.declare(SymbolKind::Method, index, start, self.class));
                self.heading = self.routine.filter(|_| next_is_on_line(&self.outline.pieces, index));
            }
            "initially" => self.mention(index),
            "end" => {
                let ends_class = self
                    .routine
                    .is_none_or(|it| &self.text[self.outline.symbols[it].name.clone()] == "initially");
                self.close_routine(piece.range.end);
                if ends_class {
                    self.close_class(piece.range.end);
                }
            }
            "record" => self.announced = Some((SymbolKind::Record, start)),
            "global" => self.start_list(Listed::Symbols(SymbolKind::Global), None, false),
            "local" | "static" if self.routine.is_some() => {
                self.start_list(Listed::Symbols(SymbolKind::Local), self.routine, false)
            }
            "local" if self.class.is_some() => {
                self.start_list(Listed::Symbols(SymbolKind::Field), self.class, false)
            }
            "link" => self.start_list(Listed::Needs(NeedKind::Link), None, false),
            "import" => self.start_list(Listed::Needs(NeedKind::Import), None, false),
            "package" => self.start_list(Listed::Needs(NeedKind::Package), None, false),
            "suspend" => {
                self.routine.into_iter().for_each(|symbol| self.outline.symbols[symbol].has_suspend = true)
            }
            _ => {}
        }
        true
    }
}

fn next_is_on_line(pieces: &[Piece], index: usize) -> bool {
    pieces.get(index + 1).is_some_and(|next| !next.starts_line)
}
