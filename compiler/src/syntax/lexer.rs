//! From preprocessed text to tokens, with semicolons inserted.

use super::diagnostic::Diagnostic;
use super::literals::{self, Malformed, Scanned};
use super::preprocessor::Preprocessed;
use super::regex::regex;
use super::token::{
    Mark, OPERATORS, Token, TokenKind, UNICON_OPERATORS, Word, is_space, is_word_start, word_length,
};
use super::tree::Location;
use iconlift_abi::Dialect;

/// The last token is `EndOfFile`.
pub fn tokenize(input: &Preprocessed, syntax: Dialect, diagnostics: &mut Vec<Diagnostic>) -> Vec<Token> {
    let text = &input.text;
    let mut tokens: Vec<Token> = Vec::new();
    let mut locator = Locator { input, line: 0, offset: 0, column: 0 };
    let mut offset = 0;
    let mut after_line_break = false;
    let mut in_backquotes = false;
    while let Some(&byte) = text.get(offset) {
        if byte == b'#' {
            offset += text[offset..].iter().take_while(|&&byte| byte != b'\n').count();
            continue;
        }
        if is_space(byte) {
            after_line_break |= byte == b'\n';
            offset += 1;
            continue;
        }
        let after_operand = tokens.last().is_some_and(|last| last.kind.ends_operand());
        let (length, scanned) = scan(&text[offset..], syntax, after_operand);
        let range = offset..offset + length;
        let kind = scanned.unwrap_or_else(|Malformed { title, label, hint }| {
            let error = input.error(title, range.clone(), label);
            diagnostics.push(Diagnostic { hint: hint.map(String::from), ..error });
            TokenKind::Invalid
        });
        let kind = pair_backquote(kind, &mut in_backquotes);
        if let Some(last) = tokens.last()
            && after_line_break
            && last.kind.ends_statement()
            && kind.begins_statement()
        {
            tokens.push(following(last, TokenKind::LineBreak));
        }
        tokens.push(Token { kind, range, at: locator.advance_to(offset) });
        offset += length;
        after_line_break = false;
    }
    let nothing = Token { kind: TokenKind::EndOfFile, range: 0..0, at: Location::default() };
    tokens.push(following(tokens.last().unwrap_or(&nothing), TokenKind::EndOfFile));
    tokens
}

/// A token with no text, just after another.
fn following(last: &Token, kind: TokenKind) -> Token {
    Token { kind, range: last.range.end..last.range.end, at: last.at }
}

/// Backquotes do not nest, so every second one closes.
fn pair_backquote(kind: TokenKind, is_open: &mut bool) -> TokenKind {
    let closer = match kind {
        TokenKind::Mark(Mark::OpenBackquote) => Mark::CloseBackquote,
        TokenKind::Mark(Mark::OpenDoubleBackquote) => Mark::CloseDoubleBackquote,
        _ => return kind,
    };
    *is_open = !*is_open;
    if *is_open { kind } else { closer.into() }
}

pub fn scan(text: &[u8], syntax: Dialect, after_operand: bool) -> Scanned {
    let is_unicon = syntax == Dialect::Unicon;
    match *text {
        [b'0'..=b'9', ..] if is_unicon && let Some(scanned) = literals::suffixed(text) => scanned,
        [b'"', b'"', b'"', ..] if is_unicon => literals::triple_quoted(text),
        [b'<', next, ..] if is_unicon && !after_operand && !b"<@-=:".contains(&next) => regex(text),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => literals::number(text),
        [b'"' | b'\'', ..] => literals::quoted(text),
        [first, ..] if is_word_start(first) => {
            let length = word_length(text);
            let word = str::from_utf8(&text[..length]).ok().and_then(Word::spelled);
            let word = word.filter(|word| is_unicon || !word.is_only_unicon());
            (length, Ok(word.map_or(TokenKind::Identifier, TokenKind::Word)))
        }
        _ => punctuation(text, is_unicon).map_or_else(|| stray(text), |(length, kind)| (length, Ok(kind))),
    }
}

/// The longest operator or mark.
fn punctuation(text: &[u8], is_unicon: bool) -> Option<(usize, TokenKind)> {
    let mark = |length: usize| {
        let spelling = match str::from_utf8(text.get(..length)?).ok()? {
            "$(" => "{",
            "$)" => "}",
            "$<" => "[",
            "$>" => "]",
            plain => plain,
        };
        Some((length, Mark::spelled(spelling).filter(|mark| is_unicon || !mark.is_only_unicon())?.into()))
    };
    let added = if is_unicon { UNICON_OPERATORS } else { &[] };
    let candidates =
        OPERATORS.iter().chain(added).filter(|operator| operator.spelling.as_bytes()[0] == text[0]);
    let operators = candidates.filter_map(|operator| {
        let rest = text.strip_prefix(operator.spelling.as_bytes())?;
        Some(match operator.augment() {
            Some(augment) if rest.starts_with(b":=") => {
                (operator.spelling.len() + 2, TokenKind::Augmented(augment))
            }
            _ => (operator.spelling.len(), TokenKind::Operator(operator)),
        })
    });
    operators.chain(mark(1)).chain(mark(2)).max_by_key(|(length, _)| *length)
}

/// A run of bytes outside ASCII is one error, so that a character is not reported once for each of its bytes.
fn stray(text: &[u8]) -> Scanned {
    let length = text.iter().take_while(|byte| !byte.is_ascii()).count().max(1);
    let (label, hint) = match text[0] {
        b'$' => ("`$` is not an operator".into(), Some("a directive must be first on its line")),
        byte if byte.is_ascii_graphic() => (format!("`{}` is not an operator", char::from(byte)), None),
        byte if byte.is_ascii() => (format!("the control character with code {byte}"), None),
        _ => ("outside strings, csets and comments, source must be ASCII".into(), None),
    };
    (length, Err(Malformed { title: "invalid character", label, hint }))
}

/// Finds lines and columns in one pass, however long a line is.
struct Locator<'a> {
    input: &'a Preprocessed,
    line: usize,
    offset: usize,
    /// The width of the line before `offset`.
    column: u32,
}

impl Locator<'_> {
    fn advance_to(&mut self, target: usize) -> Location {
        while let Some(next) = self.input.lines.get(self.line + 1).filter(|next| next.start <= target) {
            (self.line, self.offset, self.column) = (self.line + 1, next.start, 0);
        }
        for &byte in &self.input.text[self.offset..target] {
            self.column = if byte == b'\t' { self.column | 7 } else { self.column }.saturating_add(1);
        }
        self.offset = target;
        let line = &self.input.lines[self.line];
        Location { file: line.file, line: line.number, column: self.column.saturating_add(1) }
    }
}
