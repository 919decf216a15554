//! The fonts that every executable with graphics carries. `data/pack-fonts` describes their format, and
//! `data/LICENSES` their origin.

use super::request::{FAMILY, PIXELS, field, fits};
use super::{Font, Glyph, LARGEST};

const PACK: &[u8] = include_bytes!("../../data/fonts.bin");

#[derive(Clone, Copy)]
struct Entry {
    /// Its full name, then its aliases.
    names: &'static str,
    compressed: &'static [u8],
}

fn entries() -> impl Iterator<Item = Entry> {
    let mut rest = PACK.strip_prefix(b"iconlift fonts 1\n").unwrap_or_default();
    std::iter::from_fn(move || {
        let (names, after) = rest.split_at(rest.iter().position(|&byte| byte == b'\n')?);
        let (&[_, low, high], after) = after.split_first_chunk()?;
        let compressed;
        (compressed, rest) = after.split_at_checked(u16::from_le_bytes([low, high]).into())?;
        Some(Entry { names: std::str::from_utf8(names).ok()?, compressed })
    })
}

impl Entry {
    fn name(self) -> &'static str {
        self.names.split(' ').next().unwrap_or_default()
    }

    fn size(self) -> u32 {
        field(self.name(), PIXELS).parse().unwrap_or(1)
    }

    fn scaled_name(self, size: u32) -> String {
        let fields: Vec<&str> = self.name().split('-').collect();
        format!("{}-{size}-0-0-0-{}-0-iso8859-1", fields[..PIXELS].join("-"), fields[11])
    }

    fn load(self, name: &str, size: u32) -> Option<Font> {
        let data = miniz_oxide::inflate::decompress_to_vec_zlib(self.compressed).ok()?;
        let (&[ascent, descent], mut rest) = data.split_first_chunk()?;
        let scale = f64::from(size) / f64::from(self.size());
        let scaled = |length: i32| (f64::from(length) * scale).round() as i32;
        let mut glyphs = Vec::new();
        while let Some((metrics, after)) = rest.split_first_chunk::<5>() {
            let [advance, left, right, up, down] = metrics.map(|metric| i32::from(metric as i8));
            let (stride, bits);
            stride = (right - left + 7) / 8;
            (bits, rest) = after.split_at_checked((stride * (up + down)) as usize)?;
            let ink = |x: i32, y: i32| {
                let is_inside = (left..right).contains(&x) && (-up..down).contains(&y);
                is_inside && bits[((y + up) * stride + (x - left) / 8) as usize] << ((x - left) % 8) >= 128
            };
            let corner = (scaled(left), scaled(-up));
            let (width, height) = (scaled(right) - corner.0 + 1, scaled(down) - corner.1 + 1);
            glyphs.push(Glyph::new(scaled(advance), corner, width, height, |x, y| {
                let source = |position: i32| (f64::from(position) + 0.5) / scale - 0.5;
                is_dark(ink, source(corner.0 + x), source(corner.1 + y))
            }));
        }
        Some(Font::new(name, scaled(ascent.into()), scaled(descent.into()), glyphs))
    }
}

/// Interpolates between pixels, which rounds off the steps of an enlarged bitmap.
fn is_dark(ink: impl Fn(i32, i32) -> bool, x: f64, y: f64) -> bool {
    let (column, row) = (x.floor(), y.floor());
    let across = |row: f64| {
        let at = |column: f64| f64::from(u8::from(ink(column as i32, row as i32)));
        at(column) * (1.0 - (x - column)) + at(column + 1.0) * (x - column)
    };
    across(row) * (1.0 - (y - row)) + across(row + 1.0) * (y - row) > 0.42
}

/// The names of a family's fonts, as they are and scaled to a size.
pub fn names(family: &str, size: u32) -> Vec<String> {
    let members = entries().filter(|entry| field(entry.name(), FAMILY) == family);
    members.flat_map(|entry| [entry.name().into(), entry.scaled_name(size)]).collect()
}

/// Takes a name, an alias or a pattern.
pub fn load(pattern: &str) -> Option<Font> {
    if let Some(entry) = entries().find(|entry| entry.names.split(' ').any(|name| fits(name, pattern))) {
        return entry.load(pattern, entry.size());
    }
    let size = field(pattern, PIXELS).parse().ok().filter(|size| (1..=LARGEST).contains(size))?;
    // Shrinking a bitmap loses strokes, so it counts as further.
    let distance = |entry: &Entry| entry.size().abs_diff(size) * if entry.size() > size { 3 } else { 2 };
    entries()
        .filter(|entry| fits(&entry.scaled_name(size), pattern))
        .min_by_key(distance)?
        .load(pattern, size)
}
