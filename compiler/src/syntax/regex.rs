//! Regular-expression literals. As in Unicon, white space between their parts means nothing.

use super::literals::{self, Malformed, Scanned};
use super::token::{TokenKind, is_space, word_length};
use super::tree::{BYTES_PER_PART, Expr, Location};
use iconlift_abi::Builtin;

/// The most parts that a literal may have once its repetitions are written out. It bounds the depth too.
const LARGEST: usize = 4000;
const DEEPEST_GROUP: usize = 200;

#[derive(Clone, Debug, PartialEq)]
pub enum Regex {
    Text(Vec<u8>),
    Cset(Vec<u8>),
    /// A pattern function or operator.
    Made(Builtin, Vec<Regex>),
    /// `r+`. This and the next are written out only once the parser has counted their parts.
    OneOrMore(Box<Regex>),
    /// `r{n}`
    Times(Box<Regex>, usize),
}

impl Regex {
    pub fn tree(&self, at: Location) -> Expr {
        match self {
            Regex::Text(text) => at.string(text.clone()),
            Regex::Cset(members) => at.cset(members),
            Regex::Made(builtin, parts) => {
                at.apply(*builtin, parts.iter().map(|part| part.tree(at)).collect::<Vec<_>>())
            }
            Regex::OneOrMore(part) => {
                let more = at.apply(Builtin::PatternArbno, [part.tree(at)]);
                at.apply(Builtin::PatternConcat, [part.tree(at), more])
            }
            Regex::Times(part, count) => (1..*count)
                .fold(part.tree(at), |all, _| at.apply(Builtin::PatternConcat, [all, part.tree(at)])),
        }
    }

    /// How many parts its tree has.
    pub fn size(&self) -> usize {
        match self {
            Regex::Text(bytes) | Regex::Cset(bytes) => 1 + bytes.len() / BYTES_PER_PART,
            Regex::Made(_, parts) => 1 + parts.iter().map(Regex::size).sum::<usize>(),
            Regex::OneOrMore(part) => 2 + 2 * part.size(),
            Regex::Times(part, count) => (part.size() + 1) * count - 1,
        }
    }

    fn then(self, next: Regex) -> Regex {
        Regex::Made(Builtin::PatternConcat, vec![self, next])
    }

    fn or(self, other: Regex) -> Regex {
        Regex::Made(Builtin::PatternAlternate, vec![self, other])
    }

    fn any_number(self) -> Regex {
        Regex::Made(Builtin::PatternArbno, vec![self])
    }
}

/// Reads the literal that starts `text`, which is `<`.
pub fn regex(text: &[u8]) -> Scanned {
    let mut reader = Reader { text, offset: 1, depth: 0, size: 0 };
    match reader.group(b'>') {
        Ok(regex) => (reader.offset, Ok(TokenKind::Regex(Box::new(regex)))),
        Err(label) => {
            // No text is read twice, or a file of unclosed literals would take quadratic time.
            let read = text[..reader.offset].trim_ascii_end().len();
            let line = read + text[read..].iter().take_while(|&&byte| byte != b'\n').count();
            let hint = Some("`<` begins a regular expression where it has no left operand");
            (line, Err(Malformed { title: "invalid regular expression", label, hint }))
        }
    }
}

type Read<T> = Result<T, String>;

struct Reader<'a> {
    text: &'a [u8],
    offset: usize,
    depth: usize,
    size: usize,
}

impl Reader<'_> {
    fn rest(&self) -> &[u8] {
        &self.text[self.offset..]
    }

    fn peek(&mut self) -> Option<u8> {
        self.offset += self.rest().iter().take_while(|&&byte| is_space(byte)).count();
        self.rest().first().copied()
    }

    fn accept(&mut self, byte: u8) -> bool {
        let is_there = self.peek() == Some(byte);
        self.offset += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, byte: u8) -> Read<()> {
        if self.accept(byte) { Ok(()) } else { Err(format!("a `{}` is missing", char::from(byte))) }
    }

    fn grow(&mut self, parts: usize) -> Read<()> {
        self.size = self.size.saturating_add(parts);
        if self.size > LARGEST { Err(format!("it has more than {LARGEST} parts")) } else { Ok(()) }
    }

    fn group(&mut self, closer: u8) -> Read<Regex> {
        self.depth += 1;
        if self.depth > DEEPEST_GROUP {
            return Err(format!("its groups nest more than {DEEPEST_GROUP} deep"));
        }
        let mut choices = vec![self.sequence()?];
        while self.accept(b'|') {
            self.grow(1)?;
            choices.push(self.sequence()?);
        }
        self.expect(closer)?;
        self.depth -= 1;
        Ok(nest(choices, Regex::or))
    }

    fn sequence(&mut self) -> Read<Regex> {
        let mut parts = Vec::new();
        while !matches!(self.peek(), None | Some(b'|' | b')' | b'>')) {
            self.grow(1)?;
            parts.push(self.repetition()?);
        }
        Ok(nest(parts, Regex::then))
    }

    fn repetition(&mut self) -> Read<Regex> {
        let length = word_length(self.rest());
        let mut regex = if length > 0 { self.word(length) } else { self.atom()? };
        loop {
            regex = if self.accept(b'*') {
                regex.any_number()
            } else if self.accept(b'+') {
                self.grow(regex.size())?;
                Regex::OneOrMore(Box::new(regex))
            } else if self.accept(b'?') {
                regex.or(Regex::Text(Vec::new()))
            } else if self.accept(b'{') {
                let count = self.count()?;
                self.grow(regex.size().saturating_mul(count))?;
                Regex::Times(Box::new(regex), count)
            } else {
                return Ok(regex);
            };
            self.grow(1)?;
        }
    }

    fn count(&mut self) -> Read<usize> {
        self.peek();
        let length = word_length(self.rest());
        let count = String::from_utf8_lossy(&self.rest()[..length]).parse().ok().filter(|&count| count > 0);
        self.offset += length;
        let count = count.ok_or("a count in braces must be a positive integer")?;
        self.expect(b'}').map(|()| count)
    }

    /// After a word, `*`, `+` and `?` apply to its last character.
    fn word(&mut self, length: usize) -> Regex {
        let word = self.rest()[..length].to_vec();
        self.offset += length;
        let [stem, last] = [&word[..length - 1], &word[length - 1..]].map(|part| Regex::Text(part.to_vec()));
        if length > 1 && self.accept(b'*') {
            stem.then(last.any_number())
        } else if length > 1 && self.accept(b'?') {
            stem.then(last.or(Regex::Text(Vec::new())))
        } else if self.accept(b'+') {
            Regex::Text(word).then(last.any_number())
        } else {
            Regex::Text(word)
        }
    }

    fn atom(&mut self) -> Read<Regex> {
        if let [b'"' | b'\'', ..] = self.rest() {
            let (length, token) = literals::quoted(self.rest());
            self.offset += length;
            return match token {
                Ok(TokenKind::String(text)) => Ok(Regex::Text(text)),
                Ok(TokenKind::Cset(members)) => Ok(Regex::Cset(members)),
                _ => Err("a quote is not closed".into()),
            };
        }
        self.offset += 1;
        match self.text[self.offset - 1] {
            b'(' => self.group(b')'),
            b'[' => self.class(),
            b'.' => Ok(Regex::Made(Builtin::PatternNotAny, vec![Regex::Cset(b"\n".to_vec())])),
            b'\\' => Ok(Regex::Text(vec![self.escape()])),
            other => Err(format!("`{}` must be quoted here", other.escape_ascii())),
        }
    }

    fn escape(&mut self) -> u8 {
        let (length, byte) = literals::escape(self.rest());
        self.offset += length;
        byte
    }

    /// A space is a member only where it comes first, and not after `^`.
    fn class(&mut self) -> Read<Regex> {
        let has_space = self.rest().starts_with(b" ");
        let negated = self.accept(b'^');
        let mut members = Vec::from_iter((has_space && !negated).then_some(b' '));
        while !self.accept(b']') {
            let first = self.member()?;
            members.push(first);
            if !self.accept(b'-') {
                continue;
            }
            if self.peek() == Some(b']') {
                members.push(b'-');
            } else {
                let last = self.member()?;
                members.extend((first..last).chain([last]));
            }
        }
        let function = if negated { Builtin::PatternNotAny } else { Builtin::PatternAny };
        Ok(Regex::Made(function, vec![Regex::Cset(members)]))
    }

    fn member(&mut self) -> Read<u8> {
        let byte = self.peek().ok_or("a `]` is missing")?;
        self.offset += 1;
        Ok(if byte == b'\\' { self.escape() } else { byte })
    }
}

/// Joins parts from the right. No parts match the empty string.
fn nest(parts: Vec<Regex>, join: fn(Regex, Regex) -> Regex) -> Regex {
    parts.into_iter().rev().reduce(|right, left| join(left, right)).unwrap_or(Regex::Text(Vec::new()))
}
