//! A graphics context: how drawing is done.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicI64, Ordering};

use iconlift_runtime::facility::Grid;

use crate::color::{Color, DEFAULT_GAMMA, Mutable, Reading, Rgb, Scale};
use crate::font::Font;
use crate::picture::Rendering;
use crate::raster::{Brush, Dashes, Fill, Operation, Paint, Pen, Point, Rect, Stipple, Surface, coordinate};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FillStyle {
    Solid,
    Masked,
    Textured,
}

#[derive(Clone)]
pub struct Context {
    pub serial: i64,
    pub foreground: Color,
    pub background: Color,
    /// Whether the two have been exchanged by the attribute `reverse`.
    pub is_reversed: bool,
    pub gamma: f64,
    pub scale: Cell<Scale>,
    /// `None` is `drawop=reverse`, which exchanges the foreground and background on the canvas.
    pub operation: Option<Operation>,
    pub font: Rc<Font>,
    pub leading: i32,
    pub pen: Pen,
    pub fill_style: FillStyle,
    pub pattern: Rc<(String, Stipple)>,
    /// In the canvas's own coordinates.
    pub clip: Option<Rect>,
    /// `dx` and `dy`.
    pub origin: Point,
    /// Whether 3D drawing waits for `Refresh`.
    pub is_buffered: bool,
    /// Only the first context of a 3D window is, so a clone draws in two dimensions.
    pub is_3d: bool,
}

fn next_serial() -> i64 {
    static MADE: AtomicI64 = AtomicI64::new(0);
    MADE.fetch_add(1, Ordering::Relaxed) + 1
}

impl Context {
    pub fn new() -> Option<Context> {
        let font = Font::find("fixed", None)?;
        Some(Context {
            serial: next_serial(),
            foreground: Color::new("black", [0; 3], DEFAULT_GAMMA),
            background: Color::new("white", [65535; 3], DEFAULT_GAMMA),
            is_reversed: false,
            gamma: DEFAULT_GAMMA,
            scale: Cell::new(Scale::Words),
            operation: Some(Operation::COPY),
            leading: font.height(),
            font,
            pen: Pen { width: 1, dashes: Dashes::Solid },
            fill_style: FillStyle::Solid,
            pattern: Rc::new(("black".into(), Stipple::solid())),
            clip: None,
            origin: (0, 0),
            is_buffered: true,
            is_3d: false,
        })
    }

    pub fn duplicate(&self) -> Context {
        Context { serial: next_serial(), is_3d: false, ..self.clone() }
    }

    /// From the program's coordinates to the canvas's.
    #[inline]
    pub fn place(&self, x: i64, y: i64) -> Point {
        (
            coordinate(x.saturating_add(self.origin.0.into())),
            coordinate(y.saturating_add(self.origin.1.into())),
        )
    }

    pub fn grid(&self) -> Grid {
        Grid { width: self.font.width.into(), leading: self.leading.into(), ascent: self.font.ascent.into() }
    }

    pub fn rendering(&self) -> Rendering {
        Rendering { gamma: self.gamma, foreground: self.foreground.pixel, background: self.background.pixel }
    }

    #[inline]
    pub fn brush<'a>(&'a self, surface: &'a mut Surface) -> Brush<'a> {
        let (foreground, background) = (self.foreground.pixel, self.background.pixel);
        let color = if self.operation.is_some() { foreground } else { foreground ^ background };
        let fill = match self.fill_style {
            FillStyle::Solid => Fill::Solid,
            FillStyle::Masked => Fill::Masked(&self.pattern.1),
            FillStyle::Textured => Fill::Textured(&self.pattern.1),
        };
        let operation = self.operation.unwrap_or(Operation::XOR);
        Brush::new(surface, self.clip, Paint { color, background, operation, fill })
    }

    /// A brush that paints the background, and takes only its clipping from the context.
    pub fn eraser<'a>(&self, surface: &'a mut Surface) -> Brush<'a> {
        Brush::new(surface, self.clip, Paint::plain(self.background.pixel))
    }

    pub fn parse_color(&self, specification: &str) -> Option<Rgb> {
        Reading { gamma: Some(self.gamma), scale: &self.scale, allows_opacity: crate::is_unicon() }
            .parse(specification)
    }

    /// With its opacity. While the scale is automatic, numbers up to 1 are fractions.
    pub fn parse_material(&self, specification: &str) -> Option<[u16; 4]> {
        let is_fraction =
            |part: &str| part.trim_ascii().parse().is_ok_and(|part: f64| (0.0..=1.0).contains(&part));
        let fractions = Cell::new(Scale::Fractions);
        let has_fractions =
            self.scale.get() == Scale::Automatic && specification.split(',').take(3).all(is_fraction);
        let scale = if has_fractions { &fractions } else { &self.scale };
        let reading = Reading { gamma: Some(self.gamma), scale, allows_opacity: true };
        let [red, green, blue] = reading.parse(specification)?;
        Some([red, green, blue, reading.opacity(specification)])
    }

    /// A specification, or the number of a mutable colour.
    pub fn color(&self, specification: &str) -> Option<Color> {
        match specification.parse() {
            Ok(handle) => Mutable::from_handle(handle).map(Mutable::color),
            Err(_) => Some(Color::new(specification, self.parse_color(specification)?, self.gamma)),
        }
    }

    pub fn set_gamma(&mut self, gamma: f64) {
        self.gamma = gamma;
        self.foreground = self.color(&self.foreground.name).unwrap_or_else(|| self.foreground.clone());
        self.background = self.color(&self.background.name).unwrap_or_else(|| self.background.clone());
    }
}
