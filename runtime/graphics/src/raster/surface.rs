//! A canvas's pixels, and which of them the screen does not show yet.

use std::thread::Thread;

use iconlift_runtime::facility::can_allocate;

use super::Rect;

pub struct Surface {
    width: i32,
    height: i32,
    /// See `color` for what a pixel holds.
    pixels: Vec<u32>,
    damage: Rect,
    /// Woken when there is damage to show.
    pub painter: Option<Thread>,
}

impl Default for Surface {
    fn default() -> Surface {
        Surface { width: 0, height: 0, pixels: Vec::new(), damage: Rect::NOTHING, painter: None }
    }
}

impl Surface {
    pub fn bounds(&self) -> Rect {
        Rect::new(0, 0, self.width, self.height)
    }

    /// A surface never shrinks, so what a smaller window hides comes back. `None` if memory is short.
    pub fn grow(&mut self, width: i32, height: i32, background: u32) -> Option<()> {
        let (width, height) = (width.max(self.width), height.max(self.height));
        if (width, height) != (self.width, self.height) {
            let count = width as usize * height as usize;
            let mut pixels = can_allocate(count * size_of::<u32>()).then(|| Vec::with_capacity(count))?;
            for y in 0..self.height {
                pixels.extend_from_slice(self.row(y, 0, self.width));
                pixels.resize((y as usize + 1) * width as usize, background);
            }
            pixels.resize(count, background);
            (self.width, self.height, self.pixels) = (width, height, pixels);
            self.damage(self.bounds());
        }
        Some(())
    }

    #[inline]
    fn index(&self, x: i32, y: i32) -> usize {
        y as usize * self.width as usize + x as usize
    }

    #[inline]
    pub fn row(&self, y: i32, left: i32, right: i32) -> &[u32] {
        &self.pixels[self.index(left, y)..self.index(right, y)]
    }

    #[inline]
    pub(super) fn row_mut(&mut self, y: i32, left: i32, right: i32) -> &mut [u32] {
        let range = self.index(left, y)..self.index(right, y);
        &mut self.pixels[range]
    }

    /// The pixels of an area within the bounds, by rows.
    pub fn read(&self, area: Rect) -> Vec<u32> {
        let mut pixels = Vec::new();
        if !area.is_empty() {
            pixels.reserve(area.width() as usize * area.height() as usize);
            (area.top..area.bottom)
                .for_each(|y| pixels.extend_from_slice(self.row(y, area.left, area.right)));
        }
        pixels
    }

    /// Fills `target` from the pixels that lie `dx` and `dy` before it, in `source` or else in this surface. Both
    /// areas must be within bounds.
    pub fn copy(&mut self, source: Option<&Surface>, target: Rect, dx: i32, dy: i32) {
        if target.is_empty() {
            return;
        }
        let (left, right) = (target.left - dx, target.right - dx);
        for step in 0..target.height() {
            let y = if dy > 0 { target.bottom - 1 - step } else { target.top + step };
            if let Some(source) = source {
                self.row_mut(y, target.left, target.right).copy_from_slice(source.row(y - dy, left, right));
            } else {
                let (from, to) =
                    (self.index(left, y - dy)..self.index(right, y - dy), self.index(target.left, y));
                self.pixels.copy_within(from, to);
            }
        }
        self.damage(target);
    }

    #[inline]
    pub fn damage(&mut self, area: Rect) {
        if let Some(painter) = &self.painter
            && !area.is_empty()
        {
            if self.damage.is_empty() {
                painter.unpark();
            }
            self.damage = self.damage.union(area);
        }
    }

    pub fn take_damage(&mut self) -> Rect {
        std::mem::replace(&mut self.damage, Rect::NOTHING).meet(self.bounds())
    }
}
