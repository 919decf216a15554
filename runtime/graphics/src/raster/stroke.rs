//! Lines. They have square ends that project by half their width, and mitred corners.

use super::polygon::Position;
use super::{Brush, Fill, Operation, Point, Rect, coordinate};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dashes {
    Solid,
    Dashed,
    /// The gaps take the background.
    Striped,
}

#[derive(Clone, Copy)]
pub struct Pen {
    /// Zero is the thinnest connected line.
    pub width: i32,
    pub dashes: Dashes,
}

impl Pen {
    fn dash_length(self) -> i32 {
        if self.width > 1 { 3 * self.width } else { 4 }
    }
}

/// A straight part of a path.
#[derive(Clone, Copy)]
struct Leg {
    start: Position,
    /// Of length one.
    direction: Position,
    length: f64,
}

impl Leg {
    fn between(start: Position, end: Position) -> Option<Leg> {
        let (dx, dy) = (end.0 - start.0, end.1 - start.1);
        let length = (dx * dx + dy * dy).sqrt();
        (length > 0.0).then(|| Leg { start, direction: (dx / length, dy / length), length })
    }

    fn at(self, along: f64, across: f64) -> Position {
        let (dx, dy) = self.direction;
        (self.start.0 + along * dx - across * dy, self.start.1 + along * dy + across * dx)
    }

    /// The stretch beyond which nothing within `margin` of it is in an area.
    fn reach(self, area: Rect, margin: f64) -> (f64, f64) {
        let (width, height) = (f64::from(area.width()), f64::from(area.height()));
        let middle = (f64::from(area.left) + width / 2.0, f64::from(area.top) + height / 2.0);
        let along =
            (middle.0 - self.start.0) * self.direction.0 + (middle.1 - self.start.1) * self.direction.1;
        let radius = (width + height) / 2.0 + margin;
        ((along - radius).max(0.0), (along + radius).min(self.length))
    }
}

/// X bevels a corner sharper than 11 degrees. This is one plus the cosine of that turn.
const SHARPEST_MITRE: f64 = 0.018_372_8;

impl Brush<'_> {
    pub fn polyline(&mut self, points: &[Point], pen: Pen) {
        if pen.width == 0 {
            return self.hairline(points, pen);
        }
        self.stroke(points.iter().map(|&(x, y)| (x.into(), y.into())), pen, true);
    }

    pub fn outline(&mut self, area: Rect, pen: Pen) {
        let Rect { left, top, right, bottom } = area;
        if pen.dashes != Dashes::Solid || pen.width == 0 {
            return self
                .polyline(&[(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], pen);
        }
        let (width, before) = (pen.width, pen.width / 2);
        let outer = Rect::new(left - before, top - before, area.width() + width, area.height() + width);
        match (area.width(), area.height()) {
            (0, 0) => self.rectangle(outer),
            (_, 0) => self.rectangle(Rect { left, right, ..outer }),
            (across, down) if down < width || across < before => {
                self.rectangle(if across == 0 { Rect { top, bottom, ..outer } } else { outer })
            }
            _ => {
                let between = Rect { top: outer.top + width, bottom: outer.bottom - width, ..outer };
                self.rectangle(Rect { bottom: between.top, ..outer });
                self.rectangle(Rect { right: outer.left + width, ..between });
                self.rectangle(Rect { left: outer.right - width, ..between });
                self.rectangle(Rect { top: between.bottom, ..outer });
            }
        }
    }

    pub(super) fn stroke(&mut self, path: impl Iterator<Item = Position> + Clone, pen: Pen, is_mitred: bool) {
        let Some(first) = path.clone().next() else { return };
        let is_closed = path.clone().last() == Some(first);
        let legs = path.clone().zip(path.skip(1)).filter_map(|(start, end)| Leg::between(start, end));
        let half = f64::from(pen.width.max(1)) / 2.0;
        if legs.clone().next().is_none() {
            return self.piece(Leg { start: first, direction: (1.0, 0.0), length: 0.0 }, -half, half, half);
        }
        let paint = |this: &mut Self, wanted: [bool; 2]| {
            this.once(|this| this.dashes(legs.clone(), is_closed, pen, is_mitred, wanted));
        };
        let is_striped = pen.dashes == Dashes::Striped;
        if is_striped && self.paint.operation != Operation::COPY {
            // Runs that wait to be merged must all have one colour.
            self.in_gap(true, |this| paint(this, [false, true]));
            paint(self, [true, false]);
        } else {
            paint(self, [true, is_striped]);
        }
    }

    fn in_gap(&mut self, is_gap: bool, figure: impl FnOnce(&mut Self)) {
        let color = self.paint.color;
        if is_gap && !matches!(self.paint.fill, Fill::Textured(_)) {
            self.paint.color = self.paint.background;
        }
        figure(self);
        self.paint.color = color;
    }

    /// Paints the even dashes, the odd ones, or both. A solid line is one even dash.
    fn dashes(
        &mut self,
        legs: impl Iterator<Item = Leg>,
        is_closed: bool,
        pen: Pen,
        is_mitred: bool,
        wanted: [bool; 2],
    ) {
        let half = f64::from(pen.width.max(1)) / 2.0;
        let period = if pen.dashes == Dashes::Solid { 1e30 } else { pen.dash_length().into() };
        let cap = if pen.dashes == Dashes::Dashed { half } else { 0.0 };
        let is_wanted = |dash: i64| wanted[dash as usize % 2];
        let is_drawn = |dash: i64| pen.dashes == Dashes::Striped || dash % 2 == 0;
        let (mut legs, mut travelled) = (legs.peekable(), 0.0);
        let (Some(&first), mut previous) = (legs.peek(), None) else { return };
        while let Some(leg) = legs.next() {
            let dash_at = |along: f64| ((travelled + along) / period) as i64;
            let ((near, far), last_dash) = (leg.reach(self.clip, half), dash_at(leg.length - 1e-7));
            let projection = |is_end: bool| if is_end && !is_closed { half } else { 0.0 };
            for dash in (dash_at(near)..=last_dash.min(dash_at(far))).filter(|&dash| is_wanted(dash)) {
                let start = dash as f64 * period - travelled;
                let from = if start > 0.0 { start - cap } else { -projection(previous.is_none()) };
                let to = match dash == last_dash {
                    true => leg.length + projection(legs.peek().is_none()),
                    false => start + period + cap,
                };
                self.in_gap(dash % 2 == 1, |this| this.piece(leg, from, to, half));
            }
            if let Some((before, _)) = previous.filter(|&(_, dash)| is_drawn(dash) && is_wanted(dash_at(0.0)))
            {
                self.in_gap(dash_at(0.0) % 2 == 1, |this| this.join(before, leg, pen, is_mitred));
            }
            previous = Some((leg, last_dash));
            // At each vertex of a polyline, X moves on to a whole number of pixels.
            travelled += if is_mitred && pen.dashes != Dashes::Solid {
                (leg.length - 1e-7).ceil()
            } else {
                leg.length
            };
        }
        match previous.filter(|_| is_closed) {
            Some((_, dash)) if !is_drawn(dash) => self.piece(first, -half, 0.0, half),
            Some((last, dash)) if is_wanted(dash) => {
                self.in_gap(dash % 2 == 1, |this| this.join(last, first, pen, is_mitred))
            }
            _ => {}
        }
    }

    fn piece(&mut self, leg: Leg, from: f64, to: f64, half: f64) {
        self.convex([leg.at(from, -half), leg.at(to, -half), leg.at(to, half), leg.at(from, half)]);
    }

    /// Fills the notch on the outside of a turn.
    fn join(&mut self, before: Leg, after: Leg, pen: Pen, is_mitred: bool) {
        let ((ax, ay), (bx, by)) = (before.direction, after.direction);
        let (turn, straightness) = (ax * by - ay * bx, 1.0 + ax * bx + ay * by);
        // X leaves out the corner of a thin line where one of the legs covers the vertex.
        let covers = |dx: f64, dy: f64| dx > 0.0 || dx == 0.0 && dy > 0.0;
        let is_thin = pen.width == 1 && self.paint.operation == Operation::COPY;
        if turn == 0.0 || is_mitred && is_thin && (covers(-ax, -ay) || covers(bx, by)) {
            return;
        }
        let (corner, outward) = (after.start, -f64::from(pen.width.max(1)).copysign(turn) / 2.0);
        let (end, start) = (before.at(before.length, outward), after.at(0.0, outward));
        if is_mitred && straightness > SHARPEST_MITRE {
            let tip = (
                corner.0 - (ay + by) * outward / straightness,
                corner.1 + (ax + bx) * outward / straightness,
            );
            self.convex([corner, end, tip, start]);
        } else {
            self.convex([corner, end, start]);
        }
    }

    /// One pixel for each step along the longer axis.
    fn hairline(&mut self, points: &[Point], pen: Pen) {
        // The edges of an empty area may be in the wrong order, and far apart.
        if self.clip.is_empty() {
            return;
        }
        let mut travelled = 0;
        let plot = |this: &mut Self, point: Point, distance: i64| match (pen.dashes, distance / 4 % 2) {
            (Dashes::Solid, _) | (_, 0) => this.point(point),
            (Dashes::Striped, _) => this.in_gap(true, |this| this.point(point)),
            (Dashes::Dashed, _) => {}
        };
        for &[start, end] in points.array_windows() {
            let (dx, dy) = (i64::from(end.0 - start.0), i64::from(end.1 - start.1));
            let steps = dx.abs().max(dy.abs());
            let (origin, sign, low, high) = match dx.abs() > dy.abs() {
                true => (start.0, dx.signum(), self.clip.left, self.clip.right),
                false => (start.1, dy.signum(), self.clip.top, self.clip.bottom),
            };
            let (a, b) = (i64::from(low - origin) * sign, i64::from(high - origin) * sign);
            for step in a.min(b).max(0)..(a.max(b) + 1).min(steps) {
                let offset =
                    |delta: i64| ((2 * step * delta.abs() + steps) / (2 * steps) * delta.signum()) as i32;
                plot(self, (start.0 + offset(dx), start.1 + offset(dy)), travelled + step);
            }
            travelled += steps;
        }
        if let [first, .., last] = *points
            && (first != last || points.len() == 2 || pen.dashes != Dashes::Solid)
        {
            plot(self, last, travelled);
        }
    }
}

/// The stretch of a Catmull-Rom spline between the middle two of four points.
pub fn curve(guides: [Point; 4]) -> Vec<Point> {
    let [_, start, end, _] = guides;
    let steps = (end.0 - start.0).abs().max((end.1 - start.1).abs()).min(1 << 16) + 10;
    let blend = |values: [i32; 4], t: f64| {
        let [a, b, c, d] = values.map(f64::from);
        let offset = ((3.0 * (b - c) + d - a) * t + 2.0 * a - 5.0 * b + 4.0 * c - d) * t + c - a;
        coordinate((b + offset * t / 2.0) as i64)
    };
    let (xs, ys) = (guides.map(|guide| guide.0), guides.map(|guide| guide.1));
    (0..=steps).map(|step| f64::from(step) / f64::from(steps)).map(|t| (blend(xs, t), blend(ys, t))).collect()
}
