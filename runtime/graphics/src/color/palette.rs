//! The fixed palettes, in which a character stands for a colour.

use iconlift_runtime::facility::CHARACTERS;

use super::Rgb;

#[derive(Clone, Copy)]
pub enum Palette {
    /// `c1`: named hues in several shades.
    Hues,
    /// `c2` to `c6`: a cube with so many levels, then the grays between those on its diagonal.
    Cube(usize),
    /// `g2` to `g256`.
    Grays(usize),
}

const DIGITS_AND_LETTERS: &[u8] =
    b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz{}$%&*+-/?@";

/// Seven grays, five odd colours, then six shades of each of thirteen hues.
const HUE_KEYS: &[u8] =
    b"0123456789?!nNAa#@oOBb$%pPCc&|qQDd,.rREe;:sSFf+-tTGg*/uUHh`'vVIi<>wWJj()xXKk[]yYLl{}zZMm^=";

/// In 48ths: pink, violet, and light, plain and dark brown.
const ODD_COLORS: [[u32; 3]; 5] = [[48, 24, 30], [36, 24, 48], [48, 36, 24], [24, 12, 0], [8, 4, 0]];

fn hue_color(index: usize) -> [u32; 3] {
    let (hue, shade) = match index {
        0..7 => return [8 * index as u32; 3],
        7..12 => return ODD_COLORS[index - 7],
        _ => ((index - 12) / 6, (index - 12) % 6),
    };
    // Steps of 15 degrees round the wheel: red, orange, and then every second one.
    let angle = if hue < 2 { hue } else { 2 * hue - 2 } as i32;
    let quarters =
        [0, 8, 16].map(|primary| (8 - ((angle - primary + 36) % 24 - 12).abs()).clamp(0, 4) as u32);
    let (low, high) = [(0, 16), (0, 32), (0, 48), (16, 48), (32, 48), (18, 30)][shade];
    quarters.map(|quarter| low + (high - low) * quarter / 4)
}

impl Palette {
    pub fn named(name: &str) -> Option<Palette> {
        match (name.as_bytes().first()?, name.get(1..)?.trim_ascii_start().parse().ok()?) {
            (b'c', 1) => Some(Palette::Hues),
            (b'c', levels @ 2..=6) => Some(Palette::Cube(levels)),
            (b'g', levels @ 2..=256) => Some(Palette::Grays(levels)),
            _ => None,
        }
    }

    pub fn keys(self) -> &'static [u8] {
        match self {
            Palette::Hues => HUE_KEYS,
            Palette::Cube(2) => b"kbgcrmywx",
            Palette::Cube(3) => b"@ABCDEFGHIJKLMNOPQRSTUVWXYZabcd",
            Palette::Cube(4) => DIGITS_AND_LETTERS,
            Palette::Cube(levels) => &CHARACTERS[..levels.pow(3) + (levels - 1).pow(2)],
            Palette::Grays(levels @ ..=64) => &DIGITS_AND_LETTERS[..levels],
            Palette::Grays(levels) => &CHARACTERS[..levels],
        }
    }

    pub fn color(self, key: u8) -> Option<Rgb> {
        let index = self.keys().iter().position(|&known| known == key)?;
        let level = |step: usize, steps: usize| (65535.0 * (1.0 / steps as f64) * step as f64) as u16;
        Some(match self {
            Palette::Hues => hue_color(index).map(|part| (65535.0 * (f64::from(part) / 48.0)) as u16),
            Palette::Grays(levels) => [level(index, levels - 1); 3],
            Palette::Cube(side) => match index.checked_sub(side.pow(3)) {
                None => {
                    [index / side / side, index / side % side, index % side].map(|step| level(step, side - 1))
                }
                Some(gray) => [level(gray + gray / (side - 1) + 1, side * (side - 1)); 3],
            },
        })
    }

    pub fn nearest(self, color: Rgb) -> u8 {
        let parts @ [red, green, blue] = color.map(|part| f64::from(part) / 65535.0);
        let step = |part: f64, steps: usize| (0.501 + steps as f64 * part) as usize;
        let is_gray = red == green && green == blue;
        self.keys()[match self {
            Palette::Grays(levels) => {
                (0.5 + (0.299 * red + 0.587 * green + 0.114 * blue) * (levels - 1) as f64) as usize
            }
            Palette::Cube(side) if is_gray => match step(red, side * (side - 1)) {
                gray if gray % side == 0 => gray / side * (side * side + side + 1),
                gray => side.pow(3) + gray - gray / side - 1,
            },
            Palette::Cube(side) => parts.iter().fold(0, |index, &part| index * side + step(part, side - 1)),
            Palette::Hues if is_gray => step(red, 6),
            Palette::Hues => {
                let distance = |index: &usize| {
                    let gaps =
                        hue_color(*index).into_iter().zip(color).map(|(a, b)| (a * 1365).abs_diff(b.into()));
                    gaps.map(|gap| u64::from(gap).pow(2)).sum::<u64>()
                };
                (0..HUE_KEYS.len()).min_by_key(distance).unwrap_or(0)
            }
        }]
    }
}
