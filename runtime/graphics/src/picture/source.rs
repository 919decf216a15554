//! X's bitmap and pixmap files, XBM and XPM, which are written as C source.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{CLEAR, OPAQUE, Picture, Rendering, area, indexed};
use crate::color;

pub fn decode(data: &[u8], rendering: Rendering) -> Option<Picture> {
    let (code, strings) = code_and_strings(data);
    decode_pixmap(&strings).or_else(|| decode_bitmap(&code, rendering))
}

/// Separates the quoted strings from the rest, and drops the comments. As for libXpm, a string has no escapes.
fn code_and_strings(mut source: &[u8]) -> (String, Vec<&[u8]>) {
    let (mut code, mut strings) = (String::new(), Vec::new());
    loop {
        let (rest, closer): (_, &[u8]) = match source {
            [b'"', rest @ ..] => (rest, b"\""),
            [b'/', b'*', rest @ ..] => (rest, b"*/"),
            [b'/', b'/', rest @ ..] => (rest, b"\n"),
            [byte, rest @ ..] => {
                code.push(char::from(*byte));
                source = rest;
                continue;
            }
            [] => return (code, strings),
        };
        let Some(length) = rest.windows(closer.len()).position(|window| window == closer) else {
            return (code, strings);
        };
        if closer == b"\"" {
            strings.push(&rest[..length]);
        }
        code.push(' ');
        source = &rest[length + closer.len()..];
    }
}

fn decode_bitmap(code: &str, rendering: Rendering) -> Option<Picture> {
    let (declarations, list) = code.split_once('{')?;
    let words: Vec<&str> = declarations.split_ascii_whitespace().collect();
    let defined = |suffix: &str| {
        words.windows(2).find_map(|pair| pair[1].parse::<usize>().ok().filter(|_| pair[0].ends_with(suffix)))
    };
    let (width, height) = (defined("width")?, defined("height")?);
    let unit = if words.contains(&"short") { 16 } else { 8 };
    let numbers = list.split_once('}')?.0.split(',').map(str::trim).filter(|number| !number.is_empty());
    let numbers: Vec<u16> =
        numbers.map(|number| u16::from_str_radix(number.get(2..)?, 16).ok()).collect::<Option<_>>()?;
    let pixels = (0..area(width, height)?).map(|index| {
        let (x, y) = (index % width, index / width);
        let is_set = numbers.get(y * width.div_ceil(unit) + x / unit)? >> (x % unit) & 1 != 0;
        Some((if is_set { rendering.foreground } else { rendering.background }, OPAQUE))
    });
    Picture::new(width, height, pixels.collect::<Option<_>>()?)
}

fn decode_pixmap(strings: &[&[u8]]) -> Option<Picture> {
    let mut strings = strings.iter();
    let header = str::from_utf8(strings.next()?).ok()?;
    let mut header = header.split_ascii_whitespace().map(|number| number.parse::<usize>().ok());
    let (width, height, count, key_length) =
        (header.next()??, header.next()??, header.next()??, header.next()??);
    let mut colors = FxHashMap::default();
    for _ in 0..count {
        let (key, definitions) = strings.next()?.split_at_checked(key_length).filter(|_| key_length > 0)?;
        colors.insert(key, pixmap_color(&String::from_utf8_lossy(definitions))?);
    }
    let keys = strings.take(height).flat_map(|row| row.chunks(key_length.max(1)).take(width));
    Picture::new(width, height, keys.map(|key| colors.get(key).copied()).collect::<Option<_>>()?)
}

/// A key has a colour for each of several kinds of screen.
fn pixmap_color(definitions: &str) -> Option<(u32, u8)> {
    const SCREENS: [&str; 5] = ["c", "g", "g4", "m", "s"];
    let words: Vec<&str> = definitions.split_ascii_whitespace().collect();
    let start = SCREENS[..4].iter().find_map(|screen| words.iter().position(|word| word == screen))?;
    let name = words[start + 1..].split(|word| SCREENS.contains(word)).next()?.join(" ");
    let parts = match name.strip_prefix('#') {
        _ if name.eq_ignore_ascii_case("none") => return Some(CLEAR),
        Some(digits) => {
            let width = digits.len() / 3;
            let part = |index: usize| digits.get(index * width..(index + 1) * width);
            color::known_to_x(&format!("rgb:{}/{}/{}", part(0)?, part(1)?, part(2)?))?
        }
        None => color::known_to_x(&name)?,
    };
    Some((color::pack(parts.map(|part| (part >> 8) as u8)), OPAQUE))
}

/// The dark pixels are set.
pub fn encode_bitmap(width: usize, height: usize, pixels: &[u32]) -> Vec<u8> {
    let mut text = format!("#define image_width {width}\n#define image_height {height}\n");
    text.push_str("static unsigned char image_bits[] = {");
    let is_dark = |pixel: u32| color::unpack(pixel).into_iter().map(u32::from).sum::<u32>() < 384;
    for (index, eight) in pixels.chunks(width).flat_map(|row| row.chunks(8)).enumerate() {
        let byte = eight.iter().rev().fold(0, |byte, &pixel| byte << 1 | u8::from(is_dark(pixel)));
        _ = write!(text, "{} {byte:#04x},", if index % 12 == 0 { "\n  " } else { "" });
    }
    text.pop();
    (text + "};\n").into_bytes()
}

pub fn encode_pixmap(width: usize, height: usize, pixels: &[u32]) -> Vec<u8> {
    let (colors, indices) = indexed(pixels);
    let digits = format!("{:x}", colors.len() - 1).len();
    let mut text =
        format!("/* XPM */\nstatic char *image[] = {{\n\"{width} {height} {} {digits}\"", colors.len());
    for (index, pixel) in colors.iter().enumerate() {
        _ = write!(text, ",\n\"{index:0digits$x} c #{pixel:06x}\"");
    }
    for row in indices.chunks(width) {
        text.push_str(",\n\"");
        row.iter().for_each(|index| _ = write!(text, "{index:0digits$x}"));
        text.push('"');
    }
    (text + "};\n").into_bytes()
}
