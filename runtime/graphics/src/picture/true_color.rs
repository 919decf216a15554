//! PNG and JPEG files.

use std::ops::Range;

use zune_core::bytestream::ZCursor;
use zune_core::colorspace::ColorSpace;
use zune_core::options::DecoderOptions;

use super::{LONGEST_SIDE, OPAQUE, Picture, area};
use crate::color::{pack, unpack};

const JPEG_QUALITY: u8 = 90;

// Some of JPEG's markers.
const TEMPORARY: u8 = 0x01;
const PROGRESSIVE_FRAME: u8 = 0xc2;
const FIRST_RESTART: u8 = 0xd0;
const LAST_RESTART: u8 = 0xd7;
const END_OF_IMAGE: u8 = 0xd9;
const START_OF_SCAN: u8 = 0xda;

/// From bytes of gray or colour, with or without opacity.
fn from_samples(width: usize, height: usize, samples: &[u8]) -> Option<Picture> {
    let channels = samples.len() / area(width, height)?;
    let pixels = samples.chunks_exact(channels.max(1)).map(|pixel| match *pixel {
        [gray] => Some((pack([gray; 3]), OPAQUE)),
        [gray, opacity] => Some((pack([gray; 3]), opacity)),
        [red, green, blue] => Some((pack([red, green, blue]), OPAQUE)),
        [red, green, blue, opacity] => Some((pack([red, green, blue]), opacity)),
        _ => None,
    });
    Picture::new(width, height, pixels.collect::<Option<_>>()?)
}

fn samples(pixels: &[u32]) -> Vec<u8> {
    pixels.iter().flat_map(|&pixel| unpack(pixel)).collect()
}

pub fn decode_png(data: &[u8]) -> Option<Picture> {
    let mut decoder = png::Decoder::new(std::io::Cursor::new(data));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info().ok()?;
    area(reader.info().width as usize, reader.info().height as usize)?;
    let mut samples = vec![0; reader.output_buffer_size()?];
    let frame = reader.next_frame(&mut samples).ok()?;
    from_samples(frame.width as usize, frame.height as usize, &samples[..frame.buffer_size()])
}

/// The power that a PNG file's values have been raised to.
pub fn png_gamma(data: &[u8]) -> Option<f32> {
    let reader = png::Decoder::new(std::io::Cursor::new(data)).read_info().ok()?;
    Some(reader.info().gamma().map_or(1.0 / 2.2, png::ScaledFloat::into_value))
}

pub fn encode_png(width: usize, height: usize, pixels: &[u32]) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    let mut encoder = png::Encoder::new(&mut data, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header().ok()?;
    writer.write_image_data(&samples(pixels)).and_then(|()| writer.finish()).ok()?;
    Some(data)
}

/// Drops what lies between one segment and the next marker, which other readers pass over. The decoder would do so only
/// in the mode that also accepts a truncated or damaged picture. Also gives the place of a progressive picture's first
/// scan header.
fn without_stray_bytes(mut data: &[u8]) -> Option<(Vec<u8>, Option<Range<usize>>)> {
    let (mut kept, mut first_pass) = (Vec::with_capacity(data.len()), None);
    let (mut is_in_scan, mut is_progressive) = (false, false);
    // 0xff before a zero is data, and before another 0xff is filling.
    while let Some(start) = data.windows(2).position(|pair| matches!(pair, [0xff, 0x01..=0xfe])) {
        let (before, marker) = (data.split_off(..start)?, data[1]);
        if is_in_scan {
            kept.extend_from_slice(before);
        }
        let length = match marker {
            TEMPORARY | FIRST_RESTART..=END_OF_IMAGE => 2,
            _ => 2 + usize::from(u16::from_be_bytes(*data[2..].first_chunk()?)),
        };
        match marker {
            END_OF_IMAGE => break,
            PROGRESSIVE_FRAME => is_progressive = true,
            START_OF_SCAN if is_progressive => _ = first_pass.get_or_insert(kept.len()..kept.len() + length),
            _ => {}
        }
        is_in_scan =
            marker == START_OF_SCAN || is_in_scan && (FIRST_RESTART..=LAST_RESTART).contains(&marker);
        kept.extend_from_slice(data.split_off(..length)?);
    }
    kept.extend_from_slice(data);
    Some((kept, first_pass))
}

pub fn decode_jpeg(data: &[u8]) -> Option<Picture> {
    let (data, first_pass) = without_stray_bytes(data)?;
    decode_strictly(&data).or_else(|| {
        // Stray bytes after a scan look like its data. The decoder passes over them, except after a progressive
        // picture's first. So a scan of zeros goes before that one, which then replaces all its values. Three bytes
        // are the most that let the decoder see the next marker at once.
        let header = first_pass?;
        decode_strictly(&[&data[..header.end], &[0; 3], &data[header.start..]].concat())
    })
}

fn decode_strictly(data: &[u8]) -> Option<Picture> {
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(LONGEST_SIDE)
        .set_max_height(LONGEST_SIDE)
        .jpeg_set_out_colorspace(ColorSpace::RGB);
    let mut decoder = zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(data), options);
    decoder.decode_headers().ok()?;
    let (width, height) = decoder.dimensions()?;
    area(width, height)?;
    from_samples(width, height, &decoder.decode().ok()?)
}

pub fn encode_jpeg(width: usize, height: usize, pixels: &[u32]) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    let encoder = jpeg_encoder::Encoder::new(&mut data, JPEG_QUALITY);
    encoder.encode(&samples(pixels), width as u16, height as u16, jpeg_encoder::ColorType::Rgb).ok()?;
    Some(data)
}
