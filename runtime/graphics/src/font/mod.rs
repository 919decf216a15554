//! Fonts, as bitmaps of the 256 characters of ISO 8859-1.
//!
//! A font comes from those built in, from the X server, or from an outline font among the system's files.

mod bundled;
mod outline;
mod request;
mod server;

use std::cell::RefCell;
use std::rc::Rc;

use iconlift_runtime::facility::PerProgram;
use request::{POINTS, Request, field};
use rustc_hash::FxHashMap;

use crate::raster::{Brush, Point, coordinate};
use crate::x11::Display;

/// The largest size in pixels.
const LARGEST: u32 = 1000;

#[derive(Clone, Default)]
pub struct Glyph {
    pub advance: i32,
    /// The row, start and end of each run of ink, from the left end of the baseline.
    runs: Vec<(i32, i32, i32)>,
}

impl Glyph {
    pub fn new(
        advance: i32,
        corner: Point,
        width: i32,
        height: i32,
        is_set: impl Fn(i32, i32) -> bool,
    ) -> Glyph {
        let mut runs = Vec::new();
        for y in 0..height {
            let mut start = None;
            for x in 0..=width {
                if x < width && is_set(x, y) {
                    start.get_or_insert(x);
                } else if let Some(start) = start.take() {
                    runs.push((corner.1 + y, corner.0 + start, corner.0 + x));
                }
            }
        }
        Glyph { advance, runs }
    }
}

pub struct Font {
    pub name: String,
    pub ascent: i32,
    pub descent: i32,
    /// Of the widest character.
    pub width: i32,
    /// How far any character reaches above and below the baseline.
    pub highest: i32,
    pub lowest: i32,
    glyphs: Vec<Glyph>,
}

/// A specification, and whether a display was there to ask.
type Query = (String, bool);

thread_local! {
    static OWN_LOADED: RefCell<FxHashMap<Query, Option<Rc<Font>>>> = RefCell::default();
}

static LOADED: PerProgram<FxHashMap<Query, Option<Rc<Font>>>> = PerProgram::new(&OWN_LOADED);

impl Font {
    pub fn new(name: &str, ascent: i32, descent: i32, glyphs: Vec<Glyph>) -> Font {
        let rows = || glyphs.iter().flat_map(|glyph| &glyph.runs).map(|run| run.0);
        let highest = ascent.max(-rows().min().unwrap_or(0));
        let lowest = descent.max(rows().max().map_or(0, |row| row + 1));
        let width = glyphs.iter().map(|glyph| glyph.advance).max().unwrap_or(0);
        Font { name: name.into(), ascent, descent, width, highest, lowest, glyphs }
    }

    pub fn find(specification: &str, display: Option<&Display>) -> Option<Rc<Font>> {
        LOADED.with_borrow_mut(|loaded| {
            let entry = loaded.entry((specification.into(), display.is_some()));
            entry.or_insert_with(|| search(specification, display).map(Rc::new)).clone()
        })
    }

    pub fn height(&self) -> i32 {
        self.ascent + self.descent
    }

    pub fn measure(&self, text: &[u8]) -> i64 {
        text.iter().map(|&character| i64::from(self.glyphs[usize::from(character)].advance)).sum()
    }

    pub fn draw(&self, brush: &mut Brush, (mut x, y): Point, text: &[u8]) {
        for glyph in text.iter().map(|&character| &self.glyphs[usize::from(character)]) {
            glyph.runs.iter().for_each(|&(row, start, end)| brush.span(y + row, x + start, x + end));
            x = coordinate(i64::from(x + glyph.advance));
        }
    }
}

fn search(specification: &str, display: Option<&Display>) -> Option<Font> {
    let by_name = |name: &str| bundled::load(name).or_else(|| display?.load_font(name));
    let Some(request) = Request::parse(specification).filter(|_| specification != "fixed") else {
        return by_name(specification);
    };
    let of_family = |family: &str| {
        let mut names = bundled::names(family, request.size());
        if names.is_empty() || family == "fixed" {
            names.extend(display.map(|display| display.font_names(family)).unwrap_or_default());
        }
        let name = request.choose(&names)?;
        // Where a size must be scaled, a server that has the family does it just as it would for iconx.
        let scaled_by_server = || {
            let display = display.filter(|_| field(&name, POINTS) == "0")?;
            display.load_font(&request.choose(&display.font_names(family))?)
        };
        scaled_by_server().or_else(|| by_name(&name))
    };
    match request.family.as_str() {
        "mono" => of_family("lucidatypewriter").or_else(|| of_family("fixed")),
        "typewriter" => of_family("courier"),
        "sans" => of_family("helvetica"),
        "serif" => of_family("times"),
        family => of_family(family)
            .or_else(|| by_name(specification))
            .or_else(|| outline::load(&request, specification)),
    }
}
