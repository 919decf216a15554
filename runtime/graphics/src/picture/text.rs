//! The strings that `DrawImage` takes: `width,palette,keys`, `width,#digits` and `width,~digits`.

use super::{CLEAR, OPAQUE, Picture, Rendering};
use crate::color::{self, Palette};

fn is_punctuation(character: u8) -> bool {
    matches!(character, b' ' | b',')
}

/// The text before the first comma, and what follows it.
fn split_field(text: &[u8]) -> Option<(&str, &[u8])> {
    let comma = text.iter().position(|&character| character == b',')?;
    Some((std::str::from_utf8(&text[..comma]).ok()?.trim_matches(' '), &text[comma + 1..]))
}

impl Picture {
    pub fn parse(specification: &[u8], rendering: Rendering) -> Option<Picture> {
        let (width, rest) = split_field(specification)?;
        let width = width.parse().ok().filter(|width| (1..=super::LONGEST_SIDE).contains(width))?;
        let pixels = match rest.trim_ascii_start() {
            [b'#', digits @ ..] => {
                two_levels(width, digits, rendering.foreground, (rendering.background, OPAQUE))?
            }
            [b'~', digits @ ..] => two_levels(width, digits, rendering.foreground, CLEAR)?,
            _ => {
                let (palette, keys) = split_field(rest)?;
                from_keys(Palette::named(palette)?, keys, rendering.gamma)?
            }
        };
        Picture::new(width, pixels.len() / width, pixels)
    }
}

/// A row is one hexadecimal number, whose lowest bit is its leftmost pixel.
fn two_levels(width: usize, digits: &[u8], ink: u32, paper: (u32, u8)) -> Option<Vec<(u32, u8)>> {
    let digits = digits.iter().filter(|&&digit| !is_punctuation(digit));
    let digits: Vec<u32> = digits.map(|&digit| char::from(digit).to_digit(16)).collect::<Option<_>>()?;
    let rows = digits.chunks_exact(width.div_ceil(4));
    let is_whole = rows.remainder().is_empty();
    let bits = rows.flat_map(|row| (0..width).map(move |x| row[row.len() - 1 - x / 4] >> (x % 4) & 1));
    is_whole.then(|| bits.map(|bit| if bit == 1 { (ink, OPAQUE) } else { paper }).collect())
}

fn from_keys(palette: Palette, keys: &[u8], gamma: f64) -> Option<Vec<(u32, u8)>> {
    let (mut rendered, mut pixels) = ([None; 256], Vec::with_capacity(keys.len()));
    for &key in keys {
        let meaning = *rendered[usize::from(key)].get_or_insert_with(|| match palette.color(key) {
            Some(linear) => Some((color::pixel_for(linear, gamma), OPAQUE)),
            None => matches!(key, b'~' | 0xff).then_some(CLEAR),
        });
        match meaning {
            Some(pixel) => pixels.push(pixel),
            None if is_punctuation(key) => {}
            None => return None,
        }
    }
    Some(pixels)
}
