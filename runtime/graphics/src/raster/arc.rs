//! Ellipses and their arcs.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::polygon::Position;
use super::{Brush, Dashes, Pen, Rect, first_pixel};

/// Angles run clockwise from three o'clock, on the circle that was stretched to make the ellipse.
#[derive(Clone, Copy)]
pub struct Arc {
    centre: Position,
    radii: Position,
    start: f64,
    extent: f64,
}

impl Arc {
    pub fn new(bounds: Rect, start: f64, extent: f64) -> Arc {
        let radii = (f64::from(bounds.width()) / 2.0, f64::from(bounds.height()) / 2.0);
        let centre = (f64::from(bounds.left) + radii.0, f64::from(bounds.top) + radii.1);
        let start = if extent > -TAU { start + extent.min(0.0) } else { start };
        Arc { centre, radii, start: start.rem_euclid(TAU), extent: extent.abs().min(TAU) }
    }

    fn is_whole(self) -> bool {
        self.extent >= TAU - 1e-9
    }

    /// From the centre to the ellipse.
    fn spoke(self, angle: f64) -> Position {
        let exact = |value: f64| if value.abs() < 1e-9 { 0.0 } else { value };
        (self.radii.0 * exact(angle.cos()), self.radii.1 * exact(angle.sin()))
    }

    fn grown(self, amount: f64) -> Arc {
        Arc { radii: (self.radii.0 + amount, self.radii.1 + amount), ..self }
    }

    fn rows(self, clip: Rect) -> Range<i32> {
        let (top, bottom) =
            (first_pixel(self.centre.1 - self.radii.1), first_pixel(self.centre.1 + self.radii.1));
        top.max(clip.top)..bottom.min(clip.bottom)
    }

    /// The pixels of a row that are inside the whole ellipse.
    fn chord(self, y: i32) -> Range<i32> {
        let height = (f64::from(y) - self.centre.1) / self.radii.1;
        if self.radii.0 <= 0.0 || self.radii.1 <= 0.0 || !(-1.0..1.0).contains(&height) {
            return 0..0;
        }
        if height == -1.0 {
            // The very top is a top edge, so a pixel there is inside.
            return first_pixel(self.centre.0)..first_pixel(self.centre.0 + 0.25);
        }
        let half = self.radii.0 * (1.0 - height * height).sqrt();
        first_pixel(self.centre.0 - half)..first_pixel(self.centre.0 + half)
    }

    /// The pixels of a row that are up to half a turn clockwise of a spoke.
    fn clockwise_of(self, (dx, dy): Position, y: i32) -> Range<i32> {
        let below = f64::from(y) - self.centre.1;
        if dy == 0.0 {
            return if (below >= 0.0) == (dx > 0.0) { i32::MIN..i32::MAX } else { 0..0 };
        }
        let crossing = first_pixel(self.centre.0 + dx * below / dy);
        if dy > 0.0 { i32::MIN..crossing } else { crossing..i32::MAX }
    }
}

impl Brush<'_> {
    /// Fills a slice of the pie.
    pub fn sector(&mut self, arc: Arc) {
        let (first, last) = (arc.spoke(arc.start), arc.spoke(arc.start + arc.extent));
        // More than half is what the rest of the pie leaves.
        let (from, to) = if arc.extent > PI { (last, first) } else { (first, last) };
        for y in arc.rows(self.clip) {
            let chord = arc.chord(y);
            if arc.is_whole() {
                self.span(y, chord.start, chord.end);
                continue;
            }
            let (after, before) = (arc.clockwise_of(from, y), arc.clockwise_of((-to.0, -to.1), y));
            let wedge = after.start.max(before.start)..after.end.min(before.end);
            if arc.extent > PI {
                self.span_around(y, chord, wedge);
            } else {
                self.span(y, chord.start.max(wedge.start), chord.end.min(wedge.end));
            }
        }
    }

    fn span_around(&mut self, y: i32, run: Range<i32>, hole: Range<i32>) {
        if hole.is_empty() {
            return self.span(y, run.start, run.end);
        }
        self.span(y, run.start, run.end.min(hole.start));
        self.span(y, run.start.max(hole.end), run.end);
    }

    pub fn arc(&mut self, arc: Arc, pen: Pen) {
        let is_point = arc.radii == (0.0, 0.0);
        if arc.is_whole() && (is_point || arc.radii.0 == arc.radii.1 && pen.dashes == Dashes::Solid) {
            let half = f64::from(pen.width.max(1)) / 2.0;
            let (outer, inner) = (arc.grown(half), arc.grown(-half));
            return outer.rows(self.clip).for_each(|y| self.span_around(y, outer.chord(y), inner.chord(y)));
        }
        // So many chords stay within a fiftieth of a pixel of the curve.
        let radius = arc.radii.0.max(arc.radii.1) + f64::from(pen.width);
        let steps = ((arc.extent * (6.25 * radius).sqrt()) as u32).clamp(4, 4096).next_multiple_of(4);
        let path: Vec<Position> = (0..=steps)
            .map(|step| if arc.is_whole() { step % steps } else { step })
            .map(|step| arc.spoke(arc.start + arc.extent * f64::from(step) / f64::from(steps)))
            .map(|(dx, dy)| (arc.centre.0 + dx, arc.centre.1 + dy))
            .collect();
        self.stroke(path.iter().copied(), pen, false);
    }
}
