//! Sends the changed parts of canvases to the server.

use std::borrow::Cow;
use std::time::Duration;

use x11rb::connection::Connection;
use x11rb::image::{BitsPerPixel, ColorComponent, Image, ImageOrder, PixelLayout, ScanlinePad};

use super::{Display, Shown, lock};
use crate::color;
use crate::raster::Rect;

/// Drawing is gathered for so long before it is sent.
const FRAME: Duration = Duration::from_millis(12);

pub(super) fn paint(display: &Display) {
    loop {
        std::thread::park();
        std::thread::sleep(FRAME);
        display.repair();
    }
}

impl Display {
    pub(super) fn repair(&self) {
        let _painting = lock(&self.painting);
        let windows = lock(&self.shown).clone();
        windows.iter().for_each(|window| _ = self.send(window));
        _ = self.connection.flush();
    }

    fn send(&self, window: &Shown) -> Option<()> {
        let mut surface = lock(&window.surface);
        let area = Some(surface.take_damage()).filter(|area| !Rect::is_empty(*area))?;
        let pixels = surface.read(area);
        drop(surface);
        let bytes: Vec<[u8; 4]> = pixels.into_iter().map(|pixel| color::shown(pixel).to_le_bytes()).collect();
        let (width, height, data) =
            (area.width() as u16, area.height() as u16, Cow::from(bytes.as_flattened()));
        let image =
            Image::new(width, height, ScanlinePad::Pad32, 24, BitsPerPixel::B32, ImageOrder::LsbFirst, data)
                .ok()?;
        let [red, green, blue] = [16, 8, 0].map(|shift| ColorComponent::new(8, shift).ok());
        let own = PixelLayout::new(red?, green?, blue?);
        let image = image.reencode(own, self.layout, self.connection.setup()).ok()?;
        image
            .put(&self.connection, window.id, self.graphics, area.left as i16, area.top as i16)
            .ok()
            .map(drop)
    }
}
