//! X's bitmap and pixmap files, XBM and XPM, which are written as C source.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{CLEAR, OPAQUE, Picture, Rendering, area, indexed};
use crate::color;

pub fn decode(data: &[u8], rendering: Rendering) -> Option<Picture> {
    let text: String = data.iter().copied().map(char::from).collect();
    if text.lines().next()?.contains("XPM") { decode_pixmap(&text) } else { decode_bitmap(&text, rendering) }
}

fn decode_bitmap(text: &str, rendering: Rendering) -> Option<Picture> {
    let defined = |suffix: &str| {
        let mut words = text.split_ascii_whitespace().skip_while(|word| !word.ends_with(suffix));
        words.nth(1)?.parse::<usize>().ok()
    };
    let (width, height) = (defined("width")?, defined("height")?);
    let (declaration, list) = text.split_once('{')?;
    let unit = if declaration.contains(" short ") { 16 } else { 8 };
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

fn decode_pixmap(text: &str) -> Option<Picture> {
    let mut strings = text.split('"').skip(1).step_by(2);
    let mut header = strings.next()?.split_ascii_whitespace().map(|number| number.parse::<usize>().ok());
    let (width, height, count, key_length) =
        (header.next()??, header.next()??, header.next()??, header.next()??);
    let mut colors = FxHashMap::default();
    for _ in 0..count {
        let (key, definitions) = strings.next()?.split_at_checked(key_length).filter(|_| key_length > 0)?;
        colors.insert(key.as_bytes(), pixmap_color(definitions)?);
    }
    let keys = strings.take(height).flat_map(|row| row.as_bytes().chunks(key_length.max(1)).take(width));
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
