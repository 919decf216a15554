//! The X server's fonts. It draws each character once, and we keep the bits.

use x11rb::connection::Connection;
use x11rb::image::Image;
use x11rb::protocol::xproto::{
    self, ChangeGCAux, Charinfo, ConnectionExt, CreateGCAux, FontWrapper, GcontextWrapper, PixmapWrapper,
    QueryFontReply, Rectangle,
};

use super::{Font, Glyph};
use crate::x11::Display;

/// `None` if the font lacks the character.
fn metrics(font: &QueryFontReply, code: u16) -> Option<Charinfo> {
    let is_in_range =
        font.min_byte1 == 0 && (font.min_char_or_byte2..=font.max_char_or_byte2).contains(&code);
    let index = is_in_range.then(|| usize::from(code - font.min_char_or_byte2))?;
    let info = if font.char_infos.is_empty() { font.max_bounds } else { *font.char_infos.get(index)? };
    (info.character_width != 0 || info.right_side_bearing != info.left_side_bearing).then_some(info)
}

impl Display {
    pub fn font_names(&self, family: &str) -> Vec<String> {
        let pattern = format!("-*-{family}-*-*-*-*-*-*-*-*-*-*-*-*");
        let request =
            (pattern.len() < 256).then(|| self.connection.list_fonts(4000, pattern.as_bytes()).ok());
        let names = request.flatten().and_then(|cookie| cookie.reply().ok()).map(|reply| reply.names);
        names.into_iter().flatten().filter_map(|name| String::from_utf8(name.name).ok()).collect()
    }

    pub fn load_font(&self, name: &str) -> Option<Font> {
        let connection = &self.connection;
        let id: xproto::Font = connection.generate_id().ok().filter(|_| name.len() < 256)?;
        connection.open_font(id, name.as_bytes()).ok()?.check().ok()?;
        let _font = FontWrapper::for_font(connection, id);
        let font = connection.query_font(id).ok()?.reply().ok()?;

        // A sheet of sixteen by sixteen cells.
        let (left, top) = (i32::from(font.min_bounds.left_side_bearing), -i32::from(font.max_bounds.ascent));
        let width = (i32::from(font.max_bounds.right_side_bearing) - left).max(1);
        let height = (i32::from(font.max_bounds.descent) - top).max(1);
        let [across, down] =
            [width, height].map(|side| i16::try_from(16 * side).ok().map(|side| side as u16));
        let whole = Rectangle { x: 0, y: 0, width: across?, height: down? };
        let sheet =
            PixmapWrapper::create_pixmap(connection, 1, self.screen.root, whole.width, whole.height).ok()?;
        let settings = CreateGCAux::new().font(id).foreground(0);
        let pen = GcontextWrapper::create_gc(connection, sheet.pixmap(), &settings).ok()?;
        connection.poly_fill_rectangle(sheet.pixmap(), pen.gcontext(), &[whole]).ok()?;
        connection.change_gc(pen.gcontext(), &ChangeGCAux::new().foreground(1)).ok()?;
        let cell = |code: u8| (i32::from(code % 16) * width, i32::from(code / 16) * height);
        for code in 0..=255 {
            let (x, y) = ((cell(code).0 - left) as i16, (cell(code).1 - top) as i16);
            connection.poly_text8(sheet.pixmap(), pen.gcontext(), x, y, &[1, 0, code]).ok()?;
        }
        let (image, _) = Image::get(connection, sheet.pixmap(), 0, 0, whole.width, whole.height).ok()?;

        let glyphs = (0..=255).map(|code: u8| {
            let info = metrics(&font, code.into()).or_else(|| metrics(&font, font.default_char));
            let ink =
                |x: i32, y: i32| image.get_pixel((cell(code).0 + x) as u16, (cell(code).1 + y) as u16) != 0;
            Glyph::new(info.map_or(0, |info| info.character_width.into()), (left, top), width, height, ink)
        });
        Some(Font::new(name, font.font_ascent.into(), font.font_descent.into(), glyphs.collect()))
    }
}
