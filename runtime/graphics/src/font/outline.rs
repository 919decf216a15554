//! TrueType and OpenType fonts from the system's font directories.

use std::sync::LazyLock;

use ab_glyph::{Font as _, FontRef, ScaleFont};
use fontdb::{Database, Family, Query, Style, Weight};

use super::request::Request;
use super::{Font, Glyph};

static SYSTEM: LazyLock<Database> = LazyLock::new(|| {
    let mut database = Database::new();
    database.load_system_fonts();
    database
});

pub fn load(request: &Request, name: &str) -> Option<Font> {
    let mut families = SYSTEM.faces().flat_map(|face| &face.families);
    let (family, _) = families.find(|(family, _)| family.eq_ignore_ascii_case(&request.family))?;
    let weight = match request.weight {
        Some("light") => Weight::LIGHT,
        Some("demi" | "demibold") => Weight::SEMIBOLD,
        Some("bold") => Weight::BOLD,
        _ => Weight::NORMAL,
    };
    let style = if matches!(request.slant, Some("i" | "o")) { Style::Italic } else { Style::Normal };
    let face =
        SYSTEM.query(&Query { families: &[Family::Name(family)], weight, style, ..Query::default() })?;
    SYSTEM.with_face_data(face, |data, index| {
        let font = FontRef::try_from_slice_and_index(data, index).ok()?;
        // The size is the em, as in X, but the scale is the height of a line.
        let font = font.as_scaled(request.size() as f32 * font.height_unscaled() / font.units_per_em()?);
        let glyphs = (0..=255).map(|code| {
            let glyph = font.scaled_glyph(char::from(code));
            let advance = font.h_advance(glyph.id).round() as i32;
            let Some(outline) = font.outline_glyph(glyph) else {
                return Glyph { advance, ..Glyph::default() };
            };
            let bounds = outline.px_bounds();
            let (width, height) = (bounds.width() as i32, bounds.height() as i32);
            let mut ink = vec![false; width as usize * height as usize];
            outline.draw(|x, y, coverage| ink[(y * width as u32 + x) as usize] = coverage > 0.4);
            let corner = (bounds.min.x as i32, bounds.min.y as i32);
            Glyph::new(advance, corner, width, height, |x, y| ink[(y * width + x) as usize])
        });
        Some(Font::new(name, font.ascent().ceil() as i32, (-font.descent()).ceil() as i32, glyphs.collect()))
    })?
}
