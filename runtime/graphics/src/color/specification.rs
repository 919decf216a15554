//! Reads a colour: three numbers, hexadecimal digits, an English phrase, or one of X's names.

use std::cell::Cell;

use super::{Rgb, raised, widened};

/// What three numbers are out of: Unicon's `rgbmode`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    /// 255, until a larger number is seen.
    Automatic,
    Bytes,
    Words,
    Fractions,
}

/// What a specification's meaning depends on.
pub struct Reading<'a> {
    /// `None` without a window, where X's names mean nothing.
    pub gamma: Option<f64>,
    pub scale: &'a Cell<Scale>,
    /// Unicon accepts an opacity, which 2D drawing ignores.
    pub allows_opacity: bool,
}

impl Reading<'_> {
    pub fn parse(&self, specification: &str) -> Option<Rgb> {
        let text = specification.trim_ascii_start();
        if let Some(digits) = text.strip_prefix('#') {
            self.hexadecimal(digits)
        } else if text.contains(',') {
            self.numbers(text)
        } else {
            let text = text.trim_ascii_end().to_ascii_lowercase();
            self.phrase(&text).or_else(|| Some(raised(known_to_x(&text)?, self.gamma?)))
        }
    }

    /// Of a specification that `parse` accepts.
    pub fn opacity(&self, specification: &str) -> u16 {
        let text = specification.trim_ascii().to_ascii_lowercase();
        let fraction = match (text.strip_prefix('#'), text.split(',').nth(3)) {
            (Some(digits), _) if matches!(digits.len(), 4 | 8 | 16) => {
                let last = &digits[digits.len() / 4 * 3..];
                u16::from_str_radix(last, 16)
                    .ok()
                    .map(|part| f64::from(part) / f64::from((1 << (4 * last.len())) - 1))
            }
            (_, Some(number)) => {
                let whole = if self.scale.get() == Scale::Fractions { 1.0 } else { 65535.0 };
                number.trim_ascii().parse().ok().map(|number: f64| number / whole)
            }
            _ => OPACITIES
                .iter()
                .find(|(word, _)| text.split([' ', '-']).any(|own| own == *word))
                .map(|known| known.1),
        };
        (65535.0 * fraction.unwrap_or(1.0) + 1e-6) as u16
    }

    fn numbers(&self, text: &str) -> Option<Rgb> {
        let mut parts = text.split(',').map(|part| part.trim_ascii_start().parse::<f64>().ok());
        let numbers = [parts.next()??, parts.next()??, parts.next()??];
        if parts.next().is_some_and(|opacity| opacity.is_none() || !self.allows_opacity)
            || parts.next().is_some()
        {
            return None;
        }
        if self.scale.get() == Scale::Automatic && numbers.iter().any(|&number| number >= 256.0) {
            self.scale.set(Scale::Words);
        }
        let scaled = numbers.map(|number| match self.scale.get() {
            Scale::Automatic | Scale::Bytes => number.trunc() * 257.0,
            Scale::Words => number,
            Scale::Fractions => number * 65535.0,
        });
        scaled
            .iter()
            .all(|&number| number > -1.0 && number < 65536.0)
            .then(|| scaled.map(|number| number as u16))
    }

    fn hexadecimal(&self, digits: &str) -> Option<Rgb> {
        let (width, factor) = match (digits.len(), self.allows_opacity) {
            (3, _) | (4, true) => (1, 0x1111),
            (6, _) | (8, true) => (2, 0x101),
            (9, _) => (3, 0x10),
            (12, _) | (16, true) => (4, 1),
            _ => return None,
        };
        digits.bytes().all(|digit| digit.is_ascii_hexdigit()).then(|| {
            [0, 1, 2]
                .map(|part| u16::from_str_radix(&digits[part * width..][..width], 16).unwrap_or(0) * factor)
        })
    }

    /// `[very] [lightness] [saturation] [hue[ish]] hue`. Single precision gives the same last digit as Icon.
    fn phrase(&self, text: &str) -> Option<Rgb> {
        let is_opacity = |word: &str| self.allows_opacity && OPACITIES.iter().any(|known| known.0 == word);
        let mut words = text.split([' ', '-']).filter(|word| !is_opacity(word)).peekable();
        let very = words.next_if_eq(&"very").is_some();
        let lightness = words.next_if(|word| ["pale", "light", "medium", "dark", "deep"].contains(word));
        let saturation = SATURATIONS.iter().find(|(word, _)| words.next_if_eq(word).is_some());
        let mut shade = match (words.next()?, words.next(), words.next()) {
            _ if very && lightness.is_none() => return None,
            (only, None, _) => Shade::named(only)?,
            (first, Some(second), None) => {
                let (tint, share) = match HUES.iter().find(|hue| hue.1 == first) {
                    Some(hue) => (Shade::named(hue.0)?, 0.25),
                    None => (Shade::named(first)?, 0.5),
                };
                Shade::named(second)?.tinted(tint, share)
            }
            _ => return None,
        };
        if let Some(word) = lightness.filter(|&word| word != "medium") {
            let extreme = if matches!(word, "pale" | "light") { 1.0 } else { 0.0 };
            let pull = if very || matches!(word, "pale" | "deep") { 2.0 } else { 1.0 };
            shade.lightness = (pull * extreme + (3.0 - pull) * shade.lightness) / 3.0;
        }
        shade.saturation *= saturation.map_or(1.0, |&(_, factor)| factor);
        Some(shade.rgb())
    }
}

const OPACITIES: [(&str, f64); 6] = [
    ("transparent", 0.05),
    ("subtransparent", 0.25),
    ("translucent", 0.5),
    ("subtranslucent", 0.75),
    ("dull", 0.75),
    ("opaque", 1.0),
];
const SATURATIONS: [(&str, f32); 4] = [("weak", 0.25), ("moderate", 0.5), ("strong", 0.75), ("vivid", 1.0)];

/// The noun, the adjective, the angle on the colour wheel if it has one, and the lightness.
const HUES: [(&str, &str, Option<f32>, f32); 15] = [
    ("black", "blackish", None, 0.0),
    ("gray", "grayish", None, 0.5),
    ("grey", "greyish", None, 0.5),
    ("white", "whitish", None, 1.0),
    ("red", "reddish", Some(0.0), 0.5),
    ("orange", "orangish", Some(15.0), 0.5),
    ("brown", "brownish", Some(30.0), 0.25),
    ("yellow", "yellowish", Some(60.0), 0.5),
    ("green", "greenish", Some(120.0), 0.5),
    ("cyan", "cyanish", Some(180.0), 0.5),
    ("blue", "bluish", Some(240.0), 0.5),
    ("purple", "purplish", Some(270.0), 0.5),
    ("violet", "violetish", Some(270.0), 0.75),
    ("magenta", "magentaish", Some(300.0), 0.5),
    ("pink", "pinkish", Some(345.0), 0.75),
];

struct Shade {
    hue: Option<f32>,
    lightness: f32,
    saturation: f32,
}

impl Shade {
    fn named(name: &str) -> Option<Shade> {
        let &(_, _, hue, lightness) = HUES.iter().find(|hue| hue.0 == name)?;
        Some(Shade { hue, lightness, saturation: if hue.is_some() { 1.0 } else { 0.0 } })
    }

    fn tinted(self, tint: Shade, share: f32) -> Shade {
        let mix = |own: f32, other: f32| own + share * (other - own);
        let hue = match (self.hue, tint.hue) {
            // The shorter way round the wheel.
            (Some(own), Some(other)) if (other - own).abs() > 180.0 => {
                Some(mix(own, other - 360f32.copysign(other - own)))
            }
            (Some(own), Some(other)) => Some(mix(own, other)),
            (own, other) => own.or(other),
        };
        Shade {
            hue,
            lightness: mix(self.lightness, tint.lightness),
            saturation: mix(self.saturation, tint.saturation),
        }
    }

    fn rgb(self) -> Rgb {
        let Shade { hue, lightness, saturation } = self;
        let high = match lightness < 0.5 {
            true => lightness * (1.0 + saturation),
            false => lightness + saturation - lightness * saturation,
        };
        let (low, high) = (f64::from(2.0 * lightness - high), f64::from(high));
        [0.0, 120.0, 240.0].map(|primary| {
            // A primary is full within 60 degrees of itself, and gone by 120.
            let distance =
                ((f64::from(hue.unwrap_or(0.0)) - primary + 180.0).rem_euclid(360.0) - 180.0).abs();
            let level = low + (high - low) * (120.0 - distance).clamp(0.0, 60.0) / 60.0;
            (65535.0 * level as f32) as u16
        })
    }
}

/// A name from X's list, or `rgb:r/g/b`. These are the screen's values, not linear ones.
pub fn known_to_x(name: &str) -> Option<Rgb> {
    if let Some(parts) = name.strip_prefix("rgb:") {
        let scaled = |part: &str| {
            let value = u32::from_str_radix(part, 16).ok().filter(|_| part.len() <= 4)?;
            Some((value * 65535 / ((1 << (4 * part.len())) - 1)) as u16)
        };
        return parts.split('/').map(scaled).collect::<Option<Vec<u16>>>()?.try_into().ok();
    }
    include_str!("../../data/rgb.txt").lines().find_map(|line| {
        let (numbers, known) = line.rsplit_once('\t')?;
        let mut numbers = numbers.split_ascii_whitespace().map(|number| number.parse().ok());
        known.eq_ignore_ascii_case(name).then_some(())?;
        Some(widened([numbers.next()??, numbers.next()??, numbers.next()??]))
    })
}
