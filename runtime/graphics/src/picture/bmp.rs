//! BMP files, of Windows and of OS/2.
//!
//! No crate is used: `zune-bmp` misreads padded rows, and `image` lacks OS/2's second header and is slow to build.

use super::{OPAQUE, Picture, area};
use crate::color::{pack, unpack};

const FILE_HEADER: usize = 14;
/// OS/2's first header, which has 16-bit sizes and three bytes to a colour.
const CORE_HEADER: usize = 12;
const INFO_HEADER: usize = 40;
/// The shortest header that has a mask for opacity.
const ALPHA_HEADER: usize = 56;

// The kinds of compression.
const PLAIN: u32 = 0;
const RUNS_OF_8: u32 = 1;
const RUNS_OF_4: u32 = 2;
const MASKS: u32 = 3;
const MASKS_WITH_ALPHA: u32 = 6;

fn little_endian(bytes: &[u8]) -> u32 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u32::from(byte))
}

pub fn decode(data: &[u8]) -> Option<Picture> {
    let word = |offset: usize| data.get(offset..offset + 4).map(little_endian);
    let (before, body) = data.split_at_checked(word(10)? as usize)?;
    let (header, table) = before.get(FILE_HEADER..)?.split_at_checked(word(FILE_HEADER)? as usize)?;
    // OS/2 may cut its second header short, and the rest is then zero.
    let field = |offset: usize, size: usize| header.get(offset..offset + size).map_or(0, little_endian);
    let (width, height, depth, entry_size) = match header.len() {
        CORE_HEADER => (field(4, 2), field(6, 2) as i32, field(10, 2) as usize, 3),
        _ => (field(4, 4), field(8, 4) as i32, field(14, 2) as usize, 4),
    };
    let (is_bottom_up, width, height) = (height > 0, width as usize, height.unsigned_abs() as usize);
    area(width, height)?;
    let grid = Grid { width, height, depth };

    let mut pixels = match (field(16, 4), depth) {
        (PLAIN, 8) if table.is_empty() => grid.read(body, |gray| (pack([gray as u8; 3]), OPAQUE))?,
        (compression, 1 | 2 | 4 | 8) if !table.is_empty() => {
            let colors: Vec<u32> = table.chunks_exact(entry_size).take(256).map(little_endian).collect();
            let color =
                |index: u32| (colors.get(index as usize).map_or(0, |color| color & 0xff_ffff), OPAQUE);
            match (compression, depth) {
                (PLAIN, _) => grid.read(body, color)?,
                (RUNS_OF_8, 8) | (RUNS_OF_4, 4) => {
                    grid.expand_runs(body)?.into_iter().map(|index| color(index.into())).collect()
                }
                _ => return None,
            }
        }
        (PLAIN, 16) => grid.read(body, |bits| masked(bits, [0x7c00, 0x3e0, 0x1f, 0]))?,
        (PLAIN, 24 | 32) => grid.read(body, |bits| (bits & 0xff_ffff, OPAQUE))?,
        (compression @ (MASKS | MASKS_WITH_ALPHA), 16 | 24 | 32) => {
            // The masks are in the same place whether or not the header includes them.
            let mask = |index: usize| word(FILE_HEADER + INFO_HEADER + 4 * index);
            let has_alpha = compression == MASKS_WITH_ALPHA || header.len() >= ALPHA_HEADER;
            let masks = match [mask(0)?, mask(1)?, mask(2)?, if has_alpha { mask(3)? } else { 0 }] {
                [0, 0, 0, _] if depth == 16 => [0x7c00, 0x3e0, 0x1f, 0],
                [0, 0, 0, _] => [0xff_0000, 0xff00, 0xff, 0],
                masks => masks,
            };
            grid.read(body, |bits| masked(bits, masks))?
        }
        _ => return None,
    };
    // Many writers declare an opacity and leave it zero.
    if pixels.iter().all(|&(_, opacity)| opacity == 0) {
        pixels.iter_mut().for_each(|(_, opacity)| *opacity = OPAQUE);
    }
    if is_bottom_up {
        pixels.reverse();
        pixels.chunks_mut(width).for_each(<[_]>::reverse);
    }
    Picture::new(width, height, pixels)
}

fn masked(bits: u32, [red, green, blue, alpha]: [u32; 4]) -> (u32, u8) {
    // A short field is repeated to fill a byte, so that all ones is 255.
    let part = |mask: u32| {
        let (mut high, mut known) = ((bits & mask).checked_shl(mask.leading_zeros())?, mask.count_ones());
        while known < 8 {
            high |= high >> known;
            known *= 2;
        }
        Some((high >> 24) as u8)
    };
    (pack([red, green, blue].map(|mask| part(mask).unwrap_or(0))), part(alpha).unwrap_or(OPAQUE))
}

/// The pixels as the file lays them out. `depth` is the number of bits in each.
struct Grid {
    width: usize,
    height: usize,
    depth: usize,
}

impl Grid {
    /// Within a byte, the leftmost pixel has the highest bits.
    fn pixel(&self, row: &[u8], x: usize) -> u32 {
        let (byte, bit) = (x * self.depth / 8, x * self.depth % 8);
        match self.depth {
            ..8 => u32::from(row[byte] << bit >> (8 - self.depth)),
            _ => little_endian(&row[byte..byte + self.depth / 8]),
        }
    }

    /// Each row is padded to a multiple of four bytes, though some writers stop after the last pixel.
    fn read(&self, body: &[u8], color: impl Fn(u32) -> (u32, u8)) -> Option<Vec<(u32, u8)>> {
        let used = (self.width * self.depth).div_ceil(8);
        let stride = used.next_multiple_of(4);
        let rows = body.get(..(self.height - 1) * stride + used)?.chunks(stride);
        Some(rows.flat_map(|row| (0..self.width).map(|x| self.pixel(row, x))).map(color).collect())
    }

    /// Gives an index for each pixel. One that the runs pass over has the first colour.
    fn expand_runs(&self, mut body: &[u8]) -> Option<Vec<u8>> {
        let mut take = |count: usize| body.split_off(..count);
        let (mut indices, mut x, mut y) = (vec![0; self.width * self.height], 0, 0);
        while y < self.height && (y + 1 < self.height || x < self.width) {
            let pair = take(2)?;
            let (count, source) = match (usize::from(pair[0]), usize::from(pair[1])) {
                (0, 0) => {
                    (x, y) = (0, y + 1);
                    continue;
                }
                (0, 1) => break,
                (0, 2) => {
                    let step = take(2)?;
                    (x, y) = (x + usize::from(step[0]), y + usize::from(step[1]));
                    continue;
                }
                (0, count) => (count, take((count * self.depth).div_ceil(8).next_multiple_of(2))?),
                (count, _) => (count, &pair[1..]),
            };
            // Some writers encode a row's padding too, so a run may pass the edge.
            let row = indices[y * self.width..][..self.width].iter_mut().skip(x).take(count);
            for (index, from) in row.zip((0..source.len() * 8 / self.depth).cycle()) {
                *index = self.pixel(source, from) as u8;
            }
            x += count;
        }
        Some(indices)
    }
}

/// Uncompressed, with three bytes to a pixel.
pub fn encode(width: usize, height: usize, pixels: &[u32]) -> Option<Vec<u8>> {
    const HEADERS: u32 = (FILE_HEADER + INFO_HEADER) as u32;
    let stride = (3 * width).next_multiple_of(4);
    let size = u32::try_from(stride * height).ok()?;
    let file = [size.checked_add(HEADERS)?, 0, HEADERS];
    let bitmap =
        [INFO_HEADER as u32, width as u32, height as u32, 1 | 24 << 16, PLAIN, size, 2835, 2835, 0, 0];
    let mut data = b"BM".to_vec();
    data.extend(file.into_iter().chain(bitmap).flat_map(u32::to_le_bytes));
    for row in pixels.chunks(width).rev() {
        data.extend(row.iter().flat_map(|&pixel| unpack(pixel).into_iter().rev()));
        data.extend(std::iter::repeat_n(0, stride - 3 * width));
    }
    Some(data)
}
