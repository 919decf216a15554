//! PNG, JPEG and BMP files.

use zune_core::bytestream::ZCursor;
use zune_core::colorspace::ColorSpace;
use zune_core::options::DecoderOptions;

use super::{LONGEST_SIDE, OPAQUE, Picture, area};
use crate::color::{pack, unpack};

const JPEG_QUALITY: u8 = 90;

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

fn strict_options() -> DecoderOptions {
    DecoderOptions::default().set_strict_mode(true).set_max_width(LONGEST_SIDE).set_max_height(LONGEST_SIDE)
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

pub fn encode_png(width: usize, height: usize, pixels: &[u32]) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    let mut encoder = png::Encoder::new(&mut data, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header().ok()?;
    writer.write_image_data(&samples(pixels)).and_then(|()| writer.finish()).ok()?;
    Some(data)
}

pub fn decode_jpeg(data: &[u8]) -> Option<Picture> {
    let options = strict_options().jpeg_set_out_colorspace(ColorSpace::RGB);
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

pub fn decode_bmp(data: &[u8]) -> Option<Picture> {
    let mut decoder = zune_bmp::BmpDecoder::new_with_options(ZCursor::new(data), strict_options());
    decoder.decode_headers().ok()?;
    let (width, height) = decoder.dimensions()?;
    area(width, height)?;
    let mut picture = from_samples(width, height, &decoder.decode().ok()?)?;
    // Many writers leave the fourth byte of a pixel zero.
    if picture.pixels.iter().all(|&(_, opacity)| opacity == 0) {
        picture.pixels.iter_mut().for_each(|(_, opacity)| *opacity = OPAQUE);
    }
    Some(picture)
}

/// Uncompressed, with three bytes to a pixel.
pub fn encode_bmp(width: usize, height: usize, pixels: &[u32]) -> Option<Vec<u8>> {
    const HEADERS: u32 = 54;
    let stride = (3 * width).next_multiple_of(4);
    let size = u32::try_from(stride * height).ok()?;
    let file = [size.checked_add(HEADERS)?, 0, HEADERS];
    let bitmap = [40, width as u32, height as u32, 1 | 24 << 16, 0, size, 2835, 2835, 0, 0];
    let mut data = b"BM".to_vec();
    data.extend(file.into_iter().chain(bitmap).flat_map(u32::to_le_bytes));
    for row in pixels.chunks(width).rev() {
        data.extend(row.iter().flat_map(|&pixel| unpack(pixel).into_iter().rev()));
        data.extend(std::iter::repeat_n(0, stride - 3 * width));
    }
    Some(data)
}
