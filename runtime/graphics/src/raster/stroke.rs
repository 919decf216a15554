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
        if pen.dashes != Dashes::Solid || pen.width == 0 || area.is_empty() {
            return self
                .polyline(&[(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], pen);
        }
        let (before, after) = (pen.width / 2, pen.width - pen.width / 2);
        let outer =
            Rect { left: left - before, top: top - before, right: right + after, bottom: bottom + after };
        let inner =
            Rect { left: left + after, top: top + after, right: right - before, bottom: bottom - before };
        outer.around(inner).into_iter().for_each(|side| self.rectangle(side));
    }

    pub(super) fn stroke(&mut self, path: impl Iterator<Item = Position> + Clone, pen: Pen, is_mitred: bool) {
        let Some(first) = path.clone().next() else { return };
        let is_closed = path.clone().last() == Some(first);
        let legs = path.clone().zip(path.skip(1)).filter_map(|(start, end)| Leg::between(start, end));
        let half = f64::from(pen.width.max(1)) / 2.0;
        if legs.clone().next().is_none() {
            return self.piece(Leg { start: first, direction: (1.0, 0.0), length: 0.0 }, -half, half, half);
        }
        if pen.dashes == Dashes::Striped {
            self.in_gaps(|this| this.once(|this| this.dashes(legs.clone(), is_closed, pen, is_mitred, 1)));
        }
        self.once(|this| this.dashes(legs, is_closed, pen, is_mitred, 0));
    }

    fn in_gaps(&mut self, figure: impl FnOnce(&mut Self)) {
        let color = self.paint.color;
        if !matches!(self.paint.fill, Fill::Textured(_)) {
            self.paint.color = self.paint.background;
        }
        figure(self);
        self.paint.color = color;
    }

    /// Paints the even or the odd dashes. A solid line is one even dash.
    fn dashes(
        &mut self,
        legs: impl Iterator<Item = Leg>,
        is_closed: bool,
        pen: Pen,
        is_mitred: bool,
        parity: i64,
    ) {
        let half = f64::from(pen.width.max(1)) / 2.0;
        let period = if pen.dashes == Dashes::Solid { 1e30 } else { pen.dash_length().into() };
        let dash_cap = if pen.dashes == Dashes::Dashed { half } else { 0.0 };
        let (mut legs, mut travelled) = (legs.peekable(), 0.0);
        let (Some(&first), mut joining) = (legs.peek(), None) else { return };
        while let Some(leg) = legs.next() {
            let (near, far) = leg.reach(self.clip, half);
            let (is_first, is_last) = (travelled == 0.0, legs.peek().is_none());
            let last_dash = ((travelled + leg.length - 1e-7) / period) as i64;
            let visible =
                ((travelled + near) / period) as i64..=last_dash.min(((travelled + far) / period) as i64);
            for dash in visible.filter(|dash| dash % 2 == parity) {
                let (start, end) = (dash as f64 * period - travelled, (dash + 1) as f64 * period - travelled);
                let from = match start {
                    _ if is_first && dash == 0 && !is_closed => -half,
                    _ if is_first && dash == 0 => 0.0,
                    0.0.. => start - dash_cap,
                    _ => 0.0,
                };
                let to = match dash == last_dash {
                    true if is_last && !is_closed => leg.length + half,
                    true if is_last || end > leg.length => leg.length,
                    _ => end + dash_cap,
                };
                self.piece(leg, from, to, half);
            }
            let goes_on = ((travelled / period) as i64) % 2 == parity;
            if let Some((before, was_on)) = joining
                && goes_on
                && (was_on || pen.dashes == Dashes::Striped)
            {
                self.join(before, leg, pen, is_mitred);
            }
            joining = Some((leg, last_dash % 2 == parity));
            travelled += leg.length;
        }
        match joining {
            Some((last, was_on)) if is_closed && parity == 0 && (was_on || pen.dashes == Dashes::Striped) => {
                self.join(last, first, pen, is_mitred)
            }
            Some(_) if is_closed && parity == 0 => self.piece(first, -half, 0.0, half),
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
        let is_thin =
            pen.width == 1 && pen.dashes == Dashes::Solid && self.paint.operation == Operation::COPY;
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
        let mut travelled = 0;
        let plot = |this: &mut Self, point: Point, distance: i64| match (pen.dashes, distance / 4 % 2) {
            (Dashes::Solid, _) | (_, 0) => this.point(point),
            (Dashes::Striped, _) => this.in_gaps(|this| this.point(point)),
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
            && (first != last || points.len() == 2)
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
