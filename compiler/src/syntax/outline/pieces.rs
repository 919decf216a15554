//! Cuts text that has not been preprocessed into tokens and comments.

use crate::syntax::lexer::scan;
use crate::syntax::token::{Mark, TokenKind, Word, is_space, is_word_start, word_length};
use iconlift_abi::Dialect;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PieceKind {
    Comment,
    /// A string, cset or regular expression, closed or not.
    Text,
    Number,
    Reserved,
    /// With its `&`.
    Keyword,
    Name,
    /// The word of a directive, with its `$`.
    Directive,
    Operator,
    /// The `.` or `$` before a field or method.
    Selector,
    Opener,
    Closer,
    Mark,
}

#[derive(Clone, Debug)]
pub struct Piece {
    pub kind: PieceKind,
    pub range: Range<usize>,
    pub starts_line: bool,
    pub is_in_directive: bool,
    /// Whether a line break after it may end a statement.
    pub may_end: bool,
}

pub fn cut(text: &[u8], dialect: Dialect) -> Vec<Piece> {
    let mut pieces = Vec::with_capacity(text.len() / 6);
    let (mut offset, mut starts_line, mut is_in_directive, mut after_operand) = (0, true, false, false);
    while let Some(&byte) = text.get(offset) {
        if is_space(byte) {
            if byte == b'\n' {
                (starts_line, is_in_directive) = (true, false);
            }
            offset += 1;
            continue;
        }
        let rest = &text[offset..];
        let word = rest.get(1).filter(|&&next| is_word_start(next)).map(|_| 1 + word_length(&rest[1..]));
        let is_infix = after_operand && !starts_line;
        let (length, kind, may_end) = match (byte, word) {
            (b'#', _) => (rest.iter().take_while(|&&byte| byte != b'\n').count(), PieceKind::Comment, false),
            (b'$', Some(length)) if starts_line => (length, PieceKind::Directive, false),
            (b'&', Some(length)) if !is_infix => (length, PieceKind::Keyword, true),
            _ => {
                let (length, token) = scan(rest, dialect, after_operand);
                let token = token.unwrap_or(TokenKind::Invalid);
                (
                    length.clamp(1, rest.len()),
                    classify(&token, byte, length == 1 && is_infix),
                    token.ends_statement(),
                )
            }
        };
        is_in_directive |= kind == PieceKind::Directive;
        if kind != PieceKind::Comment {
            use PieceKind::*;
            after_operand = matches!(kind, Text | Number | Keyword | Name | Closer);
        }
        pieces.push(Piece { kind, range: offset..offset + length, starts_line, is_in_directive, may_end });
        (offset, starts_line) = (offset + length, false);
    }
    pieces
}

fn classify(token: &TokenKind, first: u8, may_select: bool) -> PieceKind {
    match token {
        _ if may_select && matches!(first, b'.' | b'$') => PieceKind::Selector,
        _ if matches!(first, b'"' | b'\'') => PieceKind::Text,
        TokenKind::Regex(_) => PieceKind::Text,
        TokenKind::Identifier => PieceKind::Name,
        TokenKind::Word(_) => PieceKind::Reserved,
        TokenKind::Operator(_) | TokenKind::Augmented(_) => PieceKind::Operator,
        TokenKind::Mark(Mark::OpenParenthesis | Mark::OpenBracket | Mark::OpenBrace) => PieceKind::Opener,
        TokenKind::Mark(Mark::CloseParenthesis | Mark::CloseBracket | Mark::CloseBrace) => PieceKind::Closer,
        TokenKind::Mark(_) => PieceKind::Mark,
        _ if first.is_ascii_digit() || first == b'.' => PieceKind::Number,
        _ => PieceKind::Mark,
    }
}

pub fn reserved_words(dialect: Dialect) -> impl Iterator<Item = &'static str> {
    Word::ALL
        .iter()
        .filter(move |word| dialect == Dialect::Unicon || !word.is_only_unicon())
        .map(|word| word.spelling())
}
