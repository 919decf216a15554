//! Numeric and quoted literals. Each reader takes text that starts with the literal, and gives its length.

use super::token::{TokenKind, is_space, word_length};

pub struct Malformed {
    pub title: &'static str,
    pub label: String,
    pub hint: Option<&'static str>,
}

pub type Scanned = (usize, Result<TokenKind, Malformed>);

fn malformed(title: &'static str, label: impl Into<String>) -> Result<TokenKind, Malformed> {
    Err(Malformed { title, label: label.into(), hint: None })
}

fn integer(digits: &[u8], radix: u32) -> TokenKind {
    let value = i64::from_str_radix(&String::from_utf8_lossy(digits), radix);
    value.map_or(TokenKind::LargeInteger, TokenKind::Integer)
}

/// The limbs of a large integer's literal, least significant first. This takes quadratic time, so a very long one is
/// left to the runtime.
pub fn limbs(literal: &str) -> Option<Vec<u64>> {
    const LONGEST: usize = 10_000;
    let (radix, digits) = literal.split_once(['r', 'R']).unwrap_or(("10", literal));
    let radix = radix.parse().ok().filter(|radix| (2..=36).contains(radix) && digits.len() <= LONGEST)?;
    let mut limbs: Vec<u64> = Vec::new();
    for digit in digits.chars() {
        let mut carry = u64::from(digit.to_digit(radix)?);
        limbs.iter_mut().for_each(|limb| (*limb, carry) = limb.carrying_mul(radix.into(), carry));
        limbs.extend((carry != 0).then_some(carry));
    }
    (limbs.len() > 1 || limbs.first()? >> 63 != 0).then_some(limbs)
}

pub fn number(text: &[u8]) -> Scanned {
    let digits = |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = digits(0);
    let mut end = whole;
    match text.get(end) {
        Some(b'r' | b'R') => return radix_integer(text, whole),
        Some(b'.') => end = digits(end + 1),
        _ => {}
    }
    if let Some(b'e' | b'E') = text.get(end) {
        let exponent = end + 1 + usize::from(matches!(text.get(end + 1), Some(b'+' | b'-')));
        end = digits(exponent);
        if end == exponent {
            return (end, malformed("invalid real literal", "the exponent has no digits"));
        }
    }
    if end == whole {
        return (end, Ok(integer(&text[..end], 10)));
    }
    match String::from_utf8_lossy(&text[..end]).parse::<f64>() {
        Ok(value) if value.is_finite() => (end, Ok(TokenKind::Real(value))),
        _ => (end, malformed("invalid real literal", "the largest real is about 1.8e308")),
    }
}

/// Unicon's `4K` to `4P`, in powers of 1,024, and its dice, `3d6`.
pub fn suffixed(text: &[u8]) -> Option<Scanned> {
    let word = str::from_utf8(&text[..word_length(text)]).ok()?;
    let (digits, suffix) = word.split_at(word.find(|character: char| !character.is_ascii_digit())?);
    let token = match suffix.to_ascii_lowercase().as_bytes() {
        [b'd', _, ..] => TokenKind::Dice(digits.parse().ok()?, suffix[1..].parse().ok()?),
        [letter] => {
            let multiplier = 1024 << (10 * b"kmgtp".iter().position(|known| known == letter)?);
            let value = digits.parse::<i64>().ok().and_then(|value| value.checked_mul(multiplier));
            value.map_or_else(|| TokenKind::Scaled(digits.to_owned(), multiplier), TokenKind::Integer)
        }
        _ => return None,
    };
    Some((word.len(), Ok(token)))
}

pub const TRIPLE_QUOTE: &[u8] = br#"""""#;
/// The only escape in a triple-quoted string.
const ESCAPED_TRIPLE_QUOTE: &[u8] = br#"\"\"\""#;

/// What a triple-quoted string holds from the start of `text` on, and its length with the closing quotes.
pub fn rest_of_triple_quoted(text: &[u8]) -> Option<(usize, Vec<u8>)> {
    let (mut rest, mut bytes) = (text, Vec::new());
    while !rest.starts_with(TRIPLE_QUOTE) {
        match rest.strip_prefix(ESCAPED_TRIPLE_QUOTE) {
            Some(after) => {
                bytes.extend(TRIPLE_QUOTE);
                rest = after;
            }
            None => bytes.push(*rest.split_off_first()?),
        }
    }
    Some((text.len() - rest.len() + TRIPLE_QUOTE.len(), bytes))
}

pub fn triple_quoted(text: &[u8]) -> Scanned {
    match rest_of_triple_quoted(&text[TRIPLE_QUOTE.len()..]) {
        Some((length, bytes)) => (TRIPLE_QUOTE.len() + length, Ok(TokenKind::String(bytes))),
        None => (text.len(), malformed("unclosed triple quote", "this runs to the end of the file")),
    }
}

fn radix_integer(text: &[u8], letter: usize) -> Scanned {
    const TITLE: &str = "invalid integer literal";
    let end = text.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
    let digits = &text[letter + 1..end];
    let TokenKind::Integer(radix @ 2..=36) = integer(&text[..letter], 10) else {
        return (end, malformed(TITLE, "the radix must be from 2 to 36"));
    };
    let token = match digits.iter().map(|&byte| char::from(byte)).find(|digit| !digit.is_digit(radix as u32))
    {
        Some(digit) => malformed(TITLE, format!("`{digit}` is not a digit in radix {radix}")),
        None if digits.is_empty() => malformed(TITLE, "no digits follow the radix"),
        None => Ok(integer(digits, radix as u32)),
    };
    (end, token)
}

pub fn quoted(text: &[u8]) -> Scanned {
    let mut bytes = Vec::new();
    let mut index = 1;
    // Where the last underscore is in `bytes`, while only white space has followed it.
    let mut underscore = None;
    while let Some(&byte) = text.get(index) {
        index += 1;
        match (byte, underscore) {
            _ if byte == text[0] => {
                return (
                    index,
                    Ok(if byte == b'"' { TokenKind::String(bytes) } else { TokenKind::Cset(bytes) }),
                );
            }
            (b'\n', None) => {
                index -= 1;
                break;
            }
            (b'\n', Some(length)) => {
                bytes.truncate(length);
                index += text[index..].iter().take_while(|&&byte| is_space(byte)).count();
                underscore = None;
            }
            (b'\\', _) => {
                let (length, value) = escape(&text[index..]);
                bytes.push(value);
                index += length;
                underscore = None;
            }
            _ => {
                if !is_space(byte) {
                    underscore = (byte == b'_').then_some(bytes.len());
                }
                bytes.push(byte);
            }
        }
    }
    let hint = Some("to continue a literal on the next line, end this one with `_`");
    (
        index,
        Err(Malformed { title: "unclosed quote", label: "this runs to the end of the line".into(), hint }),
    )
}

/// Reads what follows a backslash.
pub fn escape(text: &[u8]) -> (usize, u8) {
    let code = |digits: &[u8], radix: u32, most: usize| {
        let digits = digits.iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix));
        digits.fold((0, 0), |(length, value), digit| (length + 1, (u32::from(value) * radix + digit) as u8))
    };
    match *text {
        [] => (0, b'\\'),
        [b'0'..=b'7', ..] => code(text, 8, 3),
        [b'x', ref digits @ ..] => {
            let (length, value) = code(digits, 16, 2);
            (length + 1, value)
        }
        [b'^', character, ..] => (2, character & 0x1f),
        [character, ..] => {
            let value = match character.to_ascii_lowercase() {
                b'b' | b'8' => 8,
                b't' | b'9' => b'\t',
                b'l' | b'n' => b'\n',
                b'v' => 11,
                b'f' => 12,
                b'r' => b'\r',
                b'e' => 27,
                b'd' => 127,
                _ => character,
            };
            (1, value)
        }
    }
}
