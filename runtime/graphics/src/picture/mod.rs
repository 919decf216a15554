//! Rectangles of pixels, and the files and strings that hold them.
//!
//! As in Icon, a GIF file holds linear intensities, which the context's gamma corrects. The other formats hold the
//! screen's values.

mod bmp;
mod gif;
mod source;
mod text;
mod true_color;

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustc_hash::FxHashMap;

use crate::color::{self, Palette};
use crate::raster::{Brush, Point, Rect};

/// The longest side that X allows a canvas.
pub const LONGEST_SIDE: usize = 32767;
const MOST_PIXELS: usize = 1 << 28;

pub struct Picture {
    pub width: usize,
    pub height: usize,
    /// By rows. Each is a pixel as a canvas holds it, and an opacity.
    pixels: Vec<(u32, u8)>,
}

/// What a context adds to a picture that is being read.
#[derive(Clone, Copy)]
pub struct Rendering {
    pub gamma: f64,
    pub foreground: u32,
    pub background: u32,
}

const OPAQUE: u8 = 255;
const CLEAR: (u32, u8) = (0, 0);

/// The number of pixels, if it is one that a decoder may allocate.
fn area(width: usize, height: usize) -> Option<usize> {
    let sides = 1..=LONGEST_SIDE;
    (sides.contains(&width) && sides.contains(&height) && width * height <= MOST_PIXELS)
        .then(|| width * height)
}

impl Picture {
    fn new(width: usize, height: usize, pixels: Vec<(u32, u8)>) -> Option<Picture> {
        (area(width, height)? == pixels.len()).then_some(Picture { width, height, pixels })
    }

    /// The contents decide the format. `None` if the file is missing or damaged.
    pub fn read(name: &[u8], rendering: Rendering, palette: Option<Palette>) -> Option<Picture> {
        let (mut file, mut data) = (std::fs::File::open(OsStr::from_bytes(name)).ok()?, Vec::new());
        file.by_ref().take(8).read_to_end(&mut data).ok()?;
        let decode: fn(&[u8], Rendering) -> Option<Picture> = match data[..] {
            [b'G', b'I', b'F', ..] => {
                file.read_to_end(&mut data).ok()?;
                return gif::decode(&data, rendering.gamma, palette);
            }
            [0x89, b'P', b'N', b'G', ..] => |data, _| true_color::decode_png(data),
            [0xff, 0xd8, ..] => |data, _| true_color::decode_jpeg(data),
            [b'B', b'M', ..] => |data, _| bmp::decode(data),
            [b'#' | b'/' | b' ' | b'\t' | b'\r' | b'\n', ..] => source::decode,
            _ => return None,
        };
        file.read_to_end(&mut data).ok()?;
        let mut picture = decode(&data, rendering)?;
        if let Some(palette) = palette {
            picture.restrict(palette, rendering.gamma);
        }
        Some(picture)
    }

    fn restrict(&mut self, palette: Palette, gamma: f64) {
        let mut nearest = FxHashMap::default();
        for (pixel, _) in &mut self.pixels {
            *pixel = *nearest.entry(*pixel).or_insert_with(|| {
                let key = palette.nearest(color::linear(*pixel, gamma));
                color::pixel_for(palette.color(key).unwrap_or_default(), gamma)
            });
        }
    }

    /// As Unicon reads one, since programs choose their coordinates and lights to suit: a PNG, JPEG or BMP file is
    /// upside down, and a PNG file is corrected for a dim screen.
    pub fn read_texture(name: &[u8], rendering: Rendering) -> Option<Picture> {
        const SCREEN_GAMMA: f32 = 2.5;
        let mut picture = Picture::read(name, rendering, None)?;
        let data = std::fs::read(OsStr::from_bytes(name)).ok()?;
        if matches!(data[..], [0x89, b'P', ..] | [0xff, 0xd8, ..] | [b'B', b'M', ..]) {
            picture.pixels = picture.pixels.rchunks(picture.width).flatten().copied().collect();
        }
        if let Some(power) = true_color::png_gamma(&data).map(|gamma| 1.0 / (gamma * SCREEN_GAMMA)) {
            let levels: [u8; 256] =
                std::array::from_fn(|level| (255.0 * (level as f32 / 255.0).powf(power) + 0.5) as u8);
            let corrected =
                |pixel: u32| color::pack(color::unpack(pixel).map(|part| levels[usize::from(part)]));
            picture.pixels.iter_mut().for_each(|(pixel, _)| *pixel = corrected(*pixel));
        }
        Some(picture)
    }

    pub fn draw(&self, brush: &mut Brush, (x, y): Point) {
        brush.replace(Rect::new(x, y, self.width as i32, self.height as i32), |x, y, old| {
            match self.pixels[y * self.width + x] {
                (pixel, OPAQUE) => pixel,
                (_, 0) => old,
                (pixel, opacity) => {
                    let (over, under) = (color::unpack(pixel), color::unpack(color::shown(old)));
                    let weighted = |part: u8, weight: u8| u32::from(part) * u32::from(weight);
                    let mix = |part: usize| weighted(over[part], opacity) + weighted(under[part], !opacity);
                    color::pack([0, 1, 2].map(|part| ((mix(part) + 127) / 255) as u8))
                }
            }
        });
    }

    /// The size and then the pixels, as window managers take an icon.
    pub fn as_icon(&self) -> Vec<u32> {
        let pixels =
            self.pixels.iter().map(|&(pixel, opacity)| color::shown(pixel) | u32::from(opacity) << 24);
        [self.width as u32, self.height as u32].into_iter().chain(pixels).collect()
    }
}

/// The name's extension decides the format, and GIF is the default.
pub fn write(name: &[u8], width: usize, mut pixels: Vec<u32>, gamma: f64) -> Option<()> {
    let (path, height) = (Path::new(OsStr::from_bytes(name)), pixels.len() / width);
    pixels.iter_mut().for_each(|pixel| *pixel = color::shown(*pixel));
    let data = match path.extension().unwrap_or_default().to_ascii_lowercase().as_bytes() {
        b"png" => true_color::encode_png(width, height, &pixels)?,
        b"jpg" | b"jpeg" => true_color::encode_jpeg(width, height, &pixels)?,
        b"bmp" => bmp::encode(width, height, &pixels)?,
        b"xbm" => source::encode_bitmap(width, height, &pixels),
        b"xpm" => source::encode_pixmap(width, height, &pixels),
        _ => gif::encode(width, height, &pixels, gamma)?,
    };
    std::fs::write(path, data).ok()
}

/// The different pixels in order of appearance, and each pixel's index among them.
fn indexed(pixels: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let (mut colors, mut numbers) = (Vec::new(), FxHashMap::default());
    let number = |&pixel: &u32| {
        *numbers.entry(pixel).or_insert_with(|| {
            colors.push(pixel);
            colors.len() as u32 - 1
        })
    };
    let indices = pixels.iter().map(number).collect();
    (colors, indices)
}
