//! As much of the lexical structure as the preprocessor needs.

use crate::syntax::literals::{TRIPLE_QUOTE, rest_of_triple_quoted};
use crate::syntax::token::{is_space, is_word_start, word_length};

/// The length of the quoted literal that starts `text`, if it closes.
pub fn quoted_length(text: &[u8]) -> Option<usize> {
    Some(1 + OpenLiteral::Quoted(text[0]).length_of_rest(&text[1..])?)
}

/// A literal that runs over the end of a line.
#[derive(Clone, Copy)]
pub enum OpenLiteral {
    /// With its quotation mark.
    Quoted(u8),
    TripleQuoted,
}

impl OpenLiteral {
    /// The literal that a line's last piece leaves open.
    pub fn left_by(piece: &[u8]) -> Option<OpenLiteral> {
        let (literal, inside) = match piece {
            _ if let Some(inside) = piece.strip_prefix(TRIPLE_QUOTE) => (Self::TripleQuoted, inside),
            [quote @ (b'"' | b'\''), inside @ ..] => (Self::Quoted(*quote), inside),
            _ => return None,
        };
        (literal.length_of_rest(inside).is_none() && literal.goes_on_after(inside)).then_some(literal)
    }

    /// How much of `text` it takes, with its closing mark, if it closes there.
    pub fn length_of_rest(self, text: &[u8]) -> Option<usize> {
        let Self::Quoted(quote) = self else { return rest_of_triple_quoted(text).map(|(length, _)| length) };
        let mut index = 0;
        while *text.get(index)? != quote {
            index += if text[index] == b'\\' { 2 } else { 1 };
        }
        Some(index + 1)
    }

    /// Whether the next line continues it, when it has not closed in this one.
    pub fn goes_on_after(self, line: &[u8]) -> bool {
        matches!(self, Self::TripleQuoted) || line.trim_ascii_end().ends_with(b"_")
    }
}

/// The length of the number that starts `text`, whose letters are no identifier.
fn number_length(text: &[u8]) -> usize {
    let digits = |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = digits(0);
    match text.get(end) {
        Some(b'r' | b'R') => return text.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count(),
        Some(b'.') => end = digits(end + 1),
        _ => {}
    }
    match text[end..] {
        [b'e' | b'E', b'+' | b'-', ..] => digits(end + 2),
        [b'e' | b'E', ..] => digits(end + 1),
        _ => end,
    }
}

/// Splits text so that each identifier outside literals and comments is a piece of its own.
pub fn take_piece<'a>(text: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = match *text.first()? {
        b'#' => text.len(),
        b'"' if let Some(inside) = text.strip_prefix(TRIPLE_QUOTE) => {
            rest_of_triple_quoted(inside).map_or(text.len(), |(length, _)| TRIPLE_QUOTE.len() + length)
        }
        b'"' | b'\'' => quoted_length(text).unwrap_or(text.len()),
        b'0'..=b'9' => number_length(text),
        _ => word_length(text).max(1),
    };
    text.split_off(..length)
}

pub fn pieces(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || take_piece(&mut text))
}

/// The unread part of a directive.
pub struct Arguments<'a>(pub &'a [u8]);

impl<'a> Arguments<'a> {
    fn take(&mut self, length: usize) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(length);
        self.0 = rest;
        taken
    }

    pub fn skip_space(&mut self) {
        self.take(self.0.iter().take_while(|&&byte| is_space(byte)).count());
    }

    pub fn accept(&mut self, byte: u8) -> bool {
        self.skip_space();
        !self.take(usize::from(self.0.first() == Some(&byte))).is_empty()
    }

    pub fn is_finished(&mut self) -> bool {
        self.skip_space();
        matches!(self.0, [] | [b'#', ..])
    }

    pub fn word(&mut self) -> &'a [u8] {
        self.skip_space();
        self.take(word_length(self.0))
    }

    pub fn identifier(&mut self) -> Option<&'a [u8]> {
        Some(self.word()).filter(|word| word.first().is_some_and(|&first| is_word_start(first)))
    }

    pub fn number(&mut self) -> Option<u32> {
        self.skip_space();
        let digits = self.take(self.0.iter().take_while(|byte| byte.is_ascii_digit()).count());
        str::from_utf8(digits).ok()?.parse().ok()
    }

    /// A word, or a quoted name in which a backslash protects the next character.
    pub fn file_name(&mut self) -> Option<Vec<u8>> {
        self.skip_space();
        let mut name = Vec::new();
        if self.0.starts_with(b"\"") {
            let quoted = self.take(quoted_length(self.0)?);
            let mut bytes = quoted[1..quoted.len() - 1].iter();
            while let Some(&byte) = bytes.next() {
                name.push(if byte == b'\\' { *bytes.next()? } else { byte });
            }
        } else {
            name.extend(self.word());
        }
        Some(name).filter(|name| !name.is_empty())
    }

    /// The rest, up to any comment. `None` if a quote is left open.
    pub fn value(&mut self) -> Option<&'a [u8]> {
        self.skip_space();
        let mut end = 0;
        while let Some(&byte) = self.0.get(end).filter(|&&byte| byte != b'#') {
            end += if matches!(byte, b'"' | b'\'') { quoted_length(&self.0[end..])? } else { 1 };
        }
        Some(self.take(end).trim_ascii_end())
    }
}
