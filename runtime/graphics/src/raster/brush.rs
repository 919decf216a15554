//! Paints runs of pixels: the one place that applies clipping, the fill style and the drawing operation.

use super::{Point, Rect, Stipple, Surface};

/// One of X's sixteen ways to combine a source pixel with the canvas. The number is its truth table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Operation(usize);

impl Operation {
    pub const COPY: Operation = Operation(3);
    pub const XOR: Operation = Operation(6);
    const NAMES: &str = "clear and andReverse copy andInverted noop xor or nor equiv invert orReverse \
        copyInverted orInverted nand set";

    pub fn named(name: &str) -> Option<Operation> {
        Self::NAMES.split(' ').position(|known| known == name).map(Operation)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES.split(' ').nth(self.0).unwrap_or_default()
    }

    #[inline]
    fn apply(self, source: u32, old: u32) -> u32 {
        let when = |bit: usize, bits: u32| if self.0 & bit != 0 { bits } else { 0 };
        // Inverting a plain colour must not make it a mutable one.
        when(1, source & old)
            | when(2, source & !old)
            | when(4, !source & old)
            | when(8, !(source | old) & 0xff_ffff)
    }
}

#[derive(Clone, Copy)]
pub enum Fill<'a> {
    Solid,
    /// Only where the stipple is set.
    Masked(&'a Stipple),
    /// With the background where the stipple is clear.
    Textured(&'a Stipple),
}

#[derive(Clone, Copy)]
pub struct Paint<'a> {
    pub color: u32,
    pub background: u32,
    pub operation: Operation,
    pub fill: Fill<'a>,
}

impl Paint<'_> {
    pub fn plain(color: u32) -> Paint<'static> {
        Paint { color, background: color, operation: Operation::COPY, fill: Fill::Solid }
    }
}

pub struct Brush<'a> {
    surface: &'a mut Surface,
    pub(super) clip: Rect,
    pub paint: Paint<'a>,
    touched: Rect,
    /// The rows, starts and ends of runs that wait to be merged.
    gathered: Option<Vec<(i32, i32, i32)>>,
}

impl<'a> Brush<'a> {
    #[inline]
    pub fn new(surface: &'a mut Surface, clip: Option<Rect>, paint: Paint<'a>) -> Brush<'a> {
        let clip = clip.map_or(surface.bounds(), |clip| clip.meet(surface.bounds()));
        Brush { surface, clip, paint, touched: Rect::NOTHING, gathered: None }
    }

    #[inline]
    pub fn span(&mut self, y: i32, left: i32, right: i32) {
        let (left, right) = (left.max(self.clip.left), right.min(self.clip.right));
        if left >= right || y < self.clip.top || y >= self.clip.bottom {
            return;
        }
        self.touched = self.touched.union(Rect { left, top: y, right, bottom: y + 1 });
        if let (Operation::COPY, Fill::Solid) = (self.paint.operation, self.paint.fill) {
            match self.surface.row_mut(y, left, right) {
                [only] => *only = self.paint.color,
                row => row.fill(self.paint.color),
            }
        } else {
            self.combine(y, left, right);
        }
    }

    fn combine(&mut self, y: i32, left: i32, right: i32) {
        if let Some(gathered) = &mut self.gathered {
            return gathered.push((y, left, right));
        }
        let Paint { color, background, operation, fill } = self.paint;
        let row = self.surface.row_mut(y, left, right);
        let (stipple, is_opaque) = match fill {
            Fill::Solid => return row.iter_mut().for_each(|pixel| *pixel = operation.apply(color, *pixel)),
            Fill::Masked(stipple) => (stipple, false),
            Fill::Textured(stipple) => (stipple, true),
        };
        for (pixel, is_set) in row.iter_mut().zip(stipple.bits_from(left, y)) {
            if is_set || is_opaque {
                *pixel = operation.apply(if is_set { color } else { background }, *pixel);
            }
        }
    }

    /// Paints each pixel of a figure once, however its parts overlap.
    pub(super) fn once(&mut self, figure: impl FnOnce(&mut Self)) {
        if self.paint.operation == Operation::COPY {
            return figure(self);
        }
        self.gathered = Some(Vec::new());
        figure(self);
        let mut runs = self.gathered.take().unwrap_or_default();
        runs.sort_unstable();
        let mut reached = (i32::MIN, i32::MIN);
        for (y, left, right) in runs {
            self.span(y, if y == reached.0 { left.max(reached.1) } else { left }, right);
            reached = reached.max((y, right));
        }
    }

    #[inline]
    pub fn point(&mut self, (x, y): Point) {
        self.span(y, x, x + 1);
    }

    pub fn rectangle(&mut self, area: Rect) {
        let area = area.meet(self.clip);
        (area.top..area.bottom).for_each(|y| self.span(y, area.left, area.right));
    }

    /// Replaces each pixel of an area with what `source` makes of its place in the area and its old value.
    pub fn replace(&mut self, area: Rect, mut source: impl FnMut(usize, usize, u32) -> u32) {
        let visible = area.meet(self.clip);
        if visible.is_empty() {
            return;
        }
        self.touched = self.touched.union(visible);
        for y in visible.top..visible.bottom {
            let row = self.surface.row_mut(y, visible.left, visible.right);
            for (x, pixel) in ((visible.left - area.left) as usize..).zip(row) {
                *pixel = source(x, (y - area.top) as usize, *pixel);
            }
        }
    }

    /// Copies an area of `source`, or of this surface, to a corner. What lies outside the source is painted.
    pub fn copy(&mut self, source: Option<&Surface>, area: Rect, corner: Point) {
        let (dx, dy) = (corner.0 - area.left, corner.1 - area.top);
        let present = source.unwrap_or(self.surface).bounds().moved(dx, dy);
        let target = area.moved(dx, dy).meet(self.clip);
        self.surface.copy(source, target.meet(present), dx, dy);
        target.around(present).into_iter().for_each(|part| self.rectangle(part));
    }
}

impl Drop for Brush<'_> {
    #[inline]
    fn drop(&mut self) {
        self.surface.damage(self.touched);
    }
}
