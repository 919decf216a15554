//! GIF files. Only the first frame is read.

use std::num::NonZeroU64;

use color_quant::NeuQuant;
use gif::{DecodeOptions, Encoder, Frame, MemoryLimit};

use super::{CLEAR, MOST_PIXELS, OPAQUE, Picture, indexed};
use crate::color::{self, Palette};

pub fn decode(data: &[u8], gamma: f64, palette: Option<Palette>) -> Option<Picture> {
    let mut options = DecodeOptions::new();
    options.set_memory_limit(MemoryLimit::Bytes(NonZeroU64::new(MOST_PIXELS as u64)?));
    let mut decoder = options.read_info(data).ok()?;
    let global = decoder.global_palette().map(<[u8]>::to_vec);
    let frame = decoder.read_next_frame().ok()??;
    let (map, _) = frame.palette.as_ref().or(global.as_ref())?.as_chunks::<3>();
    let mut rendered = [None; 256];
    let render = |&index: &u8| {
        *rendered[usize::from(index)].get_or_insert_with(|| {
            let linear = color::widened(map.get(usize::from(index)).copied().unwrap_or_default());
            let linear = palette.and_then(|palette| palette.color(palette.nearest(linear))).unwrap_or(linear);
            if frame.transparent == Some(index) { CLEAR } else { (color::pixel_for(linear, gamma), OPAQUE) }
        })
    };
    Picture::new(frame.width.into(), frame.height.into(), frame.buffer.iter().map(render).collect())
}

pub fn encode(width: usize, height: usize, pixels: &[u32], gamma: f64) -> Option<Vec<u8>> {
    let (mut colors, mut indices) = indexed(pixels);
    if colors.len() > 256 {
        // Screen values are closer to what the eye sees than linear ones, so the choice is made among them.
        let bytes = |pixel: u32| (pixel << 8 | 0xff).to_be_bytes();
        let samples: Vec<u8> = pixels.iter().flat_map(|&pixel| bytes(pixel)).collect();
        let quantizer = NeuQuant::new((pixels.len() / 100_000).clamp(1, 30) as i32, 256, &samples);
        let nearest: Vec<u32> =
            colors.iter().map(|&pixel| quantizer.index_of(&bytes(pixel)) as u32).collect();
        indices.iter_mut().for_each(|index| *index = nearest[*index as usize]);
        colors = quantizer.color_map_rgb().as_chunks().0.iter().map(|&parts| color::pack(parts)).collect();
    }
    let linear = colors.iter().flat_map(|&pixel| color::linear(pixel, gamma));
    let map: Vec<u8> = linear.map(|part| ((u32::from(part) + 128) / 257) as u8).collect();
    let (width, height) = (width as u16, height as u16);
    let buffer = indices.iter().map(|&index| index as u8).collect();
    let mut encoder = Encoder::new(Vec::new(), width, height, &map).ok()?;
    encoder.write_frame(&Frame { width, height, buffer, ..Frame::default() }).ok()?;
    encoder.into_inner().ok()
}
