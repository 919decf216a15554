//! Turns shapes into pixels by the rules of the X protocol.
//!
//! A pixel's centre has integer coordinates. A shape covers the pixels whose centres are inside it, or on its left
//! or top edge. Nothing is anti-aliased. Every routine's work is bounded by the clipping rectangle, however large
//! the shape.

mod arc;
mod brush;
mod polygon;
mod stipple;
mod stroke;
mod surface;

pub use arc::Arc;
pub use brush::{Brush, Fill, Operation, Paint};
pub use stipple::{BadStipple, Stipple};
pub use stroke::{Dashes, Pen, curve};
pub use surface::Surface;

/// Coordinates are limited to this size, so that a few of them can be added.
const FARTHEST: i64 = 1 << 27;

pub fn coordinate(value: i64) -> i32 {
    value.clamp(-FARTHEST, FARTHEST) as i32
}

pub type Point = (i32, i32);

/// The first pixel at or after a position. The allowance makes an edge that passes exactly through a centre do so
/// in spite of rounding.
#[inline]
fn first_pixel(position: f64) -> i32 {
    let position = position - 1e-7;
    let truncated = position as i32;
    truncated.saturating_add(i32::from(f64::from(truncated) < position))
}

/// The right and bottom edges are outside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rect {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Rect {
    /// The identity of `union`.
    pub const NOTHING: Rect =
        Rect { left: 1 << 30, top: 1 << 30, right: 1 - (1 << 30), bottom: 1 - (1 << 30) };

    pub fn new(x: i32, y: i32, width: i32, height: i32) -> Rect {
        Rect { left: x, top: y, right: x + width, bottom: y + height }
    }

    pub fn width(self) -> i32 {
        self.right - self.left
    }

    pub fn height(self) -> i32 {
        self.bottom - self.top
    }

    pub fn is_empty(self) -> bool {
        self.left >= self.right || self.top >= self.bottom
    }

    pub fn contains(self, (x, y): Point) -> bool {
        (self.left..self.right).contains(&x) && (self.top..self.bottom).contains(&y)
    }

    pub fn moved(self, dx: i32, dy: i32) -> Rect {
        Rect::new(self.left + dx, self.top + dy, self.width(), self.height())
    }

    pub fn meet(self, other: Rect) -> Rect {
        Rect {
            left: self.left.max(other.left),
            top: self.top.max(other.top),
            right: self.right.min(other.right),
            bottom: self.bottom.min(other.bottom),
        }
    }

    pub fn union(self, other: Rect) -> Rect {
        Rect {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
    }

    /// What is left without `hole`, in four parts that may be empty.
    pub fn around(self, hole: Rect) -> [Rect; 4] {
        let hole = self.meet(hole);
        if hole.is_empty() {
            return [self, Rect::NOTHING, Rect::NOTHING, Rect::NOTHING];
        }
        [
            Rect { bottom: hole.top, ..self },
            Rect { top: hole.bottom, ..self },
            Rect { left: self.left, right: hole.left, ..hole },
            Rect { left: hole.right, right: self.right, ..hole },
        ]
    }
}
